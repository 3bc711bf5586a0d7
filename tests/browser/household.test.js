import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import {
  MARKUP,
  PHONE,
  agree,
  browser,
  card,
  downloaded,
  fact,
  fill,
  follow,
  inspect,
  press,
  sees,
  tab,
  visit,
} from "./harness.js";
import { json, path, serve } from "./server.js";

async function invited(t, server, id, owner) {
  const { url } = await server.post(`communities/${id}/invitations`, { role: "member", owner });
  const page = await visit(t, url, { width: PHONE });
  await press(page, "Accept the invitation");
  await page.getByRole("button", { name: "Sign out" }).waitFor();
  return { page, url };
}

test("a household gets in by its link, keeps its final bill, and stays until it is revoked", async (t) => {
  const server = await serve(t);
  const document = json("examples/community/community.json");
  Object.assign(document.tariff, { payee: `Elm Street ${MARKUP}`, due_days: 14 });
  Object.assign(document.members[1], { name: `Birch ${MARKUP}`, left: "2027-02-01" });
  const { id } = await server.post("communities", document);
  const readings = readFileSync(path("examples/community/readings.csv"), "utf8");
  await server.post(`communities/${id}/readings`, readings);
  const { page, url } = await invited(t, server, id, "birch");
  await sees(page, "You have no bill yet.");
  await inspect(page, "household-empty");
  const secret = url.split("/").at(-1);
  assert(
    !page.url().includes(secret) &&
      !server.log().includes(secret) &&
      server.log().includes("/invitations/accept"),
  );
  const second = await visit(t, url, { width: PHONE });
  await press(second, "Accept the invitation");
  await sees(second, "This link has been used");
  await inspect(second, "invitation");

  const { payments } = await server.bill(id, "2027-01");
  const amount = `${payments[1].amount.slice(1)} AUD`;
  assert.equal(await fact(page, "You pay"), amount);
  assert.deepEqual(
    [await fact(page, "Pay to"), await fact(page, "Reference")],
    [`Elm Street ${MARKUP}`, "2027-01-1-birch"],
  );
  await sees(page, "31 days at 0.30");
  await inspect(page, "household");

  // Neither a draft of a correction nor a month after it has left takes its bill away.
  await server.bill(id, "2027-01", { rule: "fixed", final: false });
  await server.post(
    `communities/${id}/readings`,
    readings.replaceAll("2027-01-", "2027-03-").replaceAll("+11:00", ""),
  );
  await server.bill(id, "2027-03");
  const later = await page.context().newPage();
  await later.goto(server.url);
  assert.equal(await fact(later, "You pay"), amount);
  assert.doesNotMatch(await later.locator("main").innerText(), /dairy|Members|Settings/);
  await later.close();
  await tab(page, "Bills");
  await sees(page, "Draft of a correction");
  await inspect(page, "household-bills");
  await page.getByRole("link", { name: "January 2027" }).last().click();
  await sees(page, "This is a draft. Do not pay it");
  await fill(page, { Version: { choose: "The first bill" } });
  await page.reload();
  assert.equal(await fact(page, "You pay"), amount);

  const paper = await browser.newPage({ viewport: { width: PHONE, height: 700 } });
  t.after(() => paper.close());
  await paper.setContent(await downloaded(page, "Download the page to print"));
  assert.equal(`${await paper.locator("tfoot td").innerText()} AUD`, amount);
  assert((await paper.locator("svg rect").count()) >= 31);
  assert.equal(await paper.evaluate("document.documentElement.scrollWidth"), PHONE);
  if (process.env.SCREENSHOTS)
    await paper.screenshot({ path: `${process.env.SCREENSHOTS}/statement.png`, fullPage: true });
  for (const format of ["A4", "Letter"])
    assert.equal(
      (await paper.pdf({ format })).toString("latin1").match(/\/Type \/Page\b/g).length,
      1,
    );

  await tab(page, "Your data");
  await fill(page, { Day: "2027-01-01" });
  const firstDay = readings
    .split("\n")
    .slice(1, 25)
    .reduce((sum, line) => sum + Number(line.split(",")[2]), 0);
  await sees(page, `${Number(firstDay.toFixed(1))}\u00a0kWh`);
  assert.equal(JSON.parse(await downloaded(page, "Download all the data")).member.id, "birch");
  await inspect(page, "household-data");
  await page.goto(`${server.url}/#communities/${id}/members`);
  await sees(page, "There is nothing at this address.");

  const treasurer = await visit(t, `${server.url}/#communities/${id}/access`, {
    key: await server.key("operator", undefined, id),
  });
  await press(treasurer, `Revoke the key of Birch ${MARKUP}`);
  await agree(treasurer, "shut out at once");
  await sees(page, "Your access has ended.");
  await inspect(page, "sign-in");
  assert.equal(await page.evaluate("localStorage.length"), 0);
});

test("a household adds its car, the treasurer confirms it, and the household reads its plan", async (t) => {
  const server = await serve(t);
  const { id } = await server.post("communities", json("examples/community/batteries.json"));
  const read = () => server.get(`communities/${id}/members/cedar/devices/%3Ccar%3E`);
  const { page } = await invited(t, server, id, "cedar");
  await sees(page, "You need no bid");
  await tab(page, "Batteries");
  await sees(page, "There is no battery or car yet.");
  await inspect(page, "household-batteries-empty");
  await follow(page, "Add a battery or a car");
  await fill(page, { Name: "<car>" });
  await press(page, "Save the device");
  await sees(page, "Holds must be filled in.");
  await press(page, "Add a trip");
  await fill(page, {
    Holds: "50",
    Charges: "7",
    Gives: "0",
    Leaves: "22:00",
    "Is back": "06:30",
    Uses: "90",
    Sun: false,
  });
  await press(page, "Save the device");
  await sees(page, "Uses is more than the 50 that the battery holds");
  await inspect(page, "device-form");
  await fill(page, { Uses: "9" });
  await press(page, "Save the device");
  await sees(page, "No guarantee until the treasurer confirms it");
  const added = await read();
  assert.deepEqual(added.trips, [
    { leave: "22:00", back: "06:30", energy: 9, days: ["mon", "tue", "wed", "thu", "fri", "sat"] },
  ]);

  const treasurer = await visit(t, server.url, {
    key: await server.key("operator", undefined, id),
  });
  await sees(treasurer, "cedar's <car> waits for you to confirm");
  await follow(treasurer, "Open the batteries");
  await follow(treasurer, "cedar's <car>");
  await fill(treasurer, { "I confirm": true });
  await press(treasurer, "Save the device");
  await agree(treasurer);
  await sees(page, "Lending it costs nothing");
  const { storage, trips, confirmed } = await read();
  assert.deepEqual([storage, trips, confirmed], [added.storage, added.trips, true]);

  // The next slot is on a Monday morning, and the car is empty for that night's trip.
  server.setClock(`${nextMonday()}T09:00+11:00`);
  await server.post(`communities/${id}/telemetry`, [
    { member: "cedar", device: "<car>", energy: 0, power: 0 },
  ]);
  server.setClock(`${nextMonday()}T09:15+11:00`);
  await sees(card(page, "The plan"), /Charges: takes up to \d/);
  assert.doesNotMatch(await card(page, "The plan").innerText(), /[-−]\d/);
  await inspect(page, "household-batteries");
  await inspect(treasurer, "batteries");
  await follow(page, "Your <car>");
  await press(page, "Remove this device");
  await agree(page, "serves only its own home");
  await sees(page, "There is no battery or car yet.");
  await press(page, "Sign out");
  await agree(page, "a new invitation link");
  await page.reload();
  await page.getByLabel("API key").waitFor();
});

function nextMonday() {
  const day = new Date();
  day.setUTCDate(day.getUTCDate() + 2 + ((13 - day.getUTCDay()) % 7));
  return day.toISOString().slice(0, 10);
}
