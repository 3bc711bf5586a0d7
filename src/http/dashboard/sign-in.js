// Getting in, by a key or by an invitation's link, and out again.

import { go } from "./base/address.js";
import { Refusal, refusalOf, request } from "./base/api.js";
import { session } from "./base/session.js";
import { checkField, fields, textField } from "./forms/fields.js";
import { form } from "./forms/form.js";
import { button } from "./ui/actions.js";
import { confirm } from "./ui/dialogs.js";
import { all, card, caution, link, note, row, text } from "./ui/elements.js";
import { heading } from "./ui/screen.js";

/** @type {(given: {key: string, keep?: boolean}) => Promise<void>} */
async function signIn({ key, keep }) {
  const unknown = refusalOf("key", "is unknown or revoked");
  if (!/^[!-~]+$/.test(key)) throw unknown;
  await request("GET", "me", { key }).catch((error) => {
    throw error instanceof Refusal && error.status === 401 ? unknown : error;
  });
  session.begin(key, !!keep);
}

export const SignIn = () =>
  all(
    heading("Sign in"),
    session.notice && caution(session.notice),
    card(
      "With an invitation",
      text("If you belong to an energy community, open the link that your treasurer sent you."),
    ),
    card(
      "With a key",
      form({ action: "Sign in", submit: signIn }, () =>
        fields(
          textField("key", {
            label: "API key",
            type: "password",
            required: true,
            hint: "The server prints an operator's key when it first starts.",
          }),
          checkField("keep", { label: "Stay signed in on this device" }),
        ),
      ),
    ),
  );

/**
 * It waits for a click, as a mail scanner that runs the page would otherwise use the link up.
 * @type {(props: {secret: string}) => Child}
 */
export function Invitation({ secret }) {
  const accept = async () => {
    const answer = await request("POST", "invitations/accept", {
      body: { secret },
      key: "none",
    }).catch((error) => {
      const isGone = error instanceof Refusal && error.status === 404;
      throw isGone
        ? new Error(
            "This link has been used or withdrawn, or it has expired. Ask your treasurer for a new one.",
          )
        : error;
    });
    /** @type {Api<"Key">} */
    const { key = "" } = await answer.json();
    // The link is spent, so it need not stay in the browser's history.
    history.replaceState(null, "", "#");
    session.begin(key ?? "", true);
  };
  return all(
    heading("Welcome"),
    card(
      "Your invitation",
      text(
        "You have been invited to an energy community. The link works once, so accept it on the phone or computer that you want to use.",
      ),
      note("You stay signed in on this device until you sign out."),
      session.key() &&
        caution(
          "This device is signed in already, and accepting takes the place of that. If you have used this link before, or it is meant for someone else, ",
          link("go on as you are", ""),
          ".",
        ),
      row(button("Accept the invitation", accept, { look: "primary" })),
    ),
  );
}

/** @returns {Promise<void>} */
export async function signOut() {
  if (session.isKept())
    await confirm(
      "Sign out of this device?",
      ["To get back in, you will need a new invitation link or a key."],
      "Sign out",
    );
  session.end();
  go("");
}
