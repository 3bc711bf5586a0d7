// One market's page.

import { get, list, post } from "./api.js";
import { curves } from "./curves.js";
import { dayCard, dispatchCard } from "./day.js";
import { ONLY_A_PLAN, billsByMeters, payOrReceive, untilGate, whyFailed } from "./days.js";
import { attempt, button, card, facts, failure, fill, html, note, row, warnings } from "./dom.js";
import { LARGE, networkCard } from "./network.js";
import { counted, money, titleOf, when } from "./numbers.js";
import { readinessCards } from "./readiness.js";
import { settlementsCard } from "./settlements.js";

const MOST_BIDS = 20_000;

/** @typedef {{element: HTMLElement, show: (period: number) => void}} Timed */

/**
 * @param {Market} market
 * @param {Caller} caller
 * @param {Clearing | null} clearing
 * @returns {Promise<Timed & {hasBackstop: boolean}>}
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
    hasBackstop: items.some((bid) => bid.backstop),
    element: card(
      ["aggregator", "member"].includes(role) ? "Your supply and demand" : "Supply and demand",
      body,
    ),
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

/** @type {(market: Market) => Child} */
function progress(market) {
  const why = whyFailed(market);
  if (why) return failure(`It failed, so the community's rule shares its periods: ${why}`);
  return market.stage === "bidding" && note(`Its gate closes ${untilGate(market.gate ?? "")}.`);
}

/**
 * What the settlement that counts, or else the newest, pays an owner.
 * @type {(market: Market, caller: Caller) => Promise<Child>}
 */
async function ownMoney({ id, community_id, settlement_job_id, units }, { owner }) {
  if (community_id && billsByMeters(await get(`communities/${community_id}`)))
    return note(ONLY_A_PLAN);
  /** @type {() => Promise<{items: Job[]}>} */
  const jobs = () => list("jobs", 100, { market_id: id });
  const chosen =
    settlement_job_id ?? (await jobs()).items.find((it) => it.status === "succeeded")?.id;
  /** @type {Job | undefined} */
  const job = chosen ? await get(`jobs/${chosen}`) : undefined;
  const own = job?.result?.payments.find((it) => it.owner === owner);
  if (!job || !own) return null;
  const gain = own.gain !== undefined && {
    [own.gain < 0 ? "Joining cost you" : "You saved by joining"]:
      `${money(Math.abs(own.gain))} ${units.currency}`,
  };
  const bound = own.error_bound >= 0.005 ? `, to within ${money(own.error_bound)}` : "";
  const figures = facts({ ...payOrReceive(Number(own.amount), units.currency), ...gain });
  return html("div", { class: "bill" }, figures, note(`By ${job.request.rule}${bound}.`));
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
  const bids = await curvesCard(market, caller, clearing);
  const beside = [...(clearing ? [networkCard(market, network, clearing)] : []), bids];
  const { community_id: community } = market;
  const day = clearing && market.periods > 1 ? [dayCard(market, clearing)] : [];
  const ready = clearing ? readinessCards(market, clearing) : [];
  const heading = html(
    "section",
    {},
    row(
      html("h1", {}, titleOf(market)),
      html("span", { class: "badge" }, market.stage ?? market.status),
      html("a", { href: community ? `#communities/${community}` : "#" }, "All markets"),
    ),
    clearing && caller.owner && (await ownMoney(market, caller)),
    note(`${counted(market.periods, "period")} of ${market.period_minutes} minutes · ${market.id}`),
    community ? progress(market) : !clearing && gate(market, caller, reload),
    clearing && clearing.welfare !== null && totals(clearing, market.units.currency),
    ...warnings((clearing ?? market).warnings),
    periodSlider(market, clearing, [...beside, ...day, ...ready]),
  );
  const cards = beside.map((timed) => timed.element);
  return [
    heading,
    ...(clearing && clearing.buses.length > LARGE
      ? cards
      : [html("div", { class: "columns" }, ...cards)]),
    day[0]?.element,
    ...ready.map((timed) => timed.element),
    clearing && settlementsCard(market, caller, bids.hasBackstop, left),
    clearing && market.periods === 1 && dispatchCard(market, clearing),
  ];
}
