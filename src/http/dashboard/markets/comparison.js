// The rules side by side: a row an owner, and a column a settlement.

import { useChosen } from "../base/address.js";
import { isLive } from "../base/load.js";
import { counted, extent, money } from "../base/numbers.js";
import { all, note, picker, row } from "../ui/elements.js";
import { table } from "../ui/table.js";
import { h } from "../vendor/preact.js";

const BAR = 84;

/** @typedef {"surplus" | "payment" | "gain"} Measure */

const MEASURES = [
  ["payment", "what each receives (a minus pays)"],
  ["surplus", "surplus: its bids' value plus that"],
  ["gain", "gain from joining"],
];

/** @type {(job: SettlementJob) => Payment[]} */
export const paymentsOf = (job) =>
  job.result?.payments ?? (isLive(job) ? job.progress?.payments : null) ?? [];

/**
 * Worse off than alone where that is known, and else than staying out.
 * @type {(payment: Payment) => boolean}
 */
const loses = (payment) => (payment.gain ?? payment.surplus) <= -0.005;

/** @type {(value: number, bound: number, range: Point) => Child} */
function bar(value, bound, [least, most]) {
  /** @type {(at: number) => number} */
  const x = (at) => 1 + (BAR - 2) * ((at - least) / (most - least || 1));
  return h(
    "svg",
    { class: "share", width: BAR, height: 14, "aria-hidden": "true" },
    h("rect", {
      class: value < 0 ? "below" : undefined,
      x: x(Math.min(value, 0)),
      y: 1,
      width: Math.abs(x(value) - x(0)),
      height: 12,
    }),
    bound > 0 && h("path", { d: `M${x(value - bound)} 3v8m0 -4H${x(value + bound)}m0 -4v8` }),
  );
}

/** @type {(payment: Payment | undefined, measure: Measure, range: Point) => Child} */
function cell(payment, measure, range) {
  const value = payment?.[measure];
  if (!payment || typeof value !== "number") return "";
  const [bound, lost] = [payment.error_bound, loses(payment)];
  return [
    h(
      "span",
      { class: lost ? "loss" : undefined },
      lost && "▼ ",
      measure === "payment" ? payment.amount : money(value),
    ),
    bound > 0 && h("span", { class: "faint bound" }, ` ± ${money(bound)}`),
    bar(value, bound, range),
  ];
}

/** @type {(result: Settlement) => string} */
function losers({ payments, warnings }) {
  const told = warnings.find(({ code }) => code === "worse_off_than_alone")?.owners;
  const names = told ?? payments.filter(loses).map((payment) => payment.owner);
  const none = payments.some((payment) => payment.gain !== undefined) ? "nobody" : "not compared";
  return names.length > 3 ? counted(names.length, "owner") : names.join(", ") || none;
}

/** @type {(jobs: SettlementJob[], seesAll: boolean) => Child[][]} */
function totalsOf(jobs, seesAll) {
  /** @type {Record<string, (result: Settlement) => string | false | null | undefined>} */
  const totals = {
    "Operator's surplus": (result) =>
      result.operator_surplus !== null && money(result.operator_surplus),
    "Worse off": (result) => seesAll && losers(result),
    "Cooperating earned": ({ cooperation_gain: gain }) => typeof gain === "number" && money(gain),
    "Most gained by leaving": ({ stability }) =>
      stability && `${stability.proven ? "" : "at least "}${money(Math.max(stability.excess, 0))}`,
  };
  const rows = Object.entries(totals).map(([name, of]) => [
    name,
    ...jobs.map((job) => job.result && of(job.result)),
  ]);
  return rows.filter((cells) => cells.slice(1).some(Boolean));
}

/** @type {(props: {jobs: SettlementJob[], titleOf: (job: SettlementJob) => Child, currency: string, seesAll: boolean}) => Child} */
export function Comparison({ jobs, titleOf, currency, seesAll }) {
  const [chosen, choose] = useChosen("show");
  const measure = /** @type {Measure} */ (
    MEASURES.find(([name]) => name === chosen)?.[0] ?? "payment"
  );
  const byOwner = jobs.map(
    (job) => new Map(paymentsOf(job).map((payment) => [payment.owner, payment])),
  );
  const payments = jobs.flatMap(paymentsOf);
  const range = extent([
    0,
    ...payments.flatMap((payment) =>
      [-1, 1].map((side) => (payment[measure] ?? 0) + side * payment.error_bound),
    ),
  ]);
  const rows = [...new Set(payments.map(({ owner }) => owner))].map((owner) => [
    owner,
    ...byOwner.map((own) => cell(own.get(owner), measure, range)),
  ]);
  return all(
    rows.length > 0 && row(picker(`Show, in ${currency}`, MEASURES, measure, choose)),
    h(
      "div",
      { class: "rules" },
      table(["Owner", ...jobs.map(titleOf)], rows, {
        name: "owners",
        totals: totalsOf(jobs, seesAll),
        wide: true,
      }),
    ),
    measure === "gain" &&
      payments.every(({ gain }) => gain === undefined) &&
      note("Gains need a settlement that compares with being alone."),
    payments.some(loses) &&
      note("▼ marks an owner who is worse off than alone, or than staying out."),
    payments.some(({ error_bound }) => error_bound > 0) &&
      note(
        "± is the most by which an estimate can differ from the rule's exact amount. The bounds hold for all owners at once, with the confidence that the settlement's own screen gives.",
        seesAll && " You can narrow them there.",
      ),
  );
}
