// Charts of lines and bars.

import { extent, short } from "../base/numbers.js";
import { row } from "../ui/elements.js";
import { h } from "../vendor/preact.js";

const MARGIN = { left: 48, right: 16, top: 24, bottom: 38 };

/**
 * Round numbers that span `least` to `most`.
 * @param {number} least
 * @param {number} most
 * @returns {number[]}
 */
function ticks(least, most) {
  const rough = (most - least || 1) / 5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((it) => it * power >= rough) ?? 10);
  const first = Math.floor(least / step + 1e-9);
  const count = Math.max(Math.ceil(most / step - 1e-9) - first, 1);
  return Array.from({ length: count + 1 }, (_, i) => (first + i) * step);
}

/**
 * @param {object} options
 * @param {Curve[]} options.curves A null point is a gap.
 * @param {string} options.across
 * @param {string} options.up
 * @param {Point} options.size
 * @param {[number, string][]} [options.marks] The labels across, the last at the end.
 * @param {number} [options.cursor]
 * @param {Bars[]} [options.bars] The i-th of each stands between i and i + 1. Their legend names each direction, so the axis has no signs.
 * @returns {Child}
 */
export function chart({ curves, across, up, size: [width, height], marks, cursor, bars = [] }) {
  const corners = bars.flatMap(({ spans }) => spans.map(([, end], i) => [i + 1, end]));
  const points = [...curves.flatMap((curve) => curve.points), ...corners].filter(
    (point) => point !== null,
  );
  const ys = ticks(...extent([0, ...points.map((point) => point[1])]));
  const far = extent([0, ...points.map((point) => point[0])])[1] || 1;
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  /** @type {(value: number) => number} */
  const x = (value) => MARGIN.left + ((right - MARGIN.left) * value) / far;
  /** @type {(value: number) => number} */
  const y = (value) =>
    bottom - ((bottom - MARGIN.top) * (value - ys[0])) / (ys[ys.length - 1] - ys[0]);
  /** @type {[number, string][]} */
  const labels =
    marks ??
    ticks(0, far)
      .filter((at) => at <= far)
      .map((at) => [at, short(at)]);
  /** @type {(curve: Curve) => string} */
  const path = ({ points }) =>
    points
      .map((it, i) => (it ? `${points[i - 1] ? "L" : "M"}${x(it[0])} ${y(it[1])}` : ""))
      .join("");
  const drawing = h(
    "svg",
    {
      class: "chart",
      viewBox: `0 0 ${width} ${height}`,
      role: "img",
      "aria-label": `${up} by ${across}`,
    },
    h("text", { x: 0, y: 12 }, up),
    h("text", { x: right, y: height - 3, "text-anchor": "end" }, across),
    ...ys.flatMap((at) => [
      h("line", { class: "gridline", x1: MARGIN.left, x2: right, y1: y(at), y2: y(at) }),
      h(
        "text",
        { x: MARGIN.left - 6, y: y(at) + 4, "text-anchor": "end" },
        short(bars.length > 0 ? Math.abs(at) : at),
      ),
    ]),
    ...labels.map(([at, text]) =>
      h("text", { x: x(at), y: bottom + 17, "text-anchor": "middle" }, text),
    ),
    ...bars.flatMap(({ look, spans }) =>
      spans.map(([from, to], i) =>
        h("rect", {
          class: look,
          "stroke-width": 0,
          x: x(i + 0.12),
          width: x(0.76) - x(0),
          y: y(Math.max(from, to)),
          height: Math.abs(y(from) - y(to)),
        }),
      ),
    ),
    cursor !== undefined &&
      h("line", { class: "marker", x1: x(cursor), x2: x(cursor), y1: MARGIN.top, y2: bottom }),
    ...curves.map((curve, i) => h("path", { class: `series series-${i}`, d: path(curve) })),
  );
  return h(
    "div",
    {},
    drawing,
    row(
      ...curves.map((curve, i) => key(`series series-${i}`, curve.name)),
      ...bars.map((it) => key(it.look, it.name)),
    ),
  );
}

/**
 * An entry of a legend.
 * @type {(look: string, name: string) => Child}
 */
export const key = (look, name) =>
  h(
    "span",
    { class: "key faint" },
    h(
      "svg",
      { width: 24, height: 8, "aria-hidden": "true" },
      h("path", { class: look, d: "M0 4H24", "stroke-width": 3 }),
    ),
    name,
  );
