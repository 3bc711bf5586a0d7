// A document while it is edited. It keeps what was typed, and turns into JSON as the API takes it.

/** @typedef {(string | number)[]} Path */

/** What was typed, with the value that it stands for, or else with its fault. */
export class Typed {
  /**
   * @param {string} text
   * @param {unknown} value
   * @param {string} [fault]
   */
  constructor(text, value, fault) {
    this.text = text;
    this.value = value;
    this.fault = fault;
  }

  toJSON() {
    return this.value;
  }
}

/** @type {(draft: Draft) => Draft} */
export const plain = (draft) => JSON.parse(JSON.stringify(draft) ?? "null") ?? undefined;

/** @type {(first: unknown, second: unknown) => boolean} */
export function isSame(first, second) {
  if (!(first && second && typeof first === "object" && typeof second === "object"))
    return (first ?? null) === (second ?? null);
  const names = Object.keys({ ...first, ...second });
  return names.every((name) => isSame(Object(first)[name], Object(second)[name]));
}

/** @type {(draft: Draft, path: Path) => Draft} */
export const valueAt = (draft, path) => path.reduce((part, name) => part?.[name], draft);

/**
 * A copy in which `path` has `value`.
 * @type {(draft: Draft, path: Path, value: unknown) => Draft}
 */
export function withValue(draft, [name, ...rest], value) {
  if (name === undefined) return value;
  const part = withValue(draft?.[name], rest, value);
  return typeof name === "number" ? draft.with(name, part) : { ...draft, [name]: part };
}

/**
 * As the service writes it in a fault.
 * @type {(path: Path) => string}
 */
export const written = (path) =>
  path
    .map((name, at) => (typeof name === "number" ? `[${name}]` : at > 0 ? `.${name}` : name))
    .join("");

/** @type {(draft: Draft, path?: Path) => Fault[]} */
export function typingFaults(draft, path = []) {
  if (draft instanceof Typed)
    return draft.fault ? [{ field: written(path), message: draft.fault }] : [];
  if (!draft || typeof draft !== "object") return [];
  return Object.entries(draft).flatMap(([name, part]) =>
    typingFaults(part, [...path, Array.isArray(draft) ? Number(name) : name]),
  );
}

/**
 * A comma is a decimal mark, unless it could also part thousands. What is typed is `scale` times the value.
 * @type {(text: string, scale?: number) => Typed}
 */
export function typedNumber(text, scale = 1) {
  const digits = text
    .replace("−", "-")
    .replace(scale === 100 ? /%\s*$/ : "", "")
    .trim();
  if (digits === "") return new Typed(text, undefined);
  if (/^[-+]?[1-9]\d{0,2},\d{3}$/.test(digits))
    return new Typed(
      text,
      undefined,
      `could be ${digits.replace(",", "")} or ${digits.replace(",", ".")}: write one of those`,
    );
  if (!/^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?$/i.test(digits))
    return new Typed(text, undefined, "must be a number, in digits and without a unit");
  const value = Number(digits.replace(",", "."));
  return new Typed(text, scale === 1 ? value : Number((value / scale).toPrecision(14)));
}

/**
 * Numbers as they are pasted from a spreadsheet or typed. A comma parts them only before a space.
 * @type {(text: string) => Typed}
 */
export function typedNumbers(text) {
  const numbers = text
    .split(/,?\s+|;/)
    .filter(Boolean)
    .map((part) => typedNumber(part));
  const wrong = numbers.find((number) => number.fault);
  const values = numbers.length > 0 ? numbers.map((number) => number.value) : undefined;
  return new Typed(text, values, wrong && `has “${wrong.text}”, which ${wrong.fault}`);
}

/** @type {(value: Draft, scale?: number) => string} */
export function textOf(value, scale = 1) {
  if (value instanceof Typed) return value.text;
  if (Array.isArray(value)) return value.join(", ");
  if (typeof value === "number" && scale !== 1) return `${Number((value * scale).toPrecision(14))}`;
  return `${value ?? ""}`;
}
