// A month's statement: every member that the key may see, and making it final.

import { pathOf, post, remove, withQuery } from "../base/api.js";
import { useGet } from "../base/load.js";
import {
  counted,
  energy,
  extent,
  grouped,
  money,
  paysOrReceives,
  sum,
  sumOfAmounts,
} from "../base/numbers.js";
import { dateName, monthName } from "../base/times.js";
import { SHARING_RULES, firstFew, labelOf, namer, sentence } from "../base/words.js";
import { button, downloadButton } from "../ui/actions.js";
import { announce, confirm } from "../ui/dialogs.js";
import {
  all,
  card,
  caution,
  facts,
  link,
  loaded,
  more,
  note,
  row,
  warnings,
} from "../ui/elements.js";
import { tableOf } from "../ui/table.js";
import { h } from "../vendor/preact.js";
import { DOUBTFUL, checkInWords, checksTable } from "./checks.js";
import { standing } from "./months.js";

/** @typedef {Partial<Statement> & {month: string, revision: number}} Revision One from a list, or just its number. */

/**
 * A large statement is read again only when its entry in the list changes.
 * @type {(listed: Revision) => {version: string}}
 */
export const versionOf = ({ job_id, number, outdated }) => ({
  version: `${job_id} ${number} ${outdated}`,
});

/** @type {(bill: MemberBill) => string} */
const nameOf = (bill) => bill.name ?? bill.owner;

/** @type {(bill: MemberBill) => number} */
const estimates = ({ meters }) => sum(meters.map((meter) => meter.filled + meter.estimated));

/** @type {(statement: Statement) => string} */
function accuracy({ payments, exact, confidence }) {
  const [, most] = extent([0, ...payments.map((bill) => bill.error_bound)]);
  if (most < 0.01) return "Every amount is right to within a cent.";
  return `${exact ? "No" : `With probability ${confidence}, no`} amount is off by more than ${money(most)}.`;
}

/** @type {(statement: Statement, sign: number) => string} */
const totalOf = ({ payments, units }, sign) =>
  `${grouped(sumOfAmounts(payments.map(({ amount }) => (sign * Number(amount) > 0 ? amount : amount.replace(/\d/g, "0")).replace("-", ""))))} ${units.currency}`;

/** @type {(path: string, statement: Statement) => Child} */
function membersTable(path, { month, revision, rule, payments, units, period_minutes }) {
  const others = Object.keys(payments[0].by_rule ?? {}).filter((other) => other !== rule);
  /** @type {(bill: MemberBill) => Child} */
  const saved = ({ saving, gain, amount, payment_baseline, payment_alone }) => {
    // From the rounded figures, as on the member's own bill.
    const alone = (payment_baseline ?? payment_alone).toFixed(amount.split(".")[1]?.length ?? 0);
    const shown = Math.abs(saving ?? gain) < 0.005 ? 0 : Number(amount) - Number(alone);
    return h("span", { class: shown < -0.005 ? "loss" : undefined }, money(shown));
  };
  return tableOf(
    payments,
    {
      Member: (bill) =>
        link(
          [nameOf(bill), bill.name && h("span", { class: "faint" }, ` ${bill.owner}`)],
          withQuery(pathOf(path, "bills", month, bill.owner), { revision }),
        ),
      [`Amount, ${units.currency}`]: (bill) => paysOrReceives(bill.amount),
      "By this correction": revision > 1 && ((bill) => paysOrReceives(bill.adjustment)),
      Saved: saved,
      ...Object.fromEntries(
        others.map((other) => [
          labelOf(other),
          (/** @type {MemberBill} */ bill) => paysOrReceives(Object(bill.by_rule)[other] ?? "0"),
        ]),
      ),
      Took: (bill) => energy(bill.imported, units),
      Gave: (bill) => energy(bill.exported, units),
      "Hours estimated":
        payments.some(estimates) && ((bill) => `${(estimates(bill) * period_minutes) / 60 || ""}`),
    },
    { name: "members" },
  );
}

/** @type {(place: InCommunity, statement: Statement) => Promise<void>} */
async function finalise({ path, community }, statement) {
  const { month, revision, payments, checks, job_id, payee, due_days } = statement;
  const [estimated, changed] = [
    payments.filter(estimates),
    payments.filter((bill) => Number(bill.adjustment) !== 0),
  ];
  const doubts = checks
    .filter(({ code }) => DOUBTFUL.includes(code))
    .map((check) => checkInWords(check, namer(community)));
  const effects = [
    revision > 1
      ? `It replaces the last final statement, and changes the amounts of ${counted(changed.length, "member")}.`
      : `${counted(payments.length, "member")} get their bills. Together they pay ${totalOf(statement, -1)} and receive ${totalOf(statement, 1)}.`,
    statement.rule !== community.rule &&
      `It is shared by “${SHARING_RULES[statement.rule]}”, which is not the community's rule.`,
    estimated.length > 0 &&
      `Estimates stand in for some readings of ${firstFew(estimated.map(nameOf))}.`,
    ...statement.warnings.map(({ message }) => sentence(message)),
    ...doubts.slice(0, 3),
    doubts.length > 3 && `There are ${doubts.length - 3} more findings to look into.`,
    !payee
      ? "The bills do not say whom to pay. You can set that under Tariff, and draft again."
      : typeof due_days === "number" && `The bills are due in ${counted(due_days, "day")}.`,
    "A final statement never changes. It can only be followed by a correction.",
  ];
  await confirm(`Make ${monthName(month)} final?`, effects, "Make it final");
  await post(withQuery(pathOf(path, "statements", month, "finalise"), { job_id }));
  announce(`${monthName(month)} is final. Members who have access see their bills now.`);
}

/** @type {(path: string, statement: Statement) => Promise<void>} */
async function discard(path, { month, revision }) {
  await confirm(
    "Discard the draft?",
    [
      revision > 1
        ? "The final statement stays as it is."
        : `${monthName(month)} then has no statement.`,
      "The readings stay, so you can draft again.",
    ],
    "Discard it",
  );
  await remove(pathOf(path, "statements", month, "draft"));
  announce("The draft is discarded.");
}

/** @type {(place: InCommunity, statement: Statement) => Child} */
function contents(place, statement) {
  const { path, operates } = place;
  const { month, revision, payments, units, number, outdated, partial, checks, due_date } =
    statement;
  /** @type {(name: string, file: string) => Child} */
  const download = (name, file) =>
    downloadButton(
      name,
      withQuery(pathOf(path, "statements", month, file), { revision }),
      `${month}${revision > 1 ? `-correction-${revision - 1}` : ""}-${file}`,
    );
  const doubts = checks.filter(({ code }) => DOUBTFUL.includes(code)).length;
  return all(
    row(standing(statement), due_date && note(`Due on ${dateName(due_date)}`)),
    outdated &&
      caution(
        `These amounts are out of date, as ${outdated.replace("community's document has", "tariff, the members or the settings have")} since the draft was made.`,
        operates && " Make a new draft below.",
      ),
    facts({
      "The grid's bill": `${grouped(statement.grid_amount)} ${units.currency}`,
      "Members pay": operates && totalOf(statement, -1),
      "Members receive": operates && totalOf(statement, 1),
      "Reserves sold": statement.reserve_amount,
      "Saved together": money(statement.saving ?? statement.cooperation_gain),
      Shared: energy(statement.shared, units),
    }),
    warnings(statement.warnings),
    doubts > 0 &&
      caution(`${counted(doubts, "finding")} about the readings should be looked into.`),
    payments.length > 0 && [
      membersTable(path, statement),
      note(
        `Shared by: ${SHARING_RULES[statement.rule]}. ${accuracy(statement)} What members pay beyond the grid's bill is daily fees and tax.`,
      ),
    ],
    checks.length > 0 &&
      more("What was found in the readings", checksTable({ ...place, operates: false }, checks)),
    row(
      operates &&
        !number &&
        !outdated &&
        !partial &&
        button("Make it final", () => finalise(place, statement), { look: "primary" }),
      download("Download a workbook", "statement.xlsx"),
      download("Download as CSV", "payments.csv"),
      operates &&
        !number &&
        button("Discard the draft", () => discard(path, statement), { look: "danger" }),
    ),
    note("In the downloads, “amount” is each bill, and has a minus where the member pays."),
  );
}

/** @type {(props: {place: InCommunity, listed: Revision}) => Child} */
export function StatementCard({ place, listed }) {
  const { month, revision } = listed;
  /** @type {Loaded<Statement>} */
  const whole = useGet(
    withQuery(pathOf(place.path, "statements", month), { revision }),
    versionOf(listed),
  );
  return card(
    `Statement for ${monthName(month)}`,
    loaded(whole, (statement) => contents(place, statement)),
  );
}
