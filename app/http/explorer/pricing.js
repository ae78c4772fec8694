// Asking for the replies behind one picture, and never letting an older picture replace a newer.

import { price } from "./api.js";
import { requestsOf } from "./pair.js";

const PAUSE_MS = 60;

/** The mutual prices must come. A bank that cannot stand is an answer to the other questions. */
async function repliesFor(pair, signal) {
  const { mutual, netted, after, safe } = requestsOf(pair);
  const asked = [mutual, netted, ...after, ...safe].map((request) => price(request, signal));
  const settled = await Promise.allSettled(asked);
  const isInDefault = ({ errors }) => errors?.some(({ detail }) => /already in default/.test(detail));
  const failed = settled.find(({ reason }, at) => reason && !(at > 0 && at < 4 && isInDefault(reason)));
  if (failed) throw failed.reason;
  const replies = settled.map(({ value }) => value);
  return { mutual: replies[0], netted: replies[1], after: replies.slice(2, 4), safe: replies.slice(4) };
}

/** `deliver` gets each pair with its `replies` or its `refusal`. `ask` takes a new pair, and `drop` forgets all. */
export function latestOnly(deliver) {
  const underWay = [];
  let waiting, timer;

  async function start() {
    const pair = waiting;
    const own = new AbortController();
    // The oldest goes on, so that a slow link still redraws while a slider moves.
    for (const other of underWay.splice(1, Infinity, own)) other.abort();
    waiting = timer = undefined;
    const outcome = await repliesFor(pair, own.signal).then(
      (replies) => ({ replies }),
      (refusal) => ({ refusal }),
    );
    if (!underWay.includes(own)) return;
    for (const older of underWay.splice(0, underWay.indexOf(own) + 1)) older.abort();
    deliver({ pair, ...outcome, isLatest: !underWay.length && !waiting });
  }

  function ask(pair) {
    waiting = structuredClone(pair);
    timer ??= setTimeout(start, underWay.length ? PAUSE_MS : 0);
  }

  function drop() {
    clearTimeout(timer);
    waiting = timer = undefined;
    for (const older of underWay.splice(0)) older.abort();
  }

  return { ask, drop };
}
