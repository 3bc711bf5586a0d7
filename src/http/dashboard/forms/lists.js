// Fields for lists, and for parts of a document that may be missing.

import { row } from "../ui/elements.js";
import { useState } from "../vendor/hooks.js";
import { h } from "../vendor/preact.js";
import { fieldGroup, fields, toggle } from "./fields.js";
import { within } from "./form.js";

/** More items at once would make typing slow. */
const PAGE = 25;

/** @typedef {(item: Draft, set: (item: unknown) => void) => Child} ItemFields */
/** @typedef {{item: string, blank?: unknown}} ListOptions `item` names one of them, and `blank` is a new one. */

/** @type {(name: string, act: () => void, label?: string) => Child} */
export const editButton = (name, act, label) =>
  h("button", { type: "button", "aria-label": label, onClick: act }, name);

/** @type {(props: ListOptions & {items: Draft[], set: (items: unknown) => void, itemFields: ItemFields}) => Child} */
function Items({ items, set, item, blank = {}, itemFields }) {
  const [wanted, setFirst] = useState(0);
  const first = Math.min(
    wanted,
    Math.max(items.length - 1, 0) - (Math.max(items.length - 1, 0) % PAGE),
  );
  /** @type {(index: number) => Child} */
  const shown = (index) =>
    h(
      "div",
      { class: "item", role: "group", "aria-label": `${item} ${index + 1}` },
      within(index, (value, setItem) => fields(itemFields(value, setItem))),
      editButton(
        "Remove",
        () => set(items.length > 1 ? items.toSpliced(index, 1) : undefined),
        `Remove ${item} ${index + 1}`,
      ),
    );
  const add = () => {
    set([...items, blank]);
    setFirst(items.length - (items.length % PAGE));
  };
  return [
    items.slice(first, first + PAGE).map((_, at) => shown(first + at)),
    row(
      editButton(`Add ${/^[aeiou]/.test(item) ? "an" : "a"} ${item}`, add),
      first > 0 && editButton("Earlier ones", () => setFirst(first - PAGE)),
      first + PAGE < items.length &&
        editButton(`Later ones, of ${items.length}`, () => setFirst(first + PAGE)),
    ),
  ];
}

/**
 * The items of the list that is the present part of the document.
 * @type {(options: ListOptions, itemFields: ItemFields) => Child}
 */
export const items = (options, itemFields) =>
  within("", (value, set) =>
    h(Items, { ...options, items: Array.isArray(value) ? value : [], set, itemFields }),
  );

/** @type {(name: string, options: import("./fields.js").FieldOptions & ListOptions, itemFields: ItemFields) => Child} */
export const listField = (name, { item, blank, ...options }, itemFields) =>
  fieldGroup(name, options, () => within(name, () => items({ item, blank }, itemFields)));

/**
 * A part that a tick adds. Taking the tick away and giving it back keeps what was typed.
 * @type {(props: {name: string, label: string, blank?: unknown, partFields: ItemFields}) => Child}
 */
function OptionalPart({ name, label, blank = {}, partFields }) {
  const [kept, keep] = useState(blank);
  return within(name, (value, set) =>
    h(
      "div",
      { class: "field long" },
      toggle(label, !!value, (checked) => {
        if (!checked) keep(value);
        set(checked ? kept : undefined);
      }),
      value && h("div", { class: "part" }, fields(partFields(value, set))),
    ),
  );
}

/** @type {(name: string, options: {label: string, blank?: unknown}, partFields: ItemFields) => Child} */
export const optionalPart = (name, options, partFields) =>
  h(OptionalPart, { name, ...options, partFields });
