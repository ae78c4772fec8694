// A whole system: what each control does.

import { otherWarnings, verdictOn } from "./advice.js";
import { INVALID, areValid, barrierShareInput, between, showSliders, spilloverInput } from "./sliders.js";
import { askedForKey, markCurrent, markStale, sayOfFit, setBusy } from "./status.js";
import { reportRequestOf, requestOf, systemOf, yearsOf } from "./system.js";
import { showSystem } from "./system_views.js";
import { showCommand, showNoCommand } from "./terminal.js";
import { asParSpreads, isRolledOver } from "./terms.js";
import { byId, html, inYears } from "./text.js";
import { aboutResult, requestRefusal } from "./wording.js";
import { dropWork, work } from "./work.js";

const COMMAND_NOTE = "It starts a job. Then get /v1/jobs/ID?wait=30, with the reply's id, for the whole report.";
const STOPPED = "The work was stopped, so there are no figures for these inputs. Press “Run again”.";

function inputsOf(system, moved, released) {
  const scale = {
    id: "scale",
    label: "Spillovers ×",
    owner: system,
    field: "scale",
    most: 3,
    step: 0.05,
    check: between(0, 100),
    hint: "Scales the run that each failure starts on the others. At 0, only their debts link the banks.",
  };
  const correlation = {
    id: "correlation",
    label: "Correlation",
    owner: system,
    field: "correlation",
    most: 0.99,
    step: 0.01,
    check: between(Math.ceil(-100 / (system.banks.length - 1)) / 100, 0.99),
  };
  const isWhole = (count) => (Number.isInteger(count) ? undefined : "It must be a whole number.");
  const paths = {
    id: "paths",
    label: "Paths",
    owner: system,
    field: "paths",
    least: 10_000,
    most: 1_000_000,
    step: 10_000,
    check: (count) => between(100, 1e12)(count) ?? isWhole(count),
    hint: "More paths take longer, and give smaller standard errors.",
  };
  const spillover = system.spillovers ? scale : spilloverInput(system, "spillover_intensity");
  const linking = [isRolledOver(system) && spillover, typeof system.correlation === "number" && correlation];
  const group = (title, ...inputs) => ({
    title,
    inputs: inputs.filter(Boolean).map((one) => ({ ...one, moved, released })),
  });
  return [
    group("Between the banks", ...linking),
    group("The fit and the simulation", system.quotes && barrierShareInput(system), paths),
  ];
}

function yearsChoice(years, chosen, choose) {
  const options = years.map((one) => html("option", { value: one }, inYears(one)));
  const select = html("select", { id: "horizon" }, ...options);
  select.value = chosen;
  select.addEventListener("change", () => choose(Number(select.value)));
  return html("fieldset", {}, html("legend", {}, html("label", { for: "horizon" }, "Read the figures at")), select);
}

export function openSystem({ request, unit, warnings, history }) {
  const { system, assumed } = systemOf(request);
  const years = yearsOf(system);
  const choices = { years: 5, failed: history?.failed, showsAll: false };
  const inputs = inputsOf(system, moved, run);
  let shown;
  let isOpen = true;

  function draw() {
    if (shown) showSystem({ ...shown, years, unit, history }, choices);
  }

  function moved() {
    dropWork();
    showNoCommand();
    markStale(areValid(inputs) ? "These figures are for the earlier inputs. Press “Run again”." : INVALID);
    setBusy(false);
  }

  async function fitAndReport(job) {
    const given = requestOf(system);
    const fit = system.quotes && (await job("Step 1 of 2: fitting the quotes", "calibrations", given)).fits[0];
    const simulation = reportRequestOf(fit?.system ?? given, years);
    const report = await job(`${fit ? "Step 2 of 2: f" : "F"}ailing each bank in turn`, "simulations", simulation);
    return { fit, simulation, report };
  }

  function adopt({ fit, simulation, report }) {
    const verdict = fit ? verdictOn(fit) : { note: ["There are no quotes to fit."] };
    const ofFit = fit ? otherWarnings(fit).map(aboutResult) : [];
    shown = { report, quotes: fit ? asParSpreads(fit) : [], warnings: [...warnings, ...assumed, ...ofFit] };
    sayOfFit(verdict);
    markCurrent();
    showCommand("simulations", simulation, COMMAND_NOTE);
    draw();
  }

  async function run() {
    if (!isOpen || !areValid(inputs)) return; // An input reports its last change as it is removed.
    markStale(...(shown ? [] : [`Working out what each of the ${system.banks.length} banks' failures would do…`]));
    sayOfFit({});
    showNoCommand();
    setBusy(true);
    const outcome = await work(fitAndReport);
    if (!outcome) return;
    if (outcome.result) adopt(outcome.result);
    else if (outcome.isStopped) markStale(STOPPED);
    else if (!askedForKey(outcome.refusal)) markStale(...requestRefusal(outcome.refusal, system.banks));
    setBusy(false);
  }

  showSliders(inputs);
  byId("sliders").prepend(
    yearsChoice(years, choices.years, (chosen) => {
      choices.years = chosen;
      draw();
    }),
  );
  byId("fit").textContent = "Run again";
  byId("fit").disabled = false;
  run();
  return { fit: run, draw, resume: run, close: () => (isOpen = false) };
}
