// A form edits one document. When that is refused it keeps what was typed, and shows each fault at its field.

import { Refusal } from "../base/api.js";
import { counted } from "../base/numbers.js";
import { useWork } from "../ui/actions.js";
import { failure, faultInWords, firstMessages, linkButton, row, text } from "../ui/elements.js";
import { useContext, useLayoutEffect, useRef, useState } from "../vendor/hooks.js";
import { createContext, h } from "../vendor/preact.js";
import { plain, typingFaults, valueAt, withValue, written } from "./draft.js";

/** @typedef {import("./draft.js").Path} Path */
/**
 * @typedef {object} Scope
 * @property {Draft} draft
 * @property {Path} path The part of the document that fields' names start from.
 * @property {(path: Path, value: unknown) => void} set
 * @property {Map<string, string[]>} faults By the path of the field that shows them.
 */

const FormScope = createContext(/** @type {Scope} */ ({}));

/**
 * The part of the form's document at `name`, which is the present part itself if that is empty.
 * @param {string | number} name
 * @returns {{value: Draft, set: (value: unknown) => void, place: string, faults: string[], scope: Scope}}
 */
export function usePart(name) {
  const outer = useContext(FormScope);
  const path = [
    ...outer.path,
    ...(typeof name === "number" ? [name] : name.split(".").filter(Boolean)),
  ];
  return {
    value: valueAt(outer.draft, path),
    set: (value) => outer.set(path, value),
    place: written(path),
    faults: outer.faults.get(written(path)) ?? [],
    scope: { ...outer, path },
  };
}

/** @type {(props: {name: string | number, fields: (value: Draft, set: (value: unknown) => void) => Child}) => Child} */
function Within({ name, fields }) {
  const { value, set, scope } = usePart(name);
  return h(FormScope.Provider, { value: scope }, fields(value, set));
}

/**
 * Fields whose names start from a part of the document.
 * @type {(name: string | number, fields: (value: Draft, set: (value: unknown) => void) => Child) => Child}
 */
export const within = (name, fields) => h(Within, { name, fields });

/**
 * Gives each fault to the field whose path is the longest start of its own.
 * @type {(faults: Fault[], form: HTMLElement | null) => {placed: Map<string, string[]>, others: Fault[]}}
 */
function place(faults, form) {
  const fields = Array.from(form?.querySelectorAll("[data-place]") ?? []);
  const places = fields
    .map((field) => field.getAttribute("data-place") ?? "")
    .sort((a, b) => b.length - a.length);
  const [placed, others] = [new Map(), /** @type {Fault[]} */ ([])];
  for (const fault of faults) {
    const own = places.find(
      (start) =>
        start && /^($|[.[])/.test(fault.field.slice(start.length)) && fault.field.startsWith(start),
    );
    if (own) placed.set(own, [...new Set([...(placed.get(own) ?? []), fault.message])]);
    else others.push(fault);
  }
  return { placed, others };
}

/** @type {(form: HTMLElement) => Fault[]} */
const emptyFields = (form) =>
  Array.from(form.querySelectorAll("[data-missing]"), (field) => ({
    field: field.getAttribute("data-place") ?? "",
    message: "must be filled in",
  }));

/**
 * @typedef {object} FormOptions
 * @property {Draft} [initial] It is read once, so a poll never undoes what was typed.
 * @property {string} action
 * @property {(document: Draft, draft: Draft) => unknown} submit
 * @property {string} [back] Where "Cancel" leads.
 * @property {string} [sentAs] The path that the document has within what is sent, which faults' paths start with.
 * @property {boolean} [quiet] Its button is not the screen's main one.
 */

/** @type {(props: FormOptions & {fields: (draft: Draft, set: (value: unknown) => void) => Child}) => Child} */
function Form({ initial = {}, action, submit, back, sentAs, quiet, fields }) {
  const [draft, setDraft] = useState(initial);
  const [element, { isBusy, error, run }] = [
    useRef(/** @type {HTMLFormElement | null} */ (null)),
    useWork(),
  ];
  const [mended, setMended] = useState(/** @type {string[]} */ ([]));
  const prefix = sentAs && new RegExp(`^${sentAs}\\.?`);
  const found = (error instanceof Refusal ? error.faults : [])
    .map((fault) => ({ ...fault, field: prefix ? fault.field.replace(prefix, "") : fault.field }))
    .filter((fault) => !mended.some((start) => fault.field.startsWith(start)));
  const { placed, others } = place(found, element.current);
  useLayoutEffect(() => {
    const faulty = Array.from(element.current?.querySelectorAll(".faulty") ?? []);
    for (const details of Array.from(element.current?.querySelectorAll("details") ?? []))
      details.open ||= faulty.some((field) => details.contains(field));
    /** @type {HTMLElement | null | undefined} */ (
      faulty[0]?.querySelector("input, select, textarea, button")
    )?.focus();
  }, [error]);
  /** @type {Scope["set"]} */
  const set = (path, value) => {
    setDraft((/** @type {Draft} */ last) => withValue(last, path, value));
    if (found.length > 0) setMended([...mended, written(path)]);
  };
  /** @type {(form: HTMLElement) => unknown} */
  const send = (form) => {
    setMended([]);
    const errors = [...typingFaults(draft), ...emptyFields(form)];
    if (errors.length > 0) throw new Refusal(422, { errors });
    return submit(plain(draft), draft);
  };
  const hasFaults = error instanceof Refusal && error.faults.length > 0;
  return h(
    "form",
    {
      ref: element,
      noValidate: true,
      onSubmit(/** @type {Change<HTMLFormElement>} */ event) {
        event.preventDefault();
        const form = event.currentTarget;
        void run(() => send(form));
      },
    },
    h(
      FormScope.Provider,
      { value: { draft, path: [], set, faults: placed } },
      fields(draft, (value) => set([], value)),
    ),
    !!error && !hasFaults && failure(error),
    found.length > 0 &&
      h(
        "div",
        { class: "error", role: "alert" },
        placed.size > 0 &&
          text(
            `Nothing has been saved. Mend the ${placed.size === 1 ? "marked field" : counted(placed.size, "marked field")}.`,
          ),
        firstMessages(others.map(faultInWords), (message) => text(message)),
      ),
    row(
      h("button", { class: quiet ? undefined : "primary", "aria-disabled": isBusy }, action),
      back !== undefined && linkButton("Cancel", back),
    ),
  );
}

/** @type {(options: FormOptions, fields: (draft: Draft, set: (value: unknown) => void) => Child) => Child} */
export const form = (options, fields) => h(Form, { ...options, fields });
