import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { after, before, test } from "node:test";

import { OPERATOR, card, json, launch, path, picture, press, serve, visit } from "./harness.js";

const rules = (page) => card(page, "Who pays whom");
const cells = (page, name) =>
  rules(page)
    .getByRole("row")
    .filter({ has: page.getByRole("rowheader", { name, exact: true }) })
    .getByRole("cell");
const settled = (page, count) =>
  rules(page)
    .getByRole("button", { name: /as CSV/ })
    .nth(count - 1)
    .waitFor();

let browser;
before(async () => (browser = await launch()));
after(() => browser.close());

test("an operator clears an example, compares the rules and downloads a statement", async (t) => {
  const page = await visit(t, browser, (await serve(t)).url, { key: OPERATOR });
  await page.getByText("There are no markets yet.").waitFor();
  await picture(page, "markets");
  await press(page, "Five buses");
  await press(page, "Clear the market");
  await page.getByText("Nothing is settled yet.").waitFor();
  const { surplus, welfare } = json("tests/data/markets/five-bus-340.expected.json");
  assert.equal(await page.locator("dd").first().innerText(), welfare.toFixed(2));
  // Lines 1-2, 1-3 and 1-4 are full, and buses 3 and 5 share a price.
  assert.equal(await page.locator(".network .congested").count(), 3);
  const colours = await page
    .locator(".network circle")
    .evaluateAll((all) => all.map((it) => it.getAttribute("fill")));
  assert(new Set(colours).size === 4 && colours[2] === colours[4], `${colours}`);
  await page.getByLabel("Rule").first().selectOption("all");
  await press(page, "Settle");
  await settled(page, 6);
  assert.equal(
    (await cells(page, "p1").nth(2).innerText()).trim(),
    (surplus.shapley.p1 + 56).toFixed(2),
  );
  assert.equal(await cells(page, "Worse off").first().innerText(), "not compared");
  await page.getByLabel("Show, in").selectOption("surplus");
  const expected = ["lmp", "vcg", "shapley", "gnk", "mgnk"].map((rule) =>
    surplus[rule].p1.toFixed(2),
  );
  assert.deepEqual(
    (await cells(page, "p1").allInnerTexts()).slice(0, 5).map((it) => it.trim()),
    expected,
  );
  const rent = welfare - Object.values(surplus.lmp).reduce((sum, it) => sum + it);
  assert.equal(await cells(page, "Operator's surplus").first().innerText(), rent.toFixed(2));
  await picture(page, "five-bus");
  const download = page.waitForEvent("download");
  await press(page, "Download shapley as CSV");
  const statement = readFileSync(await (await download).path(), "utf8");
  assert(statement.includes(`\np1,${(surplus.shapley.p1 + 56).toFixed(2)},`), statement);
  await page.getByRole("link", { name: "All markets" }).click();
  await page.getByRole("cell", { name: "cleared" }).waitFor();
});

test("a day shows its periods, who is worse off, and why a rule is refused", async (t) => {
  const page = await visit(t, browser, (await serve(t)).url, { key: OPERATOR });
  await press(page, "A feeder's day");
  await press(page, "Clear the market");
  await page.getByText("0 congested lines").waitFor();
  await page.getByLabel("Period", { exact: true }).focus();
  for (let step = 0; step < 12; step++) await page.keyboard.press("ArrowRight");
  await page.getByText("Period 13 of 48, from 12:00").waitFor();
  await page.getByText("1 congested line", { exact: true }).waitFor();
  assert.equal(await card(page, "Over the day").getByRole("img").count(), 3);
  await page.getByLabel("Compare with being alone").check();
  for (const [rule, count] of [
    ["lmp", 1],
    ["vcg", 2],
    ["shapley", 3],
  ]) {
    await page.getByLabel("Rule").first().selectOption(rule);
    await press(page, "Settle");
    await settled(page, count);
  }
  assert.match(await cells(page, "home-22").last().innerText(), /▼ .* ± /);
  assert.match(await cells(page, "Worse off").last().innerText(), /\d+ owners/);
  await picture(page, "feeder");
  await page.getByLabel("Dispatch of").selectOption("home-1");
  assert.equal(await card(page, "Over the day").getByRole("img").count(), 2);
  const caution = page.getByText("treat the grid as a player");
  assert(await caution.isHidden());
  await page.getByLabel("Rule").first().selectOption("gnk");
  assert(await caution.isVisible());
  await press(page, "Settle");
  assert.match(await page.getByRole("alert").innerText(), /use `mgnk`/);
});

test("a running job's bounds narrow until it is cancelled by keyboard", async (t) => {
  const server = await serve(t);
  const id = await server.cleared(json("tests/data/large/mesh-300.json"));
  const page = await visit(t, browser, `${server.url}/#markets/${id}`, { key: OPERATOR });
  await page.getByLabel("Widest error").fill("0.01");
  await press(page, "Settle");
  const cancel = page.getByRole("button", { name: "Cancel shapley" });
  await cancel.focus();
  const widest = () =>
    Math.max(
      ...[...document.querySelectorAll(".bound")].map(
        (it) => +it.textContent.replace(/[^\d.]/g, ""),
      ),
    );
  await page.locator(".bound").first().waitFor();
  const first = await page.evaluate(widest);
  while ((await page.evaluate(widest)) > 0.8 * first) await page.waitForResponse(/\/v1\/jobs\//);
  assert.equal(await page.locator(".network circle").count(), 300);
  await picture(page, "mesh-300");
  await page.keyboard.press("Enter");
  await rules(page).getByText("cancelled").waitFor();
});

test("an aggregator and a viewer see only what is theirs, and names stay text", async (t) => {
  const server = await serve(t);
  const owner = `<img src=x onerror="document.title='run'">`;
  const document = json("examples/five-bus.json");
  document.bids[1].owner = owner;
  const id = await server.cleared(document);
  await server.post(`markets/${id}/settlements`, { rule: "gnk" });
  for (const [role, name, rows] of [
    ["aggregator", owner, 1],
    ["viewer", undefined, 0],
  ]) {
    const { key } = await server.post("keys", { role, owner: name });
    const page = await visit(t, browser, server.url, { key });
    await card(page, "Markets").waitFor();
    assert.equal(await card(page, "Open a market").count(), 0);
    await page.getByRole("link", { name: id.slice(-8) }).click();
    await settled(page, 1);
    assert.equal(await cells(page, owner).count(), rows);
    assert.doesNotMatch(await page.locator("body").innerText(), /\bp[1345]\b|Settle\b/);
    assert.deepEqual([await page.locator("img").count(), await page.title()], [0, "gridclear"]);
    await picture(page, role);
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
  const page = await visit(t, browser, server.url, { key: "not-a-key" });
  const alert = (text) => page.getByRole("alert").filter({ hasText: text }).waitFor();
  await alert(/key/);
  await page.getByLabel("API key").fill(OPERATOR);
  await press(page, "Sign in");
  const dataTransfer = await page.evaluateHandle(() => {
    const transfer = new DataTransfer();
    transfer.items.add(new File(['{"bids": [], "price_kap": 1}'], "typo.json"));
    return transfer;
  });
  await card(page, "Open a market").locator(".drop").dispatchEvent("drop", { dataTransfer });
  await alert("did you mean `price_cap`?");
  await page
    .getByLabel(/Choose a market/)
    .setInputFiles(path("tests/data/pitfalls/short-behind-a-line.m"));
  await press(page, "Clear the market");
  await alert("is short of");
  await page.goto(`${server.url}/#markets/none`);
  await alert(/market/);
  await server.stop();
  await press(page, "Try again");
  await alert("cannot be reached");
});

test("it fits a phone", async (t) => {
  const server = await serve(t);
  const id = await server.cleared(json("examples/feeder.json"));
  for (const rule of ["lmp", "vcg"]) await server.post(`markets/${id}/settlements`, { rule });
  const page = await visit(t, browser, server.url, { key: OPERATOR, width: 360 });
  const overflow = () => page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
  await card(page, "Markets").waitFor();
  assert.equal(await overflow(), 0);
  await page.getByRole("link", { name: id.slice(-8) }).click();
  await settled(page, 2);
  assert.equal(await overflow(), 0);
  await picture(page, "phone");
});

test("a bus can be found among thousands", async (t) => {
  const server = await serve(t);
  const recipe = ["generate", "--buses", "3000"];
  const id = await server.cleared(
    JSON.parse(execFileSync(process.env.GRIDCLEAR_BINARY, recipe, { maxBuffer: 1e8 })),
  );
  const page = await visit(t, browser, `${server.url}/#markets/${id}`, { key: OPERATOR });
  await page.getByLabel("Find a bus").fill("2345");
  await picture(page, "mesh-3000");
  await page.keyboard.press("Enter");
  await page
    .locator(".network text")
    .filter({ hasText: /^2345: / })
    .waitFor();
  const [bus, frame] = await Promise.all(
    [".found", ".network"].map((it) => page.locator(it).boundingBox()),
  );
  assert(Math.abs(bus.x + bus.width / 2 - frame.x - frame.width / 2) < 2);
  await picture(page, "found");
});

test("the API browser works with no other server", async (t) => {
  const page = await visit(t, browser, `${(await serve(t)).url}/docs`);
  await page.getByText("Place or replace a bid").click();
  await page.getByText('"acme"').first().waitFor();
});

test("a member of a market that discloses only prices sees no flows and no totals", async (t) => {
  const { url, post, cleared } = await serve(t);
  const terms = { name: "Friday", disclosure: "prices" };
  const id = await cleared({ ...json("examples/five-bus.json"), ...terms });
  await post(`markets/${id}/settlements`, { rule: "lmp" });
  const { key } = await post("keys", { role: "aggregator", owner: "p2" });
  const page = await visit(t, browser, url, { key });
  await page.getByRole("link", { name: "Friday" }).click();
  await page.getByText("This market does not disclose its flows.").waitFor();
  await settled(page, 1);
  await page.reload();
  await page.getByText("By lmp.").waitFor();
  assert.deepEqual(await page.locator("dt").allInnerTexts(), ["You pay"]);
  await settled(page, 1);
  assert.equal(await cells(page, "Operator's surplus").first().innerText(), "hidden");
  await picture(page, "prices-only");
});
