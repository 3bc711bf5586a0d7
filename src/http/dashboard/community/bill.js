// One member's bill. Its words and figures are the service's, as on the page that is printed.

import { pathOf, withQuery } from "../base/api.js";
import { useGet } from "../base/load.js";
import { chart } from "../charts/chart.js";
import { downloadButton } from "../ui/actions.js";
import {
  NARROW,
  all,
  bullets,
  card,
  caution,
  facts,
  loaded,
  more,
  note,
  row,
} from "../ui/elements.js";
import { table } from "../ui/table.js";
import { h } from "../vendor/preact.js";
import { versionOf } from "./statement.js";

/** @type {(view: Api<"BillView">) => Child} */
function byDay({ by_day: days, first_day, energy_unit }) {
  /** @type {(name: string, sign: number, ends: number[], starts?: number[]) => Bars} */
  const bars = (name, sign, ends, starts) => ({
    name,
    look: name.toLowerCase().replace(" the", "").replace(" ", "-"),
    spans: ends.map((end, day) => [sign * (starts?.[day] ?? 0), sign * end]),
  });
  const marked = [...days.imported.keys()].filter((day) => day % 5 === 0);
  return chart({
    curves: [],
    bars: [
      bars("From the grid", 1, days.imported, days.shared_in),
      bars("From neighbours", 1, days.shared_in),
      bars("To neighbours", -1, days.shared_out),
      bars("To the grid", -1, days.exported, days.shared_out),
    ],
    marks: marked.map((day) => [day + 0.5, String(first_day + day)]),
    across: "Day",
    up: energy_unit,
    size: [NARROW.matches ? 320 : 640, 240],
  });
}

/** @type {(view: Api<"BillView">) => Child} */
function lines({ lines: all, total, currency }) {
  const rows = all.map(({ label, quantity, price, charge }) => [
    [
      label,
      quantity &&
        h("span", { class: "faint detail" }, price ? `${quantity} at ${price}` : quantity),
    ],
    charge,
  ]);
  return h(
    "div",
    { class: "lines" },
    table(["For", currency], [...rows, [total.label, total.value]], {
      name: "lines of the bill",
      whole: true,
    }),
  );
}

/** @type {(view: Api<"BillView">, isDraft: boolean) => Child} */
function drawn(view, isDraft) {
  const days = view.market_days.map(({ market, imbalance }, day) => [
    `${view.first_day + day}`,
    market,
    imbalance,
  ]);
  return all(
    note([view.member, view.month, view.standing].join(" · ")),
    isDraft && caution("This is a draft. Do not pay it: wait for the final bill."),
    facts(
      Object.fromEntries(
        view.figures.map(({ label, value }) => [label, `${value} ${view.currency}`]),
      ),
      "large",
    ),
    view.correction && caution(view.correction),
    facts(Object.fromEntries(view.payment.map(({ label, value }) => [label, value])), "plain"),
    lines(view),
    facts(
      Object.fromEntries(
        view.energies.map(({ label, value, detail }) => [
          label,
          [value, h("span", { class: "faint detail" }, detail)],
        ]),
      ),
    ),
    view.by_day.imported.length > 0 && byDay(view),
    days.length > 0 &&
      more(
        "Market and imbalance by day",
        table(["Day", `Market, ${view.currency}`, "Imbalance"], days, { name: "days" }),
      ),
    h("div", { class: "faint" }, bullets(view.notes)),
  );
}

/** @type {(props: {path: string, statement: import("./statement.js").Revision, member: string, title: string}) => Child} */
export function Bill({ path, statement, member, title }) {
  const { month, revision, status, outdated } = statement;
  const page = pathOf(path, "statements", month, "members", member);
  /** @type {Loaded<Api<"BillView">>} */
  const view = useGet(withQuery(`${page}/view`, { revision }), versionOf(statement));
  return card(
    title,
    outdated && caution("This draft is out of date."),
    loaded(view, (known) => [
      drawn(known, status === "draft"),
      row(
        downloadButton(
          "Download the page to print",
          withQuery(page, { revision }),
          `${member}-${month}.html`,
        ),
      ),
    ]),
  );
}
