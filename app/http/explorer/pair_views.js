// From the replies to what is shown: a headline, three figures and the charts.

import { BASIS_POINTS, dots, drawCharts, plot } from "./chart.js";
import { spilloverOf, yearsShown } from "./pair.js";
import { tile } from "./status.js";
import { yearsTo } from "./terms.js";
import {
  COLOURS,
  basisPoints,
  byId,
  figure,
  html,
  inYears,
  money,
  percent,
  printable,
  signedBasisPoints,
} from "./text.js";

const GLANCE_HEIGHT = 104;
const GUESSED = "These figures rest on guessed inputs, and are not the market's. Press “Fit the quotes”.";
const WHY_LESS =
  " Lending can make a bank safer here, because its barrier counts a claim in full, and only part of the debt that funds it.";
const CHANCE = { scale: 100, mark: "%", anchor: 0, leastSpan: 0.01, format: percent };
const SURVIVAL = { ...CHANCE, anchor: 1 };
const CAUSES = [
  ["common_shock", "Common shock", "common"],
  ["own_shock", "Its own shock", "shock"],
  ["own_barrier", "Its equity runs out", "barrier"],
  ["contagion_before_maturity", "It fails with the other", "contagion"],
  ["spillover", "A run after the other fails", "spillover"],
];

const curve = (reply, read) => reply.results.map(read);
const spreadOf = (at) => (result) => (result.banks[at]?.cds ?? result.first_to_default).par_spread_bp;
const less = (values, others) =>
  values.map((one, at) => (one === null || others[at] === null ? null : one - others[at]));

/** Each bank's CDS, and then the first-to-default. `netted` is missing if it was refused. */
function contractsOf({ mutual, netted }, names) {
  return [...names, "First-to-default"].map((name, at) => {
    const [spreads, without] = [curve(mutual, spreadOf(at)), netted && curve(netted, spreadOf(at))];
    return { name, colour: COLOURS[at] ?? "both", spreads, without, added: without && less(spreads, without) };
  });
}

const beside = (label, colour, mutual, netted) => [
  { label, colour, style: "solid", values: mutual },
  ...(netted ? [{ label: "no contagion", colour, style: "dashed", values: netted }] : []),
];

/** Before any fit, only par spreads can be drawn. A tenor lies where the reply's own does. */
function givenQuotes(pair, years) {
  const placeOf = (term) => years[yearsShown(pair).indexOf(term)] ?? term;
  return (pair.quoted?.quotes ?? [])
    .filter(({ par_spread_bp }) => par_spread_bp !== undefined)
    .map(({ bank, maturity, par_spread_bp }) => ({
      bank,
      years: placeOf(yearsTo(pair, maturity)),
      spread: par_spread_bp,
    }));
}

function causesChart({ mutual, safe }, names, at) {
  const [title, chance] = [`Why ${names[at]} defaults`, (result) => result.banks[at].default_probability];
  const area = (label, colour, values) => ({ label, colour, values, style: "area" });
  const chart = { id: `causes-${at}`, title, unit: CHANCE };
  if (!safe.length) {
    const causes = CAUSES.filter(([cause]) => cause in mutual.results[0].banks[at].default_causes);
    const series = causes.map(([cause, ...look]) =>
      area(
        ...look,
        curve(mutual, (one) => one.banks[at].default_causes[cause]),
      ),
    );
    return { ...chart, series, note: "Its chance of default by each maturity, split by cause." };
  }
  const own = curve(safe[at], chance);
  const series = [
    area("Its own assets", "barrier", own),
    area("The other's default", "contagion", less(curve(mutual, chance), own)),
  ];
  return { ...chart, series, note: "Its chance of default if the other were safe, and the rest." };
}

function failureChart({ pair, replies, unit }, contracts, at) {
  const [bank, other, own] = [pair.banks[at], pair.banks[1 - at], contracts[at]];
  const loss = (1 - other.recovery) * other.owes;
  const share = bank.equity > 0 ? `, or ${figure((100 * loss) / bank.equity, 0)}% of its equity` : "";
  const run = spilloverOf(pair, at) ? ", and faces a run" : "";
  const after = replies.after[at] && curve(replies.after[at], spreadOf(0));
  return {
    id: `failure-${at}`,
    title: `If ${contracts[1 - at].name} fails now`,
    note: `${own.name} loses ${money(loss, unit)}${share}${after ? `${run}. Its spread:` : ", and fails at once."}`,
    unit: BASIS_POINTS,
    series: [
      { label: "Today", colour: own.colour, style: "solid", values: own.spreads },
      ...(after ? [{ label: "Afterwards", colour: "contagion", style: "solid", values: after }] : []),
    ],
  };
}

function chartsOf(shown, contracts, years) {
  const { pair, replies } = shown;
  const quotes = shown.fitQuotes ?? givenQuotes(pair, years);
  const quotesOn = (name, colour) =>
    dots(
      "quotes",
      colour,
      quotes.filter(({ bank }) => bank === name),
    );
  const [names, banks, first] = [contracts.map(({ name }) => name), contracts.slice(0, 2), contracts[2]];
  const survival = (reply, at) => reply && curve(reply, (result) => result.banks[at].survival);
  return [
    {
      id: "spreads",
      title: "CDS spreads",
      note: "Par spreads in basis points. Dashed lines have the debts netted, and no spillover.",
      unit: BASIS_POINTS,
      series: banks.flatMap((one, at) => [
        ...beside(one.name, one.colour, one.spreads, one.without),
        ...quotesOn(pair.banks[at].name, one.colour),
      ]),
    },
    {
      id: "survival",
      title: "Survival",
      note: "The chance that each bank has not defaulted.",
      unit: SURVIVAL,
      series: banks.flatMap((one, at) =>
        beside(one.name, one.colour, survival(replies.mutual, at), survival(replies.netted, at)),
      ),
    },
    {
      id: "added",
      title: "What contagion adds",
      note: "Each spread less its dashed line, in basis points.",
      unit: { ...BASIS_POINTS, format: signedBasisPoints },
      series: contracts.flatMap((one) => (one.added ? beside(one.name, one.colour, one.added) : [])),
    },
    {
      id: "first-to-default",
      title: "First-to-default",
      note: "Its par spread. Contagion acts mostly after the first default.",
      unit: BASIS_POINTS,
      series: [...beside("Spread", first.colour, first.spreads, first.without), ...quotesOn(undefined, first.colour)],
    },
    ...[0, 1].map((at) => failureChart(shown, contracts, at)),
    ...[0, 1].map((at) => causesChart(replies, names, at)),
  ];
}

function headlineOf(contracts, years, marked) {
  const parts = contracts.slice(0, 2).map(({ name, added }) => [name, added?.[marked] ?? null]);
  const start = `At ${inYears(years)}`;
  if (parts.some(([, change]) => change === null))
    return [`${start}, there is no spread without contagion to compare.`];
  const isLess = ([, change]) => change < -0.05;
  const effect = (part) => [
    isLess(part) ? "takes " : "adds ",
    html("b", {}, basisPoints(Math.abs(part[1]))),
    `${isLess(part) ? " from" : " to"} the spread of ${part[0]}`,
  ];
  return [
    `${start}, contagion `,
    ...effect(parts[0]),
    ", and ",
    ...effect(parts[1]),
    ".",
    parts.some(isLess) ? WHY_LESS : "",
  ];
}

export function showPair(shown) {
  const { pair, replies, isGuessed } = shown;
  const contracts = contractsOf(
    replies,
    pair.banks.map(({ name }) => printable(name)),
  );
  const years = curve(replies.mutual, (result) => result.maturity);
  const marked = yearsShown(pair).indexOf(pair.years);
  const tileOf = ({ name, colour, spreads, without }) =>
    isGuessed
      ? tile(`${colour} guessed`, name, basisPoints(spreads[marked]), "a guess, not fitted")
      : tile(colour, name, basisPoints(spreads[marked]), `${basisPoints(without?.[marked] ?? null)} with no contagion`);
  byId("headline").replaceChildren(
    ...(isGuessed ? [html("mark", {}, GUESSED)] : headlineOf(contracts, pair.years, marked)),
  );
  byId("tiles").replaceChildren(...contracts.map(tileOf));
  const charts = chartsOf(shown, contracts, years).map((chart) => ({ ...chart, years, marked }));
  drawCharts(byId("charts"), charts);
  byId("glance").replaceChildren(plot(charts[0], byId("tiles").clientWidth, GLANCE_HEIGHT));
}
