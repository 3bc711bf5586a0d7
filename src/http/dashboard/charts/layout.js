// Where to draw each bus: distances on the page follow the number of lines between two buses. The
// stress is lowered by stochastic gradient descent, against a few far-apart buses if there are many.

import { extent } from "../base/numbers.js";

const ALL_PAIRS = 400;
const PIVOTS = 50;
const PASSES = 24;

/**
 * The lines on the shortest way from `start` to each bus. Other islands lie just past the farthest.
 * @param {number[][]} neighbours
 * @param {number} start
 * @returns {Int32Array}
 */
function hops(neighbours, start) {
  const found = new Int32Array(neighbours.length).fill(-1);
  const queue = [start];
  found[start] = 0;
  for (const bus of queue) {
    for (const next of neighbours[bus].filter((it) => found[it] < 0)) {
      if (found[next] < 0) queue.push(next);
      found[next] = found[bus] + 1;
    }
  }
  const beyond = found[queue[queue.length - 1]] + 1;
  return found.map((count) => (count < 0 ? beyond : count));
}

/**
 * Each as two buses and the distance between them.
 * @param {number[][]} neighbours
 * @returns {number[][]}
 */
function springs(neighbours) {
  const count = neighbours.length;
  const all = neighbours.flatMap((others, bus) => others.map((other) => [bus, other, 1]));
  let [pivot, nearest] = [0, neighbours.map(() => Infinity)];
  for (let turn = 0; turn < (count <= ALL_PAIRS ? count : PIVOTS); turn++) {
    const distances = hops(neighbours, pivot);
    distances.forEach((distance, bus) => distance > 1 && all.push([bus, pivot, distance]));
    nearest = nearest.map((distance, bus) => Math.min(distance, distances[bus]));
    pivot = nearest.indexOf(extent(nearest)[1]);
  }
  return all;
}

/**
 * The same network always gets the same places, lying along the page's width.
 * @param {number} count
 * @param {Point[]} ends
 * @returns {Point[]}
 */
export function layout(count, ends) {
  /** @type {number[][]} */
  const neighbours = Array.from({ length: count }, () => []);
  for (const [from, to] of ends) {
    neighbours[from].push(to);
    neighbours[to].push(from);
  }
  let seed = 1;
  const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  const pairs = springs(neighbours);
  pairs.forEach((pair, i) => {
    const other = Math.floor(random() * (i + 1));
    [pairs[i], pairs[other]] = [pairs[other], pair];
  });
  const packed = Int32Array.from(pairs.flat());
  const [xs, ys] = [0, 1].map(() => Float64Array.from(neighbours, random));
  const widest = extent([1, ...pairs.map((pair) => pair[2])])[1] ** 2;
  for (let pass = 0; pass < PASSES; pass++) {
    const rate = widest * (0.05 / widest) ** (pass / (PASSES - 1));
    for (let at = 0; at < packed.length; at += 3) {
      const [bus, other, wanted] = [packed[at], packed[at + 1], packed[at + 2]];
      const [dx, dy] = [xs[bus] - xs[other], ys[bus] - ys[other]];
      const pull =
        Math.min(rate / wanted ** 2, 1) * (1 - wanted / (Math.sqrt(dx * dx + dy * dy) || 1));
      xs[bus] -= pull * dx;
      ys[bus] -= pull * dy;
    }
  }
  return lyingFlat(Array.from(xs, (x, bus) => [x, ys[bus]]));
}

/**
 * @param {Point[]} points
 * @returns {Point[]}
 */
function lyingFlat(points) {
  /** @type {(of: (point: Point) => number) => number} */
  const mean = (of) => points.reduce((total, point) => total + of(point), 0) / points.length;
  const [cx, cy] = [mean((it) => it[0]), mean((it) => it[1])];
  const angle =
    Math.atan2(
      2 * mean(([x, y]) => (x - cx) * (y - cy)),
      mean(([x, y]) => (x - cx) ** 2 - (y - cy) ** 2),
    ) / 2;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return points.map(([x, y]) => [x * cos + y * sin, y * cos - x * sin]);
}
