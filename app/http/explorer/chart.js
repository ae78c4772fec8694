// Curves against maturity, in SVG. The legend gives each one's figure at the marked maturity.

import { figure, html, svg } from "./text.js";

const HEIGHT = 176;
const MARGIN = { top: 10, right: 8, bottom: 22, left: 46 };

/** Round steps that cover the values, and the decimals that they need. */
function ticksFor(values, leastSpan) {
  const low = Math.min(...values);
  const high = Math.max(...values, low + leastSpan);
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = power * [1, 2, 5, 10].find((size) => (high - low) / (size * power) <= 5);
  const [first, last] = [Math.floor(low / step + 1e-6), Math.ceil(high / step - 1e-6)];
  const ticks = Array.from({ length: last - first + 1 }, (_, at) => (first + at) * step);
  return { ticks, decimals: Math.max(0, -Math.floor(Math.log10(step) + 1e-9)) };
}

/** It breaks at a null. */
const line = (points) =>
  points.map((point, at) => (point ? `${points[at - 1] ? "L" : "M"}${point}` : "")).join("");

function stacked(series) {
  let floor;
  return series.map((one) => {
    if (one.style !== "area") return { ...one, heights: one.values };
    const below = floor ?? one.values.map(() => 0);
    floor = one.values.map((value, at) => value + below[at]);
    return { ...one, heights: floor, below };
  });
}

function plot({ title, years, marked, series, unit }, width) {
  const layers = stacked(series);
  const heights = layers.flatMap((one) => one.heights).filter((value) => value !== null);
  const { ticks, decimals } = ticksFor([unit.anchor, ...heights].map((value) => value * unit.scale), unit.leastSpan);
  const [low, high, right, bottom] = [ticks[0], ticks.at(-1), width - MARGIN.right, HEIGHT - MARGIN.bottom];
  const x = (year) => MARGIN.left + ((right - MARGIN.left) * year) / years.at(-1);
  const y = (shown) => bottom - ((bottom - MARGIN.top) * (shown - low)) / (high - low);
  const points = (values, times = years) =>
    values.map((value, at) => (value === null ? null : [x(times[at]), y(value * unit.scale)]));

  const shapes = ({ style, colour, heights, below, times }) => {
    const look = { class: `${style} ${colour}` };
    if (style === "dots") return points(heights, times).map(([cx, cy]) => svg("circle", { ...look, cx, cy, r: 3.2 }));
    const outline = below ? [...points(heights), ...points(below).reverse()] : points(heights);
    return svg("path", { ...look, d: line(outline) });
  };
  const level = (tick) => [
    svg("line", { class: "rule", x1: MARGIN.left, x2: right, y1: y(tick), y2: y(tick) }),
    svg("text", { x: MARGIN.left - 6, y: y(tick) + 4, "text-anchor": "end" }, figure(tick, decimals) + unit.mark),
  ];
  const year = (count) => svg("text", { x: x(count), y: HEIGHT - 6, "text-anchor": "middle" }, `${count}y`);
  return svg(
    "svg",
    { viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": `${title}, by maturity` },
    ...ticks.flatMap(level),
    ...[0, 2, 4, 6, 8, 10].map(year),
    ...layers.flatMap(shapes),
    svg("line", { class: "marker", x1: x(years[marked]), x2: x(years[marked]), y1: MARGIN.top, y2: bottom }),
  );
}

function legend({ series, marked, unit }) {
  const entry = ({ label, style, colour, values }) => {
    const value = style === "dots" ? "" : html("b", {}, unit.format(values[marked]));
    return html("li", {}, html("i", { class: `${style} ${colour}` }), `${label} `, value);
  };
  return html("ul", { class: "legend" }, ...series.filter((one) => one.label).map(entry));
}

/** Each is drawn at the width of its card, so that its text keeps its size. */
export function drawCharts(place, charts) {
  const cards = charts.map(({ id, title, note }) =>
    html("figure", { class: "card", id }, html("h2", {}, title), html("p", { class: "quiet" }, note)),
  );
  place.style.minHeight = `${place.offsetHeight}px`; // Or the page would scroll while they are empty.
  place.replaceChildren(...cards);
  const width = cards[0].firstChild.clientWidth;
  charts.forEach((chart, at) => cards[at].append(plot(chart, width), legend(chart)));
  place.style.minHeight = "";
}
