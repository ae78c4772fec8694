// Choosing the banks, and passing the shared controls on to the view that shows them.

import * as api from "./api.js";
import { examplesFrom } from "./examples.js";
import { readFiles } from "./files.js";
import { openPair } from "./pair_page.js";
import { askedForKey, clearFigures, markCurrent, sayOfFit } from "./status.js";
import { openSystem } from "./system_page.js";
import { byId, html, printable, say } from "./text.js";
import { aboutFile, fileRefusal } from "./wording.js";
import { dropWork, isWorking } from "./work.js";

let examples, opened, view, filesAwaitingKey;
let choice = 0; // Counts examples and files, so that a slow upload cannot replace a later choice.

const isPair = ({ request }) => request.banks.length === 2;

function open(source) {
  choice += 1;
  filesAwaitingKey = undefined;
  opened = source;
  view?.close();
  dropWork();
  clearFigures();
  markCurrent();
  sayOfFit({});
  say("file-error");
  say("about", source.about);
  document.body.dataset.view = isPair(source) ? "pair" : "system";
  view = (isPair(source) ? openPair : openSystem)({ warnings: [], ...structuredClone(source) });
}

function openExample() {
  const chosen = examples.find(({ title }) => title === byId("example").value);
  byId("own-file")?.remove();
  open(chosen);
}

async function openFiles(files) {
  const own = ++choice;
  filesAwaitingKey = undefined;
  say("file-error");
  try {
    const { request, warnings } = await readFiles(files);
    if (own !== choice) return;
    if (request.banks.length < 2)
      throw new api.Refusal({ detail: "It has one bank, and this page needs two or more." });
    open({
      request,
      warnings: warnings.map(aboutFile),
      about: "Money is in the file's own unit. Any trades and scenarios are left out.",
    });
    byId("own-file")?.remove();
    const title = printable(files.map(({ name }) => name).join(", "));
    byId("example").append(html("option", { id: "own-file", value: "" }, title));
    byId("example").value = "";
  } catch (refusal) {
    if (own !== choice) return;
    if (askedForKey(refusal)) filesAwaitingKey = files;
    say("file-error", ...(filesAwaitingKey ? ["It will be loaded once you give a key."] : fileRefusal(refusal)));
  }
}

function listen() {
  byId("example").addEventListener("change", openExample);
  byId("file").addEventListener("change", ({ target }) => {
    const files = [...target.files];
    target.value = ""; // Or choosing the same file again, once corrected, would do nothing.
    if (files.length) openFiles(files);
  });
  byId("fit").addEventListener("click", () => isWorking() || view.fit());
  byId("reset").addEventListener("click", () => open(opened));
  byId("debt-model").addEventListener("change", ({ target }) => view.setDebt(target.value));
  byId("key-form").addEventListener("submit", (event) => {
    event.preventDefault();
    api.useKey(byId("key").value);
    view.resume();
    if (filesAwaitingKey) openFiles(filesAwaitingKey);
  });
  addEventListener("resize", () => view.draw());
}

function groupOf(label, members) {
  return html("optgroup", { label }, ...members.map(({ title }) => html("option", {}, title)));
}

try {
  examples = examplesFrom(await api.examples());
  byId("example").append(
    groupOf("Two banks", examples.filter(isPair)),
    groupOf(
      "A whole system",
      examples.filter((one) => !isPair(one)),
    ),
  );
  listen();
  openExample();
} catch (refusal) {
  say("notice", refusal.message, "Reload the page to try again.");
}
