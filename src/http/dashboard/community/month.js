// One month: checking its readings, drafting it, and its statement or one member's bill.

import { useChosen } from "../base/address.js";
import { pathOf, post, refresh, withQuery } from "../base/api.js";
import { isLive, useJob, useList } from "../base/load.js";
import { monthName } from "../base/times.js";
import { SHARING_RULES } from "../base/words.js";
import { checkField, choiceField, fields } from "../forms/fields.js";
import { form } from "../forms/form.js";
import { button } from "../ui/actions.js";
import { confirm } from "../ui/dialogs.js";
import {
  all,
  card,
  caution,
  failure,
  link,
  loaded,
  more,
  note,
  picker,
  row,
  waiting,
} from "../ui/elements.js";
import { useEffect } from "../vendor/hooks.js";
import { h } from "../vendor/preact.js";
import { Bill } from "./bill.js";
import { Checks } from "./checks.js";
import { useRevisions } from "./months.js";
import { StatementCard } from "./statement.js";

/** A community's jobs are mostly its markets' settlements, so this many are searched for the month's draft. */
const RECENT_JOBS = 50;

/** @type {[string | undefined, string][]} */
const FILLS = [
  ["similar_days", "Estimate them from the same time on nearby days"],
  ["linear", "Estimate them from the readings before and after"],
];

/** @type {(props: {id: string}) => Child} */
function Working({ id }) {
  /** @type {Loaded<DraftJob>} */
  const job = useJob(pathOf("jobs", id));
  const done = job.data?.progress?.fraction_done;
  return waiting(`Working out the bills…${done ? ` ${Math.floor(100 * done)}%` : ""}`);
}

/** @type {(job: DraftJob) => Child} */
function progress(job) {
  if (isLive(job))
    return row(
      job.status === "queued" ? waiting("Waiting for its turn…") : h(Working, { id: job.id }),
      button("Stop", () => post(pathOf("jobs", job.id, "cancel"))),
    );
  const isOfChecks = /^(meter|series) .*, from /.test(job.error?.detail ?? "");
  return (
    job.error &&
    failure(
      `The last draft could not be made. ${isOfChecks ? "Deal with the findings that stop the bill, and try again." : (job.error.detail ?? "")}`,
    )
  );
}

/** @type {(props: {place: InCommunity, month: string, latest?: Statement, final?: Statement, drafted: () => void}) => Child} */
function Drafting({ place, month, latest, final, drafted }) {
  const { community, path } = place;
  /** @type {Loaded<Listed<DraftJob>>} */
  const jobs = useList(withQuery("jobs", { community_id: community.id }), RECENT_JOBS, {
    isBusy: ({ items }) => items.some((job) => job.request.month === month && isLive(job)),
  });
  const job = jobs.data?.items.find(({ request }) => request.month === month);
  // The draft shows as soon as its job has ended.
  useEffect(() => void (job?.status === "succeeded" && refresh()), [job?.id, job?.status]);
  /** @type {(given: Draft) => Promise<void>} */
  const submit = async (given) => {
    if (latest && latest !== final && !latest.outdated)
      await confirm(
        "Replace the draft?",
        [`The new draft of ${monthName(month)} takes the place of the present one.`],
        "Replace it",
      );
    await post(pathOf(path, "statements"), { month, compare: false, ...given });
    drafted();
  };
  const initial = {
    rule: (final ?? community).rule,
    fill: latest?.fill ?? undefined,
    partial: latest?.partial || undefined,
  };
  const action = final ? "Draft a correction" : "Make a draft";
  const drafting = form(
    { initial, action, submit, quiet: !!latest && !latest.outdated },
    ({ fill, partial }) => [
      h(Checks, { place, month, fill, partial }),
      fields(
        choiceField(
          "fill",
          final?.fill ? FILLS : [[undefined, "Stop the bill until they come"], ...FILLS],
          { long: true },
        ),
        !final &&
          checkField("partial", {
            label: "Only the month so far",
            hint: "Such a draft cannot become final.",
          }),
        more(
          "Try another rule",
          fields(
            choiceField("rule", SHARING_RULES),
            checkField("compare", { label: "Show each member's amount under every rule" }),
          ),
        ),
      ),
      job && progress(job),
    ],
  );
  return card(
    final ? "Correct this month" : `Check and draft ${monthName(month)}`,
    note(
      final
        ? "First upload the right readings, or correct the tariff or the members. Each member then sees what its bill changes by."
        : "A draft is no bill yet. You can make it again or discard it.",
    ),
    drafting,
  );
}

/** @type {(props: {place: InCommunity, month: string, member?: string}) => Child} */
export function Month({ place, month, member }) {
  const { path, operates, caller } = place;
  const [revisions, [chosen, choose]] = [useRevisions(path, member), useChosen("revision")];
  return loaded(revisions, (statements) => {
    const own = statements.filter((statement) => statement.month === month);
    const [latest, final] = [own.at(-1), own.find(({ number }) => number)];
    // Only a treasurer is shown a draft in place of the final bill.
    const usual = operates ? latest : (final ?? latest);
    const revision = Number(chosen) <= (latest?.revision ?? 0) ? Number(chosen) : usual?.revision;
    const statement =
      own.find((known) => known.revision === revision) ??
      (revision ? { month, revision } : undefined);
    const options = Array.from({ length: latest?.revision ?? 0 }, (_, at) => [
      `${at + 1}`,
      `${at === 0 ? "The first bill" : `Correction ${at}`}${at + 1 > (final?.revision ?? 0) ? " (draft)" : ""}`,
    ]);
    const isOwn = caller.role === "member";
    const drafting =
      operates &&
      !member &&
      h(Drafting, { key: `${!final}`, place, month, latest, final, drafted: () => choose() });
    return all(
      (options.length > 1 || (member && !isOwn)) &&
        row(
          member &&
            !isOwn &&
            link(
              `All of ${monthName(month)}`,
              withQuery(pathOf(path, "bills", month), { revision }),
            ),
          options.length > 1 && picker("Version", options, `${revision}`, choose),
        ),
      !!revision &&
        revision < (final?.revision ?? 0) &&
        caution("A correction has replaced this version. Go by the latest one."),
      !statement
        ? !drafting && card(monthName(month), note("There is no bill for this month."))
        : member
          ? h(Bill, {
              path,
              statement,
              member,
              title: isOwn ? "Your bill" : "The bill, as the member sees it",
            })
          : h(StatementCard, { place, listed: statement }),
      drafting,
    );
  });
}
