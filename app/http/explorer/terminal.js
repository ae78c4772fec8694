// The request behind the figures, as a command to copy.

import { hasKey } from "./api.js";
import { byId, printable, say } from "./text.js";

const KEY_NOTE = "First put your key in the shell's variable MUTUALIS_API_KEY: the page never shows it.";

/** The body goes in a quoted here-document, where a shell reads nothing. */
function curlFor(route, request) {
  const entries = (value) =>
    Array.isArray(value) && typeof value[0] === "object"
      ? `[\n${value.map((one) => `    ${JSON.stringify(one)}`).join(",\n")}\n  ]`
      : JSON.stringify(value);
  const fields = Object.entries(JSON.parse(JSON.stringify(request)));
  const body = fields.map(([name, value]) => `  "${name}": ${entries(value)}`).join(",\n");
  const url = new URL(`v1/${route}`, location.href).href.replaceAll("'", "%27");
  const header = hasKey() ? ' -H "Authorization: Bearer $MUTUALIS_API_KEY"' : "";
  return printable(`curl -s '${url}'${header} -d @- <<'JSON'\n{\n${body}\n}\nJSON`);
}

function show(command, note) {
  byId("curl").textContent = command;
  byId("copy").disabled = !command;
  say("curl-note", note);
  say("copied");
}

export const showCommand = (route, request, note) =>
  show(curlFor(route, request), hasKey() ? `${note} ${KEY_NOTE}` : note);

export const showNoCommand = () => show("", "There is no command until there are figures for these inputs.");

byId("copy").addEventListener("click", async () => {
  getSelection().selectAllChildren(byId("curl"));
  try {
    await navigator.clipboard.writeText(byId("curl").textContent);
    say("copied", "Copied.");
  } catch {
    say("copied", "It is selected: copy it with your keyboard."); // Plain HTTP has no clipboard.
  }
});
