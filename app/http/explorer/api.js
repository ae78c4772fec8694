// The public API. Its addresses are relative to the page, so they follow any path prefix.

import { printable } from "./text.js";

let key = "";

export function useKey(given) {
  key = given.trim();
}

/** A reply that is no success, or no reply at all, with a status of 0. */
export class Refusal extends Error {
  constructor({ status = 0, detail, errors = [] }) {
    super(detail);
    Object.assign(this, { status, errors });
  }

  get lines() {
    const placed = ({ source, pointer, detail }) => [source || pointer, detail].filter(Boolean).join(": ");
    return this.errors.length ? this.errors.map(placed) : [this.message];
  }
}

async function call(method, path, body, signal) {
  if (/[^ -~]/.test(key)) throw new Refusal({ status: 401, detail: "a key is printable ASCII" });
  const headers = key ? { Authorization: `Bearer ${key}` } : {};
  let response, text;
  try {
    response = await fetch(path, { method, headers, body, signal });
    text = await response.text();
  } catch {
    throw new Refusal({ detail: "The service cannot be reached." });
  }
  const isJson = response.headers.get("Content-Type")?.includes("json");
  if (response.ok) return isJson ? JSON.parse(text) : null;
  const status = response.status;
  throw new Refusal(isJson ? { ...JSON.parse(text), status } : { status, detail: `The reply was ${status}.` });
}

export const price = (request, signal) => call("POST", "v1/prices", JSON.stringify(request), signal);

/** Every named request in the OpenAPI document. */
export async function examples() {
  const operations = Object.values((await call("GET", "openapi.json")).paths);
  const named = operations.flatMap(({ post }) =>
    Object.entries(post?.requestBody?.content["application/json"].examples ?? {}),
  );
  return Object.fromEntries(named.map(([name, { value }]) => [name, value]));
}

// Each route that takes two banks, with the list that marks a file as meant for it.
const KINDS = {
  "calibrations?echo=true": "/quotes",
  "valuations?echo=true": "/trades",
  "prices?echo=true&set=maturities=5": "",
};

/** A file's request as the service reads it, with any warnings. */
export async function readFile(file) {
  const form = new FormData();
  form.append("request", file);
  let refusal;
  for (const [route, mark] of Object.entries(KINDS)) {
    try {
      return await call("POST", `v1/${route}`, form);
    } catch (error) {
      refusal = error;
      const lacksMark = ({ pointer, detail }) => pointer === mark && detail.includes("required");
      if (!error.errors?.some(lacksMark)) break;
    }
  }
  throw refusal;
}

/** The first fit. The job is deleted however it ends, which also stops it. */
export async function fit(request, signal) {
  let job = await call("POST", "v1/calibrations", JSON.stringify(request));
  try {
    while (["queued", "running"].includes(job.status)) {
      job = await call("GET", `v1/jobs/${job.id}?wait=10`, undefined, signal);
    }
    if (!job.result) throw new Refusal(job.error ?? { detail: "The fit was cancelled." });
    return job.result.fits[0];
  } finally {
    call("DELETE", `v1/jobs/${job.id}`).catch(() => {}); // If this fails, the job expires.
  }
}

/** The body goes in a quoted here-document, where a shell reads nothing. The key is never shown. */
export function curlFor(request) {
  const entries = (value) =>
    Array.isArray(value) && typeof value[0] === "object"
      ? `[\n${value.map((one) => `    ${JSON.stringify(one)}`).join(",\n")}\n  ]`
      : JSON.stringify(value);
  const fields = Object.entries(JSON.parse(JSON.stringify(request)));
  const body = fields.map(([name, value]) => `  "${name}": ${entries(value)}`).join(",\n");
  const url = new URL("v1/prices", location.href).href.replaceAll("'", "%27");
  const header = key ? ' -H "Authorization: Bearer $MUTUALIS_API_KEY"' : "";
  return printable(`curl -s '${url}'${header} -d @- <<'JSON'\n{\n${body}\n}\nJSON`);
}
