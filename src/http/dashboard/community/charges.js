// The fields of a tariff's charges.

import { DAYS, capitalised, labelOf } from "../base/words.js";
import { Typed, plain } from "../forms/draft.js";
import {
  choiceField,
  fieldGroup,
  fields,
  numberControl,
  numberField,
  percentField,
  severalField,
  textField,
  timeField,
  toggle,
} from "../forms/fields.js";
import { within } from "../forms/form.js";
import { items, listField } from "../forms/lists.js";
import { more, note } from "../ui/elements.js";
import { h } from "../vendor/preact.js";
import { TAX_BASES } from "./prices.js";

const MONTHS = Object.fromEntries(
  "jan feb mar apr may jun jul aug sep oct nov dec"
    .split(" ")
    .map((month) => [month, capitalised(month)]),
);

/** @type {(price: Draft) => boolean} */
const isPlain = (price) => typeof price !== "object" || price instanceof Typed;

const windowFields = () => [
  timeField("from"),
  timeField("to"),
  more(
    "Only some days or months",
    fields(
      severalField("days", DAYS, { usual: "all" }),
      severalField("months", MONTHS, { usual: "all" }),
      textField("time_zone", {
        label: "By another clock",
        hint: "Such as UTC or +10:00, for a meter that ignores summer time.",
      }),
    ),
  ),
];

/**
 * @typedef {object} PriceOptions
 * @property {string} unit
 * @property {string[]} series The spot prices that have been uploaded.
 * @property {string} [label]
 * @property {string} [hint]
 * @property {boolean} [required]
 * @property {boolean} [mayLapse] It offers to be nothing while the spot price is negative.
 */

/** @type {(name: string, options: PriceOptions) => Child} */
function priceField(name, { series, mayLapse, label = labelOf(name), ...options }) {
  const seriesName = {
    required: true,
    suggested: series,
    hint: "The heading of its column in your file of prices, which you upload under Readings.",
  };
  /** @type {import("../forms/fields.js").Control} */
  const control = (price, set, wiring) => {
    const first = isPlain(price) ? price : price[0]?.price;
    /** @type {Record<string, unknown>} */
    const kinds = {
      "One price": first,
      "By time of day": [{ price: first }, {}],
      "Follows a spot price": { series: series[0] },
    };
    const kind = Object.keys(kinds)[isPlain(price) ? 0 : Array.isArray(price) ? 1 : 2];
    const parts = Array.isArray(price)
      ? [
          note(
            "The first price needs no times. Each later one takes its place at the times that you give.",
          ),
          items({ item: "price" }, () => [
            numberField("price", { required: true, signed: true }),
            windowFields(),
          ]),
        ]
      : fields(
          textField("series", { label: "Name of the spot price", ...seriesName }),
          numberField("times", { label: "Multiplied by", signed: true }),
          name !== "plus"
            ? priceField("plus", { unit: options.unit, series })
            : numberField("plus", { signed: true }),
        );
    return h(
      "div",
      { class: "series-field" },
      h(
        "select",
        {
          "aria-label": `Kind of “${label}”`,
          value: kind,
          onChange: (/** @type {Change<HTMLSelectElement>} */ event) =>
            set(kinds[event.currentTarget.value]),
        },
        ...Object.keys(kinds).map((own) => h("option", { value: own }, own)),
      ),
      isPlain(price)
        ? numberControl(true)(price, set, {
            ...wiring,
            .../** @type {object} */ ({ "aria-label": label }),
          })
        : h("div", { class: "whole" }, parts),
    );
  };
  return within(name, (price, set) => {
    const lapses = !isPlain(price) && "unless_negative" in price;
    /** @type {(checked: boolean) => void} */
    const lapse = (checked) => set(checked ? { price, unless_negative: series[0] } : price.price);
    return [
      lapses
        ? priceField("price", { label, series, ...options })
        : fieldGroup("", { label, ...options }, control),
      (mayLapse || lapses) &&
        h(
          "div",
          { class: "field long" },
          toggle("It is nothing while the spot price is negative", lapses, lapse),
        ),
      lapses && textField("unless_negative", { label: "Name of that spot price", ...seriesName }),
    ];
  });
}

/** @type {(charges: Draft, units: Units, series: string[]) => Child} */
export function chargeFields(charges, { power, currency }, series) {
  const price = { unit: `${currency}/${power}h`, series };
  return [
    priceField("buy", { ...price, required: true, hint: "What the grid charges, before tax." }),
    priceField("sell", { ...price, required: true, mayLapse: true, hint: "What the grid pays." }),
    numberField("daily_fee", { unit: currency, hint: "For each member and day." }),
    percentField("tax_rate"),
    !!plain(charges.tax_rate) &&
      choiceField("tax_on", [
        [undefined, TAX_BASES.net],
        ["import", TAX_BASES.import],
      ]),
    more(
      "Peak charge, sharing fee and a price between neighbours",
      fields(
        numberField("peak_price", {
          unit: `${currency}/${power}`,
          hint: "For the community's highest import of the month.",
        }),
        listField(
          "peak_windows",
          { item: "time", hint: "Without any, all times count." },
          windowFields,
        ),
        priceField("sharing_fee", price),
        priceField("internal_price", {
          ...price,
          hint: "Fair shares need none. The other rules take it to be halfway between import and export unless you give one.",
        }),
      ),
    ),
  ];
}
