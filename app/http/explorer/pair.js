// Two banks as the sliders describe them, and the requests that follow. The page prices nothing itself.

import {
  ASSUMED_CORRELATION,
  ROLLED_OVER_TERMS,
  SHARE_PRICES,
  barrierShareOf,
  isDated,
  isRolledOver,
  maturityOf,
  pick,
  yearsTo,
} from "./terms.js";

const FITTED = ["volatility", "shock_intensity", "barrier_ratio"];

const rounded = (amount) => Number(amount.toPrecision(14));

function spilloverOnto(request, name) {
  const rows = (request.spillovers ?? []).filter(({ failed }) => failed !== name);
  const row = rows.find(({ survivor }) => survivor === name) ?? rows.find(({ survivor }) => !survivor);
  return row?.intensity ?? request.spillover_intensity ?? 0;
}

/**
 * `fitted` is the same banks with nothing left out, if they are known. A bank's `netDebt` is all
 * that it owes less its claim on the other, and no slider moves it.
 */
export function pairOf(request, fitted = request) {
  const owes = fitted.banks.map(({ name }) =>
    (fitted.liabilities ?? []).reduce((sum, row) => sum + (row.debtor === name ? row.amount : 0), 0),
  );
  const banks = fitted.banks.map((bank, at) => {
    const netDebt = rounded(bank.external_liabilities + owes[at] - owes[1 - at]);
    const equity = rounded(bank.external_assets - netDebt);
    const guess = equity < 0.2 * netDebt ? 0.02 : 0.3;
    const kept = pick(bank, ["name", "recovery", "barrier_ratio", "shock_intensity"]);
    const spillover = spilloverOnto(fitted, bank.name);
    return { ...kept, netDebt, equity, owes: owes[at], volatility: bank.volatility ?? guess, spillover };
  });
  return {
    ...pick(fitted, ["rate", ...ROLLED_OVER_TERMS]),
    debt: fitted.debt ?? "due",
    banks,
    correlation: fitted.correlation?.[0]?.[1] ?? fitted.correlation ?? ASSUMED_CORRELATION,
    hasOneSpillover: banks[0].spillover === banks[1].spillover,
    barrier_share: barrierShareOf(request),
    quoted: request.quotes ? request : undefined,
    years: 5,
  };
}

export const spilloverOf = (pair, at) => (isRolledOver(pair) ? pair.banks[pair.hasOneSpillover ? 0 : at].spillover : 0);

const shocksOf = (pair, bank) => (isRolledOver(pair) ? pick(bank, ["barrier_ratio", "shock_intensity"]) : {});

/** The equity at or below which a bank has already failed. */
export function leastEquity(pair, at) {
  const bank = pair.banks[at];
  const ratio = isRolledOver(pair) ? (bank.barrier_ratio ?? 1) : bank.recovery;
  return Math.max((ratio - 1) * (bank.netDebt + pair.banks[1 - at].owes), -bank.netDebt);
}

function spilloversOf(pair) {
  if (!isRolledOver(pair)) return {};
  if (pair.hasOneSpillover) return { spillover_intensity: spilloverOf(pair, 0) };
  const row = ({ name, spillover }, at) => ({ failed: pair.banks[1 - at].name, survivor: name, intensity: spillover });
  return { spillovers: pair.banks.map(row) };
}

/**
 * A larger debt is a new loan. The creditor borrows it from outsiders, and the debtor repays
 * outsiders with it. Both keep their other assets and their equity, so the netted banks never change.
 */
function termsOf(pair) {
  const { banks } = pair;
  return {
    debt: pair.debt,
    banks: banks.map((bank, at) => ({
      name: bank.name,
      external_assets: rounded(bank.netDebt + bank.equity),
      external_liabilities: Math.max(rounded(bank.netDebt + banks[1 - at].owes - bank.owes), 0),
      ...pick(bank, ["recovery", "volatility"]),
      ...shocksOf(pair, bank),
    })),
    liabilities: banks.map((bank, at) => ({ debtor: bank.name, creditor: banks[1 - at].name, amount: bank.owes })),
    ...pick(pair, ["correlation", "rate", ...(isRolledOver(pair) ? ROLLED_OVER_TERMS : [])]),
    ...spilloversOf(pair),
  };
}

const NO_SPILLOVERS = { spillover_intensity: undefined, spillovers: undefined };

function raisedBy(intensity, added) {
  if (!Array.isArray(intensity)) return intensity + added;
  return intensity.map((piece) => ({ ...piece, intensity: piece.intensity + added }));
}

/** The survivor alone. It still owes the estate in full, and recovers only part of its claim. */
function afterOtherFails(pair, mutual, at) {
  const bank = pair.banks[at];
  const other = pair.banks[1 - at];
  const survivor = { ...mutual.banks[at] };
  survivor.external_liabilities = Math.max(bank.netDebt + (1 - other.recovery) * other.owes, 0);
  if (spilloverOf(pair, at)) survivor.shock_intensity = raisedBy(bank.shock_intensity ?? 0, spilloverOf(pair, at));
  return { ...mutual, ...NO_SPILLOVERS, banks: [survivor], liabilities: [], correlation: undefined };
}

/** With the other bank so rich that it cannot fail. */
function ifOtherIsSafe(pair, mutual, at) {
  const other = mutual.banks[1 - at];
  const assets = 10 * (other.external_assets + other.external_liabilities + pair.banks[1 - at].owes);
  return { ...mutual, banks: mutual.banks.with(1 - at, { ...other, external_assets: assets, volatility: 0.001 }) };
}

/** Every quarter to ten years, and every year to thirty if the figures are read beyond ten. */
export function yearsShown({ years }) {
  const quarters = Array.from({ length: 40 }, (_, at) => (at + 1) / 4);
  const later = years > 10 ? Array.from({ length: 20 }, (_, at) => at + 11) : [];
  return [...new Set([...quarters, ...later, years])].sort((one, other) => one - other);
}

/** The price requests behind one picture. On rolled-over debt a reply has its own split by cause. */
export function requestsOf(pair) {
  const mutual = { ...termsOf(pair), maturities: yearsShown(pair).map((years) => maturityOf(pair, years)) };
  return {
    mutual,
    netted: { ...mutual, ...NO_SPILLOVERS, interbank: "netted" },
    after: [0, 1].map((at) => afterOtherFails(pair, mutual, at)),
    safe: isRolledOver(pair) ? [] : [0, 1].map((at) => ifOtherIsSafe(pair, mutual, at)),
  };
}

/** CDS quotes hardly depend on the correlation, so they never move it. */
function fitsCorrelation(pair) {
  const { correlation, quotes, share_prices } = pair.quoted;
  const hasEvidence =
    quotes.some(({ contract }) => contract === "first_to_default") || (isRolledOver(pair) && share_prices);
  return correlation === undefined && Boolean(hasEvidence);
}

/** Whether the quotes' own request leaves anything out for a fit to find. */
export function hasUnknowns(pair) {
  const isQuoted = ({ name }) => pair.quoted.quotes.some(({ bank }) => bank === name);
  const isOpen = (bank) =>
    bank.volatility === undefined || (isRolledOver(pair) && isQuoted(bank) && bank.shock_intensity === undefined);
  return Boolean(pair.quoted) && (fitsCorrelation(pair) || pair.quoted.banks.some(isOpen));
}

/** It fits what the quotes' own request leaves out, and holds the rest where the sliders are. */
export function fitRequestOf(pair) {
  const { quoted } = pair;
  const terms = termsOf(pair);
  terms.banks.forEach((bank, at) => {
    for (const field of FITTED.filter((one) => quoted.banks[at][one] === undefined)) delete bank[field];
    if (isRolledOver(pair)) bank.barrier_share = quoted.banks[at].barrier_share;
  });
  if (isRolledOver(pair))
    Object.assign(terms, pick(quoted, [...SHARE_PRICES, "volatility_profile"]), pick(pair, ["barrier_share"]));
  if (fitsCorrelation(pair)) delete terms.correlation;
  const inYears = (quote) => ({ ...quote, maturity: yearsTo(pair, quote.maturity) });
  return { ...terms, quotes: isDated(pair) ? quoted.quotes : quoted.quotes.map(inYears) };
}

export function adoptFit(pair, fitted) {
  pair.banks.forEach((bank, at) => {
    bank.volatility = fitted.banks[at].volatility;
    Object.assign(bank, shocksOf(pair, fitted.banks[at]));
  });
  if (isRolledOver(pair)) pair.volatility_profile = fitted.volatility_profile;
  pair.correlation = fitted.correlation?.[0]?.[1] ?? fitted.correlation;
}
