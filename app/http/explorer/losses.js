// The system's loss: its distribution, and the ranking of the failures that add to it.

import { frame, legendOf, line, ticksFor } from "./chart.js";
import { LEVEL } from "./system.js";
import { figure, html, money, printable, svg } from "./text.js";

const LEAST_POWER = -4;

export const orUnknown = (value, unit) => (value === null ? "n/a" : money(value, unit));

/** The chance of losing more than each amount, on a scale of powers of ten. */
export function lossChart({ loss_distribution: steps, tail: [tail], expected_loss: mean }, unit, width) {
  const points = steps.filter(({ exceedance }) => exceedance >= 10 ** LEAST_POWER);
  if (points.length < 2) return [html("p", {}, "Hardly any path has a loss.")];
  const lowest = Math.min(Math.floor(Math.log10(points.at(-1).exceedance)), -2);
  const powers = Array.from({ length: 1 - lowest }, (_, at) => lowest + at);
  const up = { ticks: powers, label: (power) => `${figure(10 ** (power + 2), Math.max(-power - 2, 0))}%` };
  const end = steps.at(-1).loss;
  const ticks = ticksFor([0, end], 0).ticks.filter((_, at, all) => all.length < 5 || at % 2 === 0);
  const across = { end, ticks, label: (loss) => money(loss, unit) };
  const marks = [
    { label: "Mean", loss: mean, look: "dashed barrier" },
    { label: `Value at risk, ${100 * LEVEL}%`, loss: tail.value_at_risk, look: "dashed both" },
    { label: "Expected shortfall", loss: tail.expected_shortfall, look: "dashed contagion" },
  ];
  const chart = frame({ description: "The chance of a greater loss", across, up, width }, ({ x, y, upright }) => {
    const outline = points.map(({ loss, exceedance }) => [x(loss), y(Math.log10(exceedance))]);
    const foot = [
      [outline.at(-1)[0], y(lowest)],
      [x(0), y(lowest)],
    ];
    return [
      svg("path", { class: "area common", d: line([...outline, ...foot]) }),
      svg("path", { class: "solid first", d: line(outline) }),
      ...marks.filter(({ loss }) => loss !== null).map(({ loss, look }) => upright(loss, look)),
    ];
  });
  return [chart, legendOf(marks.map(({ label, loss, look }) => ({ label, look, value: orUnknown(loss, unit) })))];
}

export function rankingTable(ranking, { tail: [tail] }, names, unit, choose) {
  const most = Math.max(ranking[0].expected_loss_rise, Number.MIN_VALUE);
  const row = ({ rank, bank, expected_loss_rise: rise, standard_error: error }) => {
    const at = names.indexOf(bank);
    const cost = html(
      "td",
      { class: "bar" },
      money(rise, unit),
      html("span", { class: "quiet" }, ` ± ${money(Number(error.toPrecision(1)), unit)}`),
    );
    cost.style.setProperty("--share", `${(100 * Math.max(rise, 0)) / most}%`);
    const share = tail.contributions
      ? `${figure((100 * tail.contributions[at]) / tail.expected_shortfall, 0)}%`
      : "n/a";
    const node = html(
      "tr",
      { "data-bank": at },
      html("td", {}, `${rank}`),
      html("th", { scope: "row" }, printable(bank)),
      cost,
      html("td", {}, share),
    );
    node.addEventListener("click", () => choose(at));
    return node;
  };
  const headings = ["", "Bank", "Added loss", "Tail"].map((text) => html("th", { scope: "col" }, text));
  const table = html(
    "table",
    { class: "ranking" },
    html("thead", {}, html("tr", {}, ...headings)),
    html("tbody", {}, ...ranking.map(row)),
  );
  return html("div", { class: "scrolls", tabindex: 0, role: "region", "aria-label": "The ranking" }, table);
}
