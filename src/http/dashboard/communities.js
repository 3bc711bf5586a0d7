// The list of communities, starting one, and a member's own latest bill.

import { get, list, post } from "./api.js";
import { billCard, monthName } from "./bill.js";
import { daysCard } from "./days.js";
import { attempt, button, card, field, html, note, row, table } from "./dom.js";
import { dropZone } from "./upload.js";

/** The markets of up to so many communities are shown on the first page. */
const FEW = 3;

/** @type {(body: BodyInit, readings?: BodyInit) => Promise<void>} */
async function start(body, readings) {
  /** @type {Community} */
  const { id } = await post("communities", body);
  if (readings) await post(`communities/${id}/readings`, readings);
  location.hash = `communities/${id}`;
}

/** @returns {Child[]} */
function starter() {
  const status = html("div");
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const inputs = {
    Name: html("input", { type: "text", required: true }),
    "Time zone": html("input", { type: "text", required: true, value: zone }),
    Currency: html("input", { type: "text", required: true, size: 4 }),
    "Import costs": html("input", { type: "number", step: "any", required: true }),
    "Export earns": html("input", { type: "number", step: "any", required: true }),
  };
  const fields = Object.entries(inputs).map(([text, input]) => field(text, input));
  const form = html("form", {}, row(...fields, html("button", { class: "primary" }, "Start")));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const [name, time_zone, currency, buy, sell] = Object.values(inputs).map((it) => it.value);
    const document = {
      name,
      time_zone,
      units: { currency },
      tariff: { buy: Number(buy), sell: Number(sell) },
    };
    void attempt(status, "Starting…", () => start(JSON.stringify(document)));
  });
  /** @type {(name: string) => Promise<Blob>} */
  const file = async (name) => (await fetch(`dashboard/community/${name}`)).blob();
  const example = async () => start(await file("community.json"), await file("readings.csv"));
  return [
    note("Start one with a price for each kWh, where each meter is a member:"),
    form,
    dropZone("a community's document", {}, status, (document) => start(document)),
    row(
      "Or load a synthetic example:",
      button("Elm Street", () => attempt(status, "Loading…", example)),
    ),
    status,
  ];
}

/** @type {(community: Community) => Promise<HTMLElement>} */
async function ownBill({ id }) {
  const path = `communities/${id}`;
  /** @type {{items: Statement[]}} */
  const { items } = await list(`${path}/statements`, 1);
  /** @type {Statement | undefined} */
  const latest = items[0] && (await get(`${path}/statements/${items[0].month}`));
  return latest?.payments[0]
    ? billCard(path, latest, latest.payments[0], "Your bill")
    : card("Your bill", note("You have no statement yet."));
}

/**
 * @param {Caller} caller
 * @param {AbortSignal} left
 * @returns {Promise<Child[]>}
 */
export async function communitiesCards(caller, left) {
  const { role, community_id } = caller;
  /** @type {{items: Community[], whole: boolean}} */
  const { items, whole } = await list("communities", 500);
  const rows = items.map((it) => [
    html("a", { href: `#communities/${it.id}` }, it.name ?? it.id.slice(-8)),
    it.rule,
    it.latest_month ? monthName(it.latest_month) : "none",
  ]);
  const all = card(
    "Communities",
    rows.length > 0
      ? table(["Community", "Rule", "Latest readings"], rows)
      : note("There are no communities yet."),
    !whole && note("The newest 500."),
    ...(role === "operator" && !community_id ? starter() : []),
  );
  const bills = role === "member" ? items.map(ownBill) : [];
  const running = items.filter((it) => it.markets);
  const days = running.length <= FEW ? running.map((it) => daysCard(it, caller, left)) : [];
  return [...(await Promise.all([...bills, ...days])), all];
}
