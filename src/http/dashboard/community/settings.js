// A community's settings: how it shares, whether it holds markets, and its document as a file.

import { go } from "../base/address.js";
import { list, pathOf, remove, saveFile, withQuery } from "../base/api.js";
import { counted } from "../base/numbers.js";
import { SHARING_RULES, labelOf } from "../base/words.js";
import {
  checkField,
  choiceField,
  fields,
  numberField,
  severalField,
  textField,
} from "../forms/fields.js";
import { form, within } from "../forms/form.js";
import { button } from "../ui/actions.js";
import { announce, confirm } from "../ui/dialogs.js";
import { all, card, linkButton, more, note, row, text } from "../ui/elements.js";
import { h } from "../vendor/preact.js";
import { CONFIRMABLE } from "./checks.js";
import { nameOfCommunity } from "./community.js";
import { Loading } from "./loading.js";
import { MarketSettings } from "./market-settings.js";
import { changeCommunity, documentOf, useUnchanged } from "./saving.js";

const GENERAL = [
  "name",
  "time_zone",
  "rule",
  "period_minutes",
  "max_power",
  "confirmed",
  "aggregator_readings",
];

/** @type {Record<string, string>} */
const RULE_HINTS = {
  shapley:
    "Each member gets the part of the saving that it helped to make. Choose this unless your scheme prescribes another.",
  pro_rata:
    "Shared energy goes to those who take at the same time, in proportion. Schemes call this a dynamic key.",
  fixed: "Each member is offered a fixed share of what is given. Schemes call this a static key.",
};

/** @type {[number, string][]} */
export const PERIODS = [5, 15, 30, 60].map((minutes) => [minutes, `${minutes} minutes`]);

export const basicFields = () => [
  textField("name", { required: true }),
  textField("time_zone", {
    required: true,
    suggested: Intl.supportedValuesOf("timeZone"),
    hint: "Where the community is, such as Europe/Vienna.",
  }),
  within("rule", (rule) =>
    choiceField("", SHARING_RULES, {
      label: "Shares its bill by",
      hint: RULE_HINTS[rule],
      long: true,
    }),
  ),
];

/** @type {(document: Draft) => Draft} */
const generalOf = (document) => ({
  ...Object.fromEntries(GENERAL.map((name) => [name, document[name]])),
  connection: { meter: document.connection?.meter },
});

/** @type {(place: InCommunity) => Child} */
function General({ community, path }) {
  const unchanged = useUnchanged(generalOf(community));
  /** @type {(given: Draft) => Promise<void>} */
  const submit = async (given) => {
    const reprices =
      community.latest_month &&
      ["rule", "time_zone", "period_minutes"].some(
        (name) => given[name] !== Object(community)[name],
      );
    /** @type {(document: Draft) => Draft} */
    const edited = (document) => {
      unchanged(generalOf(document));
      const connection = { ...document.connection, meter: given.connection?.meter };
      return {
        ...document,
        ...generalOf(given),
        connection: Object.values(connection).some(Boolean) ? connection : undefined,
      };
    };
    await changeCommunity(path, edited, {
      effects: [
        reprices &&
          "This holds for every new draft, of past months too. A correction keeps the rule of its final bill.",
      ],
    });
    go(path);
  };
  return card(
    "General",
    form({ initial: generalOf(community), action: "Save the settings", submit }, () =>
      fields(
        basicFields(),
        choiceField("period_minutes", [[undefined, "As long as the readings"], ...PERIODS], {
          hint: "Energy that is given and taken within one period counts as shared.",
        }),
        more(
          "Meters and checks",
          fields(
            textField("connection.meter", {
              label: "The grid's own meter",
              hint: "If one meter counts the whole community. What it shows beyond the members' is shared as losses.",
            }),
            numberField("max_power", {
              unit: community.units.power,
              hint: "A reading above this is taken for an error.",
            }),
            checkField("aggregator_readings", {
              hint: "Theirs count as estimates until yours come.",
            }),
            severalField(
              "confirmed",
              { ...CONFIRMABLE, price_unit: "The spot prices are in the right unit" },
              { label: `${labelOf("confirmed")}, for all members` },
            ),
          ),
        ),
      ),
    ),
  );
}

/** @type {(place: InCommunity) => Promise<void>} */
async function deleteCommunity({ community, path }) {
  const { items } = await list(
    withQuery(pathOf(path, "statements"), { only_final: true }),
    Infinity,
  );
  const effects = [
    `Its ${counted(community.members?.length ?? 0, "member")}, with all readings, bids and markets, are deleted for good.`,
    items.length > 0 &&
      `So are the final bills of ${counted(items.length, "month")}. Download them first if you must keep them.`,
    "Everyone's access ends.",
  ];
  await confirm(`Delete ${nameOfCommunity(community)}?`, effects, "Delete for good");
  await remove(withQuery(path, { with_statements: items.length > 0 }));
  announce("The community is deleted.");
  go("communities");
}

/** @type {(place: InCommunity) => Child} */
export function Settings(place) {
  const { community, path, caller, rest } = place;
  if (rest[0] === "markets") return h(MarketSettings, place);
  if (rest[0] === "load") return h(Loading, place);
  const saveCopy = () =>
    saveFile(new Blob([JSON.stringify(documentOf(community), null, 2)]), "community.json");
  return all(
    h(General, place),
    card(
      "Markets and batteries",
      text(
        community.markets
          ? "The community holds markets."
          : "Billing needs no markets. They plan the members' batteries and cars, so that the community pays the grid less.",
      ),
      row(
        linkButton(
          community.markets ? "Change the markets" : "Set up markets",
          pathOf(path, "settings", "markets"),
        ),
      ),
    ),
    card(
      "As a file",
      note(
        "The file has the settings, the tariff and the members, but no readings, batteries or bills.",
      ),
      row(
        button("Save to a file", saveCopy),
        linkButton("Load from a file", pathOf(path, "settings", "load")),
      ),
    ),
    !caller.community_id &&
      card(
        "Delete",
        row(button("Delete this community", () => deleteCommunity(place), { look: "danger" })),
      ),
  );
}
