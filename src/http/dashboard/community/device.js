// The form that describes a battery or a car.

import { go } from "../base/address.js";
import { pathOf, put, refusalOf, remove } from "../base/api.js";
import { useGet } from "../base/load.js";
import { number } from "../base/numbers.js";
import { localTime, periodsOfDay } from "../base/times.js";
import { DAYS, namer } from "../base/words.js";
import {
  checkField,
  choiceField,
  fields,
  numberField,
  severalField,
  textField,
  timeField,
} from "../forms/fields.js";
import { form, within } from "../forms/form.js";
import { listField } from "../forms/lists.js";
import { NEW_STORAGE, storageFields } from "../forms/storage.js";
import { button } from "../ui/actions.js";
import { announce, confirm } from "../ui/dialogs.js";
import { all, card, loaded, note, row } from "../ui/elements.js";

/** A battery that could be filled more often than this in an hour has likely been given in watts. */
const FULL_AN_HOUR = 10;

/** @type {(place: InCommunity) => Child} */
const deviceFields = ({ community: { units, period_minutes }, operates }) => [
  within("storage", (storage) => storageFields(storage, units, periodsOfDay(period_minutes ?? 60))),
  listField(
    "trips",
    {
      label: "A car's trips",
      item: "trip",
      hint: "It is charged in time for each. A home battery has none.",
    },
    () => [
      timeField("leave", { required: true }),
      timeField("back", { required: true }),
      numberField("energy", { label: "Uses", unit: `${units.power}h`, required: true }),
      severalField("days", DAYS, { usual: "all" }),
    ],
  ),
  operates && [
    textField("meter", { label: "Its own meter", hint: "If a meter counts it alone." }),
    checkField("confirmed", {
      label: "I confirm its size and power",
      usual: true,
      hint: "The community then guarantees that lending it costs its owner nothing.",
    }),
  ],
];

/**
 * Without a `name` it adds one.
 * @type {(props: {place: InCommunity, setpoints: Setpoints, member?: string, name?: string}) => Child}
 */
export function DeviceForm({ place, setpoints: { members, devices }, member, name }) {
  const { community, path, operates } = place;
  const [back, nameOf] = [pathOf(path, "batteries"), namer(community)];
  /** @type {(owner: string, id: string) => string} */
  const at = (owner, id) => pathOf(path, "members", owner, "devices", id);
  /** @type {Loaded<Api<"MemberDevice">>} */
  const stored = useGet(member && name && at(member, name));
  /** @type {(given: Draft) => Promise<void>} */
  const submit = async ({ owner, id, storage, trips, meter, confirmed = true }) => {
    if (!name && devices.some((other) => other.member === owner && other.device === id))
      throw refusalOf("id", "is that of another of this member's devices");
    const lapses =
      !operates &&
      stored.data?.confirmed &&
      "If you changed its size, power or losses, or whether it makes trips, its guarantee ends until your treasurer confirms it again.";
    const fastest = Math.max(...[storage.charge, storage.discharge].flat());
    if (fastest > FULL_AN_HOUR * Math.max(...[storage.energy].flat()))
      await confirm(
        `Is its power really ${number(fastest)} ${community.units.power}?`,
        ["That would fill or empty it within minutes. 1 kW is 1,000 watts."],
        "It is right",
      );
    if (name)
      await confirm(
        `Change ${name}?`,
        ["It is planned by the new description from now on.", lapses],
        "Change it",
      );
    await put(at(owner, id), { storage, trips, ...(operates && { meter, confirmed }) });
    announce(`${id} is saved.`);
    go(back);
  };
  const withdraw = async () => {
    await confirm(
      `Remove ${name}?`,
      [
        "The community no longer plans it, and it serves only its own home.",
        "The month so far is billed as it was.",
      ],
      "Remove it",
    );
    await remove(at(member ?? "", name ?? ""));
    go(back);
  };
  /** @type {(initial: Draft) => Child} */
  const described = (initial) =>
    form({ initial, action: "Save the device", submit, back }, () =>
      fields(
        !name && [
          members.length > 1 &&
            choiceField(
              "owner",
              members.map((id) => [id, nameOf(id)]),
              { label: "Member", required: true },
            ),
          textField("id", { label: "Name", required: true, hint: "Such as battery or car." }),
        ],
        deviceFields(place),
      ),
    );
  if (!name)
    return card(
      "Add a battery or a car",
      !operates &&
        note(
          "Once the treasurer has confirmed its size and power, lending it to the community cannot cost its owner money.",
        ),
      described({
        owner: members.length === 1 ? members[0] : undefined,
        id: "battery",
        storage: NEW_STORAGE,
      }),
    );
  return card(
    `${nameOf(member ?? "")}: ${name}`,
    loaded(stored, (device) =>
      all(
        note(
          device.level_at
            ? `It held ${number(device.level)} ${community.units.power}h on ${localTime(device.level_at)}.`
            : "It has not reported yet. It reports and gets its orders through “gridclear bridge”, or through its aggregator.",
        ),
        described({ ...device, owner: member, id: name }),
        row(button("Remove this device", withdraw, { look: "danger" })),
      ),
    ),
  );
}
