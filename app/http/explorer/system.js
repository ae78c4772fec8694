// Three banks or more: what the sliders describe, and the two requests behind a report.

import {
  ASSUMED_CORRELATION,
  ROLLED_OVER_TERMS,
  SHARE_PRICES,
  barrierShareOf,
  isRolledOver,
  maturityOf,
  pick,
  yearsTo,
} from "./terms.js";

export const LEVEL = 0.95;

const TERMS = [
  "debt",
  "banks",
  "liabilities",
  "correlation",
  "rate",
  "interbank",
  "seed",
  "spillovers",
  "spillover_intensity",
];
const YEARS = [1, 2, 3, 4, 5, 7, 10];

/** The system, with a warning for each thing that the page had to assume. */
export function systemOf(request) {
  const system = { ...pick(request, [...TERMS, ...ROLLED_OVER_TERMS]), paths: request.paths ?? 100_000, scale: 1 };
  const assumed = [];
  if (request.quotes) {
    Object.assign(system, pick(request, ["quotes", ...SHARE_PRICES]), { barrier_share: barrierShareOf(request) });
    if (!isRolledOver(system)) assumed.push("Quotes on three banks or more are fitted on debt that is rolled over.");
    system.debt = "rolled_over";
  }
  if (system.correlation === undefined && !system.share_prices) {
    system.correlation = ASSUMED_CORRELATION;
    assumed.push(`The file has no correlation, so ${ASSUMED_CORRELATION} is assumed.`);
  }
  if (isRolledOver(system)) system.spillover_intensity ??= 0;
  return { system, assumed };
}

/** It is a calibration if it has quotes, and otherwise a simulation but for its maturities. */
export function requestOf({ scale, ...system }) {
  if (!system.spillovers) return system;
  const spillovers = system.spillovers.map((row) => ({ ...row, intensity: scale * row.intensity }));
  return { ...system, spillovers, spillover_intensity: scale * system.spillover_intensity };
}

/** To five years, and beyond that only as far as any quotes go. */
export function yearsOf(system) {
  const longest = Math.max(
    5,
    ...(system.quotes ?? [{ maturity: 10 }]).map(({ maturity }) => yearsTo(system, maturity)),
  );
  return YEARS.filter((years) => years <= longest + 0.5);
}

export const reportRequestOf = (fitted, years) => ({
  ...fitted,
  maturities: years.map((one) => maturityOf(fitted, one)),
  loss_levels: [LEVEL],
  fail_each: true,
});
