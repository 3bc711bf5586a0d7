// A field for a number that may vary by period.

import { row } from "../ui/elements.js";
import { h } from "../vendor/preact.js";
import { Typed, plain, textOf, typedNumber, typedNumbers } from "./draft.js";
import { field, fieldGroup, numberControl, numbersControl } from "./fields.js";
import { editButton } from "./lists.js";

/** More steps, or more periods to choose from, are easier to paste as a list. */
const [MOST_STEPS, MOST_PERIODS] = [12, 300];

/** @typedef {{from: number, typed: Typed}} Step A value that holds from a period until the next step. */

class Steps extends Typed {
  /**
   * @param {Step[]} steps In order, from period 0.
   * @param {number} count
   */
  constructor(steps, count) {
    const values = Array.from(
      { length: count },
      (_, period) => steps.findLast(({ from }) => from <= period)?.typed.value,
    );
    const wrong = steps.find(({ typed }) => typed.value === undefined);
    super("", values, wrong && (wrong.typed.fault ?? "needs a number for each time"));
    this.steps = steps;
  }
}

class Pasted extends Typed {}

/** @type {(value: unknown) => boolean} */
export const varies = (value) =>
  Array.isArray(value) || value instanceof Steps || value instanceof Pasted;

/** @type {(text: string) => Pasted} */
function pasted(text) {
  const { value, fault } = typedNumbers(text);
  return new Pasted(text, value, fault);
}

/**
 * A list shorter than the periods divides them evenly.
 * @type {(values: number[], count: number) => Step[] | undefined}
 */
function stepsOf(values, count) {
  const steps = values.flatMap((value, at) =>
    at > 0 && value === values[at - 1]
      ? []
      : [{ from: (at * count) / values.length, typed: typedNumber(textOf(value)) }],
  );
  const fits = count % values.length === 0 && steps.length <= MOST_STEPS && count <= MOST_PERIODS;
  return fits ? steps : undefined;
}

/** @type {(steps: Step[], set: (value: unknown) => void, periods: Periods, label: string) => Child} */
function stepRows(steps, set, { count, label: labelOf }, label) {
  /** @type {(next: Step[]) => void} */
  const change = (next) => set(new Steps(next, count));
  /** @type {(step: Step, at: number) => Child} */
  const stepRow = ({ from, typed }, at) => {
    const [first, end] = at === 0 ? [0, 1] : [steps[at - 1].from + 1, steps[at + 1]?.from ?? count];
    return row(
      "From",
      h(
        "select",
        {
          "aria-label": `${label}: start of step ${at + 1}`,
          value: from,
          onChange: (/** @type {Change<HTMLSelectElement>} */ event) =>
            change(steps.with(at, { typed, from: Number(event.currentTarget.value) })),
        },
        ...Array.from({ length: end - first }, (_, k) =>
          h("option", { value: first + k }, labelOf(first + k)),
        ),
      ),
      h("input", {
        type: "text",
        class: "short",
        "aria-label": `${label} in step ${at + 1}`,
        value: typed.text,
        onInput: (event) =>
          change(steps.with(at, { from, typed: typedNumber(event.currentTarget.value) })),
      }),
      at > 0 &&
        editButton(
          "Remove",
          () => change(steps.toSpliced(at, 1)),
          `${label}: remove step ${at + 1}`,
        ),
    );
  };
  const next = steps[steps.length - 1].from + 1;
  return [
    steps.map(stepRow),
    next < count &&
      row(
        editButton(
          "Add a later time",
          () => change([...steps, { from: next, typed: typedNumber("") }]),
          `${label}: add a later time`,
        ),
      ),
  ];
}

/**
 * Without `periods`, it varies only as a list.
 * @param {string} name
 * @param {import("./fields.js").FieldOptions & {label: string, periods?: Periods, signed?: boolean}} options
 * @returns {Child}
 */
export function seriesField(name, { periods, signed, ...options }) {
  const { label } = options;
  if (periods?.count === 1) return field(name, options, numberControl(signed));
  const hasSteps = periods && periods.count <= MOST_PERIODS;
  /** @type {import("./fields.js").Control} */
  const control = (value, set, wiring) => {
    const isList = value instanceof Pasted || Array.isArray(value);
    const steps =
      value instanceof Steps
        ? value.steps
        : periods && Array.isArray(value)
          ? stepsOf(value, periods.count)
          : undefined;
    const values = [plain(value) ?? []].flat();
    const first = typedNumber(textOf(values[0]));
    /** @type {Record<string, () => unknown>} */
    const kinds = {
      "The same throughout": () => first,
      ...(hasSteps && {
        "Varies by time": () =>
          new Steps(
            (values.length > 1 && stepsOf(values, periods.count)) || [{ from: 0, typed: first }],
            periods.count,
          ),
      }),
      "A list of numbers": () => pasted(values.filter((own) => own !== null).join(", ")),
    };
    const named = { ...wiring, "aria-label": options.unit ? `${label}, ${options.unit}` : label };
    return h(
      "div",
      { class: "series-field" },
      h(
        "select",
        {
          "aria-label": `How “${label}” varies`,
          value: steps ? "Varies by time" : isList ? "A list of numbers" : "The same throughout",
          onChange: (/** @type {Change<HTMLSelectElement>} */ event) =>
            set(kinds[event.currentTarget.value]()),
        },
        ...Object.keys(kinds).map((kind) => h("option", { value: kind }, kind)),
      ),
      steps && periods
        ? h("div", { class: "whole" }, stepRows(steps, set, periods, label))
        : isList
          ? h(
              "div",
              { class: "whole" },
              numbersControl(value, (typed) => set(pasted(textOf(typed))), named),
              periods &&
                h(
                  "p",
                  { class: "faint" },
                  `${periods.count} numbers, from ${periods.label(0)}, with spaces between them. You can paste a spreadsheet's column.`,
                ),
            )
          : numberControl(signed)(value, set, named),
    );
  };
  return fieldGroup(name, options, control);
}
