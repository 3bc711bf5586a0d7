// Tables of any length: a page at a time, with a search once they are long.

import { useState } from "../vendor/hooks.js";
import { h } from "../vendor/preact.js";
import { button } from "./actions.js";
import { NARROW, all, note, row } from "./elements.js";

/** The rows of a page, wide and narrow, and the rows past which there is a search. */
const [PAGE, NARROW_PAGE, SEARCHED] = [50, 20, 12];
const NUMERIC = /^(▼ )?([a-z]+s |you [a-z]+ )?[-−]?\d[\d,.]*(%|\u00a0\w+| ± .*)?$/;

/** @type {(cell: Draft) => string} */
const textOf = (cell) =>
  Array.isArray(cell)
    ? cell.map(textOf).join("")
    : cell?.props
      ? textOf(cell.props.children)
      : `${cell || ""}`;

/**
 * @typedef {object} TableOptions
 * @property {string} [name] What its rows are, in the plural.
 * @property {string} [empty] What to say in place of a table without rows.
 * @property {Child[][]} [totals] Rows that stand above the others on every page.
 * @property {boolean} [wide] On a phone it scrolls sideways. Others of many columns become a block for each row.
 * @property {boolean} [stacked] It becomes blocks on a phone however few its columns.
 * @property {boolean} [whole] It is read from top to bottom, so it has no search.
 */

/** @type {(props: TableOptions & {header: Child[], rows: Child[][]}) => Child} */
function Table({ header, rows, name, empty, totals = [], wide, stacked, whole }) {
  const [[search, wanted], setView] = useState(/** @type {[string, number]} */ (["", 0]));
  if (rows.length + totals.length === 0 && empty) return note(empty);
  const sought = search.trim().toLowerCase();
  const found = sought
    ? rows.filter((cells) => cells.some((cell) => textOf(cell).toLowerCase().includes(sought)))
    : rows;
  const size = NARROW.matches && !wide ? NARROW_PAGE : PAGE;
  const last = Math.max(Math.ceil(found.length / size) - 1, 0);
  const page = Math.min(wanted, last);
  const shown = found.slice(page * size, (page + 1) * size);
  const labels = header.map(textOf);
  const looks = header.map((_, column) =>
    column > 0 && shown.some((cells) => NUMERIC.test(textOf(cells[column]))) ? "number" : undefined,
  );
  /** @type {(cells: Child[], look?: string) => Child} */
  const line = (cells, look) =>
    h(
      "tr",

      { class: look },
      ...cells.map((cell, column) =>
        column === 0
          ? h("th", { scope: "row" }, cell)
          : h(
              "td",
              {
                class: looks[column],
                "data-label": labels[column],
                key: `${column} ${textOf(cells[0])}`,
              },
              cell,
            ),
      ),
    );
  const things = name ?? "rows";
  /** @type {(label: string, to: number) => Child} */
  const turn = (label, to) =>
    button(label, () => setView([search, Math.min(Math.max(to, 0), last)]), {
      look: "repeats",
      label: `${label} ${things}`,
    });
  return all(
    ((rows.length > SEARCHED && !whole) || search) &&
      row(
        h("input", {
          type: "search",
          placeholder: `Search the ${things}`,
          "aria-label": `Search the ${things}`,
          value: search,
          onInput: (event) => setView([event.currentTarget.value, 0]),
        }),
      ),
    h(
      "div",
      { class: "scroll", tabIndex: 0, role: "group", "aria-label": name ?? labels.join(", ") },
      h(
        "table",
        { class: (stacked ?? (header.length > 3 && !wide)) ? "stacked" : undefined },
        h(
          "thead",
          null,
          h(
            "tr",
            null,
            ...header.map((cell, column) => h("th", { scope: "col", class: looks[column] }, cell)),
          ),
        ),
        h(
          "tbody",
          null,
          ...totals.map((cells) => line(cells, "total")),
          ...shown.map((cells) => line(cells)),
        ),
      ),
    ),
    sought && found.length === 0 && note("Nothing matches."),
    last > 0 &&
      row(
        turn("Previous", page - 1),
        turn("Next", page + 1),
        h(
          "span",
          { class: "faint", role: "status" },
          `${page * size + 1} to ${page * size + shown.length} of ${found.length}`,
        ),
      ),
  );
}

/** @type {(header: Child[], rows: Child[][], options?: TableOptions) => Child} */
export const table = (header, rows, options) => h(Table, { header, rows, ...options });

/**
 * A table of some items, from each column's heading and cell. A column that is false is left out.
 * @type {<T>(items: T[], columns: Record<string, ((item: T) => Child) | false | undefined>, options?: TableOptions) => Child}
 */
export function tableOf(items, columns, options) {
  const kept = Object.entries(columns).flatMap(([heading, cell]) =>
    cell ? [{ heading, cell }] : [],
  );
  const rows = items.map((item) => kept.map(({ cell }) => cell(item)));
  return table(
    kept.map(({ heading }) => heading),
    rows,
    options,
  );
}
