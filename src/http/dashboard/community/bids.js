// Standing bids, which enter every market, and the levels of their batteries.

import { pathOf, put } from "../base/api.js";
import { periodsOfDay, localTime } from "../base/times.js";
import { fields, numberField } from "../forms/fields.js";
import { form } from "../forms/form.js";
import { BidScreens } from "../markets/bids.js";
import { announce } from "../ui/dialogs.js";
import { all, card } from "../ui/elements.js";
import { h } from "../vendor/preact.js";
import { ComingDays } from "./days.js";

/** @type {(path: string, bid: Bid, units: Units) => Child} */
function levelCard(path, bid, units) {
  /** @type {(given: Draft) => Promise<void>} */
  const submit = async (given) => {
    /** @type {Api<"StorageLevel">} */
    const { start } = await put(pathOf(path, "bids", bid.id, "level"), given);
    announce(`The market from ${localTime(start ?? "")} starts the battery at that level.`);
  };
  return card(
    "The battery's level",
    form({ action: "Report the level", submit, quiet: true }, () =>
      fields(
        numberField("energy", {
          label: "It will hold",
          unit: `${units.power}h`,
          required: true,
          hint: "As the next market starts, if that differs from its schedule.",
        }),
      ),
    ),
  );
}

/** @type {(place: InCommunity) => Child} */
export function StandingBids(place) {
  const { community, caller, path, rest } = place;
  /** @type {import("../markets/bids.js").Book} */
  const book = {
    path: pathOf(path, "bids"),
    caller,
    community,
    units: community.units,
    periods: periodsOfDay(community.period_minutes ?? 60),
    reserves: community.markets?.reserves,
    isOpen: true,
    isStanding: true,
    below: (bid) => bid.storage && levelCard(path, bid, community.units),
  };
  return all(h(BidScreens, { book, rest }), rest.length === 0 && h(ComingDays, place));
}
