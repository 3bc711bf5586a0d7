// The list of markets, and of the networks that are stored for them.

import { pathOf, remove } from "../base/api.js";
import { useList } from "../base/load.js";
import { counted } from "../base/numbers.js";
import { stamp } from "../base/times.js";
import { button } from "../ui/actions.js";
import { confirm } from "../ui/dialogs.js";
import { all, card, link, linkButton, loaded, more, row } from "../ui/elements.js";
import { heading } from "../ui/screen.js";
import { tableOf } from "../ui/table.js";
import { useState } from "../vendor/hooks.js";
import { h } from "../vendor/preact.js";
import { stageOf, titleOf } from "./stages.js";

/** The newest items that a list reads at first. */
const AT_FIRST = 200;

/**
 * A list that may be long, with a button that reads older items.
 * @template T
 * @param {string} path
 * @param {(items: T[]) => Child} show
 * @param {number} [atFirst]
 * @returns {Child}
 */
export function useLongList(path, show, atFirst = AT_FIRST) {
  const [most, setMost] = useState(atFirst);
  /** @type {Loaded<Listed<T>>} */
  const state = useList(path, most);
  return loaded(state, ({ items, whole }) => [
    show(items),
    !whole && row(button(`Look beyond these ${items.length}`, () => setMost(5 * most))),
  ]);
}

/** @type {(network: Api<"NetworkSummary">) => string} */
export const networkName = ({ bus_count, line_count, created_at }) =>
  `${counted(bus_count, "bus", "buses")} and ${counted(line_count, "line")}, of ${stamp(created_at)}`;

/** @returns {Child} */
function Networks() {
  /** @type {(network: Api<"NetworkSummary">) => Promise<void>} */
  const drop = async (network) => {
    await confirm(
      "Delete this network?",
      [`It has ${networkName(network)}. One that a market uses cannot be deleted.`],
      "Delete it",
    );
    await remove(pathOf("networks", network.id));
  };
  /** @type {(items: Api<"NetworkSummary">[]) => Child} */
  const show = (items) =>
    tableOf(
      items,
      {
        Network: networkName,
        Action: (network) =>
          button("Delete", () => drop(network), {
            label: `Delete the network of ${networkName(network)}`,
          }),
      },
      { name: "networks", empty: "A market's network is kept here, so that others can use it." },
    );
  return more("Stored networks", useLongList("networks", show));
}

/** @type {(props: {caller: Caller}) => Child} */
export function Markets({ caller: { role } }) {
  /** @type {(items: Market[]) => Child} */
  const show = (items) =>
    tableOf(
      items,
      {
        Market: (market) => link(titleOf(market), pathOf("markets", market.id)),
        Stage: stageOf,
        Periods: ({ periods }) => `${periods}`,
        Opened: ({ created_at }) => stamp(created_at),
      },
      {
        name: "markets",
        empty: "There are no markets yet. Those of a community are on its own screens.",
      },
    );
  return all(
    heading("Markets"),
    card(
      "All markets",
      useLongList("markets", show),
      role === "operator" && [
        row(linkButton("Open a market", "markets/new", "primary")),
        h(Networks, null),
      ],
    ),
  );
}
