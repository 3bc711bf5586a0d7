// How far a market has come, why it failed, and trying it again.

import { pathOf, post, withQuery } from "../base/api.js";
import { delivery } from "../base/times.js";
import { sentence } from "../base/words.js";
import { choiceField, fields } from "../forms/fields.js";
import { form } from "../forms/form.js";
import { announce } from "../ui/dialogs.js";
import { badge, card, link, text } from "../ui/elements.js";
import { h } from "../vendor/preact.js";

const STAGES = {
  open: "Open for bids",
  bidding: "Open for bids",
  closing: "Being cleared",
  clearing: "Being cleared",
  cleared: "Cleared",
  settling: "Being settled",
  settled: "Settled",
  failed: "Failed",
};

/**
 * By a failure's code: what to mend, and the community's screen on which to do that.
 * @type {Record<string, [string, string, ...string[]]>}
 */
const REMEDIES = {
  no_bids: ["Place standing bids, or have the members forecast.", "Open the bids", "bids"],
  infeasible: [
    "Set a price cap and a floor, or ease the limits.",
    "Change the markets",
    "settings",
    "markets",
  ],
  invalid: ["Upload the prices or limits that are missing.", "Upload a file", "readings"],
  out_of_time: [
    "Allow more time, or choose a quicker rule.",
    "Change the markets",
    "settings",
    "markets",
  ],
};

/** @type {(market: Market) => string} */
export const titleOf = (market) =>
  [market.name ?? market.reference, delivery(market)].filter(Boolean).join(", ") ||
  `Market ${market.id.slice(-8)}`;

/** @type {(market: Market) => Child} */
export function stageOf({ stage, status }) {
  const own = stage ?? status;
  return badge(
    STAGES[own],
    own === "failed" ? "bad" : own === "settled" || own === "cleared" ? "good" : "",
  );
}

/** @type {(market: Market) => string} */
export function whyFailed({ clearing_error, settlement_error }) {
  const error = settlement_error ?? clearing_error;
  return error?.detail ? sentence(error.detail) : "";
}

/** @type {(market: Market, operates: boolean) => Child} */
export function failureCard(market, operates) {
  const { id, community_id, settlement_job_id, clearing_error, settlement_error } = market;
  const [advice, name, ...screen] =
    REMEDIES[(settlement_error ?? clearing_error)?.code ?? ""] ?? [];
  /** @type {(given: Query) => Promise<void>} */
  const submit = async (given) => {
    await post(withQuery(pathOf("markets", id, "retry"), given));
    announce("It is being tried again.");
  };
  return card(
    settlement_job_id ? "Its settlement failed" : "It was not cleared",
    h(
      "p",
      { class: "error" },
      whyFailed(market),
      " As it stands, the community's rule shares this day by the meters.",
    ),
    operates && [
      text(
        advice && [
          advice,
          " ",
          link(name, pathOf("communities", community_id ?? "", ...screen)),
          ". ",
        ],
        settlement_job_id
          ? "It can be settled again until its month is final."
          : "It can be cleared again until it starts.",
      ),
      form(
        { action: settlement_job_id ? "Settle it again" : "Clear it again", submit },
        () =>
          !settlement_job_id &&
          fields(
            choiceField(
              "bidding_minutes",
              [
                [undefined, "At once"],
                [15, "After 15 more minutes of bidding"],
                [60, "After another hour of bidding"],
              ],
              { label: "When" },
            ),
          ),
      ),
    ],
  );
}
