// The page's state, and what each control does to it.

import * as api from "./api.js";
import { latestOnly } from "./pricing.js";
import { maturitySlider, showErrors, slidersFor } from "./sliders.js";
import { QUARTERS, adoptFit, fitRequestOf, requestsOf, systemOf } from "./pair.js";
import { byId, html, printable } from "./text.js";
import { show } from "./pair_views.js";

// Each has its unit of money, and a system and any quotes by their names among the API's examples.
const EXAMPLES = [
  ["JPMorgan and Goldman Sachs, 2015", "$m", "jpmorgan_goldman_book", "jpmorgan_goldman_quotes"],
  ["Goldman and Morgan Stanley, 2008", "$m", "book", "goldman_morgan_2008"],
  ["UniCredit and Santander, 2015", "€m", "unicredit_santander", "unicredit_curve"],
  ["The paper's two banks", "any one unit", "paper"],
  ["The paper's calibration", "any one unit", "paper_calibration", "paper_calibration"],
];
const DEBT_MODELS = {
  rolled_over: "For real banks: one fails when its equity is gone, or by a sudden shock.",
  due: "As in the paper: all debt falls due with the contract. Shocks, dates and any discount curve are left out.",
};
const SLOW_MS = 1500;

const view = { years: 5 };
let examples, loaded, system, shown, fitting, slowTimer;
let fitWarnings = [];
let choice = 0; // Counts examples and files, so that a slow upload cannot replace a later choice.

const say = (id, ...lines) => (byId(id).textContent = lines.map(printable).join("\n"));

function draw() {
  if (!shown) return;
  const marked = Math.min(Math.max(Math.round(4 * view.years), 1), QUARTERS) - 1;
  const { system, replies } = shown;
  show(system, replies, marked);
  const ofPrices = replies.mutual.warnings.filter((one) => !one.includes("default_correlation")); // Not shown.
  const warnings = new Set([...fitWarnings, ...loaded.notes, ...replies.notes, ...ofPrices]);
  byId("warnings").replaceChildren(...[...warnings].map((one) => html("li", {}, printable(one))));
  byId("curl").textContent = api.curlFor(requestsOf(system).mutual);
}

function askForKey(refusal) {
  if (refusal.status !== 401) return false;
  const wasHidden = byId("key-form").hidden;
  byId("key-form").hidden = false;
  say("key-error", byId("key").value ? "That key was refused." : "This service needs a key.");
  if (wasHidden) byId("key").focus();
  return true;
}

function explain(refusal) {
  if (askForKey(refusal)) return ["Give an API key to see prices."];
  const errors = refusal.errors ?? [];
  const rest = showErrors(byId("sliders"), errors);
  if (errors.length && !rest.length) return ["These inputs cannot be priced: the reason is beside the input."];
  return new api.Refusal({ detail: refusal.message, errors: rest }).lines;
}

const reprice = latestOnly(({ system, replies, refusal, isLatest }) => {
  clearTimeout(slowTimer);
  slowTimer = undefined;
  document.body.classList.toggle("stale", Boolean(refusal));
  say("notice", ...(refusal ? explain(refusal) : []));
  if (replies) {
    showErrors(byId("sliders"), []);
    say("key-error");
    shown = { system, replies };
    draw();
  }
  byId("results").setAttribute("aria-busy", !isLatest);
  if (!isLatest) expectReply();
});

function expectReply() {
  slowTimer ??= setTimeout(() => {
    document.body.classList.add("stale");
    say("notice", "Waiting for the service. On a first start, it compiles its engines for up to a minute.");
  }, SLOW_MS);
}

function changed() {
  fitting?.abort();
  fitWarnings = [];
  const count = system.quoted?.quotes.length;
  byId("fit").disabled = !count;
  const guess = system.isGuessed ? "The inputs that were left out are guesses until you fit. " : "";
  say("fit-note", guess + (count ? `There are ${count} quotes.` : "There are no quotes to fit."));
  say("fit-error");
  say("debt-model-note", DEBT_MODELS[system.debt]);
  byId("results").setAttribute("aria-busy", true);
  expectReply();
  reprice(system);
}

function rebuild() {
  byId("sliders").replaceChildren(...slidersFor(system, changed), maturitySlider(view, QUARTERS, draw));
  document.querySelector(`[name=debt][value=${system.debt}]`).checked = true;
  changed();
}

function load(given) {
  [loaded, system] = [given, structuredClone(given.system)];
  choice += 1;
  say("file-error");
  say("units", `Money is in ${given.unit}. Volatility is that of the assets.`);
  rebuild();
}

function loadExample() {
  const [, unit, name, quotes] = EXAMPLES[byId("example").selectedIndex];
  load({ system: systemOf(examples[name], examples[quotes]), unit, notes: [] });
  byId("example").options[EXAMPLES.length]?.remove();
}

async function loadFile() {
  const [[file], own] = [byId("file").files, ++choice];
  if (!file) return;
  try {
    const { request, warnings } = await api.readFile(file);
    if (own !== choice) return;
    if (request.banks.length !== 2) {
      throw new api.Refusal({ detail: `This page shows two banks, and the file has ${request.banks.length}.` });
    }
    load({ system: systemOf(request), unit: "the file's unit", notes: warnings });
    byId("example").options[EXAMPLES.length] = new Option(printable(file.name), "", true, true);
  } catch (refusal) {
    if (own === choice && !askForKey(refusal)) say("file-error", ...(refusal.lines ?? [refusal.message]));
  } finally {
    byId("file").value = ""; // Or choosing the same file again, once corrected, would do nothing.
  }
}

async function fit() {
  if (fitting) return fitting.abort();
  const { signal } = (fitting = new AbortController());
  byId("fit").textContent = "Cancel the fit";
  say("fit-note", "Fitting…");
  say("fit-error");
  try {
    const found = await api.fit(fitRequestOf(system), signal);
    signal.throwIfAborted();
    fitting = undefined;
    adoptFit(system, found.system);
    rebuild();
    const worst = Math.max(...found.quotes.map(({ residual_bp }) => Math.abs(residual_bp)));
    const verdict = found.matched ? "are matched" : `are missed by up to ${worst.toPrecision(3)} bp`;
    fitWarnings = found.warnings;
    say("fit-note", `The ${found.quotes.length} quotes ${verdict}.${fitWarnings.length ? " See the warnings." : ""}`);
  } catch (refusal) {
    say("fit-note", signal.aborted ? "The fit was cancelled." : "");
    if (!signal.aborted && !askForKey(refusal)) say("fit-error", ...(refusal.lines ?? [refusal.message]));
  } finally {
    fitting = undefined;
    byId("fit").textContent = "Fit the quotes";
  }
}

async function copy() {
  getSelection().selectAllChildren(byId("curl"));
  // There is no clipboard over plain HTTP to another machine, but the text is then selected.
  await navigator.clipboard?.writeText(byId("curl").textContent);
}

function listen() {
  byId("example").addEventListener("change", loadExample);
  byId("file").addEventListener("change", loadFile);
  byId("fit").addEventListener("click", fit);
  byId("reset").addEventListener("click", () => load(loaded));
  byId("copy").addEventListener("click", copy);
  byId("debt-model").addEventListener("change", ({ target }) => {
    system.debt = target.value;
    changed();
  });
  byId("key-form").addEventListener("submit", (event) => {
    event.preventDefault();
    api.useKey(byId("key").value);
    changed();
  });
  addEventListener("resize", draw);
}

try {
  examples = await api.examples();
  byId("example").append(...EXAMPLES.map(([title]) => new Option(title)));
  listen();
  loadExample();
} catch (refusal) {
  say("notice", refusal.message, "Reload the page to try again.");
}
