// The fields for the most power that a member or the connection may take and give.

import { periodsOfDay } from "../base/times.js";
import { labelOf } from "../base/words.js";
import { textField, toggle } from "../forms/fields.js";
import { within } from "../forms/form.js";
import { seriesField } from "../forms/series.js";
import { h } from "../vendor/preact.js";

/** @type {(community: Community) => Child} */
export const limitFields = ({ units, period_minutes }) =>
  ["import_limit", "export_limit"].map((name) =>
    within(name, (limit, set) => {
      const [label, follows] = [labelOf(name), typeof limit === "object" && "series" in limit];
      return [
        follows
          ? textField("series", {
              label: `${label}: name of the series`,
              required: true,
              long: true,
              hint: "Upload it as spot prices are, under Readings.",
            })
          : seriesField("", {
              label,
              unit: units.power,
              periods: periodsOfDay(period_minutes ?? 60),
            }),
        h(
          "div",
          { class: "field long" },
          toggle(`“${label}” comes from an uploaded file`, follows, (checked) =>
            set(checked ? { series: "" } : undefined),
          ),
        ),
      ];
    }),
  );
