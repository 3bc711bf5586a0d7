// Letting people into a community: invitation links, and the keys that they become.

import { Keys, holderFields, holderOf, useKeys } from "../access.js";
import { pathOf, refresh, remove, request, saveFile } from "../base/api.js";
import { useList } from "../base/load.js";
import { counted } from "../base/numbers.js";
import { stamp, today } from "../base/times.js";
import { ROLES, namer } from "../base/words.js";
import { form } from "../forms/form.js";
import { button, secret } from "../ui/actions.js";
import { announce, confirm } from "../ui/dialogs.js";
import { all, card, loaded, note, row, text } from "../ui/elements.js";
import { tableOf } from "../ui/table.js";
import { useState } from "../vendor/hooks.js";
import { h } from "../vendor/preact.js";
import { Webhooks } from "./webhooks.js";

/**
 * The link is on this page's own address, which a proxy may have given a path.
 * @type {(path: string, holder: {role: string, owner?: string}) => Promise<string>}
 */
async function invite(path, holder) {
  /** @type {Api<"Invitation">} */
  const { url } = await (
    await request("POST", pathOf(path, "invitations"), { body: holder })
  ).json();
  return new URL(`#${url?.split("#")[1]}`, location.href).href;
}

/** @type {(link: string, whom: string) => Child} */
const shownLink = (link, whom) =>
  secret(
    "Invitation link",
    link,
    `Send it to ${whom} alone, by mail or message. It works once, within seven days, and is not shown again.`,
  );

/** @type {(path: string) => Loaded<Listed<Api<"Invitation">>>} */
const useInvitations = (path) => useList(pathOf(path, "invitations"));

/**
 * The present members who have neither a key nor an invitation, once that is known.
 * @type {(place: InCommunity) => Member[] | undefined}
 */
export function useUninvited({ community, path }) {
  const [keys, invitations] = [useKeys(community).data, useInvitations(path).data];
  if (!keys || !invitations) return undefined;
  const reached = new Set(
    [...keys.items, ...invitations.items]
      .filter(({ role }) => role === "member")
      .map(({ owner }) => owner),
  );
  const now = today(community.time_zone);
  return (community.members ?? []).filter(
    ({ id, left }) => !reached.has(id) && !(left && left <= now),
  );
}

/** @type {(props: {place: InCommunity, member: Member}) => Child} */
export function InviteMember({ place, member }) {
  const [link, setLink] = useState("");
  const make = async () => setLink(await invite(place.path, { role: "member", owner: member.id }));
  return card(
    "Invitation",
    text("With a link, this household sees its own bills on its phone, and nobody else's."),
    link ? shownLink(link, member.name ?? member.id) : row(button("Make an invitation link", make)),
  );
}

/**
 * A leading apostrophe keeps a spreadsheet from running a name as a formula.
 * @type {(cell: string) => string}
 */
const asCsvText = (cell) => `"${cell.replace(/^[=+\-@＝＋－＠]/, "'$&").replaceAll('"', '""')}"`;

/** @type {(path: string, members: Member[]) => Promise<void>} */
async function inviteAll(path, members) {
  const rows = [["member", "name", "link"]];
  try {
    for (const { id, name } of members)
      rows.push([id, name ?? "", await invite(path, { role: "member", owner: id })]);
  } finally {
    const lines = rows.map((cells) => `${cells.map(asCsvText).join(",")}\r\n`);
    if (rows.length > 1)
      saveFile(new Blob(["\ufeff", ...lines], { type: "text/csv" }), "invitations.csv");
    refresh();
  }
  announce("The links are in the file invitations.csv. Send each household only its own.");
}

/** @type {(place: InCommunity) => Child} */
export function Access(place) {
  const { community, path } = place;
  const [invitations, uninvited, nameOf] = [
    useInvitations(path),
    useUninvited(place),
    namer(community),
  ];
  const [made, setMade] = useState(/** @type {Child} */ (null));
  /** @type {(holder: {role: string, owner?: string | null}) => string} */
  const whom = ({ role, owner }) => (owner ? nameOf(owner) : `the new ${role}`);
  /** @type {(given: Draft) => Promise<void>} */
  const submit = async (given) => {
    setMade(shownLink(await invite(path, holderOf(given)), whom(holderOf(given))));
    refresh();
  };
  /** @type {(invitation: Api<"Invitation">) => Promise<void>} */
  const withdraw = async (invitation) => {
    await confirm(
      `Withdraw the invitation of ${whom(invitation)}?`,
      ["Its link stops working. You can make a new one."],
      "Withdraw it",
    );
    await remove(pathOf(path, "invitations", invitation.id));
  };
  return all(
    card(
      "Invite someone",
      form({ initial: { role: "member" }, action: "Make an invitation link", submit }, (draft) =>
        holderFields(draft, community),
      ),
      made,
      uninvited &&
        uninvited.length > 1 && [
          note(`${counted(uninvited.length, "member")} have neither access nor an invitation.`),
          row(button("Download a link for each of them", () => inviteAll(path, uninvited))),
        ],
    ),
    card(
      "Open invitations",
      loaded(invitations, ({ items }) =>
        tableOf(
          items,
          {
            Who: whom,
            Role: ({ role }) => ROLES[role],
            Expires: ({ expires_at }) => stamp(expires_at, community.time_zone),
            Action: (invitation) =>
              button("Withdraw", () => withdraw(invitation), {
                label: `Withdraw the invitation of ${whom(invitation)}`,
              }),
          },
          { name: "invitations", empty: "No invitation is waiting to be accepted." },
        ),
      ),
    ),
    h(Keys, { community }),
    h(Webhooks, place),
  );
}
