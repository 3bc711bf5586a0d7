// Numbers as people read them.

const TWO_DECIMALS = new Intl.NumberFormat("en", {
  minimumFractionDigits: 2,
  maximumFractionDigits: 2,
});
const SMALL = new Intl.NumberFormat("en", { minimumFractionDigits: 2, maximumFractionDigits: 4 });
const SHORT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 4 });

/**
 * A total that the key may not see is null.
 * @type {(value: number | null) => string}
 */
export const money = (value) =>
  value === null ? "hidden" : TWO_DECIMALS.format(Math.abs(value) < 0.005 ? 0 : value);

/** @type {(value: number | null) => string} */
export const total = (value) => (value === null ? "hidden" : number(value));

/** @type {(value: number | null) => string} */
export const number = (value) =>
  value === null
    ? "none"
    : Math.abs(value) < 1 && Math.abs(value) >= 5e-5
      ? SMALL.format(value)
      : money(value);

/** @type {(value: number) => string} */
export const short = (value) => SHORT.format(Math.abs(value) < 1e-12 ? 0 : value);

/** @type {(count: number, thing: string) => string} */
export const counted = (count, thing) =>
  `${count.toLocaleString("en")} ${thing}${count === 1 ? "" : "s"}`;

/** @type {(values: number[]) => number} */
export const sum = (values) => values.reduce((total, value) => total + value, 0);

/**
 * The least and the most. They are infinite if there are no numbers.
 * @param {(number | null)[]} values
 * @returns {Point}
 */
export function extent(values) {
  let [least, most] = [Infinity, -Infinity];
  for (const value of values) {
    if (value !== null) [least, most] = [Math.min(least, value), Math.max(most, value)];
  }
  return [least, most];
}

/**
 * A period's start, as the market's own offset has it, or else its number.
 * @type {(clearing: {times?: string[]}, period: number) => string}
 */
export const when = (clearing, period) =>
  clearing.times?.[period]?.slice(11, 16) ?? `${period + 1}`;

/**
 * The day of an RFC 3339 time, in its own offset.
 * @type {(time: string) => string}
 */
const localDay = (time) =>
  new Date(time.slice(0, 10)).toLocaleDateString("en-GB", {
    timeZone: "UTC",
    weekday: "short",
    day: "numeric",
    month: "short",
    year: time.startsWith(String(new Date().getFullYear())) ? undefined : "numeric",
  });

/** @type {(time: string) => string} */
export const localTime = (time) => `${localDay(time)} ${time.slice(11, 16)}`;

/**
 * When a market starts. A whole day needs no time.
 * @type {(market: Market) => string}
 */
export const delivery = ({ start, periods, period_minutes }) =>
  start === null
    ? ""
    : start.includes("T00:00") && periods * period_minutes >= 1380
      ? localDay(start)
      : localTime(start);

/** @type {(market: Market) => string} */
export const titleOf = (market) =>
  [market.name, delivery(market)].filter(Boolean).join(", ") || `Market ${market.id.slice(-8)}`;
