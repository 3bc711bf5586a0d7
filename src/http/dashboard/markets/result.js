// A market's result: who pays whom, its prices, flows and dispatch, period by period.

import { useChosen } from "../base/address.js";
import { pathOf } from "../base/api.js";
import { useGet, useList } from "../base/load.js";
import { counted, money } from "../base/numbers.js";
import { curves } from "../charts/curves.js";
import { LARGE, NetworkCard } from "../charts/network.js";
import { downloadButton } from "../ui/actions.js";
import { all, card, columns, facts, loaded, note, row, warnings } from "../ui/elements.js";
import { h } from "../vendor/preact.js";
import { DayCard, dispatchCard } from "./dispatch.js";
import { readinessCards } from "./readiness.js";
import { Settlements } from "./settlements.js";

/** The most bids whose curves are drawn. */
const MOST_BIDS = 20_000;

/** @type {(periods: Periods, period: number, hasTimes: boolean, choose: (period: number) => void) => Child} */
const slider = ({ count, label }, period, hasTimes, choose) =>
  count > 1 &&
  h(
    "div",
    { class: "row slider" },
    h("input", {
      type: "range",
      min: 1,
      max: count,
      value: period + 1,
      "aria-label": "Period",
      onInput: (event) => choose(event.currentTarget.valueAsNumber),
    }),
    h(
      "output",
      null,
      `Period ${period + 1} of ${count}${hasTimes ? `, from ${label(period)}` : ""}`,
    ),
  );

/** @type {(clearing: Clearing, path: string) => Child} */
function totalsCard(
  { welfare, objective, congestion_rent, units: { currency }, warnings: found },
  path,
) {
  const totals = {
    [`Welfare, ${currency}`]: money(welfare),
    [`Objective, ${currency}`]: money(objective),
    [`Congestion rent, ${currency}`]: money(congestion_rent),
  };
  return card(
    "The clearing",
    welfare !== null && [
      facts(totals),
      note(
        "Welfare is what the buyers bid for what they got, less what the sellers asked. Energy that must be had counts at the price cap, or at nothing if there is none. The objective is the cost that the clearing makes least.",
      ),
    ],
    warnings(found),
    row(
      downloadButton("Download the clearing", pathOf(path, "clearing.csv"), "clearing.csv"),
      downloadButton("Download it as JSON", pathOf(path, "clearing"), "clearing.json"),
    ),
  );
}

/** @type {(place: import("./market.js").InMarket) => Child} */
export function Result(place) {
  const { market, path, caller, network, periods } = place;
  const [isCleared, [chosen, choose]] = [market.status === "cleared", useChosen("period")];
  const period = Math.min(Math.max(Math.trunc(Number(chosen)) || 1, 1), periods.count) - 1;
  /** @type {Loaded<Clearing>} */
  const state = useGet(isCleared && pathOf(path, "clearing"), { version: "" });
  /** @type {Loaded<Listed<Bid>>} */
  const bids = useList(
    caller.role !== "viewer" && pathOf(path, "bids"),
    MOST_BIDS,
    isCleared ? { version: "" } : {},
  );
  /** @type {(clearing?: Clearing) => Child} */
  const curvesCard = (clearing) =>
    caller.role !== "viewer" &&
    card(
      caller.owner ? "Your supply and demand" : "Supply and demand",
      loaded(bids, ({ items, whole }) =>
        items.length === 0
          ? note("There are no bids to show.")
          : whole
            ? curves(market, items, clearing, period)
            : note(`There are over ${counted(MOST_BIDS, "bid")}, too many to draw.`),
      ),
    );
  const periodRow = slider(periods, period, !!market.start, choose);
  if (!isCleared) return all(periodRow, curvesCard());
  return loaded(state, (clearing) => {
    const beside = [
      clearing.buses.length > 1 && h(NetworkCard, { network, clearing, period }),
      curvesCard(clearing),
    ];
    return all(
      h(Settlements, { place, bids: bids.data?.items }),
      totalsCard(clearing, path),
      market.periods > 1 && h(DayCard, { clearing, period }),
      h(
        "div",
        { class: "by-period" },
        periodRow,
        clearing.buses.length > LARGE ? beside : columns(beside),
        readinessCards(clearing, period),
        dispatchCard(clearing, period),
      ),
    );
  });
}
