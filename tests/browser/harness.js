// The real binary on a throwaway database, away from the checkout, and headless Chromium.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

export const OPERATOR = "the-operator-key-of-the-tests";

export const path = (name) => fileURLToPath(new URL(`../../${name}`, import.meta.url));
export const json = (name) => JSON.parse(readFileSync(path(name)));
export const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
export const card = (page, name) => page.getByRole("region", { name, exact: true });

export function launch() {
  const folders = process.env.PATH.split(delimiter);
  const paths = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) =>
    folders.map((it) => join(it, name)),
  );
  return chromium.launch({ executablePath: process.env.CHROMIUM ?? paths.find(existsSync) });
}

export async function serve(t, flags = ["serve", "--listen", "127.0.0.1:0", "--log", "error"]) {
  const cwd = mkdtempSync(join(tmpdir(), "gridclear-"));
  const env = { GRIDCLEAR_OPERATOR_KEY: OPERATOR, TMPDIR: cwd };
  const child = spawn(process.env.GRIDCLEAR_BINARY, flags, {
    cwd,
    env,
    stdio: ["ignore", "pipe", "inherit"],
  });
  const ended = once(child, "exit");
  const stop = () => (child.kill("SIGKILL"), ended);
  t.after(() => stop().then(() => rmSync(cwd, { recursive: true })));
  const printed = [];
  for await (const line of createInterface(child.stdout)) {
    printed.push(line);
    if (line.startsWith("listening on ")) break;
  }
  const lastWord = (start) =>
    printed
      .find((it) => it.startsWith(start))
      ?.split(" ")
      .at(-1);
  const url = lastWord("listening on ");
  const post = async (path, body) => {
    const headers = { Authorization: `Bearer ${lastWord("operator ") ?? OPERATOR}` };
    const response = await fetch(`${url}/v1/${path}`, {
      method: "POST",
      headers,
      body: JSON.stringify(body),
    });
    assert(response.ok, await response.clone().text());
    return response.json();
  };
  const cleared = async (document) => {
    const { id } = await post("markets", document);
    await post(`markets/${id}/clear`);
    return id;
  };
  return { url, post, cleared, stop, lastWord };
}

/** The test fails if the page throws, breaks its policy, or asks any other server for anything. */
export async function visit(t, browser, url, { key, width = 1280 } = {}) {
  const page = await browser.newPage({ viewport: { width, height: 900 } });
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on(
    "console",
    (it) => /Content Security|Trusted|attribute/.test(it.text()) && faults.push(it.text()),
  );
  await page.route(
    (address) => address.origin !== new URL(url).origin,
    (route) => (faults.push(route.request().url()), route.abort()),
  );
  t.after(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(url);
  if (key) {
    await page.getByLabel("API key").fill(key);
    await page.keyboard.press("Enter");
  }
  return page;
}

/** With SCREENSHOTS set to a folder, the tests leave pictures there. */
export async function picture(page, name) {
  const folder = process.env.SCREENSHOTS;
  if (folder) await page.screenshot({ path: join(folder, `${name}.png`), fullPage: true });
}
