// Replacing a community's document from a file, without repricing its past by accident.

import { go } from "../base/address.js";
import { pathOf, refusalOf } from "../base/api.js";
import { nextMonth } from "../base/times.js";
import { isSame } from "../forms/draft.js";
import { choiceField, dateField, fields, fileField } from "../forms/fields.js";
import { form } from "../forms/form.js";
import { card, note } from "../ui/elements.js";
import { chargesAfter, withChange } from "./prices.js";
import { OF_THE_ANSWER, changeCommunity } from "./saving.js";

/**
 * The old prices until `from`, and the new ones after.
 * @type {(old: Draft, loaded: Draft, from: string) => Draft}
 */
function spliced(old, loaded, from) {
  /** @type {(tariff: Draft, keeps: (date: string) => boolean) => Draft[]} */
  const changes = (tariff, keeps) =>
    (tariff.changes ?? []).filter((/** @type {Draft} */ change) => keeps(change.from));
  const kept = {
    ...old,
    changes: [...changes(old, (date) => date < from), ...changes(loaded, (date) => date > from)],
  };
  const holidays = [loaded, ...changes(loaded, (date) => date <= from)]
    .flatMap((charges) => charges.holidays ?? [])
    .filter((date) => date >= from);
  const charges = chargesAfter(loaded, (date) => date <= from);
  return {
    ...withChange(kept, from, charges, holidays.length > 0 ? { holidays } : {}),
    payee: loaded.payee,
    due_days: loaded.due_days,
  };
}

/** @type {(file: File) => Promise<Draft>} */
async function read(file) {
  try {
    const document = JSON.parse(await file.text());
    if (!document.tariff) throw new Error("it has no tariff");
    return document;
  } catch (error) {
    throw refusalOf(
      "file",
      `is not a community that was saved to a file: ${Object(error).message}`,
    );
  }
}

/** @type {(place: InCommunity) => Child} */
export function Loading({ community: { latest_month }, path }) {
  const initial = latest_month ? { prices: "later", from: `${nextMonth(latest_month)}-01` } : {};
  /** @type {(given: Draft, draft: {file: File}) => Promise<void>} */
  const submit = async ({ prices, from }, { file }) => {
    const loaded = await read(file);
    /** @type {(document: Draft) => Draft} */
    const edited = ({ tariff }) => ({
      ...loaded,
      ...Object.fromEntries(OF_THE_ANSWER.map((name) => [name, undefined])),
      // The defaults are written out, so that they do not show as differences.
      units: { power: "kW", currency: "USD", ...loaded.units },
      rule: loaded.rule ?? "shapley",
      tariff:
        prices === "later" && !isSame(tariff, loaded.tariff)
          ? spliced(tariff, loaded.tariff, from)
          : loaded.tariff,
    });
    const effects = [
      prices === "always"
        ? "The file's prices hold for past months too, in every new draft or correction."
        : "The file takes the place of the present settings and members.",
    ];
    await changeCommunity(path, edited, { effects, done: "The file is loaded." });
    go(path);
  };
  return card(
    "Load from a file",
    note("You will see what changes before anything is saved."),
    form(
      { initial, action: "Compare and load", submit, back: pathOf(path, "settings") },
      ({ prices }) =>
        fields(
          fileField("file", "a community's file"),
          latest_month &&
            choiceField(
              "prices",
              {
                later: "From a date, so earlier days keep their prices",
                always: "For all months, past ones too",
              },
              { label: "Its prices hold", long: true },
            ),
          prices === "later" &&
            dateField("from", { label: "First day of its prices", required: true }),
        ),
    ),
  );
}
