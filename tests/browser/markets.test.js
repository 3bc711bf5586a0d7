import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";

import {
  MARKUP,
  agree,
  browser,
  card,
  cells as cellsOf,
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

const cells = (page, name) => cellsOf(card(page, "Who pays whom"), name);
const texts = async (locator) => (await locator.allInnerTexts()).map((text) => text.trim());
const settled = (page, count) =>
  page
    .getByRole("button", { name: /^Download .* as CSV/ })
    .nth(count - 1)
    .waitFor();

async function clear(page) {
  await press(page, "Clear the market");
  await agree(page, "takes no more bids");
}

async function settle(page, rule, count) {
  await fill(page, { Rule: { choose: rule } });
  await press(page, "Settle");
  await settled(page, count);
}

test("an analyst clears an example, compares the rules and downloads the results", async (t) => {
  const server = await serve(t);
  const page = await visit(t, `${server.url}/#markets`, { key: OPERATOR });
  await sees(page, "There are no markets yet.");
  await inspect(page, "markets-empty");
  await follow(page, "Open a market");
  await inspect(page, "market-from-file");
  await press(page, "Five buses");
  await clear(page);
  await sees(page, "Nothing is settled yet.");
  const { surplus, welfare } = json("tests/data/markets/five-bus-340.expected.json");
  assert.equal(await page.locator("dd").first().innerText(), welfare.toFixed(2));
  // Lines 1-2, 1-3 and 1-4 are full, and buses 3 and 5 share a price.
  assert.equal(await page.locator(".network .congested").count(), 3);
  const colours = await page
    .locator(".network circle")
    .evaluateAll((all) => all.map((bus) => bus.getAttribute("fill")));
  assert(new Set(colours).size === 4 && colours[2] === colours[4], `${colours}`);
  await settle(page, "Every rule, to compare them", 6);
  assert.equal((await texts(cells(page, "p1")))[2], (surplus.shapley.p1 + 56).toFixed(2));
  await inspect(page, "five-bus");
  await page.getByLabel("Show, in").selectOption("surplus");
  await page.reload();
  await settled(page, 6);
  const expected = ["lmp", "vcg", "shapley", "gnk", "mgnk"].map((rule) =>
    surplus[rule].p1.toFixed(2),
  );
  assert.deepEqual((await texts(cells(page, "p1"))).slice(0, 5), expected);
  const rent = welfare - Object.values(surplus.lmp).reduce((sum, own) => sum + own);
  assert.equal(await cells(page, "Operator's surplus").first().innerText(), rent.toFixed(2));
  assert.match(
    await downloaded(page, "Download Shapley as CSV"),
    RegExp(`\np1,${(surplus.shapley.p1 + 56).toFixed(2)},`),
  );
  assert.match(await downloaded(page, "Download the clearing"), /\n1,,bid,p1,p1,,280/);

  await fill(page, { Rule: { choose: "VCG" } });
  await page.getByRole("button", { name: "Settle" }).dblclick();
  await unfold(page, "All 7 settlements");
  await page
    .getByRole("group", { name: "settlements" })
    .getByRole("link", { name: "VCG" })
    .last()
    .click();
  await sees(page, "Settlement by VCG");
  assert.equal((await server.get("jobs")).items.length, 7);
  await follow(page, "All markets");
  await sees(page, "Cleared");
  await inspect(page, "markets");
});

test("an operator builds a market from nothing, an aggregator bids in it, and a missing cap is added", async (t) => {
  const server = await serve(t);
  const page = await visit(t, `${server.url}/#markets/new?from=nothing`, { key: OPERATOR });
  await fill(page, { Name: `Friday ${MARKUP}`, "Describe a new network": true });
  const item = (name) => page.getByRole("group", { name, exact: true });
  await fill(item("bus 1"), { Name: "north" });
  await fill(item("bus 2"), { Name: "south" });
  await press(page, "Add a line");
  await fill(item("line 1"), { Name: "east", From: "north", To: "south", Limit: "20" });
  await fill(item("line 2"), { Name: "west", From: "south", To: "nowhere", Limit: "20" });
  await press(page, "Open the market");
  await sees(item("line 2"), 'There is no bus "nowhere"');
  await inspect(page, "market-by-hand");
  await fill(item("line 2"), { To: "north" });
  await press(page, "Open the market");
  for (const [name, side, values] of [
    ["town", "take", { Power: "50", "It must have": true }],
    ["diesel", "give", { Power: "50", Asks: "90" }],
  ]) {
    await follow(page, "Place a bid");
    await press(page, `Add a block to ${side}`);
    await fill(page, { "Name of the bid": name, Bus: { choose: "south" }, ...values });
    await press(page, "Place the bid");
    await cellsOf(page, name).first().waitFor();
  }
  const address = page.url();
  await follow(page, "Keys");
  await unfold(page, "Make a key");
  await fill(page, { "Aggregator's name": "acme" });
  await press(page, "Make the key");
  await sees(page, "acme");
  await inspect(page, "keys");

  const acme = await visit(t, address, { key: await page.getByLabel("The new key").inputValue() });
  await follow(acme, "Place a bid");
  await press(acme, "Add a block to give");
  await fill(acme, {
    "Name of the bid": "town",
    Bus: { choose: "north" },
    Power: "90",
    Asks: "20",
  });
  await press(acme, "Place the bid");
  await sees(acme, "belong to another owner");
  await fill(acme, { "Name of the bid": "wind" });
  await press(acme, "Place the bid");
  await sees(acme, "gives 90 MW at 20");
  await tab(acme, "Result");

  await page.goto(address);
  await inspect(page, "market-bids");
  await tab(page, "History");
  await sees(page, "Aggregator");
  await inspect(page, "market-history");
  await tab(page, "Result");
  await clear(page);
  await settle(page, "Nodal prices", 1);
  // The two lines carry 40 at the wind's own price.
  assert.equal(await fact(acme, "You receive"), "800.00 USD");
  const wires = await page
    .locator(".wire")
    .evaluateAll((all) => all.map((wire) => wire.getPointAtLength(wire.getTotalLength() / 2).y));
  assert(Math.abs(wires[0] - wires[1]) > 30, `${wires}`);
  await inspect(page, "market-parallel");
  await follow(page, "Copy it with a cap and a floor");
  await fill(page, { "Price cap": "500" });
  await inspect(page, "market-copy");
  await press(page, "Make the copy");
  await settle(page, "VCG", 1);
  // Without the wind, the diesel would give those 40 at 90.
  assert.deepEqual(await texts(cells(page, "acme")), ["3,600.00"]);
  await press(page, "Delete this market");
  await agree(page, "deleted for good");
  await sees(page, "The market is deleted.");
});

test("a day shows its periods, who is worse off, and how to narrow a bound", async (t) => {
  const server = await serve(t);
  const page = await visit(t, `${server.url}/#markets/new`, { key: OPERATOR });
  await press(page, "A feeder's day");
  await clear(page);
  await sees(page, "0 congested lines");
  await page.getByLabel("Period", { exact: true }).focus();
  for (let step = 0; step < 12; step++) await page.keyboard.press("ArrowRight");
  await sees(page, "Period 13 of 48, from 12:00");
  await sees(page, /^1 congested line$/);
  assert.equal(await card(page, "Over the day").getByRole("img").count(), 3);
  await unfold(page, "Accuracy and comparisons");
  await fill(page, { "Compare with being alone": true });
  await settle(page, "Nodal prices", 1);
  await settle(page, "Shapley", 2);
  assert.equal((await server.get("jobs")).items[0].request.relative_error, 0.05);
  assert.match(await cells(page, "home-22").last().innerText(), /▼ .* ± /);
  assert.match(await cells(page, "Worse off").last().innerText(), /\d+ owners/);
  await inspect(page, "feeder");
  await page.getByLabel("Dispatch of").selectOption("home-1");
  assert.equal(await card(page, "Over the day").getByRole("img").count(), 2);
  await fill(page, { Rule: { choose: "GNK" } });
  await sees(page, "treat the grid as a player");
  await press(page, "Settle");
  await sees(page, /use “Modified GNK”/);
  await follow(page, "Shapley");
  const widest = async () =>
    Number((await page.getByText("no amount is further").innerText()).match(/than ([\d.]+)/)[1]);
  const first = await widest();
  await inspect(page, "settlement");
  await fill(page, { "Widest error": `${0.8 * first}` });
  await press(page, "Narrow the bounds");
  await page.getByRole("button", { name: "Cancel Shapley" }).waitFor();
  assert((await widest()) < first);
});

test("a running job's bounds narrow until it is cancelled by keyboard", async (t) => {
  const server = await serve(t);
  const id = await server.cleared(json("tests/data/large/mesh-300.json"));
  const page = await visit(t, `${server.url}/#markets/${id}`, { key: OPERATOR });
  await unfold(page, "Accuracy and comparisons");
  await fill(page, { "Widest error": "0.01", "Time limit": "500" });
  await page.keyboard.press("Enter");
  await page.getByRole("button", { name: "Cancel Shapley" }).focus();
  const widest = () =>
    Math.max(
      ...[...document.querySelectorAll(".bound")].map(
        (bound) => +bound.textContent.replace(/[^\d.]/g, ""),
      ),
    );
  await page.locator(".bound").first().waitFor();
  const first = await page.evaluate(widest);
  while ((await page.evaluate(widest)) > 0.8 * first) await page.waitForResponse(/\/v1\/jobs\//);
  assert.equal(await page.locator(".network circle").count(), 300);
  await page.keyboard.press("Enter");
  await sees(card(page, "Who pays whom"), "cancelled");
});

test("an aggregator and a viewer see only what is theirs, and a later trial changes no amount", async (t) => {
  const server = await serve(t);
  const document = { ...json("examples/five-bus.json"), name: "Friday", disclosure: "prices" };
  document.bids[1].owner = MARKUP;
  const id = await server.cleared(document);
  for (const rule of ["lmp", "vcg"])
    await server.get(
      `jobs/${(await server.post(`markets/${id}/settlements`, { rule })).id}?wait=60`,
    );
  for (const [role, owner] of [["aggregator", MARKUP], ["viewer"]]) {
    const page = await visit(t, `${server.url}/#markets`, { key: await server.key(role, owner) });
    await follow(page, "Friday");
    await settled(page, 2);
    await sees(page, "This market does not disclose its flows.");
    if (owner) assert.equal(await fact(page, "You pay"), "133.00 USD");
    assert.doesNotMatch(
      await page.locator("main").innerText(),
      /\bp[1345]\b|Settle\b|Welfare|Operator's surplus/,
    );
    await inspect(page, `market-${role}`);
  }
});

test("the policy lets no text become markup", async (t) => {
  const page = await browser.newPage();
  t.after(() => page.close());
  await page.goto((await serve(t)).url);
  await assert.rejects(
    page.evaluate(() => (document.body.innerHTML = "<b>bold</b>")),
    /TrustedHTML/,
  );
});

test("wrong keys, bad files, infeasible markets and a lost server are explained", async (t) => {
  const server = await serve(t);
  const page = await visit(t, `${server.url}/#markets/new`);
  await fill(page, { "API key": "not-a-key" });
  await press(page, "Sign in");
  await sees(page, "API key is unknown or revoked.");
  await fill(page, { "API key": OPERATOR });
  await press(page, "Sign in");
  const dataTransfer = await page.evaluateHandle(() => {
    const transfer = new DataTransfer();
    transfer.items.add(new File(['{"bids": [], "price_kap": 1}'], "typo.json"));
    return transfer;
  });
  await page.locator(".drop").dispatchEvent("drop", { dataTransfer });
  await press(page, "Open the market");
  await sees(page.getByRole("alert"), "did you mean “Price cap”?");
  await page
    .locator("input[type=file]")
    .setInputFiles(path("tests/data/pitfalls/short-behind-a-line.m"));
  await press(page, "Open the market");
  await clear(page);
  await sees(page.getByRole("alert"), "is short of");
  await page.goto(`${server.url}/#markets/none`);
  await sees(page.getByRole("alert"), "There is no such market.");
  await follow(page, "Markets");
  await sees(page, "Open for bids");
  await server.stop();
  await sees(page, "this may be out of date");
});

test("a bus can be found among thousands, in the drawing and past a table's first page", async (t) => {
  const server = await serve(t);
  const mesh = execFileSync(process.env.GRIDCLEAR_BINARY, ["generate", "--buses", "3000"], {
    maxBuffer: 1e8,
  });
  const page = await visit(t, `${server.url}/#markets/${await server.cleared(JSON.parse(mesh))}`, {
    key: OPERATOR,
  });
  await page.getByLabel("Find a bus").fill("2345");
  await page.keyboard.press("Enter");
  await page
    .locator(".network text")
    .filter({ hasText: /^2345: / })
    .waitFor();
  const [bus, frame] = await Promise.all(
    [".found", ".network"].map((name) => page.locator(name).boundingBox()),
  );
  assert(Math.abs(bus.x + bus.width / 2 - frame.x - frame.width / 2) < 2);
  await unfold(page, "Prices and flows as tables");
  await press(page, "Next buses");
  await sees(page, "51 to 100 of 3000");
  await page.getByLabel("Search the buses").fill("2999");
  await cellsOf(page.getByRole("group", { name: "buses" }), "2999").waitFor();
});

test("the circles of a long feeder leave its lines in view", async (t) => {
  const { url, cleared } = await serve(t);
  const buses = Array.from({ length: 100 }, (_, i) => ({ id: `${i}` }));
  const lines = buses
    .slice(1)
    .map(({ id }, i) => ({ id, from: `${i % 33 === 0 ? 0 : i}`, to: id, reactance: 1, limit: 20 }));
  const homes = buses
    .slice(1)
    .map(({ id }) => ({ id, bus: id, buy: [{ quantity: 1, price: 1 + id / 100 }] }));
  const bids = [{ id: "plant", bus: "0", sell: [{ quantity: 99, price: 0.3 }] }, ...homes];
  const page = await visit(
    t,
    `${url}/#markets/${await cleared({ network: { buses, lines }, bids })}`,
    { key: OPERATOR },
  );
  const radius = Number(await page.locator(".network circle").first().getAttribute("r"));
  const lengths = await page
    .locator(".wire")
    .evaluateAll((all) => all.map((wire) => wire.getTotalLength()));
  assert(lengths.length === 99 && Math.min(...lengths) > 3 * radius, `${radius}`);
});

test("the API browser works with no other server", async (t) => {
  const page = await visit(t, `${(await serve(t)).url}/docs`);
  await page.getByText("Place or replace a bid").click();
  await sees(page, '"acme"');
});
