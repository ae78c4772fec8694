// What the sliders describe, and the requests that follow from it. The page prices nothing itself.

export const QUARTERS = 40;

const DAY = 86_400_000;
const ROLLED_OVER_TERMS = [
  "common_shock_intensity", "valuation_date", "discount_curve", "holidays",
  "par_rates", "currency", "rate_basis", "spillover_intensity", "spillovers", "volatility_profile",
];
const CONVENTIONS = ["barrier_share", "share_prices", "share_window_days"];

const pick = (object, names) => Object.fromEntries(names.map((name) => [name, object[name]]));
const rounded = (amount) => Number(amount.toPrecision(14));

/** From a request with two banks. `quoted` is a calibration of the same, if there is one. */
export function systemOf(request, quoted = request.quotes ? request : undefined) {
  const owes = request.banks.map(({ name }) =>
    (request.liabilities ?? []).reduce((sum, row) => sum + (row.debtor === name ? row.amount : 0), 0),
  );
  const banks = request.banks.map((bank, at) => {
    const debt = bank.external_liabilities + owes[at];
    const equity = rounded(bank.external_assets + owes[1 - at] - debt);
    const guess = equity < 0.2 * debt ? 0.02 : 0.3;
    const kept = pick(bank, ["name", "recovery", "barrier_ratio", "shock_intensity"]);
    return { ...kept, debt, equity, owes: owes[at], volatility: bank.volatility ?? guess };
  });
  const correlation = request.correlation?.[0]?.[1] ?? request.correlation;
  return {
    ...pick(request, ["rate", ...ROLLED_OVER_TERMS]),
    debt: request.debt ?? "due",
    banks,
    correlation: correlation ?? 0.5,
    isGuessed: correlation === undefined || request.banks.some((bank) => !bank.volatility),
    quoted,
  };
}

const isRolledOver = (system) => system.debt === "rolled_over";
const isDated = (system) => isRolledOver(system) && Boolean(system.valuation_date);
const shocksOf = (system, bank) => (isRolledOver(system) ? pick(bank, ["barrier_ratio", "shock_intensity"]) : {});

/** A bank's total debt never moves, so a larger debt to the other bank replaces some to outsiders. */
function termsOf(system) {
  const { banks } = system;
  return {
    debt: system.debt,
    banks: banks.map((bank) => ({
      name: bank.name,
      total_assets: rounded(bank.debt + Number(bank.equity)),
      ...pick(bank, ["equity", "recovery", "volatility"]),
      ...shocksOf(system, bank),
    })),
    liabilities: banks.map((bank, at) => ({ debtor: bank.name, creditor: banks[1 - at].name, amount: bank.owes })),
    ...pick(system, ["correlation", "rate", ...(isRolledOver(system) ? ROLLED_OVER_TERMS : [])]),
  };
}

/** What the other bank's default adds to this one's shock intensity. */
export function spilloverOnto(system, at) {
  const listed = system.spillovers?.find(({ survivor }) => survivor === system.banks[at].name);
  return isRolledOver(system) ? (listed?.intensity ?? system.spillover_intensity ?? 0) : 0;
}

function raisedBy(intensity, added) {
  if (!Array.isArray(intensity)) return intensity + added;
  return intensity.map((piece) => ({ ...piece, intensity: piece.intensity + added }));
}

/** The survivor alone. It still owes the estate in full, and recovers only part of its claim. */
function afterOtherFails(system, mutual, at) {
  const [bank, other] = [system.banks[at], system.banks[1 - at]];
  const survivor = {
    ...pick(bank, ["name", "recovery", "volatility"]),
    ...shocksOf(system, bank),
    external_assets: bank.debt + bank.equity - other.owes,
    external_liabilities: Math.max(bank.debt - other.recovery * other.owes, 0),
  };
  const spillover = spilloverOnto(system, at);
  if (spillover) survivor.shock_intensity = raisedBy(bank.shock_intensity ?? 0, spillover);
  return { ...mutual, banks: [survivor], liabilities: [], correlation: undefined, spillovers: undefined };
}

/** With the other bank so rich that it cannot fail. */
function ifOtherIsSafe(system, mutual, at) {
  const other = system.banks[1 - at];
  const assets = 10 * (other.debt + system.banks[at].owes + Math.abs(other.equity));
  const safe = { ...mutual.banks[1 - at], total_assets: assets, equity: assets - other.debt, volatility: 0.001 };
  return { ...mutual, banks: mutual.banks.with(1 - at, safe) };
}

/** The price requests behind one picture. On rolled-over debt a reply has its own split by cause. */
export function requestsOf(system) {
  const quarters = Array.from({ length: QUARTERS }, (_, at) => at + 1);
  const maturities = quarters.map((count) => (isDated(system) ? `${3 * count}M` : count / 4));
  const mutual = { ...termsOf(system), maturities };
  return {
    mutual,
    netted: { ...mutual, interbank: "netted" },
    after: [0, 1].map((at) => afterOtherFails(system, mutual, at)),
    safe: isRolledOver(system) ? [] : [0, 1].map((at) => ifOtherIsSafe(system, mutual, at)),
  };
}

export function monthsIn(maturity) {
  const [whole, years = 0, months = 0] = /^(?:(\d+) ?Y)? ?(?:(\d+) ?M)?$/i.exec(String(maturity).trim()) ?? [];
  return whole ? 12 * years + Number(months) : undefined;
}

export function yearsTo(system, maturity) {
  if (typeof maturity === "number") return maturity;
  const days = (Date.parse(maturity.slice(0, 10)) - Date.parse(system.valuation_date?.slice(0, 10))) / DAY;
  return monthsIn(maturity) ? monthsIn(maturity) / 12 : days / 365;
}

/** It fits what the quotes' own request leaves out, and holds the rest where the sliders are. */
export function fitRequestOf(system) {
  const [terms, { quoted }] = [termsOf(system), system];
  terms.banks.forEach((bank, at) => {
    for (const field of ["volatility", "shock_intensity", "barrier_ratio"]) {
      if (quoted.banks[at][field] === undefined) delete bank[field];
    }
    if (isRolledOver(system)) bank.barrier_share = quoted.banks[at].barrier_share;
  });
  if (isRolledOver(system)) Object.assign(terms, pick(quoted, CONVENTIONS));
  if (quoted.correlation === undefined) delete terms.correlation;
  const inYears = (quote) => ({ ...quote, maturity: yearsTo(system, quote.maturity) });
  return { ...terms, quotes: isDated(system) ? quoted.quotes : quoted.quotes.map(inYears) };
}

export function adoptFit(system, fitted) {
  system.banks.forEach((bank, at) => {
    bank.volatility = fitted.banks[at].volatility;
    if (isRolledOver(system)) Object.assign(bank, shocksOf(system, fitted.banks[at]));
  });
  if (isRolledOver(system)) system.volatility_profile = fitted.volatility_profile;
  system.correlation = fitted.correlation;
  system.isGuessed = false;
}
