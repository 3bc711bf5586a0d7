// The frame around one community's screens, and which of them each role has.

import { pathOf } from "../base/api.js";
import { useGet } from "../base/load.js";
import { all, loaded, tabs } from "../ui/elements.js";
import { heading, nothingHere } from "../ui/screen.js";
import { h } from "../vendor/preact.js";
import { Batteries, NoBatteries } from "./batteries.js";
import { StandingBids } from "./bids.js";
import { Days } from "./days.js";
import { Access } from "./invitations.js";
import { MemberScreen, OwnData } from "./member.js";
import { Members } from "./members.js";
import { Months } from "./months.js";
import { Overview } from "./overview.js";
import { Readings } from "./readings.js";
import { Settings } from "./settings.js";
import { TariffScreens } from "./tariff.js";
import { Webhooks } from "./webhooks.js";

/** @type {(community: Community) => string} */
export const nameOfCommunity = ({ name, id }) => name ?? `Community ${id.slice(-8)}`;

/**
 * By its part of the address, each screen that the caller has, and the name of its tab if it has one.
 * @type {(caller: Caller, community: Community) => Record<string, [(props: InCommunity) => Child, string?] | false>}
 */
function screensOf({ role }, { markets, aggregator_readings }) {
  const [operates, isMember, aggregates] = [
    role === "operator",
    role === "member",
    role === "aggregator",
  ];
  const bids = !!markets && role !== "viewer";
  return {
    "": [Overview, isMember ? "Home" : "Overview"],
    members: (operates || aggregates) && [Members, "Members"],
    member: (operates || aggregates) && [MemberScreen],
    tariff: [TariffScreens, "Tariff"],
    readings: (operates || (aggregates && !!aggregator_readings)) && [Readings, "Readings"],
    bills: [Months, "Bills"],
    days: (operates || !!markets) && [Days, isMember ? "Your days" : "Markets"],
    bids: bids && [StandingBids, "Bids"],
    batteries: role !== "viewer" && [markets ? Batteries : NoBatteries, "Batteries"],
    access: operates ? [Access, "Access"] : aggregates && [Webhooks, "Webhooks"],
    settings: operates && [Settings, "Settings"],
    data: isMember && [OwnData, "Your data"],
  };
}

/** @type {(props: {caller: Caller, id: string, address: string[]}) => Child} */
export function CommunityScreens({ caller, id, address: [name = "", ...rest] }) {
  const path = pathOf("communities", id);
  /** @type {Loaded<Community>} */
  const state = useGet(path);
  /** @type {(screen: string) => string} */
  const at = (screen) => (screen ? pathOf(path, screen) : path);
  return loaded(state, (community) => {
    const screens = screensOf(caller, community);
    const places = Object.entries(screens).map(
      ([screen, own]) => own && !!own[1] && /** @type {[string, string]} */ ([own[1], at(screen)]),
    );
    const shown = Object.hasOwn(screens, name) && screens[name];
    return all(
      heading(nameOfCommunity(community)),
      tabs("Community", places, at(name === "member" ? "members" : name)),
      shown
        ? h(shown[0], { caller, community, path, rest, operates: caller.role === "operator" })
        : nothingHere(),
    );
  });
}
