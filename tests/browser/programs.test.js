import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { after, before, test } from "node:test";

import { OPERATOR, card, json, launch, path, picture, press, serve, visit } from "./harness.js";

const KINDS = [
  "reserve",
  "load_following",
  "group_purchase",
  "random_power",
  "two_stage",
  "flexible_loads",
];
const members = (page) => page.getByRole("group", { name: /Receives/ }).locator("tbody tr");
const rowsOf = async (page) => (await members(page).allInnerTexts()).map((it) => it.split("\t"));
const finished = (page) => page.getByRole("button", { name: "Download as CSV" }).waitFor();

let browser;
before(async () => (browser = await launch()));
after(() => browser.close());

test("each kind's example shows the payments that the command prints", async (t) => {
  const page = await visit(t, browser, (await serve(t)).url, { key: OPERATOR });
  await page.getByText("No program has been run yet.").waitFor();
  for (const kind of KINDS) {
    await press(page, kind);
    await finished(page);
    const flags = ["program", path(`examples/programs/${kind}.json`), "--json"];
    const { payments } = JSON.parse(execFileSync(process.env.GRIDCLEAR_BINARY, flags));
    assert.deepEqual(
      (await rowsOf(page)).map((cells) => cells.slice(0, 2)),
      payments.map((it) => [it.owner, it.amount]),
    );
    assert.doesNotMatch(await page.locator("main").innerText(), /NaN|undefined|∞/);
    await picture(page, kind);
    await page.getByRole("link", { name: "All programs" }).click();
    await card(page, "Programs").getByRole("cell", { name: kind }).waitFor();
  }
  await picture(page, "programs");
});

test("a policy tree is drawn with a leaf for each of its rules", async (t) => {
  const page = await visit(t, browser, (await serve(t)).url, { key: OPERATOR });
  await press(page, "policy_tree");
  const leaves = page.getByRole("group", { name: "The tree" }).locator(".leaf");
  await leaves.first().waitFor();
  const flags = ["program", path("examples/programs/policy_tree.json"), "--json"];
  const { trees, recommended } = JSON.parse(execFileSync(process.env.GRIDCLEAR_BINARY, flags));
  const actions = trees[recommended].rules.map((rule) => rule.match(/(\w+)\.$/)[1]);
  assert.deepEqual(await leaves.allInnerTexts(), actions);
  await picture(page, "policy_tree");
  await page.getByRole("combobox").selectOption({ label: "soft, depth 3" });
  assert.equal(await leaves.count(), 8);
  await page.setViewportSize({ width: 375, height: 700 });
  assert.equal(await page.evaluate("document.documentElement.scrollWidth"), 375);
});

test("a sheet of members needs its terms, and gives a statement", async (t) => {
  const page = await visit(t, browser, (await serve(t)).url, { key: OPERATOR });
  const choose = () =>
    page.getByLabel(/Choose a program/).setInputFiles(path("examples/programs/members.csv"));
  await choose();
  await page.getByRole("alert").getByText("leeway: is required").waitFor();
  await page.getByLabel("Leeway").fill("37");
  await page.getByLabel("Penalty rate").fill("1");
  await choose();
  await finished(page);
  assert.deepEqual(await page.locator("dd").allInnerTexts(), ["38.00", "1.00"]);
  const download = page.waitForEvent("download");
  await press(page, "Download as CSV");
  assert.match(readFileSync(await (await download).path(), "utf8"), /\npumps,0.00,USD,/);
});

test("a running program shows its bounds and can be cancelled", async (t) => {
  const { url, post } = await serve(t);
  const job = await post("programs", {
    ...json("examples/programs/reserve.json"),
    method: "join",
    tolerance: 0,
  });
  const page = await visit(t, browser, `${url}/#programs/${job.id}`, { key: OPERATOR });
  await members(page).first().getByText("±").waitFor();
  await press(page, "Cancel");
  await page.getByText("It was cancelled.").waitFor();
});

test("on a phone an aggregator sees the tariff, and its own part as text", async (t) => {
  const { url, post } = await serve(t);
  const [document, owner] = [json("examples/programs/group_purchase.json"), "<img src=x>"];
  document.consumers[0].id = owner;
  const job = await post("programs", { ...document, pricing: "envy_free" });
  const { key } = await post("keys", { role: "aggregator", owner });
  const page = await visit(t, browser, `${url}/#programs/${job.id}`, { key, width: 375 });
  await page.getByRole("columnheader", { name: "Tariff rule" }).waitFor();
  assert.deepEqual(
    (await rowsOf(page)).map((cells) => cells[0]),
    [owner],
  );
  assert.equal(await page.evaluate("document.documentElement.scrollWidth"), 375);
  await picture(page, "program-phone");
});
