// Moving about a drawing, by pointer, buttons or keys.

import { button } from "./dom.js";

export const [WIDTH, HEIGHT] = [600, 400];

/**
 * @param {SVGSVGElement} drawing
 * @param {(zoom: number) => void} zoomed
 * @returns {{buttons: HTMLElement[], visit: (place: Point, zoom: number) => void}}
 */
export function viewport(drawing, zoomed) {
  let [x, y, zoom] = [WIDTH / 2, HEIGHT / 2, 1];
  /** @type {(place: Point, closer: number) => void} */
  const visit = (place, closer) => {
    const before = zoom;
    [x, y, zoom] = [...place, Math.min(Math.max(closer, 1), 64)];
    const [width, height] = [WIDTH / zoom, HEIGHT / zoom];
    drawing.setAttribute("viewBox", `${x - width / 2} ${y - height / 2} ${width} ${height}`);
    if (zoom !== before) zoomed(zoom);
  };
  /** @type {(dx: number, dy: number, factor?: number) => void} */
  const move = (dx, dy, factor = 1) => visit([x + dx / zoom, y + dy / zoom], zoom * factor);
  /** @type {Record<string, [number, number, number?]>} */
  const keys = {
    ArrowLeft: [-50, 0],
    ArrowRight: [50, 0],
    ArrowUp: [0, -50],
    ArrowDown: [0, 50],
    "+": [0, 0, 2],
    "=": [0, 0, 2],
    "-": [0, 0, 0.5],
  };
  drawing.addEventListener("keydown", (event) => {
    if (!Object.hasOwn(keys, event.key) || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    move(...keys[event.key]);
  });
  drawing.addEventListener("pointermove", (event) => {
    const scale = -WIDTH / drawing.clientWidth;
    if (event.buttons === 1) move(event.movementX * scale, event.movementY * scale);
  });
  move(0, 0);
  const buttons = [
    button("+", () => move(0, 0, 2), { "aria-label": "Zoom in" }),
    button("−", () => move(0, 0, 0.5), { "aria-label": "Zoom out" }),
    button("Fit", () => visit([WIDTH / 2, HEIGHT / 2], 1)),
  ];
  return { buttons, visit };
}
