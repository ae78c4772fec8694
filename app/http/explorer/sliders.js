// Each input as a slider and a number, with a place beside it for the service's refusal.

import { COLOURS, html, printable } from "./text.js";

/** A power of ten that gives some hundreds of steps. */
const stepFor = (most) => 10 ** (Math.floor(Math.log10(most)) - 2);

function slider({ id, label, name = label, owner, field, least = 0, most, step = stepFor(most), long }, changed) {
  const ends = { min: least, max: Math.ceil(most / step - 1e-9) * step, step };
  const range = html("input", { type: "range", id: `${id}-slider`, "aria-label": `${name}, slider`, ...ends });
  const number = html("input", { type: "number", id, step: "any", "aria-label": name, "aria-describedby": `${id}-error` });
  range.value = owner[field];
  number.value = typeof owner[field] === "number" ? Number(owner[field].toPrecision(Math.abs(owner[field]) < 10 ? 4 : 9)) : "";
  for (const [moved, other] of [[range, number], [number, range]]) {
    moved.addEventListener("input", () => {
      // What is no number is sent as text, so that the service says what is wrong with it.
      owner[field] = moved.value === "" ? "" : moved.valueAsNumber;
      if (moved.value !== "") other.value = moved.value;
      changed();
    });
  }
  const error = html("p", { class: "error", id: `${id}-error`, role: "alert" });
  return html("div", { class: long ? "slider long" : "slider" }, html("label", { for: id }, label), range, number, error);
}

export function slidersFor(system, changed) {
  const names = system.banks.map((bank) => printable(bank.name));
  const cushions = system.banks.map((bank) => Math.max(Math.abs(bank.equity), 0.01 * bank.debt) || 1);
  const group = (title, colour, ...inputs) =>
    html("fieldset", { class: colour }, html("legend", {}, title), ...inputs.map((one) => slider(one, changed)));
  const ofBank = (owner, at) => {
    const input = (field, label, ends) => ({ id: `${field}-${at}`, label, name: `${label} of ${names[at]}`, owner, field, ...ends });
    const least = owner.equity < 0 ? 2 * owner.equity : 0;
    return group(
      names[at],
      COLOURS[at],
      input("equity", "Equity", { least, most: 2 * cushions[at] }),
      input("volatility", "Volatility", { most: Math.min(Math.max(3 * owner.volatility, 0.03), 3) }),
      input("recovery", "Recovery", { most: 1 }),
    );
  };
  const debt = (owner, at) => ({
    id: `owes-${at}`,
    label: `${names[at]} owes`,
    owner,
    field: "owes",
    most: Math.min(Math.max(2 * cushions[1 - at], 2 * owner.owes), owner.debt) || 1,
    long: true,
  });
  const correlation = { id: "correlation", label: "Correlation", owner: system, field: "correlation", least: -0.99, most: 0.99, step: 0.01 };
  return [group("Between the banks", "both", ...system.banks.map(debt), correlation), ...system.banks.map(ofBank)];
}

export function maturitySlider(view, quarters, changed) {
  const ends = { least: 0.25, most: quarters / 4, step: 0.25 };
  const input = slider({ id: "years", label: "Years", owner: view, field: "years", ...ends }, changed);
  return html("fieldset", {}, html("legend", {}, "Read the figures at"), input);
}

function inputAt(pointer) {
  const [, list, at, field] = pointer.split("/");
  if (list === "banks") return /equity|assets|liabilities/.test(field) ? `equity-${at}` : `${field}-${at}`;
  return list === "liabilities" ? `owes-${at}` : list;
}

/** Put each error beside its input, clear the others, and return those that have none. */
export function showErrors(sliders, errors) {
  const inputs = [...sliders.querySelectorAll("[type=number]")];
  for (const input of inputs) {
    const own = errors.find(({ pointer }) => inputAt(pointer) === input.id);
    const [place, text] = [input.nextElementSibling, own ? printable(own.detail) : ""];
    input.setAttribute("aria-invalid", Boolean(own));
    if (place.textContent === text) continue; // Or it would be read out again.
    place.textContent = text;
    if (own && input === document.activeElement) place.scrollIntoView({ block: "nearest" });
  }
  return errors.filter(({ pointer }) => !inputs.some((input) => input.id === inputAt(pointer)));
}
