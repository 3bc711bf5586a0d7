// The public API.

import { events, session } from "./session.js";

const REVOKED =
  "Your access has ended. Ask for a new invitation link, or sign in with another key.";

/** A request that was not carried out. `status` is 0 if it got no answer. */
export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {Partial<Api<"Problem">>} problem
   */
  constructor(status, problem) {
    super(problem.detail ?? `The server answered ${status}.`);
    this.status = status;
    this.code = problem.type?.split(":").at(-1);
    this.faults = problem.errors ?? [];
    this.months = problem.months ?? [];
  }
}

/** @type {(field: string, message: string) => Refusal} */
export const refusalOf = (field, message) =>
  new Refusal(422, { detail: message, errors: [{ field, message }] });

/**
 * A path whose parts may be users' text.
 * @type {(start: string, ...parts: (string | number)[]) => string}
 */
export const pathOf = (start, ...parts) => [start, ...parts.map(encodeURIComponent)].join("/");

/** @type {(path: string, query: Query) => string} */
export function withQuery(path, query) {
  const given = Object.entries(query).filter(([, value]) => (value ?? "") !== "");
  const text = new URLSearchParams(given.map(([name, value]) => [name, `${value}`])).toString();
  return text ? `${path}${path.includes("?") ? "&" : "?"}${text}` : path;
}

/**
 * @param {string} method
 * @param {string} path
 * @param {{body?: unknown, tag?: string | null, key?: string}} [options] A body that is no file goes as JSON.
 * @returns {Promise<Response>}
 */
export async function request(method, path, { body, tag, key } = {}) {
  const own = session.key();
  const headers = { Authorization: `Bearer ${key ?? own}`, ...(tag && { "If-Match": tag }) };
  const sent = body instanceof Blob ? body : JSON.stringify(body);
  const response = await fetch(`v1/${path}`, { method, headers, body: sent }).catch(() => {
    throw new Refusal(0, { detail: "The server cannot be reached." });
  });
  if (response.ok) return response;
  if (response.status === 401 && !key && own && own === session.key()) session.end(REVOKED);
  throw new Refusal(response.status, await response.json().catch(() => ({})));
}

/** @type {<T>(path: string) => Promise<T>} */
export const get = async (path) => (await request("GET", path)).json();

/**
 * With the `ETag` that a `put` may name.
 * @type {<T>(path: string) => Promise<{document: T, tag: string | null}>}
 */
export async function getTagged(path) {
  const response = await request("GET", path);
  return { document: await response.json(), tag: response.headers.get("ETag") };
}

/** Has everything on the screen read again. */
export const refresh = () => void events.dispatchEvent(new Event("data"));

/** @type {(method: string, path: string, body?: unknown, tag?: string | null) => Promise<Draft>} */
async function change(method, path, body, tag) {
  const response = await request(method, path, { body, tag }).finally(refresh);
  return response.status === 204 ? null : response.json();
}

/** @type {<T>(path: string, body?: unknown) => Promise<T>} */
export const post = (path, body) => change("POST", path, body);

/** @type {<T>(path: string, body: unknown, tag?: string | null) => Promise<T>} */
export const put = (path, body, tag) => change("PUT", path, body, tag);

/** @type {(path: string) => Promise<unknown>} */
export const remove = (path) => change("DELETE", path);

/**
 * The items of a list, until there are at least `most`.
 * @template T
 * @param {string} path
 * @param {number} most
 * @returns {Promise<Listed<T>>}
 */
export async function list(path, most) {
  /** @type {T[]} */
  const items = [];
  /** @type {string | null | undefined} */
  let cursor;
  do {
    /** @type {{items: T[], next_cursor: string | null}} */
    const page = await get(withQuery(path, { limit: Math.min(most, 1000), cursor }));
    items.push(...page.items);
    cursor = page.next_cursor;
  } while (cursor && items.length < most);
  return { items, whole: !cursor };
}

/** @type {(content: Blob, name: string) => void} */
export function saveFile(content, name) {
  const link = Object.assign(document.createElement("a"), {
    href: URL.createObjectURL(content),
    download: name,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** @type {(path: string, name: string) => Promise<void>} */
export const download = async (path, name) =>
  saveFile(await (await request("GET", path)).blob(), name);

/** @type {(name: string) => Promise<Blob>} */
export const example = async (name) => (await fetch(`dashboard/${name}`)).blob();
