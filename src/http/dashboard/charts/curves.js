// Supply and demand in one period, as if there were one bus.

import { extent, sum } from "../base/numbers.js";
import { NARROW, note } from "../ui/elements.js";
import { chart } from "./chart.js";

/** A sloped block is drawn as this many steps. */
const STEPS = 12;

/** @type {(series: Series, period: number) => number} */
const at = (series, period) => (Array.isArray(series) ? series[period] : series);

/**
 * Each as a quantity and a price, which is `firm` for a firm block.
 * @param {Api<"Block">[]} blocks
 * @param {number} period
 * @param {number} firm
 * @returns {Point[]}
 */
function pieces(blocks, period, firm) {
  return blocks.flatMap((block) => {
    const [quantity, slope] = [at(block.quantity, period), at(block.price_slope ?? 0, period)];
    const count = quantity > 0 ? (slope ? STEPS : 1) : 0;
    /** @type {(_: unknown, i: number) => Point} */
    const piece = (_, i) => [
      quantity / count,
      at(block.price ?? firm, period) + (slope * quantity * (i + 0.5)) / count,
    ];
    return Array.from({ length: count }, piece);
  });
}

/** @type {(sorted: Point[], far: number) => Point[]} */
function staircase(sorted, far) {
  let total = 0;
  return sorted.flatMap(([quantity, price]) => {
    const start = total;
    total += quantity;
    return start < far
      ? /** @type {Point[]} */ ([
          [start, price],
          [Math.min(total, far), price],
        ])
      : [];
  });
}

/**
 * @param {Market} market
 * @param {Bid[]} bids
 * @param {Clearing | undefined} clearing
 * @param {number} period
 * @returns {Child[]}
 */
export function curves({ units, price_cap, price_floor }, bids, clearing, period) {
  const supply = pieces(
    bids.flatMap((bid) => bid.sell ?? []),
    period,
    price_floor ?? -Infinity,
  );
  const demand = pieces(
    bids.flatMap((bid) => bid.buy ?? []),
    period,
    price_cap ?? Infinity,
  );
  const all = [...supply, ...demand];
  if (all.length === 0) return [note("There are no blocks in this period.")];
  const [low, high] = extent([0, ...all.map((piece) => piece[1]).filter(Number.isFinite)]);
  const hard = all.filter((piece) => !Number.isFinite(piece[1]));
  for (const piece of hard) piece[1] = piece[1] > 0 ? high + (high - low || 1) / 5 : low;
  // One huge block, such as the grid's, would squeeze the rest into the axis.
  const totals = [supply, demand].map(
    (side) => sum(side.map((it) => it[0])) - extent([0, ...side.map((it) => it[0])])[1],
  );
  const traded = sum(clearing?.bids.map((bid) => Math.abs(bid.power[period])) ?? []);
  const far = Math.max(1.5 * totals[0], 1.5 * totals[1], traded) || Infinity;
  /** @type {Curve[]} */
  const drawn = [
    {
      name: "supply",
      points: staircase(
        supply.sort((a, b) => a[1] - b[1]),
        far,
      ),
    },
    {
      name: "demand",
      points: staircase(
        demand.sort((a, b) => b[1] - a[1]),
        far,
      ),
    },
  ];
  const end = extent(drawn.flatMap((curve) => curve.points.map((point) => point && point[0])))[1];
  const prices = extent(clearing?.buses.map((bus) => bus.price[period]) ?? []);
  if (prices[0] <= prices[1]) {
    const name = prices[0] < prices[1] ? "lowest and highest price" : "price";
    drawn.push({
      name,
      points: prices.flatMap(
        (price) => /** @type {Curve["points"]} */ ([[0, price], [end, price], null]),
      ),
    });
  }
  return [
    chart({
      curves: drawn,
      across: units.power,
      up: `${units.currency}/${units.power}h`,
      size: NARROW.matches ? [320, 240] : [540, 360],
    }),
    hard.length > 0 && note("Firm blocks without a price are drawn at the top and the bottom."),
    note(
      "The curves leave out the network, storage and ramps, so the price need not be where they cross.",
    ),
  ];
}
