// Starting, following and cancelling a market's settlements. The newest of each rule is shown.

import { download, get, list, post } from "./api.js";
import { MOST_OWNERS, comparison, isLive, paymentsOf } from "./comparison.js";
import {
  attempt,
  button,
  card,
  choice,
  failure,
  field,
  fill,
  html,
  note,
  row,
  scrolling,
} from "./dom.js";

const RULES = ["lmp", "vcg", "shapley", "gnk", "mgnk", "least_core"];
const BARGAINS = ["gnk", "mgnk"];
const BARGAINING =
  "gnk and mgnk treat the grid as a player who bargains, so they do not pay it its tariff and can " +
  "hand it far more than its bill. To share a real bill, tick Voluntary threats, or choose shapley or lmp.";
const SHOWN_WARNINGS = [
  "not_converged",
  "guarantee_not_reached",
  "segments",
  "backstop_is_a_player",
];
/** In milliseconds, while a job runs and while none does. */
const [BUSY, IDLE] = [300, 3000];

class Settlements {
  /**
   * @param {Market} market
   * @param {Caller} caller
   * @param {boolean} hasBackstop
   */
  constructor(market, caller, hasBackstop) {
    this.market = market;
    this.hasBackstop = hasBackstop;
    this.isOperator = caller.role === "operator";
    /** @type {Job[]} */
    this.jobs = [];
    /** @type {Map<string, HTMLElement>} */
    this.buttons = new Map();
    this.status = html("div");
    this.trouble = html("div");
    this.notes = html("div", {}, note("Loading…"));
    this.head = html("thead");
    this.body = html("tbody");
    this.measure = choice([
      ["payment", "what each receives (a minus pays)"],
      ["surplus", "surplus: its bids' value plus that"],
      ["gain", "gain from joining"],
    ]);
    this.filter = html("input", {
      type: "search",
      placeholder: "Find an owner",
      "aria-label": "Find an owner",
    });
    for (const control of [this.measure, this.filter])
      control.addEventListener("input", () => this.draw());
    const controls = row(
      field(`Show, in ${market.units.currency}`, this.measure),
      this.isOperator && this.filter,
    );
    this.results = html(
      "div",
      { class: "rules", hidden: true },
      controls,
      scrolling("The rules side by side", this.head, this.body),
    );
    this.element = card(
      "Who pays whom",
      this.isOperator && this.form(),
      this.status,
      this.trouble,
      this.results,
      this.notes,
    );
    this.wake = () => {};
  }

  form() {
    const rule = choice([...RULES.map((it) => [it]), ["all", "every rule"]]);
    rule.value = this.market.rule ?? "shapley";
    const widest = html("input", {
      type: "number",
      min: 0.001,
      step: "any",
      value: 5,
      required: true,
    });
    const [alone, stability, voluntary] = [0, 1, 2].map(() => html("input", { type: "checkbox" }));
    const start = async () => {
      if (!widest.reportValidity()) return;
      const options = {
        relative_error: widest.valueAsNumber / 100,
        alone: alone.checked,
        stability: stability.checked,
      };
      const refusals = new Set();
      for (const name of rule.value === "all" ? RULES : [rule.value]) {
        const threats = voluntary.checked && BARGAINS.includes(name) ? "voluntary" : undefined;
        const body = JSON.stringify({ rule: name, threats, ...options });
        await post(`markets/${this.market.id}/settlements`, body).catch((error) =>
          refusals.add(error.message),
        );
      }
      this.wake();
      if (refusals.size > 0) throw new Error([...refusals].join("\n"));
    };
    const caution = html("p", { class: "warning" }, BARGAINING);
    const kind = html("span", {}, html("label", {}, voluntary, "Voluntary threats"));
    const warn = () => {
      kind.hidden = ![...BARGAINS, "all"].includes(rule.value);
      caution.hidden = !this.hasBackstop || kind.hidden || voluntary.checked;
    };
    [rule, voluntary].forEach((it) => it.addEventListener("change", warn));
    warn();
    const controls = row(
      field("Rule", rule),
      kind,
      field("Widest error, % of the mean payment", widest),
      html("label", {}, alone, "Compare with being alone"),
      html("label", {}, stability, "Find who would leave"),
      button("Settle", () => attempt(this.status, "Queueing…", start), { class: "primary" }),
    );
    const aside =
      this.market.community_id &&
      note("These are for comparison. Only the market's own settlement is billed.");
    return html("div", {}, controls, caution, aside);
  }

  /**
   * Each is made once, so that it can keep the focus as the table is drawn again.
   * @param {Job} job
   * @returns {Child}
   */
  action(job) {
    const [name, cancels] = [job.request.rule, isLive(job)];
    if (!(cancels ? this.isOperator : job.result)) return null;
    const work = () =>
      cancels ? post(`jobs/${job.id}/cancel`).then(this.wake) : download(job.id, name);
    const label = cancels ? `Cancel ${name}` : `Download ${name} as CSV`;
    const act = () => attempt(this.status, cancels ? "Cancelling…" : "Downloading…", work);
    const made =
      this.buttons.get(job.id + label) ??
      button(cancels ? "Cancel" : "CSV", act, { "aria-label": label });
    this.buttons.set(job.id + label, made);
    return made;
  }

  draw() {
    const { jobs, isOperator } = this;
    const named = new Set(jobs.flatMap(paymentsOf).map((payment) => payment.owner));
    const owners = [...named].filter((owner) =>
      owner.toLowerCase().includes(this.filter.value.toLowerCase()),
    );
    const measure = /** @type {import("./comparison.js").Measure} */ (this.measure.value);
    const focused = document.activeElement;
    const view = {
      measure,
      owners: owners.slice(0, MOST_OWNERS),
      seesAll: isOperator,
      action: this.action.bind(this),
    };
    const { head, rows } = comparison(jobs, view);
    fill(this.head, head);
    fill(this.body, ...rows);
    if (focused instanceof HTMLElement && this.head.contains(focused))
      focused.focus({ preventScroll: true });
    this.results.hidden = jobs.length === 0;
    fill(this.notes, ...this.remarks(owners.length));
  }

  /** @param {number} owners */
  remarks(owners) {
    const { jobs } = this;
    const payments = jobs.flatMap(paymentsOf);
    const own = jobs.flatMap(({ request: { rule }, error, result }) => [
      error && failure(`${rule} failed: ${error.detail ?? error.code}`),
      ...(result?.warnings ?? [])
        .filter((it) => SHOWN_WARNINGS.includes(it.code))
        .map((it) => html("p", { class: "warning" }, `${rule}: ${it.message}`)),
    ]);
    return [
      jobs.length === 0 &&
        note(
          this.isOperator
            ? "Nothing is settled yet. Choose a rule."
            : "The operator has settled nothing yet.",
        ),
      owners > MOST_OWNERS &&
        note(`The first ${MOST_OWNERS} of ${owners} owners. The statement has them all.`),
      this.measure.value === "gain" &&
        payments.every((it) => it.gain === undefined) &&
        note("Gains need a settlement that compares with being alone."),
      payments.length > 0 &&
        note(
          "▼ is worse off than alone, or than staying out, by the estimate. ± and the whiskers are guaranteed bounds, for all owners at once, at the settlement's confidence.",
        ),
      ...own,
    ];
  }

  /** The list has no results, so each job that may have changed is read. */
  async refresh() {
    /** @type {{items: Job[]}} */
    const { items } = await list("jobs", 1000, { market_id: this.market.id });
    const billed = items.filter((job) => job.id === this.market.settlement_job_id);
    const newest = RULES.flatMap(
      (rule) => [...billed, ...items].find((job) => job.request.rule === rule) ?? [],
    );
    /** @type {(job: Job) => Job | Promise<Job>} */
    const read = ({ id }) =>
      this.jobs.find((job) => job.id === id && !isLive(job)) ?? get(`jobs/${id}`);
    const jobs = await Promise.all(newest.map(read));
    const same = jobs.length > 0 && jobs.every((job, i) => job === this.jobs[i]);
    this.jobs = jobs;
    if (!same) this.draw();
  }

  /** @param {AbortSignal} left */
  async follow(left) {
    while (!left.aborted) {
      const woken = new Promise((resolve) => (this.wake = () => resolve(null)));
      await this.refresh().then(
        () => fill(this.trouble),
        (error) => fill(this.trouble, failure(error)),
      );
      await Promise.race([
        woken,
        new Promise((resolve) => setTimeout(resolve, this.jobs.some(isLive) ? BUSY : IDLE)),
      ]);
    }
  }
}

/**
 * @param {Market} market
 * @param {Caller} caller
 * @param {boolean} hasBackstop
 * @param {AbortSignal} left
 * @returns {HTMLElement}
 */
export function settlementsCard(market, caller, hasBackstop, left) {
  const settlements = new Settlements(market, caller, hasBackstop);
  void settlements.follow(left);
  return settlements.element;
}
