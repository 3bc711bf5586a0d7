// The meters that have readings, and making members of those that belong to nobody.

import { pathOf } from "../base/api.js";
import { useGet } from "../base/load.js";
import { counted } from "../base/numbers.js";
import { firstFew } from "../base/words.js";
import { dateField, fields, severalField } from "../forms/fields.js";
import { form } from "../forms/form.js";
import { card, caution, link, text } from "../ui/elements.js";
import { h } from "../vendor/preact.js";
import { changeCommunity } from "./saving.js";

/** @type {(place: InCommunity) => Loaded<Api<"Meters">>} */
export const useMeters = ({ path, operates }) => useGet(operates && pathOf(path, "meters"));

/** @type {(member: Member) => string[]} */
export const metersOf = (member) => member.meters ?? [member.id];

/** @type {(community: Community, meters?: string[]) => string[]} */
export function unownedAmong({ members, connection }, meters = []) {
  const owned = new Set(
    members?.flatMap((member) => [
      ...metersOf(member),
      ...(member.devices ?? []).map((device) => device.meter),
    ]),
  );
  return meters.filter((meter) => !owned.has(meter) && meter !== connection?.meter);
}

/** @type {(place: InCommunity) => Child} */
export function UnownedMeters(place) {
  const { community, path } = place;
  const read = useMeters(place).data?.meters;
  const [unowned, known] = [unownedAmong(community, read), new Set(read)];
  if (unowned.length === 0) return null;
  const unread =
    community.members?.filter((member) => !metersOf(member).some((meter) => known.has(meter))) ??
    [];
  /** @type {(given: {meters: string[], joined?: string}) => Promise<void>} */
  const submit = ({ meters, joined }) =>
    changeCommunity(
      path,
      (document) => ({
        ...document,
        members: [...(document.members ?? []), ...meters.map((id) => ({ id, joined }))],
      }),
      {
        done: `Added ${counted(meters.length, "member")}.`,
        effects: [
          !community.members &&
            meters.length < unowned.length &&
            "The meters that you did not tick are no longer billed.",
        ],
      },
    );
  // Beside members that are listed, an unknown meter is as likely a typing error as a newcomer.
  const initial = { meters: community.members?.length ? undefined : unowned };
  return card(
    "Meters without a member",
    community.members
      ? text(
          "These meters have readings but belong to no member, so nobody is billed for them. Tick those that are households.",
        )
      : caution(
          "This community lists no members, so every meter in the readings is billed as one. A household that is missing from a file goes unbilled, and a mistyped meter gets a bill. Tick the real households to list them.",
        ),
    unread.length > 0 &&
      text(
        `No readings have come for ${firstFew(unread.map((member) => member.name ?? member.id))}. If one of these meters is theirs, `,
        link("enter it on that member", pathOf(path, "members")),
        " instead.",
      ),
    h(
      "div",
      { key: unowned.join() },
      form({ initial, action: "Add them as members", submit }, () =>
        fields(
          severalField(
            "meters",
            unowned.map((meter) => [meter, meter]),
            { required: true },
          ),
          dateField("joined", { hint: "Leave it empty if they were members from the start." }),
        ),
      ),
    ),
  );
}
