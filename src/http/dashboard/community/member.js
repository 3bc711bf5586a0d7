// One member: its entry, its bills and readings, and taking its data away.

import { aggregatorsOf } from "../access.js";
import { go } from "../base/address.js";
import { Refusal, list, pathOf, refusalOf, remove, withQuery } from "../base/api.js";
import { session } from "../base/session.js";
import { monthName, today } from "../base/times.js";
import {
  choiceField,
  dateField,
  fields,
  namesField,
  numberField,
  percentField,
  severalField,
  textField,
} from "../forms/fields.js";
import { form } from "../forms/form.js";
import { busesOf } from "../forms/network.js";
import { button, downloadButton, secret } from "../ui/actions.js";
import { announce, confirm } from "../ui/dialogs.js";
import { all, card, facts, more, note, row, text } from "../ui/elements.js";
import { nothingHere } from "../ui/screen.js";
import { useState } from "../vendor/hooks.js";
import { h } from "../vendor/preact.js";
import { CONFIRMABLE } from "./checks.js";
import { InviteMember } from "./invitations.js";
import { limitFields } from "./limits.js";
import { membership } from "./members.js";
import { MeterChart } from "./meter-chart.js";
import { metersOf } from "./meters.js";
import { BillsOf } from "./months.js";
import { changeCommunity, useUnchanged } from "./saving.js";

/** @type {(community: Community, isNew: boolean) => Child} */
const memberFields = (community, isNew) =>
  fields(
    textField("name", { hint: "As it should stand on the bill." }),
    isNew &&
      textField("id", {
        label: "Id",
        required: true,
        hint: "A member number or a short name. It cannot change later.",
      }),
    namesField("meters", {
      hint: "Each id as the readings have it, with commas between. Leave it empty if that is the member's id.",
    }),
    dateField("joined", { hint: "Leave it empty for a member from the start." }),
    dateField("left", { hint: "Set this when it leaves. Its earlier bills stay." }),
    community.network &&
      choiceField(
        "bus",
        busesOf(community.network).map((bus) => [bus, bus]),
        { label: "Connected at", required: true },
      ),
    community.rule === "fixed" &&
      percentField("share", {
        hint: "Of all that members give. If nobody has one, the shares are equal.",
      }),
    textField("aggregator", {
      suggested: aggregatorsOf(community),
      hint: "The company that bids for it and sees its figures, if any.",
    }),
    more(
      "Limits and checks",
      fields(
        numberField("max_power", {
          unit: community.units.power,
          hint: "A reading above this is taken for an error.",
        }),
        community.markets && [
          limitFields(community),
          numberField("reserve_limit", { unit: community.units.power }),
        ],
        severalField("confirmed", CONFIRMABLE),
      ),
    ),
  );

/** @type {(props: {place: InCommunity, member?: Member}) => Child} */
export function MemberForm({ place: { community, path }, member }) {
  const initial = { ...member, devices: undefined };
  const unchanged = useUnchanged(initial);
  /** @type {(document: Draft, given: Member) => Draft} */
  const edited = (document, given) => {
    /** @type {Member[]} */
    const members = document.members ?? [];
    const at = members.findIndex((other) => other.id === given.id);
    if (!member && at >= 0) throw refusalOf("id", "is that of another member");
    if (member) unchanged(members[at]);
    return { ...document, members: at < 0 ? [...members, given] : members.with(at, given) };
  };
  /** @type {(given: Member) => Promise<void>} */
  const submit = async (given) => {
    await changeCommunity(path, (document) => edited(document, given), {
      done: `${given.name ?? given.id} is saved.`,
    });
    go(pathOf(path, "members"));
  };
  return card(
    member ? (member.name ?? member.id) : "Add a member",
    member && note(`Its id is ${member.id}.`),
    form(
      {
        initial,
        action: "Save the member",
        submit,
        back: pathOf(path, "members"),
        sentAs: "members\\[\\d+\\]",
      },
      () => memberFields(community, !member),
    ),
  );
}

/** @type {(place: InCommunity, member: Member) => Promise<void>} */
async function takeOffTheList({ path }, member) {
  const billed = await list(
    withQuery(pathOf(path, "statements"), { member: member.id, only_final: true }),
    1,
  );
  if (billed.items.length > 0)
    throw new Error(
      "It has a final bill, so it must stay on the list. Set its first day no longer a member instead.",
    );
  await changeCommunity(path, (document) => ({
    ...document,
    members: document.members.filter((/** @type {Member} */ other) => other.id !== member.id),
  }));
  go(pathOf(path, "members"));
}

/** @type {(place: InCommunity, member: Member) => Promise<void>} */
async function erase({ path, community }, { id, name, left }) {
  if (!left || left > today(community.time_zone))
    throw new Error(
      "Only a member who has left can be erased. Set its first day no longer a member, and come back on that day.",
    );
  const effects = [
    "Its name, meters, readings, batteries and bids are deleted for good, and it can no longer sign in.",
    "Its amounts stay on the statements, under an alias.",
    "The months in which it was a member can never be corrected again.",
  ];
  await confirm(`Erase ${name ?? id}?`, effects, "Erase for good");
  const own = pathOf(path, "members", id);
  await remove(own).catch(async (error) => {
    if (!(error instanceof Refusal) || error.code !== "not_billed") throw error;
    const months = (error.months ?? []).map(monthName).join(", ");
    await confirm(
      "Give up these months?",
      [
        `These are not final: ${months}.`,
        "After erasing, nobody can ever be billed for them. Go back to bill them first.",
      ],
      "Give them up and erase",
    );
    await remove(withQuery(own, { with_unbilled_months: true }));
  });
  announce("The member is erased.");
  go(pathOf(path, "members"));
}

/** @type {(path: string, id: string) => Child} */
const exportButton = (path, id) =>
  downloadButton("Download all the data", pathOf(path, "members", id, "export"), `${id}.json`);

/** @type {(place: InCommunity) => Child} */
export function MemberScreen(place) {
  const { community, path, operates, rest } = place;
  const member = community.members?.find(({ id }) => id === rest[0]);
  if (!member) return nothingHere();
  return all(
    operates
      ? h(MemberForm, { place, member })
      : card(
          member.name ?? member.id,
          facts({ Meters: metersOf(member).join(", "), Membership: membership(member) }, "plain"),
        ),
    operates && h(InviteMember, { place, member }),
    h(BillsOf, { place, member: member.id, title: "Bills" }),
    h(MeterChart, { place, meters: metersOf(member) }),
    card(
      "Data",
      row(
        exportButton(path, member.id),
        operates && [
          button("Take it off the list", () => takeOffTheList(place, member), { look: "danger" }),
          button("Erase its data", () => erase(place, member), { look: "danger" }),
        ],
      ),
      operates &&
        note(
          "Take a member off the list only if it was added by mistake. Erase one that has left and asks for that.",
        ),
    ),
  );
}

/**
 * What a household can see and take of its own.
 * @type {(place: InCommunity) => Child}
 */
export function OwnData(place) {
  const [{ community, path, caller }, [showsKey, showKey]] = [place, useState(false)];
  const member = community.members?.[0] ?? { id: caller.owner ?? "" };
  return all(
    h(MeterChart, { place, meters: metersOf(member) }),
    card(
      "What is held on you",
      facts(
        {
          Name: member.name,
          Id: member.id,
          Meters: metersOf(member).join(", "),
          Membership: membership(member),
          "Acts for you": member.aggregator,
        },
        "plain",
      ),
      row(exportButton(path, member.id)),
      note("Your treasurer can correct these, and erase them once you have left."),
    ),
    card(
      "Your key",
      text(
        "A program of yours, such as the bridge to your battery, signs in with this key. So can a second device.",
      ),
      showsKey
        ? secret("Key", session.key() ?? "", "Whoever has it sees your bills and can act for you.")
        : row(button("Show the key", () => showKey(true))),
    ),
  );
}
