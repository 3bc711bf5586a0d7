// The list of communities, and starting one.

import { go } from "../base/address.js";
import { example, pathOf, post } from "../base/api.js";
import { useList } from "../base/load.js";
import { monthName } from "../base/times.js";
import { SHARING_RULES } from "../base/words.js";
import { fields, numberField, textField } from "../forms/fields.js";
import { form } from "../forms/form.js";
import { button, dropZone, useWork } from "../ui/actions.js";
import { all, card, failure, link, linkButton, loaded, more, note, row } from "../ui/elements.js";
import { heading } from "../ui/screen.js";
import { tableOf } from "../ui/table.js";
import { h } from "../vendor/preact.js";
import { CommunityScreens, nameOfCommunity } from "./community.js";
import { basicFields } from "./settings.js";

/** @type {(document: unknown, readings?: Blob) => Promise<void>} */
async function start(document, readings) {
  /** @type {Community} */
  const { id } = await post("communities", document);
  if (readings) await post(pathOf("communities", id, "readings"), readings);
  go(pathOf("communities", id));
}

/** @type {(props: {caller: Caller}) => Child} */
export function Communities({ caller }) {
  /** @type {Loaded<Listed<Community>>} */
  const communities = useList("communities");
  const [only, other] = communities.data?.items ?? [];
  if (caller.role === "member" && only && !other)
    return h(CommunityScreens, { caller, id: only.id, address: [] });
  const tryExample = async () =>
    start(await example("community/community.json"), await example("community/readings.csv"));
  return all(
    heading("Energy communities"),
    card(
      "Communities",
      loaded(communities, ({ items }) =>
        tableOf(
          items,
          {
            Community: (community) =>
              link(nameOfCommunity(community), pathOf("communities", community.id)),
            "Shares its bill by": (community) => SHARING_RULES[community.rule ?? "shapley"],
            "Latest readings": ({ latest_month }) =>
              latest_month ? monthName(latest_month) : "None",
          },
          {
            name: "communities",
            empty:
              "There are no communities yet. A community is a group of neighbours who share one electricity bill.",
          },
        ),
      ),
      caller.role !== "operator" &&
        !caller.community_id &&
        row(linkButton("Go to the markets", "markets")),
      caller.role === "operator" &&
        row(
          linkButton("Start a community", "communities/new", "primary"),
          button("Try a synthetic example", tryExample),
        ),
    ),
  );
}

/** @returns {Child} */
export function NewCommunity() {
  const loading = useWork();
  const initial = {
    time_zone: Intl.DateTimeFormat().resolvedOptions().timeZone,
    rule: "shapley",
    tariff: {},
    members: [],
  };
  return all(
    heading("Start a community"),
    card(
      "The community",
      form(
        { initial, action: "Start it", submit: (document) => start(document), back: "communities" },
        () =>
          fields(
            basicFields(),
            textField("units.currency", {
              required: true,
              suggested: Intl.supportedValuesOf("currency"),
              hint: "Such as EUR. It cannot change later.",
            }),
            numberField("tariff.buy", {
              unit: "per kWh",
              required: true,
              signed: true,
              hint: "What the grid charges before tax, such as 0.30 and not 30 cents.",
            }),
            numberField("tariff.sell", {
              unit: "per kWh",
              required: true,
              signed: true,
              hint: "What the grid pays for solar.",
            }),
          ),
      ),
      note("Prices by time of day, fees and tax come next, under Tariff."),
      more(
        "Or load a community that was saved to a file",
        dropZone("a community's file", ([file]) => loading.run(() => start(file))),
        !!loading.error && failure(loading.error),
      ),
    ),
  );
}
