// The frame around one market's screens, and its gate.

import { go } from "../base/address.js";
import { pathOf, post, refresh, remove } from "../base/api.js";
import { useGet } from "../base/load.js";
import { counted } from "../base/numbers.js";
import { localTime, periodsOf } from "../base/times.js";
import { MARKET_RULES } from "../base/words.js";
import { nameOfCommunity } from "../community/community.js";
import { Absentees } from "../community/days.js";
import { button } from "../ui/actions.js";
import { announce, confirm } from "../ui/dialogs.js";
import {
  all,
  card,
  facts,
  failure,
  link,
  linkButton,
  loaded,
  note,
  row,
  tabs,
  text,
  waiting,
  warnings,
} from "../ui/elements.js";
import { heading, nothingHere } from "../ui/screen.js";
import { h } from "../vendor/preact.js";
import { BidScreens } from "./bids.js";
import { History } from "./history.js";
import { copyCard } from "./opening.js";
import { Result } from "./result.js";
import { SettlementScreen } from "./settlement.js";
import { failureCard, stageOf, titleOf } from "./stages.js";

/**
 * What each of a market's screens is given.
 * @typedef {object} InMarket
 * @property {Caller} caller
 * @property {Market} market
 * @property {string} path
 * @property {boolean} operates
 * @property {Periods} periods
 * @property {Community} [community]
 * @property {Network} [network]
 */

/** @type {(place: InMarket) => Child} */
function gateCard({ market, path, operates, caller, community }) {
  const { status, clearing_error: error, gate } = market;
  const toBids =
    caller.role !== "viewer" &&
    status === "open" &&
    linkButton("Go to the bids", pathOf(path, "bids"));
  if (community) {
    const place = {
      caller,
      community,
      operates,
      path: pathOf("communities", community.id),
      rest: [],
    };
    return card(
      "Bidding",
      status === "open"
        ? [text(`Bids close on ${localTime(gate ?? "")}.`), h(Absentees, { place, market })]
        : waiting("It is being cleared…"),
      warnings(market.warnings),
      row(toBids),
    );
  }
  const clear = async () => {
    await confirm(
      "Clear the market?",
      ["It then takes no more bids, and its result never changes."],
      "Clear it",
    );
    const cleared = post(`${path}/clear`);
    refresh();
    // A clearing that fails leaves its cause on the market, which shows it.
    await cleared.catch((refusal) =>
      refusal.code === "invalid" || ![409, 422].includes(refusal.status)
        ? Promise.reject(refusal)
        : null,
    );
  };
  return card(
    "Bidding",
    status === "closing"
      ? waiting("It is being cleared…")
      : note(
          operates
            ? "It takes bids until you clear it."
            : "It takes bids until its operator clears it.",
        ),
    error &&
      failure(
        `The last clearing failed${error.detail ? `: ${error.detail}` : ". Its operator can see why, and your bids stand"}`,
      ),
    warnings(market.warnings),
    row(
      operates && status === "open" && button("Clear the market", clear, { look: "primary" }),
      operates &&
        status === "closing" &&
        button("Stop, and take bids again", () => post(`${path}/reopen`)),
      toBids,
    ),
  );
}

/** @type {(place: InMarket) => Child} */
function termsCard({ market, path, operates, caller, community }) {
  const { periods, period_minutes, price_cap, price_floor, rule, units, reference, id, stage } =
    market;
  const drop = async () => {
    await confirm(
      `Delete ${titleOf(market)}?`,
      [
        "Its bids, their history, its result and its settlements are deleted for good.",
        community && "The community's rule then shares its periods by the meters.",
      ],
      "Delete for good",
    );
    await remove(path);
    announce("The market is deleted.");
    go(community ? pathOf("communities", community.id, "days") : "markets");
  };
  const terms = {
    Length: `${counted(periods, "period")} of ${period_minutes} minutes`,
    Units: `${units.power} and ${units.currency}`,
    "Price cap": `${price_cap ?? "None"}`,
    "Price floor": `${price_floor ?? "None"}`,
    "Settled by": rule && MARKET_RULES[rule],
    Reference: reference,
    "Id, for programs": caller.role !== "member" && id,
  };
  return card(
    "Terms",
    facts(terms, "plain"),
    operates &&
      row(
        !caller.community_id && linkButton("Copy with other terms", pathOf(path, "copy")),
        (!stage || stage === "settled" || stage === "failed") &&
          button("Delete this market", drop, { look: "danger" }),
      ),
  );
}

/** @type {(place: InMarket, address: string[]) => Child} */
function screen(place, [name, ...rest]) {
  const { market, path, operates, caller, community, network, periods } = place;
  if (!name)
    return all(
      market.stage === "failed"
        ? failureCard(market, operates)
        : market.status !== "cleared" && gateCard(place),
      market.status !== "failed" && h(Result, place),
      termsCard(place),
    );
  if (name === "bids" && caller.role !== "viewer") {
    const { units, reserves, status } = market;
    const buses = community ? undefined : network?.buses.map(({ id }) => id);
    return h(BidScreens, {
      book: {
        path: pathOf(path, "bids"),
        caller,
        community,
        units,
        periods,
        reserves,
        buses,
        isOpen: status === "open",
      },
      rest,
    });
  }
  if (name === "settlements" && rest[0]) return h(SettlementScreen, { place, id: rest[0] });
  if (name === "history" && operates) return h(History, place);
  return name === "copy" && operates ? copyCard(market) : nothingHere();
}

/** @type {(props: {caller: Caller, id: string, address: string[]}) => Child} */
export function MarketScreens({ caller, id, address }) {
  const [path, operates] = [pathOf("markets", id), caller.role === "operator"];
  /** @type {Loaded<Market>} */
  const state = useGet(path, {
    isBusy: ({ status, stage }) => status === "closing" || stage === "settling",
  });
  const { community_id, network_id } = state.data ?? {};
  /** @type {Loaded<Community>} */
  const community = useGet(community_id && pathOf("communities", community_id));
  /** @type {Loaded<Network>} */
  const network = useGet(network_id && pathOf("networks", network_id), { version: "" });
  const isReady = (!community_id || community.data) && (!network_id || network.data);
  return loaded(
    {
      data: isReady ? state.data : undefined,
      error: state.error ?? community.error ?? network.error,
    },
    (market) => {
      const place = {
        caller,
        market,
        path,
        operates,
        community: community.data,
        network: network.data,
        periods: periodsOf(market, community.data?.time_zone),
      };
      const back = community.data
        ? link(
            `All markets of ${nameOfCommunity(community.data)}`,
            pathOf("communities", community.data.id, "days"),
          )
        : link("All markets", "markets");
      const current = address[0] && address[0] !== "settlements" ? pathOf(path, address[0]) : path;
      return all(
        heading(titleOf(market), stageOf(market), back),
        tabs(
          "Market",
          [
            ["Result", path],
            caller.role !== "viewer" && ["Bids", pathOf(path, "bids")],
            operates && ["History", pathOf(path, "history")],
          ],
          current,
        ),
        screen(place, address),
      );
    },
  );
}
