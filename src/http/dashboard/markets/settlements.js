// Who pays whom in a market: the settlement that counts, the rules compared, and every settlement so far.

import { get, pathOf, withQuery } from "../base/api.js";
import { isLive, useList, useLoad } from "../base/load.js";
import { counted, grouped, money, sum, sumOfAmounts } from "../base/numbers.js";
import { stamp } from "../base/times.js";
import { MARKET_RULES, sentence } from "../base/words.js";
import { ONLY_A_PLAN, billsByMeters } from "../community/days.js";
import { all, card, caution, facts, failure, link, loaded, more, note } from "../ui/elements.js";
import { tableOf } from "../ui/table.js";
import { useRef } from "../vendor/hooks.js";
import { h } from "../vendor/preact.js";
import { Comparison } from "./comparison.js";
import { SettleForm } from "./settle-form.js";
import { jobActions, stateOf } from "./settlement.js";

/** @typedef {import("./market.js").InMarket} InMarket */

const SHOWN_WARNINGS = [
  "not_converged",
  "guarantee_not_reached",
  "segments",
  "backstop_is_a_player",
];

/**
 * A community names it. Elsewhere it is the first that succeeded, by the market's rule if that has one, so no later trial changes it.
 * @type {(market: Market, newestFirst: SettlementJob[]) => SettlementJob | undefined}
 */
export const countingJob = ({ community_id, settlement_job_id, rule }, newestFirst) =>
  newestFirst.findLast(({ id, status, request }) =>
    community_id
      ? id === settlement_job_id
      : status === "succeeded" && request.rule === (rule ?? request.rule),
  );

/**
 * The list has no results, so each job is read until it has ended.
 * @type {(listed: SettlementJob[]) => SettlementJob[]}
 */
function useWhole(listed) {
  const known = useRef(/** @type {Map<string, SettlementJob>} */ (new Map()));
  /** @type {(job: SettlementJob) => Promise<string>} */
  const read = async ({ id }) => {
    const last = known.current.get(id);
    /** @type {SettlementJob} */
    const job = last && !isLive(last) ? last : await get(pathOf("jobs", id));
    known.current.set(id, job);
    return isLive(job) ? `live ${job.status} ${job.progress?.evaluations}` : job.status;
  };
  useLoad(listed.map(({ id }) => id).join(), () => Promise.all(listed.map(read)), {
    isBusy: (states) => states.some((state) => state.startsWith("live")),
  });
  return listed.map((job) => known.current.get(job.id) ?? job);
}

/** @type {(place: InMarket, job?: SettlementJob) => Child} */
function ownMoney({ community, market: { units }, caller }, job) {
  if (community && billsByMeters(community)) return note(ONLY_A_PLAN);
  const own = job?.result?.payments ?? [];
  if (!job?.result) return null;
  if (own.length === 0) return note("You had no bid in this market, so you pay nothing.");
  const [amount, bound] = [
    sumOfAmounts(own.map((payment) => payment.amount)),
    sum(own.map((payment) => payment.error_bound)),
  ];
  const who = community && caller.role === "aggregator" ? "Your members" : "You";
  const gain =
    own.every((payment) => typeof payment.gain === "number") &&
    sum(own.map((payment) => payment.gain ?? 0));
  const figures = {
    [`${who} ${Number(amount) > 0 ? "receive" : "pay"}`]: `${grouped(amount.replace("-", ""))} ${units.currency}`,
    [Number(gain) < 0 ? "Joining cost" : "Joining saved"]:
      gain !== false && `${money(Math.abs(gain))} ${units.currency}`,
  };
  return all(
    facts(figures, "large"),
    note(
      `By the rule “${MARKET_RULES[job.request.rule]}”${bound >= 0.005 ? `, to within ${money(bound)}` : ""}. Any other settlement is only for comparison.`,
    ),
  );
}

/** @type {(job: SettlementJob) => Child} */
function remarks({ request, error, result }) {
  const name = MARKET_RULES[request.rule];
  const shown = (result?.warnings ?? []).filter(({ code }) => SHOWN_WARNINGS.includes(code));
  return [
    error && failure(`${name} failed${error.detail ? `: ${error.detail}` : ""}`),
    shown.map(({ message }) => caution(`${name}: ${sentence(message)}`)),
  ];
}

/** @type {(props: {place: InMarket, bids?: Bid[]}) => Child} */
export function Settlements({ place, bids }) {
  const { market, path, operates, caller, community } = place;
  /** @type {Loaded<Listed<SettlementJob>>} */
  const state = useList(withQuery("jobs", { market_id: market.id }), 1000, {
    isBusy: ({ items }) => items.some(isLive),
  });
  const listed = state.data?.items ?? [];
  const counting = countingJob(market, listed);
  const newest = Object.keys(MARKET_RULES).flatMap(
    (rule) => listed.find(({ request }) => request.rule === rule) ?? [],
  );
  // Beside a community's own settlement, the others would only confuse those who pay.
  const shown = useWhole([
    ...new Set([counting ?? [], operates || !community ? newest : []].flat()),
  ]);
  /** @type {(job: SettlementJob) => Child} */
  const linkTo = (job) => link(MARKET_RULES[job.request.rule], pathOf(path, "settlements", job.id));
  /** @type {(job: SettlementJob) => Child} */
  const titleOf = (job) => [
    linkTo(job),
    " ",
    jobActions(place, job),
    h(
      "span",
      { class: "faint detail" },
      stateOf(job),
      shown.length > 1 && job.id === counting?.id && ", what bidders pay",
    ),
  ];
  const columns = {
    Rule: linkTo,
    Asked: (/** @type {SettlementJob} */ job) => stamp(job.created_at, community?.time_zone),
    Status: (/** @type {SettlementJob} */ job) =>
      job.status + (job.id === counting?.id ? ", what bidders pay" : ""),
  };
  const isOnlyOwn = caller.role === "member" && !!community;
  return card(
    "Who pays whom",
    caller.owner && ownMoney(place, counting && shown[0]),
    loaded(state, () => [
      operates && h(SettleForm, { place, bids, counting }),
      shown.length === 0
        ? note(
            operates
              ? "Nothing is settled yet. Choose a rule."
              : "The operator has settled nothing yet.",
          )
        : !isOnlyOwn && [
            h(Comparison, {
              jobs: shown,
              titleOf,
              currency: market.units.currency,
              seesAll: operates,
            }),
            operates &&
              shown.some(({ result }) => result?.exact === false) &&
              note("To narrow a settlement's bounds, open it by its name."),
            shown.map(remarks),
          ],
      listed.length > shown.length &&
        (operates || !community) &&
        more(
          `All ${counted(listed.length, "settlement")}`,
          tableOf(listed, columns, { name: "settlements" }),
        ),
    ]),
  );
}
