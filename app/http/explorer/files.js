// Having the service read the user's files, as whichever kind of request they are.

import { Refusal, call } from "./api.js";

// Each route that takes a system, with any list that a file for it must have.
const KINDS = [
  ["calibrations?echo=true", "/quotes"],
  ["valuations?echo=true", "/trades"],
  ["simulations?echo=true&set=maturities=5"],
  ["prices?echo=true&set=maturities=5"],
];
const LEFT_OUT = /^(scenarios|trades|agreements)$/i;
const FOREIGN = /^(unknown field|no part)|takes one bank or two/;

/** One file is the whole request. Among several, each CSV file is the table that it is named after. */
function formOf(files) {
  const form = new FormData();
  for (const file of files) {
    const table = files.length > 1 && /^(.*)\.csv$/i.exec(file.name)?.[1];
    if (!LEFT_OUT.test(table)) form.append(table || "request", file);
  }
  return form;
}

/** How far a refusal shows the files to be from that route's kind. The nearest has the real reason. */
function distance({ errors }, mark) {
  const lacksMark = errors.some(({ pointer, detail }) => pointer === mark && detail.includes("required"));
  const foreign = errors.filter(({ pointer, detail }) => /^(\/\w+)?$/.test(pointer) && FOREIGN.test(detail));
  return (lacksMark ? 100 : 0) + foreign.length;
}

/** The request as the service reads it, with any warnings. */
export async function readFiles(files) {
  let nearest;
  for (const [route, mark] of KINDS) {
    try {
      return await call("POST", `v1/${route}`, { body: formOf(files) });
    } catch (refusal) {
      if (!(refusal instanceof Refusal) || refusal.status !== 422) throw refusal;
      const own = distance(refusal, mark);
      // Another route would pass over its quotes or its trades, and hide what is wrong with them.
      if (own === 0) throw refusal;
      if (!nearest || own < nearest.distance) nearest = { refusal, distance: own };
    }
  }
  throw Object.assign(nearest.refusal, { isOfAnotherKind: true });
}
