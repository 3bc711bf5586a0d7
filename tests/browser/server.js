// The real binary on a throwaway database, away from the checkout.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

export const OPERATOR = "the-operator-key-of-the-tests";
/** Postgres refuses to run as root. */
const NOBODY = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};

export const path = (name) => fileURLToPath(new URL(`../../${name}`, import.meta.url));
export const json = (name) => JSON.parse(readFileSync(path(name)));

export function program(names) {
  const debian = existsSync("/usr/lib/postgresql") ? readdirSync("/usr/lib/postgresql") : [];
  const folders = [
    ...process.env.PATH.split(delimiter),
    ...debian.map((version) => `/usr/lib/postgresql/${version}/bin`),
  ];
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
}

async function linesUntil(stream, start) {
  const lines = [];
  for await (const line of createInterface(stream)) {
    if (lines.push(line) && line.includes(start)) return (stream.resume(), lines);
  }
  assert.fail(lines.join("\n"));
}

/** The URL of a new cluster's database. */
async function postgres(t) {
  const cwd = mkdtempSync("/tmp/gridclear-pg");
  if (NOBODY.uid) chownSync(cwd, NOBODY.uid, NOBODY.gid);
  const options = { cwd, env: { LC_ALL: "C" }, ...NOBODY };
  execFileSync(
    program(["initdb"]),
    "-D data -U gridclear -A trust -E UTF8 --no-sync".split(" "),
    options,
  );
  const child = spawn(
    program(["postgres"]),
    ["-D", "data", "-k", cwd, "-c", "listen_addresses="],
    options,
  );
  const ended = once(child, "exit");
  t.after(() => (child.kill("SIGQUIT"), ended.then(() => rmSync(cwd, { recursive: true }))));
  await linesUntil(child.stderr, "ready to accept connections");
  return `postgres://gridclear@localhost/postgres?host=${cwd}`;
}

export async function serve(
  t,
  { flags = ["serve", "--listen", "127.0.0.1:0"], onPostgres, env: more } = {},
) {
  const cwd = mkdtempSync(join(tmpdir(), "gridclear-"));
  const database = onPostgres && { GRIDCLEAR_DATABASE: await postgres(t) };
  const env = {
    GRIDCLEAR_OPERATOR_KEY: OPERATOR,
    GRIDCLEAR_LOG: "info",
    TMPDIR: cwd,
    ...database,
    ...more,
  };
  const child = spawn(process.env.GRIDCLEAR_BINARY, flags, { cwd, env });
  const [ended, log] = [once(child, "exit"), []];
  child.stderr.on("data", (chunk) => log.push(chunk));
  const stop = () => (child.kill("SIGKILL"), ended);
  t.after(() => stop().then(() => rmSync(cwd, { recursive: true })));
  const printed = await linesUntil(child.stdout, "listening on ");
  const lastWord = (start) =>
    printed
      .find((line) => line.startsWith(start))
      ?.split(" ")
      .at(-1);
  const url = lastWord("listening on ");
  const call = async (method, path, body) => {
    const headers = { Authorization: `Bearer ${lastWord("operator ") ?? OPERATOR}` };
    const sent = typeof body === "string" ? body : JSON.stringify(body);
    const response = await fetch(`${url}/v1/${path}`, { method, headers, body: sent });
    assert(response.ok, await response.clone().text());
    return response.status === 204 ? null : response.json();
  };
  const [get, post, put] = ["GET", "POST", "PUT"].map(
    (method) => (path, body) => call(method, path, body),
  );
  const cleared = async (document) => {
    const { id } = await post("markets", document);
    await post(`markets/${id}/clear`);
    return id;
  };
  const key = async (role, owner, community_id) =>
    (await post("keys", { role, owner, community_id })).key;
  const bill = async (id, month, { final = true, ...request } = {}) => {
    const job = await post(`communities/${id}/statements`, { month, ...request });
    const { result, error } = await get(`jobs/${job.id}?wait=200`);
    assert(result, error?.detail);
    return final ? post(`communities/${id}/statements/${month}/finalise`) : result;
  };
  /** Stops the markets' clock, in SQLite. */
  const setClock = (time) => {
    const script =
      "import sqlite3, sys\nwith sqlite3.connect('gridclear.db', timeout=60) as db: db.execute('INSERT INTO market_clock VALUES (?)', [int(sys.argv[1])])";
    execFileSync("python3", ["-c", script, `${Date.parse(time) / 1000}`], { cwd });
  };
  return {
    url,
    call,
    get,
    post,
    put,
    cleared,
    key,
    bill,
    setClock,
    stop,
    lastWord,
    log: () => log.join(""),
  };
}
