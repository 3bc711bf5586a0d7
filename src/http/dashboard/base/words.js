// The API's names in the words of the screens. A field's label is declared here, once.

/** @type {Record<string, string>} */
export const LABELS = {
  time_zone: "Time zone",
  period_minutes: "Length of a period",
  rule: "Rule",
  buy: "Import price",
  sell: "Export price",
  internal_price: "Price between neighbours",
  sharing_fee: "Grid's fee for shared energy",
  peak_price: "Peak charge",
  peak_windows: "Times that count for the peak",
  daily_fee: "Daily fee",
  tax_rate: "Tax",
  tax_on: "Tax is due on",
  holidays: "Public holidays",
  payee: "Pay to",
  due_days: "Days to pay",
  joined: "First day as a member",
  left: "First day no longer a member",
  share: "Fixed share",
  max_power: "Highest believable power",
  import_limit: "Most that it may take",
  export_limit: "Most that it may give",
  reserve_limit: "Most reserve that it may hold",
  confirmed: "Confirmed as right",
  aggregator_readings: "Aggregators may upload readings",
  bill_by: "Bills follow",
  every_minutes: "Length of a market",
  gate_minutes: "Bids close before the start",
  price_cap: "Price cap",
  price_floor: "Price floor",
  replan_minutes: "Plan batteries again",
  forecast: "Forecast members who do not bid",
  disclosure: "Bidders see",
  energy: "Holds",
  charge: "Charges at most at",
  discharge: "Gives at most",
  minimum: "Always keeps",
  initial: "Starts with",
  final: "Ends with at least",
  efficiency_in: "Share that charging stores",
  efficiency_out: "Share that giving delivers",
  leave: "Leaves",
  back: "Is back",
  fill: "Missing readings",
  stamps: "A time marks",
  date_order: "Dates are written",
  direction: "The numbers are",
  interval_minutes: "Minutes a reading",
  registers: "The numbers are running totals",
  decimal: "Decimal mark",
  layout: "Columns",
  relative_error: "Widest error",
  max_seconds: "Time limit",
  max_work: "Time limit",
  divided: "Has only its share of each line",
};

export const SHARING_RULES = {
  shapley: "Fair shares (Shapley)",
  pro_rata: "In proportion to use",
  fixed: "Fixed shares",
};

export const MARKET_RULES = {
  lmp: "Nodal prices",
  vcg: "VCG",
  shapley: "Shapley",
  gnk: "GNK",
  mgnk: "Modified GNK",
  least_core: "Least core",
};

export const ROLES = {
  member: "Household",
  aggregator: "Aggregator",
  operator: "Operator",
  viewer: "Viewer",
};

export const DAYS = {
  mon: "Mon",
  tue: "Tue",
  wed: "Wed",
  thu: "Thu",
  fri: "Fri",
  sat: "Sat",
  sun: "Sun",
};

/** @type {Record<string, string>} */
const NAMES = { ...LABELS, ...MARKET_RULES, ...SHARING_RULES, shapley: "Shapley" };

/** @type {(text: string) => string} */
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @type {(name: string) => string} */
export const labelOf = (name) =>
  Object.hasOwn(NAMES, name) ? NAMES[name] : capitalised(name.replaceAll("_", " "));

/**
 * A message of the service as a sentence, with each name that it quotes as that stands on the screen.
 * @type {(message: string) => string}
 */
export const sentence = (message) =>
  capitalised(message.replace(/`([\w.]+)`/g, (_, name) => `“${labelOf(name.split(".").at(-1))}”`))
    .replaceAll("`", "")
    .replace(/ \(the flag is --[\w-]+\)/g, "")
    .replace(/([^.?!…])$/, "$1.");

/**
 * Such as "Members 3 (ash), name" for `members[2].name`. A place that is no path stays as it is.
 * @type {(fault: Fault) => string}
 */
export function placeOf({ field, id }) {
  if (!/^[\w.[\]]+$/.test(field)) return field;
  /** @type {(part: string, at: number) => string} */
  const named = (part, at) =>
    part.replace(/^\w+/, labelOf).replace(/\[(\d+)\]/g, (_, index) => ` ${Number(index) + 1}`) +
    (at === 0 && id ? ` (${id})` : "");
  return field.split(".").map(named).join(", ");
}

/** @type {(names: string[], most?: number) => string} */
export const firstFew = (names, most = 8) =>
  names.slice(0, most).join(", ") + (names.length > most ? ` and ${names.length - most} more` : "");

/** @type {(community: Community) => (id: string) => string} */
export function namer({ members }) {
  const names = new Map(members?.map((member) => [member.id, member.name]));
  return (id) => names.get(id) ?? id;
}
