import assert from "node:assert/strict";
import { after, before, test } from "node:test";

import { OPERATOR, card, json, launch, picture, press, serve, visit } from "./harness.js";

const fitsItsWidth = (page) =>
  page.evaluate(() => document.documentElement.scrollWidth <= innerWidth);

let browser;
before(async () => (browser = await launch()));
after(() => browser.close());

test("the demo's community shows its operator the next gate, and a member its money", async (t) => {
  const { url, lastWord } = await serve(t, ["demo", "--serve"]);
  for (const width of [1280, 390]) {
    const operator = await visit(t, browser, url, { key: lastWord("operator"), width });
    const markets = card(operator, "Markets of Elm Street (synthetic)");
    await markets.getByText("1 member without a bid: willow").waitFor();
    assert.match(await markets.innerText(), /The next gate, for .*, closes .* 12:00, in \d+/);
    assert.match(await markets.getByRole("table").first().innerText(), /settled[^]*bidding/);
    assert(await fitsItsWidth(operator));
    await picture(operator, `operator-${width}`);
    await markets.getByRole("table").first().getByRole("link").first().click();
    await operator.getByRole("row", { name: /^ash/ }).waitFor();
    assert.equal(await operator.getByRole("button", { name: "Clear the market" }).count(), 0);
    await picture(operator, `operator-market-${width}`);

    const member = await visit(t, browser, url, { key: lastWord("member"), width });
    const days = card(member, "Your days");
    await days.getByText("You have a bid in it.").waitFor();
    assert.match(await member.locator("dt").first().innerText(), /^You (pay|receive)$/);
    await card(member, "Your bill").getByText("Your part of the gain from sharing").waitFor();
    assert.doesNotMatch(await days.innerText(), /pay|receive/);
    assert(await fitsItsWidth(member));
    await picture(member, `member-${width}`);
    const delivery = await days.locator("dd").first().innerText();
    await days.getByRole("link", { name: delivery, exact: true }).click();
    await member.getByText("This is only a plan.").waitFor();
    await member.getByRole("row", { name: /^ash/ }).waitFor();
    assert.doesNotMatch(await member.locator("main").innerText(), /birch|willow/);
    await picture(member, `member-market-${width}`);
  }
  const aggregator = await visit(t, browser, url, { key: lastWord("aggregator") });
  const download = aggregator.waitForEvent("download");
  await press(aggregator, "Download the coming schedules");
  assert.equal((await download).suggestedFilename(), "schedules.csv");
  await picture(aggregator, "aggregator");

  // Where bills follow the markets, a member sees each day's money, and the operator a warning.
  const headers = { Authorization: `Bearer ${lastWord("operator")}` };
  const read = async (path) => (await fetch(`${url}/v1/${path}`, { headers })).json();
  const path = `communities/${(await read("communities")).items[0].id}`;
  const document = await read(path);
  document.markets.bill_by = "markets";
  const body = JSON.stringify(document);
  const answer = await fetch(`${url}/v1/${path}`, { method: "PUT", headers, body });
  assert.equal(answer.status, 200, await answer.text());
  const page = new URL(`#${path}`, url).href;
  const operator = await visit(t, browser, page, { key: lastWord("operator") });
  await operator.getByText("a member can gain by bids that its meter does not follow").waitFor();
  const member = await visit(t, browser, url, { key: lastWord("member") });
  const days = card(member, "Your days");
  const [delivery, amount] = [
    await days.locator("dd").first().innerText(),
    await days.locator("dd").last().innerText(),
  ];
  await days.getByRole("link", { name: delivery, exact: true }).click();
  await member.getByText("By lmp").waitFor();
  assert.equal(await member.locator("dd").first().innerText(), amount);
});

test("an operator is told why a market failed", async (t) => {
  const { url, post } = await serve(t);
  const { markets, ...rest } = json("examples/community/markets.json");
  const { id } = await post("communities", { ...rest, markets });
  const put = (document) =>
    fetch(`${url}/v1/communities/${id}`, {
      method: "PUT",
      headers: { Authorization: `Bearer ${OPERATOR}` },
      body: JSON.stringify(document),
    });
  await put(rest);
  const list = () =>
    fetch(`${url}/v1/markets?community_id=${id}&status=open`, {
      headers: { Authorization: `Bearer ${OPERATOR}` },
    });
  while ((await (await list()).json()).items.length > 0);
  await put({ ...rest, markets });
  const page = await visit(t, browser, url, { key: OPERATOR });
  await page.getByText("failed: the community holds no markets any more").first().waitFor();
  await picture(page, "failed");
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
  const id = await cleared({ network: { buses, lines }, bids });
  const page = await visit(t, browser, `${url}/#markets/${id}`, { key: OPERATOR });
  const radius = Number(await page.locator(".network circle").first().getAttribute("r"));
  const lengths = await page
    .locator(".network line")
    .evaluateAll((all) => all.map((it) => it.getTotalLength()));
  assert(lengths.length === 99 && Math.min(...lengths) > 3 * radius, `${radius}`);
  await picture(page, "long-feeder");
});
