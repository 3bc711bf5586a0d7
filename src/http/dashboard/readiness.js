// Reserves, the outages that bind, and peak charges.

import { card, facts, fill, html, note, table } from "./dom.js";
import { money, number } from "./numbers.js";

/** @type {(clearing: Clearing, units: Market["units"], period: number) => Child[]} */
function reserves({ reserves = [], bids }, { power, currency }, period) {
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

/** @type {(clearing: Clearing, units: Market["units"], period: number) => Child} */
function outages({ outages }, { power, currency }, period) {
  if (!outages) return null;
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

/**
 * None if the market has none of the three.
 * @param {Market} market
 * @param {Clearing} clearing
 * @returns {{element: HTMLElement, show: (period: number) => void}[]}
 */
export function readinessCards({ units }, clearing) {
  const peaks = clearing.bids
    .filter((bid) => bid.peak_charge !== undefined)
    .flatMap((bid) => [
      [`Highest import of ${bid.id}, ${units.power}`, number(Math.max(0, ...bid.power))],
      [`It adds to the peak charge of ${bid.id}, ${units.currency}`, money(bid.peak_charge ?? 0)],
    ]);
  const [held, lost] = [html("div"), html("div")];
  return [
    clearing.reserves && {
      element: card("Reserves", held),
      show: (/** @type {number} */ period) => fill(held, ...reserves(clearing, units, period)),
    },
    clearing.outages && {
      element: card("Outages that bind", lost),
      show: (/** @type {number} */ period) => fill(lost, outages(clearing, units, period)),
    },
    peaks.length > 0 && { element: card("Peak", facts(Object.fromEntries(peaks))), show() {} },
  ].filter((it) => !!it);
}
