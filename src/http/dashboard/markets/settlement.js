// One settlement: how it was computed, how sure it is, and narrowing its bounds.

import { go } from "../base/address.js";
import { list, pathOf, post, remove, withQuery } from "../base/api.js";
import { isLive, useJob } from "../base/load.js";
import { counted, extent, money, percent, short } from "../base/numbers.js";
import { stamp } from "../base/times.js";
import { MARKET_RULES } from "../base/words.js";
import { fields, numberField } from "../forms/fields.js";
import { form } from "../forms/form.js";
import { button, downloadButton } from "../ui/actions.js";
import { confirm } from "../ui/dialogs.js";
import { all, card, facts, failure, link, loaded, row, text, warnings } from "../ui/elements.js";
import { h } from "../vendor/preact.js";
import { Comparison, paymentsOf } from "./comparison.js";
import { basisOf } from "./settle-form.js";
import { countingJob } from "./settlements.js";

/** @typedef {import("./market.js").InMarket} InMarket */

/** @type {(job: SettlementJob) => string} */
export function stateOf({ status, result, progress }) {
  if (result) return result.exact ? "exact" : result.converged ? "estimated" : "cut short";
  return status === "running" && progress
    ? `running, ${counted(progress.evaluations, "evaluation")}`
    : status;
}

/**
 * Cancelling a community's own settlement would fail its day, so that is not offered.
 * @type {(place: InMarket, job: SettlementJob) => Child}
 */
export function jobActions({ operates, market }, job) {
  const [name, own] = [MARKET_RULES[job.request.rule], pathOf("jobs", job.id)];
  if (job.result)
    return downloadButton("CSV", `${own}/payments.csv`, `payments-${job.request.rule}.csv`, {
      label: `Download ${name} as CSV`,
    });
  return (
    operates &&
    isLive(job) &&
    job.id !== market.settlement_job_id &&
    button("Cancel", () => post(`${own}/cancel`), { label: `Cancel ${name}` })
  );
}

/** @type {(place: InMarket, job: SettlementJob, result: Settlement) => Child} */
function boundsCard({ path, operates, market }, { request }, { payments, confidence }) {
  const widest = extent([0, ...payments.map((payment) => payment.error_bound)])[1];
  /** @type {(given: Draft) => Promise<void>} */
  const submit = async (given) => {
    const { rule, threats, alone, stability } = request;
    /** @type {SettlementJob} */
    const { id } = await post(pathOf(path, "settlements"), {
      ...basisOf(request),
      rule,
      threats,
      alone,
      stability,
      confidence,
      ...given,
    });
    go(pathOf(path, "settlements", id));
  };
  return (
    widest >= 0.005 &&
    card(
      "How sure the amounts are",
      text(
        `The rule is estimated from samples. With ${percent(confidence)} confidence, no amount is further than ${money(widest)} ${market.units.currency} from the exact one.`,
      ),
      operates &&
        form(
          {
            initial: { max_error: Number((widest / 2).toPrecision(2)), max_seconds: 300 },
            action: "Narrow the bounds",
            submit,
            quiet: true,
          },
          () =>
            fields(
              numberField("max_error", {
                label: "Widest error",
                unit: market.units.currency,
                required: true,
                hint: "Half the error takes about four times as long. This settlement stays as it is, and if bidders pay by it they do so until you delete it.",
              }),
              numberField("max_seconds", { unit: "seconds" }),
            ),
        ),
    )
  );
}

/** @type {(props: {place: InMarket, id: string}) => Child} */
export function SettlementScreen({ place, id }) {
  const { path, operates, market, community } = place;
  /** @type {Loaded<SettlementJob>} */
  const state = useJob(pathOf("jobs", id));
  const drop = async () => {
    /** @type {Listed<SettlementJob>} */
    const { items: jobs } = await list(withQuery("jobs", { market_id: market.id }), Infinity);
    const next = countingJob(
      market,
      jobs.filter((job) => job.id !== id),
    );
    await confirm(
      "Delete this settlement?",
      [
        "Its amounts are deleted for good. The market and its other settlements stay.",
        !community &&
          countingJob(market, jobs)?.id === id &&
          (next
            ? `Bidders were told to pay by this one. They will be told to pay by the settlement by “${MARKET_RULES[next.request.rule]}” of ${stamp(next.created_at)}.`
            : "Bidders were told to pay by this one. They will be told to pay by the next that you make."),
      ],
      "Delete it",
    );
    await remove(pathOf("jobs", id));
    go(path);
  };
  return loaded(state, (job) => {
    const { request, result, error, created_at } = job;
    const about = {
      Status: stateOf(job),
      Asked: stamp(created_at, community?.time_zone),
      Took: result && `${short(result.compute_seconds)} s`,
      "A group on its own":
        request.access === "divided" ? "Has its share of each line" : "May use the whole network",
      Threats: request.threats,
    };
    return all(
      card(
        `Settlement by ${MARKET_RULES[request.rule]}`,
        facts(about, "plain"),
        error && failure(`It failed${error.detail ? `: ${error.detail}` : ""}`),
        warnings(result?.warnings),
        paymentsOf(job).length > 0 &&
          h(Comparison, {
            jobs: [job],
            titleOf: () => MARKET_RULES[request.rule],
            currency: market.units.currency,
            seesAll: operates,
          }),
        row(
          jobActions(place, job),
          operates &&
            !isLive(job) &&
            id !== market.settlement_job_id &&
            button("Delete it", drop, { look: "danger" }),
          link("Back to the market", path),
        ),
      ),
      result && boundsCard(place, job, result),
    );
  });
}
