// The fields of a form. Each is named by its path in the document, and labelled from that unless it says otherwise.

import { labelOf, sentence } from "../base/words.js";
import { dropZone } from "../ui/actions.js";
import { useId } from "../vendor/hooks.js";
import { h } from "../vendor/preact.js";
import { Typed, plain, textOf, typedNumber, typedNumbers } from "./draft.js";
import { usePart } from "./form.js";

/**
 * @typedef {object} FieldOptions
 * @property {string} [label]
 * @property {string} [unit] It follows the label.
 * @property {string} [hint]
 * @property {boolean} [required]
 * @property {boolean} [long] It takes the form's whole width.
 * @property {(message: string) => string} [reword] For a refusal that is not in the field's own unit.
 */

/** @typedef {{id: string, "aria-describedby": string, "aria-invalid": boolean, "aria-required"?: boolean}} Wiring */
/** @typedef {(value: Draft, set: (value: unknown) => void, wiring: Wiring) => Child} Control */

/** @type {(name: string | number, options: FieldOptions) => string} */
const nameOf = (name, { label }) => label ?? labelOf(`${name}`.split(".").at(-1) ?? "");

/** @type {(props: FieldOptions & {name: string | number, control: Control, kind?: "check" | "group"}) => Child} */
function Field({ name, control, kind, ...options }) {
  const [{ value, set, place, faults }, id] = [usePart(name), useId()];
  const { unit, hint, required, long, reword = String } = options;
  const [label, isFaulty] = [nameOf(name, options), faults.length > 0];
  const title = unit ? `${label}, ${unit}` : label;
  const isMissing =
    required &&
    !value?.fault &&
    !(value instanceof Blob) &&
    [undefined, "", "[]"].includes(value?.length === 0 ? "[]" : plain(value));
  const wiring = {
    id,
    "aria-describedby": `${id}-about`,
    "aria-invalid": isFaulty,
    "aria-required": required,
  };
  const about = h(
    "div",
    { id: `${id}-about` },
    hint && h("p", { class: "faint" }, hint),
    ...faults
      .map(reword)
      .map((message) =>
        h(
          "p",
          { class: "fault" },
          sentence(
            /^(is|are|must|has|needs|would|could|cannot|leaves|makes|names)\b/.test(message)
              ? `${label} ${message}`
              : message,
          ),
        ),
      ),
  );
  const frame = {
    class: `field ${kind ?? ""} ${long ? "long" : ""} ${isFaulty ? "faulty" : ""}`,
    "data-place": place,
    "data-missing": isMissing ? "" : undefined,
  };
  const [input, caption] = [control(value, set, wiring), h("label", { for: id }, title)];
  if (kind === "group") return h("fieldset", frame, h("legend", null, title), about, input);
  return kind === "check"
    ? h("div", frame, input, caption, about)
    : h("div", frame, caption, input, about);
}

/** @type {(name: string | number, options: FieldOptions, control: Control) => Child} */
export const field = (name, options, control) => h(Field, { name, control, ...options });

/**
 * A field of several controls.
 * @type {(name: string | number, options: FieldOptions, control: Control) => Child}
 */
export const fieldGroup = (name, options, control) =>
  h(Field, { name, control, kind: "group", long: true, ...options });

/** @type {(...children: Child[]) => Child} */
export const fields = (...children) => h("div", { class: "fields" }, ...children);

/** @type {(text: string) => Typed} */
const typedText = (text) => new Typed(text, text.trim() || undefined);

/** @type {(read: (text: string) => Typed, more?: object, scale?: number) => Control} */
const typing = (read, more, scale) => (value, set, wiring) =>
  h("input", {
    type: "text",
    autocomplete: "off",
    ...wiring,
    ...more,
    value: textOf(value, scale),
    onInput: (/** @type {Change<HTMLInputElement>} */ event) =>
      set(read(event.currentTarget.value)),
  });

/** @type {(read: (text: string) => Typed, rows: number) => Control} */
const typingLines = (read, rows) => (value, set, wiring) =>
  h("textarea", {
    ...wiring,
    rows,
    value: textOf(value),
    onInput: (/** @type {Change<HTMLTextAreaElement>} */ event) =>
      set(read(event.currentTarget.value)),
  });

/** @type {(name: string | number, options?: FieldOptions & {suggested?: string[], type?: "password" | "date" | "month"}) => Child} */
export const textField = (name, { suggested, type, ...options } = {}) =>
  field(name, options, (value, set, wiring) => [
    typing(typedText, {
      type: type ?? "text",
      list: suggested && `${wiring.id}-list`,
      autocapitalize: "none",
    })(value, set, wiring),
    suggested &&
      h(
        "datalist",
        { id: `${wiring.id}-list` },
        ...suggested.slice(0, 1000).map((own) => h("option", { value: own })),
      ),
  ]);

/** @type {(name: string | number, options?: FieldOptions) => Child} */
export const dateField = (name, options) => textField(name, { ...options, type: "date" });

/**
 * The API also takes 7:00 and 24:00, which a browser's field does not.
 * @type {(name: string, options?: FieldOptions) => Child}
 */
export const timeField = (name, options = {}) =>
  field(name, options, (value, set, wiring) =>
    typing(typedText, { type: "time" })(
      typeof value === "string" ? value.padStart(5, "0").replace(/^24/, "00") : value,
      set,
      wiring,
    ),
  );

/** @type {(name: string, options?: FieldOptions & {rows?: number}) => Child} */
export const linesField = (name, { rows = 3, ...options } = {}) =>
  field(name, { long: true, ...options }, typingLines(typedText, rows));

/**
 * A phone's pad of digits has no minus, so a field that is `signed` does not ask for it.
 * @type {(signed?: boolean, scale?: number) => Control}
 */
export const numberControl = (signed, scale) =>
  typing((text) => typedNumber(text, scale), { inputMode: signed ? undefined : "decimal" }, scale);

/** @type {(name: string | number, options?: FieldOptions & {signed?: boolean, scale?: number}) => Child} */
export const numberField = (name, { signed, scale, ...options } = {}) =>
  field(name, options, numberControl(signed, scale));

/** @type {(message: string) => string} */
const inPercent = (message) =>
  /^(must be a number|could be)/.test(message)
    ? message
    : message
        .replace(/a fraction,? /, "")
        .replace(/\d+(\.\d+)?(e-?\d+)?/g, (share) => `${textOf(Number(share), 100)}%`);

/** @type {(name: string, options?: FieldOptions) => Child} */
export const percentField = (name, options) =>
  numberField(name, { ...options, unit: "%", scale: 100, reword: inPercent });

export const numbersControl = typingLines(typedNumbers, 2);

/** @type {(name: string | number, options?: FieldOptions) => Child} */
export const numbersField = (name, options) =>
  field(name, { long: true, ...options }, numbersControl);

/**
 * Names with commas between them.
 * @type {(name: string, options?: FieldOptions) => Child}
 */
export const namesField = (name, options = {}) =>
  field(
    name,
    options,
    typing((text) => {
      const names = text
        .split(",")
        .map((part) => part.trim())
        .filter(Boolean);
      return new Typed(text, names.length > 0 ? names : undefined);
    }),
  );

/** @typedef {Draft[][] | Record<string, string>} Choices Each value with its name. */

/** @type {(choices: Choices) => Draft[][]} */
const listed = (choices) => (Array.isArray(choices) ? choices : Object.entries(choices));

/**
 * A stored value that is not among the choices stays one of them.
 * @type {(choices: Choices) => Control}
 */
export const choiceControl = (choices) => (value, set, wiring) => {
  const known = listed(choices);
  const isKnown = known.some(([own]) => own === (value ?? undefined));
  const offered = isKnown
    ? known
    : [[value, value === undefined ? "Choose…" : textOf(value)], ...known];
  return h(
    "select",
    {
      ...wiring,
      value: `${value ?? ""}`,
      onChange: (/** @type {Change<HTMLSelectElement>} */ event) =>
        set(offered[event.currentTarget.selectedIndex][0]),
    },
    ...offered.map(([own, name]) => h("option", { value: `${own ?? ""}` }, name)),
  );
};

/** @type {(name: string, choices: Choices, options?: FieldOptions) => Child} */
export const choiceField = (name, choices, options = {}) =>
  field(name, options, choiceControl(choices));

/** @type {(checked: boolean, set: (checked: boolean) => void, wiring?: object) => Child} */
const box = (checked, set, wiring) =>
  h("input", {
    type: "checkbox",
    ...wiring,
    checked,
    onChange: (event) => set(event.currentTarget.checked),
  });

/**
 * A box that is not part of the document.
 * @type {(label: string, checked: boolean, set: (checked: boolean) => void) => Child}
 */
export const toggle = (label, checked, set) =>
  h("label", { class: "inline toggle" }, box(checked, set), label);

/**
 * `usual` is what the service takes a missing value for.
 * @type {(name: string, options?: FieldOptions & {usual?: boolean}) => Child}
 */
export const checkField = (name, { usual = false, ...options } = {}) =>
  h(Field, {
    name,
    kind: "check",
    long: true,
    control: (value, set, wiring) =>
      box(value ?? usual, (checked) => set(checked === usual ? undefined : checked), wiring),
    ...options,
  });

/**
 * A list of any of the choices. With `usual: "all"` a missing list stands for all of them.
 * @type {(name: string, choices: Choices, options?: FieldOptions & {usual?: "all"}) => Child}
 */
export const severalField = (name, choices, { usual, ...options } = {}) =>
  fieldGroup(name, options, (value, set) => {
    const values = listed(choices).map(([own]) => own);
    // The API takes "Monday" for "mon".
    /** @type {(own: unknown) => boolean} */
    const has = (own) =>
      value
        ? value.some(
            (/** @type {string} */ given) =>
              given === own || (usual && given.toLowerCase().startsWith(`${own}`)),
          )
        : !!usual;
    /** @type {(own: unknown, checked: boolean) => void} */
    const change = (own, checked) => {
      const next = values.filter((other) => (other === own ? checked : has(other)));
      set(next.length === (usual ? values.length : 0) ? undefined : next);
    };
    return h(
      "div",
      { class: "row" },
      ...listed(choices).map(([own, label]) =>
        toggle(label, has(own), (checked) => change(own, checked)),
      ),
    );
  });

/**
 * The file stays in the draft, and is no part of the document.
 * @type {(name: string, what: string) => Child}
 */
export const fileField = (name, what) =>
  fieldGroup(name, { label: "File", required: true }, (_, set) =>
    dropZone(what, ([file]) => set(file), { keeps: true }),
  );
