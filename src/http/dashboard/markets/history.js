// Who changed which bid, and when.

import { pathOf } from "../base/api.js";
import { stamp } from "../base/times.js";
import { ROLES, capitalised } from "../base/words.js";
import { card } from "../ui/elements.js";
import { tableOf } from "../ui/table.js";
import { bidInWords } from "./bids.js";
import { useLongList } from "./list.js";

/** @type {(place: import("./market.js").InMarket) => Child} */
export function History({ path, market, community }) {
  /** @type {(changes: Api<"BidChange">[]) => Child} */
  const show = (changes) =>
    tableOf(
      changes,
      {
        Bid: ({ bid_id }) => bid_id,
        When: ({ made_at }) => stamp(made_at, community?.time_zone),
        What: ({ action }) => capitalised(action),
        By: ({ key_id, role }) => (key_id ? ROLES[role] : "The gate"),
        Owner: ({ owner }) => owner,
        "It became": ({ bid }) => bid && bidInWords(bid, market.units),
      },
      { name: "changes", empty: "No bid has been placed in this market itself." },
    );
  return card("Changes to bids", useLongList(pathOf(path, "history"), show));
}
