// The list of members, and adding many at once.

import { go } from "../base/address.js";
import { Refusal, pathOf, refusalOf } from "../base/api.js";
import { counted } from "../base/numbers.js";
import { dateName } from "../base/times.js";
import { dateField, fields, linesField } from "../forms/fields.js";
import { form } from "../forms/form.js";
import { all, card, link, linkButton, row } from "../ui/elements.js";
import { tableOf } from "../ui/table.js";
import { h } from "../vendor/preact.js";
import { MemberForm } from "./member.js";
import { UnownedMeters, metersOf } from "./meters.js";
import { changeCommunity } from "./saving.js";

/** @type {(member: Member) => string} */
export const membership = ({ joined, left }) =>
  [joined && `joined ${dateName(joined)}`, left && `left ${dateName(left)}`]
    .filter(Boolean)
    .join(", ");

/**
 * A line for each member: its meter, and after a tab, a semicolon or a comma, its name.
 * @type {(lines: string) => Member[]}
 */
const listed = (lines) =>
  lines
    .split("\n")
    .filter((line) => line.trim())
    .map((line) => {
      const [, id, name] = line.match(/^([^\t;,]*)[\t;,]?(.*)/) ?? [];
      return { id: id.trim(), name: name.trim() || undefined };
    });

/** @type {(place: InCommunity) => Child} */
function ManyMembers({ path, community }) {
  /** @type {(given: {lines: string, joined?: string}) => Promise<void>} */
  const submit = async ({ lines, joined }) => {
    const added = listed(lines).map((member) => ({
      ...member,
      joined,
      bus: community.network && community.connection?.bus,
    }));
    const ids = [...(community.members ?? []), ...added].map(({ id }) => id);
    const twice = added.findIndex(({ id }) => ids.indexOf(id) !== ids.lastIndexOf(id));
    if (twice >= 0)
      throw refusalOf(
        "lines",
        `“${added[twice].id}”, in line ${twice + 1}, is listed twice or is a member already`,
      );
    const done = `Added ${counted(added.length, "member")}.`;
    await changeCommunity(
      path,
      (document) => ({ ...document, members: [...(document.members ?? []), ...added] }),
      { done },
    ).catch((error) => {
      const [fault] = error instanceof Refusal ? error.faults : [];
      const line =
        Number(fault?.field.match(/^members\[(\d+)/)?.[1]) - (community.members?.length ?? 0);
      throw added[line]
        ? refusalOf(
            "lines",
            `“${added[line].id}”, in line ${line + 1}: its ${fault.field.endsWith("name") ? "name" : "meter"} ${fault.message}`,
          )
        : error;
    });
    go(pathOf(path, "members"));
  };
  const hint =
    "A line for each household, with no heading: its meter's id as the readings have it, then a comma and its name. You can paste two columns from a spreadsheet.";
  return card(
    "Add many members",
    form({ action: "Add them", submit, back: pathOf(path, "members") }, () =>
      fields(
        linesField("lines", { label: "Households", rows: 10, required: true, hint }),
        dateField("joined", { hint: "Leave it empty if they were members from the start." }),
      ),
    ),
  );
}

/** @type {(place: InCommunity) => Child} */
export function Members(place) {
  const { community, path, operates, rest } = place;
  if (operates && rest[0] === "new") return h(MemberForm, { place });
  if (operates && rest[0] === "many") return h(ManyMembers, place);
  const members = community.members ?? [];
  const mayAdd = operates && (community.members || !community.latest_month);
  return all(
    operates && h(UnownedMeters, place),
    card(
      "Members",
      tableOf(
        members,
        {
          Member: (member) => link(member.name ?? member.id, pathOf(path, "member", member.id)),
          Id: (member) => member.id,
          Meters: (member) => metersOf(member).join(", "),
          Membership: members.some(membership) && membership,
          Aggregator:
            members.some((member) => member.aggregator) && ((member) => member.aggregator),
        },
        {
          name: "members",
          empty: operates
            ? "No members are listed yet. Add them here, or upload readings first and make members of their meters."
            : "No member names you as its aggregator.",
        },
      ),
      mayAdd &&
        row(
          linkButton("Add a member", pathOf(path, "members", "new"), "primary"),
          linkButton("Add many", pathOf(path, "members", "many")),
        ),
    ),
  );
}
