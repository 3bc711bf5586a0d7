// The list of programs, starting one from a file, and following one.

import { download, get, list, post } from "./api.js";
import { isLive } from "./comparison.js";
import {
  attempt,
  button,
  card,
  failure,
  field,
  fill,
  html,
  loading,
  note,
  row,
  table,
  warnings,
} from "./dom.js";
import { FINDINGS, receipts } from "./findings.js";
import { counted } from "./numbers.js";
import { dropZone } from "./upload.js";

/** In milliseconds. */
const PAUSE = 300;

/** @returns {Child[]} */
function starter() {
  const status = html("div");
  const terms = {
    leeway: html("input", { type: "number", step: "any" }),
    penalty_rate: html("input", { type: "number", step: "any" }),
  };
  /** @type {(body: BodyInit, query?: string[][]) => Promise<void>} */
  const start = async (body, query = []) => {
    /** @type {ProgramJob} */
    const job = await post(`programs?${new URLSearchParams(query)}`, body);
    location.hash = `programs/${job.id}`;
  };
  const examples = Object.keys(FINDINGS).map((kind) =>
    button(kind, () =>
      attempt(status, "Loading…", async () =>
        start(await (await fetch(`dashboard/programs/${kind}.json`)).blob()),
      ),
    ),
  );
  return [
    dropZone("a program, or members or decisions as CSV", terms, status, start),
    row(
      field("Leeway", terms.leeway),
      field("Penalty rate", terms.penalty_rate),
      note("Set these first for a reserve's members."),
    ),
    row("Or run a synthetic example:", ...examples),
    status,
  ];
}

/**
 * @param {Caller} caller
 * @returns {Promise<HTMLElement>}
 */
export async function programsCard({ role }) {
  /** @type {{items: ProgramJob[], whole: boolean}} */
  const { items, whole } = await list("jobs", 50, { programs: "true" });
  const rows = items.map((job) => [
    html("a", { href: `#programs/${job.id}` }, job.id.slice(-8)),
    job.request.kind,
    job.status,
    new Date(job.created_at).toLocaleString(),
  ]);
  return card(
    "Programs",
    ...(role === "operator" ? starter() : []),
    rows.length > 0
      ? table(["Program", "Kind", "Status", "Queued"], rows)
      : note("No program has been run yet."),
    !whole && note("The newest 50."),
  );
}

/** @type {(job: ProgramJob) => Child[]} */
function contents({ status, progress, result, error }) {
  if (result)
    return [...warnings(result.warnings), ...FINDINGS[result.kind](/** @type {never} */ (result))];
  if (error) return [failure(`It failed: ${error.detail ?? error.code}`)];
  if (status === "cancelled") return [note("It was cancelled.")];
  return [
    loading(
      progress ? `${counted(progress.evaluations, "evaluation")} so far…` : `It is ${status}…`,
    ),
    progress && progress.payments.length > 0 && receipts("Member", progress.payments),
  ];
}

/**
 * @param {string} id
 * @param {Caller} caller
 * @param {AbortSignal} left
 * @returns {Promise<Child[]>}
 */
export async function programPage(id, { role }, left) {
  const path = `jobs/${encodeURIComponent(id)}`;
  /** @type {ProgramJob} */
  let job = await get(path);
  const [body, status, trouble] = [html("div", { class: "findings" }), html("div"), html("div")];
  const cancel = button("Cancel", () =>
    attempt(status, "Cancelling…", () => post(`${path}/cancel`)),
  );
  const statement = button("Download as CSV", () =>
    attempt(status, "Downloading…", () => download(job.id, job.request.kind)),
  );
  const follow = async () => {
    while (!left.aborted) {
      [cancel.hidden, statement.hidden] = [
        role !== "operator" || !isLive(job),
        !job.result?.payments.length,
      ];
      fill(body, ...contents(job));
      if (!isLive(job)) return;
      await new Promise((resolve) => setTimeout(resolve, PAUSE));
      try {
        job = await get(path);
        fill(trouble);
      } catch (error) {
        fill(trouble, failure(error));
      }
    }
  };
  void follow();
  const actions = row(html("a", { href: "#" }, "All programs"), cancel, statement);
  return [card(`Program: ${job.request.kind}`, actions, status, trouble, body)];
}
