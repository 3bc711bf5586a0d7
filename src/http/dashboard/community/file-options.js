// Saying what a file of readings or prices leaves open, down to the meaning of each column.

import { useLoad } from "../base/load.js";
import { checkField, choiceField, fields, numberField, textField } from "../forms/fields.js";
import { form } from "../forms/form.js";
import { listField, optionalPart } from "../forms/lists.js";
import { AS_THE_FILE, sheetFields } from "../forms/sheet.js";
import { useState } from "../vendor/hooks.js";
import { h } from "../vendor/preact.js";
import { metersOf } from "./meters.js";
import { changeCommunity } from "./saving.js";

const [HEAD_BYTES, HEAD_LINES] = [4000, 8];

/** @type {[string | undefined, string][]} */
const DIRECTIONS = [
  AS_THE_FILE,
  ["import", "Energy taken from the grid"],
  ["export", "Energy given to the grid"],
  ["net", "Taken, with a minus for given"],
  ["consumption", "All that the home used"],
  ["generation", "All that its roof made"],
];

/** @type {(given: Draft) => Draft} */
const layoutOf = (given) => ({ ...given, name: undefined, skip: ["*"] });

/** @type {(options: Draft) => Query} */
export const queryOf = ({ layout, ...options }) => ({
  ...options,
  layout: layout && JSON.stringify(layoutOf(layout)),
});

/**
 * Keeps the columns' meanings under their name, so that the next file with those headings needs no options.
 * @type {(path: string, options: Draft) => Promise<void>}
 */
export async function rememberLayout(
  path,
  { layout, stamps, clock, date_order, decimal, interval_minutes },
) {
  if (!layout?.name) return;
  const signature = [
    layout.time,
    ...layout.values.map((/** @type {Draft} */ values) => values.column),
  ];
  const kept = {
    ...layoutOf(layout),
    signature,
    stamps,
    clock,
    date_order,
    decimal,
    interval_minutes,
  };
  await changeCommunity(path, (document) => ({
    ...document,
    layouts: { ...document.layouts, [layout.name]: kept },
  }));
}

/**
 * Empty unless it is text.
 * @type {(file: File) => Promise<string[]>}
 */
async function firstLines(file) {
  const head = await file.slice(0, HEAD_BYTES).text();
  return head.includes("\0") ? [] : head.split(/\r?\n/).slice(0, HEAD_LINES);
}

/** @type {(suggested: string[], units: string[], isOfPrices: boolean) => Child} */
const columnFields = (suggested, units, isOfPrices) => [
  textField("time", { label: "Column of the times", required: true, suggested }),
  textField("date", {
    label: "Column of the dates",
    suggested,
    hint: "If they stand apart from the times.",
  }),
  !isOfPrices && textField("meter", { label: "Column of the meters' ids", suggested }),
  numberField("header", { label: "Row of the headings", hint: "If there are rows above them." }),
  listField(
    "values",
    {
      label: "Columns to read",
      item: "column",
      required: true,
      hint: "All other columns are left out.",
    },
    () => [
      textField("column", { label: "Heading", required: true, suggested }),
      !isOfPrices && choiceField("direction", DIRECTIONS),
      textField("unit", { suggested: units }),
      textField("meter", {
        label: isOfPrices ? "Name of the price" : "Meter",
        hint: "If each column is its own.",
      }),
    ],
  ),
];

/**
 * @param {object} props
 * @param {import("./readings.js").Chosen} props.chosen
 * @param {InCommunity} props.place
 * @param {boolean} props.isOpen
 * @param {(options: Draft) => Promise<void>} props.reread
 * @returns {Child}
 */
export function FileOptions({
  chosen: { file, kind },
  place: { community, operates },
  isOpen,
  reread,
}) {
  const lines = useLoad(file.name, () => firstLines(file), { version: "" }).data ?? [];
  const cells = lines
    .flatMap((line) => line.split(/[,;\t]/))
    .map((cell) => cell.replaceAll('"', "").trim());
  const headings = [...new Set(cells.filter((cell) => /\p{L}{2}/u.test(cell)))];
  const [isOfPrices, { currency }] = [kind === "prices", community.units];
  const units = isOfPrices
    ? [`${currency}/kWh`, `${currency}/MWh`, "ct/kWh"]
    : ["kWh", "Wh", "kW", "W"];
  const [startsOpen] = useState(isOpen);
  return h(
    "details",
    { open: startsOpen },
    h("summary", null, "Say how to read it"),
    lines.length > 0 &&
      h(
        "pre",
        { class: "scroll", tabIndex: 0, role: "group", "aria-label": "The file's first lines" },
        lines.join("\n"),
      ),
    form({ action: "Read it again", submit: reread, quiet: true }, () =>
      fields(
        !isOfPrices && [
          textField("meter", {
            suggested: community.members?.flatMap(metersOf),
            hint: "If the file does not name it.",
          }),
          choiceField("direction", DIRECTIONS),
        ],
        textField("unit", { suggested: units, hint: "If the file does not give it." }),
        choiceField("stamps", [
          AS_THE_FILE,
          ["start", "The start of its interval"],
          ["end", "The end of its interval"],
        ]),
        textField("clock", {
          label: "Time zone of the file",
          hint: "If it is not the community's, such as UTC.",
        }),
        numberField("interval_minutes"),
        sheetFields(),
        !isOfPrices && checkField("registers"),
        optionalPart(
          "layout",
          {
            label: "Say what each column is",
            blank: { values: [{}], holds: isOfPrices ? "prices" : undefined },
          },
          () => [
            columnFields(headings, units, isOfPrices),
            operates &&
              textField("name", {
                label: "Remember this as",
                hint: "With a name, later files with these headings are read in the same way.",
              }),
          ],
        ),
      ),
    ),
  );
}
