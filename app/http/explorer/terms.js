// The fields that a system has in every kind of request.

export const ROLLED_OVER_TERMS = [
  "common_shock_intensity",
  "valuation_date",
  "discount_curve",
  "holidays",
  "par_rates",
  "currency",
  "rate_basis",
  "volatility_profile",
];
export const SHARE_PRICES = ["share_prices", "share_window_days"];
export const USUAL_BARRIER_SHARE = 0.4;
export const ASSUMED_CORRELATION = 0.5;

const DAY = 86_400_000;

export const pick = (object, names) => Object.fromEntries(names.map((name) => [name, object[name]]));

export const isRolledOver = (system) => system.debt === "rolled_over";
export const isDated = (system) => isRolledOver(system) && Boolean(system.valuation_date);

/** A whole number of quarters, as a tenor if the system has a date. */
export const maturityOf = (system, years) => (isDated(system) ? `${12 * years}M` : years);

export function yearsTo(system, maturity) {
  if (typeof maturity === "number") return maturity;
  const [tenor, years = 0, months = 0] = /^(?:(\d+) ?Y)? ?(?:(\d+) ?M)?$/i.exec(maturity.trim()) ?? [];
  if (tenor) return Math.max(Number(years) + months / 12, 0.25);
  return (Date.parse(maturity.slice(0, 10)) - Date.parse(system.valuation_date?.slice(0, 10))) / DAY / 365;
}

/** The barrier share that the service would use, or the usual one if the request's debt is due. */
export const barrierShareOf = (request) =>
  request.barrier_share ?? (isRolledOver(request) && !request.share_prices ? undefined : USUAL_BARRIER_SHARE);

/** A fit's quotes as par spreads, whatever form they were given in. */
export const asParSpreads = (fit) =>
  fit.quotes.map(({ bank, maturity, par_spread_bp, model_par_spread_bp, residual_bp }) => ({
    bank,
    years: maturity,
    spread: par_spread_bp ?? model_par_spread_bp - residual_bp,
  }));
