// Reading from the API, and keeping what was read true while its screen is open.

import { useEffect, useRef, useState } from "../vendor/hooks.js";
import { Refusal, get, list } from "./api.js";
import { events } from "./session.js";

/** In milliseconds: between polls, and between those of work that is under way. */
const [IDLE, BUSY] = [4000, 300];

/**
 * @template T
 * @typedef {object} Polling
 * @property {(data: T) => boolean} [isBusy] Whether it is about to change.
 * @property {(data: T) => boolean} [isFinal] Whether it can change no more.
 * @property {string} [version] For what is costly to read: it is read again only when this changes.
 */

/** @type {(error: unknown) => boolean} */
export const isPassing = (error) =>
  error instanceof Refusal && (error.status === 0 || error.status === 429 || error.status >= 500);

/**
 * A poll that fails leaves the last answer beside its error.
 * @template T
 * @param {string | false | null | undefined} name What is read. Without one nothing is.
 * @param {() => Promise<T>} read
 * @param {Polling<T>} [polling]
 * @returns {Loaded<T>}
 */
export function useLoad(name, read, { isBusy, isFinal, version } = {}) {
  const key = name ? `${name} ${version}` : "";
  const [state, setState] = useState(/** @type {Loaded<T> & {key?: string}} */ ({}));
  const latest = useRef(read);
  latest.current = read;
  useEffect(() => {
    if (!key) return;
    let [timer, turn, shown, isOver] = [0, 0, "", false];
    const poll = async () => {
      clearTimeout(timer);
      if (isOver || (document.hidden && turn > 0)) return;
      const own = ++turn;
      try {
        const data = await latest.current();
        if (own !== turn) return;
        isOver = version !== undefined || !!isFinal?.(data);
        const text = isOver ? "over" : JSON.stringify(data);
        if (text !== shown) setState({ key, data });
        shown = text;
        timer = setTimeout(poll, isBusy?.(data) ? BUSY : IDLE);
      } catch (error) {
        if (own !== turn) return;
        [shown, isOver] = ["", version !== undefined && !isPassing(error)];
        setState((last) => ({ key, error, data: last.key === key ? last.data : undefined }));
        timer = setTimeout(poll, IDLE);
      }
    };
    const left = new AbortController();
    if (version === undefined) events.addEventListener("data", poll, left);
    document.addEventListener("visibilitychange", poll, left);
    void poll();
    return () => {
      left.abort();
      [isOver, turn] = [true, -1];
    };
  }, [key]);
  return state.key === key ? state : {};
}

/** @type {<T>(path: string | false | null | undefined, polling?: Polling<T>) => Loaded<T>} */
export const useGet = (path, polling) => useLoad(path, () => get(`${path}`), polling);

/** @type {<T>(path: string | false | null | undefined, most?: number, polling?: Polling<Listed<T>>) => Loaded<Listed<T>>} */
export const useList = (path, most = Infinity, polling) =>
  useLoad(path && `${path} ${most}`, () => list(`${path}`, most), polling);

/** @type {(job: {status: string}) => boolean} */
export const isLive = (job) => job.status === "queued" || job.status === "running";

/**
 * Follows a job until it has ended.
 * @type {<T>(path: string) => Loaded<T>}
 */
export const useJob = (path) =>
  useGet(path, { isBusy: (job) => isLive(Object(job)), isFinal: (job) => !isLive(Object(job)) });
