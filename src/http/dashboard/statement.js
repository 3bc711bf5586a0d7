// A month's statement: every member that the key may see, and making it final.

import { post, save } from "./api.js";
import { billCard, energy, monthName, savingOf, standing } from "./bill.js";
import {
  attempt,
  button,
  card,
  facts,
  field,
  fill,
  html,
  note,
  row,
  table,
  warnings,
} from "./dom.js";
import { extent, money } from "./numbers.js";

/** @type {(statement: Statement) => string} */
function accuracy({ payments, exact, confidence }) {
  const [, most] = extent([0, ...payments.map((it) => it.error_bound)]);
  if (most < 0.01) return "Every payment is right to within a cent.";
  return `${exact ? "No" : `With probability ${confidence}, no`} payment is off by more than ${money(most)}.`;
}

/** @type {(statement: Statement, bills: MemberBill[], open: (bill: MemberBill) => void) => HTMLElement} */
function members(statement, bills, open) {
  const rules = Object.keys(bills[0]?.by_rule ?? {}).filter((it) => it !== statement.rule);
  const isRevised = statement.revision > 1;
  const header = [
    "Member",
    "Receives",
    ...(isRevised ? ["Adjustment"] : []),
    "Alone",
    "Saved",
    ...rules.map((it) => `Under ${it}`),
    "Taken",
    "Given",
  ];
  const rows = bills.map((it) => [
    button(it.owner, () => open(it)),
    it.amount,
    ...(isRevised ? [it.adjustment] : []),
    money(it.payment_baseline ?? it.payment_alone),
    html("span", { class: savingOf(it) < -0.005 && "loss" }, money(savingOf(it))),
    ...rules.map((rule) => it.by_rule?.[rule] ?? ""),
    energy(it.imported, statement),
    energy(it.exported, statement),
  ]);
  return table(header, rows);
}

/**
 * @param {string} path The community's.
 * @param {Statement} statement
 * @param {Caller} caller
 * @param {() => Promise<void>} changed
 * @returns {Child[]}
 */
export function statementCards(path, statement, { role }, changed) {
  const { month, revision, payments, job_id } = statement;
  if (role === "member" && payments[0])
    return [billCard(path, statement, payments[0], "Your bill")];
  const [own, status, body, opened] = [
    `${path}/statements/${month}`,
    html("div"),
    html("div"),
    html("div"),
  ];
  /** @type {(bill: MemberBill) => void} */
  const open = (bill) => {
    fill(opened, billCard(path, statement, bill, "As the member sees it"));
    opened.scrollIntoView();
  };
  const search = html("input", { type: "search" });
  const list = () =>
    fill(
      body,
      members(
        statement,
        payments.filter((it) => it.owner.includes(search.value)),
        open,
      ),
    );
  search.addEventListener("input", list);
  if (payments.length > 0) list();
  const finalise = async () => {
    if (!confirm(`Make ${monthName(month)} final? It can then be corrected, but never changed.`))
      return;
    await post(`${own}/finalise?job_id=${job_id}`);
    await changed();
  };
  const downloads = Object.entries({
    "Download a workbook": "statement.xlsx",
    "Download the CSV": "payments.csv",
  }).map(([text, name]) =>
    button(text, () =>
      attempt(status, "Downloading…", () =>
        save(`${own}/${name}?revision=${revision}`, `${month}-${name}`),
      ),
    ),
  );
  const canFinalise = role === "operator" && statement.status === "draft" && !statement.partial;
  const all = card(
    "Statement",
    row(
      html("strong", {}, monthName(month)),
      html("span", { class: "badge" }, standing(statement)),
    ),
    facts({
      "The grid's bill": `${statement.grid_amount} ${statement.units.currency}`,
      ...(statement.reserve_amount && { "Reserves sold": statement.reserve_amount }),
      "Saved together": money(statement.saving ?? statement.cooperation_gain),
      Shared: energy(statement.shared, statement),
      Rule: statement.rule,
    }),
    ...warnings(statement.warnings),
    payments.length > 20 && row(field("Find a member", search)),
    body,
    payments.length > 0 && note(`A member pays a negative amount. ${accuracy(statement)}`),
    row(
      canFinalise &&
        button("Finalise", () => attempt(status, "Finalising…", finalise), { class: "primary" }),
      ...downloads,
    ),
    status,
  );
  return [all, opened];
}
