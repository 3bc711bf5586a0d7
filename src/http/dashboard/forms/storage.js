// The fields of a battery, in a bid or as a device.

import { labelOf } from "../base/words.js";
import { more } from "../ui/elements.js";
import { fields, numberField, percentField } from "./fields.js";
import { seriesField, varies } from "./series.js";

export const NEW_STORAGE = { efficiency_in: 0.95, efficiency_out: 0.95 };

/**
 * A rating is one number, unless it is stored as a list.
 * @type {(storage: Draft, units: Units, periods: Periods) => Child}
 */
export function storageFields(storage, { power, currency }, periods) {
  /** @type {(name: string, unit: string, hint?: string) => Child} */
  const rating = (name, unit, hint) => {
    const options = { label: labelOf(name), unit, hint, required: true };
    return varies(storage?.[name])
      ? seriesField(name, { ...options, periods })
      : numberField(name, options);
  };
  return [
    rating("energy", `${power}h`),
    rating("charge", power),
    rating("discharge", power, "It is 0 for most cars."),
    more(
      "Levels and losses",
      fields(
        numberField("initial", { unit: `${power}h` }),
        numberField("final", { unit: `${power}h` }),
        percentField("efficiency_in"),
        percentField("efficiency_out"),
        percentField("standing_loss", { label: "Loses each hour" }),
        seriesField("minimum", { label: labelOf("minimum"), unit: `${power}h`, periods }),
        seriesField("cycle_cost", { label: "Wear", unit: `${currency}/${power}h`, periods }),
      ),
    ),
  ];
}
