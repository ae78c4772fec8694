// Charts in SVG. The legend of a chart against maturity gives each curve's figure at the marked one.

import { basisPoints, figure, html, svg } from "./text.js";

export const BASIS_POINTS = { scale: 1, mark: "", anchor: 0, leastSpan: 0.1, format: basisPoints };

const HEIGHT = 176;
const MARGIN = { top: 10, right: 14, bottom: 22, left: 46 };

/** Round steps that cover the values, and the decimals that they need. */
export function ticksFor(values, leastSpan) {
  const low = Math.min(...values);
  const high = Math.max(...values, low + leastSpan);
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = power * [1, 2, 5, 10].find((size) => (high - low) / (size * power) <= 5);
  const [first, last] = [Math.floor(low / step + 1e-6), Math.ceil(high / step - 1e-6)];
  const ticks = Array.from({ length: last - first + 1 }, (_, at) => (first + at) * step);
  return { ticks, decimals: Math.max(0, -Math.floor(Math.log10(step) + 1e-9)) };
}

/** It breaks at a null. */
export const line = (points) =>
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

/** A series of dots, if there are any. Each point has its `years` and its `spread`. */
export function dots(label, colour, points) {
  const series = {
    label,
    colour,
    style: "dots",
    values: points.map(({ spread }) => spread),
    times: points.map(({ years }) => years),
  };
  return points.length ? [series] : [];
}

/** Axes, each with its `ticks` and a `label` for one. `draw` is given the scales, and gives the shapes. */
export function frame({ description, across, up, width, height = HEIGHT }, draw) {
  const right = width - MARGIN.right;
  const bottom = height - MARGIN.bottom;
  const x = (value) => MARGIN.left + ((right - MARGIN.left) * value) / across.end;
  const y = (value) => bottom - ((bottom - MARGIN.top) * (value - up.ticks[0])) / (up.ticks.at(-1) - up.ticks[0]);
  const level = (tick) => [
    svg("line", { class: "rule", x1: MARGIN.left, x2: right, y1: y(tick), y2: y(tick) }),
    svg("text", { x: MARGIN.left - 6, y: y(tick) + 4, "text-anchor": "end" }, up.label(tick)),
  ];
  const foot = (tick) => svg("text", { x: x(tick), y: height - 6, "text-anchor": "middle" }, across.label(tick));
  const upright = (value, kind) => svg("line", { class: kind, x1: x(value), x2: x(value), y1: MARGIN.top, y2: bottom });
  return svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": description },
    ...up.ticks.flatMap(level),
    ...across.ticks.filter((tick) => tick <= 1.02 * across.end).map(foot),
    ...draw({ x, y, upright }),
  );
}

/** A series with its dots beyond the last maturity left out. */
function within(series, end) {
  if (!series.times) return series;
  const isShown = (_, at) => series.times[at] <= 1.02 * end;
  return { ...series, values: series.values.filter(isShown), times: series.times.filter(isShown) };
}

export function plot({ title, years, marked, series, unit }, width, height) {
  const end = years.at(-1);
  const layers = stacked(series.map((one) => within(one, end)));
  const heights = layers.flatMap((one) => one.heights).filter((value) => value !== null);
  const { ticks, decimals } = ticksFor(
    [unit.anchor, ...heights].map((value) => value * unit.scale),
    unit.leastSpan,
  );
  const up = { ticks, label: (tick) => figure(tick, decimals) + unit.mark };
  const across = { end, ticks: ticksFor([0, Math.round(end)], 1).ticks, label: (tick) => `${tick}y` };
  return frame({ description: `${title}, by maturity`, across, up, width, height }, ({ x, y, upright }) => {
    const points = (values, times = years) =>
      values.map((value, at) => (value === null ? null : [x(times[at]), y(value * unit.scale)]));
    const shapes = ({ style, colour, heights, below, times }) => {
      const look = { class: `${style} ${colour}` };
      if (style === "dots") return points(heights, times).map(([cx, cy]) => svg("circle", { ...look, cx, cy, r: 3.4 }));
      const outline = below ? [...points(heights), ...points(below).reverse()] : points(heights);
      return svg("path", { ...look, d: line(outline) });
    };
    return [...layers.flatMap(shapes), upright(years[marked], "marker")];
  });
}

export const legendOf = (entries) =>
  html(
    "ul",
    { class: "legend" },
    ...entries.map(({ look, label, value }) =>
      html("li", {}, html("i", { class: look }), `${label} `, value ? html("b", {}, value) : ""),
    ),
  );

function legend({ series, marked, unit }) {
  const entry = ({ label, style, colour, values, shown }) => ({
    look: `${style} ${colour}`,
    label,
    value: style === "dots" ? shown : unit.format(values[marked]),
  });
  return legendOf(series.filter((one) => one.label).map(entry));
}

export const card = (id, title, note, ...content) =>
  html("figure", { class: "card", id }, html("h2", {}, title), html("p", { class: "quiet" }, note), ...content);

/** Each is drawn at the width of its card, so that its text keeps its size. */
export function drawCharts(place, charts, height) {
  const cards = charts.map(({ id, title, note }) => card(id, title, note));
  place.style.minHeight = `${place.offsetHeight}px`; // Or the page would scroll while they are empty.
  place.replaceChildren(...cards);
  const width = cards[0].firstChild.clientWidth;
  charts.forEach((chart, at) => cards[at].append(plot(chart, width, height), legend(chart)));
  place.style.minHeight = "";
}
