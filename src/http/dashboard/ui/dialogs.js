// Asking before something is replaced or destroyed, and saying what has been done.

import { h, render } from "../vendor/preact.js";
import { bullets, row } from "./elements.js";

/** In milliseconds. */
const ANNOUNCED_FOR = 6000;

/** Thrown by `confirm`, and no error to show. */
export const DECLINED = Symbol("declined");

/**
 * Resolves if the user agrees.
 * @param {string} question
 * @param {Child[]} effects What will change, a sentence each.
 * @param {string} action
 * @returns {Promise<void>}
 */
export function confirm(question, effects, action) {
  const dialog = document.body.appendChild(document.createElement("dialog"));
  dialog.ariaLabel = question;
  /** @type {(name: string, look: string) => Child} */
  const answer = (name, look) =>
    h("button", { type: "button", class: look, onClick: () => dialog.close(look) }, name);
  render(
    [
      h("h2", null, question),
      bullets(effects),
      row(answer("Go back", ""), answer(action, "primary")),
    ],
    dialog,
  );
  dialog.showModal();
  const left = new AbortController();
  addEventListener("hashchange", () => dialog.close(""), left);
  return new Promise((resolve, reject) =>
    dialog.addEventListener("close", () => {
      left.abort();
      dialog.remove();
      if (dialog.returnValue) resolve();
      else reject(DECLINED);
    }),
  );
}

const announcement = document.body.appendChild(document.createElement("div"));
Object.assign(announcement, { role: "status", className: "announcement" });
let timer = 0;

/** @type {(message: string) => void} */
export function announce(message) {
  announcement.textContent = message;
  clearTimeout(timer);
  timer = setTimeout(() => (announcement.textContent = ""), ANNOUNCED_FOR);
}
