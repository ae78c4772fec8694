// Elements and figures. Whatever a user wrote goes into the page as a text node, never as markup.

/** Each bank's class in the style sheet. */
export const COLOURS = ["first", "second"];

export const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Spell out the characters that would reorder a line, or steer a terminal. */
export const printable = (text) =>
  text.replace(
    /[\0-\t\v-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g,
    (one) => `\\u${one.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );

export const figure = (value, decimals) =>
  value
    .toLocaleString("en-US", {
      minimumFractionDigits: decimals,
      maximumFractionDigits: decimals,
      signDisplay: "negative",
    })
    .replace("-", "−");

// The service gives null for a figure that is lost in its error, and a warning says so.
export const basisPoints = (value) => (value === null ? "n/a" : `${figure(value, Math.abs(value) < 1000 ? 1 : 0)} bp`);

export const percent = (value) => `${figure(100 * value, 2)}%`;

export const signedBasisPoints = (value) => (value >= 0.05 ? "+" : "") + basisPoints(value);

export const amount = (value) => value.toLocaleString("en-US", { maximumSignificantDigits: 4 }).replace("-", "−");

const MILLIONS = /^(\p{Sc})m$/u;

/** Such as $1,230bn, if the unit is known to be millions. */
export function money(value, unit = "") {
  const symbol = MILLIONS.exec(unit)?.[1];
  const digits = (shown) => Math.abs(shown).toLocaleString("en-US", { maximumSignificantDigits: 3 });
  const sign = value < 0 ? "−" : "";
  if (!symbol || !value) return sign + digits(value);
  return sign + symbol + (Math.abs(value) < 1000 ? `${digits(value)}m` : `${digits(value / 1000)}bn`);
}

export const inYears = (years) => `${years} year${years === 1 ? "" : "s"}`;

/** Put lines of text in an element. The same text is left alone, or it would be read out again. */
export function say(id, ...lines) {
  const text = lines.map(printable).join("\n");
  if (byId(id).textContent !== text) byId(id).textContent = text;
}
