// Reserves, the outages that bind, and peak charges.

import { money, number } from "../base/numbers.js";
import { card, facts, note } from "../ui/elements.js";
import { table } from "../ui/table.js";

/** @type {(clearing: Clearing, period: number) => Child[]} */
function reserves({ reserves = [], bids, units: { power, currency } }, period) {
  const isHidden = reserves.some((it) => it.quantity.length === 0);
  const bought = reserves.map((it) => [
    it.id,
    it.direction,
    number(it.price[period]),
    ...(isHidden ? [] : [number(it.quantity[period])]),
  ]);
  const held = bids.flatMap((bid) =>
    (bid.reserves ?? [])
      .filter((it) => it.quantity[period] > 0)
      .map((it) => [bid.id, it.id, number(it.quantity[period])]),
  );
  const header = ["Reserve", "Direction", `Price, ${currency}/${power} an hour`];
  return [
    bought.length > 0 && table([...header, ...(isHidden ? [] : [`Bought, ${power}`])], bought),
    held.length > 0 && table(["Bid", "Reserve", `Held, ${power}`], held),
  ];
}

/** @type {(clearing: Clearing, period: number) => Child} */
function outages({ outages = [], units: { power, currency } }, period) {
  const rows = outages
    .filter((it) => it.shadow_price[period] > 0)
    .map((it) => [it.outage, it.line, number(it.flow[period]), number(it.shadow_price[period])]);
  const header = [
    "Line out",
    "At its limit",
    `Flow, ${power}`,
    `Shadow price, ${currency}/${power}h`,
  ];
  return rows.length > 0 ? table(header, rows) : note("No outage binds in this period.");
}

/** @type {(clearing: Clearing, period: number) => Child} */
export function readinessCards(clearing, period) {
  const { units } = clearing;
  const peaks = clearing.bids
    .filter((bid) => bid.peak_charge !== undefined)
    .flatMap((bid) => [
      [`Highest import of ${bid.id}, ${units.power}`, number(Math.max(0, ...bid.power))],
      [`It adds to the peak charge of ${bid.id}, ${units.currency}`, money(bid.peak_charge ?? 0)],
    ]);
  return [
    clearing.reserves && card("Reserves", reserves(clearing, period)),
    clearing.outages && card("Outages that bind", outages(clearing, period)),
    peaks.length > 0 && card("Peak", facts(Object.fromEntries(peaks))),
  ];
}
