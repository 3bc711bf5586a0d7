// One market's page.

import { get, list, post } from "./api.js";
import { curves } from "./curves.js";
import { dayCard, dispatchCard } from "./day.js";
import { attempt, button, card, facts, failure, fill, html, note, row, warnings } from "./dom.js";
import { LARGE, networkCard } from "./network.js";
import { counted, money, when } from "./numbers.js";
import { settlementsCard } from "./settlements.js";

const MOST_BIDS = 20_000;

/** @typedef {{element: HTMLElement, show: (period: number) => void}} Timed */

/**
 * @param {Market} market
 * @param {Caller} caller
 * @param {Clearing | null} clearing
 * @returns {Promise<Timed>}
 */
async function curvesCard(market, { role }, clearing) {
  /** @type {{items: Bid[], whole: boolean}} */
  const { items, whole } =
    role === "viewer"
      ? { items: [], whole: true }
      : await list(`markets/${market.id}/bids`, MOST_BIDS);
  const body = html("div");
  const lack =
    (role === "viewer" && "A viewer's key does not see bids.") ||
    (items.length === 0 && "There are no bids to show.") ||
    (!whole && `There are over ${counted(MOST_BIDS, "bid")}, too many to draw.`);
  return {
    element: card(role === "aggregator" ? "Your supply and demand" : "Supply and demand", body),
    show: (period) =>
      fill(body, ...(lack ? [note(lack)] : curves(market, items, clearing, period))),
  };
}

/**
 * @param {Market} market
 * @param {Clearing | null} clearing
 * @param {Timed[]} cards
 * @returns {Child}
 */
function periodSlider({ periods }, clearing, cards) {
  const slider = html("input", {
    type: "range",
    min: 1,
    max: periods,
    value: 1,
    "aria-label": "Period",
  });
  const text = html("output");
  const show = () => {
    const period = slider.valueAsNumber - 1;
    text.textContent = `Period ${period + 1} of ${periods}${clearing?.times ? `, from ${when(clearing, period)}` : ""}`;
    for (const timed of cards) timed.show(period);
  };
  slider.addEventListener("input", show);
  show();
  return periods > 1 && row(slider, text);
}

/** @type {(clearing: Clearing, currency: string) => HTMLElement} */
function totals({ welfare, objective, congestion_rent }, currency) {
  return facts({
    [`Welfare, ${currency}`]: money(welfare),
    [`Objective, ${currency}`]: money(objective),
    [`Congestion rent, ${currency}`]: money(congestion_rent),
  });
}

/** @type {(market: Market, caller: Caller, reload: () => Promise<void>) => HTMLElement} */
function gate(market, { role }, reload) {
  const status = html("div");
  const clear = () =>
    attempt(status, "Clearing…", () => post(`markets/${market.id}/clear`).then(reload));
  const reopen = () =>
    attempt(status, "Reopening…", () => post(`markets/${market.id}/reopen`).then(reload));
  const controls =
    role !== "operator"
      ? row(button("Refresh", reload), note("The operator has not cleared it yet."))
      : market.status === "closing"
        ? row(
            button("Wait for the clearing", clear, { class: "primary" }),
            button("Abandon it and reopen", reopen),
          )
        : row(
            button("Clear the market", clear, { class: "primary" }),
            note("That closes it to bids."),
          );
  const error = market.clearing_error;
  if (error) fill(status, failure(`The last clearing failed: ${error.detail ?? error.code}`));
  return html("div", {}, controls, status);
}

/**
 * @param {string} id
 * @param {Caller} caller
 * @param {AbortSignal} left
 * @param {() => Promise<void>} reload
 * @returns {Promise<Child[]>}
 */
export async function marketPage(id, caller, left, reload) {
  /** @type {Market} */
  const market = await get(`markets/${encodeURIComponent(id)}`);
  /** @type {Clearing | null} */
  const clearing = market.status === "cleared" ? await get(`markets/${market.id}/clearing`) : null;
  /** @type {Network | null} */
  const network = clearing && market.network_id ? await get(`networks/${market.network_id}`) : null;
  const beside = [
    ...(clearing ? [networkCard(market, network, clearing)] : []),
    await curvesCard(market, caller, clearing),
  ];
  const day = clearing && market.periods > 1 ? [dayCard(market, clearing)] : [];
  const heading = html(
    "section",
    {},
    row(
      html("h1", {}, market.name ?? `Market ${market.id.slice(-8)}`),
      html("span", { class: "badge" }, market.status),
      html("a", { href: "#" }, "All markets"),
    ),
    note(`${counted(market.periods, "period")} of ${market.period_minutes} minutes · ${market.id}`),
    clearing ? totals(clearing, market.units.currency) : gate(market, caller, reload),
    ...warnings((clearing ?? market).warnings),
    periodSlider(market, clearing, [...beside, ...day]),
  );
  const cards = beside.map((timed) => timed.element);
  return [
    heading,
    ...(clearing && clearing.buses.length > LARGE
      ? cards
      : [html("div", { class: "columns" }, ...cards)]),
    day[0]?.element,
    clearing && settlementsCard(market, caller, left),
    clearing && market.periods === 1 && dispatchCard(market, clearing),
  ];
}
