// Values over a day, period by period.

import { when } from "../base/times.js";
import { NARROW } from "../ui/elements.js";
import { chart } from "./chart.js";

/** @typedef {{name: string, values: (number | null)[], atEnd?: boolean}} Track */

/**
 * @param {{times?: string[]}} clearing
 * @param {Track[]} tracks
 * @param {string} up
 * @param {number} [period]
 * @returns {Child}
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
    size: [NARROW.matches ? 320 : 480, 220],
    marks,
    cursor: period === undefined ? period : period + 0.5,
  });
}

/**
 * Power that is positive into the network, as what is taken and what is given, neither with a sign.
 * @type {(power: number[]) => Track[]}
 */
export const takenAndGiven = (power) => [
  { name: "takes", values: power.map((value) => Math.max(-value, 0)) },
  { name: "gives", values: power.map((value) => Math.max(value, 0)) },
];
