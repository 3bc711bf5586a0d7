// Building pages. Text only ever becomes a text node, so a name cannot become markup.

/** @typedef {Record<string, string | number | boolean | undefined>} Attributes */

/**
 * @param {Element} parent
 * @param {Child[]} children
 */
export function fill(parent, ...children) {
  const all = document.createDocumentFragment();
  for (const child of children) if (child) all.append(child);
  parent.replaceChildren(all);
}

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 * @returns {E}
 */
function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== false && value !== undefined) element.setAttribute(name, String(value));
  }
  for (const child of children) if (child) element.append(child);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes} [attributes]
 * @param {Child[]} children
 * @returns {HTMLElementTagNameMap[K]}
 */
export function html(tag, attributes = {}, ...children) {
  return build(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes} [attributes]
 * @param {Child[]} children
 * @returns {SVGElementTagNameMap[K]}
 */
export function svg(tag, attributes = {}, ...children) {
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** @type {(title: string, ...children: Child[]) => HTMLElement} */
export const card = (title, ...children) =>
  html("section", { "aria-label": title }, html("h2", {}, title), ...children);

/** @type {(...children: Child[]) => HTMLElement} */
export const row = (...children) => html("div", { class: "row" }, ...children);

/** @type {(text: string) => HTMLElement} */
export const note = (text) => html("p", { class: "faint" }, text);

/** @type {(text: string) => HTMLElement} */
export const loading = (text) => html("p", { class: "faint", role: "status" }, text);

/** @type {(error: unknown) => HTMLElement} */
export const failure = (error) =>
  html("p", { class: "error", role: "alert" }, error instanceof Error ? error.message : `${error}`);

/** @type {(text: string, control: HTMLElement) => HTMLElement} */
export const field = (text, control) => html("label", {}, text, control);

/** @type {(all: Record<string, string>) => HTMLElement} */
export const facts = (all) =>
  html(
    "dl",
    {},
    ...Object.entries(all).map(([name, value]) =>
      html("div", {}, html("dt", {}, name), html("dd", {}, value)),
    ),
  );

/** @type {(options: string[][]) => HTMLSelectElement} */
export const choice = (options) =>
  html("select", {}, ...options.map(([value, text]) => html("option", { value }, text ?? value)));

/**
 * The first few, for a market may have thousands.
 * @param {Warning[]} all
 * @returns {HTMLElement[]}
 */
export function warnings(all) {
  const shown = all.slice(0, 5).map((it) => html("p", { class: "warning" }, it.message));
  return all.length > 5 ? [...shown, note(`And ${all.length - 5} more warnings.`)] : shown;
}

/**
 * Shows in `status` that `work` is going on, and then any error.
 * @param {Element} status
 * @param {string} doing
 * @param {() => Promise<unknown>} work
 */
export async function attempt(status, doing, work) {
  fill(status, loading(doing));
  try {
    await work();
    fill(status);
  } catch (error) {
    fill(status, failure(error));
  }
}

/**
 * It ignores clicks while `action` runs, and keeps the focus.
 * @param {string} text
 * @param {() => unknown} action
 * @param {Attributes} [attributes]
 * @returns {HTMLButtonElement}
 */
export function button(text, action, attributes = {}) {
  const element = html("button", { type: "button", ...attributes }, text);
  element.addEventListener("click", async () => {
    if (element.ariaDisabled === "true") return;
    element.ariaDisabled = "true";
    await action();
    element.ariaDisabled = null;
  });
  return element;
}

/** @type {(cells: Child[], attributes?: Attributes) => HTMLElement} */
export const tableRow = ([name, ...cells], attributes = {}) =>
  html(
    "tr",
    attributes,
    html("th", { scope: "row" }, name),
    ...cells.map((it) => html("td", {}, it)),
  );

/** @type {(cells: Child[]) => HTMLElement} */
export const headerRow = (cells) =>
  html("tr", {}, ...cells.map((cell) => html("th", { scope: "col" }, cell)));

/** @type {(name: string, ...parts: Child[]) => HTMLElement} */
export const scrolling = (name, ...parts) =>
  html(
    "div",
    { class: "scroll", tabindex: 0, role: "group", "aria-label": name },
    html("table", {}, ...parts),
  );

/**
 * @param {string[]} header
 * @param {Child[][]} rows
 * @returns {HTMLElement}
 */
export function table(header, rows) {
  const most = 500;
  const body = html("tbody", {}, ...rows.slice(0, most).map((cells) => tableRow(cells)));
  const cut =
    rows.length > most &&
    html("caption", { class: "faint" }, `The first ${most} of ${rows.length}`);
  return scrolling(header.join(", "), cut, html("thead", {}, headerRow(header)), body);
}

/** Drawings scale with the page, so on a phone they need larger text. */
export const isNarrow = () => innerWidth < 560;
