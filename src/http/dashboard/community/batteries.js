// A community's batteries and cars: what each is to do, and which need attention.

import { useChosen } from "../base/address.js";
import { pathOf, withQuery } from "../base/api.js";
import { useGet } from "../base/load.js";
import { number, sum, takesOrGives } from "../base/numbers.js";
import { localTime, when } from "../base/times.js";
import { namer, sentence } from "../base/words.js";
import { overTime, takenAndGiven } from "../charts/day.js";
import {
  all,
  badge,
  card,
  caution,
  columns,
  firstMessages,
  link,
  linkButton,
  loaded,
  more,
  note,
  picker,
  row,
} from "../ui/elements.js";
import { table, tableOf } from "../ui/table.js";
import { h } from "../vendor/preact.js";
import { DeviceForm } from "./device.js";

/** @typedef {Api<"DeviceSetpoints">} Planned */

const STATUS = {
  planned: "Running",
  on_trial: "Being tried again",
  silent: "Not reporting",
  not_following: "Not following the plan",
};

/** @type {Record<string, string>} */
const ADVICE = {
  silent: "has stopped reporting, so it is left out of the plan. Check its connection.",
  not_following: "does not do as planned, so it is left out for now. Check its settings.",
};

/** @type {(path: string, member?: string) => Loaded<Setpoints>} */
const useSetpoints = (path, member) => useGet(withQuery(pathOf(path, "setpoints"), { member }));

/** @type {(place: InCommunity) => (device: Planned) => string} */
function deviceNamer({ caller, community }) {
  const nameOf = namer(community);
  return ({ member, device }) =>
    caller.role === "member" ? `Your ${device}` : `${nameOf(member)}'s ${device}`;
}

/** @type {(place: InCommunity, setpoints: Setpoints) => string[]} */
function alertsOf(place, { devices, warnings }) {
  if (devices.length === 0) return [];
  const [flagged, nameOf] = [
    devices.filter(({ status }) => ADVICE[status ?? ""]),
    deviceNamer(place),
  ];
  return [
    ...flagged.map((device) => `${nameOf(device)} ${ADVICE[device.status ?? ""]}`),
    ...devices
      .filter(({ confirmed }) => place.operates && !confirmed)
      .map((device) => `${nameOf(device)} waits for you to confirm its size and power.`),
    ...warnings
      .filter(({ code }) => !code.startsWith("device_"))
      .map(({ message }) => sentence(message)),
  ];
}

/** @type {(place: InCommunity) => Child} */
export function BatteryAlerts(place) {
  const { data } = useSetpoints(place.path);
  const alerts = data ? alertsOf(place, data) : [];
  return (
    alerts.length > 0 &&
    card(
      "Batteries need attention",
      firstMessages(alerts, (alert) => caution(alert)),
      row(link("Open the batteries", pathOf(place.path, "batteries"))),
    )
  );
}

/**
 * A row for each stretch in which the device takes, gives or rests.
 * @type {(device: Planned, setpoints: Setpoints) => Child}
 */
function planTable({ power, state_of_charge }, setpoints) {
  const unit = setpoints.units.power;
  // Only a trip lowers a level this fast without any power.
  const isAway = (/** @type {number} */ step) =>
    state_of_charge[step] < 0.99 * state_of_charge[step - 1] - 0.01;
  const doing = power.map((value, step) =>
    value === 0 && isAway(step) ? "away" : takesOrGives(value).split(" ")[0],
  );
  const starts = [...doing.keys()].filter((step) => doing[step] !== doing[step - 1]);
  const rows = starts.map((start, at) => {
    const end = starts[at + 1] ?? power.length;
    const most = Math.max(...power.slice(start, end).map(Math.abs));
    const action =
      {
        takes: `Charges: takes up to ${number(most)} ${unit}`,
        away: "Is on a trip",
        gives: `Gives up to ${number(most)} ${unit}`,
      }[doing[start]] ?? "Rests";
    return [
      `${when(setpoints, start)}${end < power.length ? ` to ${when(setpoints, end)}` : " on"}`,
      action,
      number(state_of_charge[end - 1]),
    ];
  });
  return table(["When", "It", `Then holds, ${unit}h`], rows, {
    name: "steps of the plan",
    whole: true,
  });
}

/** @type {(devices: Planned[], setpoints: Setpoints) => Child} */
function planCharts(devices, setpoints) {
  const { times, units } = setpoints;
  /** @type {(of: (device: Planned) => number[]) => number[]} */
  const together = (of) => times.map((_, step) => sum(devices.map((device) => of(device)[step])));
  return columns(
    overTime(setpoints, takenAndGiven(together(({ power }) => power)), units.power),
    overTime(
      setpoints,
      [{ name: "holds", values: together(({ state_of_charge }) => state_of_charge), atEnd: true }],
      `${units.power}h`,
    ),
  );
}

/** @type {(props: {place: InCommunity, members: string[]}) => Child} */
function Forecast({ place: { community, path }, members }) {
  const [[chosen, choose], nameOf] = [useChosen("forecast"), namer(community)];
  const member = chosen ?? members[0];
  /** @type {Loaded<Api<"Forecasts">>} */
  const forecasts = useGet(withQuery(pathOf(path, "forecasts"), { member }), {
    version: new Date().toISOString().slice(0, 13),
  });
  return card(
    "Forecast of the home",
    members.length > 1 &&
      row(
        picker(
          "Member",
          members.map((id) => [id, nameOf(id)]),
          member,
          choose,
        ),
      ),
    loaded(forecasts, (known) => {
      const { power, error } = known.members[0] ?? {};
      if (!power?.length)
        return note(
          "There is no forecast until the home has a day of readings from the last few weeks.",
        );
      const unit = known.units.power;
      return [
        overTime(known, takenAndGiven(power), unit),
        error &&
          note(
            `Over its last week of readings, the forecast was off by ${number(error.mean_absolute)} ${unit} on average.`,
          ),
      ];
    }),
  );
}

/** @type {(place: InCommunity, setpoints: Setpoints) => Child} */
function allDevices(place, setpoints) {
  const [{ path, community }, nameOf] = [place, deviceNamer(place)];
  const { devices, members, units, planned_at } = setpoints;
  const planned = devices.filter(({ power }) => power.length > 0);
  return all(
    card(
      "Batteries and cars",
      firstMessages(alertsOf(place, setpoints), (alert) => caution(alert)),
      tableOf(
        devices,
        {
          Device: (device) =>
            link(nameOf(device), pathOf(path, "batteries", device.member, device.device)),
          Status: ({ status }) =>
            badge(status ? STATUS[status] : "Waits for a plan", ADVICE[status ?? ""] ? "bad" : ""),
          [`Now, ${units.power}`]: ({ power }) =>
            power.length > 0 ? takesOrGives(power[0]) : "serves its own home",
          Guarantee: ({ confirmed }) =>
            confirmed ? "Lending it costs nothing" : "No guarantee until the treasurer confirms it",
        },
        {
          name: "devices",
          empty:
            "There is no battery or car yet. Describe one once, and the community plans it from then on.",
        },
      ),
      members.length > 0 &&
        row(linkButton("Add a battery or a car", pathOf(path, "batteries", "new"), "primary")),
    ),
    planned.length > 0 &&
      card(
        planned.length > 1 ? "The plan for all of them" : "The plan",
        planCharts(planned, setpoints),
        planned.length === 1 && planTable(planned[0], setpoints),
        planned_at && note(`Planned on ${localTime(planned_at)}.`),
      ),
    members.length > 0 &&
      (community.markets?.forecast ?? !!community.markets?.replan_minutes) &&
      h(Forecast, { place, members }),
  );
}

/** @type {(place: InCommunity) => Child} */
export function Batteries(place) {
  const [member, name] = place.rest;
  return loaded(useSetpoints(place.path, name && member), (setpoints) => {
    if (!member) return allDevices(place, setpoints);
    const own = setpoints.devices.find(
      (device) => device.member === member && device.device === name,
    );
    return all(
      own &&
        own.power.length > 0 &&
        card(
          `The plan for ${own.device}`,
          planCharts([own], setpoints),
          more("The plan in words", planTable(own, setpoints)),
        ),
      h(DeviceForm, { place, setpoints, member: name && member, name }),
    );
  });
}

/** @type {(place: InCommunity) => Child} */
export const NoBatteries = ({ operates, path }) =>
  card(
    "Batteries",
    note(
      "The community can run its members' batteries and cars for them, once it holds daily markets. ",
      operates
        ? link("Set those up under Settings.", pathOf(path, "settings"))
        : "It does not yet: its treasurer can set those up. A battery that serves its own home is billed by the meter as usual.",
    ),
  );
