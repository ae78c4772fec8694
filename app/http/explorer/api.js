// The public API. Its addresses are relative to the page, so they follow any path prefix.

const POLL_SECONDS = 0.4;

let key = "";

export function useKey(given) {
  key = given.trim();
}

export const hasKey = () => Boolean(key);

/** A reply that is no success, or no reply at all, with a status of 0. */
export class Refusal extends Error {
  constructor({ status = 0, detail, errors = [] }) {
    super(detail);
    Object.assign(this, { status, errors });
  }
}

export async function call(method, path, options = {}) {
  if (/[^ -~]/.test(key)) throw new Refusal({ status: 401, detail: "a key is printable ASCII" });
  const headers = key ? { Authorization: `Bearer ${key}` } : {};
  let response, text;
  try {
    response = await fetch(path, { method, headers, ...options });
    text = await response.text();
  } catch {
    throw new Refusal({ detail: "The service cannot be reached." });
  }
  const isJson = response.headers.get("Content-Type")?.includes("json");
  if (response.ok) return isJson ? JSON.parse(text) : null;
  const status = response.status;
  throw new Refusal(isJson ? { ...JSON.parse(text), status } : { status, detail: `The reply was ${status}.` });
}

export const price = (request, signal) => call("POST", "v1/prices", { body: JSON.stringify(request), signal });

/** Every named request in the OpenAPI document. */
export async function examples() {
  const operations = Object.values((await call("GET", "openapi.json")).paths);
  const named = operations.flatMap(({ post }) =>
    Object.entries(post?.requestBody?.content["application/json"].examples ?? {}),
  );
  return Object.fromEntries(named.map(([name, { value }]) => [name, value]));
}

/** A job's result. It is deleted however it ends, even by closing the page, and that also stops it. */
export async function resultOf(route, request, signal, onNews) {
  let job = await call("POST", `v1/${route}`, { body: JSON.stringify(request) });
  const path = `v1/jobs/${job.id}`;
  const remove = () => call("DELETE", path, { keepalive: true }).catch(() => {}); // Or else it expires.
  addEventListener("pagehide", remove);
  try {
    while (["queued", "running"].includes(job.status)) {
      job = await call("GET", `${path}?wait=${POLL_SECONDS}`, { signal });
      onNews(job);
    }
    signal.throwIfAborted();
    if (!job.result) throw new Refusal(job.error ?? { detail: "The work was cancelled." });
    return job.result;
  } finally {
    removeEventListener("pagehide", remove);
    remove();
  }
}
