// A month's checks in a treasurer's words, each with what to do about it.

import { pathOf, withQuery } from "../base/api.js";
import { useGet, useList } from "../base/load.js";
import { counted } from "../base/numbers.js";
import { stretch } from "../base/times.js";
import { namer, sentence } from "../base/words.js";
import { button } from "../ui/actions.js";
import { all, badge, caution, link, loaded, text, waiting } from "../ui/elements.js";
import { tableOf } from "../ui/table.js";
import { h } from "../vendor/preact.js";
import { changeCommunity } from "./saving.js";

/** What a treasurer vouches for by confirming each check. */
export const CONFIRMABLE = {
  daylight_import: "It really takes energy only in daylight",
  large_meter: "It really uses this much",
  register: "Its readings really keep rising",
};

/**
 * What follows the member's name, given the stretch of time.
 * @type {Record<string, (when: string) => string>}
 */
const FINDINGS = {
  gap: (when) =>
    `has no readings ${when}. Upload them, or have them estimated below. If it was no member then, set its dates.`,
  absurd: (when) =>
    `has readings that are too large to believe ${when}. Upload the right ones, have them estimated below, or raise its highest believable power.`,
  misfit: (when) =>
    `has readings that do not fit the length of a period ${when}. Choose a longer period under Settings.`,
  register: () =>
    "has readings that keep rising, like a meter's running total. If so, withdraw the upload, and upload it again as running totals.",
  total: () =>
    "is the sum of all the other meters. Name it as the grid's own meter under Settings.",
  daylight_import: () =>
    "takes energy only in daylight, as if a roof's export had been read as import. If so, withdraw its upload, and upload that again with this meter's column as energy given to the grid.",
  filled: (when) => `is billed on an estimate ${when}.`,
  estimated: (when) => `has readings that the meter's reader estimated ${when}.`,
  from_aggregator: (when) =>
    `has only its aggregator's readings ${when}, which count as estimates.`,
  replaced: (when) => `has readings that a later upload replaced ${when}.`,
  one_direction: (when) =>
    `has only its import or only its export ${when}, and the other counts as nothing.`,
  unknown_meter: () => "belongs to no member, so nobody is billed for it.",
  missing_meter: () =>
    "had readings in the month before and has none in this one, so it gets no bill. Upload them, unless it has left.",
  new_meter: () =>
    "is new this month, and is billed as a member. Check that its id is not mistyped.",
};

/** Those that can leave a household with a wrong bill or none, though they do not stop the month. */
export const DOUBTFUL = [
  "unknown_meter",
  "missing_meter",
  "new_meter",
  "large_meter",
  "large_losses",
  "daylight_import",
  "one_direction",
];

/** @type {(check: Check, nameOf: (id: string) => string) => string} */
export function checkInWords({ code, meter, owner, from, to, message }, nameOf) {
  const name = owner && nameOf(owner);
  const who = !name
    ? `${code === "price_unit" ? "The spot price" : "Meter"} ${meter}`
    : meter === owner
      ? name
      : `${name} (meter ${meter})`;
  return `${who} ${FINDINGS[code]?.(stretch(from, to)) ?? sentence(message).replace(/^./, (first) => first.toLowerCase())}`;
}

/** @type {(path: string, check: Check) => Promise<void>} */
function confirmCheck(path, { code, owner }) {
  /** @type {(holder: Draft) => Draft} */
  const confirmed = (holder) => ({ ...holder, confirmed: [...(holder.confirmed ?? []), code] });
  /** @type {(document: Draft) => Draft} */
  const edited = (document) =>
    owner && document.members
      ? {
          ...document,
          members: document.members.map((/** @type {Member} */ member) =>
            member.id === owner ? confirmed(member) : member,
          ),
        }
      : confirmed(document);
  return changeCommunity(path, edited, {
    effects: ["This check then stops no bill, in this month or any other."],
  });
}

/** @type {(place: InCommunity, checks: Check[]) => Child} */
export function checksTable({ community, path, operates }, checks) {
  const nameOf = namer(community);
  /** @type {(check: Check) => Child} */
  const remedy = (check) => [
    check.blocks &&
      (check.code in CONFIRMABLE || check.code === "price_unit") &&
      button("It is right", () => confirmCheck(path, check)),
    check.owner && community.members
      ? link("Open the member", pathOf(path, "member", check.owner))
      : link("Open Members", pathOf(path, "members")),
  ];
  /** @type {(check: Check) => number} */
  const rank = ({ blocks, code }) => (blocks ? 0 : DOUBTFUL.includes(code) ? 1 : 2);
  return tableOf(
    checks.toSorted((a, b) => rank(a) - rank(b)),
    {
      Finding: (check) => checkInWords(check, nameOf),
      Effect: (check) =>
        [
          badge("Stops the bill", "bad"),
          badge("Look into it", "bad"),
          badge("For your information"),
        ][rank(check)],
      Action: operates && ((check) => rank(check) < 2 && remedy(check)),
    },
    { name: "findings", stacked: true },
  );
}

/**
 * As a draft with these options would find them.
 * @type {(props: {place: InCommunity, month: string, fill?: string, partial?: boolean}) => Child}
 */
export function Checks({ place, month, fill, partial }) {
  const { community, path } = place;
  /** @type {Loaded<Listed<Api<"UploadSummary">>>} */
  const uploads = useList(pathOf(path, "uploads"));
  const version = `${community.version} ${uploads.data?.items.length} ${uploads.data?.items.filter((upload) => upload.withdrawn_at).length}`;
  /** @type {Loaded<Api<"Checks">>} */
  const found = useGet(
    uploads.data && withQuery(pathOf(path, "checks"), { month, fill, partial }),
    { version },
  );
  if (!found.data && !found.error) return waiting("Checking the readings…");
  return loaded(found, ({ checks }) => {
    const blocking = checks.filter((check) => check.blocks).length;
    const unlisted =
      !community.members &&
      caution(
        "No members are listed, so a household without any readings would not be noticed. ",
        link("List the members", pathOf(path, "members")),
        ".",
      );
    return all(
      unlisted,
      blocking > 0 &&
        caution(
          `${counted(blocking, "finding")} must be dealt with before this month can be billed.`,
        ),
      checks.length > 0
        ? checksTable(place, checks)
        : unlisted
          ? text("The meters that are in the readings have no gaps.")
          : h("p", { class: "success" }, "Every member has every reading, and none is in doubt."),
    );
  });
}
