// A community's batteries and cars: what each is doing, and which need attention.

import { get, remove } from "./api.js";
import { overTime } from "./day.js";
import { deviceForm } from "./device.js";
import { attempt, button, card, fill, html, note, row } from "./dom.js";

/** The milliseconds between polls, and the most warnings that are shown. */
const [POLL, SHOWN] = [15_000, 8];

const STATUS = {
  planned: "Running",
  on_trial: "Being tried again",
  silent: "Not reporting",
  not_following: "Not following the plan",
};

const ADVICE = {
  silent: "has stopped reporting, so it is left out of the plan. Check its connection.",
  not_following: "does not do as planned, so it is left out for now. Check its settings.",
};

/** @type {(device: DeviceSetpoints, unit: string) => string} */
function doing({ power: [power], state_of_charge: [level] }, unit) {
  if (power === undefined) return "It serves its own home.";
  if (power === 0) return `It rests at ${level} ${unit}h.`;
  return `It ${power > 0 ? "gives" : "charges at"} ${Math.abs(power)} ${unit}, to ${level} ${unit}h.`;
}

/** @type {(device: DeviceSetpoints, unit: string) => string} */
function describe(device, unit) {
  const state = device.status ? STATUS[device.status] : "Waits for a plan";
  const caveat = device.confirmed ? "" : " No operator has confirmed it, so it has no guarantee.";
  return `${state}. ${doing(device, unit)}${caveat}`;
}

/** @type {(setpoints: Setpoints) => HTMLElement[]} */
function alerts({ devices, warnings }) {
  const flagged = devices.flatMap(({ member, device, status }) =>
    status === "silent" || status === "not_following"
      ? [`${member}'s ${device} ${ADVICE[status]}`]
      : [],
  );
  const others = warnings.filter(({ code }) => !code.startsWith("device_"));
  const all = [...flagged, ...others.map((warning) => warning.message)];
  const shown = all.slice(0, SHOWN).map((text) => html("p", { class: "warning" }, text));
  return all.length > SHOWN ? [...shown, note(`And ${all.length - SHOWN} more.`)] : shown;
}

/** @type {(setpoints: Setpoints) => Child} */
function comingDay({ devices, times, units }) {
  const planned = devices.filter(({ power }) => power.length > 0);
  const values = times.map((_, step) => -planned.reduce((sum, own) => sum + own.power[step], 0));
  const curve = { name: "planned charging (a minus gives)", values };
  return planned.length > 0 && overTime({ times }, [curve], units.power);
}

/**
 * It keeps itself up to date until the page is left.
 * @param {string} path The community's.
 * @param {Caller} caller
 * @param {AbortSignal} left
 * @returns {Promise<HTMLElement>}
 */
export async function batteriesCard(path, { role }, left) {
  const [body, editor, status] = [html("div"), html("div"), html("div")];
  let drawn = "";
  /** @type {(setpoints: Setpoints, own?: DeviceSetpoints) => Promise<void>} */
  const edit = async (setpoints, own) => {
    const close = async () => (fill(editor), draw());
    fill(editor, await deviceForm(path, setpoints, role === "operator", close, own));
    editor.querySelector("input")?.focus();
  };
  /** @type {(own: DeviceSetpoints) => Promise<void>} */
  const withdraw = async ({ member, device }) => {
    if (!confirm(`Remove ${member}'s ${device}? The community will no longer run it.`)) return;
    await remove(
      `${path}/members/${encodeURIComponent(member)}/devices/${encodeURIComponent(device)}`,
    );
    await draw();
  };
  /** @returns {Promise<void>} */
  const draw = async () => {
    /** @type {Setpoints} */
    const setpoints = await get(`${path}/setpoints`);
    const state = JSON.stringify({ ...setpoints, now: null });
    if (state === drawn) return;
    drawn = state;
    /** @type {(text: string, work: () => Promise<void>) => HTMLElement} */
    const action = (text, work) => button(text, () => attempt(status, "Loading…", work));
    const rows = setpoints.devices.map((own) =>
      html(
        "li",
        {},
        html("b", {}, role === "member" ? own.device : `${own.member}, ${own.device}`),
        html("span", {}, describe(own, setpoints.units.power)),
        row(
          action("Change", () => edit(setpoints, own)),
          action("Remove", () => withdraw(own)),
        ),
      ),
    );
    fill(
      body,
      ...(rows.length > 0 ? alerts(setpoints) : [note("There is no battery or car yet.")]),
      rows.length > 0 && html("ul", { class: "devices" }, ...rows),
      comingDay(setpoints),
      setpoints.members.length > 0 && row(action("Add a battery or a car", () => edit(setpoints))),
    );
  };
  await draw();
  // A poll that fails leaves the last answer, and the next may succeed.
  const timer = setInterval(
    () => (left.aborted ? clearInterval(timer) : draw().catch(() => {})),
    POLL,
  );
  return card(role === "member" ? "Your batteries" : "Batteries", body, status, editor);
}
