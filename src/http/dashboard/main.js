// The frame around every screen, and choosing the screen from the address.

import { AccessScreen } from "./access.js";
import { parts } from "./base/address.js";
import { useGet } from "./base/load.js";
import { events, session } from "./base/session.js";
import { ROLES } from "./base/words.js";
import { CommunityScreens } from "./community/community.js";
import { Communities, NewCommunity } from "./community/list.js";
import { Markets } from "./markets/list.js";
import { MarketScreens } from "./markets/market.js";
import { NewMarket } from "./markets/opening.js";
import { NewProgram } from "./programs/entry.js";
import { Program, Programs } from "./programs/list.js";
import { Invitation, SignIn, signOut } from "./sign-in.js";
import { button } from "./ui/actions.js";
import { NARROW, all, loaded, tabs } from "./ui/elements.js";
import { noSuchScreen } from "./ui/screen.js";
import { h, render } from "./vendor/preact.js";

/** Each visit starts its screen anew. */
let visits = 0;

/** @type {(caller: Caller, address: string[]) => Child} */
function screen(caller, [kind, id, ...rest]) {
  const own = caller.community_id;
  if (own && (!kind || (kind === "communities" && !id)))
    return h(CommunityScreens, { caller, id: own, address: [] });
  switch (kind ?? "communities") {
    case "communities":
      if (id === "new") return h(NewCommunity, null);
      return id ? h(CommunityScreens, { caller, id, address: rest }) : h(Communities, { caller });
    case "markets":
      if (id === "new") return h(NewMarket, null);
      return id ? h(MarketScreens, { caller, id, address: rest }) : h(Markets, { caller });
    case "programs":
      if (id === "new") return h(NewProgram, { kind: rest[0] });
      return id ? h(Program, { caller, id }) : h(Programs, { caller });
    case "keys":
      return h(AccessScreen, null);
    default:
      return noSuchScreen();
  }
}

/** @type {(props: {signedIn: boolean, address: string[]}) => Child} */
function App({ signedIn, address }) {
  /** @type {Loaded<Caller>} */
  const me = useGet(signedIn && "me", { version: "" });
  const caller = me.data;
  const places = /** @type {([string, string] | false)[]} */ ([
    ["Communities", "communities"],
    ["Markets", "markets"],
    ["Programs", "programs"],
    caller?.role === "operator" && ["Keys", "keys"],
  ]);
  return all(
    h(
      "header",
      null,
      h("a", { class: "brand", href: "#" }, "gridclear"),
      caller && !caller.community_id && tabs("Main", places, address[0] ?? "communities"),
      h(
        "span",
        { class: "session" },
        caller?.role !== "member" && h("a", { href: "docs/" }, "API"),
        caller && (caller.owner ?? ROLES[caller.role]),
        signedIn && button("Sign out", signOut),
      ),
    ),
    h(
      "main",
      { tabIndex: -1, key: visits },
      address[0] === "invitation"
        ? h(Invitation, { secret: address[1] ?? "" })
        : signedIn
          ? loaded(me, (known) => screen(known, address))
          : h(SignIn, null),
    ),
  );
}

const root = document.body.appendChild(document.createElement("div"));
const show = () =>
  render(h(App, { key: session.key(), signedIn: !!session.key(), address: parts() }), root);
events.addEventListener("change", show);
NARROW.addEventListener("change", show);
addEventListener("hashchange", () => {
  visits++;
  show();
  scrollTo(0, 0);
  document.querySelector("main")?.focus({ preventScroll: true });
});
show();
