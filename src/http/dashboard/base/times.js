// Times as people read them. One that has an offset is shown in that offset, which is the community's.

/** @type {(date: string, options: Intl.DateTimeFormatOptions) => string} */
const written = (date, options) =>
  new Date(date.slice(0, 10)).toLocaleDateString("en-GB", { timeZone: "UTC", ...options });

/** @type {(month: string) => string} */
export const monthName = (month) => written(`${month}-15`, { month: "long", year: "numeric" });

/** @type {(date: string) => string} */
export const dateName = (date) => written(date, { day: "numeric", month: "long", year: "numeric" });

/** @type {(time: string) => string} */
export const localDay = (time) =>
  written(time, {
    weekday: "short",
    day: "numeric",
    month: "short",
    year: time.startsWith(String(new Date().getFullYear())) ? undefined : "numeric",
  });

/** @type {(time: string) => string} */
export const localTime = (time) => `${localDay(time)} ${time.slice(11, 16)}`;

/** @type {(date: string, days: number) => string} */
export const daysAfter = (date, days) =>
  new Date(Date.parse(date.slice(0, 10)) + days * 86_400_000).toISOString().slice(0, 10);

/** @type {(month: string) => string} */
export const nextMonth = (month) => daysAfter(`${month}-01`, 32).slice(0, 7);

/**
 * Whole days are named by their dates, the last included.
 * @type {(from: string, to: string) => string}
 */
export function stretch(from, to) {
  if (!from.includes("T00:00") || !to.includes("T00:00"))
    return `from ${localTime(from)} to ${from.slice(0, 10) === to.slice(0, 10) ? to.slice(11, 16) : localTime(to)}`;
  const [first, last] = [localDay(from), localDay(daysAfter(to, -1))];
  return first === last ? `on ${first}` : `from ${first} to ${last}`;
}

/**
 * An instant as a date and time of day in a zone, which is a name, an offset, or else the reader's own.
 * @type {(instant: string | number, zone?: string) => string}
 */
export function inZone(instant, zone) {
  const [, sign, hours, minutes] = zone?.match(/^(?:UTC)?([+-])(\d\d?):?(\d\d)?/) ?? [];
  const shift = sign ? Number(`${sign}60000`) * (60 * Number(hours) + Number(minutes ?? 0)) : 0;
  const time = new Date(new Date(instant).getTime() + shift);
  return time.toLocaleString("sv", { timeZone: sign ? "UTC" : zone }).replace(" ", "T");
}

/** @type {(instant: string, zone?: string) => string} */
export const stamp = (instant, zone) => localTime(inZone(instant, zone));

/** @type {(zone: string) => string} */
export const today = (zone) => inZone(Date.now(), zone).slice(0, 10);

/**
 * A period's start, or else its number.
 * @type {(clearing: {times?: string[]}, period: number) => string}
 */
export const when = (clearing, period) =>
  clearing.times?.[period]?.slice(11, 16) ?? `${period + 1}`;

/** @type {(minutes: number) => Periods} */
export const periodsOfDay = (minutes) => ({
  count: 1440 / minutes,
  label: (period) => new Date(60_000 * minutes * period).toISOString().slice(11, 16),
});

/**
 * In `zone` if it is a community's, whose clocks may change within the market.
 * @type {(market: Market, zone?: string) => Periods}
 */
export const periodsOf = ({ periods, period_minutes, start }, zone) => ({
  count: periods,
  label(period) {
    if (!start) return `period ${period + 1}`;
    const offset = start.match(/[+-]\d\d:\d\d$/)?.[0] ?? "UTC";
    const time = inZone(Date.parse(start) + 60_000 * period_minutes * period, zone ?? offset);
    return periods * period_minutes > 1500 ? localTime(time) : time.slice(11, 16);
  },
});

/**
 * When a market starts. A whole day needs no time.
 * @type {(market: Market) => string}
 */
export const delivery = ({ start, periods, period_minutes }) =>
  !start
    ? ""
    : start.includes("T00:00") && periods * period_minutes >= 1380
      ? localDay(start)
      : localTime(start);
