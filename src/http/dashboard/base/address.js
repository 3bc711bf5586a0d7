// A screen's address is the fragment: a path, and a query for what is chosen on it.

import { useState } from "../vendor/hooks.js";
import { withQuery } from "./api.js";

/** @returns {{path: string, query: URLSearchParams}} */
function current() {
  const [path, query] = location.hash.slice(1).split("?");
  return { path, query: new URLSearchParams(query) };
}

/** @returns {string[]} */
export function parts() {
  const all = current().path.split("/").filter(Boolean);
  try {
    return all.map(decodeURIComponent);
  } catch {
    return all;
  }
}

/** @type {(path: string) => void} */
export const go = (path) => void (location.hash = path);

/**
 * A choice that survives a reload.
 * @type {(name: string) => [string | undefined, (value?: string | number) => void]}
 */
export function useChosen(name) {
  const [value, setValue] = useState(current().query.get(name) ?? undefined);
  /** @type {(next?: string | number) => void} */
  const choose = (next) => {
    const { path, query } = current();
    setValue(next === undefined || next === "" ? undefined : `${next}`);
    // Safari allows only so many changes a second, and a slider makes more.
    try {
      history.replaceState(
        null,
        "",
        `#${withQuery(path, { ...Object.fromEntries(query), [name]: next })}`,
      );
    } catch {
      return;
    }
  };
  return [value, choose];
}
