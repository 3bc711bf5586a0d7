// Numbers as people read them.

const TWO_DECIMALS = new Intl.NumberFormat("en", {
  minimumFractionDigits: 2,
  maximumFractionDigits: 2,
});
const SMALL = new Intl.NumberFormat("en", { minimumFractionDigits: 2, maximumFractionDigits: 4 });
const SHORT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 4 });

/**
 * A total that the key may not see is null.
 * @type {(value?: number | null) => string}
 */
export const money = (value) =>
  typeof value !== "number" ? "hidden" : TWO_DECIMALS.format(Math.abs(value) < 0.005 ? 0 : value);

/** @type {(value?: number | null) => string} */
export const total = (value) => (typeof value !== "number" ? "hidden" : number(value));

/** @type {(value?: number | null) => string} */
export const number = (value) =>
  typeof value !== "number"
    ? "none"
    : Math.abs(value) < 1 && Math.abs(value) >= 5e-5
      ? SMALL.format(value)
      : money(value);

/** @type {(value: number) => string} */
export const short = (value) => SHORT.format(Math.abs(value) < 1e-12 ? 0 : value);

/** @type {(count: number, thing: string, things?: string) => string} */
export const counted = (count, thing, things = `${thing}s`) =>
  `${count.toLocaleString("en")} ${count === 1 ? thing : things}`;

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

/** @type {(share: number) => string} */
export const percent = (share) => `${short(100 * share)}%`;

/** @type {(value: number, units: Units) => string} */
export const energy = (value, { power }) =>
  `${value.toLocaleString("en", { maximumFractionDigits: /^[MG]/.test(power) ? 4 : 1 })}\u00a0${power}h`;

/**
 * An amount with its thousands marked, as every other figure has them.
 * @type {(amount: string) => string}
 */
export const grouped = (amount) =>
  amount.replace(/\d+/, (whole) => BigInt(whole).toLocaleString("en"));

/**
 * An amount is positive when it is received. People read the direction better as a word.
 * @type {(amount: string, isOwn?: boolean) => string}
 */
export function paysOrReceives(amount, isOwn) {
  const verb = Number(amount) > 0 ? "receive" : "pay";
  return Number(amount) === 0
    ? "nothing"
    : `${isOwn ? `you ${verb}` : `${verb}s`} ${grouped(amount.replace("-", ""))}`;
}

/**
 * Power is positive into the network. Every screen says so in these words, and uses no sign.
 * @type {(power: number) => string}
 */
export const takesOrGives = (power) =>
  Math.abs(power) < 5e-5 ? "rests" : `${power > 0 ? "gives" : "takes"} ${number(Math.abs(power))}`;

/**
 * The sum of amounts, with as many decimals as they have.
 * @type {(amounts: string[]) => string}
 */
export const sumOfAmounts = (amounts) =>
  sum(amounts.map(Number)).toFixed(amounts[0]?.split(".")[1]?.length ?? 0);
