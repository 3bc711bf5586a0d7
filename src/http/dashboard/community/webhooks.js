// Subscriptions that have a community's events sent to another program.

import { pathOf, post, remove } from "../base/api.js";
import { useList } from "../base/load.js";
import { fields, severalField, textField } from "../forms/fields.js";
import { form } from "../forms/form.js";
import { button, secret } from "../ui/actions.js";
import { confirm } from "../ui/dialogs.js";
import { card, loaded, more } from "../ui/elements.js";
import { tableOf } from "../ui/table.js";
import { useState } from "../vendor/hooks.js";

/** @type {Record<Api<"EventType">, string>} */
const EVENTS = {
  "market.cleared": "Schedules are ready",
  "market.settled": "A market is settled",
  "market.failed": "A market fails",
  "statement.final": "A month is final",
  "setpoints.planned": "Batteries are planned",
  "plan.failed": "A plan fails",
  "device.flagged": "A battery needs attention",
};

const OUTCOMES = {
  pending: "Failed, and is being tried again",
  delivered: "Delivered",
  failed: "Failed",
};

/** @type {(place: InCommunity) => Child} */
export function Webhooks({ path }) {
  const own = pathOf(path, "webhooks");
  /** @type {Loaded<Listed<Api<"Subscription">>>} */
  const subscriptions = useList(own);
  const [made, setMade] = useState("");
  /** @type {(given: Draft) => Promise<void>} */
  const submit = async (given) =>
    setMade(/** @type {Api<"Subscription">} */ (await post(own, given)).secret ?? "");
  /** @type {(subscription: Api<"Subscription">) => Promise<void>} */
  const end = async ({ id, url }) => {
    await confirm(
      "End this webhook?",
      [`${url} gets no more calls, and its secret is forgotten.`],
      "End it",
    );
    await remove(pathOf(own, id));
  };
  return card(
    "Webhooks",
    loaded(subscriptions, ({ items }) =>
      tableOf(
        items,
        {
          Address: ({ url }) => url,
          "Called when": ({ events }) => events.map((event) => EVENTS[event]).join("; "),
          "Last call": ({ last_status }) => (last_status ? OUTCOMES[last_status] : "None yet"),
          Action: (subscription) =>
            button("End", () => end(subscription), {
              label: `End the webhook to ${subscription.url}`,
            }),
        },
        {
          name: "webhooks",
          empty:
            "There are none. A webhook tells another program when something has happened here.",
        },
      ),
    ),
    more(
      "Add a webhook",
      form({ action: "Add the webhook", submit }, () =>
        fields(
          textField("url", {
            label: "Address",
            required: true,
            long: true,
            hint: "Whoever runs this server must have allowed its host.",
          }),
          severalField("events", EVENTS, {
            label: "Called when",
            hint: "Tick none for all that apply to this community.",
          }),
        ),
      ),
      made &&
        secret(
          "Signing secret",
          made,
          "Copy it now. The receiver checks each call with it, and it is not shown again.",
        ),
    ),
  );
}
