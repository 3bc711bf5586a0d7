// What a member's meters counted on one day.

import { useChosen } from "../base/address.js";
import { list, pathOf, withQuery } from "../base/api.js";
import { useLoad } from "../base/load.js";
import { energy, sum } from "../base/numbers.js";
import { daysAfter, inZone, today } from "../base/times.js";
import { overTime } from "../charts/day.js";
import { all, card, datePicker, facts, loaded, note, row } from "../ui/elements.js";

/** @typedef {{taken: number, given: number}} Reading */

/**
 * By their starts, in order. Of two uploads the later counts, in the directions that it has.
 * @type {(runs: Api<"ReadingRun">[]) => [number, Reading][]}
 */
function readingsIn(runs) {
  /** @type {Map<number, Reading>} */
  const byStart = new Map();
  // An aggregator's readings count only where no operator has sent any.
  for (const { start, minutes, values, exported } of runs.toSorted(
    (a, b) => Number(!a.sent_by) - Number(!b.sent_by),
  )) {
    values.forEach((value, at) => {
      const time = Date.parse(start) + 60_000 * minutes * at;
      const [earlier, given] = [
        byStart.get(time),
        exported.length > 0 ? exported[at] : value && Math.max(-value, 0),
      ];
      if (value === null && given === null) return;
      byStart.set(time, {
        taken: value === null ? (earlier?.taken ?? 0) : Math.max(value, 0),
        given: given ?? earlier?.given ?? 0,
      });
    });
  }
  return [...byStart].sort(([first], [second]) => first - second);
}

/** @type {(meter: string, runs: Api<"ReadingRun">[], community: Community) => Child} */
function meterDay(meter, runs, { units, time_zone }) {
  const readings = readingsIn(runs);
  if (readings.length === 0) return note(`Meter ${meter} has no readings on that day.`);
  const [taken, given] = [
    readings.map(([, own]) => own.taken),
    readings.map(([, own]) => own.given),
  ];
  const times = readings.map(([time]) => inZone(time, time_zone));
  return all(
    facts({ Meter: meter, Took: energy(sum(taken), units), Gave: energy(sum(given), units) }),
    overTime(
      { times },
      [
        { name: "takes", values: taken },
        { name: "gives", values: given },
      ],
      `${units.power}h a reading`,
    ),
  );
}

/** @type {(props: {place: InCommunity, meters: string[]}) => Child} */
export function MeterChart({ place: { community, path }, meters }) {
  const [chosen, choose] = useChosen("day");
  const day =
    chosen ??
    (community.latest_month ? `${community.latest_month}-01` : today(community.time_zone));
  /** @type {(meter: string) => Promise<Listed<Api<"ReadingRun">>>} */
  const read = (meter) =>
    list(
      withQuery(pathOf(path, "readings"), { meter, from: day, to: daysAfter(day, 1) }),
      Infinity,
    );
  const runs = useLoad(`${path} ${day} ${meters}`, () => Promise.all(meters.map(read)));
  return card(
    "Meter readings",
    row(datePicker("Day", day, choose)),
    loaded(runs, (lists) => lists.map(({ items }, at) => meterDay(meters[at], items, community))),
  );
}
