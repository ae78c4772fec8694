// Who hurts whom: a row for each bank that fails, and a column for each that feels it.

import { figure, html, printable, signedBasisPoints } from "./text.js";

const MOST_WITH_FIGURES = 12;
const DARK_FROM = 0.6;

/**
 * `rises` is in basis points, by the failed bank and then the other, and null where that has no spread left.
 * `isDown` says of the same two whether the other fails too.
 * `order` has the banks' places, from the first row down. `choose` is told the place of a chosen bank.
 */
export function mapOf({ names, order, rises, isDown }, choose) {
  const isSmall = names.length <= MOST_WITH_FIGURES;
  const known = rises
    .flat()
    .filter((rise) => rise !== null)
    .sort((one, other) => one - other);
  // One bank near failure would otherwise take the whole scale.
  const darkest = Math.max(known[Math.floor(0.99 * (known.length - 1))] ?? 0, 1);

  function cell(failed, other) {
    const rise = rises[failed][other];
    if (failed === other) return html("td", { class: "own" });
    const fate = isDown(failed, other) ? "fails" : "all but fails";
    const title = `${printable(names[other])} ${rise === null ? fate : signedBasisPoints(rise)}`;
    if (rise === null) return html("td", { class: "down", title }, isSmall ? fate : "");
    const depth = Math.min(Math.max(rise / darkest, 0), 1);
    const shown = isSmall ? figure(rise, Math.abs(rise) < 10 ? 1 : 0) : "";
    const node = html("td", { title, class: depth > DARK_FROM ? "dark" : "" }, shown);
    node.style.setProperty("--depth", depth.toFixed(2));
    return node;
  }

  function row(failed) {
    const button = html("button", { type: "button", "aria-pressed": false }, printable(names[failed]));
    const node = html(
      "tr",
      { "data-bank": failed },
      html("th", { scope: "row" }, button),
      ...order.map((other) => cell(failed, other)),
    );
    node.addEventListener("click", () => choose(failed));
    return node;
  }

  const heading = (at) => html("th", { scope: "col" }, html("span", {}, printable(names[at])));
  const corner = html("td", { class: "quiet" }, "If this bank fails");
  const table = html(
    "table",
    { class: isSmall ? "map" : "map large" },
    html("thead", {}, html("tr", {}, corner, ...order.map(heading))),
    html("tbody", {}, ...order.map(row)),
  );
  const key = isSmall
    ? ""
    : `The deepest red is ${signedBasisPoints(darkest)} or more, and black is a bank that fails too, or all but.`;
  return html("div", {}, html("div", { class: "scrolls" }, table), html("p", { class: "quiet" }, key));
}

/** Mark the chosen bank's row, in the map and in any other table with a row for each bank. */
export function markChosen(place, failed) {
  for (const row of place.querySelectorAll("[data-bank]")) {
    const isChosen = Number(row.dataset.bank) === failed;
    row.classList.toggle("chosen", isChosen);
    row.querySelector("button")?.setAttribute("aria-pressed", isChosen);
  }
}
