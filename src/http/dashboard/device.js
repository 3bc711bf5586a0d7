// The form that describes a battery or a car.

import { get, put } from "./api.js";
import { attempt, button, choice, field, html, note, row } from "./dom.js";

const DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

/**
 * A list by time of day has no field here, and stays as it is unless a number is typed.
 * @type {(value: unknown) => HTMLInputElement}
 */
const number = (value) =>
  html("input", {
    type: "number",
    min: 0,
    step: "any",
    value: typeof value === "number" ? value : undefined,
    placeholder: Array.isArray(value) ? "varies" : undefined,
  });

/** @type {(checked: boolean) => HTMLInputElement} */
const checkbox = (checked) => html("input", { type: "checkbox", checked });

/** @type {(trip: Partial<Trip>, unit: string) => {element: HTMLElement, read: () => Trip[]}} */
function tripFields({ leave, back, energy, days }, unit) {
  const [leaves, returns] = [leave, back].map((time) =>
    html("input", { type: "time", value: time && String(time).padStart(5, "0") }),
  );
  /** @type {(day: string) => boolean} */
  const isMade = (day) => days?.some((own) => `${own}`.match(RegExp(`^${day}`, "i"))) ?? true;
  const [uses, boxes] = [number(energy), DAYS.map((day) => checkbox(isMade(day)))];
  /** @type {HTMLElement} */
  const element = html(
    "fieldset",
    {},
    html("legend", {}, "A trip"),
    row(field("Leaves", leaves), field("Is back", returns), field(`Uses, ${unit}h`, uses)),
    row(...DAYS.map((day, index) => field(day, boxes[index]))),
    row(button("Remove this trip", () => element.remove())),
  );
  const read = () => {
    const days = DAYS.filter((_, index) => boxes[index].checked).map((day) => day.toLowerCase());
    const trip = { leave: leaves.value, back: returns.value, energy: uses.valueAsNumber, days };
    return element.isConnected ? [trip] : [];
  };
  return { element, read };
}

/**
 * The service names a fault's field by its path, which a household has never seen.
 * @param {{field: string, message: string}[]} faults
 * @param {{key: string, label: string}[]} ratings
 * @returns {string}
 */
function inFormsWords(faults, ratings) {
  /** @type {Record<string, string>} */
  const labels = Object.fromEntries(ratings.map(({ key, label }) => [key, label]));
  /** @type {Record<string, string>} */
  const ofTrip = { leave: "Leaves", back: "Is back", energy: "Uses", days: "Days" };
  const said = faults.map(({ field, message }) => {
    const [key, trip] = [field.split(".").at(-1) ?? "", field.match(/^trips\[(\d+)/)];
    const label = (trip ? ofTrip : labels)[key] ?? key;
    const cause = message.replace(/`(\w+)`/g, (all, name) => {
      const named = labels[name] ?? ofTrip[name];
      return named ? `"${named}"` : all;
    });
    return `"${label}"${trip ? ` of trip ${Number(trip[1]) + 1}` : ""} ${cause}.`;
  });
  return said.join(" ");
}

/**
 * @param {string} path The community's.
 * @param {Setpoints} setpoints
 * @param {boolean} operates
 * @param {() => Promise<void>} close
 * @param {DeviceSetpoints} [own] The device to change.
 * @returns {Promise<HTMLElement>}
 */
export async function deviceForm(path, { members, devices, units }, operates, close, own) {
  /** @type {(member: string, device: string) => string} */
  const at = (member, device) =>
    `${path}/members/${encodeURIComponent(member)}/devices/${encodeURIComponent(device)}`;
  /** @type {Device | undefined} */
  const before = own && (await get(at(own.member, own.device)));
  const [unit, storage, status] = [units.power, before?.storage, html("div")];
  const member = choice((own ? [own.member] : members).map((id) => [id]));
  const name = html("input", {
    type: "text",
    value: own?.device ?? "battery",
    readonly: own !== undefined,
  });
  const ratings = /** @type {const} */ ([
    ["energy", `Holds, ${unit}h`, storage?.energy],
    ["charge", `Charges at most at, ${unit}`, storage?.charge],
    ["discharge", `Gives at most, ${unit} (0 for most cars)`, storage?.discharge],
    ["minimum", `Always keeps, ${unit}h`, storage?.minimum],
    ["efficiency_in", "Share that charging stores", storage ? storage.efficiency_in : 0.95],
    ["efficiency_out", "Share that giving delivers", storage ? storage.efficiency_out : 0.95],
  ]).map(([key, label, value]) => ({ key, label, value, input: number(value) }));
  const trips = (before?.trips ?? []).map((trip) => tripFields(trip, unit));
  const tripList = html("div", {}, ...trips.map((trip) => trip.element));
  const addTrip = () => {
    trips.push(tripFields({}, unit));
    tripList.append(trips[trips.length - 1].element);
  };
  const [meter, confirmed] = [
    html("input", { type: "text", value: before?.meter ?? "" }),
    checkbox(before?.confirmed !== false),
  ];
  const save = async () => {
    const lacking = ratings.slice(0, 3).find(({ input }) => !input.value && !input.placeholder);
    if (lacking) throw new Error(`Fill in "${lacking.label}".`);
    const id = name.value.trim();
    if (!id) throw new Error("Give it a name.");
    if (!own && devices.some((other) => other.member === member.value && other.device === id))
      throw new Error(`There is a device named ${id} already. Give this one another name.`);
    const typed = ratings.map(({ key, value, input }) => [
      key,
      input.value ? input.valueAsNumber : Array.isArray(value) ? value : undefined,
    ]);
    const device = {
      storage: { ...storage, ...Object.fromEntries(typed) },
      trips: trips.flatMap((trip) => trip.read()),
      ...(operates && { meter: meter.value.trim() || undefined, confirmed: confirmed.checked }),
    };
    await put(at(member.value, id), JSON.stringify(device)).catch((error) => {
      throw error.cause?.length ? new Error(inFormsWords(error.cause, ratings)) : error;
    });
    await close();
  };
  const guarantee = before?.confirmed
    ? "If you change its size, power or shares, or whether it makes trips, your operator has to confirm it again."
    : "Once your operator has confirmed its size and power, lending it cannot cost you money.";
  return html(
    "fieldset",
    {},
    html("legend", {}, own ? "Change the device" : "A new device"),
    row(members.length > 1 && field("Member", member), field("Name", name)),
    row(...ratings.map(({ label, input }) => field(label, input))),
    tripList,
    row(button("Add a car's trip", addTrip)),
    operates
      ? row(field("Its own meter, if any", meter), field("I confirm its size and power", confirmed))
      : note(guarantee),
    row(
      button("Save", () => attempt(status, "Saving…", save), { class: "primary" }),
      button("Cancel", close),
    ),
    status,
  );
}
