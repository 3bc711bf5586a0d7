// The form for one bid.

import { go } from "../base/address.js";
import { get, getTagged, list, pathOf, put, refusalOf, remove } from "../base/api.js";
import { useLoad } from "../base/load.js";
import { sentence } from "../base/words.js";
import { checkField, choiceField, fields, numberField, textField } from "../forms/fields.js";
import { form } from "../forms/form.js";
import { listField, optionalPart } from "../forms/lists.js";
import { seriesField } from "../forms/series.js";
import { NEW_STORAGE, storageFields } from "../forms/storage.js";
import { button } from "../ui/actions.js";
import { announce, confirm } from "../ui/dialogs.js";
import { all, card, loaded, more, row } from "../ui/elements.js";
import { bidInWords } from "./bids.js";

/** @typedef {import("./bids.js").Book} Book */

/** @type {(side: "buy" | "sell", book: Book) => Child} */
function blocksField(side, { units: { power, currency }, periods, community }) {
  const [label, item, firm, price] =
    side === "buy"
      ? ["What it takes", "block to take", "It must have this, at any price", "Pays at most"]
      : ["What it gives", "block to give", "It must give this, at any price", "Asks at least"];
  return listField(side, { label, item }, (block) => [
    seriesField("quantity", { label: "Power", unit: power, periods, required: true }),
    checkField("firm", { label: firm }),
    !block.firm &&
      seriesField("price", {
        label: price,
        unit: `${currency}/${power}h`,
        periods,
        signed: true,
        required: true,
      }),
    !block.firm &&
      !community &&
      more(
        "A sloping price",
        fields(
          seriesField("price_slope", {
            label: "Change in price",
            unit: `per ${power}`,
            periods,
            signed: true,
          }),
        ),
      ),
  ]);
}

/** @type {(bid: Draft, book: Book, isNew: boolean) => Child} */
function bidFields(bid, book, isNew) {
  const { caller, community, buses, units, periods, reserves } = book;
  const members = community?.members?.map(
    ({ id, name }) => /** @type {[string, string]} */ ([id, name ?? id]),
  );
  return fields(
    isNew && [
      members
        ? caller.role !== "member" &&
          choiceField("owner", members, { label: "Member", required: true })
        : caller.role === "operator" &&
          textField("owner", { hint: "Who is paid. If empty, the bid's name." }),
      textField("id", {
        label: "Name of the bid",
        required: !members,
        hint: members && "If empty, the member's id. A second bid needs its own.",
      }),
    ],
    buses &&
      choiceField(
        "bus",
        buses.map((bus) => [bus, bus]),
        { required: true },
      ),
    blocksField("buy", book),
    blocksField("sell", book),
    optionalPart("storage", { label: "It has a battery", blank: NEW_STORAGE }, (storage) =>
      storageFields(storage, units, periods),
    ),
    !!reserves?.length &&
      listField("reserves", { label: "What it holds ready", item: "offer of reserve" }, () => [
        choiceField(
          "id",
          reserves.map(({ id }) => [id, id]),
          { label: "Reserve", required: true },
        ),
        seriesField("quantity", { label: "Power", unit: units.power, periods, required: true }),
        seriesField("price", {
          label: "Asks at least",
          unit: `${units.currency}/${units.power} an hour`,
          periods,
        }),
      ]),
    more(
      community ? "Ramps" : "Ramps, and the grid",
      fields(
        numberField("ramp_up", { label: "Rises at most by", unit: `${units.power} a period` }),
        numberField("ramp_down", { label: "Falls at most by", unit: `${units.power} a period` }),
        numberField("initial_power", {
          label: "Power before the start",
          unit: units.power,
          signed: true,
        }),
        !community &&
          caller.role === "operator" &&
          checkField("backstop", { label: "This is the grid, with which anyone can always trade" }),
        bid.backstop && numberField("peak_price", { unit: `${units.currency}/${units.power}` }),
      ),
    ),
  );
}

/**
 * Only a standing bid has a route of its own to be read from.
 * @type {(book: Book, id: string) => Promise<{document?: Bid, tag?: string | null}>}
 */
async function find({ path, isStanding }, id) {
  if (isStanding)
    return getTagged(pathOf(path, id)).catch((error) =>
      error.status === 404 ? {} : Promise.reject(error),
    );
  /** @type {Listed<Bid>} */
  const { items } = await list(path, Infinity);
  return { document: items.find((bid) => bid.id === id) };
}

/** @type {(blocks?: Draft[]) => Draft[] | undefined} */
const withoutIdlePrices = (blocks) =>
  blocks?.map((block) => (block.firm ? { quantity: block.quantity, firm: true } : block));

/**
 * Without an `id` it places a new one.
 * @type {(props: {book: Book, id?: string}) => Child}
 */
export function BidEditor({ book, id }) {
  const { path, caller, community, units, buses, isStanding } = book;
  const opened = useLoad(id, () => find(book, id ?? ""), { version: "" });
  /** @type {(given: Draft) => Promise<void>} */
  const submit = async (given) => {
    const name = id ?? given.id ?? given.owner ?? caller.owner;
    const bid = {
      ...given,
      id: undefined,
      limits: undefined,
      warnings: undefined,
      buy: withoutIdlePrices(given.buy),
      sell: withoutIdlePrices(given.sell),
    };
    if (!(bid.buy || bid.sell || bid.storage))
      throw refusalOf("buy", "is empty, as is what it gives: add a block or a battery");
    const { document: present, tag } = await find(book, name);
    const meanwhile =
      id &&
      JSON.stringify(present) !== JSON.stringify(opened.data?.document) &&
      "Someone else has changed it since you opened it.";
    if (present) {
      const scope =
        community &&
        (isStanding
          ? "This holds for every market whose bidding is still open."
          : "This holds for this market alone.");
      await confirm(
        `Replace the bid ${name}?`,
        [
          meanwhile,
          `Until now it ${bidInWords(present, units)}.`,
          `From now on it ${bidInWords(bid, units)}.`,
          scope,
        ],
        "Replace it",
      );
    }
    /** @type {Bid} */
    const placed = await put(pathOf(path, name), bid, tag);
    announce(
      [
        "The bid is placed.",
        ...(placed.warnings ?? []).map(({ message }) => sentence(message)),
      ].join(" "),
    );
    go(path);
  };
  /** @type {(question: string, effect: string, act: () => Promise<unknown>) => () => Promise<void>} */
  const asking = (question, effect, act) => async () => {
    await confirm(`${question}?`, [effect], question);
    await act();
    go(path);
  };
  /** @type {(bid: Bid) => Child} */
  const endings = (bid) => {
    const own = pathOf(path, bid.id);
    if (!community || isStanding)
      return button(
        "Withdraw the bid",
        asking(
          "Withdraw the bid",
          isStanding
            ? "It leaves every market whose bidding is still open."
            : "It takes no part in the market.",
          () => remove(own),
        ),
        { look: "danger" },
      );
    const undo = () =>
      remove(own).catch((error) =>
        error.status === 404
          ? get(pathOf("communities", community.id, "bids", bid.id))
          : Promise.reject(error),
      );
    return [
      button(
        "Stay out of this market",
        asking(
          "Stay out of this market",
          "This bid takes no part in it. Other markets are not changed.",
          () => put(own, { owner: bid.owner }),
        ),
      ),
      button(
        "Undo the changes",
        asking(
          "Undo the changes",
          "What was placed for this market alone is withdrawn, and any standing bid of this name counts again.",
          undo,
        ),
      ),
    ];
  };
  /** @type {(initial: Draft) => Child} */
  const edited = (initial) =>
    form({ initial, action: "Place the bid", submit, back: path }, (bid) =>
      bidFields(bid, book, !id),
    );
  if (!id)
    return card(
      isStanding ? "Place a standing bid" : "Place a bid",
      edited({ bus: buses?.length === 1 ? buses[0] : undefined }),
    );
  return loaded(opened, ({ document: bid }) =>
    bid
      ? all(card(`The bid ${id}`, edited(bid), row(endings(bid))), book.below?.(bid))
      : card(`The bid ${id}`, "There is no such bid."),
  );
}
