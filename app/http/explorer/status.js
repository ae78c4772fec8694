// What the page says about its figures: whether they are current, why not, and what to know of them.

import { byId, html, printable, say } from "./text.js";

export const setBusy = (isBusy) => byId("results").setAttribute("aria-busy", isBusy);

/** Dim the figures, with any reason why they are not those of the inputs. */
export function markStale(...reasons) {
  document.body.classList.add("stale");
  say("notice", ...reasons);
}

export function markCurrent() {
  document.body.classList.remove("stale");
  say("notice");
  say("key-error");
}

export function clearFigures() {
  for (const id of ["headline", "tiles", "glance", "charts"]) byId(id).replaceChildren();
  showWarnings([]);
}

export function showWarnings(warnings) {
  const distinct = [...new Set(warnings)];
  byId("notes").hidden = !distinct.length;
  byId("notes").firstElementChild.textContent = `${distinct.length} warning${distinct.length === 1 ? "" : "s"}`;
  byId("warnings").replaceChildren(...distinct.map((one) => html("li", {}, printable(one))));
}

export function sayOfFit({ note = [], error = [] }) {
  say("fit-note", ...note);
  say("fit-error", ...error);
}

/** Whether the refusal was for want of a key. If so, the page asks for one. */
export function askedForKey(refusal) {
  if (refusal.status !== 401) return false;
  const wasHidden = byId("key-form").hidden;
  byId("key-form").hidden = false;
  say("key-error", byId("key").value ? "That key was refused." : "This service needs a key.");
  markStale("Give an API key to see the figures.");
  if (wasHidden) byId("key").focus();
  return true;
}

export const tile = (colour, title, figure, remark) =>
  html(
    "div",
    { class: `card ${colour}` },
    html("h2", {}, title),
    html("b", {}, figure),
    html("p", { class: "quiet" }, remark),
  );
