import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, before, test } from "node:test";

import { OPERATOR, card, launch, path, picture, press, serve, visit } from "./harness.js";

const cells = (page, member) =>
  card(page, "Statement")
    .getByRole("row")
    .filter({ has: page.getByRole("button", { name: member, exact: true }) })
    .getByRole("cell")
    .allInnerTexts();
const upload = (page, name, text) =>
  page
    .getByLabel(/^Choose readings/)
    .setInputFiles({ name, mimeType: "text/csv", buffer: Buffer.from(text) });
const fitsItsWidth = (page) =>
  page.evaluate(() => document.documentElement.scrollWidth <= innerWidth);

let browser;
before(async () => (browser = await launch()));
after(() => browser.close());

test("a month goes from an upload to a final statement, a correction and the member's view", async (t) => {
  const { url, post } = await serve(t);
  const page = await visit(t, browser, url, { key: OPERATOR });
  page.on("dialog", (dialog) => dialog.accept());
  await page.getByText("There are no communities yet.").waitFor();
  assert.equal(await page.locator("h2").first().innerText(), "Communities");
  await page
    .getByLabel("Choose a community's document")
    .setInputFiles(path("examples/community/community.json"));

  const rows = readFileSync(path("examples/community/readings.csv"), "utf8").split("\n");
  await upload(page, "january.csv", rows.toSpliced(300, 1).join("\n"));
  await card(page, "Checks").getByText("6 checks must be mended").waitFor();
  await press(page, "Make a draft");
  await page.getByRole("alert").getByText("meter ash, from 2027-01-13T11:00").waitFor();
  await upload(page, "rest.csv", `${rows[0]}\n${rows[300]}`);
  await page.getByText("Every meter has every reading").waitFor();
  await press(page, "Make a draft");
  await page.getByRole("columnheader", { name: "Under pro_rata" }).waitFor();
  await picture(page, "community");
  await press(page, "Finalise");
  await card(page, "Statement").getByText("Final statement no. 1").waitFor();
  const [first] = await cells(page, "birch");

  // In a night hour with nothing to share, and no peak, birch takes 2 kWh more: 0.54 and tax.
  const [time, , birch] = rows[3].split(",");
  await upload(
    page,
    "correction.csv",
    `meter,time,kWh\nbirch,${time},${(Number(birch) + 2).toFixed(3)}`,
  );
  await card(page, "Checks").getByText("replaced", { exact: true }).waitFor();
  await press(page, "Make a draft");
  await card(page, "Statement").getByText("Draft, revision 2").waitFor();
  await press(page, "Finalise");
  await card(page, "Statement").getByText("Final statement no. 2, revision 2").waitFor();
  const [second, adjustment] = await cells(page, "birch");
  assert.equal(adjustment, (second - first).toFixed(2));
  assert(Math.abs(Number(adjustment) + 0.594) < 0.1, adjustment);

  const community_id = page.url().split("/").at(-1);
  const { key } = await post("keys", { role: "member", owner: "birch", community_id });
  const phone = await visit(t, browser, url, { key, width: 360 });
  await phone.getByText(`You owe ${adjustment.slice(1)} AUD more.`).waitFor();
  assert.equal(await phone.locator("h2").first().innerText(), "Your bill");
  assert.equal(await phone.locator("dd").first().innerText(), `${second.slice(1)} AUD`);
  assert(!/dairy|Markets/.test(await phone.locator("main").innerText()));
  assert(await fitsItsWidth(phone));
  await picture(phone, "member");

  const [download] = await Promise.all([
    phone.waitForEvent("download"),
    press(phone, "Download the page to print"),
  ]);
  const paper = await browser.newPage({ viewport: { width: 360, height: 700 } });
  t.after(() => paper.close());
  await paper.setContent(readFileSync(await download.path(), "utf8"));
  assert.equal(await paper.locator("tfoot td").innerText(), second.slice(1));
  assert((await paper.locator("svg rect").count()) >= 31 && (await fitsItsWidth(paper)));
  await picture(paper, "statement");
  for (const format of ["A4", "Letter"]) {
    assert.equal(
      (await paper.pdf({ format })).toString("latin1").match(/\/Type \/Page\b/g).length,
      1,
    );
  }
});
