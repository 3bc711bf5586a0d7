// Moving about a drawing, by pointer, buttons or keys.

import { button } from "../ui/actions.js";
import { useState } from "../vendor/hooks.js";

export const [WIDTH, HEIGHT] = [600, 400];

/** @type {Record<string, [number, number, number?]>} */
const KEYS = {
  ArrowLeft: [-50, 0],
  ArrowRight: [50, 0],
  ArrowUp: [0, -50],
  ArrowDown: [0, 50],
  "+": [0, 0, 2],
  "=": [0, 0, 2],
  "-": [0, 0, 0.5],
};

/** @returns {{zoom: number, attributes: object, buttons: Child, visit: (place: Point, zoom: number) => void}} */
export function useViewport() {
  const [[x, y, zoom], setView] = useState([WIDTH / 2, HEIGHT / 2, 1]);
  /** @type {(place: Point, closer: number) => void} */
  const visit = (place, closer) => setView([...place, Math.min(Math.max(closer, 1), 64)]);
  /** @type {(dx: number, dy: number, factor?: number) => void} */
  const move = (dx, dy, factor = 1) => visit([x + dx / zoom, y + dy / zoom], zoom * factor);
  const [width, height] = [WIDTH / zoom, HEIGHT / zoom];
  const attributes = {
    viewBox: `${x - width / 2} ${y - height / 2} ${width} ${height}`,
    /** @type {(event: KeyboardEvent) => void} */
    onKeyDown(event) {
      if (!Object.hasOwn(KEYS, event.key) || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      move(...KEYS[event.key]);
    },
    /** @type {(event: PointerEvent & {currentTarget: Element}) => void} */
    onPointerMove(event) {
      const scale = -WIDTH / event.currentTarget.clientWidth;
      if (event.buttons === 1) move(event.movementX * scale, event.movementY * scale);
    },
  };
  const buttons = [
    button("+", () => move(0, 0, 2), { label: "Zoom in", look: "repeats" }),
    button("−", () => move(0, 0, 0.5), { label: "Zoom out", look: "repeats" }),
    button("Fit", () => visit([WIDTH / 2, HEIGHT / 2], 1)),
  ];
  return { zoom, attributes, buttons, visit };
}
