// Two banks: what each control does.

import { otherWarnings, verdictOn } from "./advice.js";
import { adoptFit, fitRequestOf, hasUnknowns, pairOf, requestsOf } from "./pair.js";
import { inputsOf } from "./pair_inputs.js";
import { showPair } from "./pair_views.js";
import { latestOnly } from "./pricing.js";
import { INVALID, areValid, showSliders } from "./sliders.js";
import { askedForKey, markCurrent, markStale, sayOfFit, setBusy, showWarnings } from "./status.js";
import { showCommand, showNoCommand } from "./terminal.js";
import { asParSpreads } from "./terms.js";
import { byId, say } from "./text.js";
import { aboutResult, requestRefusal } from "./wording.js";
import { dropWork, isWorking, work } from "./work.js";

const DEBT_MODELS = {
  rolled_over: "For real banks: one fails when its equity is gone, or by a sudden shock.",
  due: "As in the paper: all debt falls due with the contract. Shocks, spillovers and dates are left out.",
};
const COMMAND_NOTE = 'For the dashed lines, add "interbank": "netted" and take out any spillover.';
const SLOW_MS = 1500;
const SLOW = "Waiting for the service. After a first start, it compiles its engines for about a minute.";

/** What a fit did to the sliders, which would otherwise move without a word. */
function changesBy(before, pair) {
  const shown = (value) => Number(value.toPrecision(3));
  const change = (subject, old, now) =>
    shown(old) === shown(now) ? [] : [`It moved ${subject} from ${shown(old)} to ${shown(now)}.`];
  return [
    ...pair.banks.flatMap(({ name, volatility }, at) =>
      change(`the volatility of ${name}`, before.banks[at].volatility, volatility),
    ),
    ...change("the correlation", before.correlation, pair.correlation),
  ];
}

export function openPair({ request, fitted, unit, warnings }) {
  const pair = pairOf(request, fitted);
  let inputs, shown, slowTimer, fitQuotes;
  let fitWarnings = [];
  let isGuessed = !fitted && hasUnknowns(pair);
  let isOpen = true;

  function draw() {
    if (!shown) return;
    showPair({ ...shown, unit, fitQuotes });
    const ofPrices = shown.replies.mutual.warnings.filter((one) => !one.includes("default_correlation")); // Not shown.
    showWarnings([...warnings, ...[...fitWarnings, ...ofPrices].map(aboutResult)]);
  }

  function stopWaiting() {
    clearTimeout(slowTimer);
    slowTimer = undefined;
  }

  function wait() {
    setBusy(true);
    slowTimer ??= setTimeout(() => markStale(SLOW), SLOW_MS);
  }

  const prices = latestOnly(({ pair: priced, replies, refusal, isLatest }) => {
    stopWaiting();
    if (replies) {
      shown = { pair: priced, replies, isGuessed };
      markCurrent();
      draw();
    } else if (!askedForKey(refusal)) {
      markStale(...requestRefusal(refusal, pair.banks));
    }
    if (isLatest) setBusy(isWorking());
    else wait();
  });

  function halt() {
    prices.drop();
    stopWaiting();
  }

  /** Whether the inputs can be sent. If not, the figures are marked as old. */
  function check() {
    if (areValid(inputs)) return true;
    halt();
    markStale(INVALID);
    showNoCommand();
    setBusy(false);
    return false;
  }

  function reprice() {
    if (!check()) return;
    showCommand("prices", requestsOf(pair).mutual, COMMAND_NOTE);
    wait();
    prices.ask(pair);
  }

  function describeQuotes(hasMoved) {
    const count = pair.quoted?.quotes.length;
    byId("fit").disabled = !hasUnknowns(pair);
    if (!hasUnknowns(pair))
      return sayOfFit({ note: [count ? "The file leaves nothing to fit." : "There are no quotes to fit."] });
    const state =
      hasMoved || isGuessed ? "Fit them to bring the curves to the market." : "The curves are fitted to them.";
    sayOfFit({ note: [`There ${count === 1 ? "is 1 quote" : `are ${count} quotes`}. ${state}`] });
  }

  function moved() {
    dropWork();
    fitWarnings = [];
    describeQuotes(true);
    reprice();
  }

  function showInputs() {
    inputs = inputsOf(pair, unit, { moved, reread: () => isWorking() || reprice(), refit: fit });
    showSliders(inputs);
    document.querySelector(`[name=debt][value=${pair.debt}]`).checked = true;
    say("debt-model-note", DEBT_MODELS[pair.debt]);
  }

  function adopt(found) {
    const before = structuredClone(pair);
    adoptFit(pair, found.system);
    const { note, error } = verdictOn(found);
    sayOfFit({ note: [...note, ...(shown ? changesBy(before, pair) : [])], error });
    isGuessed = false;
    fitQuotes = asParSpreads(found);
    fitWarnings = otherWarnings(found);
    showInputs();
  }

  async function fit() {
    if (!isOpen || !check()) return; // An input reports its last change as it is removed.
    halt();
    markStale(...(shown ? [] : ["The figures will appear once the quotes are fitted."]));
    setBusy(true);
    sayOfFit({ note: ["Fitting…"] });
    const outcome = await work((job) => job("Fitting the quotes", "calibrations", fitRequestOf(pair)));
    if (!outcome) return;
    if (outcome.result) adopt(outcome.result.fits[0]);
    else if (outcome.isStopped) sayOfFit({ note: ["The fit was stopped."] });
    else sayOfFit(outcome.refusal.status === 401 ? {} : { error: requestRefusal(outcome.refusal, pair.banks) });
    reprice();
  }

  const resume = () => (isGuessed ? fit() : reprice());

  function setDebt(debt) {
    dropWork();
    pair.debt = debt;
    fitWarnings = [];
    isGuessed = hasUnknowns(pair); // A volatility means something else on the other debt model.
    showInputs();
    describeQuotes(true);
    resume();
  }

  function close() {
    isOpen = false;
    halt();
  }

  byId("fit").textContent = "Fit the quotes";
  showNoCommand();
  showInputs();
  describeQuotes(false);
  resume();
  return { fit, draw, setDebt, resume, close };
}
