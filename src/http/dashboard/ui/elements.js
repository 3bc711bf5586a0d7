// The small parts of a screen. Text only ever becomes a text node, so a name cannot become markup.

import { Refusal } from "../base/api.js";
import { isPassing } from "../base/load.js";
import { placeOf, sentence } from "../base/words.js";
import { Fragment, h } from "../vendor/preact.js";

const MOST_MESSAGES = 5;

/**
 * An empty text would be a node, and what later took its place would take its neighbour's element, and so its focus.
 * @type {(children: Child[]) => Child[]}
 */
const withHoles = (children) => children.map((child) => child !== "" && child);

/** @type {(...children: Child[]) => Child} */
export const all = (...children) => h(Fragment, null, ...withHoles(children));

/** @type {(title: string, ...children: Child[]) => Child} */
export const card = (title, ...children) =>
  h("section", { "aria-label": title }, h("h2", null, title), ...withHoles(children));

/** @type {(...children: Child[]) => Child} */
export const row = (...children) => h("div", { class: "row" }, ...children);

/** @type {(...children: Child[]) => Child} */
export const columns = (...children) => h("div", { class: "columns" }, ...children);

/** @type {(...children: Child[]) => Child} */
export const text = (...children) => h("p", null, ...children);

/** @type {(...children: Child[]) => Child} */
export const note = (...children) => h("p", { class: "faint" }, ...children);

/** @type {(...children: Child[]) => Child} */
export const caution = (...children) => h("p", { class: "warning" }, ...children);

/** @type {(name: string, look?: "good" | "bad" | "") => Child} */
export const badge = (name, look = "") => h("span", { class: `badge ${look}` }, name);

/** @type {(name: Child, path: string) => Child} */
export const link = (name, path) => h("a", { href: `#${path}` }, name);

/** @type {(name: string, path: string, look?: "primary" | "") => Child} */
export const linkButton = (name, path, look = "") =>
  h("a", { href: `#${path}`, class: `button ${look}` }, name);

/** @type {(summary: string, ...children: Child[]) => Child} */
export const more = (summary, ...children) =>
  h("details", null, h("summary", null, summary), ...children);

/** @type {(items: Child[]) => Child} */
export const bullets = (items) =>
  h("ul", null, ...items.filter(Boolean).map((item) => h("li", null, item)));

/** @type {(doing: string) => Child} */
export const waiting = (doing) => h("p", { class: "faint waiting", role: "status" }, doing);

/**
 * The first few, and the rest a click away.
 * @type {(messages: string[], show: (message: string) => Child) => Child}
 */
export const firstMessages = (messages, show) =>
  all(
    ...messages.slice(0, MOST_MESSAGES).map(show),
    messages.length > MOST_MESSAGES &&
      more(`${messages.length - MOST_MESSAGES} more`, ...messages.slice(MOST_MESSAGES).map(show)),
  );

/** @type {(found?: Warning[]) => Child} */
export const warnings = (found = []) =>
  firstMessages(
    found.map((warning) => sentence(warning.message)),
    (message) => caution(message),
  );

/** @type {(fault: Fault) => string} */
export const faultInWords = (fault) =>
  sentence([placeOf(fault), fault.message].filter(Boolean).join(": "));

/** @type {(error: unknown) => Child} */
export function failure(error) {
  const faults = error instanceof Refusal ? error.faults.map(faultInWords) : [];
  const lines = (error instanceof Error ? error.message : `${error}`).split("\n").map(sentence);
  const shown = firstMessages(faults.length > 0 ? faults : lines, (line) => text(line));
  return h("div", { class: "error", role: "alert" }, shown);
}

/** @type {(figures: Record<string, Child>, look?: "large" | "plain" | "") => Child} */
export const facts = (figures, look = "") =>
  h(
    "dl",
    { class: look },
    ...Object.entries(figures)
      .filter(([, value]) => value)
      .map(([name, value]) => h("div", null, h("dt", null, name), h("dd", null, value))),
  );

/**
 * What was read, or why it was not. While the server is away, the last answer stays under a warning.
 * @type {<T>(state: Loaded<T>, show: (data: T) => Child) => Child}
 */
export function loaded({ data, error }, show) {
  if (error && (data === undefined || !isPassing(error))) return failure(error);
  if (data === undefined) return waiting("Loading…");
  const stale = "The server does not answer, so this may be out of date. It is being tried again.";
  return all(!!error && h("p", { class: "warning stale", role: "alert" }, stale), show(data));
}

/**
 * Each is a name and a path.
 * @type {(name: string, places: ([string, string] | false | undefined)[], current: string) => Child}
 */
export const tabs = (name, places, current) =>
  h(
    "nav",
    { "aria-label": name },
    ...places.map(
      (place) =>
        place &&
        h(
          "a",
          { href: `#${place[1]}`, "aria-current": place[1] === current ? "page" : undefined },
          place[0],
        ),
    ),
  );

/** @type {(label: string, options: string[][], value: string | undefined, choose: (value: string) => void) => Child} */
export const picker = (label, options, value, choose) =>
  h(
    "label",
    { class: "inline" },
    label,
    h(
      "select",
      {
        value: value ?? "",
        onChange: (/** @type {Change<HTMLSelectElement>} */ event) =>
          choose(event.currentTarget.value),
      },
      ...options.map(([own, name]) => h("option", { value: own }, name ?? own)),
    ),
  );

/** @type {(label: string, value: string, choose: (value: string) => void) => Child} */
export const datePicker = (label, value, choose) =>
  h(
    "label",
    { class: "inline" },
    label,
    h("input", {
      type: "date",
      defaultValue: value,
      onChange: (event) => event.currentTarget.value && choose(event.currentTarget.value),
    }),
  );

/** Drawings scale with the page, so on a phone they need larger text. */
export const NARROW = matchMedia("(max-width: 560px)");
