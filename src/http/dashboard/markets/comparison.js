// The rules side by side: a row an owner, and a column a settlement.

import { useChosen } from "../base/address.js";
import { isLive } from "../base/load.js";
import { counted, extent, grouped, money } from "../base/numbers.js";
import { all, note, picker, row } from "../ui/elements.js";
import { table } from "../ui/table.js";
import { h } from "../vendor/preact.js";

const BAR = 84;

/** @typedef {"surplus" | "payment" | "gain"} Measure */

const MEASURES = [
  ["payment", "received (a minus pays)"],
  ["surplus", "surplus over its bids"],
  ["gain", "gain from joining"],
];

/** @type {(job: SettlementJob) => Payment[]} */
export const paymentsOf = (job) =>
  job.result?.payments ?? (isLive(job) ? job.progress?.payments : null) ?? [];

/**
 * Those who are worse off than alone where that is known, and else than staying out. At nodal prices, only a
 * bid that must be met can have a negative surplus, which says only that it named no price.
 * @type {(job: SettlementJob) => Set<string>}
 */
function losersOf(job) {
  const told = job.result?.warnings.find(({ code }) => code === "worse_off_than_alone")?.owners;
  /** @type {(payment: Payment) => boolean} */
  const loses = ({ gain, surplus }) =>
    (gain ?? (job.request.rule === "lmp" ? 0 : surplus)) <= -0.005;
  return new Set(
    told ??
      paymentsOf(job)
        .filter(loses)
        .map(({ owner }) => owner),
  );
}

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

/** @type {(payment: Payment | undefined, measure: Measure, range: Point, lost: boolean) => Child} */
function cell(payment, measure, range, lost) {
  const value = payment?.[measure];
  if (!payment || typeof value !== "number") return "";
  const bound = payment.error_bound;
  return [
    h(
      "span",
      { class: lost ? "loss" : undefined },
      lost && "▼ ",
      measure === "payment" ? grouped(payment.amount) : money(value),
    ),
    bound > 0 && h("span", { class: "faint bound" }, ` ± ${money(bound)}`),
    bar(value, bound, range),
  ];
}

/** @type {(job: SettlementJob) => string} */
function losersInWords(job) {
  const [names, payments] = [[...losersOf(job)], paymentsOf(job)];
  const none = payments.some((payment) => payment.gain !== undefined) ? "nobody" : "not compared";
  return names.length > 3 ? counted(names.length, "owner") : names.join(", ") || none;
}

/** @type {(jobs: SettlementJob[], seesAll: boolean) => Child[][]} */
function totalsOf(jobs, seesAll) {
  /** @type {Record<string, (result: Settlement, job: SettlementJob) => string | false | null | undefined>} */
  const totals = {
    "Operator's surplus": (result) =>
      result.operator_surplus !== null && money(result.operator_surplus),
    "Worse off": (_, job) => seesAll && losersInWords(job),
    "Cooperating earned": ({ cooperation_gain: gain }) => typeof gain === "number" && money(gain),
    "Most that a group gains by leaving": ({ stability }) =>
      stability && `${stability.proven ? "" : "at least "}${money(Math.max(stability.excess, 0))}`,
  };
  const rows = Object.entries(totals).map(([name, of]) => [
    name,
    ...jobs.map((job) => job.result && of(job.result, job)),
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
  const [payments, losers] = [jobs.flatMap(paymentsOf), jobs.map(losersOf)];
  const range = extent([
    0,
    ...payments.flatMap((payment) =>
      [-1, 1].map((side) => (payment[measure] ?? 0) + side * payment.error_bound),
    ),
  ]);
  const rows = [...new Set(payments.map(({ owner }) => owner))].map((owner) => [
    owner,
    ...byOwner.map((own, at) => cell(own.get(owner), measure, range, losers[at].has(owner))),
  ]);
  return all(
    rows.length > 0 && row(picker(`Show, in ${currency}`, MEASURES, measure, choose)),
    h(
      "div",
      { class: jobs.length > 3 ? "rules many" : "rules" },
      table(["Owner", ...jobs.map(titleOf)], rows, {
        name: "owners",
        totals: totalsOf(jobs, seesAll),
        wide: true,
      }),
    ),
    measure === "gain" &&
      payments.every(({ gain }) => gain === undefined) &&
      note("Gains need a settlement that compares with being alone."),
    losers.some(({ size }) => size > 0) &&
      note("▼ marks an owner who is worse off than alone, or than staying out."),
    payments.some(({ error_bound }) => error_bound > 0) &&
      note(
        "± is the most by which an estimate can differ from the rule's exact amount. The bounds hold for all owners at once, with the settlement's confidence.",
      ),
  );
}
