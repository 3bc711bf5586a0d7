import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import {
  MARKUP,
  agree,
  card,
  cells,
  choose,
  downloaded,
  fact,
  fill,
  follow,
  inspect,
  press,
  sees,
  tab,
  unfold,
  visit,
} from "./harness.js";
import { OPERATOR, json, path, serve } from "./server.js";

/** In every hour ash gives 1 kWh, birch takes 2, and cedar takes 1. */
function january(header = "time,ash (kWh),birch (kWh),cedar (kWh)", keeps = () => true) {
  const hours = Array.from({ length: 744 }, (_, hour) =>
    new Date(Date.UTC(2027, 0, 1, hour)).toISOString().slice(0, 16),
  );
  return [header, ...hours.map((time, hour) => `${time},-1,${keeps(hour) ? 2 : ""},1`)].join("\n");
}

async function upload(page, name, text) {
  await tab(page, "Readings");
  await choose(page, name, text);
  await press(page, "Store this file");
  await card(page, RegExp(name)).waitFor({ state: "detached" });
}

for (const onPostgres of [false, true])
  test(`a treasurer goes from an empty service to a corrected month, on ${onPostgres ? "Postgres" : "SQLite"}`, async (t) => {
    const server = await serve(t, { onPostgres });
    const look = (page, name) => onPostgres || inspect(page, name);
    const founder = await visit(t, server.url, { key: OPERATOR });
    await sees(founder, "There are no communities yet.");
    await look(founder, "communities-empty");
    await follow(founder, "Start a community");
    await fill(founder, {
      Name: "Elm Street",
      "Time zone": "Vienna",
      "Import price": "30 cents",
      "Export price": "0,10",
    });
    await press(founder, "Start it");
    await sees(founder, "Import price must be a number");
    await sees(founder, "Currency must be filled in.");
    await fill(founder, { Currency: "EUR", "Import price": "0.30" });
    await press(founder, "Start it");
    await sees(founder, "Time zone must be a name such as");
    assert.equal(await founder.getByLabel("Export price").inputValue(), "0,10");
    assert.equal(await founder.locator(":focus").inputValue(), "Vienna");
    await look(founder, "community-new");
    await fill(founder, { "Time zone": "Europe/Vienna" });
    await founder.getByRole("button", { name: "Start it" }).dblclick();
    await sees(founder, "What to do next");
    const [{ id }, ...others] = (await server.get("communities")).items;
    assert.deepEqual(others, []);
    await tab(founder, "Access");
    await fill(founder, { For: { choose: "Operator" } });
    await press(founder, "Make an invitation link");

    const page = await visit(t, await founder.getByLabel("Invitation link").inputValue());
    await press(page, "Accept the invitation");
    await sees(page, "Upload meter readings.");
    await look(page, "overview-empty");
    for (const name of ["Members", "Readings", "Bills", "Markets", "Access", "Settings"]) {
      await tab(page, name);
      await look(page, `${name.toLowerCase()}-empty`);
    }
    await tab(page, "Readings");
    await choose(
      page,
      "january.csv",
      january(undefined, (hour) => hour < 48 || hour >= 120),
    );
    await cells(page, "birch").first().waitFor();
    assert.deepEqual((await cells(page, "birch").allInnerTexts()).slice(1), [
      "1,344\u00a0kWh",
      "0\u00a0kWh",
      "72",
      "0",
    ]);
    await look(page, "readings-preview");
    assert.deepEqual((await server.get(`communities/${id}/uploads`)).items, []);
    await press(page, "Store this file");
    await press(page, "Add them as members");
    await sees(page, "Added 3 members.");
    await tab(page, "Members");
    await follow(page, "birch");
    await fill(page, { Name: `Birch ${MARKUP}`, Meters: "birch, ash" });
    await press(page, "Save the member");
    await agree(page, "“Meters” becomes birch, ash");
    await sees(page.locator(".faulty"), 'belongs to "ash" on the same days');
    await fill(page, { Meters: "" });
    await look(page, "member");
    await press(page, "Save the member");
    await agree(page);
    await sees(card(page, "Members"), MARKUP);
    await look(page, "members");
    await tab(page, "Tariff");
    await follow(page, "Set the payment details");
    await fill(page, { "Pay to": `Elm Street ${MARKUP}\nAT61 1904 3002`, "Days to pay": "14" });
    await press(page, "Save");
    await sees(card(page, "How members pay"), "AT61 1904 3002");

    await tab(page, "Overview");
    await follow(page, "Bill January 2027.");
    await sees(page, /has no readings from Sun,? 3 Jan.* to Tue,? 5 Jan/);
    await press(page, "Make a draft");
    await sees(page, "Deal with the findings that stop the bill");
    await look(page, "month-blocked");
    await fill(page, {
      "Missing readings": { choose: "Estimate them from the same time on nearby days" },
    });
    await sees(page, "is billed on an estimate");
    await press(page, "Make a draft");
    // Birch's 1,488 kWh cost 446.40. Of the 0.20 that sharing saves each hour, its Shapley value is a sixth.
    await sees(page, "pays 421.60");
    assert.equal(
      await cells(card(page, /Statement for/), "Birch")
        .last()
        .innerText(),
      "72",
    );
    assert.equal(await fact(page, "The grid's bill"), "446.40 EUR");
    await look(page, "month-draft");

    // Another treasurer uploads the missing days, and the open page learns of it.
    await upload(founder, "whole.csv", january());
    await sees(page, "These amounts are out of date");
    assert.equal(await page.getByRole("button", { name: "Make it final" }).count(), 0);
    await press(page, "Make a draft");
    await press(page, "Make it final");
    await look(page, "month-confirm");
    await agree(page, "3 members get their bills", "due in 14 days");
    await sees(page, "Final, no. 1");
    assert.match(
      await downloaded(page, "Download as CSV"),
      /\nbirch,.*,-421\.60,.*,2027-01-1-birch,/,
    );

    await upload(page, "correction.csv", "meter,time,kWh\nbirch,2027-01-20 03:00,12");
    await follow(page, "Go on to bill January 2027");
    await press(page, "Draft a correction");
    await sees(page, "pays 3.00");
    await press(page, "Discard the draft");
    await agree(page, "The final statement stays");
    await sees(page, "Final, no. 1");
    await press(page, "Draft a correction");
    await press(page, "Make it final");
    await agree(page, "changes the amounts of 1 member");
    await sees(page, "Final, no. 2, corrected");
    await follow(page, /^Birch/);
    await page.reload();
    await sees(page, "You owe 3.00 EUR more");
    await look(page, "month-member");
    await tab(page, "Readings");
    await press(page, "Withdraw upload 3");
    await agree(page, "1 meter from");
    await sees(page.getByRole("alert"), /final statement/);
    await look(page, "readings");
    await tab(page, "Overview");
    await look(page, "overview");
  });

async function billedStreet(t, change = (document) => document) {
  const server = await serve(t);
  const { id } = await server.post(
    "communities",
    change(json("examples/community/community.json")),
  );
  await server.post(
    `communities/${id}/readings`,
    readFileSync(path("examples/community/readings.csv"), "utf8"),
  );
  const first = await server.bill(id, "2027-01");
  const page = await visit(t, server.url, { key: await server.key("operator", undefined, id) });
  const amounts = (statement) => statement.payments.map((bill) => bill.amount);
  const keepsJanuary = async () =>
    assert.deepEqual(amounts(await server.bill(id, "2027-01", { final: false })), amounts(first));
  return { server, id, page, keepsJanuary, stored: () => server.get(`communities/${id}`) };
}

test("new prices and a loaded file leave earlier months as they were", async (t) => {
  const { server, id, page, keepsJanuary, stored } = await billedStreet(t);
  await tab(page, "Tariff");
  await follow(page, "New prices from a date");
  await fill(page, {
    "First day": "2027-03-01",
    "Kind of “Export price”": { choose: "By time of day" },
    Tax: "",
  });
  const second = page
    .getByRole("group", { name: "Export price" })
    .getByRole("group", { name: "price 2" });
  await fill(second, { Price: "0.12", From: "17:10", To: "21:00" });
  await press(page, "Save the prices");
  await sees(page.locator(".faulty"), /period/);
  await inspect(page, "tariff-form");
  await fill(second, { From: "17:00" });
  await press(page, "Save the prices");
  await sees(card(page, "Prices from 1 March 2027"), "0.12 from 17:00 to 21:00");
  const { sell, ...rest } = (await stored()).tariff.changes.at(-1);
  assert.deepEqual(
    [sell[1], rest],
    [
      { price: 0.12, from: "17:00", to: "21:00" },
      { from: "2027-03-01", tax_rate: 0 },
    ],
  );
  await inspect(page, "tariff");
  await keepsJanuary();

  await page.getByRole("link", { name: "Correct these prices" }).last().click();
  await fill(page, { "Daily fee": "0.35" });
  await server.put(`communities/${id}`, {
    ...(await stored()),
    tariff: { ...(await stored()).tariff, due_days: 7 },
  });
  await press(page, "Save the prices");
  await sees(page, "Someone else has changed this");
  await press(page, "Save the prices");
  await sees(page.getByRole("dialog"), "This reprices past months too");
  await page.keyboard.press("Escape");

  await tab(page, "Settings");
  const saved = JSON.parse(await downloaded(page, "Save to a file"));
  await follow(page, "Load from a file");
  await choose(page, "broken.json", "{");
  await press(page, "Compare and load");
  await sees(page, "File is not a community");
  await choose(page, "new.json", JSON.stringify({ ...saved, tariff: { buy: 0.9, sell: 0.01 } }));
  await inspect(page, "settings-load");
  await press(page, "Compare and load");
  await agree(page, "From 1 February 2027: “Import price” becomes 0.90");
  await sees(page, "The file is loaded.");
  await keepsJanuary();
});

test("a mistyped meter is pointed out, and a file in an unknown language is described and remembered", async (t) => {
  const { page, stored } = await billedStreet(t);
  await tab(page, "Readings");
  await choose(
    page,
    "typo.csv",
    "time,ash (kWh),brich (kWh)\n2027-02-01 00:00,1,2\n2027-02-01 01:00,1,2",
  );
  await sees(page, "they will not be billed until one does: brich.");
  await sees(page, "This file has no readings for birch");
  await press(page, "Leave it out");

  const hungarian = (day) =>
    `Mérőhely;Időpont;Vételezés;Betáplálás;Sorszám\nash;2027-02-${day} 01:00;2100;0;7\nash;2027-02-${day} 02:00;1800;400;9`;
  await choose(page, "portal.csv", hungarian("01"));
  await sees(page, "No member has these meters");
  await fill(page, {
    "A time marks": { choose: "The end of its interval" },
    "Say what each column is": true,
  });
  await fill(page, {
    "Column of the times": "Időpont",
    "Column of the meters": "Mérőhely",
    "Remember this as": "portal",
  });
  await press(page, "Add a column");
  for (const [column, Heading, choose] of [
    [1, "Vételezés", "Energy taken from the grid"],
    [2, "Betáplálás", "Energy given to the grid"],
  ])
    await fill(page.getByRole("group", { name: `column ${column}` }), {
      Heading,
      "The numbers are": { choose },
      Unit: "Wh",
    });
  await inspect(page, "readings-columns");
  await press(page, "Read it again");
  await sees(page, "3.9\u00a0kWh");
  await press(page, "Store this file");
  await sees(page, "Stored 1 file.");
  await choose(page, "next.csv", hungarian("02"));
  await sees(card(page, /next.csv/), "0.4\u00a0kWh");
  assert.deepEqual((await stored()).members.length, 6);
});

test("members are added in bulk, invited, and erased once they have left", async (t) => {
  const { server, id, page, stored } = await billedStreet(t);
  await tab(page, "Members");
  await follow(page, "Add many");
  await fill(page, { Households: "oak\tOak, A.\nash, Ash again", "First day": "2027-02-01" });
  await press(page, "Add them");
  await sees(page, "“ash”, in line 2");
  await inspect(page, "members-many");
  await fill(page, { Households: "oak\tOak, A.\nyew,=1+1" });
  await press(page, "Add them");
  await sees(page, "Added 2 members.");
  await tab(page, "Access");
  const links = await downloaded(page, "Download a link for each of them");
  assert.match(links, /\n"oak","Oak, A\.","http:.*#invitation\/\w+"\r\n"yew","'=1\+1",/);
  await press(page, "Withdraw the invitation of Oak, A.");
  await agree(page, "stops working");
  await cells(page, "Oak").first().waitFor({ state: "detached" });
  await inspect(page, "access");

  await tab(page, "Members");
  await follow(page, "fern");
  await press(page, "Take it off the list");
  await sees(page, "It has a final bill");
  await press(page, "Erase its data");
  await sees(page, "Only a member who has left");
  await fill(page, { "First day no longer": "2027-02-01" });
  await press(page, "Save the member");
  await agree(page, "becomes 1 February 2027");
  server.setClock("2027-03-01T00:00Z");
  await follow(page, "fern");
  await page.clock.setFixedTime("2027-03-01T00:00Z");
  await press(page, "Erase its data");
  await agree(page, "can never be corrected");
  await sees(page, "The member is erased.");
  assert(!JSON.stringify(await stored()).includes("fern"));

  const founder = await visit(t, `${server.url}/#communities/${id}/settings`, { key: OPERATOR });
  await unfold(founder, "Meters and checks");
  await inspect(founder, "settings");
  await press(founder, "Delete this community");
  await agree(founder, "the final bills of 1 month");
  await sees(founder, "There are no communities yet.");
  await sees(page, "Your access has ended.");
});

test("a community without a list of members gets no all-clear when a household is missing", async (t) => {
  const { server, id, page } = await billedStreet(t, (document) => ({
    ...document,
    members: undefined,
  }));
  await server.post(
    `communities/${id}/readings`,
    "time,ash (kWh),brich (kWh)\n2027-02-01 00:00,1,2\n2027-02-01 01:00,1,2",
  );
  await follow(page, "Bill February 2027.");
  await fill(page, { "Only the month so far": true });
  await sees(page, "birch had readings in the month before and has none in this one");
  await sees(page, "brich is new this month");
  await follow(page, "List the members");
  await fill(page, { brich: false });
  await inspect(page, "members-unlisted");
  await press(page, "Add them as members");
  await agree(page, "no longer billed");
  await sees(page, "Added 6 members.");
});
