// Long work: one piece at a time, with its progress and a button that stops it.

import { resultOf } from "./api.js";
import { byId, say } from "./text.js";

const QUEUED = "Waiting for a worker. After a first start, that takes about a minute.";

let current;

function show(controller) {
  current = controller;
  byId("work").hidden = !controller;
  byId("fit").setAttribute("aria-disabled", Boolean(controller));
}

export const isWorking = () => Boolean(current);

/** End any work without a word, because something else takes its place. */
export function dropWork() {
  current?.abort();
  show(undefined);
}

/**
 * Run `steps`, which is given a function that runs one job. The outcome has the `result`, or a
 * `refusal`, or `isStopped` if the user stopped it. It is undefined if the work was dropped.
 */
export async function work(steps) {
  dropWork();
  const own = new AbortController();
  show(own);
  const job = (label, route, request) => {
    say("work-label", label);
    byId("progress").removeAttribute("value");
    return resultOf(route, request, own.signal, ({ status, progress }) => {
      if (current !== own) return;
      say("work-label", status === "queued" ? QUEUED : label);
      if (progress) byId("progress").value = progress;
    });
  };
  const outcome = await steps(job).then(
    (result) => ({ result }),
    (refusal) => ({ refusal }),
  );
  if (current !== own) return undefined;
  show(undefined);
  return own.signal.aborted ? { isStopped: true } : outcome;
}

byId("stop").addEventListener("click", ({ detail: clicks }) => {
  if (clicks < 2) current?.abort(); // The second half of a double click was meant for what lay here before.
});
