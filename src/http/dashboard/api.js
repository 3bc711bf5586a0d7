// The public API. The key lasts as long as the tab.

import { html } from "./dom.js";

const KEY = "gridclear-key";

export const session = {
  /** @returns {string | null} */
  key: () => sessionStorage.getItem(KEY),
  /** @param {string} key */
  begin: (key) => sessionStorage.setItem(KEY, key),
  end: () => sessionStorage.removeItem(KEY),
};

/**
 * A refusal is thrown, with the problem document's own words, and its faults as the cause.
 * @param {string} path
 * @param {RequestInit} [init]
 * @returns {Promise<Response>}
 */
async function request(path, init = {}) {
  const headers = { Authorization: `Bearer ${session.key()}` };
  const response = await fetch(`v1/${path}`, { ...init, headers }).catch(() => {
    throw new Error("The server cannot be reached.");
  });
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  throw new Error(problem.detail ?? `The server answered ${response.status}.`, {
    cause: problem.errors,
  });
}

/**
 * @template T
 * @param {string} path
 * @returns {Promise<T>}
 */
export async function get(path) {
  return (await request(path)).json();
}

/**
 * @template T
 * @param {string} path
 * @param {BodyInit} [body]
 * @returns {Promise<T>}
 */
export async function post(path, body) {
  return (await request(path, { method: "POST", body })).json();
}

/** @type {(path: string, body: BodyInit) => Promise<unknown>} */
export const put = (path, body) => request(path, { method: "PUT", body });

/** @type {(path: string) => Promise<unknown>} */
export const remove = (path) => request(path, { method: "DELETE" });

/**
 * The items of a list, until there are at least `most`.
 * @template T
 * @param {string} path
 * @param {number} most
 * @param {Record<string, string>} [query]
 * @returns {Promise<{items: T[], whole: boolean}>}
 */
export async function list(path, most, query = {}) {
  const parameters = new URLSearchParams({ ...query, limit: String(Math.min(most, 1000)) });
  /** @type {T[]} */
  const items = [];
  for (;;) {
    /** @type {{items: T[], next_cursor: string | null}} */
    const page = await get(`${path}?${parameters}`);
    items.push(...page.items);
    if (!page.next_cursor || items.length >= most) return { items, whole: !page.next_cursor };
    parameters.set("cursor", page.next_cursor);
  }
}

/** @type {(path: string, name: string) => Promise<void>} */
export async function save(path, name) {
  const address = URL.createObjectURL(await (await request(path)).blob());
  html("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

/** @type {(job: string, name: string) => Promise<void>} */
export const download = (job, name) => save(`jobs/${job}/payments.csv`, `payments-${name}.csv`);
