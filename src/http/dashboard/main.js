// Signing in, and choosing the page from the address.

import { get, session } from "./api.js";
import { communitiesCards } from "./communities.js";
import { communityPage } from "./community.js";
import { button, card, failure, field, fill, html, loading, note, row } from "./dom.js";
import { marketPage } from "./market.js";
import { marketsPage } from "./markets.js";
import { programPage } from "./programs.js";

const main = /** @type {HTMLElement} */ (document.querySelector("main"));
const who = /** @type {HTMLElement} */ (document.querySelector("#session"));
let visit = new AbortController();

/** @param {unknown} [error] */
function signIn(error) {
  const key = html("input", {
    type: "password",
    required: true,
    autocomplete: "off",
    pattern: "\\s*[!-~]+\\s*",
  });
  const form = html(
    "form",
    {},
    row(field("API key", key), html("button", { class: "primary" }, "Sign in")),
  );
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    session.begin(key.value.trim());
    void show();
  });
  const hint = note(
    "The server prints an operator's key when it first starts. The key is kept only in this tab.",
  );
  fill(who);
  fill(main, card("Sign in", form, hint, error !== undefined && failure(error)));
  key.focus();
}

function signOut() {
  session.end();
  return show();
}

/**
 * A key that is tied to a community reaches no market.
 * @type {(caller: Caller, left: AbortSignal) => Promise<Child[]>}
 */
const homePage = async (caller, left) =>
  (
    await Promise.all([
      communitiesCards(caller, left),
      caller.community_id ? [] : marketsPage(caller),
    ])
  ).flat();

/** @returns {Promise<void>} */
async function show() {
  visit.abort();
  const { signal } = (visit = new AbortController());
  if (!session.key()) return signIn();
  fill(main, loading("Loading…"));
  /** @type {Caller | undefined} */
  let caller;
  try {
    caller = /** @type {Caller} */ (await get("me"));
    const [, kind, id] = location.hash.match(/^#(communities|markets|programs)\/(.+)/) ?? [];
    const ofOne = { communities: communityPage, programs: programPage }[kind] ?? marketPage;
    const page = await (id ? ofOne(id, caller, signal, show) : homePage(caller, signal));
    if (signal.aborted) return;
    fill(main, ...page);
  } catch (error) {
    if (signal.aborted) return;
    if (!caller) return signIn(error);
    fill(main, failure(error), row(button("Try again", show), html("a", { href: "#" }, "Home")));
  }
  fill(
    who,
    caller.owner ? `${caller.role} ${caller.owner}` : caller.role,
    button("Sign out", signOut),
  );
  main.focus({ preventScroll: true });
}

addEventListener("hashchange", show);
void show();
