// The network in one period: buses coloured by price, lines as thick as their flow.

import { key } from "./chart.js";
import { card, fill, html, isNarrow, loading, note, row, svg, table } from "./dom.js";
import { layout } from "./layout.js";
import { counted, extent, number } from "./numbers.js";
import { HEIGHT, WIDTH, viewport } from "./viewport.js";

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

/** @type {(prices: Point, unit: string) => HTMLElement} */
function legend([lowest, highest], unit) {
  const swatches = Array.from({ length: 20 }, (_, i) =>
    svg("rect", { x: 4 * i, width: 4, height: 10, fill: colour(i / 19) }),
  );
  const scale = svg("svg", { width: 80, height: 10, "aria-hidden": "true" }, ...swatches);
  const range =
    lowest <= highest &&
    html("span", { class: "key faint" }, number(lowest), scale, `${number(highest)} ${unit}`);
  return row(range, key("line", "flow"), key("congested", "congested"));
}

class Drawing {
  /**
   * @param {Network | null} network
   * @param {Clearing} clearing
   */
  constructor(network, clearing) {
    this.buses = clearing.buses;
    this.index = new Map(this.buses.map((bus, i) => [bus.id, i]));
    const flows = new Map([...clearing.lines, ...clearing.links].map((flow) => [flow.id, flow]));
    this.hidesFlows = flows.size === 0 && (network?.buses.length ?? 0) > 1;
    const idle = this.buses[0].price.map(() => 0);
    this.lines = [...(network?.lines ?? []), ...(network?.links ?? [])].map(({ id, from, to }) => {
      /** @type {Point} */
      const ends = [this.index.get(from) ?? 0, this.index.get(to) ?? 0];
      return { id, flow: idle, shadow_price: idle, ...flows.get(id), from, to, ends };
    });
    this.places = fitted(
      layout(
        this.buses.length,
        this.lines.map((line) => line.ends),
      ),
    );
    const lengths = this.lines
      .map(({ ends }) => ends.map((bus) => this.places[bus]))
      .map(([[x1, y1], [x2, y2]]) => Math.hypot(x2 - x1, y2 - y1))
      .toSorted((a, b) => a - b);
    /** A long feeder has short lines, and the circles at their ends must leave half of each in view. */
    this.room = (lengths[Math.floor(lengths.length / 4)] ?? Infinity) / 4;
    this.prices = extent(this.buses.flatMap((bus) => bus.price));
    this.mostFlow = extent(this.lines.flatMap((line) => line.flow.map(Math.abs)))[1] || 1;
    const label = "The network. Arrow keys move it, and plus and minus zoom.";
    this.element = svg("svg", { class: "network", tabindex: 0, role: "img", "aria-label": label });
    this.period = 0;
    this.zoom = 1;
    this.found = -1;
    this.radius = this.crowd = this.lettering = 0;
  }

  draw() {
    this.crowd = this.buses.length / this.zoom ** 2;
    this.radius =
      Math.max(Math.min(70 / Math.sqrt(this.crowd), this.room * this.zoom, 15), 1.3) / this.zoom;
    this.lettering = (isNarrow() ? 22 : this.buses.length > LARGE ? 8 : 13) / this.zoom;
    this.element.setAttribute("font-size", String(this.lettering));
    const [free, congested] = [false, true].map((wanted) =>
      this.lines.filter((line) => line.shadow_price[this.period] > 0 === wanted),
    );
    const group = svg("g");
    for (const line of [...free, ...congested]) group.append(this.line(line));
    this.buses.forEach((_, i) => group.append(this.bus(i)));
    fill(this.element, group);
  }

  /** @param {Flow & {ends: Point}} line */
  line({ id, flow: flows, shadow_price, ends }) {
    const [flow, congested] = [flows[this.period], shadow_price[this.period] > 0];
    const [[x1, y1], [x2, y2]] = ends.map((bus) => this.places[bus]);
    const thickest = Math.min(Math.max(0.6 * this.radius * this.zoom, 2), 7);
    const width = Math.max(
      0.5 + thickest * Math.sqrt(Math.abs(flow) / this.mostFlow),
      congested ? 3 : 0,
    );
    const [x, y, size] = [(x1 + x2) / 2, (y1 + y2) / 2, 0.6 * this.radius];
    const turn = (Math.atan2(y2 - y1, x2 - x1) * 180) / Math.PI + (flow < 0 ? 180 : 0);
    return svg(
      "g",
      {},
      svg(
        "title",
        {},
        this.hidesFlows ? id : `${id}: ${number(flow)}${congested ? ", congested" : ""}`,
      ),
      svg("line", {
        class: congested ? "congested" : "line",
        x1,
        y1,
        x2,
        y2,
        "stroke-width": width,
      }),
      flow !== 0 &&
        this.crowd <= ARROWED &&
        this.radius * this.zoom >= 3 &&
        svg("path", {
          class: "arrow",
          d: "M-1 -1L1.2 0L-1 1Z",
          transform: `translate(${x} ${y}) rotate(${turn}) scale(${size})`,
        }),
      !this.hidesFlows &&
        this.crowd <= NAMED / 2 &&
        svg("text", { x, y: y + size + 1.15 * this.lettering }, number(Math.abs(flow))),
    );
  }

  /** @param {number} i */
  bus(i) {
    const [{ id, price: prices }, [cx, cy], [lowest, highest]] = [
      this.buses[i],
      this.places[i],
      this.prices,
    ];
    const price = prices[this.period];
    const share =
      highest - lowest > 1e-9 * Math.abs(highest)
        ? ((price ?? 0) - lowest) / (highest - lowest)
        : 0.5;
    const [name, found] = [`${id}: ${number(price)}`, i === this.found];
    const look = {
      class: found ? "found" : this.radius * this.zoom < 3.5 && "small",
      fill: price === null ? "#fff" : colour(share),
    };
    return svg(
      "g",
      {},
      svg("circle", { cx, cy, r: this.radius, ...look }, svg("title", {}, name)),
      (found || this.crowd <= NAMED) &&
        svg("text", { x: cx, y: cy - this.radius - 5 / this.zoom }, name),
    );
  }

  /** The same as tables, with the congested lines first. */
  tables() {
    const t = this.period;
    const lines = this.lines.toSorted((a, b) => b.shadow_price[t] - a.shadow_price[t]);
    const flows = lines.map((it) => [
      it.id,
      it.from,
      it.to,
      number(it.flow[t]),
      number(it.shadow_price[t]),
    ]);
    return [
      table(
        ["Bus", "Price"],
        this.buses.map((bus) => [bus.id, number(bus.price[t])]),
      ),
      lines.length > 0 &&
        !this.hidesFlows &&
        table(["Line", "From", "To", "Flow", "Shadow price"], flows),
    ];
  }
}

/**
 * @param {Market} market
 * @param {Network | null} network
 * @param {Clearing} clearing
 * @returns {{element: HTMLElement, show: (period: number) => void}}
 */
export function networkCard({ units }, network, clearing) {
  const drawing = new Drawing(network, clearing);
  const view = viewport(drawing.element, (zoom) => {
    drawing.zoom = zoom;
    drawing.draw();
  });
  const [summary, missing, numbers] = [note(""), loading(""), html("div")];
  const search = html("input", {
    type: "search",
    placeholder: "Find a bus",
    "aria-label": "Find a bus",
    size: 10,
  });
  search.addEventListener("change", () => {
    drawing.found = drawing.index.get(search.value.trim()) ?? -1;
    missing.textContent = drawing.found < 0 && search.value ? "There is no such bus." : "";
    if (drawing.found >= 0)
      view.visit(drawing.places[drawing.found], Math.sqrt(drawing.buses.length / NAMED) + 0.01);
    drawing.draw();
  });
  const element = card(
    "Network",
    drawing.element,
    legend(drawing.prices, `${units.currency}/${units.power}h`),
    row(...view.buttons, search, summary),
    missing,
    html("details", {}, html("summary", {}, "Prices and flows as tables"), numbers),
  );
  /** @param {number} period */
  const show = (period) => {
    drawing.period = period;
    drawing.draw();
    summary.textContent = drawing.hidesFlows
      ? "This market does not disclose its flows."
      : counted(drawing.lines.filter((it) => it.shadow_price[period] > 0).length, "congested line");
    fill(numbers, ...drawing.tables());
  };
  return { element, show };
}
