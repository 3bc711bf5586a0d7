// The list of programs, and following one.

import { go } from "../base/address.js";
import { pathOf, post, remove } from "../base/api.js";
import { isLive, useJob } from "../base/load.js";
import { counted } from "../base/numbers.js";
import { stamp } from "../base/times.js";
import { useLongList } from "../markets/list.js";
import { button, downloadButton } from "../ui/actions.js";
import { confirm } from "../ui/dialogs.js";
import {
  all,
  bullets,
  card,
  failure,
  link,
  loaded,
  note,
  row,
  waiting,
  warnings,
} from "../ui/elements.js";
import { heading } from "../ui/screen.js";
import { tableOf } from "../ui/table.js";
import { h } from "../vendor/preact.js";
import { FINDINGS, receipts } from "./findings.js";

/** Each kind's name, and the question that it answers. */
export const KINDS = {
  reserve: ["Reserve penalty", "Who pays the penalty when promised reductions fall short?"],
  load_following: [
    "Load following",
    "When should loads run to follow a target, and who earns the revenue?",
  ],
  group_purchase: [
    "Group purchase",
    "Who buys from which producer, and who pays how much of its cost?",
  ],
  random_power: ["Random power", "To whom should a wind farm promise power that it may not have?"],
  two_stage: [
    "Two-stage market",
    "What are the day-ahead and real-time prices when supply is uncertain?",
  ],
  flexible_loads: ["Flexible loads", "When should vehicles charge, and at what prices?"],
  policy_tree: [
    "Battery rules",
    "Which few rules can a battery follow by itself, and what would they earn?",
  ],
};

/** @type {(props: {caller: Caller}) => Child} */
export function Programs({ caller }) {
  /** @type {(jobs: ProgramJob[]) => Child} */
  const show = (jobs) =>
    tableOf(
      jobs,
      {
        Program: ({ id, request }) => link(KINDS[request.kind][0], pathOf("programs", id)),
        Status: ({ status }) => status,
        Asked: ({ created_at }) => stamp(created_at),
      },
      { name: "programs", empty: "No program has been run yet." },
    );
  return all(
    heading("Programs"),
    caller.role === "operator" &&
      card(
        "Run a program",
        bullets(
          Object.entries(KINDS).map(([kind, [name, question]]) => [
            link(name, pathOf("programs/new", kind)),
            `: ${question}`,
          ]),
        ),
      ),
    card("Earlier runs", useLongList("jobs?programs=true", show)),
  );
}

/** @type {(job: ProgramJob) => Child} */
function contents({ status, progress, result, error }) {
  if (result)
    return [warnings(result.warnings), ...FINDINGS[result.kind](/** @type {never} */ (result))];
  if (error) return failure(`It failed${error.detail ? `: ${error.detail}` : ""}`);
  if (status === "cancelled") return note("It was cancelled.");
  return [
    waiting(
      progress ? `${counted(progress.evaluations, "evaluation")} so far…` : `It is ${status}…`,
    ),
    progress && progress.payments.length > 0 && receipts("Member", progress.payments),
  ];
}

/** @type {(props: {caller: Caller, id: string}) => Child} */
export function Program({ caller, id }) {
  const [path, operates] = [pathOf("jobs", id), caller.role === "operator"];
  /** @type {Loaded<ProgramJob>} */
  const state = useJob(path);
  const drop = async () => {
    await confirm(
      "Delete this run?",
      ["Its input and its result are deleted for good."],
      "Delete it",
    );
    await remove(path);
    go("programs");
  };
  return loaded(state, (job) =>
    all(
      heading(KINDS[job.request.kind]?.[0] ?? "Program", link("All programs", "programs")),
      card(
        "Result",
        h("div", { class: "findings" }, contents(job)),
        row(
          !!job.result?.payments.length &&
            downloadButton(
              "Download as CSV",
              `${path}/payments.csv`,
              `payments-${job.request.kind}.csv`,
            ),
          job.result && downloadButton("Download as JSON", path, `${job.request.kind}.json`),
          operates &&
            (isLive(job)
              ? button("Cancel", () => post(`${path}/cancel`))
              : button("Delete this run", drop, { look: "danger" })),
        ),
      ),
    ),
  );
}
