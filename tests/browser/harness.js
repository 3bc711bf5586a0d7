// Headless Chromium, and the steps that the tests share.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before } from "node:test";
import axe from "axe-core";
import { chromium } from "playwright-core";

import { program } from "./server.js";

/** In milliseconds, and only so that a test which would hang fails. */
const PATIENCE = Number(process.env.BROWSER_TIMEOUT_MS ?? 120_000);
export const PHONE = 360;
export const MARKUP = `<img src=x onerror="document.title='run'">`;

export let browser;
before(async () => {
  const executablePath =
    process.env.CHROMIUM ?? program(["chromium", "chromium-browser", "google-chrome"]);
  browser = await chromium.launch({ executablePath });
});
after(() => browser.close());

export const press = (scope, name) => scope.getByRole("button", { name, exact: true }).click();
export const follow = (scope, name) =>
  scope
    .getByRole("link", { name, exact: typeof name === "string" })
    .first()
    .click();
export const tab = (page, name) => follow(page.getByRole("navigation").last(), name);
export const card = (page, name) =>
  page.getByRole("region", { name, exact: typeof name === "string" });
export const sees = (scope, text) =>
  scope.getByText(text).filter({ visible: true }).first().waitFor();
export const unfold = (scope, text) => scope.locator("summary", { hasText: text }).click();
export const fact = (scope, name) =>
  scope
    .locator("dl > div", { has: (scope.page?.() ?? scope).getByText(name, { exact: true }) })
    .locator("dd")
    .first()
    .innerText();

/** The cells of the row whose heading starts so. */
export const cells = (scope, name) =>
  scope
    .getByRole("row")
    .filter({
      has: (scope.page?.() ?? scope).getByRole("rowheader", { name: RegExp(`^${name}\\b`) }),
    })
    .getByRole("cell");

/** By the start of each label. True ticks a box, and `{choose}` picks an option. */
export async function fill(scope, values) {
  for (const [label, value] of Object.entries(values)) {
    const control = scope
      .getByLabel(RegExp(`^${label}`))
      .and(scope.locator("input, select, textarea"))
      .first();
    if (typeof value === "boolean") await control.setChecked(value);
    else await (value.choose ? control.selectOption({ label: value.choose }) : control.fill(value));
  }
}

/** Agrees to the dialog, which must say all of `told`. */
export async function agree(page, ...told) {
  const dialog = page.getByRole("dialog");
  const text = await dialog.innerText();
  for (const words of told) assert(text.includes(words), `${words} is not in: ${text}`);
  await dialog.getByRole("button").last().click();
}

export const choose = (page, name, text) =>
  page
    .locator("input[type=file]")
    .first()
    .setInputFiles({ name, mimeType: "text/plain", buffer: Buffer.from(text) });

export async function downloaded(page, name) {
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, name)]);
  return readFileSync(await download.path(), "utf8");
}

/** The test fails if the page throws, breaks its policy, or asks any other server for anything. Its clock is far from any community's. */
export async function visit(t, url, { key, width = 1280 } = {}) {
  const context = await browser.newContext({
    viewport: { width, height: 800 },
    timezoneId: "America/Lima",
  });
  context.setDefaultTimeout(PATIENCE);
  const [page, faults] = [await context.newPage(), []];
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on(
    "console",
    (line) => /Content Security|Trusted|attribute/.test(line.text()) && faults.push(line.text()),
  );
  page.on(
    "request",
    (request) =>
      /^https?:/.test(request.url()) &&
      !request.url().startsWith(new URL(url).origin) &&
      faults.push(request.url()),
  );
  t.after(async () => {
    if (t.passed === false) console.error(await page.locator("body").innerText());
    await context.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(url);
  if (key) {
    await page.getByLabel("API key").fill(key);
    await page.keyboard.press("Enter");
    await page.getByRole("button", { name: "Sign out" }).waitFor();
  }
  return page;
}

/**
 * The screen must pass axe, fit a phone, and show no text as markup and no value that is missing.
 * With SCREENSHOTS set to a folder, it leaves a wide and a narrow picture there.
 */
export async function inspect(page, name) {
  await page.waitForFunction(
    () => document.querySelector("h1") && !/Loading…|Checking the/.test(document.body.innerText),
  );
  await page.evaluate(`window.axe || void (() => { ${axe.source}\n})()`);
  const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ["violations"] }));
  const found = violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
  assert.deepEqual(found, [], name);
  assert.doesNotMatch(
    await page.locator("body").innerText(),
    /NaN|undefined|∞|\[object|Invalid Date|`/,
    name,
  );
  assert.equal(await page.locator("img").count(), 0, name);
  const [usual, folder] = [page.viewportSize(), process.env.SCREENSHOTS];
  for (const width of [PHONE, 1280]) {
    await page.setViewportSize({ width, height: 800 });
    await page.evaluate(
      () => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))),
    );
    if (folder)
      await page.screenshot({ path: join(folder, `${name}-${width}.png`), fullPage: true });
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), width, name);
  }
  await page.setViewportSize(usual);
}
