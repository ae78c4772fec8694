// An input as a slider and a number, with a place beside it for what is wrong with it.

import { byId, html, say } from "./text.js";

/** A power of ten that gives some hundreds of steps. */
export const stepFor = (most) => 10 ** (Math.floor(Math.log10(most)) - 2);

const asTyped = (value) => (value === undefined ? "" : Number(value.toPrecision(Math.abs(value) < 10 ? 4 : 9)));

/** A check of a typed number, which gives what is wrong with it, if anything. */
export function between(least, most, { isFraction = false } = {}) {
  return (value) => {
    if (value >= least && value <= most) return undefined;
    const meant =
      isFraction && value > most && value <= 100 * most ? ` For ${value}%, type ${asTyped(value / 100)}.` : "";
    return `It must be from ${least.toLocaleString("en-US")} to ${most.toLocaleString("en-US")}.${meant}`;
  };
}

/**
 * An input sets its `field` of its `owner`. It calls `moved` at every change, and `released` at the
 * end of a drag or of typing. The slider's ends lie within `least` and `most`.
 */
function slider({
  id,
  label,
  name = label,
  owner,
  field,
  least = 0,
  most,
  step = stepFor(most),
  hint,
  long,
  moved,
  released,
}) {
  const onStep = (steps) => Number((steps * step).toPrecision(12));
  const ends = { min: onStep(Math.ceil(least / step - 1e-9)), max: onStep(Math.floor(most / step + 1e-9)), step };
  const range = html("input", { type: "range", id: `${id}-slider`, "aria-label": `${name}, slider`, ...ends });
  const number = html("input", {
    type: "number",
    id,
    step: "any",
    "aria-label": name,
    "aria-describedby": `${id}-error`,
  });
  range.value = owner[field] ?? least;
  number.value = asTyped(owner[field]);
  for (const [own, other] of [
    [range, number],
    [number, range],
  ]) {
    own.addEventListener("input", () => {
      owner[field] = own.value === "" ? undefined : own.valueAsNumber;
      if (own.value !== "") other.value = own.value;
      moved?.();
    });
    if (released) own.addEventListener("change", released);
  }
  const error = html("p", { class: "error", id: `${id}-error`, role: "alert" });
  const parts = [html("label", { for: id }, label), range, number, error, html("p", { class: "quiet" }, hint ?? "")];
  return html("div", { class: long ? "slider long" : "slider" }, ...parts);
}

/** Each group has a `title`, its `inputs`, and perhaps a `colour`. The focus stays where it was. */
export function showSliders(groups) {
  const focused = byId("sliders").contains(document.activeElement) && document.activeElement.id;
  const fieldset = ({ title, colour = "", inputs }) =>
    html("fieldset", { class: colour }, html("legend", {}, title), ...inputs.map(slider));
  byId("sliders").replaceChildren(...groups.filter(({ inputs }) => inputs.length).map(fieldset));
  if (focused) byId(focused)?.focus({ preventScroll: true });
}

/** Put what is wrong beside each input, and say whether all are right. */
export function areValid(groups) {
  const inputs = groups.flatMap((group) => group.inputs);
  const faults = inputs.map(({ id, owner, field, check, isOptional }) => {
    const blank = isOptional ? undefined : "Type a number.";
    const fault = owner[field] === undefined ? blank : check(owner[field]);
    byId(id).setAttribute("aria-invalid", Boolean(fault));
    say(`${id}-error`, fault ?? "");
    if (fault && byId(id) === document.activeElement) byId(`${id}-error`).scrollIntoView({ block: "nearest" });
    return fault;
  });
  return !faults.some(Boolean);
}

export const INVALID = "These figures are for the last inputs that could be priced. The reason is beside the input.";

export const barrierShareInput = (owner, moved, released) => ({
  id: "barrier-share",
  label: "Barrier share",
  owner,
  field: "barrier_share",
  most: 1,
  check: between(0, 1, { isFraction: true }),
  isOptional: true,
  hint: "The part of each spread that the balance sheet explains; sudden shocks explain the rest. 0.4 agrees best with history.",
  moved,
  released,
});

export const spilloverInput = (owner, field) => ({
  id: "spillover",
  label: "Spillover",
  owner,
  field,
  most: Math.max(0.05, owner[field] ?? 0),
  step: 0.0005,
  check: between(0, 10),
  hint: "The run on a survivor, as a yearly rate of failure: 0.01 adds about 60 bp to its spread.",
});
