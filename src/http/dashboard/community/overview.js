// A community's first screen: what a treasurer should do next, or a household's latest bill.

import { pathOf, withQuery } from "../base/api.js";
import { useList } from "../base/load.js";
import { counted, paysOrReceives } from "../base/numbers.js";
import { monthName } from "../base/times.js";
import { SHARING_RULES } from "../base/words.js";
import {
  all,
  bullets,
  card,
  caution,
  facts,
  link,
  loaded,
  note,
  text,
  warnings,
} from "../ui/elements.js";
import { h } from "../vendor/preact.js";
import { BatteryAlerts } from "./batteries.js";
import { Bill } from "./bill.js";
import { ComingDays } from "./days.js";
import { useUninvited } from "./invitations.js";
import { unownedAmong, useMeters } from "./meters.js";
import { MonthsCard, monthsOf, unbilled, useStatements, useUploads } from "./months.js";
import { paymentTerms } from "./tariff.js";

const MOST_MONTHS = 4;

/** @type {(place: InCommunity) => Child} */
function NextSteps(place) {
  const { community, path } = place;
  const { members, latest_month, tariff } = community;
  const [statements, meters, uninvited] = [
    useStatements(path),
    useMeters(place).data?.meters,
    useUninvited(place),
  ];
  const uploads = useUploads(path);
  const unowned = unownedAmong(community, meters).length;
  /** @type {(name: string, why: string, ...screen: string[]) => Child} */
  const step = (name, why, ...screen) => [link(name, pathOf(path, ...screen)), why && ` ${why}`];
  /** @type {(all: Statement[]) => Child[]} */
  const steps = (all) => [
    !latest_month &&
      step(
        "Check the tariff.",
        "Add prices by time of day, fees and tax, as your grid's bill has them.",
        "tariff",
      ),
    !latest_month &&
      step(
        "Upload meter readings.",
        "Take the files from your network operator's portal as they are.",
        "readings",
      ),
    unowned > 0
      ? step(
          members ? "Say whose meters these are." : "List the members.",
          members
            ? `Nobody is billed for ${counted(unowned, "meter")}.`
            : "Until then, a missing household can go unbilled.",
          "members",
        )
      : !members?.length && step("Add the members.", "", "members"),
    !paymentTerms(tariff).payee &&
      step(
        "Say how members pay.",
        "The account and the due date then stand on each bill.",
        "tariff",
        "payment",
      ),
    ...unbilled(uploads, all)
      .filter((month) => month > (all.at(-1)?.month ?? ""))
      .slice(0, MOST_MONTHS)
      .map((month) => step(`Bill ${monthName(month)}.`, "", "bills", month)),
    ...all
      .filter(
        ({ month, number, inputs }) =>
          number &&
          uploads[0]?.upload > (inputs.last_upload ?? 0) &&
          monthsOf(uploads[0]).includes(month),
      )
      .map(({ month }) =>
        step(
          `Correct ${monthName(month)}?`,
          "Readings have come since it was made final.",
          "bills",
          month,
        ),
      ),
    ...all
      .filter(({ status }) => status === "draft")
      .map(({ month, outdated }) =>
        step(
          outdated
            ? `Draft ${monthName(month)} again.`
            : `Review the draft of ${monthName(month)}.`,
          outdated ? "Its draft is out of date." : "",
          "bills",
          month,
        ),
      ),
    !!uninvited?.length &&
      step(
        "Invite the households.",
        `${counted(uninvited.length, "member")} cannot see their bills yet.`,
        "access",
      ),
  ];
  return card(
    "What to do next",
    loaded(statements, ({ items }) =>
      steps(items).some(Boolean)
        ? bullets(steps(items))
        : text(
            "Nothing is waiting. ",
            step("Upload the next month's readings", "when you have them.", "readings"),
          ),
    ),
    warnings(community.warnings),
  );
}

/** @type {(place: InCommunity) => Child} */
function LatestBill({ path, caller }) {
  const member = caller.owner ?? "";
  /** @type {Loaded<Listed<Statement>>} */
  const finals = useList(withQuery(pathOf(path, "statements"), { member, only_final: true }));
  /** @type {(since: Statement) => (other: Statement) => Child} */
  const correction =
    (since) =>
    ({ month, number, revision, payments }) =>
      revision > 1 &&
      (number ?? 0) > (since.number ?? 0) &&
      Number(payments[0].adjustment) !== 0 &&
      caution(
        link(`${monthName(month)} has been corrected`, pathOf(path, "bills", month)),
        `: ${paysOrReceives(payments[0].adjustment, true)} more.`,
      );
  return loaded(finals, ({ items: [latest, ...earlier] }) =>
    latest
      ? [
          earlier.map(correction(latest)),
          h(Bill, { path, statement: latest, member, title: "Your latest bill" }),
        ]
      : card(
          "Your latest bill",
          note("You have no bill yet. It will be here once your treasurer has made a month final."),
        ),
  );
}

/** @type {(place: InCommunity) => Child} */
export function Overview(place) {
  const { community, caller, operates } = place;
  const { markets, members, rule, time_zone, units } = community;
  const isMember = caller.role === "member";
  return all(
    operates && h(NextSteps, place),
    markets && caller.role !== "viewer" && h(BatteryAlerts, place),
    isMember && h(LatestBill, place),
    markets && h(ComingDays, place),
    !isMember && [
      h(MonthsCard, place),
      card(
        "About",
        facts(
          {
            [operates ? "Members" : "Your members"]:
              caller.role !== "viewer" && `${members?.length ?? "Each meter"}`,
            "Shares its bill by": SHARING_RULES[rule ?? "shapley"],
            "Times are those of": time_zone,
            Currency: units.currency,
            "Bills follow": markets && `the ${markets.bill_by ?? "markets"}`,
          },
          "plain",
        ),
      ),
    ],
  );
}
