// A community's tariff: its prices by date, how members pay, and the holidays.

import { go } from "../base/address.js";
import { pathOf, refusalOf } from "../base/api.js";
import { dateName, daysAfter, nextMonth, today } from "../base/times.js";
import { labelOf } from "../base/words.js";
import { dateField, fields, linesField, numberField } from "../forms/fields.js";
import { form } from "../forms/form.js";
import { listField } from "../forms/lists.js";
import { button } from "../ui/actions.js";
import { all, badge, card, facts, linkButton, note, row } from "../ui/elements.js";
import { nothingHere } from "../ui/screen.js";
import { h } from "../vendor/preact.js";
import { chargeFields } from "./charges.js";
import { useMeters } from "./meters.js";
import { CHARGES, chargeInWords, chargesAfter, withChange } from "./prices.js";
import { changeCommunity, useUnchanged } from "./saving.js";

/** @type {(object: Draft, names: string[]) => Draft} */
const without = (object, names) =>
  Object.fromEntries(Object.entries(object).filter(([name]) => !names.includes(name)));

/** @type {(tariff: Tariff) => {payee?: string, due_days?: number}} */
export function paymentTerms(tariff) {
  const { payee, due_days } = Object.assign({}, tariff, ...(tariff.changes ?? []));
  return { payee, due_days };
}

/** @type {(place: InCommunity, edit: (tariff: Draft) => Draft, effects?: Child[]) => Promise<void>} */
async function changeTariff({ path }, edit, effects) {
  await changeCommunity(path, (document) => ({ ...document, tariff: edit(document.tariff) }), {
    effects,
    done: "The tariff is saved.",
  });
  go(pathOf(path, "tariff"));
}

/** @type {(community: Community, from?: string) => Child} */
const repricing = ({ latest_month }, from) =>
  !!latest_month &&
  (from ?? "") < nextMonth(latest_month) &&
  (from
    ? `Readings from ${dateName(from)} on are priced by this in every new draft or correction.`
    : "This reprices past months too, in every new draft or correction. If prices have changed since, go back and choose “New prices from a date”.");

/**
 * `which` is "first", "new", or the date of a change.
 * @type {(props: {place: InCommunity, which: string}) => Child}
 */
function PricesForm({ place, which }) {
  const { community, path } = place;
  const [series, unchanged] = [useMeters(place).data?.series ?? [], useUnchanged(community.tariff)];
  const isFirst = which === "first";
  const from =
    which === "new"
      ? `${nextMonth(today(community.time_zone).slice(0, 7))}-01`
      : isFirst
        ? undefined
        : which;
  const initial = {
    from,
    ...chargesAfter(community.tariff, (date) => !isFirst && (which === "new" || date <= which)),
  };
  /** @type {(tariff: Draft, given: Draft) => Draft} */
  const edited = (tariff, { from: date, ...charges }) => {
    unchanged(tariff);
    if (!charges.tax_rate) delete charges.tax_on;
    if (isFirst) return { ...without(tariff, CHARGES), ...charges };
    const own = tariff.changes?.find((/** @type {Draft} */ change) => change.from === which);
    const changes = tariff.changes?.filter((/** @type {Draft} */ change) => change !== own) ?? [];
    if (changes.some((/** @type {Draft} */ change) => change.from === date))
      throw refusalOf("from", "has new prices already: correct those instead");
    const next = withChange(
      { ...tariff, changes },
      date,
      charges,
      without(own ?? {}, ["from", ...CHARGES]),
    );
    if (next.changes.length === changes.length)
      throw new Error("These are the prices that hold before that day, so nothing would change.");
    return next;
  };
  /** @type {(given: Draft) => Promise<void>} */
  const submit = (given) =>
    changeTariff(place, (tariff) => edited(tariff, given), [repricing(community, given.from)]);
  return card(
    which === "new" ? "New prices from a date" : "Correct the prices",
    form(
      {
        initial,
        action: "Save the prices",
        submit,
        back: pathOf(path, "tariff"),
        sentAs: "tariff(\\.changes\\[\\d+\\])?",
      },
      (charges) =>
        fields(
          !isFirst && dateField("from", { label: "First day of these prices", required: true }),
          chargeFields(charges, community.units, series),
        ),
    ),
  );
}

/**
 * A form for fields that hold for all dates.
 * @type {(props: {place: InCommunity, title: string, initial: Draft, children?: Child}) => Child}
 */
function TermsForm({ place, title, initial, children }) {
  const [names, unchanged] = [Object.keys(initial), useUnchanged(place.community.tariff)];
  /** @type {(given: Draft) => Promise<void>} */
  const submit = (given) =>
    changeTariff(place, (tariff) => {
      unchanged(tariff);
      return {
        ...without(tariff, names),
        ...given,
        changes: tariff.changes?.map((/** @type {Draft} */ change) => without(change, names)),
      };
    });
  return card(
    title,
    form(
      { initial, action: "Save", submit, back: pathOf(place.path, "tariff"), sentAs: "tariff" },
      () => fields(children),
    ),
  );
}

/** @type {(place: InCommunity, index: number) => Child} */
function pricesCard(place, index) {
  const { community, path, operates } = place;
  const { tariff, units } = community;
  const [from, next] = [tariff.changes?.[index - 1]?.from, tariff.changes?.[index]?.from];
  const span = [from && `from ${dateName(from)}`, next && `until ${dateName(daysAfter(next, -1))}`]
    .filter(Boolean)
    .join(" ");
  const charges = Object.entries(chargesAfter(tariff, (date) => date <= (from ?? "")));
  const now = today(community.time_zone);
  /** @type {Record<string, string>} */
  const per = {
    daily_fee: `, ${units.currency}`,
    peak_price: `, ${units.currency}/${units.power}`,
    peak_windows: "",
    tax_rate: "",
    tax_on: "",
  };
  const drop = () =>
    changeTariff(
      place,
      (own) => ({
        ...own,
        changes: own.changes.filter((/** @type {Draft} */ change) => change.from !== from),
      }),
      [repricing(community, from)],
    );
  return card(
    `Prices ${span}`.trim(),
    span && (from ?? "") <= now && now < (next ?? "9999") && badge("These hold today", "good"),
    facts(
      Object.fromEntries(
        charges.map(([name, value]) => [
          labelOf(name) + (per[name] ?? `, ${units.currency}/${units.power}h`),
          chargeInWords(name, value),
        ]),
      ),
      "plain",
    ),
    operates &&
      row(
        !next && linkButton("New prices from a date", pathOf(path, "tariff", "new"), "primary"),
        linkButton(
          community.latest_month || from ? "Correct these prices" : "Change these prices",
          pathOf(path, "tariff", from ?? "first"),
        ),
        from && button("Remove these prices", drop),
      ),
  );
}

/** @type {(place: InCommunity) => Child} */
export function TariffScreens(place) {
  const {
    community: { tariff },
    path,
    operates,
    rest: [which],
  } = place;
  const [terms, changes] = [paymentTerms(tariff), tariff.changes ?? []];
  const holidays = [tariff, ...changes].flatMap((charges) => charges.holidays ?? []);
  if (which && operates) {
    if (which === "payment")
      return h(
        TermsForm,
        { place, title: "How members pay", initial: terms },
        linesField("payee", {
          hint: "The name and the bank account, as they should stand on each bill.",
        }),
        numberField("due_days", { hint: "Counted from the day on which a month becomes final." }),
      );
    if (which === "holidays")
      return h(
        TermsForm,
        {
          place,
          title: "Public holidays",
          initial: { holidays: holidays.length > 0 ? holidays : undefined },
        },
        listField(
          "holidays",
          { label: "Days that are priced as Sundays", item: "day", blank: "" },
          () => dateField("", { label: "Date", required: true }),
        ),
      );
    const isKnown = ["first", "new", ...changes.map((change) => change.from)].includes(which);
    return isKnown ? h(PricesForm, { place, which }) : nothingHere();
  }
  return all(
    ...Array.from({ length: changes.length + 1 }, (_, at) =>
      pricesCard(place, changes.length - at),
    ),
    (operates || terms.payee) &&
      card(
        "How members pay",
        facts(
          { [labelOf("payee")]: terms.payee, [labelOf("due_days")]: terms.due_days?.toString() },
          "plain",
        ),
        !terms.payee && note("Bills do not say whom to pay yet."),
        operates && row(linkButton("Set the payment details", pathOf(path, "tariff", "payment"))),
      ),
    (operates || holidays.length > 0) &&
      card(
        "Public holidays",
        note(
          holidays.length > 0
            ? chargeInWords("holidays", holidays)
            : "None. They matter only if a price differs on Sundays.",
        ),
        operates && row(linkButton("Set the holidays", pathOf(path, "tariff", "holidays"))),
      ),
  );
}
