// A screen's title, which is also the tab's.

import { useEffect } from "../vendor/hooks.js";
import { h } from "../vendor/preact.js";
import { all, link, row, text } from "./elements.js";

/** @type {(props: {name: string}) => Child} */
function Title({ name }) {
  useEffect(() => void (document.title = `${name} · gridclear`), [name]);
  return h("h1", null, name);
}

/** @type {(name: string, ...beside: Child[]) => Child} */
export const heading = (name, ...beside) => row(h(Title, { name }), ...beside);

export const nothingHere = () =>
  text("There is nothing at this address. ", link("Go to the start", ""), ".");

export const noSuchScreen = () => all(heading("Not found"), nothingHere());
