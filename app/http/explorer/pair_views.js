// From the replies to what is shown: a headline, three figures and the charts.

import { drawCharts } from "./chart.js";
import { monthsIn, spilloverOnto, yearsTo } from "./pair.js";
import { COLOURS, basisPoints, byId, figure, html, percent, printable } from "./text.js";

const BASIS_POINTS = { scale: 1, mark: "", anchor: 0, leastSpan: 0.1, format: basisPoints };
const CHANCE = { scale: 100, mark: "%", anchor: 0, leastSpan: 0.01, format: percent };
const SURVIVAL = { ...CHANCE, anchor: 1 };
const CAUSES = [
  ["common_shock", "Common shock", "common"],
  ["own_shock", "Its own shock", "shock"],
  ["own_barrier", "Its equity runs out", "barrier"],
  ["contagion_before_maturity", "It falls with the other", "contagion"],
  ["spillover", "A run after the other fails", "spillover"],
];

const curve = (reply, read) => reply.results.map(read);
const spreadOf = (at) => (result) => (result.banks[at]?.cds ?? result.first_to_default).par_spread_bp;
const less = (values, others) => values.map((one, at) => (one === null || others[at] === null ? null : one - others[at]));
const signed = (value) => (value >= 0.05 ? "+" : "") + basisPoints(value);

/** Each bank's CDS, and then the first-to-default. `netted` is missing if it was refused. */
function contractsOf({ mutual, netted }, names) {
  return [...names, "First-to-default"].map((name, at) => {
    const [spreads, without] = [curve(mutual, spreadOf(at)), netted && curve(netted, spreadOf(at))];
    return { name, colour: COLOURS[at] ?? "both", spreads, without, added: without && less(spreads, without) };
  });
}

const beside = (label, colour, mutual, netted) => [
  { label, colour, style: "solid", values: mutual },
  ...(netted ? [{ label: "netted", colour, style: "dashed", values: netted }] : []),
];

function quoteDots(system, years) {
  const placeOf = ({ maturity }) => years[monthsIn(maturity) / 3 - 1] ?? yearsTo(system, maturity);
  const drawn = (system.quoted?.quotes ?? []).filter((one) => one.par_spread_bp !== undefined && placeOf(one) <= years.at(-1));
  return system.banks.flatMap(({ name }, at) => {
    const own = drawn.filter((one) => one.bank === name);
    const [values, times] = [own.map((one) => one.par_spread_bp), own.map(placeOf)];
    return own.length ? [{ label: "quotes", colour: COLOURS[at], style: "dots", values, times }] : [];
  });
}

function causesChart({ mutual, safe }, names, at) {
  const [title, chance] = [`Why ${names[at]} defaults`, (result) => result.banks[at].default_probability];
  const area = (label, colour, values) => ({ label, colour, values, style: "area" });
  const chart = { id: `causes-${at}`, title, unit: CHANCE };
  if (!safe.length) {
    const causes = CAUSES.filter(([cause]) => cause in mutual.results[0].banks[at].default_causes);
    const series = causes.map(([cause, ...look]) => area(...look, curve(mutual, (one) => one.banks[at].default_causes[cause])));
    return { ...chart, series, note: "Its chance of default by each maturity, split by cause." };
  }
  const own = curve(safe[at], chance);
  const series = [area("Its own assets", "barrier", own), area("The other's default", "contagion", less(curve(mutual, chance), own))];
  return { ...chart, series, note: "Its chance of default if the other were safe, and the rest." };
}

function failureChart(system, replies, contracts, at) {
  const [bank, other, own] = [system.banks[at], system.banks[1 - at], contracts[at]];
  const loss = (1 - other.recovery) * other.owes;
  const amount = loss.toLocaleString("en-US", { maximumSignificantDigits: 4 });
  const share = bank.equity > 0 ? `, or ${figure((100 * loss) / bank.equity, 0)}% of its equity` : "";
  const run = spilloverOnto(system, at) ? ", and its creditors take fright" : "";
  const after = replies.after[at] && curve(replies.after[at], spreadOf(0));
  return {
    id: `failure-${at}`,
    title: `If ${contracts[1 - at].name} fails now`,
    note: `${own.name} loses ${amount}${share}${after ? `${run}. Its spread:` : ", and falls at once."}`,
    unit: BASIS_POINTS,
    series: [
      { label: "Today", colour: own.colour, style: "solid", values: own.spreads },
      ...(after ? [{ label: "Afterwards", colour: "contagion", style: "solid", values: after }] : []),
    ],
  };
}

function chartsOf(system, replies, contracts, years) {
  const [names, banks, first] = [contracts.map(({ name }) => name), contracts.slice(0, 2), contracts[2]];
  const survival = (reply, at) => reply && curve(reply, (result) => result.banks[at].survival);
  return [
    {
      id: "spreads",
      title: "CDS spreads",
      note: "Par spreads in basis points, by maturity.",
      unit: BASIS_POINTS,
      series: [...banks.flatMap((one) => beside(one.name, one.colour, one.spreads, one.without)), ...quoteDots(system, years)],
    },
    {
      id: "survival",
      title: "Survival",
      note: "The chance that each bank has not defaulted.",
      unit: SURVIVAL,
      series: banks.flatMap((one, at) => beside(one.name, one.colour, survival(replies.mutual, at), survival(replies.netted, at))),
    },
    {
      id: "added",
      title: "What the mutual debts add",
      note: "Each spread less the netted one, in basis points.",
      unit: { ...BASIS_POINTS, format: signed },
      series: contracts.flatMap((one) => (one.added ? beside(one.name, one.colour, one.added) : [])),
    },
    {
      id: "first-to-default",
      title: "First-to-default",
      note: "Its par spread. Mutual debts act mostly after the first default.",
      unit: BASIS_POINTS,
      series: beside("Mutual", first.colour, first.spreads, first.without),
    },
    ...[0, 1].map((at) => failureChart(system, replies, contracts, at)),
    ...[0, 1].map((at) => causesChart(replies, names, at)),
  ];
}

function headlineOf(contracts, marked) {
  const years = (marked + 1) / 4;
  const parts = contracts.slice(0, 2).map(({ name, added }) => [name, added?.[marked] ?? null]);
  const start = `At ${years} year${years === 1 ? "" : "s"}`;
  if (parts.some(([, change]) => change === null)) return [`${start}, there is no netted spread to compare.`];
  const effect = ([name, change]) => [change < -0.05 ? "take " : "add ", html("b", {}, basisPoints(Math.abs(change))), `${change < -0.05 ? " from" : " to"} the spread of ${name}`];
  return [`${start}, the mutual debts `, ...effect(parts[0]), ", and ", ...effect(parts[1]), "."];
}

function tileOf({ name, colour, spreads, without }, marked) {
  const netted = html("p", { class: "quiet" }, `netted ${basisPoints(without?.[marked] ?? null)}`);
  return html("div", { class: `card ${colour}` }, html("h2", {}, name), html("b", {}, basisPoints(spreads[marked])), netted);
}

export function show(system, replies, marked) {
  const contracts = contractsOf(replies, system.banks.map(({ name }) => printable(name)));
  const years = curve(replies.mutual, (result) => result.maturity);
  byId("headline").replaceChildren(...headlineOf(contracts, marked));
  byId("tiles").replaceChildren(...contracts.map((one) => tileOf(one, marked)));
  drawCharts(byId("charts"), chartsOf(system, replies, contracts, years).map((chart) => ({ ...chart, years, marked })));
}
