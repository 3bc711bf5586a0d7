// Buttons that do something, and files that are chosen or dropped.

import { download } from "../base/api.js";
import { useRef, useState } from "../vendor/hooks.js";
import { h } from "../vendor/preact.js";
import { DECLINED } from "./dialogs.js";
import { all, failure, text } from "./elements.js";

// A request can end between the two clicks of a double click, and the second would then act again.
document.addEventListener(
  "click",
  (event) => {
    const target = /** @type {Element} */ (event.target);
    if (event.detail < 2 || !target.closest("button:not(.repeats)")) return;
    event.preventDefault();
    event.stopPropagation();
  },
  true,
);

/**
 * Runs one piece of work at a time, and keeps the error of the last.
 * @returns {{isBusy: boolean, error: unknown, run: (work: () => unknown) => Promise<void>}}
 */
export function useWork() {
  const [state, setState] = useState({ isBusy: false, error: /** @type {unknown} */ (undefined) });
  const running = useRef(false);
  /** @type {(work: () => unknown) => Promise<void>} */
  const run = async (work) => {
    if (running.current) return;
    running.current = true;
    setState({ isBusy: true, error: undefined });
    try {
      await work();
      setState({ isBusy: false, error: undefined });
    } catch (error) {
      setState({ isBusy: false, error: error === DECLINED ? undefined : error });
    }
    running.current = false;
  };
  return { ...state, run };
}

/** @typedef {{look?: "primary" | "danger" | "repeats", label?: string}} ButtonOptions */

/** @type {(props: ButtonOptions & {name: string, work: () => unknown}) => Child} */
function Button({ name, work, look, label }) {
  const { isBusy, error, run } = useWork();
  return all(
    h(
      "button",
      {
        type: "button",
        class: look,
        "aria-label": label,
        "aria-disabled": isBusy,
        onClick: () => run(work),
      },
      name,
    ),
    !!error && failure(error),
  );
}

/**
 * It ignores clicks while `work` runs, keeps the focus, and shows any error. `label` names it in a list of its like.
 * @type {(name: string, work: () => unknown, options?: ButtonOptions) => Child}
 */
export const button = (name, work, options) => h(Button, { name, work, ...options });

/** @type {(name: string, path: string, file: string, options?: ButtonOptions) => Child} */
export const downloadButton = (name, path, file, options) =>
  button(name, () => download(path, file), options);

/**
 * @param {string} what
 * @param {(files: File[]) => unknown} take
 * @param {{multiple?: boolean, keeps?: boolean}} [options] With `keeps`, it goes on showing the file's name.
 * @returns {Child}
 */
export const dropZone = (what, take, { multiple, keeps } = {}) =>
  h(
    "div",
    {
      class: "drop",
      onDragOver: (/** @type {Event} */ event) => event.preventDefault(),
      onDrop(/** @type {DragEvent & Change<Element>} */ event) {
        event.preventDefault();
        const files = Array.from(event.dataTransfer?.files ?? []);
        const input = /** @type {HTMLInputElement} */ (event.currentTarget.querySelector("input"));
        if (keeps) input.files = event.dataTransfer?.files ?? null;
        if (files.length > 0) take(files);
      },
    },
    text(`Choose ${what}, or drop ${multiple ? "them" : "it"} here.`),
    h("input", {
      type: "file",
      multiple,
      "aria-label": `Choose ${what}`,
      onChange({ currentTarget }) {
        const files = Array.from(currentTarget.files ?? []);
        if (!keeps) currentTarget.value = "";
        if (files.length > 0) take(files);
      },
    }),
  );

/**
 * A secret that is shown once.
 * @type {(label: string, value: string, advice: string) => Child}
 */
export const secret = (label, value, advice) =>
  h(
    "div",
    { class: "success" },
    h(
      "label",
      { class: "secret" },
      label,
      h("input", {
        type: "text",
        readOnly: true,
        value,
        onFocus: (event) => event.currentTarget.select(),
      }),
    ),
    // Only a page that came over TLS or from loopback has a clipboard.
    navigator.clipboard && button("Copy", () => navigator.clipboard.writeText(value)),
    h("p", { role: "status" }, advice),
  );
