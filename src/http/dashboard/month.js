// An operator's work on a month: its checks, and asking for a draft.

import { get, post } from "./api.js";
import { attempt, button, card, choice, field, html, note, row, table } from "./dom.js";
import { counted } from "./numbers.js";

/** @type {(time: string) => string} */
const local = (time) => time.slice(0, 16).replace("T", " ");

/** @type {(path: string, month: string) => Promise<HTMLElement>} */
export async function checksCard(path, month) {
  try {
    /** @type {{checks: Check[]}} */
    const { checks } = await get(`${path}/checks?month=${encodeURIComponent(month)}`);
    if (checks.length === 0)
      return card("Checks", note("Every meter has every reading, and none is in doubt."));
    const blocking = checks.filter((it) => it.blocks).length;
    const rows = checks.map((it) => [
      it.meter,
      html("span", { class: it.blocks && "loss" }, it.code.replace("_", " ")),
      local(it.from),
      local(it.to),
      String(it.periods),
      it.message,
    ]);
    return card(
      "Checks",
      blocking > 0
        ? html(
            "p",
            { class: "warning" },
            `${counted(blocking, "check")} must be mended or filled before this month can be billed.`,
          )
        : note("None of these keeps the month from being billed."),
      html(
        "div",
        { class: "sentences" },
        table(["Meter", "Check", "From", "To", "Periods", "Why"], rows),
      ),
    );
  } catch (error) {
    return card("Checks", note(error instanceof Error ? error.message : `${error}`));
  }
}

/**
 * @param {string} path
 * @param {Community} community
 * @param {HTMLInputElement} month
 * @param {AbortSignal} left
 * @param {() => Promise<void>} drafted
 * @returns {HTMLElement}
 */
export function draftCard(path, community, month, left, drafted) {
  const status = html("div");
  const usual = `${community.rule}, or as in the month's final bill`;
  const rule = choice([["", usual], ["shapley"], ["pro_rata"], ["fixed"]]);
  const gaps = choice([
    ["", "stop the draft, or as in the final bill"],
    ["similar_days", "are filled from similar days"],
    ["linear", "are filled by a straight line"],
  ]);
  const [compare, partial] = [
    html("input", { type: "checkbox", checked: true }),
    html("input", { type: "checkbox" }),
  ];
  const draft = async () => {
    const request = {
      month: month.value,
      rule: rule.value || null,
      fill: gaps.value || null,
      compare: compare.checked,
      partial: partial.checked,
    };
    /** @type {Job} */
    let job = await post(`${path}/statements`, JSON.stringify(request));
    while (["queued", "running"].includes(job.status) && !left.aborted)
      job = await get(`jobs/${job.id}?wait=5`);
    if (job.status !== "succeeded")
      throw new Error(
        job.error?.detail?.split("\n").slice(0, 5).join("\n") ?? `The job is ${job.status}.`,
      );
    await drafted();
  };
  return card(
    "Draft",
    row(
      field("Rule", rule),
      field("Gaps", gaps),
      field("Compare the rules", compare),
      field("Only the month so far", partial),
    ),
    row(button("Make a draft", () => attempt(status, "Billing…", draft), { class: "primary" })),
    status,
  );
}
