// One member's month, as a household reads it.

import { save } from "./api.js";
import { chart } from "./chart.js";
import { attempt, button, card, facts, html, isNarrow, note, row, table } from "./dom.js";
import { counted, money, sum } from "./numbers.js";

/** @type {(month: string) => string} */
export const monthName = (month) =>
  new Date(`${month}-15`).toLocaleString("en", { month: "long", year: "numeric" });

/** @type {(statement: Statement) => string} */
export const standing = ({ number, revision }) =>
  (number === null ? "Draft" : `Final statement no. ${number}`) +
  (revision > 1 ? `, revision ${revision}` : "");

/** @type {(value: number, statement: Statement) => string} */
export const energy = (value, { units }) =>
  `${value.toLocaleString("en", { maximumFractionDigits: /^[MG]/.test(units.power) ? 4 : 1 })} ${units.power}h`;

/**
 * A member with a battery saves from what that battery would have done for it alone.
 * @type {(bill: MemberBill) => number}
 */
export const savingOf = (bill) => bill.saving ?? bill.gain;

/** @type {(amount: string) => string} */
const unsigned = (amount) => amount.replace("-", "");

/**
 * As on any bill, a charge has no sign and a credit has a minus.
 * @type {(amount: string) => string}
 */
const asCharge = (amount) => (Number(amount) > 0 ? `−${amount}` : unsigned(amount));

/** @type {(statement: Statement, bill: MemberBill) => HTMLElement} */
function byDay({ from, units }, { by_day: days }) {
  /** @type {(name: string, sign: number, ends: number[], starts?: number[]) => Bars} */
  const bars = (name, sign, ends, starts) => ({
    name,
    look: name.toLowerCase().replace(" the", "").replace(" ", "-"),
    spans: ends.map((end, i) => [sign * (starts?.[i] ?? 0), sign * end]),
  });
  const marked = [...days.imported.keys()].filter((i) => i % 5 === 0);
  return chart({
    curves: [],
    bars: [
      bars("From the grid", 1, days.imported, days.shared_in),
      bars("From neighbours", 1, days.shared_in),
      bars("To neighbours", -1, days.shared_out),
      bars("To the grid", -1, days.exported, days.shared_out),
    ],
    marks: marked.map((i) => [i + 0.5, String(Number(from.slice(8, 10)) + i)]),
    across: "Day",
    up: `${units.power}h`,
    size: [isNarrow() ? 360 : 640, 240],
  });
}

/** @type {(statement: Statement, bill: MemberBill) => Child} */
function marketDays({ from, units }, { by_day: { markets, imbalance = [] } }) {
  /** @type {(value: number) => string} */
  const charge = (value) => money(-value).replace("-", "−");
  const rows = markets?.map((value, i) => [
    String(Number(from.slice(8, 10)) + i),
    charge(value),
    charge(imbalance[i]),
  ]);
  const header = ["Day", `Market, ${units.currency}`, "Imbalance"];
  return (
    rows &&
    html("details", {}, html("summary", {}, "Market and imbalance by day"), table(header, rows))
  );
}

/** @type {(statement: Statement, bill: MemberBill) => string[]} */
function remarks(
  { revision, partial, units },
  { adjustment, meters, error_bound, baseline_is_estimate },
) {
  const change = `${unsigned(adjustment)} ${units.currency}`;
  const [filled, estimated] = [
    sum(meters.map((it) => it.filled)),
    sum(meters.map((it) => it.estimated)),
  ];
  const correction =
    Number(adjustment) === 0
      ? "Your amount is the same."
      : Number(adjustment) < 0
        ? `You owe ${change} more.`
        : `It is ${change} better for you.`;
  return [
    revision > 1 && `This corrects the last statement for this month. ${correction}`,
    partial && "This covers only part of the month.",
    filled > 0 && `${counted(filled, "reading")} could not be used, and an estimate stands in.`,
    estimated > 0 &&
      `The meter's reader or your aggregator estimated ${counted(estimated, "reading")}.`,
    baseline_is_estimate === true &&
      "What you would have paid alone is an estimate, from what your battery reported.",
    error_bound > 0.015 &&
      `Your part is an estimate, within ${money(error_bound)} ${units.currency}.`,
  ].filter((it) => it !== false);
}

/**
 * @param {string} path The community's.
 * @param {Statement} statement
 * @param {MemberBill} bill
 * @param {string} title
 * @returns {HTMLElement}
 */
export function billCard(path, statement, bill, title) {
  const [{ month, revision, units }, status] = [statement, html("div")];
  // From the rounded figures, so that the three add up. A last cent is only rounding.
  const amount = Number(bill.amount);
  const alone = Number((bill.payment_baseline ?? bill.payment_alone).toFixed(2));
  const saved = Math.abs(savingOf(bill)) < 0.005 ? 0 : amount - alone;
  const withBattery = typeof bill.payment_baseline === "number" ? ", with your own battery," : "";
  /** @type {(value: number) => string} */
  const inMoney = (value) => `${money(Math.abs(value))} ${units.currency}`;
  const page = `${path}/statements/${month}/members/${encodeURIComponent(bill.owner)}?revision=${revision}`;
  const lines = bill.lines.map((it) => [
    it.label,
    typeof it.energy === "number" ? energy(it.energy, statement) : "",
    asCharge(it.amount),
  ]);
  const element = card(
    title,
    note(
      [statement.name, bill.name ?? bill.owner, monthName(month), standing(statement)]
        .filter(Boolean)
        .join(" · "),
    ),
    facts({
      [amount > 0 ? "You receive" : "You pay"]: `${unsigned(bill.amount)} ${units.currency}`,
      [`Alone${withBattery} you would have ${amount - saved > 0 ? "received" : "paid"}`]: inMoney(
        amount - saved,
      ),
      [saved < 0 ? "Sharing cost you" : "You saved"]: inMoney(saved),
    }),
    ...remarks(statement, bill).map((text) => html("p", { class: "warning" }, text)),
    facts({
      "You took": energy(bill.imported, statement),
      "Of that, from neighbours": energy(bill.shared_in, statement),
      "You gave": energy(bill.exported, statement),
      "Of that, to neighbours": energy(bill.shared_out, statement),
    }),
    table(
      ["For", "Energy", units.currency],
      [...lines, [amount > 0 ? "Credit to you" : "To pay", "", asCharge(bill.amount)]],
    ),
    marketDays(statement, bill),
    bill.by_day.imported.length > 0 && byDay(statement, bill),
    row(
      button("Download the page to print", () =>
        attempt(status, "Downloading…", () => save(page, `${bill.owner}-${month}.html`)),
      ),
    ),
    status,
  );
  element.classList.add("bill");
  return element;
}
