// A community's markets, day by day: what comes next, what failed, and what each member is to do.

import { useChosen } from "../base/address.js";
import { pathOf, withQuery } from "../base/api.js";
import { useGet, useList } from "../base/load.js";
import { counted, energy, paysOrReceives, sum, sumOfAmounts } from "../base/numbers.js";
import { daysAfter, delivery, localTime, today } from "../base/times.js";
import { firstFew, namer } from "../base/words.js";
import { overTime, takenAndGiven } from "../charts/day.js";
import { stageOf, whyFailed } from "../markets/stages.js";
import { downloadButton } from "../ui/actions.js";
import {
  all,
  card,
  caution,
  datePicker,
  firstMessages,
  link,
  linkButton,
  loaded,
  note,
  row,
  text,
  warnings,
} from "../ui/elements.js";
import { tableOf } from "../ui/table.js";
import { h } from "../vendor/preact.js";

/** The days that are looked back over, and those that one list covers. */
const [PAST, LISTED] = [7, 31];

export const ONLY_A_PLAN = "This is only a plan. Monthly bills follow the meters.";

/** @type {(community: Community) => boolean} */
export const billsByMeters = ({ markets }) => markets?.bill_by === "meters";

/** @type {(market: Market, ...screen: string[]) => Child} */
const linkTo = (market, ...screen) =>
  link(delivery(market), pathOf("markets", market.id, ...screen));

/** @type {(community: Community, from: string, to?: string) => Loaded<Listed<Market>>} */
const useMarkets = ({ id }, from, to) =>
  useList(withQuery("markets", { community_id: id, from, to }), Infinity, {
    isBusy: ({ items }) => items.some(({ stage }) => stage === "clearing"),
  });

/** @type {(props: {place: InCommunity, market: Market}) => Child} */
export function Absentees({ place: { community, caller, path }, market }) {
  /** @type {Loaded<Api<"Absent">>} */
  const absent = useGet(caller.role !== "viewer" && pathOf("markets", market.id, "absent"));
  if (!absent.data) return null;
  const [{ members, left_out }, isMember] = [absent.data, caller.role === "member"];
  const forecasts = community.markets?.forecast ?? !!community.markets?.replan_minutes;
  const effect = billsByMeters(community)
    ? "the plan leaves you out"
    : "all that you take or give will be imbalance";
  const lack = isMember
    ? `You have no bid that counts in it, so ${effect}. `
    : `${counted(members.length, "member has", "members have")} no bid that counts: ${firstFew(members.map(namer(community)))}. `;
  return all(
    members.length === 0
      ? note(
          isMember
            ? "You have a bid that counts in it."
            : "Every member has a bid that counts in it.",
        )
      : forecasts
        ? note(
            isMember
              ? "You need no bid: your home is forecast from its readings."
              : "Members without a bid are forecast from their readings.",
          )
        : caution(lack, link("Place a standing bid", pathOf(path, "bids", "new")), "."),
    warnings(
      left_out?.map((warning) => ({
        ...warning,
        message: warning.message.replace(" was left out", " will be left out"),
      })),
    ),
  );
}

/** @type {(place: InCommunity) => Child} */
export function ComingDays(place) {
  const { community, operates } = place;
  const markets = useMarkets(community, daysAfter(today(community.time_zone), -PAST));
  return card(
    "The next market",
    loaded(markets, ({ items }) => {
      const next = items.findLast(({ stage }) => stage === "bidding");
      const failed = new Map(
        items
          .filter(({ stage }) => operates && stage === "failed")
          .map((market) => [market.id, market]),
      );
      /** @type {(id: string) => Child} */
      const failure = (id) => {
        const market = /** @type {Market} */ (failed.get(id));
        return h("p", { class: "error" }, linkTo(market), ` failed. ${whyFailed(market)}`);
      };
      return all(
        firstMessages([...failed.keys()], failure),
        next
          ? [
              text(
                "Bids for ",
                linkTo(next),
                " close on ",
                h("b", null, localTime(next.gate ?? "")),
                ".",
              ),
              h(Absentees, { place, market: next }),
            ]
          : note("No market is open."),
      );
    }),
  );
}

/** @type {(schedules: Api<"Schedules">, community: Community) => Child} */
function ownSchedule({ markets, units }, community) {
  const coming = markets.filter(
    ({ members, times, period_minutes }) =>
      members[0] && Date.parse(times[times.length - 1]) + 60_000 * period_minutes > Date.now(),
  );
  return coming
    .slice(0, 2)
    .map((day) =>
      card(
        `Your schedule from ${localTime(day.times[0])}`,
        overTime(day, takenAndGiven(day.members[0].power), units.power),
        billsByMeters(community) && note(ONLY_A_PLAN),
      ),
    );
}

/** @type {(place: InCommunity) => Child} */
export function Days(place) {
  const { community, caller, path } = place;
  const [chosen, choose] = useChosen("from");
  const from = chosen ?? daysAfter(today(community.time_zone), -PAST);
  const to = daysAfter(from, LISTED);
  const markets = useMarkets(community, from, to);
  const stages = markets.data?.items.map(({ stage }) => stage).join();
  /** @type {Loaded<Api<"Schedules">>} */
  const schedules = useGet(
    caller.owner && stages !== undefined && withQuery(pathOf(path, "schedules"), { from, to }),
    { version: stages },
  );
  const byMarket = new Map(schedules.data?.markets.map((day) => [day.market_id, day]));
  /** @type {(sign: number) => (market: Market) => Child} */
  const scheduled =
    (sign) =>
    ({ id, period_minutes }) => {
      const power = byMarket.get(id)?.members.flatMap((member) => member.power);
      return (
        power &&
        energy(
          (sum(power.map((value) => Math.max(sign * value, 0))) * period_minutes) / 60,
          community.units,
        )
      );
    };
  /** @type {(market: Market) => Child} */
  const amount = ({ id }) => {
    const amounts = byMarket.get(id)?.members.flatMap((member) => member.amount ?? []);
    return !!amounts?.length && paysOrReceives(sumOfAmounts(amounts), caller.role === "member");
  };
  const hasOwn = !!caller.owner;
  return all(
    community.markets
      ? h(ComingDays, place)
      : card(
          "No markets",
          text(
            "Billing needs no markets. They plan the members' batteries and cars, so that the community pays the grid less.",
          ),
          row(linkButton("Set up markets", pathOf(path, "settings", "markets"), "primary")),
        ),
    caller.role === "member" && schedules.data && ownSchedule(schedules.data, community),
    (community.markets || !!markets.data?.items.length) &&
      card(
        "Markets by day",
        row(datePicker("From", from, choose)),
        loaded(markets, ({ items }) =>
          tableOf(
            items,
            {
              Delivery: (market) => linkTo(market),
              Stage: stageOf,
              "Bids close": !hasOwn && (({ gate }) => localTime(gate ?? "")),
              "To take": hasOwn && scheduled(-1),
              "To give": hasOwn && scheduled(1),
              [`Amount, ${community.units.currency}`]:
                hasOwn && !billsByMeters(community) && amount,
            },
            { name: "markets", empty: `No market starts in the ${LISTED} days from that date.` },
          ),
        ),
        hasOwn &&
          note(
            billsByMeters(community)
              ? ONLY_A_PLAN
              : "The amounts hold for keeping to the schedule. The monthly bill adds any imbalance, fees and tax.",
          ),
        caller.role !== "viewer" &&
          row(
            downloadButton(
              "Download these schedules",
              withQuery(pathOf(path, "schedules.csv"), { from, to }),
              "schedules.csv",
            ),
          ),
      ),
  );
}
