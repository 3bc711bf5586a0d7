// Asking for a settlement.

import { Refusal, pathOf, post } from "../base/api.js";
import { MARKET_RULES } from "../base/words.js";
import { checkField, choiceField, fields, numberField, percentField } from "../forms/fields.js";
import { form } from "../forms/form.js";
import { caution, link, more, note } from "../ui/elements.js";
import { h } from "../vendor/preact.js";

const BARGAINS = ["gnk", "mgnk"];

/** @type {Record<string, string>} */
const HINTS = {
  lmp: "One price at each bus. The operator keeps the congestion rent.",
  vcg: "Bidding the truth pays best, but the operator usually runs a deficit.",
  shapley: "A balanced budget, and equal pay for equal help.",
  gnk: "A balanced budget, split by bargaining power: the generalised Neyman-Kohlberg value. It takes no batteries.",
  mgnk: "As GNK, but far quicker, and it takes batteries.",
  least_core: "Leaves any group least to gain by leaving.",
};

/**
 * What must be the same in two settlements for them to be compared.
 * @type {(request?: Api<"SettlementRequest">) => Draft}
 */
export const basisOf = (request) => ({
  access: request?.access,
  access_shares: request?.access_shares,
  energy_only: request?.energy_only,
  without_peak: request?.without_peak,
});

/** @type {(market: Market, bids: Bid[]) => boolean} */
const lacksALimit = ({ price_cap, price_floor }, bids) =>
  bids.some(
    ({ buy, sell }) =>
      (price_cap === null && buy?.some(({ firm }) => firm)) ||
      (price_floor === null && sell?.some(({ firm }) => firm)),
  );

/** @type {(props: {place: import("./market.js").InMarket, bids?: Bid[], counting?: SettlementJob}) => Child} */
export function SettleForm({ place: { market, path, community, caller }, bids = [], counting }) {
  const basis = basisOf(counting?.request);
  /** @type {(given: Draft) => Promise<void>} */
  const submit = async ({ rule: wanted, voluntary, access, ...options }) => {
    /** @type {string[]} */
    const refusals = [];
    for (const rule of wanted === "all" ? Object.keys(MARKET_RULES) : [wanted]) {
      // The bargaining rules give every coalition the whole network.
      const terms = BARGAINS.includes(rule)
        ? { threats: voluntary && "voluntary" }
        : access === "divided"
          ? { access, access_shares: basis.access_shares }
          : {};
      await post(pathOf(path, "settlements"), {
        energy_only: basis.energy_only,
        without_peak: basis.without_peak,
        rule,
        ...terms,
        ...options,
      }).catch((error) => {
        if (wanted !== "all" || !(error instanceof Refusal) || error.status !== 422) throw error;
        refusals.push(
          `${Object(MARKET_RULES)[rule]} is left out: ${error.faults[0]?.message ?? error.message}`,
        );
      });
    }
    if (refusals.length > 0) throw new Error(refusals.join("\n"));
  };
  const [onlyLmp, hasGrid] = [lacksALimit(market, bids), bids.some(({ backstop }) => backstop)];
  const initial = {
    rule: onlyLmp ? "lmp" : (market.rule ?? "shapley"),
    access: basis.access ?? "open",
    voluntary: !!community || undefined,
  };
  const settling = form(
    { initial, action: "Settle", submit, quiet: !!community },
    ({ rule, voluntary }) => {
      const bargains = BARGAINS.includes(rule) || rule === "all";
      return [
        fields(
          choiceField(
            "rule",
            { ...MARKET_RULES, all: "Every rule, to compare them" },
            { hint: HINTS[rule] },
          ),
          bargains &&
            checkField("voluntary", {
              label: "Voluntary threats",
              hint: "For the GNK rules: nobody can be forced to trade at a loss, and the grid is paid as it bid.",
            }),
          more(
            "Accuracy and comparisons",
            fields(
              percentField("relative_error", {
                hint: "Of the mean payment, where a rule is estimated. If empty, 5%. Half the error takes about four times as long.",
              }),
              numberField("max_seconds", {
                unit: "seconds",
                hint: "If empty, a hard market stops after about half a minute, and says what it reached.",
              }),
              !BARGAINS.includes(rule) &&
                choiceField(
                  "access",
                  { open: "May use the whole network", divided: "Has only its share of each line" },
                  { label: "A group on its own" },
                ),
              checkField("alone", { label: "Compare with being alone" }),
              checkField("stability", { label: "Find who would leave" }),
            ),
          ),
        ),
        !community &&
          !counting &&
          (rule === "all" || rule === (market.rule ?? rule)) &&
          note(
            `The first settlement by “${MARKET_RULES[rule === "all" ? (market.rule ?? "lmp") : /** @type {"lmp"} */ (rule)]}” is what bidders are told that they pay. Later ones are only for comparison, unless you delete the first.`,
          ),
        bargains &&
          hasGrid &&
          !voluntary &&
          caution(
            "The GNK rules treat the grid as a player who bargains, and can hand it far more than its bill. To share a real bill, tick “Voluntary threats”.",
          ),
      ];
    },
  );
  return [
    onlyLmp &&
      caution(
        "Some bids must be met at any price, and the market has no price cap or floor for them, so only nodal prices can settle it. ",
        !caller.community_id && link("Copy it with a cap and a floor", pathOf(path, "copy")),
        " to use the other rules.",
      ),
    community
      ? more(
          "Compare other rules",
          note("These are only for comparison. No bill follows them."),
          settling,
        )
      : h("div", { key: `${onlyLmp}` }, settling),
  ];
}
