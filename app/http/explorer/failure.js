// One bank's failure: what it does to the others in a sentence, and each one's curve before and after.

import { BASIS_POINTS, dots, drawCharts } from "./chart.js";
import { basisPoints, figure, html, inYears, printable, signedBasisPoints } from "./text.js";

const FIRST_FEW = 12;
const HEIGHT = 128;
const MOST_NAMED = 3;

const range = (values) => {
  const [least, most] = [Math.min(...values), Math.max(...values)].map((one) =>
    figure(one, Math.abs(one) < 10 ? 1 : 0),
  );
  return html("b", {}, least === most ? `${most} bp` : `${least} to ${most} bp`);
};

/** Each other bank, the hardest hit first. `real` is its spreads by years, if this failure did happen. */
function othersOf({ report, quotes, history }, names, failed, marked) {
  const { brings_down } = report.impact[marked].ranking.find(({ bank }) => bank === names[failed]);
  const others = names.map((name, at) => {
    const before = report.impact.map((impact) => impact.par_spread_bp[at]);
    const rises = report.impact.map((impact) => impact.par_spread_rise_bp[failed][at]);
    const after = rises.map((rise, index) => (rise === null ? null : before[index] + rise));
    const real = history?.failed === names[failed] ? history.spreads[name] : undefined;
    const own = quotes.filter(({ bank }) => bank === name);
    return { at, name, before, after, real, rise: rises[marked], isDown: brings_down.includes(name), quotes: own };
  });
  const harm = ({ rise }) => rise ?? Number.MAX_VALUE;
  return others.filter(({ at }) => at !== failed).sort((one, other) => harm(other) - harm(one));
}

/** From its quote at that maturity, since that is what the market moved from. */
function realRise({ real, quotes }, years) {
  const quote = quotes.find((one) => Math.abs(one.years - years) < 0.25);
  return real?.[years] === undefined || !quote ? [] : [real[years] - quote.spread];
}

function headlineOf(name, others, years, history) {
  const down = others.filter(({ isDown }) => isDown).map((one) => printable(one.name));
  const near = others.filter(({ rise, isDown }) => rise === null && !isDown).length;
  const rises = others.flatMap(({ rise }) => rise ?? []);
  const real = others.flatMap((one) => realRise(one, years));
  const named = down.length > MOST_NAMED ? `${down.length} other banks` : down.join(" and ");
  return [
    `If ${printable(name)} fails now, `,
    ...(down.length ? ["it brings down ", html("b", {}, named), rises.length ? ", and " : ""] : []),
    ...(rises.length
      ? [`the ${down.length ? "survivors'" : "others'"} spreads at ${inYears(years)} rise by `, range(rises)]
      : []),
    down.length || rises.length ? "." : "no other bank has a spread left.",
    near ? ` ${near === 1 ? "One bank is" : `${near} banks are`} then too near to default to have one.` : "",
    ...(real.length ? [` In fact, ${history.when}, they rose by `, range(real), "."] : []),
  ];
}

function chartOf({ at, name, before, after, real, rise, isDown, quotes }, times, years, marked) {
  const happened = Object.entries(real ?? {}).map(([term, spread]) => ({
    years: times[years.indexOf(Number(term))],
    spread,
  }));
  const shown = real?.[years[marked]] === undefined ? "" : basisPoints(real[years[marked]]);
  return {
    id: `after-${at}`,
    title: printable(name),
    note: isDown
      ? "It fails too."
      : rise === null
        ? "It is too near to default to have a spread."
        : signedBasisPoints(rise),
    unit: BASIS_POINTS,
    years: times,
    marked,
    series: [
      { label: "Before", colour: "first", style: "solid", values: before },
      ...(rise === null ? [] : [{ label: "After", colour: "contagion", style: "solid", values: after }]),
      ...dots("", "first", quotes),
      ...dots("What happened", "real", happened).map((series) => ({ ...series, shown })),
    ],
  };
}

/** Fill the headline and the place for the curves. `choices.showsAll` is set if the user asks for all. */
export function showFailure(shown, names, choices, places) {
  const failed = names.indexOf(choices.failed);
  const marked = shown.years.indexOf(choices.years);
  const others = othersOf(shown, names, failed, marked);
  const times = shown.report.impact.map(({ maturity }) => maturity);
  const drawn = choices.showsAll ? others : others.slice(0, FIRST_FEW);
  const caution = others.some(({ real }) => real) ? ` ${shown.history.caution}` : "";
  places.headline.replaceChildren(...headlineOf(choices.failed, others, choices.years, shown.history));
  places.title.textContent = `If ${printable(choices.failed)} fails now`;
  places.note.textContent = `Each other bank's par spread in basis points, by maturity.${shown.quotes.length ? " Rings are its quotes." : ""}${caution}`;
  places.more.hidden = drawn.length === others.length;
  places.more.textContent = `Show all ${others.length} banks`;
  drawCharts(
    places.curves,
    drawn.map((one) => chartOf(one, times, shown.years, marked)),
    HEIGHT,
  );
}
