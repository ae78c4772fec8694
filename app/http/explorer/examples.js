// The examples. Their requests are the API's own, by the names that they have in its OpenAPI document.

const PUBLIC =
  "Balance sheets and quotes are public. The debts between the banks, the recoveries and the spillovers are assumed.";
const AS_REAL_BANKS = { debt: "rolled_over", barrier_share: 0.4, spillover_intensity: 0.01 };

// One-year and five-year par spreads on 15 September 2008, from QuantLet/DDINetwork.
const AFTER_LEHMAN = {
  failed: "Lehman Brothers",
  when: "on Monday 15 September",
  spreads: {
    "Bank of America": { 1: 149, 5: 194 },
    Citigroup: { 1: 217, 5: 260 },
    "Goldman Sachs": { 1: 281, 5: 296 },
    "JPMorgan Chase": { 1: 147, 5: 182 },
    "Wells Fargo": { 1: 146, 5: 185 },
  },
  caution:
    "Lehman's spillover was chosen to fit this weekend, so the size of the move is no test of the model. " +
    "It misses who was hit hardest.",
};

/** Each has a `request`, and may have the same banks already `fitted`, or the `history` of a failure. */
export function examplesFrom(named) {
  const [unicredit, santander] = named.unicredit_curve.banks;
  return [
    {
      title: "JPMorgan and Goldman Sachs, 2015",
      unit: "$m",
      about: `${PUBLIC} So is the correlation.`,
      request: named.jpmorgan_goldman_quotes,
      fitted: named.jpmorgan_goldman_book,
    },
    {
      title: "Goldman and Morgan Stanley, 2008",
      unit: "$m",
      about: `${PUBLIC} So is the correlation.`,
      request: { ...named.goldman_morgan_2008, ...AS_REAL_BANKS },
    },
    {
      title: "UniCredit and Santander, 2015",
      unit: "€m",
      about: `${PUBLIC} Santander has no quotes here, so its spread rests on an assumed barrier and assumed shocks.`,
      request: {
        ...named.unicredit_curve,
        ...AS_REAL_BANKS,
        banks: [unicredit, { ...santander, barrier_ratio: 0.92, shock_intensity: 0.012 }],
      },
    },
    { title: "The paper's two banks", about: "These banks are made up.", request: named.paper },
    { title: "The paper's calibration", about: "These banks are made up.", request: named.paper_calibration },
    {
      title: "September 2008: Lehman fails",
      unit: "$m",
      about:
        `This is Friday 12 September 2008. ${PUBLIC} Volatilities and correlations are from a year of share prices. ` +
        "The other banks' spillovers are Lehman's, scaled by the square root of their size.",
      request: named.september_2008,
      history: AFTER_LEHMAN,
    },
    {
      title: "Five US banks, 2015",
      unit: "$m",
      about: `${PUBLIC} So is the correlation.`,
      request: named.five_us_banks_quotes,
    },
  ];
}
