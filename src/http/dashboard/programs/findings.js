// What each kind of program found.

import { extent, money, number, total } from "../base/numbers.js";
import { overTime } from "../charts/day.js";
import { facts, note } from "../ui/elements.js";
import { table } from "../ui/table.js";
import { h } from "../vendor/preact.js";
import { Trees } from "./trees.js";

/** @type {(values: number[]) => string} */
const span = (values) => [...new Set(extent(values).map(number))].join(" to ");

/** @type {(up: string, tracks: Record<string, number[]>) => Child} */
const day = (up, tracks) => {
  const all = Object.entries(tracks).map(([name, values]) => ({ name, values }));
  const shown = all.filter(({ values }) => values.length > 0);
  return shown.length > 0 && overTime({}, shown, up);
};

/** @type {(...charts: Child[]) => Child} */
const charts = (...all) => h("div", { class: "charts" }, ...all);

/** @type {(payment: Payment) => string} */
const amount = (it) => (it.error_bound > 0 ? `${it.amount} ± ${money(it.error_bound)}` : it.amount);

/**
 * A row a member: its name, what it receives, and any more.
 * @param {string} who
 * @param {Payment[]} payments
 * @param {Record<string, (payment: Payment) => string | undefined>} [more]
 * @returns {Child}
 */
export function receipts(who, payments, more = {}) {
  if (payments.length === 0) return note("This key is shown no member's part.");
  const rows = payments.map((it) => [
    it.owner,
    amount(it),
    ...Object.values(more).map((cell) => cell(it)),
  ]);
  const bounded = payments.some((it) => it.error_bound > 0);
  return h(
    "div",
    {},
    table([who, "Receives", ...Object.keys(more)], rows),
    bounded && note("± is a guaranteed bound on the sampling error, for all members at once."),
  );
}

/**
 * Columns that look each payment's member up in `members`.
 * @template {{id: string}} T
 * @param {T[]} members
 * @param {Record<string, (member: T) => string>} columns
 * @returns {Record<string, (payment: Payment) => string | undefined>}
 */
function about(members, columns) {
  const byId = new Map(members.map((it) => [it.id, it]));
  /** @type {(cell: (member: T) => string) => (payment: Payment) => string | undefined} */
  const lookingUp = (cell) => (payment) => {
    const member = byId.get(payment.owner);
    return member && cell(member);
  };
  return Object.fromEntries(Object.entries(columns).map(([name, cell]) => [name, lookingUp(cell)]));
}

/** @type {{Surplus: (payment: Payment) => string}} */
const SURPLUS = { Surplus: (it) => money(it.surplus) };

/** @type {(result: Api<"ReserveResult">) => Child[]} */
const reserve = ({ shortfall, penalty, units, payments }) => [
  facts({ Shortfall: total(shortfall), [`Penalty, ${units.currency}`]: money(penalty) }),
  receipts("Member", payments),
];

/** @type {(result: Api<"LoadFollowingResult">) => Child[]} */
const load_following = (it) => [
  facts({
    Fit: total(it.fit),
    "Fit if undelayed": total(it.fit_undelayed),
    Currency: it.units.currency,
  }),
  charts(
    day(`Demand, ${it.units.power}`, {
      Scheduled: it.demand,
      Undelayed: it.demand_undelayed,
      Target: it.target,
    }),
  ),
  receipts("Load", it.payments, about(it.loads, { Delay: (load) => `${load.delay}` })),
];

/** @type {(result: Api<"GroupPurchaseResult">) => Child[]} */
const group_purchase = ({ producers, tariff, matchings, units, ...it }) => [
  facts({
    [`Welfare, ${units.currency}`]: money(it.welfare),
    "At most": money(it.welfare_bound),
    "Largest incentive to defect": money(it.largest_incentive),
    "Mean incentive": money(it.mean_incentive),
  }),
  receipts("Consumer", it.payments, {
    ...SURPLUS,
    ...about(it.consumers, {
      "Buys from": ({ choice }) =>
        choice ? `${choice.producer}, profile ${choice.profile}` : "outside",
      "Incentive to defect": ({ incentive }) => money(incentive),
    }),
  }),
  table(
    ["Producer", "Customers", "Cost", "Recovered"],
    producers.map(({ id, customers, cost, recovered }) => [
      id,
      `${customers}`,
      money(cost),
      money(recovered),
    ]),
  ),
  tariff.length > 0 &&
    table(
      ["Tariff rule", "Class", ...producers.map(({ id }) => id)],
      tariff.map((rule) => [rule.text, `${rule.class}`, ...rule.unit_prices.map(number)]),
    ),
  matchings.length > 1 &&
    table(
      ["Matching", "Welfare", "Largest incentive", "Mean incentive"],
      matchings.map((one, i) => [
        `${i + 1}`,
        ...[one.welfare, one.largest_incentive, one.mean_incentive].map(money),
      ]),
    ),
];

/** @type {(result: Api<"RandomPowerResult">) => Child[]} */
const random_power = (it) => [
  facts({
    [`Expected welfare, ${it.units.currency}`]: money(it.expected_welfare),
    "Expected revenue": money(it.expected_revenue),
    Committed: `${it.committed}`,
  }),
  receipts("Bidder", it.payments, {
    ...SURPLUS,
    ...about(it.bidders, {
      "Served from": ({ rank }) => `${rank ?? "never"}`,
      Reliability: ({ reliability }) => `${(100 * reliability).toFixed(1)}%`,
      "Receives day ahead": (bidder) => money(bidder.day_ahead_payment),
      "In real time": (bidder) => span(bidder.real_time_payment),
    }),
  }),
  note(
    "What a bidder receives, and its surplus, are expectations. Ranges are over the output levels.",
  ),
];

/** @type {(result: Api<"TwoStageResult">) => Child[]} */
const two_stage = (it) => [
  facts({
    [`Expected cost, ${it.units.currency}`]: money(it.expected_cost),
    ...(typeof it.cvar !== "number" ? {} : { CVaR: money(it.cvar) }),
    "Operator's expected surplus": money(it.expected_operator_surplus),
  }),
  table(
    ["Bus", "Day-ahead price", "Real-time price"],
    it.buses.map((bus) => [bus.id, number(bus.day_ahead_price), span(bus.real_time_price)]),
  ),
  receipts(
    "Member",
    it.payments,
    about([...it.generators, ...it.loads], {
      "Day-ahead power": (member) => number(member.day_ahead_power),
      "Real-time power": (member) => span(member.real_time_power),
      "Receives day ahead": (member) => money(member.day_ahead_payment),
      "In real time": (member) => span(member.real_time_payment),
    }),
  ),
  note("What a member receives is an expectation. Ranges are over the scenarios."),
];

/** @type {(result: Api<"FlexibleLoadsResult">) => Child[]} */
const flexible_loads = ({ scheduled, units, ...it }) => [
  facts({
    [`Welfare, ${units.currency}`]: money(scheduled.welfare),
    "Gap to the relaxation": money(it.welfare_gap),
    [`Peak, ${units.power}`]: total(scheduled.peak),
    "Peak on arrival": total(it.peak_on_arrival),
  }),
  charts(
    day(`Demand, ${units.power}`, {
      Scheduled: scheduled.demand,
      "On arrival": it.demand_on_arrival,
    }),
    day(`Price, ${units.currency}/${units.power}h`, { Energy: it.energy_price }),
  ),
  receipts("Member", it.payments, {
    ...SURPLUS,
    ...about(it.loads, { Starts: ({ start }) => `${start ?? "never"}` }),
  }),
];

export const FINDINGS = {
  reserve,
  load_following,
  group_purchase,
  random_power,
  two_stage,
  flexible_loads,
  policy_tree: (/** @type {Api<"PolicyTreeResult">} */ result) => [h(Trees, { result })],
};
