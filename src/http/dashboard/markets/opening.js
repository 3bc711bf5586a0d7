// Opening a market: by hand, from a file, or as a copy of another.

import { go, useChosen } from "../base/address.js";
import { example, pathOf, post, withQuery, refusalOf } from "../base/api.js";
import { useList } from "../base/load.js";
import { MARKET_RULES } from "../base/words.js";
import {
  checkField,
  choiceField,
  dateField,
  fields,
  fileField,
  numberField,
  textField,
  timeField,
} from "../forms/fields.js";
import { form } from "../forms/form.js";
import { optionalPart } from "../forms/lists.js";
import { NEW_NETWORK, networkFields, reservesField } from "../forms/network.js";
import { sheetFields } from "../forms/sheet.js";
import { button } from "../ui/actions.js";
import { all, card, more, note, picker, row } from "../ui/elements.js";
import { heading } from "../ui/screen.js";
import { h } from "../vendor/preact.js";
import { networkName } from "./list.js";
import { titleOf } from "./stages.js";

const EXAMPLES = { "Five buses": "five-bus.json", "A feeder's day": "feeder.json" };

/** @type {(body: unknown, query?: Query) => Promise<string>} */
async function open(body, query = {}) {
  /** @type {Market} */
  const { id } = await post(withQuery("markets", query), body);
  return pathOf("markets", id);
}

/** @type {(required?: boolean) => Child} */
const termFields = (required) => [
  textField("name"),
  choiceField("rule", [[undefined, "Decide later"], ...Object.entries(MARKET_RULES)], {
    label: "It will be settled by",
  }),
  numberField("price_cap", {
    signed: true,
    required,
    hint: "In money for one unit of energy: what that is worth to those who must have it. Without it, only nodal prices can settle such bids.",
  }),
  numberField("price_floor", { signed: true, hint: "The same for energy that must be given." }),
  choiceField("disclosure", [
    [undefined, "Prices and flows"],
    ["prices", "Only prices and their own figures"],
  ]),
];

/** @type {(required?: boolean) => Child} */
const timeFields = (required) => [
  numberField("periods", { label: "Number of periods", required }),
  numberField("period_minutes", { unit: "minutes", required }),
  dateField("date", { label: "Starts on", hint: "Without a date, the periods are numbered." }),
  timeField("time", { label: "Starts at", hint: "By this computer's clock. Midnight if empty." }),
];

/** @type {(given: Draft) => Draft} */
function withStart({ date, time = "00:00", ...terms }) {
  if (!date) return terms;
  const offset = -new Date(`${date}T${time}`).getTimezoneOffset();
  const written = new Date(60_000 * Math.abs(offset)).toISOString().slice(11, 16);
  return { ...terms, start: `${date}T${time}:00${offset < 0 ? "-" : "+"}${written}` };
}

/** @returns {Child} */
function ByHand() {
  /** @type {Loaded<Listed<Api<"NetworkSummary">>>} */
  const networks = useList("networks", 100);
  const stored = (networks.data?.items ?? []).map(
    (network) => /** @type {[string, string]} */ ([network.id, networkName(network)]),
  );
  const initial = { units: { power: "MW", currency: "USD" }, periods: 1, period_minutes: 60 };
  /** @type {(given: Draft) => Promise<void>} */
  const submit = async (given) =>
    go(
      pathOf(
        await open({
          ...withStart(given),
          network_id: given.network ? undefined : given.network_id,
        }),
        "bids",
      ),
    );
  return form(
    { initial, action: "Open the market", submit, back: "markets" },
    ({ units, network }) =>
      fields(
        termFields(),
        choiceField("units.power", { kW: "kW", MW: "MW" }, { label: "Unit of power" }),
        textField("units.currency", {
          required: true,
          suggested: Intl.supportedValuesOf("currency"),
        }),
        timeFields(true),
        !network &&
          stored.length > 0 &&
          choiceField("network_id", [[undefined, "None: everyone is at one bus"], ...stored], {
            label: "A stored network",
            long: true,
          }),
        optionalPart("network", { label: "Describe a new network", blank: NEW_NETWORK }, (own) =>
          networkFields(own, units.power),
        ),
        more("Reserves", fields(reservesField({ power: units.power, currency: "money" }))),
      ),
  );
}

/** @returns {Child} */
function FromFile() {
  /** @type {(given: Draft, draft: {file: File}) => Promise<void>} */
  const submit = async ({ outages, ...given }, { file }) => {
    if (/^\s*\{[^]*"tariff"\s*:/.test(await file.slice(0, 100_000).text()))
      throw refusalOf("file", "is a community's and not a market's. Load it under Communities");
    go(await open(file, { ...withStart(given), outages: outages && "all", file: undefined }));
  };
  return form({ action: "Open the market", submit, back: "markets" }, () =>
    fields(
      fileField("file", "a MATPOWER case, a sheet of bids or a market's file"),
      termFields(),
      more(
        "What the file leaves open",
        fields(
          timeFields(),
          sheetFields(),
          checkField("outages", { label: "Stay within the limits with any one line out" }),
        ),
      ),
    ),
  );
}

/** @returns {Child} */
export function NewMarket() {
  const [source, choose] = useChosen("from");
  const examples = Object.entries(EXAMPLES).map(([name, file]) =>
    button(name, async () => go(await open(await example(file), { name }))),
  );
  return all(
    heading("Open a market"),
    card(
      "The market",
      row(
        picker(
          "Start",
          [
            ["", "From a file"],
            ["nothing", "From nothing, with bids to follow"],
          ],
          source,
          choose,
        ),
      ),
      source ? h(ByHand, null) : h(FromFile, null),
    ),
    card("Or try a synthetic example", row(...examples)),
  );
}

/**
 * A market's terms never change, so others are tried on a copy.
 * @type {(market: Market) => Child}
 */
export function copyCard(market) {
  const { id, rule, price_cap, price_floor, disclosure, status } = market;
  const initial = {
    name: `${titleOf(market)} (copy)`,
    rule: rule ?? undefined,
    price_cap,
    price_floor,
    disclosure: disclosure === "prices" ? disclosure : undefined,
    clears: status === "cleared" || undefined,
  };
  /** @type {(given: Draft) => Promise<void>} */
  const submit = async ({ clears, empty, disclosure = "flows", ...terms }) => {
    const path = await open({ copy_of: id, disclosure, ...terms, bids: empty && [] });
    // The copy's own screen says why a clearing failed.
    if (clears && !empty) await post(`${path}/clear`).catch(() => {});
    go(path);
  };
  return card(
    "Copy with other terms",
    note("The copy has the same network and bids. This market stays as it is."),
    form({ initial, action: "Make the copy", submit, back: pathOf("markets", id) }, ({ empty }) =>
      fields(
        termFields(),
        checkField("empty", { label: "Leave the bids out" }),
        !empty && checkField("clears", { label: "Clear the copy at once" }),
      ),
    ),
  );
}
