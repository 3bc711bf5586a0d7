// How soon each screen of a synthetic community of 1,000 members can be used, from a fresh load of its address.

import { chromium } from "playwright-core";

import { OPERATOR, program, serve } from "../tests/browser/server.js";

const MEMBERS = Array.from({ length: 1000 }, (_, home) => `home-${home}`);
const TURNS = 3;

/** @type {(() => unknown)[]} */
const endings = [];
const server = await serve({ after: (/** @type {() => unknown} */ end) => endings.push(end) });

/** @returns {string} Half-hourly readings of January 2027, in which every third home has a roof. */
function readings() {
  const rows = Array.from({ length: 31 * 48 }, (_, step) => {
    const sun = Math.max(Math.sin((((step % 48) - 12) * Math.PI) / 24), 0);
    const energies = MEMBERS.map((_, home) =>
      (0.1 + ((home * 7 + step * 13) % 41) / 100 - (home % 3 ? 0 : 1.5 * sun)).toFixed(3),
    );
    return `${new Date(Date.UTC(2027, 0, 1, 0, 30 * step)).toISOString()},${energies}`;
  });
  return [`time,${MEMBERS.map((id) => `${id} (kWh)`)}`, ...rows].join("\n");
}

server.setClock("2027-02-01T09:00Z");
const battery = { id: "battery", storage: { energy: 10, charge: 5, discharge: 5 } };
const { id } = await server.post("communities", {
  name: "A thousand homes",
  time_zone: "UTC",
  period_minutes: 30,
  tariff: { buy: 0.3, sell: 0.05 },
  members: MEMBERS.map((member, home) => ({
    id: member,
    name: `Household ${home}`,
    devices: home % 4 ? [] : [battery],
  })),
  markets: { bill_by: "meters", price_cap: 5, price_floor: -1 },
});
const community = `communities/${id}`;
await server.post(`${community}/readings`, readings());
await server.post(
  `${community}/bids`,
  MEMBERS.map((member) => ({ id: member, buy: [{ quantity: Array(48).fill(0.5), firm: true }] })),
);
await server.bill(id, "2027-01");
const keys = [];
for (const member of MEMBERS) keys.push(await server.key("member", member, id));
const [{ id: market }] = (await server.get(`markets?community_id=${id}`)).items;
server.setClock("2027-02-01T12:00Z");
while ((await server.get(`markets/${market}`)).stage !== "settled");

/** The key, the address, and the text that shows that the screen can be used. */
const screens = {
  Overview: [OPERATOR, community, "Final, no. 1"],
  Members: [OPERATOR, `${community}/members`, "1 to 50 of 1000"],
  "One member": [OPERATOR, `${community}/member/home-7`, "Final, no. 1"],
  Readings: [OPERATOR, `${community}/readings`, "1,000 meters"],
  "A month's statement": [OPERATOR, `${community}/bills/2027-01`, "1 to 50 of 1000"],
  "A month's checks": [OPERATOR, `${community}/bills/2027-01`, "Every member has every reading"],
  "Markets by day": [OPERATOR, `${community}/days?from=2027-02-01`, "Every member has a bid"],
  "One market": [OPERATOR, `markets/${market}`, "1 to 50 of 100"],
  "Standing bids": [OPERATOR, `${community}/bids`, "1 to 50 of 1000"],
  Batteries: [OPERATOR, `${community}/batteries`, "1 to 50 of 250"],
  Access: [OPERATOR, `${community}/access`, "1 to 50 of 100"],
  "A household's bill": [keys[7], community, "You pay"],
  "A household's days": [keys[7], `${community}/days?from=2027-02-01`, "kWh"],
};
const browser = await chromium.launch({
  executablePath:
    process.env.CHROMIUM ?? program(["chromium", "chromium-browser", "google-chrome"]),
});
console.log("| Screen | Usable after |\n|---|---|");
for (const [name, [key, address, sign]] of Object.entries(screens)) {
  const page = await browser.newPage();
  await page.addInitScript(`localStorage.setItem("gridclear-key", ${JSON.stringify(key)})`);
  const times = [];
  for (let turn = 0; turn < TURNS; turn++) {
    await page.goto("about:blank");
    await page.goto(`${server.url}/#${address}`, { waitUntil: "commit" });
    const shown = await page.waitForFunction(
      (text) => document.body?.textContent.includes(text) && performance.now(),
      sign,
    );
    times.push(Number(await shown.jsonValue()));
  }
  console.log(
    `| ${name} | ${(times.sort((a, b) => a - b)[(TURNS - 1) / 2] / 1000).toFixed(2)} s |`,
  );
  await page.close();
}
await browser.close();
for (const end of endings) await end();
