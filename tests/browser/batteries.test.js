import assert from "node:assert/strict";
import { after, before, test } from "node:test";

import { OPERATOR, card, json, launch, picture, press, serve, visit } from "./harness.js";

let browser;
before(async () => (browser = await launch()));
after(() => browser.close());

test("a household adds its car on a phone, and the operator confirms it", async (t) => {
  const { url, post } = await serve(t);
  const { id } = await post("communities", json("examples/community/batteries.json"));
  const { key } = await post("keys", { role: "member", owner: "cedar", community_id: id });
  const read = async () => {
    const path = `${url}/v1/communities/${id}/members/cedar/devices/%3Ccar%3E`;
    return (await fetch(path, { headers: { Authorization: `Bearer ${key}` } })).json();
  };
  const home = await visit(t, browser, `${url}/#communities/${id}`, { key, width: 360 });
  const own = card(home, "Your batteries");
  await own.getByText("There is no battery or car yet.").waitFor();
  await home.getByText("You need no bid").waitFor();
  await press(own, "Add a battery or a car");
  await own.getByLabel("Name").fill("<car>");
  await press(own, "Save");
  await own.getByText('Fill in "Holds, kWh".').waitFor();
  await press(own, "Add a car's trip");
  const typed = { Holds: "50", Charges: "7", Gives: "0", Leaves: "22:00", "Is back": "06:30" };
  for (const [label, value] of Object.entries({ ...typed, Uses: "90" }))
    await own.getByLabel(label).fill(value);
  await own.getByLabel("Sun").uncheck();
  await press(own, "Save");
  await own.getByText('"Uses" of trip 1 is more than the 50 that the battery holds').waitFor();
  assert(await home.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
  await picture(home, "device-form");
  await own.getByLabel("Uses").fill("9");
  await press(own, "Save");
  await own.getByRole("listitem").getByText("it has no guarantee").waitFor();
  const { x, width } = await own.getByRole("button", { name: "Remove", exact: true }).boundingBox();
  assert(x + width <= 360);
  await picture(home, "own-devices");
  const days = ["mon", "tue", "wed", "thu", "fri", "sat"];
  const added = await read();
  assert.deepEqual(added.trips, [{ leave: "22:00", back: "06:30", energy: 9, days }]);
  assert.equal(added.confirmed, false);

  const operator = await visit(t, browser, `${url}/#communities/${id}`, { key: OPERATOR });
  const all = card(operator, "Batteries");
  await press(all.getByRole("listitem").filter({ hasText: "cedar" }), "Change");
  await all.getByLabel("I confirm").check();
  await picture(operator, "batteries");
  await press(all, "Save");
  await all.getByLabel("I confirm").waitFor({ state: "detached" });
  const { storage, trips, confirmed } = await read();
  assert.deepEqual([storage, trips, confirmed], [added.storage, added.trips, true]);

  home.on("dialog", (dialog) => dialog.accept());
  await press(own, "Remove");
  await own.getByText("There is no battery or car yet.").waitFor();
});
