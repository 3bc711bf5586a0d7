// The months that are billed, and which screen a month's address leads to.

import { go } from "../base/address.js";
import { pathOf, refusalOf, withQuery } from "../base/api.js";
import { useList } from "../base/load.js";
import { grouped, money, paysOrReceives } from "../base/numbers.js";
import { dateName, monthName, nextMonth } from "../base/times.js";
import { fields, textField } from "../forms/fields.js";
import { form } from "../forms/form.js";
import { all, badge, card, link, loaded } from "../ui/elements.js";
import { nothingHere } from "../ui/screen.js";
import { tableOf } from "../ui/table.js";
import { h } from "../vendor/preact.js";
import { Month } from "./month.js";

const MONTH = /^\d{4}-(0[1-9]|1[0-2])$/;

/** @type {(path: string, query?: Query) => Loaded<Listed<Statement>>} */
export const useStatements = (path, query = {}) =>
  useList(withQuery(pathOf(path, "statements"), query));

/**
 * The uploads of readings that count, newest first.
 * @type {(path: string | false) => Api<"UploadSummary">[]}
 */
export function useUploads(path) {
  /** @type {Loaded<Listed<Api<"UploadSummary">>>} */
  const uploads = useList(path ? pathOf(path, "uploads") : undefined);
  return uploads.data?.items.filter((own) => own.holds === "readings" && !own.withdrawn_at) ?? [];
}

/** @type {(upload: Api<"UploadSummary">) => string[]} */
export function monthsOf({ from, to }) {
  const months = [];
  for (
    let month = from?.slice(0, 7);
    month && to && `${month}-01T00:00` < to.slice(0, 16);
    month = nextMonth(month)
  )
    months.push(month);
  return months;
}

/**
 * The months that have readings and no statement, oldest first.
 * @type {(uploads: Api<"UploadSummary">[], statements: Statement[]) => string[]}
 */
export const unbilled = (uploads, statements) =>
  [...new Set(uploads.flatMap(monthsOf))]
    .filter((month) => !statements.some((own) => own.month === month))
    .sort();

/** @type {(statement: Statement) => Child} */
export const standing = ({ number, revision, outdated, partial }) =>
  number
    ? badge(`Final, no. ${number}${revision > 1 ? ", corrected" : ""}`, "good")
    : badge(
        `${revision > 1 ? "Draft of a correction" : "Draft"}${partial ? ", part of the month" : ""}${outdated ? ", out of date" : ""}`,
        outdated ? "bad" : "",
      );

/**
 * Each month's last final revision, and its draft if it has one, newest first.
 * @type {(path: string, member?: string) => Loaded<Statement[]>}
 */
export function useRevisions(path, member) {
  const [latest, finals] = [
    useStatements(path, { member }),
    useStatements(path, { member, only_final: true }),
  ];
  // A draft that has just become final can be in both for a moment.
  const drafts = latest.data?.items.filter(
    ({ number, month, revision }) =>
      !number && !finals.data?.items.some((own) => own.month === month && own.revision >= revision),
  );
  const data =
    drafts &&
    finals.data &&
    [...finals.data.items, ...drafts].toSorted((a, b) => b.month.localeCompare(a.month));
  return { data, error: latest.error ?? finals.error };
}

/** @type {(props: {place: InCommunity, member: string, title: string}) => Child} */
export function BillsOf({ place: { path, community, caller }, member, title }) {
  return card(
    title,
    loaded(useRevisions(path, member), (statements) =>
      tableOf(
        statements,
        {
          Month: ({ month, revision }) =>
            link(monthName(month), withQuery(pathOf(path, "bills", month, member), { revision })),
          [`Amount, ${community.units.currency}`]: ({ payments }) =>
            paysOrReceives(payments[0].amount, caller.role === "member"),
          "Of that, by its correction":
            statements.some(({ revision }) => revision > 1) &&
            (({ revision, payments }) =>
              revision > 1 && paysOrReceives(payments[0].adjustment, caller.role === "member")),
          Status: standing,
          Due:
            statements.some(({ due_date }) => due_date) &&
            (({ due_date, payments }) =>
              due_date && Number(payments[0].amount) < 0 && dateName(due_date)),
        },
        { name: "bills", empty: "There is no bill yet." },
      ),
    ),
  );
}

/** @type {(place: InCommunity) => Child} */
export function MonthsCard({ community: { units }, path, operates }) {
  const [revisions, uploads] = [useRevisions(path), useUploads(operates && path)];
  /** @type {(statements: Statement[]) => Partial<Statement>[]} */
  const withUnbilled = (statements) =>
    [...unbilled(uploads, statements).map((month) => ({ month })), ...statements].toSorted((a, b) =>
      b.month.localeCompare(a.month),
    );
  return card(
    "Months",
    loaded(revisions, (statements) =>
      tableOf(
        withUnbilled(statements),
        {
          Month: ({ month = "", revision }) =>
            link(monthName(month), withQuery(pathOf(path, "bills", month), { revision })),
          Status: (own) =>
            own.revision ? standing(/** @type {Statement} */ (own)) : badge("Not billed yet"),
          [`The grid's bill, ${units.currency}`]: (own) =>
            own.grid_amount && grouped(own.grid_amount),
          "Saved together": (own) => own.revision && money(own.saving ?? own.cooperation_gain),
        },
        {
          name: "months",
          empty: operates
            ? "No month can be billed until there are readings."
            : "No month has been billed yet.",
        },
      ),
    ),
  );
}

/** @type {(place: InCommunity) => Child} */
export function Months(place) {
  const {
    caller,
    path,
    operates,
    rest: [month, member],
  } = place;
  const own = caller.role === "member" ? (caller.owner ?? "") : undefined;
  if (month)
    return MONTH.test(month) ? h(Month, { place, month, member: own ?? member }) : nothingHere();
  if (own) return h(BillsOf, { place, member: own, title: "Your bills" });
  /** @type {(given: {month: string}) => void} */
  const open = (given) => {
    if (!MONTH.test(given.month))
      throw refusalOf("month", "must be a year and a month, such as 2027-01");
    go(pathOf(path, "bills", given.month));
  };
  return all(
    h(MonthsCard, place),
    operates &&
      card(
        "Bill another month",
        form({ action: "Open the month", submit: open }, () =>
          fields(textField("month", { type: "month", required: true })),
        ),
      ),
  );
}
