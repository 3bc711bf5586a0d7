// The list of markets, and opening one from a file.

import { list, post } from "./api.js";
import { attempt, button, card, field, fill, html, note, row, table } from "./dom.js";
import { delivery } from "./numbers.js";
import { programsCard } from "./programs.js";
import { dropZone } from "./upload.js";

const EXAMPLES = { "Five buses": "five-bus", "A feeder's day": "feeder" };

/** @returns {HTMLElement} */
function opener() {
  const status = html("div");
  const prices = {
    price_cap: html("input", { type: "number", step: "any" }),
    price_floor: html("input", { type: "number", step: "any" }),
  };
  /** @type {(body: BodyInit, query?: string[][]) => Promise<void>} */
  const open = async (body, query = []) => {
    /** @type {Market} */
    const market = await post(`markets?${new URLSearchParams(query)}`, body);
    location.hash = `markets/${market.id}`;
  };
  const examples = Object.entries(EXAMPLES).map(([title, name]) =>
    button(title, () =>
      attempt(status, "Loading…", async () =>
        open(await (await fetch(`dashboard/${name}.json`)).blob()),
      ),
    ),
  );
  return card(
    "Open a market",
    dropZone("a market document, a MATPOWER case or a sheet of bids", prices, status, open),
    row(
      field("Price cap", prices.price_cap),
      field("Price floor", prices.price_floor),
      note("Set these first. A case needs them for every rule but lmp."),
    ),
    row("Or load a synthetic example:", ...examples),
    status,
  );
}

/**
 * @param {Caller} caller
 * @returns {Promise<Child[]>}
 */
export async function marketsPage(caller) {
  const [body, status] = [html("div"), html("div")];
  /** @param {number} most */
  const show = async (most) => {
    /** @type {{items: Market[], whole: boolean}} */
    const { items, whole } = await list("markets", most);
    const rows = items.map((market) => [
      html(
        "a",
        { href: `#markets/${market.id}` },
        market.name ?? market.reference ?? `Market ${market.id.slice(-8)}`,
      ),
      delivery(market),
      market.status,
      String(market.periods),
      new Date(market.created_at).toLocaleString(),
    ]);
    const more =
      !whole &&
      most < 500 &&
      button("Show more", () => attempt(status, "Loading…", () => show(500)));
    fill(
      body,
      rows.length > 0
        ? table(["Market", "Delivery", "Status", "Periods", "Opened"], rows)
        : note("There are no markets yet."),
      more,
    );
  };
  const [programs] = await Promise.all([programsCard(caller), show(50)]);
  return [caller.role === "operator" && opener(), card("Markets", body, status), programs];
}
