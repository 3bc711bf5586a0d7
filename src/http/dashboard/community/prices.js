// A tariff's charges in words, and as they stand on each date.

import { percent } from "../base/numbers.js";
import { dateName } from "../base/times.js";
import { capitalised } from "../base/words.js";
import { isSame } from "../forms/draft.js";

/** The fields that a change of prices may set. */
export const CHARGES = [
  "buy",
  "sell",
  "internal_price",
  "sharing_fee",
  "peak_price",
  "peak_windows",
  "daily_fee",
  "tax_rate",
  "tax_on",
];

/**
 * A change cannot take a field away, so it sets what has no effect.
 * @type {Record<string, unknown>}
 */
const NO_EFFECT = {
  sharing_fee: 0,
  peak_price: 0,
  peak_windows: [{}],
  daily_fee: 0,
  tax_rate: 0,
  tax_on: "net",
};

export const TAX_BASES = {
  net: "All that a member pays, less its credits",
  import: "Only imports and fees",
};

/** @type {(price: number) => string} */
const written = (price) =>
  price.toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: 8 });

/** @type {(window: Draft) => string} */
function windowInWords({ from, to, days, months, time_zone }) {
  const parts = [
    (from || to) && `from ${from ?? "00:00"} to ${to ?? "24:00"}`,
    days && `on ${days.map(capitalised).join(", ")}`,
    months &&
      `in ${months.map((/** @type {string} */ month) => capitalised(`${month}`)).join(", ")}`,
    time_zone && `by the clock of ${time_zone}`,
  ];
  return parts.filter(Boolean).join(" ");
}

/** @type {(price: Draft) => string} */
function priceInWords(price) {
  if (typeof price === "number") return written(price);
  if (Array.isArray(price))
    return price
      .map((window) => `${written(window.price)} ${windowInWords(window)}`.trim())
      .join("; ");
  if (price.unless_negative)
    return `${priceInWords(price.price)}, but nothing while “${price.unless_negative}” is negative`;
  return `the spot price “${price.series}”${price.times ? ` times ${price.times}` : ""}${price.plus ? ` plus ${priceInWords(price.plus)}` : ""}`;
}

/** @type {(name: string, value: Draft) => string} */
export function chargeInWords(name, value) {
  if (name === "tax_rate") return percent(value);
  if (name === "tax_on") return Object(TAX_BASES)[value].toLowerCase();
  if (name === "peak_windows")
    return value
      .map((/** @type {Draft} */ window) => windowInWords(window) || "all times")
      .join("; ");
  if (name === "holidays") return value.map(dateName).join(", ");
  return CHARGES.includes(name) ? priceInWords(value) : `${value}`;
}

/**
 * Those that hold once the changes that `isMade` picks have been made.
 * @type {(tariff: Draft, isMade: (from: string) => boolean) => Draft}
 */
export function chargesAfter(tariff, isMade) {
  const made = (tariff.changes ?? []).filter((/** @type {Draft} */ change) => isMade(change.from));
  const merged = Object.assign({}, tariff, ...made);
  const held = CHARGES.filter((name) => name in merged && !isSame(merged[name], NO_EFFECT[name]));
  return Object.fromEntries(held.map((name) => [name, merged[name]]));
}

/**
 * The tariff with `charges` from a date on, in place of any change on that date. Earlier days keep their prices.
 * @type {(tariff: Draft, from: string, charges: Draft, others?: Draft) => Draft}
 */
export function withChange(tariff, from, charges, others = {}) {
  const before = chargesAfter(tariff, (date) => date < from);
  if (before.internal_price !== undefined && charges.internal_price === undefined)
    throw new Error("Once there has been a price between neighbours, later prices need one too.");
  const changed = CHARGES.filter(
    (name) => !isSame(before[name] ?? NO_EFFECT[name], charges[name] ?? NO_EFFECT[name]),
  );
  const change = {
    from,
    ...others,
    ...Object.fromEntries(changed.map((name) => [name, charges[name] ?? NO_EFFECT[name]])),
  };
  const kept = (tariff.changes ?? []).filter((/** @type {Draft} */ other) => other.from !== from);
  const changes = Object.keys(change).length > 1 ? [...kept, change] : kept;
  return {
    ...tariff,
    changes: changes.toSorted((/** @type {Draft} */ a, /** @type {Draft} */ b) =>
      a.from.localeCompare(b.from),
    ),
  };
}
