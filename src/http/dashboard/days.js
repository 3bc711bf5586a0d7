// A community's markets, day by day: what comes next and what failed, or what a member pays.

import { get, list, save } from "./api.js";
import { overTime } from "./day.js";
import { attempt, button, card, facts, fill, html, note, row, table } from "./dom.js";
import { counted, delivery, localTime, money, sum } from "./numbers.js";

const DAY = 86_400_000;
/** The days that are looked back over, the most names in a line, and the milliseconds between polls. */
const [PAST, NAMED, POLL] = [7, 12, 5000];

/** @type {(market: Market) => number} */
const endOf = (market) =>
  Date.parse(market.start ?? "") + 60_000 * market.periods * market.period_minutes;

/** @type {(market: Market) => HTMLElement} */
const link = (market) => html("a", { href: `#markets/${market.id}` }, delivery(market));

/** @type {(market: Market) => string | undefined} */
export function whyFailed({ stage, clearing_error, settlement_error }) {
  const error = stage === "failed" ? (settlement_error ?? clearing_error) : undefined;
  return error && (error.detail ?? error.code.replaceAll("_", " "));
}

/** @type {(market: Market) => HTMLElement} */
const stageOf = ({ stage }) =>
  html("span", { class: stage === "failed" ? "loss" : "badge" }, stage);

/** @type {(gate: string) => string} */
export function untilGate(gate) {
  const minutes = Math.ceil((Date.parse(gate) - Date.now()) / 60_000);
  const left =
    minutes < 120 ? counted(minutes, "minute") : counted(Math.floor(minutes / 60), "hour");
  return minutes > 0 ? `${localTime(gate)}, in ${left}` : localTime(gate);
}

/** @type {(amount: number, currency: string) => Record<string, string>} */
export const payOrReceive = (amount, currency) => ({
  [amount > 0 ? "You receive" : "You pay"]: `${money(Math.abs(amount))} ${currency}`,
});

/** @type {(community: Community) => boolean} */
export const billsByMeters = ({ markets }) => markets?.bill_by === "meters";

export const ONLY_A_PLAN = "This is only a plan. Your monthly bill follows your meter.";

/** @type {(next: Market, caller: Caller, community: Community) => Promise<Child[]>} */
async function nextGate(next, { role }, community) {
  /** @type {{members: string[]}} */
  const { members } = await get(`markets/${next.id}/absent`);
  const names = members.slice(0, NAMED).join(", ") + (members.length > NAMED ? ", …" : "");
  const effect = billsByMeters(community)
    ? "the plan leaves you out"
    : "all that you take or give will be imbalance";
  const lack =
    role === "member"
      ? `You have no bid in it, so ${effect}.`
      : `${counted(members.length, "member")} without a bid: ${names}`;
  const forecasts = community.markets?.forecast ?? Boolean(community.markets?.replan_minutes);
  const forecast =
    role === "member"
      ? "You need no bid: your home is forecast from its readings."
      : "Members without a bid are forecast from their readings.";
  const absent = forecasts ? note(forecast) : html("p", { class: "warning" }, lack);
  return [
    html(
      "p",
      {},
      "The next gate, for ",
      link(next),
      ", closes ",
      html("b", {}, untilGate(next.gate ?? "")),
      ".",
    ),
    members.length > 0
      ? absent
      : role !== "viewer" &&
        note(role === "member" ? "You have a bid in it." : "Every member has a bid in it."),
  ];
}

/** @type {(markets: Market[]) => Child[]} */
function forOperator(markets) {
  const [now, failed] = [Date.now(), markets.filter(whyFailed)];
  const coming = markets.filter((it) => endOf(it) > now).toReversed();
  const past = markets.filter((it) => endOf(it) <= now);
  /** @type {(shown: Market[]) => HTMLElement} */
  const listed = (shown) =>
    table(
      ["Delivery", "Stage", "Gate"],
      shown.map((it) => [link(it), stageOf(it), localTime(it.gate ?? "")]),
    );
  return [
    ...failed
      .slice(0, 5)
      .map((it) => html("p", { class: "error" }, link(it), ` failed: ${whyFailed(it)}`)),
    failed.length > 5 && note(`And ${failed.length - 5} more have failed.`),
    coming.length > 0 && listed(coming),
    past.length > 0 &&
      html("details", {}, html("summary", {}, `The last ${PAST} days`), listed(past)),
  ];
}

/** @type {(markets: Market[], schedules: Schedules, byMeters: boolean) => Child[]} */
function forMember(markets, { units, markets: cleared }, byMeters) {
  const own = new Map(cleared.map((it) => [it.market_id, it]));
  const shown = markets.filter((it) => it.stage !== "bidding");
  const rows = shown.map((market) => {
    const amount = own.get(market.id)?.members[0]?.amount;
    const said = own.get(market.id)?.members.length === 0 ? "no bid" : market.stage;
    const paid = amount && `${Number(amount) > 0 ? "receive" : "pay"} ${amount.replace("-", "")}`;
    return [link(market), paid && byMeters ? "planned" : (paid ?? said)];
  });
  const current = shown.findLast((it) => endOf(it) > Date.now() && own.get(it.id)?.members[0]);
  const day = current && own.get(current.id);
  const { amount, power } = day?.members[0] ?? {};
  return [
    current &&
      amount &&
      facts({
        Delivery: delivery(current),
        ...(!byMeters && payOrReceive(Number(amount), units.currency)),
      }),
    day &&
      power &&
      overTime(
        day,
        [{ name: "what you are to take (a minus gives)", values: power.map((it) => -it) }],
        units.power,
      ),
    rows.length > 0 && table(["Delivery", byMeters ? "You" : `You, in ${units.currency}`], rows),
    rows.length > 0 &&
      note(
        byMeters
          ? ONLY_A_PLAN
          : "If you keep to your schedule. Your monthly bill adds any imbalance, fees and tax.",
      ),
  ];
}

/** @type {(schedules: Schedules, path: string, byMeters: boolean) => Child[]} */
function forAggregator({ units, markets }, path, byMeters) {
  const status = html("div");
  const rows = markets
    .toReversed()
    .map(({ market_id, times, members }) => [
      html("a", { href: `#markets/${market_id}` }, localTime(times[0])),
      String(members.length),
      members.some((it) => it.amount === null)
        ? "settling"
        : money(-sum(members.map((it) => Number(it.amount)))),
    ]);
  const download = () =>
    attempt(status, "Downloading…", () => save(`${path}/schedules.csv`, "schedules.csv"));
  const heading = `${byMeters ? "Planned cost" : "They pay"}, ${units.currency}`;
  return [
    rows.length > 0 && table(["From", "Members", heading], rows),
    row(button("Download the coming schedules", download)),
    status,
  ];
}

/**
 * It keeps itself up to date until the page is left.
 * @param {Community} community
 * @param {Caller} caller
 * @param {AbortSignal} left
 * @returns {Promise<HTMLElement>}
 */
export async function daysCard(community, caller, left) {
  const [{ id, name }, byMeters] = [community, billsByMeters(community)];
  const [body, path, { role }] = [html("div", { class: "days" }), `communities/${id}`, caller];
  const from = new Date(Date.now() - PAST * DAY).toISOString();
  let drawn = "";
  const draw = async () => {
    /** @type {{items: Market[]}} */
    const { items } = await list("markets", 1000, { community_id: id, from });
    const next = items.findLast((it) => it.stage === "bidding");
    const gate = next ? await nextGate(next, caller, community) : [];
    const state = JSON.stringify([items, gate.map((it) => it instanceof Node && it.textContent)]);
    if (state === drawn) return;
    /** @type {() => Promise<Schedules>} */
    const schedules = () => get(`${path}/schedules?from=${from}`);
    if (role === "member") fill(body, ...forMember(items, await schedules(), byMeters), ...gate);
    else if (role === "aggregator")
      fill(body, ...gate, ...forAggregator(await schedules(), path, byMeters));
    else fill(body, ...gate, ...forOperator(items));
    drawn = state;
  };
  await draw();
  // A poll that fails leaves the last answer, and the next may succeed.
  const timer = setInterval(
    () => (left.aborted ? clearInterval(timer) : draw().catch(() => {})),
    POLL,
  );
  return card(role === "member" ? "Your days" : `Markets of ${name ?? "the community"}`, body);
}
