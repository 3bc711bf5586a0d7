// Taking a file.

import { attempt, html } from "./dom.js";

/**
 * @param {string} what
 * @param {Record<string, HTMLInputElement | HTMLSelectElement>} terms Those that are filled in go with the file.
 * @param {Element} status
 * @param {(file: File, query: string[][]) => Promise<void>} send
 * @returns {HTMLElement}
 */
export function dropZone(what, terms, status, send) {
  /** @type {(file: File | undefined) => void} */
  const upload = (file) => {
    const given = Object.entries(terms).filter(([, input]) => input.value !== "");
    if (file)
      void attempt(status, `Reading ${file.name}…`, () =>
        send(
          file,
          given.map(([name, input]) => [name, input.value]),
        ),
      );
  };
  const picker = html("input", { type: "file", "aria-label": `Choose ${what}` });
  picker.addEventListener("change", () => {
    upload(picker.files?.[0]);
    picker.value = "";
  });
  const zone = html("div", { class: "drop" }, html("p", {}, `Drop ${what} here.`), picker);
  for (const name of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
    zone.addEventListener(name, (event) => {
      event.preventDefault();
      zone.classList.toggle("over", name === "dragover");
      if (name === "drop") upload(event.dataTransfer?.files[0]);
    });
  }
  return zone;
}
