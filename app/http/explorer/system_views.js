// From a report to what is shown: three figures, the map, the loss, the ranking and one failure.

import { card } from "./chart.js";
import { showFailure } from "./failure.js";
import { lossChart, orUnknown, rankingTable } from "./losses.js";
import { mapOf, markChosen } from "./map.js";
import { showWarnings, tile } from "./status.js";
import { LEVEL } from "./system.js";
import { byId, figure, html, inYears, money, printable } from "./text.js";
import { aboutResult } from "./wording.js";

const AT_MATURITY = /^At ([\d.]+) years, /;
const NOT_SHOWN = /`(at_least|failures_given_one|distress_premium|default_correlation)`|^In `impact`/;
const OF_RANKING = /^The ranking|ranks first|no failure has any impact/;

/** The report's warnings that are about this maturity, and about figures that the page shows. */
function warningsAt(report, maturity) {
  const isOwn = (one) => Math.abs((AT_MATURITY.exec(one)?.[1] ?? maturity) - maturity) < 0.01;
  const own = report.warnings.filter((one) => isOwn(one) && !NOT_SHOWN.test(one));
  return own.map((one) =>
    aboutResult(one.replace(AT_MATURITY, "").replace(", and its row of `conditional_default` is null", "")),
  );
}

function tilesOf(measures, years, unit) {
  const errors = measures.standard_error;
  const within = (error) => (error === null ? "too few paths" : `± ${money(Number(error.toPrecision(1)), unit)}`);
  const chance = (value) => `${figure(100 * value, value < 0.01 ? 2 : 1)}%`;
  return [
    tile(
      "first",
      `Any failure in ${inYears(years)}`,
      chance(measures.at_least[0]),
      `two or more: ${chance(measures.at_least[1])}`,
    ),
    tile(
      "barrier",
      "Expected loss, as things stand",
      money(measures.expected_loss, unit),
      within(errors.expected_loss),
    ),
    tile(
      "contagion",
      `Mean loss in the worst ${Math.round(100 - 100 * LEVEL)}%`,
      orUnknown(measures.tail[0].expected_shortfall, unit),
      within(errors.tail[0].expected_shortfall),
    ),
  ];
}

/** `choices` has the `years` at which to read the figures, and keeps the bank that the user has `failed`. */
export function showSystem(shown, choices) {
  const { report, unit } = shown;
  const marked = shown.years.indexOf(choices.years);
  const { ranking, par_spread_rise_bp: rises, maturity } = report.impact[marked];
  const measures = report.results[marked].systemic;
  const names = report.results[0].banks.map(({ name }) => name);
  const warnings = warningsAt(report, maturity);
  const places = {
    headline: byId("headline"),
    title: html("h2"),
    note: html("p", { class: "quiet" }),
    curves: html("div", { id: "curves" }),
    more: html("button", { type: "button" }),
  };

  function choose(failed) {
    choices.failed = names[failed];
    markChosen(byId("charts"), failed);
    showFailure(shown, names, choices, places);
  }

  places.more.addEventListener("click", () => {
    choices.showsAll = true;
    showFailure(shown, names, choices, places);
  });
  const order = ranking.map(({ bank }) => names.indexOf(bank));
  const isDown = (failed, other) => ranking[order.indexOf(failed)].brings_down.includes(names[other]);
  const cautions = warnings
    .filter((one) => OF_RANKING.test(one))
    .map((one) => html("p", { class: "caution" }, printable(one)));
  const loss = card(
    "loss",
    "The system's loss",
    `The chance that outside creditors lose more, within ${inYears(choices.years)}. Prices imply it, so it is higher than a forecast would be.`,
  );
  byId("charts").replaceChildren(
    html(
      "div",
      { class: "column" },
      card(
        "map",
        "Who hurts whom",
        `The rise in each column's spread at ${inYears(choices.years)}, in basis points. Choose a row to fail that bank.`,
        mapOf({ names, order, rises, isDown }, choose),
      ),
      html("section", { class: "card", id: "failure" }, places.title, places.note, places.curves, places.more),
    ),
    html(
      "div",
      { class: "column" },
      loss,
      card(
        "ranking",
        "Whose failure costs most",
        "What it adds to the expected loss on the other banks, and its own part of the tail, which is the worst losses.",
        rankingTable(ranking, measures, names, unit, choose),
        ...cautions,
      ),
    ),
  );
  loss.append(...lossChart(measures, unit, loss.firstChild.clientWidth));
  byId("tiles").replaceChildren(...tilesOf(measures, choices.years, unit));
  showWarnings([...shown.warnings, ...warnings.filter((one) => !OF_RANKING.test(one))]);
  choose(names.indexOf(choices.failed ?? ranking[0].bank));
}
