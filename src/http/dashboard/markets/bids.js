// The bids of a market or a community: their list, and placing many from a sheet.

import { go } from "../base/address.js";
import { pathOf, post, withQuery } from "../base/api.js";
import { counted, extent, short } from "../base/numbers.js";
import { namer } from "../base/words.js";
import { fields, fileField } from "../forms/fields.js";
import { form } from "../forms/form.js";
import { sheetFields } from "../forms/sheet.js";
import { announce, confirm } from "../ui/dialogs.js";
import { card, link, linkButton, more, note, row, warnings } from "../ui/elements.js";
import { table, tableOf } from "../ui/table.js";
import { useState } from "../vendor/hooks.js";
import { h } from "../vendor/preact.js";
import { BidEditor } from "./bid-form.js";
import { useLongList } from "./list.js";

/**
 * Where bids are placed.
 * @typedef {object} Book
 * @property {string} path Of its bids, in the API and in the address.
 * @property {Caller} caller
 * @property {Units} units
 * @property {Periods} periods
 * @property {boolean} isOpen
 * @property {boolean} [isStanding]
 * @property {Community} [community]
 * @property {string[]} [buses] Those that a bid chooses from.
 * @property {Api<"ReserveProduct">[] | null} [reserves]
 * @property {(bid: Bid) => Child} [below] What else a bid's screen has.
 */

/** @type {(series: Series) => string} */
const range = (series) => [...new Set(extent([series].flat()).map(short))].join(" to ");

/** @type {(bid: Api<"Bid">, units: Units) => string} */
export function bidInWords({ buy, sell, storage, reserves, backstop }, { power }) {
  /** @type {(verb: string, blocks?: Api<"Block">[] | null) => string[]} */
  const side = (verb, blocks) =>
    blocks && blocks.length > 2
      ? [`${verb} in ${blocks.length} blocks`]
      : (blocks ?? []).map(
          ({ quantity, price, firm }) =>
            `${verb} ${range(quantity)} ${power} at ${firm ? "any price" : range(price ?? 0)}`,
        );
  const parts = [
    backstop && "is the grid",
    ...side("takes", buy),
    ...side("gives", sell),
    storage && `has a battery of ${range(storage.energy)} ${power}h`,
    reserves?.length && "offers reserve",
  ];
  return parts.filter(Boolean).join("; ") || "stays out";
}

/** @type {(props: {book: Book}) => Child} */
function BidList({ book }) {
  const { path, caller, units, community, buses, isOpen, isStanding } = book;
  const nameOf = community ? namer(community) : String;
  /** @type {(bids: Bid[]) => Child} */
  const show = (bids) =>
    tableOf(
      bids,
      {
        Bid: ({ id }) => (isOpen ? link(id, pathOf(path, "bid", id)) : id),
        Owner: caller.role !== "member" && (({ owner, id }) => nameOf(owner ?? id)),
        Bus: buses && (({ bus }) => bus),
        It: (bid) => bidInWords(bid, units),
      },
      { name: "bids", empty: "There are no bids yet.", stacked: true },
    );
  return card(
    isStanding ? "Standing bids" : "Bids",
    isStanding &&
      note("A standing bid says what a member usually takes or gives, and enters every market."),
    community &&
      !isStanding &&
      isOpen &&
      note(
        "Standing bids enter by themselves. A change that you make here holds for this market alone.",
      ),
    useLongList(path, show, 2000),
    isOpen
      ? row(
          linkButton("Place a bid", pathOf(path, "new"), "primary"),
          linkButton("Upload a sheet of bids", pathOf(path, "sheet")),
        )
      : note("Bidding has closed."),
  );
}

/** @type {(props: {book: Book}) => Child} */
function BidSheet({ book: { path, community, buses } }) {
  const [found, setFound] = useState(/** @type {Warning[]} */ ([]));
  /** @type {(given: Draft, draft: {file: File}) => Promise<void>} */
  const submit = async (given, { file }) => {
    await confirm(
      `Place the bids of ${file.name}?`,
      ["Each replaces any bid that has its name. Other bids stay."],
      "Place them",
    );
    /** @type {Api<"Placed">} */
    const placed = await post(withQuery(path, { ...given, file: undefined }), file);
    announce(`Placed ${counted(placed.created, "new bid")}, and replaced ${placed.replaced}.`);
    if (placed.warnings?.length) setFound(placed.warnings);
    else go(path);
  };
  const [first, second] = community?.members ?? [];
  const [who, seller, buyer] = community
    ? ["owner", first?.id, (second ?? first)?.id]
    : buses
      ? ["bus", buses[0], buses[0]]
      : [];
  /** @type {(cells: (string | undefined)[]) => string[]} */
  const given = (cells) => cells.filter((cell) => cell !== undefined);
  return card(
    "Upload a sheet of bids",
    note(
      "It is a CSV or Excel file with a row for each block, like this one. A column “time” or “period” makes a row hold for that period alone.",
    ),
    table(
      given(["bid", who, "side", "quantity", "price"]),
      [given(["roof", seller, "sell", "4", "0.05"]), given(["load", buyer, "buy", "1.5", "0.40"])],
      { name: "rows of an example", wide: true },
    ),
    form({ action: "Upload the bids", submit, back: path }, () =>
      fields(
        fileField("file", "a sheet of bids"),
        more("What the file leaves open", fields(sheetFields())),
      ),
    ),
    warnings(found),
    found.length > 0 && row(link("See the bids", path)),
  );
}

/** @type {(props: {book: Book, rest: string[]}) => Child} */
export function BidScreens({ book, rest: [name, id] }) {
  if (name === "sheet") return h(BidSheet, { book });
  return name ? h(BidEditor, { book, id }) : h(BidList, { book });
}
