// The inputs for two banks, each with the ends of its slider and what it may be.

import { leastEquity } from "./pair.js";
import { barrierShareInput, between, spilloverInput, stepFor } from "./sliders.js";
import { isRolledOver } from "./terms.js";
import { COLOURS, amount, printable } from "./text.js";

const nameOf = (pair, at) => printable(pair.banks[at].name);
const cushionOf = ({ equity = 0, netDebt }) => Math.max(Math.abs(equity), 0.01 * Math.abs(netDebt)) || 1;

function bankInputs(pair, at) {
  const owner = pair.banks[at];
  const name = nameOf(pair, at);
  const input = (field, label, rest) => ({
    id: `${field}-${at}`,
    label,
    name: `${label} of ${name}`,
    owner,
    field,
    ...rest,
  });
  const mostEquity = 2 * cushionOf(owner);
  const leastVolatility = isRolledOver(pair) ? 0.0001 : 0.001;
  const hasFailed = (equity) =>
    equity <= leastEquity(pair, at) &&
    `${name} would already have failed: its equity must be above ${amount(leastEquity(pair, at) || 0)}.`;
  return [
    input("equity", "Equity", {
      least: owner.equity <= 0 ? (owner.equity + leastEquity(pair, at)) / 2 : stepFor(mostEquity),
      most: mostEquity,
      check: (equity) => hasFailed(equity) || undefined,
    }),
    input("volatility", "Volatility", {
      hint: at === 0 ? "It is that of the assets, and far below that of the shares." : undefined,
      least: 0.001,
      most: Math.min(Math.max(3 * (owner.volatility ?? 0), 0.03), 3),
      check: between(leastVolatility, 3, { isFraction: true }),
    }),
    input("recovery", "Recovery", { most: 1, check: between(0, 1, { isFraction: true }) }),
  ];
}

function debtInput(pair, at) {
  const owner = pair.banks[at];
  const creditor = pair.banks[1 - at];
  const check = (owes) => {
    const allItsDebt = owner.netDebt + creditor.owes;
    if (owes < 0) return "A debt cannot be negative.";
    return owes > allItsDebt * (1 + 1e-12)
      ? `That is more than all the debt of ${nameOf(pair, at)}, which is ${amount(allItsDebt)}.`
      : undefined;
  };
  const most = Math.min(2 * Math.max(cushionOf(creditor), owner.owes ?? 0), Math.max(owner.netDebt, owner.owes ?? 0));
  const label = `${nameOf(pair, at)} owes ${nameOf(pair, 1 - at)}`;
  return { id: `owes-${at}`, label, owner, field: "owes", most: most || 1, check, long: true };
}

function spilloverInputs(pair) {
  if (!isRolledOver(pair)) return [];
  if (pair.hasOneSpillover) return [spilloverInput(pair.banks[0], "spillover")];
  return pair.banks.map((bank, at) => ({
    ...spilloverInput(bank, "spillover"),
    id: `spillover-${at}`,
    label: `Spillover onto ${nameOf(pair, at)}`,
    long: true,
  }));
}

/** `moved` is for an input of the prices, and `refit` for one that acts only through a fit. */
export function inputsOf(pair, unit, { moved, reread, refit }) {
  const priced = (inputs) => inputs.map((one) => ({ ...one, moved }));
  const correlation = {
    id: "correlation",
    label: "Correlation",
    owner: pair,
    field: "correlation",
    least: -0.99,
    most: 0.99,
    step: 0.01,
    check: between(-0.99, 0.99),
  };
  const isQuarter = (years) => (Number.isInteger(4 * years) ? undefined : "It must be whole quarters, such as 7.25.");
  const years = {
    id: "years",
    label: "Years",
    owner: pair,
    field: "years",
    least: 0.25,
    most: 30,
    step: 0.25,
    check: (value) => between(0.25, 30)(value) ?? isQuarter(value),
    moved: reread,
  };
  const linking = [debtInput(pair, 0), debtInput(pair, 1), ...spilloverInputs(pair), correlation];
  return [
    { title: `Between the banks${unit ? `, in ${unit}` : ""}`, colour: "both", inputs: priced(linking) },
    ...[0, 1].map((at) => ({ title: nameOf(pair, at), colour: COLOURS[at], inputs: priced(bankInputs(pair, at)) })),
    { title: "Read the figures at", inputs: [years] },
    { title: "The fit", inputs: pair.quoted && isRolledOver(pair) ? [barrierShareInput(pair, moved, refit)] : [] },
  ];
}
