// What to say of a fit, and what to do with the page's controls if it misses.

import { basisPoints, inYears } from "./text.js";

// By what the service gives as the cause. The first that applies is shown.
const REMEDIES = [
  [
    /negative hazard rate/,
    () => "No input can mend that: it is too low after the quote before it. Check both in the file.",
  ],
  [/Spillovers alone|spillovers and debts together|spillovers alone/, () => "Lower the spillover, and fit again."],
  [
    /Contagion (from .* )?alone|did not converge|once .* has defaulted/,
    (name) => `Lower what ${name} is owed, or raise its debtors' recovery, and fit again.`,
  ],
  [/recovery of 1|default at once pays/, (name) => `Lower the recovery of ${name}, and fit again.`],
  [/so near its barrier|negative equity/, (name) => `Raise the equity of ${name}, and fit again.`],
  [
    /is too high\. The highest volatility .* is ([\d.e-]+\d)/,
    (name, most) => `Lower the volatility of ${name} to ${most} or less, and fit again.`,
  ],
  [
    /negative intensity at the volatility/,
    (name) => `Lower the volatility of ${name}, or raise its equity, and fit again.`,
  ],
  [
    /common shock alone|shock_intensity|given shocks/,
    () => "The file fixes a shock that the quotes do not allow: lower it there, or leave it out.",
  ],
  [/quotes at that maturity disagree/, () => "The file has two quotes for it that disagree: keep one."],
];
const ON_DUE_DEBT =
  "On debt that is due, one volatility cannot match a whole curve. Choose “rolled over” under “Debt is”.";
const OTHERWISE = "Check the quote in the file, or press Reset.";
const OF_A_MISS = /is quoted at|^No parameters reach|^There are more quotes|the fit misses a quote|did not converge/;

const quotes = (count) => (count === 1 ? "The quote is" : `The ${count} quotes are`);

function remedyFor(fit, name) {
  const maturities = new Set(fit.quotes.map(({ maturity }) => maturity));
  if (fit.system.debt !== "rolled_over" && maturities.size > 1) return ON_DUE_DEBT;
  const causes = fit.warnings.join("\n");
  const [pattern, remedy] = REMEDIES.find(([pattern]) => pattern.test(causes)) ?? [];
  return pattern ? remedy(name, pattern.exec(causes)[1]) : OTHERWISE;
}

/** The lines for beside the button: `note` if the fit matched, and `error` if it did not. */
export function verdictOn(fit) {
  if (fit.matched) return { note: [`${quotes(fit.quotes.length)} matched.`], error: [] };
  const excess = ({ residual_bp, standard_error_bp = 0 }) => Math.abs(residual_bp) - 3 * standard_error_bp;
  const worst = fit.quotes.reduce((one, other) => (excess(other) > excess(one) ? other : one));
  const name = worst.bank ?? "the first-to-default";
  const term = worst.maturity_date ? `to ${worst.maturity_date}` : `at ${inYears(Number(worst.maturity.toFixed(2)))}`;
  const miss = `The fit misses the quote on ${name} ${term} by ${basisPoints(Math.abs(worst.residual_bp))}.`;
  return { note: [], error: [miss, remedyFor(fit, worst.bank ?? "each bank")] };
}

/** Its warnings, but for those that the verdict stands for. */
export const otherWarnings = (fit) => fit.warnings.filter((one) => !OF_A_MISS.test(one));
