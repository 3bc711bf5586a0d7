// Prices, dispatch and state of charge over the day.

import { chart } from "./chart.js";
import { card, choice, field, fill, html, isNarrow, note, row, table } from "./dom.js";
import { extent, number, sum, when } from "./numbers.js";

/** @typedef {{name: string, values: (number | null)[], atEnd?: boolean}} Track */

/**
 * @param {{times?: string[]}} clearing
 * @param {Track[]} tracks
 * @param {string} up
 * @param {number} [period]
 * @returns {HTMLElement}
 */
export function overTime(clearing, tracks, up, period) {
  const count = tracks[0].values.length;
  /** @type {(track: Track) => Curve} */
  const curve = ({ name, values, atEnd }) => ({
    name,
    points: values.flatMap((value, t) => {
      /** @type {Curve["points"]} */
      const points =
        value === null
          ? [null]
          : [
              [t, value],
              [t + 1, value],
            ];
      return atEnd ? points.slice(-1) : points;
    }),
  });
  const every = Math.ceil(count / 6);
  /** @type {[number, string][]} */
  const marks = Array.from({ length: Math.ceil(count / every) }, (_, i) => [
    i * every + 0.5,
    when(clearing, i * every),
  ]);
  const across = clearing.times ? "time" : "period";
  return chart({
    curves: tracks.map(curve),
    across,
    up,
    size: [isNarrow() ? 320 : 380, 220],
    marks,
    cursor: period === undefined ? period : period + 0.5,
  });
}

/**
 * @param {Clearing} clearing
 * @param {Clearing["bids"]} bids
 * @returns {Track[][]} The prices, the power and the stored energy.
 */
function tracksOf({ buses }, bids) {
  /** @type {(name: string, of: (period: number) => number) => Track} */
  const track = (name, of) => ({
    name,
    values: buses[0].price.map((_, t) => of(t)).map((it) => (Number.isFinite(it) ? it : null)),
  });
  const prices =
    buses.length <= 2
      ? buses.map((bus) => ({ name: `at ${bus.id}`, values: bus.price }))
      : ["lowest", "highest"].map((name, end) =>
          track(name, (t) => extent(buses.map((bus) => bus.price[t]))[end]),
        );
  const stores = bids.flatMap((bid) => (bid.state_of_charge ? [bid.state_of_charge] : []));
  const power = [
    track("injected", (t) => sum(bids.map((bid) => Math.max(bid.power[t], 0)))),
    track("withdrawn", (t) => sum(bids.map((bid) => Math.min(bid.power[t], 0)))),
  ];
  const stored = { ...track("stored", (t) => sum(stores.map((store) => store[t]))), atEnd: true };
  return [prices, bids.length > 0 ? power : [], stores.length > 0 ? [stored] : []];
}

/**
 * @param {Market} market
 * @param {Clearing} clearing
 * @returns {{element: HTMLElement, show: (period: number) => void}}
 */
export function dayCard({ units: { power, currency } }, clearing) {
  const owners = [...new Set(clearing.bids.map((bid) => bid.owner))];
  const whose = choice([
    ...(owners.length > 1 ? [["", "everyone"]] : []),
    ...owners.map((owner) => [owner]),
  ]);
  const [charts, numbers] = [html("div", { class: "columns" }), html("div")];
  const axes = [`Price, ${currency}/${power}h`, `Dispatch, ${power}`, `State of charge, ${power}h`];
  let shown = 0;
  const show = (period = shown) => {
    shown = period;
    const all = tracksOf(
      clearing,
      clearing.bids.filter((bid) => !whose.value || bid.owner === whose.value),
    );
    fill(
      charts,
      ...all.map((tracks, i) => tracks.length > 0 && overTime(clearing, tracks, axes[i], period)),
    );
    const rows = all[0][0].values.map((_, t) => [
      when(clearing, t),
      ...all.flat().map((it) => number(it.values[t])),
    ]);
    fill(numbers, table(["Period", ...all.flat().map((track) => track.name)], rows));
  };
  whose.addEventListener("change", () => show());
  const details = html("details", {}, html("summary", {}, "The day as a table"), numbers);
  return {
    element: card(
      "Over the day",
      owners.length > 0 && row(field("Dispatch of", whose)),
      charts,
      details,
    ),
    show,
  };
}

/**
 * For a market of one period.
 * @param {Market} market
 * @param {Clearing} clearing
 * @returns {HTMLElement}
 */
export function dispatchCard({ units }, { bids }) {
  const stores = bids.some((bid) => bid.state_of_charge);
  const header = [
    "Bid",
    "Owner",
    `Power, ${units.power}`,
    ...(stores ? [`Stored, ${units.power}h`] : []),
  ];
  const rows = bids.map((bid) => [
    bid.id,
    bid.owner,
    ...[bid.power[0], ...(bid.state_of_charge ?? [])].map(number),
  ]);
  return card(
    "Dispatch",
    rows.length > 0 ? table(header, rows) : note("This key has no dispatch to see."),
  );
}
