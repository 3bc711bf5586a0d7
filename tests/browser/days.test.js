import assert from "node:assert/strict";
import { test } from "node:test";

import {
  MARKUP,
  PHONE,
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
import { serve } from "./server.js";

const STREET = {
  name: "Elm Street",
  time_zone: "Europe/Berlin",
  units: { currency: "EUR" },
  tariff: { buy: 0.3, sell: 0.05 },
  members: [
    { id: "ash", aggregator: "acme" },
    { id: "birch", name: `Birch ${MARKUP}`, aggregator: "acme" },
    { id: "cedar" },
  ],
};

/** On the day before Berlin's clocks go forward, by the service's clock and the browser's. */
const MORNING = "2027-03-27T09:00+01:00";

async function street(t, document, env) {
  const server = await serve(t, { env });
  server.setClock(MORNING);
  const { id } = await server.post("communities", document);
  const as = async (role, owner, width) => {
    const page = await visit(t, server.url, { key: await server.key(role, owner, id), width });
    await page.clock.setSystemTime(MORNING);
    await page.reload();
    return page;
  };
  return { server, id, as };
}

test("a treasurer sets up markets, and mends a day that nobody bid in", async (t) => {
  const { server, id, as } = await street(t, STREET);
  const page = await as("operator");
  await tab(page, "Markets");
  await follow(page, "Set up markets");
  await fill(page, {
    "Length of a period": { choose: "60 minutes" },
    "Plan batteries": { choose: "Only with each market" },
  });
  await unfold(page, "The grid connection");
  await fill(page, { "Most that it may give": "12" });
  await inspect(page, "settings-markets");
  await press(page, "Save the markets");
  await agree(page, "The first market opens now");
  await sees(page, "3 members have no bid that counts");
  await sees(page, /close on Sat,? 27 Mar.* 12:00/);
  const { markets, connection } = await server.get(`communities/${id}`);
  assert.deepEqual(
    [markets, connection],
    [{ bill_by: "meters", price_cap: 5, price_floor: -1 }, { export_limit: 12 }],
  );
  server.setClock("2027-03-27T12:30+01:00");
  await sees(page, "failed. No member had a bid");
  await inspect(page, "days");
  await follow(page, /28 Mar/);
  const failed = page.url();
  await inspect(page, "market-failed");

  const home = await as("member", "cedar", PHONE);
  await follow(home, "Place a standing bid");
  await press(home, "Place the bid");
  await sees(home, "add a block or a battery");
  await press(home, "Add a block to take");
  await fill(home, {
    "It must have this": true,
    "How “Power” varies": { choose: "Varies by time" },
    "Power in step 1": "0,5",
  });
  await press(home, "Power: add a later time");
  await fill(home, { "Power: start of step 2": { choose: "03:00" }, "Power in step 2": "2" });
  await inspect(home, "bid-form");
  await press(home, "Place the bid");
  await sees(home, "takes 0.5 to 2 kW at any price");
  await sees(home, "You have a bid that counts in it.");
  await inspect(home, "household-bids");

  await page.goto(failed);
  await press(page, "Clear it again");
  await sees(page, "Settled");
  // The day has no 02:00, so its third period starts at 03:00.
  await page.getByLabel("Period", { exact: true }).fill("3");
  await sees(page, "Period 3 of 23, from 03:00");
  assert.equal(await cells(card(page, "Dispatch"), "cedar").last().innerText(), "takes 2.00");
  await tab(home, "Your days");
  await sees(home, "Your schedule from");
  assert.equal(await cells(home, "Sun").nth(1).innerText(), "43\u00a0kWh");
  await inspect(home, "household-days");

  const document = await server.get(`communities/${id}`);
  document.members[2].import_limit = 1;
  await server.put(`communities/${id}`, document);
  await sees(home, "You have no bid that counts in it");
  await sees(home, /will be left out/);
});

test("an aggregator bids for its members, and no trial changes what they pay", async (t) => {
  const markets = {
    bill_by: "markets",
    price_cap: 5,
    price_floor: -1,
    settlement: { rule: "lmp" },
  };
  const env = {
    GRIDCLEAR_WEBHOOK_HOSTS: "127.0.0.1:9",
    GRIDCLEAR_WEBHOOK_SECRET: "a secret of some length",
  };
  const { server, id, as } = await street(
    t,
    { ...STREET, period_minutes: 60, markets, aggregator_readings: true },
    env,
  );
  const page = await as("aggregator", "acme");
  await tab(page, "Members");
  await sees(page, MARKUP);
  assert.doesNotMatch(await page.locator("main").innerText(), /cedar/);
  await tab(page, "Bids");
  await inspect(page, "bids-empty");
  await follow(page, "Upload a sheet of bids");
  const send = async (rows) => {
    await choose(page, "bids.csv", `bid,owner,side,quantity,price\n${rows}`);
    await press(page, "Upload the bids");
    await agree(page, "replaces any bid");
  };
  await send("load,cedar,buy,2,0.5");
  await sees(page.getByRole("alert"), "does not bid for");
  await inspect(page, "bids-sheet");
  await send("roof,ash,sell,1,0.01\nload,birch,buy,2,0.5");
  await sees(page, "takes 2 kW at 0.5");
  await follow(page, /28 Mar/);
  await tab(page, "Bids");
  await follow(page, "load");
  await fill(page, { "Power, kW": "3", "Pays at most": "9" });
  await press(page, "Place the bid");
  await agree(page, "for this market alone");
  await sees(page.locator(".faulty"), "Price cap");
  await fill(page, { "Pays at most": "0.5" });
  await press(page, "Place the bid");
  await agree(page, "Until now it takes 2 kW", "From now on it takes 3 kW");
  await sees(page, "takes 3 kW at 0.5");
  await tab(page, "Result");
  await inspect(page, "market-bidding");
  server.setClock("2027-03-27T12:00+01:00");
  // They buy 2 kW more than they sell, for 23 hours at 0.30.
  assert.equal(await fact(page, "Your members pay"), "13.80 EUR");

  const treasurer = await as("operator");
  await treasurer.goto(page.url());
  await unfold(treasurer, "Compare other rules");
  await fill(treasurer, { Rule: { choose: "VCG" } });
  await press(treasurer, "Settle");
  await treasurer.getByRole("button", { name: "Download VCG as CSV" }).waitFor();
  const jobs = (await server.get(`jobs?community_id=${id}`)).items;
  assert.deepEqual(
    jobs.map(({ request }) => [request.rule, request.access]),
    [
      ["vcg", "divided"],
      ["lmp", "divided"],
    ],
  );
  await inspect(treasurer, "market-of-community");
  await page.reload();
  assert.equal(await fact(page, "Your members pay"), "13.80 EUR");
  await inspect(page, "aggregator-market");

  await follow(page, "All markets of Elm Street");
  await sees(page, "pays 13.80");
  assert.match(
    await downloaded(page, "Download these schedules"),
    /T03:00:00\+02:00,60,birch,load,-3/,
  );
  await inspect(page, "aggregator-days");
  await tab(page, "Readings");
  await choose(page, "own.csv", "meter,time,kWh\nash,2027-03-26 00:00,1\nash,2027-03-26 01:00,1");
  await press(page, "Store this file");
  await sees(page, "Stored 1 file.");
  await tab(page, "Webhooks");
  await unfold(page, "Add a webhook");
  await fill(page, { Address: "not an address", "A month is final": true });
  await press(page, "Add the webhook");
  await sees(page, "Address must be an http");
  await fill(page, { Address: "http://127.0.0.1:9/hook" });
  await press(page, "Add the webhook");
  assert.match(await page.getByLabel("Signing secret").inputValue(), /^whsec_/);
  await inspect(page, "webhooks");
  await press(page, "End the webhook to http://127.0.0.1:9/hook");
  await agree(page);
  await sees(page, "There are none.");
});

test("the settlement that a day is billed by cannot be cancelled on screen", async (t) => {
  const markets = {
    price_cap: 5,
    price_floor: -1,
    settlement: { rule: "shapley", method: "join", tolerance: 0 },
  };
  const { server, id, as } = await street(t, { ...STREET, period_minutes: 60, markets });
  const bid = (member, side, price) => ({ id: member, [side]: [{ quantity: 1, price }] });
  await server.post(`communities/${id}/bids`, [
    bid("ash", "sell", 0.01),
    bid("birch", "buy", 0.5),
    bid("cedar", "buy", 0.4),
  ]);
  server.setClock("2027-03-27T12:00+01:00");
  const page = await as("operator");
  await tab(page, "Markets");
  await sees(page, "Being settled");
  await follow(page, /28 Mar/);
  await sees(page, /evaluations/);
  assert.equal(await page.getByRole("button", { name: /Cancel/ }).count(), 0);
});

test("the demo's community shows each role its own", async (t) => {
  const { url, lastWord } = await serve(t, { flags: ["demo", "--serve"] });
  const operator = await visit(t, url, { key: lastWord("operator") });
  await follow(operator, "Elm Street (synthetic)");
  await sees(operator, "1 member has no bid that counts: willow.");
  await inspect(operator, "demo");
  const member = await visit(t, url, { key: lastWord("member"), width: PHONE });
  await sees(member, "Your part of the gain from sharing");
  await tab(member, "Your days");
  await follow(card(member, "Markets by day").getByRole("row").filter({ hasText: "Settled" }), /./);
  await sees(member, "This is only a plan.");
  await inspect(member, "household-market");
  assert.doesNotMatch(await member.locator("main").innerText(), /birch|willow/);
  const aggregator = await visit(t, url, { key: lastWord("aggregator") });
  await follow(card(aggregator, "Months"), /20/);
  await cells(aggregator, "cedar").first().waitFor();
  assert.equal(await cells(aggregator, "birch").count(), 0);
  await inspect(aggregator, "aggregator-month");
});
