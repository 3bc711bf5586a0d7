// Keys: who has one, making one for a program, and revoking one.

import { pathOf, post, remove, withQuery } from "./base/api.js";
import { useList } from "./base/load.js";
import { stamp } from "./base/times.js";
import { ROLES, namer } from "./base/words.js";
import { choiceField, fields, textField } from "./forms/fields.js";
import { form } from "./forms/form.js";
import { button, secret } from "./ui/actions.js";
import { announce, confirm } from "./ui/dialogs.js";
import { all, card, link, loaded, more, note } from "./ui/elements.js";
import { heading } from "./ui/screen.js";
import { tableOf } from "./ui/table.js";
import { useState } from "./vendor/hooks.js";
import { h } from "./vendor/preact.js";

/** @type {Record<string, string>} */
const POWERS = {
  member: "Sees its own bills and readings, and keeps its own bids and batteries.",
  aggregator:
    "Bids for the members who name it, or for itself outside communities, and sees their figures.",
  operator: "Sees and changes everything, as a treasurer does.",
  viewer: "Sees only totals and prices.",
};

/** @type {(role?: string) => boolean} */
export const hasOwner = (role) => role === "member" || role === "aggregator";

/** @type {(community: Community) => string[]} */
export const aggregatorsOf = ({ members }) => [
  ...new Set(members?.flatMap((member) => member.aggregator ?? [])),
];

/**
 * Whom a key or an invitation is for.
 * @type {(holder: Draft, community?: Community) => Child}
 */
export function holderFields({ role }, community) {
  const known =
    role === "member"
      ? community?.members?.map(({ id, name }) => [id, name ? `${name} (${id})` : id])
      : community && aggregatorsOf(community).map((id) => [id, id]);
  const label = role === "member" ? "Member" : "Aggregator's name";
  const hint =
    known?.length === 0
      ? role === "member"
        ? "Add members first."
        : "First name the aggregator on each member that it acts for."
      : undefined;
  return fields(
    choiceField("role", ROLES, { label: "For", hint: POWERS[role] }),
    hasOwner(role) &&
      (known
        ? choiceField("owner", known, {
            label,
            hint,
            required: true,
          })
        : textField("owner", { label, required: true })),
  );
}

/** @type {(holder: Draft) => {role: string, owner?: string}} */
export const holderOf = ({ role, owner }) => ({ role, owner: hasOwner(role) ? owner : undefined });

/** @type {(community?: Community) => Loaded<Listed<Api<"Key">>>} */
export const useKeys = (community) => useList(withQuery("keys", { community_id: community?.id }));

/**
 * All keys, or those of one community.
 * @type {(props: {community?: Community}) => Child}
 */
export function Keys({ community }) {
  const [keys, [made, setMade]] = [useKeys(community), useState("")];
  const nameOf = community ? namer(community) : String;
  /** @type {(key: Api<"Key">) => string} */
  const holder = ({ role, owner }) => (owner ? nameOf(owner) : ROLES[role]);
  /** @type {(key: Api<"Key">) => Promise<void>} */
  const revoke = async (key) => {
    const effects = [
      `The device or program that uses this key, made ${stamp(key.created_at, community?.time_zone)}, is shut out at once, and its webhooks end.`,
      key.role === "operator" &&
        "If it is the key that you are using, you are signed out and need another to get back in.",
      "Bills, bids and readings stay.",
    ];
    await confirm(`Revoke this key of ${holder(key)}?`, effects, "Revoke it");
    await remove(pathOf("keys", key.id));
    announce("The key is revoked.");
  };
  /** @type {(wanted: Draft) => Promise<void>} */
  const make = async (wanted) => {
    /** @type {Api<"Key">} */
    const { key } = await post("keys", { ...holderOf(wanted), community_id: community?.id });
    setMade(key ?? "");
  };
  return card(
    "Who has access",
    loaded(keys, ({ items }) =>
      tableOf(
        items,
        {
          Who: holder,
          Role: (key) => ROLES[key.role],
          Reaches:
            !community &&
            ((key) =>
              key.community_id
                ? link("One community", pathOf("communities", key.community_id))
                : "The whole service"),
          Since: (key) => stamp(key.created_at, community?.time_zone),
          Action: (key) =>
            button("Revoke", () => revoke(key), { label: `Revoke the key of ${holder(key)}` }),
        },
        { name: "keys", empty: "Nobody has access of their own yet." },
      ),
    ),
    more(
      "Make a key",
      note(
        community
          ? "A key is for a program, such as an aggregator's or a battery's bridge. People get an invitation instead."
          : "This key reaches the whole service. For one community's people, use that community's Access screen.",
      ),
      form({ initial: { role: "aggregator" }, action: "Make the key", submit: make }, (draft) =>
        holderFields(draft, community),
      ),
      made && secret("The new key", made, "Copy it now. It is not shown again."),
    ),
  );
}

export const AccessScreen = () => all(heading("Keys"), h(Keys, null));
