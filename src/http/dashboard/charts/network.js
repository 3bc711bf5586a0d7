// The network in one period: buses coloured by price, lines as thick as their flow.

import { counted, extent, number } from "../base/numbers.js";
import { NARROW, card, more, note, row } from "../ui/elements.js";
import { table } from "../ui/table.js";
import { useMemo, useState } from "../vendor/hooks.js";
import { h } from "../vendor/preact.js";
import { key } from "./chart.js";
import { layout } from "./layout.js";
import { HEIGHT, WIDTH, useViewport } from "./viewport.js";

/** Viridis, whose lightness rises evenly, so that it reads without hue. */
const SCALE = [
  [68, 1, 84],
  [59, 82, 139],
  [33, 145, 140],
  [94, 201, 98],
  [253, 231, 37],
];
/** Past this many buses it takes the page's whole width. */
export const LARGE = 60;
/** Buses in view up to which each is named, and each flow has an arrow. */
const [NAMED, ARROWED] = [24, 400];

/** @type {(share: number) => string} */
function colour(share) {
  const at = share * (SCALE.length - 1);
  const low = Math.min(Math.floor(at), SCALE.length - 2);
  return `rgb(${SCALE[low].map((part, i) => Math.round(part + (at - low) * (SCALE[low + 1][i] - part)))})`;
}

/** @type {(points: Point[]) => Point[]} */
function fitted(points) {
  const [xs, ys] = [0, 1].map((axis) => extent(points.map((point) => point[axis])));
  const margin = points.length <= NAMED ? 110 : 30;
  const scale = Math.min(
    (WIDTH - margin) / (xs[1] - xs[0] || 1),
    (HEIGHT - margin) / (ys[1] - ys[0] || 1),
  );
  return points.map(([x, y]) => [
    WIDTH / 2 + scale * (x - (xs[0] + xs[1]) / 2),
    HEIGHT / 2 + scale * (y - (ys[0] + ys[1]) / 2),
  ]);
}

/** @type {(prices: Point, unit: string) => Child} */
function legend([lowest, highest], unit) {
  const swatches = Array.from({ length: 20 }, (_, i) =>
    h("rect", { x: 4 * i, width: 4, height: 10, fill: colour(i / 19) }),
  );
  const scale = h("svg", { width: 80, height: 10, "aria-hidden": "true" }, ...swatches);
  const range =
    lowest <= highest &&
    h("span", { class: "key faint" }, number(lowest), scale, `${number(highest)} ${unit}`);
  return row(range, key("line", "flow"), key("congested", "congested"));
}

/**
 * For each line, how many steps to the side of the straight way it bows, so that parallel lines can be told apart.
 * @type {(ends: Point[]) => number[]}
 */
function bows(ends) {
  /** @type {Map<string, number[]>} */
  const between = new Map();
  const pairs = ends.map((pair) => `${pair.toSorted((a, b) => a - b)}`);
  pairs.forEach((pair, line) => between.set(pair, [...(between.get(pair) ?? []), line]));
  return ends.map(([from, to], line) => {
    const parallel = between.get(pairs[line]) ?? [];
    return (parallel.indexOf(line) - (parallel.length - 1) / 2) * (from < to ? 1 : -1);
  });
}

/**
 * What stays the same in every period.
 * @param {Network | undefined} network
 * @param {Clearing} clearing
 */
function planOf(network, { buses, lines: flows, links }) {
  const index = new Map(buses.map((bus, i) => [bus.id, i]));
  const flowOf = new Map([...flows, ...links].map((flow) => [flow.id, flow]));
  const idle = buses[0].price.map(() => 0);
  const joined = [...(network?.lines ?? []), ...(network?.links ?? [])];
  const ends = joined.map(
    ({ from, to }) => /** @type {Point} */ ([index.get(from) ?? 0, index.get(to) ?? 0]),
  );
  const [places, bow] = [fitted(layout(buses.length, ends)), bows(ends)];
  const lines = joined.map(({ id, from, to }, i) => ({
    id,
    flow: idle,
    shadow_price: idle,
    ...flowOf.get(id),
    from,
    to,
    bow: bow[i],
    places: ends[i].map((bus) => places[bus]),
  }));
  const lengths = lines
    .map(({ places: [[x1, y1], [x2, y2]] }) => Math.hypot(x2 - x1, y2 - y1))
    .toSorted((a, b) => a - b);
  return {
    buses,
    index,
    lines,
    places,
    hidesFlows: flowOf.size === 0 && (network?.buses.length ?? 0) > 1,
    // A long feeder has short lines, and the circles at their ends must leave half of each in view.
    room: (lengths[Math.floor(lengths.length / 4)] ?? Infinity) / 4,
    prices: extent(buses.flatMap((bus) => bus.price)),
    mostFlow: extent(lines.flatMap((line) => line.flow.map(Math.abs)))[1] || 1,
  };
}

/** @typedef {ReturnType<typeof planOf>} Plan */
/** @typedef {{period: number, zoom: number, crowd: number, radius: number, lettering: number}} Look `crowd` is the buses in view. */

/** @type {(line: Plan["lines"][number], plan: Plan, look: Look) => Child} */
function drawnLine(
  { id, flow: flows, shadow_price, places, bow },
  { mostFlow, hidesFlows },
  { period, zoom, crowd, radius, lettering },
) {
  const [flow, congested, [[x1, y1], [x2, y2]]] = [flows[period], shadow_price[period] > 0, places];
  const thickest = Math.min(Math.max(0.6 * radius * zoom, 2), 7);
  const width = Math.max(0.5 + thickest * Math.sqrt(Math.abs(flow) / mostFlow), congested ? 3 : 0);
  const [angle, aside, size] = [Math.atan2(y2 - y1, x2 - x1), 3.5 * radius * bow, 0.6 * radius];
  const [dx, dy] = [-aside * Math.sin(angle), aside * Math.cos(angle)];
  const [x, y] = [(x1 + x2) / 2 + dx, (y1 + y2) / 2 + dy];
  const turn = (angle * 180) / Math.PI + (flow < 0 ? 180 : 0);
  return h(
    "g",
    null,
    h("title", null, hidesFlows ? id : `${id}: ${number(flow)}${congested ? ", congested" : ""}`),
    h("path", {
      class: congested ? "wire congested" : "wire line",
      d: `M${x1} ${y1}Q${x + dx} ${y + dy} ${x2} ${y2}`,
      "stroke-width": width,
    }),
    flow !== 0 &&
      crowd <= ARROWED &&
      radius * zoom >= 3 &&
      h("path", {
        class: "arrow",
        d: "M-1 -1L1.2 0L-1 1Z",
        transform: `translate(${x} ${y}) rotate(${turn}) scale(${size})`,
      }),
    !hidesFlows &&
      crowd <= NAMED / 2 &&
      h("text", { x, y: y + size + 1.15 * lettering }, number(Math.abs(flow))),
  );
}

/** @type {(bus: number, isFound: boolean, plan: Plan, look: Look) => Child} */
function drawnBus(
  bus,
  isFound,
  { buses, places, prices: [lowest, highest] },
  { period, zoom, crowd, radius },
) {
  const [price, [cx, cy]] = [buses[bus].price[period], places[bus]];
  const share =
    highest - lowest > 1e-9 * Math.abs(highest)
      ? ((price ?? 0) - lowest) / (highest - lowest)
      : 0.5;
  const name = `${buses[bus].id}: ${number(price)}`;
  const look = {
    class: isFound ? "found" : radius * zoom < 3.5 ? "small" : undefined,
    fill: price === null ? "#fff" : colour(share),
  };
  return h(
    "g",
    null,
    h("circle", { cx, cy, r: radius, ...look }, h("title", null, name)),
    (isFound || crowd <= NAMED) && h("text", { x: cx, y: cy - radius - 5 / zoom }, name),
  );
}

/** @type {(plan: Plan, period: number, zoom: number, found: number) => Child} */
function drawing(plan, period, zoom, found) {
  const crowd = plan.buses.length / zoom ** 2;
  const radius = Math.max(Math.min(70 / Math.sqrt(crowd), plan.room * zoom, 15), 1.3) / zoom;
  const lettering = (NARROW.matches ? 22 : plan.buses.length > LARGE ? 8 : 13) / zoom;
  const look = { period, zoom, crowd, radius, lettering };
  const congestedLast = plan.lines.toSorted(
    (a, b) => a.shadow_price[period] - b.shadow_price[period],
  );
  return h(
    "g",
    { "font-size": lettering },
    congestedLast.map((line) => drawnLine(line, plan, look)),
    plan.buses.map((_, bus) => drawnBus(bus, bus === found, plan, look)),
  );
}

/** @type {(plan: Plan, period: number) => Child} */
function tables({ buses, lines, hidesFlows }, period) {
  const flows = lines
    .toSorted((a, b) => b.shadow_price[period] - a.shadow_price[period])
    .map((line) => [
      line.id,
      line.from,
      line.to,
      number(line.flow[period]),
      number(line.shadow_price[period]),
    ]);
  return more(
    "Prices and flows as tables",
    table(
      ["Bus", "Price"],
      buses.map((bus) => [bus.id, number(bus.price[period])]),
      { name: "buses" },
    ),
    flows.length > 0 &&
      !hidesFlows &&
      table(["Line", "From", "To", "Flow", "Shadow price"], flows, { name: "lines", wide: true }),
  );
}

/** @type {(props: {network?: Network, clearing: Clearing, period: number}) => Child} */
export function NetworkCard({ network, clearing, period }) {
  const plan = useMemo(() => planOf(network, clearing), [network, clearing]);
  const [view, [sought, seek]] = [useViewport(), useState("")];
  const found = plan.index.get(sought) ?? -1;
  const drawn = useMemo(
    () => drawing(plan, period, view.zoom, found),
    [plan, period, view.zoom, found, NARROW.matches],
  );
  /** @type {(id: string) => void} */
  const find = (id) => {
    const bus = plan.index.get(id);
    seek(id);
    if (bus !== undefined)
      view.visit(plan.places[bus], Math.sqrt(plan.buses.length / NAMED) + 0.01);
  };
  const congested = plan.lines.filter((line) => line.shadow_price[period] > 0).length;
  const label = "The network. Arrow keys move it, and plus and minus zoom.";
  return card(
    "Network",
    h(
      "svg",
      { class: "network", tabindex: 0, role: "img", "aria-label": label, ...view.attributes },
      drawn,
    ),
    legend(plan.prices, `${clearing.units.currency}/${clearing.units.power}h`),
    row(
      view.buttons,
      h("input", {
        type: "search",
        placeholder: "Find a bus",
        "aria-label": "Find a bus",
        size: 10,
        onChange: (event) => find(event.currentTarget.value.trim()),
      }),
      note(
        plan.hidesFlows
          ? "This market does not disclose its flows."
          : counted(congested, "congested line"),
      ),
    ),
    h("p", { class: "faint", role: "status" }, sought && found < 0 && "There is no such bus."),
    useMemo(() => tables(plan, period), [plan, period]),
  );
}
