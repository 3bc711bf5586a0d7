// What differs between two versions of a community's document, in words.

import { percent } from "../base/numbers.js";
import { dateName } from "../base/times.js";
import { SHARING_RULES, labelOf } from "../base/words.js";
import { isSame } from "../forms/draft.js";
import { chargeInWords } from "./prices.js";

/** @typedef {{text: string, replaces: boolean}} Difference */

/** @type {(name: string, value: Draft, isCharge: boolean) => string} */
function inWords(name, value, isCharge) {
  if (isCharge) return chargeInWords(name, value);
  if (name === "rule") return Object(SHARING_RULES)[value] ?? value;
  if (name === "share") return percent(value);
  if (name === "joined" || name === "left") return dateName(value);
  if (name.endsWith("_minutes")) return `${value} minutes`;
  if (typeof value === "boolean") return value ? "yes" : "no";
  return [value].flat().every((part) => typeof part !== "object") ? [value].flat().join(", ") : "";
}

/** @type {(before: Draft, after: Draft, whose: string, isCharge?: boolean) => Difference[]} */
const ofFields = (before, after, whose, isCharge = false) =>
  Object.keys({ ...before, ...after })
    .filter((name) => !isSame(before?.[name], after?.[name]))
    .map((name) => {
      const [had, has] = [before?.[name], after?.[name]].map(
        (value) => value !== undefined && value !== null,
      );
      const [old, now] = [
        had && inWords(name, before[name], isCharge),
        has && inWords(name, after[name], isCharge),
      ];
      const change = !has
        ? `is removed${old ? `, and was ${old}` : ""}`
        : !now
          ? "changes"
          : old
            ? `changes from ${old} to ${now}`
            : `becomes ${now}`;
      return { text: `${whose}“${labelOf(name)}” ${change}.`, replaces: had };
    });

/** @type {(before: Draft[] | undefined, after: Draft[] | undefined, key: string, describe: (old: Draft, now: Draft) => Difference[]) => Difference[]} */
function ofList(before = [], after = [], key, describe) {
  const [old, now] = [before, after].map(
    (items) => new Map(items.map((item) => [item[key], item])),
  );
  return [...new Set([...old.keys(), ...now.keys()])].flatMap((id) =>
    describe(old.get(id), now.get(id)),
  );
}

/** @type {(old?: Member, now?: Member) => Difference[]} */
function ofMember(old, now) {
  const name = old?.name ?? old?.id ?? now?.name ?? now?.id;
  if (!old) return [{ text: `${name} becomes a member.`, replaces: false }];
  if (!now)
    return [
      {
        text: `${name} is taken off the list, and is then in no new draft, even of a past month.`,
        replaces: true,
      },
    ];
  return ofFields(old, now, `${name}: `).map((difference) => ({ ...difference, replaces: true }));
}

/** @type {(old: Draft, now: Draft) => Difference[]} */
function ofChange(old, now) {
  const from = (now ?? old).from;
  if (!now)
    return [
      {
        text: `The new prices from ${dateName(from)} are removed, and the earlier ones go on.`,
        replaces: true,
      },
    ];
  return ofFields({ ...old, from }, now, `From ${dateName(from)}: `, true);
}

/** @type {(before: Draft, after: Draft) => Difference[]} */
export function differences(before, after) {
  const apart = { tariff: null, members: null, markets: null, connection: null };
  const stops = before.markets && !after.markets;
  return [
    ...ofFields({ ...before, ...apart }, { ...after, ...apart }, ""),
    ...ofFields({ ...before.tariff, changes: null }, { ...after.tariff, changes: null }, "", true),
    ...ofList(before.tariff?.changes, after.tariff?.changes, "from", ofChange),
    ...ofFields(before.connection, after.connection, "The grid connection: "),
    ...(stops
      ? [
          {
            text: "The markets stop, those that are open are cancelled, and no battery is planned any more.",
            replaces: true,
          },
        ]
      : ofFields(before.markets, after.markets, "Markets: ")),
    ...ofList(before.members, after.members, "id", ofMember),
  ];
}
