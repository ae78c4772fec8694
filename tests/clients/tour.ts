// Prices, calibrates and values through the generated client, and prints what it got.
import * as mutualis from "./src";

declare const process: { argv: string[] };
declare function require(name: string): any;

const read = (name: string) => JSON.parse(require("fs").readFileSync(`examples/${name}.json`));

async function tour() {
  const configuration = new mutualis.Configuration({ basePath: process.argv[2] });
  const api = new mutualis.TwoBanksApi(configuration);

  const pair = mutualis.PriceRequestFromJSON(read("paper"));
  const prices = await api.price({ priceRequest: { ...pair, correlation: 0.5, maturities: [5] } });

  const calibrationRequest = mutualis.CalibrationRequestFromJSON(read("jpmorgan_goldman_quotes"));
  let job = await api.startCalibration({ calibrationRequest });
  while (!job.finishedAt) {
    job = await new mutualis.JobsApi(configuration).getJob({ id: job.id, wait: 10 });
  }
  const [fit] = mutualis.CalibrationResultFromJSON(job.result).fits;

  const trade: mutualis.Trade = {
    id: "5Y", contract: "cds", bank: "Goldman Sachs", maturity: "5Y", notional: 1e7,
  };
  const valuationRequest = { ...fit.system, trades: [trade] };
  const book = await api.valueBook({ valuationRequest });
  const accepted = await api.valueBookRaw({ valuationRequest, prefer: "respond-async" });

  return {
    joint_survival: prices.results[0].jointSurvival,
    matched: fit.matched,
    job: mutualis.JobFromJSON(await accepted.raw.json()).kind,
    par_spread_bp: book.trades[0].parSpreadBp,
  };
}

tour().then((figures) => console.log(JSON.stringify(figures)));
