// The terms of a community's markets, its connection and its network.

import { go } from "../base/address.js";
import { pathOf, refusalOf } from "../base/api.js";
import { periodsOfDay } from "../base/times.js";
import { MARKET_RULES } from "../base/words.js";
import { checkField, choiceField, fields, numberField } from "../forms/fields.js";
import { form, within } from "../forms/form.js";
import { optionalPart } from "../forms/lists.js";
import { NEW_NETWORK, busesOf, networkFields, reservesField } from "../forms/network.js";
import { button } from "../ui/actions.js";
import { all, card, more, note, row } from "../ui/elements.js";
import { limitFields } from "./limits.js";
import { changeCommunity, useUnchanged } from "./saving.js";
import { PERIODS } from "./settings.js";

/** @type {Record<string, string>} */
const BILLING_HINTS = {
  meters: "The markets only plan, so no bid changes what energy costs anyone.",
  markets: "Each day's prices are binding. A member can gain something by a false bid.",
};

/** @type {(document: Draft) => Draft} */
const partsOf = ({ markets, period_minutes, connection, network }) => ({
  markets,
  period_minutes,
  connection,
  network,
});

/**
 * The cap and the floor lie far outside any usual price of this tariff.
 * @type {(community: Community) => Draft}
 */
function firstPlan({ tariff }) {
  const scale =
    10 **
    Math.ceil(
      Math.log10(
        Math.max(
          ...[tariff.buy]
            .flat()
            .map((price) => Object(price).price ?? price)
            .filter(Number.isFinite),
          0.5,
        ),
      ),
    );
  return { bill_by: "meters", price_cap: 5 * scale, price_floor: -scale, replan_minutes: 15 };
}

/** @type {(plan: Draft, community: Community) => Child} */
function planFields(plan, { units, period_minutes }) {
  const price = { unit: `${units.currency}/${units.power}h`, signed: true };
  const { lmp, vcg, shapley, mgnk, least_core } = MARKET_RULES;
  return [
    choiceField(
      "bill_by",
      { meters: "The meters (recommended)", markets: "The markets" },
      { hint: BILLING_HINTS[plan.bill_by] },
    ),
    choiceField("every_minutes", [
      [undefined, "A day"],
      [360, "6 hours"],
      [60, "An hour"],
    ]),
    numberField("gate_minutes", {
      unit: "hours",
      scale: 1 / 60,
      hint: "If empty, half a market's length: noon for the next day.",
    }),
    plan.bill_by === "meters" &&
      choiceField("replan_minutes", [
        [undefined, "Only with each market"],
        [15, "Every 15 minutes"],
        [30, "Every 30 minutes"],
        [60, "Every hour"],
      ]),
    checkField("forecast", {
      usual: plan.bill_by === "meters" && !!plan.replan_minutes,
      hint: "Nobody then has to bid.",
    }),
    numberField("price_cap", {
      ...price,
      required: true,
      hint: "What energy is worth to a home that must have it.",
    }),
    numberField("price_floor", {
      ...price,
      required: true,
      hint: "The lowest price at which solar is still given.",
    }),
    more(
      "Settlement and reserves",
      fields(
        choiceField(
          "settlement.rule",
          [
            [undefined, "The usual rule"],
            ...Object.entries({ lmp, vcg, shapley, mgnk, least_core }),
          ],
          { label: "Each market is settled by" },
        ),
        numberField("settlement.max_seconds", { unit: "seconds" }),
        choiceField("disclosure", [
          [undefined, "Only prices"],
          ["flows", "Prices and flows, which reveal loads"],
        ]),
        reservesField(units, periodsOfDay(period_minutes ?? 60)),
      ),
    ),
  ];
}

/** @type {(place: InCommunity) => Child} */
export function MarketSettings({ community, path }) {
  const unchanged = useUnchanged(partsOf(community));
  const initial = {
    ...partsOf(community),
    markets: community.markets
      ? { bill_by: "markets", ...community.markets }
      : firstPlan(community),
  };
  /** @type {(document: Draft, given: Draft) => Draft} */
  const edited = (document, given) => {
    unchanged(partsOf(document));
    if (!document.members) throw refusalOf("members", "must be listed first, under Members");
    const { settlement, bill_by, replan_minutes } = given.markets;
    const markets = {
      ...given.markets,
      replan_minutes: bill_by === "meters" ? replan_minutes : undefined,
    };
    if (settlement)
      markets.settlement = {
        ...settlement,
        threats: settlement.rule === "mgnk" ? "voluntary" : undefined,
      };
    const [buses, entry] = [busesOf(given.network), given.connection?.bus];
    /** @type {(member: Member) => Member} */
    const placed = (member) =>
      given.network && !buses.includes(member.bus ?? "") ? { ...member, bus: entry } : member;
    return { ...document, ...partsOf(given), markets, members: document.members.map(placed) };
  };
  /** @type {(edit: (document: Draft) => Draft) => Promise<void>} */
  const save = async (edit) => {
    await changeCommunity(path, edit, {
      effects: [
        !community.markets &&
          "The first market opens now. From then on the time zone and the length of a period cannot change.",
      ],
    });
    go(pathOf(path, "days"));
  };
  return all(
    card(
      community.markets ? "Change the markets" : "Set up markets",
      form(
        {
          initial,
          action: "Save the markets",
          submit: (given) => save((document) => edited(document, given)),
          back: pathOf(path, "settings"),
        },
        (draft) =>
          fields(
            !community.markets &&
              choiceField("period_minutes", PERIODS, {
                required: true,
                hint: "That of your meters' readings.",
              }),
            within("markets", (plan) =>
              planFields(plan, { ...community, period_minutes: draft.period_minutes }),
            ),
            more(
              "The grid connection and the lines",
              fields(
                within("connection", () =>
                  limitFields({ ...community, period_minutes: draft.period_minutes }),
                ),
                optionalPart(
                  "network",
                  { label: "Lines between the members have limits", blank: NEW_NETWORK },
                  (network) => networkFields(network, community.units.power),
                ),
                draft.network && [
                  choiceField(
                    "connection.bus",
                    busesOf(draft.network).map((bus) => [bus, bus]),
                    { label: "The grid is connected at", required: true },
                  ),
                  note("A member starts at that bus. Move each to its own under Members."),
                ],
              ),
            ),
          ),
      ),
    ),
    community.markets &&
      card(
        "Stop",
        row(
          button(
            "Stop holding markets",
            () => save((document) => ({ ...document, markets: undefined })),
            { look: "danger" },
          ),
        ),
      ),
  );
}
