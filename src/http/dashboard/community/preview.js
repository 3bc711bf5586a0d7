// How a file of readings or prices was read, to compare with what its portal shows.

import { counted, energy, number } from "../base/numbers.js";
import { stretch } from "../base/times.js";
import { firstFew } from "../base/words.js";
import { all, badge, caution, failure, note, text, warnings } from "../ui/elements.js";
import { tableOf } from "../ui/table.js";
import { metersOf } from "./meters.js";

/** @type {(read: Api<"ReadingsUpload">, community: Community, known?: string[]) => Child} */
function ofReadings({ meters }, { members = [], units }, known) {
  const holders = new Map(
    members?.flatMap((member) =>
      metersOf(member).map((meter) => [meter, member.name ?? member.id]),
    ),
  );
  const earlier = new Set(known);
  /** @type {(meter: Api<"MeterSummary">) => boolean} */
  const isStrange = (meter) =>
    holders.size > 0 ? !meter.known : earlier.size > 0 && !earlier.has(meter.meter);
  const [strange, present] = [
    meters.filter(isStrange).map(({ meter }) => meter),
    new Set(meters.map(({ meter }) => meter)),
  ];
  const lacking = [...(holders.size > 0 ? holders.keys() : earlier)].filter(
    (meter) => !present.has(meter),
  );
  return all(
    strange.length > 0 &&
      caution(
        holders.size > 0
          ? `No member has these meters, so they will not be billed until one does: ${firstFew(strange)}.`
          : `These meters have not been seen before: ${firstFew(strange)}.`,
        " If one is mistyped, mend the file before you store it.",
      ),
    meters.length > 1 &&
      lacking.length > 0 &&
      caution(`This file has no readings for ${firstFew(lacking)}.`),
    tableOf(
      meters,
      {
        Meter: ({ meter }) => meter,
        Member:
          holders.size > 0 &&
          ((meter) => holders.get(meter.meter) ?? (meter.known ? "" : badge("Nobody", "bad"))),
        Covers: ({ from, to, minutes }) => `${stretch(from, to)}, every ${minutes} minutes`,
        Took: ({ imported }) => energy(imported, units),
        Gave: ({ exported }) => energy(exported, units),
        Missing: ({ missing }) => `${missing}`,
        Estimated: ({ estimated }) => `${estimated}`,
      },
      { name: "meters" },
    ),
    note(
      "Compare the totals with your portal's.",
      meters.some(({ meter }) => earlier.has(meter)) &&
        " Where a meter already has a reading for the same time, this one replaces it.",
    ),
  );
}

/** @type {(read: Api<"ReadingsUpload">, units: Units) => Child} */
const ofPrices = ({ read_as = [] }, { currency, power }) =>
  all(
    tableOf(
      read_as.flatMap((file) => file.meters),
      {
        Name: ({ meter }) => meter,
        Covers: ({ from, to }) => stretch(from, to),
        "Written in": ({ unit }) => unit,
        [`Mean, ${currency}/${power}h`]: ({ mean }) => number(mean),
      },
      { name: "series" },
    ),
    note(
      "A tariff follows a spot price by its name. Where that name already has a price for the same time, this one replaces it.",
    ),
  );

/** @type {(chosen: import("./readings.js").Chosen, community: Community, known?: string[]) => Child} */
export function preview({ read, error, kind }, community, known) {
  if (!read)
    return all(text("This file has not been read, and nothing of it is stored."), failure(error));
  const skipped = (read.read_as ?? [])
    .flatMap((file) => file.skipped)
    .map(({ name, reason }) => `${name} (${reason})`);
  return all(
    text(
      `It has ${counted(read.readings, kind === "prices" ? "price" : "reading")}, which are not stored yet.`,
    ),
    warnings(read.warnings.filter(({ code }) => code !== "unknown_meter")),
    kind === "prices" ? ofPrices(read, community.units) : ofReadings(read, community, known),
    skipped.length > 0 && note(`These columns are not used: ${firstFew(skipped)}.`),
  );
}
