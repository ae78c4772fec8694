// The service's refusals and warnings, in the page's own terms.

// A hint about an option of the API, which the page lacks, and what to do to the file instead.
const OPTION = /`(column|set|where|sheet|decimal|dates|matrix_rows|quoted_as|encoding)=/;
const INSTEAD = {
  column: "Add, rename or remove the column in the file.",
  set: "Add the column to the file.",
  where: "Keep only the rows that you want in the file.",
  decimal: "Write it with a decimal point, and no mark between thousands.",
  quoted_as: "Say what they are in the headers, as in “5Y upfront (%)”.",
  encoding: "If that is wrong, save the file as UTF-8.",
  sheet: "Rename the sheet in the file.",
};
const CLAUSES = /(?=: |; |\. |, or | \((?:found|not used))/;
const ON_THE_PAGE = [
  [/`?"debt": "rolled_over"`?/g, "debt that is rolled over"],
  [/`spillover_intensity`/g, "spillover"],
  [/(?<= )\/spillover_intensity/g, "the spillover"],
  [/(?<= )\/\w[\w/]*/g, (pointer) => `“${placeOf(pointer).replaceAll("_", " ")}”`],
  [/`barrier_share`/g, "barrier share"],
  [/ in `impact`/g, ""],
  [/`(volatility|correlation|recovery|equity|spillovers|paths|liabilities)`/g, "$1"],
];
const WANTED = "This page takes banks, with their quotes or their volatilities.";
const MOST_ERRORS = 5;

/** A file's name keeps its letter case. */
function asSentence(text) {
  const capitalised = /^\S+\.\w/.test(text) ? text : text.charAt(0).toUpperCase() + text.slice(1);
  return /[.?]$/.test(text) ? capitalised : `${capitalised}.`;
}

function withoutOptions(text) {
  const option = OPTION.exec(text)?.[1];
  if (!option) return asSentence(text);
  const clauses = text.split(CLAUSES);
  const kept = clauses.flatMap((clause, at) => {
    if (OPTION.test(clause)) return [];
    const lostItsPair = at > 0 && OPTION.test(clauses[at - 1]);
    return lostItsPair ? clause.replace(/^, or /, ": ") : clause;
  });
  return [asSentence(kept.join("")), INSTEAD[option]].filter(Boolean).join(" ");
}

/** What the service said of a file. The fields that it names are the file's own. */
export const aboutFile = (text) =>
  withoutOptions(
    text.replace(/: the fields here are .*/, "").replace(/^the field .* is required\. (?=No column)/, ""),
  ).replace(/`([^`]*)`/g, "“$1”");

/** What it said of a result. Advice about a field that has no control is left out. */
export function aboutResult(text) {
  const renamed = ON_THE_PAGE.reduce((so, [field, words]) => so.replace(field, words), text);
  const [first, ...others] = renamed.split(/(?<=\.) (?=[A-Z])/);
  const fact = first.replace(/: [^:]*`.*/, "").replace(/`([^`]*)`/g, (_, name) => name.replaceAll("_", " "));
  return [asSentence(fact), ...others.filter((one) => !one.includes("`")).map(asSentence)].join(" ");
}

/** "/banks/1/recovery" is "banks, row 2, recovery". */
const placeOf = (pointer) =>
  pointer
    .split("/")
    .slice(1)
    .map((part) => (/^\d+$/.test(part) ? `row ${Number(part) + 1}` : part))
    .join(", ");

function linesOf({ errors = [], message }, line) {
  const lines = [...new Set(errors.map(line))];
  const more = lines.length > MOST_ERRORS ? [`There are ${lines.length - MOST_ERRORS} more.`] : [];
  return lines.length ? [...lines.slice(0, MOST_ERRORS), ...more] : [aboutResult(message)];
}

export function fileRefusal(refusal) {
  const lacksBanks = ({ pointer, detail }) =>
    (pointer === "/banks" && detail.includes("required")) || detail.includes("header of a table of banks");
  if (refusal.errors?.some(lacksBanks))
    return [`It has no table of banks. ${WANTED} Choose several CSV files together.`];
  const lines = linesOf(refusal, ({ source, pointer, detail }) => {
    const place = source ?? (detail.includes(`'${pointer.slice(1)}'`) ? "" : placeOf(pointer));
    return aboutFile(detail) + (place ? ` (In ${place})` : "");
  });
  return refusal.isOfAnotherKind ? [...lines, WANTED] : lines;
}

/** Of a request that the page made from these banks. */
export function requestRefusal(refusal, banks) {
  return linesOf(refusal, ({ pointer, detail }) => {
    const [, list, at, field] = pointer.split("/");
    const isOfBank = list === "banks" && field && !detail.includes(banks[at]?.name);
    const subject = isOfBank ? `${banks[at]?.name}, ${field}` : list === "banks" ? "" : placeOf(pointer);
    return aboutResult(detail) + (subject ? ` (${subject.replaceAll("_", " ")})` : "");
  });
}
