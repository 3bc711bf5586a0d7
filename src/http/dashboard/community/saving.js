// Changing a community's document: on its latest version, and after saying what will change.

import { getTagged, put } from "../base/api.js";
import { isSame, plain } from "../forms/draft.js";
import { announce, confirm } from "../ui/dialogs.js";
import { useRef } from "../vendor/hooks.js";
import { differences } from "./differences.js";

export const OF_THE_ANSWER = [
  "id",
  "version",
  "created_at",
  "updated_at",
  "latest_month",
  "warnings",
];
const MOST_LISTED = 12;

/**
 * Without devices, which a `PUT` then keeps as they are.
 * @type {(community: Community) => Draft}
 */
export function documentOf(community) {
  const document = plain(community);
  for (const name of OF_THE_ANSWER) delete document[name];
  for (const member of document.members ?? []) delete member.devices;
  return document;
}

/**
 * @typedef {object} Saving
 * @property {Child[]} [effects] What the user must be told besides the differences.
 * @property {string} [done] What to say afterwards.
 */

/**
 * It asks first, unless the edit only adds.
 * @type {(path: string, edit: (document: Draft) => Draft, saving?: Saving) => Promise<void>}
 */
export async function changeCommunity(path, edit, { effects = [], done = "Saved." } = {}) {
  /** @type {{document: Community, tag: string | null}} */
  const { document: community, tag } = await getTagged(path);
  const [before, after] = [documentOf(community), plain(edit(documentOf(community)))];
  const found = differences(before, after);
  const told = effects.filter(Boolean);
  if (found.some((difference) => difference.replaces) || (told.length > 0 && found.length > 0)) {
    const lines = found
      .toSorted((a, b) => Number(b.replaces) - Number(a.replaces))
      .map(({ text }) => text);
    const rest =
      lines.length > MOST_LISTED && `There are ${lines.length - MOST_LISTED} more changes.`;
    const drafts =
      community.latest_month && "Final bills stay as they are. Any draft must be made again.";
    await confirm(
      "Save these changes?",
      [...lines.slice(0, MOST_LISTED), rest, ...told, drafts],
      "Save the changes",
    );
  }
  await put(path, after, tag);
  announce(done);
}

/**
 * Refuses once if someone else has changed the part that a form was opened on.
 * @type {(opened: unknown) => (present: unknown) => void}
 */
export function useUnchanged(opened) {
  const known = useRef(opened);
  return (present) => {
    if (isSame(known.current, present)) return;
    known.current = present;
    throw new Error(
      "Someone else has changed this since you opened it. Reload the page to see their change, or save again to replace it.",
    );
  };
}
