import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";

import { MARKUP, PHONE, downloaded, fill, follow, inspect, press, sees, visit } from "./harness.js";
import { OPERATOR, json, path, serve } from "./server.js";

const KINDS = {
  reserve: "Reserve penalty",
  load_following: "Load following",
  group_purchase: "Group purchase",
  random_power: "Random power",
  two_stage: "Two-stage market",
  flexible_loads: "Flexible loads",
};
const members = (page) => page.getByRole("group", { name: /Receives/ }).locator("tbody tr");
const rowsOf = async (page) => (await members(page).allInnerTexts()).map((row) => row.split("\t"));
const finished = (page) => page.getByRole("button", { name: "Download as CSV" }).waitFor();
const printed = (kind) =>
  JSON.parse(
    execFileSync(process.env.GRIDCLEAR_BINARY, [
      "program",
      path(`examples/programs/${kind}.json`),
      "--json",
    ]),
  );

test("each kind's example goes through its form, and shows the payments that the command prints", async (t) => {
  const page = await visit(t, `${(await serve(t)).url}/#programs`, { key: OPERATOR });
  await sees(page, "No program has been run yet.");
  for (const [kind, name] of Object.entries(KINDS)) {
    await follow(page, name);
    await fill(page, { Start: { choose: "From the synthetic example" } });
    await page
      .getByRole("button", { name: /^Remove/ })
      .first()
      .waitFor();
    if (kind === "two_stage") await inspect(page, "program-form");
    await press(page, "Run it");
    await finished(page);
    const expected = printed(kind).payments.map(({ owner, amount }) => [owner, amount]);
    assert.deepEqual(
      (await rowsOf(page)).map((cells) => cells.slice(0, 2)),
      expected.slice(0, 50),
    );
    await inspect(page, kind);
    await follow(page, "All programs");
  }
  await inspect(page, "programs");
});

test("a program is typed into an empty form", async (t) => {
  const page = await visit(t, `${(await serve(t)).url}/#programs/new/reserve`, { key: OPERATOR });
  await fill(page, { Leeway: "1", "Penalty rate": "-10" });
  await press(page, "Add a participant");
  await fill(page, { Name: "bakery", Promised: "5", Delivered: "2" });
  await press(page, "Run it");
  await sees(page, "Penalty rate must not be negative");
  await fill(page, { "Penalty rate": "10" });
  await press(page, "Run it");
  await finished(page);
  assert.deepEqual(await rowsOf(page), [["bakery", "-20.00"]]);
});

test("a policy tree is drawn with a leaf for each of its rules", async (t) => {
  const page = await visit(t, `${(await serve(t)).url}/#programs/new/policy_tree`, {
    key: OPERATOR,
  });
  await press(page, "Run the synthetic example");
  const leaves = page.getByRole("group", { name: "The tree" }).locator(".leaf");
  await leaves.first().waitFor();
  const { trees, recommended } = printed("policy_tree");
  assert.deepEqual(
    await leaves.allInnerTexts(),
    trees[recommended].rules.map((rule) => rule.match(/(\w+)\.$/)[1]),
  );
  await page.getByRole("combobox").selectOption({ label: "soft, depth 3" });
  await leaves.nth(7).waitFor();
  await inspect(page, "policy_tree");
});

test("a sheet of members needs its terms, and gives a statement", async (t) => {
  const page = await visit(t, `${(await serve(t)).url}/#programs/new/reserve?from=file`, {
    key: OPERATOR,
  });
  await page.locator("input[type=file]").setInputFiles(path("examples/programs/members.csv"));
  await press(page, "Run it");
  await sees(page, "Leeway is required");
  await fill(page, { Leeway: "37", "Penalty rate": "1" });
  await press(page, "Run it");
  await finished(page);
  assert.deepEqual(await page.locator("dd").allInnerTexts(), ["38.00", "1.00"]);
  assert.match(await downloaded(page, "Download as CSV"), /\npumps,0.00,USD,/);
});

test("a running program shows its bounds and can be cancelled", async (t) => {
  const { url, post } = await serve(t);
  const job = await post("programs", {
    ...json("examples/programs/reserve.json"),
    method: "join",
    tolerance: 0,
  });
  const page = await visit(t, `${url}/#programs/${job.id}`, { key: OPERATOR });
  await sees(members(page).first(), "±");
  await press(page, "Cancel");
  await sees(page, "It was cancelled.");
});

test("on a phone an aggregator sees the tariff, and its own part as text", async (t) => {
  const { url, post, key } = await serve(t);
  const document = json("examples/programs/group_purchase.json");
  document.consumers[0].id = MARKUP;
  const job = await post("programs", { ...document, pricing: "envy_free" });
  const page = await visit(t, `${url}/#programs/${job.id}`, {
    key: await key("aggregator", MARKUP),
    width: PHONE,
  });
  await page.getByRole("group", { name: /^Tariff rule/ }).waitFor();
  assert.deepEqual(await members(page).locator("th").allInnerTexts(), [MARKUP]);
  await inspect(page, "program-aggregator");
});
