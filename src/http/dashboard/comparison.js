// The rules side by side: a row an owner, and a column a job.

import { headerRow, html, svg, tableRow } from "./dom.js";
import { counted, extent, money } from "./numbers.js";

export const MOST_OWNERS = 200;
const BAR = 84;

/** @typedef {"surplus" | "payment" | "gain"} Measure */

/** @type {(job: {status: string}) => boolean} */
export const isLive = (job) => job.status === "queued" || job.status === "running";

/** @type {(job: Job) => Payment[]} */
export const paymentsOf = (job) =>
  job.result?.payments ?? (isLive(job) ? job.progress?.payments : null) ?? [];

/**
 * Worse off than alone where that is known, and else than staying out.
 * @type {(payment: Payment) => boolean}
 */
const loses = (payment) => (payment.gain ?? payment.surplus) <= -0.005;

/** @type {(job: Job) => string} */
function state({ status, result, progress }) {
  if (result) return result.exact ? "exact" : result.converged ? "sampled" : "cut short";
  return status === "running" && progress ? counted(progress.evaluations, "evaluation") : status;
}

/**
 * @param {Payment | undefined} payment
 * @param {Measure} measure
 * @param {Point} range
 * @returns {Child}
 */
function cell(payment, measure, [least, most]) {
  const value = payment?.[measure];
  if (!payment || value === undefined) return "";
  /** @type {(at: number) => number} */
  const x = (at) => 1 + (BAR - 2) * ((at - least) / (most - least || 1));
  const [bound, lost] = [payment.error_bound, loses(payment)];
  const whisker = `M${x(value - bound)} 3v8m0 -4H${x(value + bound)}m0 -4v8`;
  return html(
    "span",
    {},
    html(
      "span",
      { class: lost && "loss", title: lost && "Worse off" },
      lost && "▼ ",
      measure === "payment" ? payment.amount : money(value),
    ),
    bound > 0 && html("span", { class: "faint bound" }, ` ± ${money(bound)}`),
    svg(
      "svg",
      { class: "share", width: BAR, height: 14, "aria-hidden": "true" },
      svg("rect", {
        class: value < 0 && "below",
        x: x(Math.min(value, 0)),
        y: 1,
        width: Math.abs(x(value) - x(0)),
        height: 12,
      }),
      bound > 0 && svg("path", { d: whisker }),
    ),
  );
}

/** @type {(result: Settlement) => string} */
function losers({ payments, warnings }) {
  const told = warnings.find((it) => it.code === "worse_off_than_alone")?.owners;
  const names = told ?? payments.filter(loses).map((payment) => payment.owner);
  const none = payments.some((it) => it.gain !== undefined) ? "nobody" : "not compared";
  return names.length > 3 ? counted(names.length, "owner") : names.join(", ") || none;
}

/**
 * @param {Job[]} jobs
 * @param {object} view
 * @param {Measure} view.measure
 * @param {string[]} view.owners
 * @param {boolean} view.seesAll
 * @param {(job: Job) => Child} view.action
 * @returns {{head: HTMLElement, rows: HTMLElement[]}}
 */
export function comparison(jobs, { measure, owners, seesAll, action }) {
  const byOwner = jobs.map(
    (job) => new Map(paymentsOf(job).map((payment) => [payment.owner, payment])),
  );
  const shown = byOwner.flatMap((payments) => owners.flatMap((owner) => payments.get(owner) ?? []));
  const ends = shown.flatMap((it) =>
    [-1, 1].map((side) => (it[measure] ?? 0) + side * it.error_bound),
  );
  const range = extent([0, ...ends]);
  /** @type {(name: string, of: (result: Settlement) => string | undefined) => HTMLElement[]} */
  const total = (name, of) => {
    const cells = jobs.map((job) => job.result && of(job.result));
    return cells.some(Boolean) ? [tableRow([name, ...cells], { class: "total" })] : [];
  };
  /** @type {(job: Job) => HTMLElement} */
  const title = (job) =>
    html(
      "span",
      {},
      job.request.rule,
      " ",
      action(job),
      html("span", { class: "faint" }, state(job)),
    );
  return {
    head: headerRow(["Owner", ...jobs.map(title)]),
    rows: [
      ...total("Operator's surplus", (result) => money(result.operator_surplus)),
      ...total("Worse off", (result) => (seesAll ? losers(result) : undefined)),
      ...total("Cooperating earned", ({ cooperation_gain: gain }) =>
        gain === undefined ? gain : money(gain),
      ),
      ...total(
        "Most gained by leaving",
        ({ stability: it }) =>
          it && `${it.proven ? "" : "at least "}${money(Math.max(it.excess, 0))}`,
      ),
      ...owners.map((owner) =>
        tableRow([owner, ...byOwner.map((payments) => cell(payments.get(owner), measure, range))]),
      ),
    ],
  };
}
