// Prices, dispatch and state of charge, over the day and in one period.

import { useChosen } from "../base/address.js";
import { extent, number, sum, takesOrGives } from "../base/numbers.js";
import { when } from "../base/times.js";
import { overTime } from "../charts/day.js";
import { card, columns, more, picker, row } from "../ui/elements.js";
import { table, tableOf } from "../ui/table.js";

/** @typedef {import("../charts/day.js").Track} Track */

/**
 * @param {Clearing} clearing
 * @param {Clearing["bids"]} bids
 * @returns {Track[][]} The prices, the power and the stored energy.
 */
function tracksOf({ buses }, bids) {
  /** @type {(name: string, of: (period: number) => number) => Track} */
  const track = (name, of) => ({
    name,
    values: buses[0].price
      .map((_, t) => of(t))
      .map((value) => (Number.isFinite(value) ? value : null)),
  });
  const prices =
    buses.length <= 2
      ? buses.map((bus) => ({ name: `price at ${bus.id}`, values: bus.price }))
      : ["lowest price", "highest price"].map((name, end) =>
          track(name, (t) => extent(buses.map((bus) => bus.price[t]))[end]),
        );
  const batteries = bids.flatMap((bid) => (bid.state_of_charge ? [bid.state_of_charge] : []));
  const power = [
    track("takes", (t) => sum(bids.map((bid) => Math.max(-bid.power[t], 0)))),
    track("gives", (t) => sum(bids.map((bid) => Math.max(bid.power[t], 0)))),
  ];
  const stored = {
    ...track("holds", (t) => sum(batteries.map((levels) => levels[t]))),
    atEnd: true,
  };
  return [prices, bids.length > 0 ? power : [], batteries.length > 0 ? [stored] : []];
}

/** @type {(props: {clearing: Clearing, period: number}) => Child} */
export function DayCard({ clearing, period }) {
  const [{ power, currency }, [whose, choose]] = [clearing.units, useChosen("owner")];
  const owners = [...new Set(clearing.bids.map((bid) => bid.owner))];
  const tracks = tracksOf(
    clearing,
    clearing.bids.filter((bid) => !whose || bid.owner === whose),
  );
  const axes = [`Price, ${currency}/${power}h`, `Dispatch, ${power}`, `Batteries, ${power}h`];
  const rows = tracks[0][0].values.map((_, t) => [
    when(clearing, t),
    ...tracks.flat().map((track) => number(track.values[t])),
  ]);
  return card(
    "Over the day",
    owners.length > 1 &&
      row(
        picker("Dispatch of", [["", "everyone"], ...owners.map((owner) => [owner])], whose, choose),
      ),
    columns(
      ...tracks.map((own, at) => own.length > 0 && overTime(clearing, own, axes[at], period)),
    ),
    more(
      "The day as a table",
      table(["Period", ...tracks.flat().map((track) => track.name)], rows, {
        name: "periods",
        wide: true,
      }),
    ),
  );
}

/** @type {(clearing: Clearing, period: number) => Child} */
export const dispatchCard = ({ bids, units }, period) =>
  bids.length > 0 &&
  card(
    "Dispatch",
    tableOf(
      bids,
      {
        Bid: ({ id }) => id,
        Owner: ({ owner }) => owner,
        [`Power, ${units.power}`]: ({ power }) => takesOrGives(power[period]),
        [`Then holds, ${units.power}h`]:
          bids.some((bid) => bid.state_of_charge) &&
          ((bid) => bid.state_of_charge && number(bid.state_of_charge[period])),
      },
      { name: "bids", wide: true },
    ),
  );
