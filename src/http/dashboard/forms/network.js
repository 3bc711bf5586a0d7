// The fields of a network, and of the reserves that a market buys.

import { more } from "../ui/elements.js";
import { plain } from "./draft.js";
import { choiceField, fields, numberField, textField, toggle } from "./fields.js";
import { within } from "./form.js";
import { listField } from "./lists.js";
import { seriesField, varies } from "./series.js";

export const NEW_NETWORK = { buses: [{}, {}], lines: [{ reactance: 0.1 }] };

/** @type {(network: Draft) => string[]} */
export const busesOf = (network) =>
  (plain(network?.buses) ?? []).flatMap((/** @type {Draft} */ bus) => bus.id ?? []);

/** @type {(network: Draft, power: string) => Child} */
export function networkFields(network, power) {
  const suggested = busesOf(network);
  /** @type {(line: Draft, required: boolean) => Child} */
  const ends = (line, required) => [
    textField("id", { label: "Name", required: true }),
    textField("from", { label: "From bus", required: true, suggested }),
    textField("to", { label: "To bus", required: true, suggested }),
    (varies(line.limit) ? seriesField : numberField)("limit", {
      label: "Limit",
      unit: power,
      required,
    }),
  ];
  return [
    listField(
      "buses",
      {
        item: "bus",
        required: true,
        hint: "A bus is a place where lines meet and people are connected.",
      },
      () => textField("id", { label: "Name of the bus", required: true }),
    ),
    listField(
      "lines",
      {
        item: "line",
        blank: { reactance: 0.1 },
        hint: "Power divides among the lines of a loop by their reactances. Without loops, any reactance will do.",
      },
      (line) => [
        ends(line, false),
        numberField(line.susceptance === undefined ? "reactance" : "susceptance", { signed: true }),
      ],
    ),
    more(
      "DC links and outages",
      fields(
        listField("links", { label: "DC links", item: "link" }, (line) => ends(line, true)),
        within("outages", (outages, set) =>
          toggle("Stay within the limits with any one line out", !!outages, (checked) =>
            set(checked ? "all" : undefined),
          ),
        ),
      ),
    ),
  ];
}

/** @type {(units: Units, periods?: Periods) => Child} */
export const reservesField = ({ power, currency }, periods) =>
  listField(
    "reserves",
    {
      item: "reserve",
      blank: { direction: "raise" },
      hint: "A reserve is power that is held ready, and paid for by the hour.",
    },
    () => [
      textField("id", { label: "Name of the reserve", required: true }),
      choiceField(
        "direction",
        { raise: "Ready to give more", lower: "Ready to take more" },
        { label: "Direction" },
      ),
      numberField("minutes", { label: "Must last", unit: "minutes" }),
      seriesField("price", { label: "Pays", unit: `${currency}/${power} an hour`, periods }),
      seriesField("quantity", { label: "Quantity wanted", unit: power, periods }),
    ],
  );
