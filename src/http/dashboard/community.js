// One community: its readings, and the month that is chosen.

import { get, list, post, put } from "./api.js";
import { batteriesCard } from "./batteries.js";
import { monthName, standing } from "./bill.js";
import { daysCard } from "./days.js";
import {
  attempt,
  button,
  card,
  choice,
  facts,
  field,
  fill,
  html,
  note,
  row,
  table,
  warnings,
} from "./dom.js";
import { checksCard, draftCard } from "./month.js";
import { counted, money } from "./numbers.js";
import { statementCards } from "./statement.js";
import { dropZone } from "./upload.js";

/** More would hide the month. */
const MOST_SERIES = 6;

/**
 * How the first meters of an upload were read, to compare with what their portal shows.
 * @param {ReadingsUpload} upload
 * @returns {HTMLElement[]}
 */
function readAs(upload) {
  const all = (upload.read_as ?? []).flatMap((file) => file.meters);
  const shown = all
    .slice(0, MOST_SERIES)
    .map((it) => `${it.meter} as ${it.direction ?? "prices"} in ${it.unit}`);
  const more = all.length > MOST_SERIES ? `, and ${all.length - MOST_SERIES} more` : "";
  return all.length > 0 ? [html("p", {}, `Read ${shown.join(", ")}${more}.`)] : [];
}

/**
 * @param {string} path
 * @param {(month?: string) => Promise<void>} changed
 * @param {() => Promise<void>} reload
 * @returns {HTMLElement}
 */
function readingsCard(path, changed, reload) {
  const [status, outcome] = [html("div"), html("div")];
  const terms = {
    stamps: choice([
      ["", "as the file says"],
      ["start", "starts its interval"],
      ["end", "ends its interval"],
    ]),
    date_order: choice([
      ["", "as the file shows"],
      ["day_first", "day first"],
      ["month_first", "month first"],
    ]),
    direction: choice([
      ["", "as the file says"],
      ["import", "taken from the grid"],
      ["export", "given to the grid"],
    ]),
    unit: html("input", { type: "text", size: 12, placeholder: "if it gives none" }),
    meter: html("input", { type: "text", size: 12, placeholder: "if it names none" }),
  };
  /** @type {(kind: string) => (file: File, query: string[][]) => Promise<void>} */
  const send = (kind) => async (file, query) => {
    fill(outcome);
    /** @type {ReadingsUpload} */
    const upload = await post(`${path}/${kind}?${new URLSearchParams(query)}`, file);
    const meters = upload.meters.length > 0 ? ` of ${counted(upload.meters.length, "meter")}` : "";
    // The end of a month's last reading is in the next month.
    const end = upload.meters[0] && Date.parse(`${upload.meters[0].to.slice(0, 19)}Z`) - 1;
    await changed(end ? new Date(end).toISOString().slice(0, 7) : undefined);
    fill(
      outcome,
      note(`Stored ${counted(upload.readings, kind.slice(0, -1))}${meters} from ${file.name}.`),
      ...readAs(upload),
      ...warnings(upload.warnings),
    );
  };
  return card(
    "Readings",
    dropZone(
      "readings: a sheet, NEM12, Green Button, MSCONS or a zip file",
      terms,
      status,
      send("readings"),
    ),
    row(
      field("A time", terms.stamps),
      field("Dates are", terms.date_order),
      field("Energy is", terms.direction),
      field("Unit", terms.unit),
      field("Meter", terms.meter),
    ),
    html(
      "details",
      {},
      html("summary", {}, "Spot prices, tariff and members"),
      dropZone("a sheet of spot prices", {}, status, send("prices")),
      dropZone("a new version of the document", {}, status, (file) => put(path, file).then(reload)),
    ),
    status,
    outcome,
  );
}

/**
 * @param {string} id
 * @param {Caller} caller
 * @param {AbortSignal} left
 * @param {() => Promise<void>} reload
 * @returns {Promise<Child[]>}
 */
export async function communityPage(id, caller, left, reload) {
  const [path, operates] = [`communities/${encodeURIComponent(id)}`, caller.role === "operator"];
  /** @type {Community} */
  const community = await get(path);
  const month = html("input", { type: "month", placeholder: "2027-01" });
  const [checks, shown, months, status] = [
    html("div"),
    html("div", { class: "findings" }),
    html("div"),
    html("div"),
  ];
  let latest = 0;
  /** @type {(chosen?: string) => Promise<void>} */
  const show = async (chosen) => {
    const turn = ++latest;
    /** @type {{items: Statement[]}} */
    const { items } = await list(`${path}/statements`, 500);
    const usual = operates ? community.latest_month : items[0]?.month;
    month.value = chosen ?? (month.value || (usual ?? ""));
    const [found, statement] = await Promise.all([
      operates && month.value !== "" && checksCard(path, month.value),
      items.some((it) => it.month === month.value) && get(`${path}/statements/${month.value}`),
    ]);
    if (turn !== latest) return;
    fill(checks, found);
    fill(
      shown,
      ...(statement
        ? statementCards(path, /** @type {Statement} */ (statement), caller, show)
        : []),
    );
    const rows = items.map((it) => [
      button(monthName(it.month), () => attempt(status, "Loading…", () => show(it.month))),
      standing(it),
      it.grid_amount,
      money(it.saving ?? it.cooperation_gain),
    ]);
    fill(
      months,
      rows.length > 0
        ? table(["Month", "Status", "The grid's bill", "Saved together"], rows)
        : note("No month has been billed yet."),
    );
  };
  month.addEventListener("change", () => attempt(status, "Loading…", () => show()));
  await show();
  const about = facts({
    ...(operates && { Members: String(community.members?.length ?? "Each meter") }),
    Rule: community.rule,
    "Time zone": community.time_zone,
    Currency: community.units.currency,
    ...(community.markets && { "Bills follow": `the ${community.markets.bill_by ?? "markets"}` }),
  });
  const head = card(
    community.name ?? "Community",
    about,
    ...warnings(operates ? community.warnings : []),
    row(field("Month", month), html("a", { href: "#" }, "All communities")),
    status,
  );
  const work = operates
    ? [readingsCard(path, show, reload), checks, draftCard(path, community, month, left, show)]
    : [];
  const days = community.markets && (await daysCard(community, caller, left));
  const hasBatteries = community.markets && caller.role !== "viewer";
  const batteries = hasBatteries && (await batteriesCard(path, caller, left));
  const parts =
    caller.role === "member" ? [shown, days, batteries] : [days, batteries, ...work, shown];
  return [head, ...parts, card("Months", months)];
}
