"""Records what a released binary stores, offers and computes, for later versions to be held to.

Usage: pin.py GRIDCLEAR FOLDER POSTGRES_URL

This is for the release of markets and jobs, and `pin_communities.py` for that of communities. Each
runs once, with its release's own binary and an empty Postgres database. It refuses a folder that
exists, for later code must never rewrite one.
"""

import json
import os
import re
import shutil
import signal
import sqlite3
import subprocess
import sys
import tempfile
import threading
import time
import urllib.error
import urllib.request
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

PROJECT = Path(__file__).parents[2]
OPERATOR_KEY = "the-operator-key-of-the-tests"
RULES = ["lmp", "vcg", "shapley", "gnk", "mgnk", "least_core"]
LONG_JOB = {"rule": "shapley", "method": "join", "tolerance": 0, "max_evaluations": 30_000_000}
BINARY, FOLDER, POSTGRES = sys.argv[1], Path(sys.argv[2]), sys.argv[3]


def run(*arguments):
    return subprocess.run([BINARY, *arguments], capture_output=True, text=True, cwd=PROJECT)


def document(path):
    return json.loads((PROJECT / path).read_text())


def write_lines(name, items):
    lines = (json.dumps(item, separators=(",", ":"), ensure_ascii=False) for item in items)
    (FOLDER / name).write_text("".join(line + "\n" for line in lines))


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        self.send_response(204)
        self.end_headers()


class Server:
    def __init__(self, database, *flags):
        secrets = {"GRIDCLEAR_OPERATOR_KEY": OPERATOR_KEY, "GRIDCLEAR_WEBHOOK_SECRET": "s" * 24}
        common = ["--listen", "127.0.0.1:0", "--log", "off", "--heartbeat-seconds", "1"]
        self.process = subprocess.Popen(
            [BINARY, "serve", "--database", database, *common, "--threads", "1", *flags],
            env=os.environ | secrets,
            stdout=subprocess.PIPE,
            text=True,
        )
        self.base = self.process.stdout.readline().split()[-1]

    def ask(self, method, path, body=None, key=OPERATOR_KEY, once=None):
        headers = {"Authorization": f"Bearer {key}"} | ({"Idempotency-Key": once} if once else {})
        data = body if body is None or isinstance(body, str) else json.dumps(body)
        request = urllib.request.Request(
            self.base + path, data and data.encode(), headers, method=method
        )
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            answer = opener.open(request)
        except urllib.error.HTTPError as refusal:
            answer = refusal
        text = answer.read().decode()
        is_json = "json" in answer.headers.get("content-type", "")
        return answer.status, json.loads(text) if is_json else text

    def do(self, *request, **options):
        status, body = self.ask(*request, **options)
        assert status < 300, (request, body)
        return body

    def make(self, path, body):
        kind = "markets" if path == "/v1/markets" else "jobs"
        return f"/v1/{kind}/{self.do('POST', path, body)['id']}"

    def until(self, path, holds):
        while not holds(self.do("GET", path)):
            time.sleep(0.02)

    def end(self, how):
        self.process.send_signal(how)
        self.process.wait()


def store_finished_work(server, hook):
    """Returns the keys, the paths of the markets and jobs, and a request that can be repeated."""
    made = [
        server.do("POST", "/v1/keys", role)
        for role in [{"role": "aggregator", "owner": "acme"}] + [{"role": "viewer"}] * 2
    ]
    acme, viewer, revoked = (key["key"] for key in made)
    server.do("DELETE", f"/v1/keys/{made[2]['id']}")
    five_bus = document("examples/five-bus.json")
    network = server.do("POST", "/v1/networks", five_bus.pop("network"))["id"]
    case = (PROJECT / "tests/data/pitfalls/rounded-straight-cost.m").read_text()
    hourly = {"units": {"power": "kWh", "currency": "AUD"}, "periods": 2, "period_minutes": 30}
    hourly["start"] = "2027-01-15T17:00:00+11:00"
    hourly["bids"] = [
        {"id": "grid", "backstop": True, "sell": [{"quantity": 50, "price": 0.3}]},
        {"id": "home", "buy": [{"quantity": [1.2, 0.8], "price": 1}]},
    ]
    day = document("tests/data/days/vehicles-and-link.json")
    inputs = [five_bus | {"network_id": network}, day, hourly, case, {"price_cap": 9}]
    markets = [server.make("/v1/markets", body) for body in inputs]
    for market in markets[0], markets[4]:
        at = {"bus": "5"} if market == markets[0] else {}
        for bid, price in ("roof", 0.2), ("roof", 0.1), ("spare", 3):
            offer = at | {"sell": [{"quantity": 20, "price": price}]}
            server.do("PUT", f"{market}/bids/{bid}", offer, key=acme)
        server.do("DELETE", f"{market}/bids/spare", key=acme)
    sheet = "bid,owner,side,quantity,price\n007,Müller,buy,2.5,4\n"
    repeated = {"method": "POST", "path": f"{markets[4]}/bids", "body": sheet, "once": "sheet-1"}
    server.do(**repeated)
    for market in markets[:4]:
        server.do("POST", f"{market}/clear")
    orders = [(0, {"rule": rule, "alone": True, "stability": True}) for rule in RULES]
    orders += [(1, {"rule": "lmp"}), (2, {"rule": "shapley"}), (3, {"rule": "lmp"})]
    orders += [(0, {"rule": "shapley", "method": "join", "seed": 7})]
    orders += [(0, {"rule": "gnk", "max_seconds": 1e-9}), (0, {"rule": "vcg", "webhook_url": hook})]
    jobs = [server.make(f"{markets[i]}/settlements", order) for i, order in orders]
    programs = sorted((PROJECT / "examples/programs").glob("*.json"))
    jobs += [server.make("/v1/programs", path.read_text()) for path in programs]
    for job in jobs:
        server.until(job, lambda it: it["finished_at"])
    server.until(jobs[len(orders) - 1], lambda it: it["webhook"]["status"] == "delivered")
    return [OPERATOR_KEY, acme, viewer, revoked], markets, jobs, repeated


def store(database, name):
    receiver = HTTPServer(("127.0.0.1", 0), Receiver)
    threading.Thread(target=receiver.serve_forever, daemon=True).start()
    host = f"127.0.0.1:{receiver.server_port}"
    server = Server(database, "--webhook-hosts", host)
    keys, markets, jobs, repeated = store_finished_work(server, f"http://{host}/hook")
    markets.append(server.make("/v1/markets", document("tests/data/large/mesh-30.json")))
    server.do("POST", f"{markets[-1]}/clear")
    jobs.append(server.make(f"{markets[-1]}/settlements", LONG_JOB))
    server.until(jobs[-1], lambda it: (it["progress"] or {}).get("evaluations", 0) > 2.4e7)
    server.end(signal.SIGTERM)

    server = Server(database, "--workers", "0", "--webhook-hosts", host)
    waiting = [(0, "shapley"), (1, "lmp"), (2, "vcg"), (0, "mgnk")]
    jobs += [server.make(f"{markets[i]}/settlements", {"rule": rule}) for i, rule in waiting]
    server.do("POST", f"{jobs[-1]}/cancel")
    jobs.append(server.make("/v1/programs", document("examples/programs/reserve.json")))
    closing = server.make(
        "/v1/markets", document("tests/data/days/negative-3-batteries-sloped.json")
    )

    def clear():
        with suppress(OSError):
            server.ask("POST", f"{closing}/clear")

    threading.Thread(target=clear, daemon=True).start()
    server.until(closing, lambda it: it["status"] == "closing")
    paths = ["/v1/me", "/v1/keys", "/v1/networks", "/v1/jobs", f"{closing}/bids"]
    paths += [f"/v1/networks/{it['id']}" for it in server.do("GET", "/v1/networks")["items"]]
    paths += [it + part for it in markets for part in ["", "/bids", "/history", "/clearing"]]
    paths += [it + part for it in jobs for part in ["", "/payments.csv"]]
    requests = [{"method": "GET", "path": path, "key": keys[0]} for path in paths]
    private = ["/v1/me", f"{markets[0]}/bids", f"{markets[0]}/clearing", jobs[2]]
    requests += [{"method": "GET", "path": it, "key": key} for key in keys[1:] for it in private]
    requests.append(repeated | {"key": keys[0]})
    answers = [
        it | dict(zip(["status", "answer"], server.ask(**it), strict=True)) for it in requests
    ]
    server.end(signal.SIGKILL)
    write_lines(f"{name}.answers.jsonl", answers)
    return [job for job in jobs[-6:] if job != jobs[-2]]


def finish(database, name, queued):
    """What the release itself makes of the jobs that were left in the queue."""
    server = Server(database)
    write_lines(f"{name}.finished.jsonl", [server.do("GET", f"{it}?wait=600") for it in queued])
    server.end(signal.SIGTERM)


def pin_databases(store, finish):
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "gridclear.db"
        queued = store(f"sqlite:{path}", "sqlite")
        connection = sqlite3.connect(path)
        connection.execute("VACUUM")
        connection.close()
        shutil.copy(path, FOLDER / "sqlite.db")
        finish(f"sqlite:{path}", "sqlite", queued)
    queued = store(POSTGRES, "postgres")
    dump = subprocess.check_output(["pg_dump", "--no-owner", "--inserts", POSTGRES], text=True)
    # Without psql's own commands, any client can restore it.
    (FOLDER / "postgres.sql").write_text(re.sub(r"(?m)^\\.*\n", "", dump))
    finish(POSTGRES, "postgres", queued)


def pin_surface():
    (FOLDER / "openapi.json").write_text(json.dumps(json.loads(run("openapi").stdout)) + "\n")
    shutil.copy(PROJECT / "config/gridclear.example.toml", FOLDER / "settings.toml")
    pending, pages = [[]], []
    while pending:
        command = pending.pop(0)
        page = run(*command, "-h").stdout
        pages.append({"command": command, "help": page})
        listed = page.partition("Commands:\n")[2].partition("\n\n")[0]
        pending += [[*command, it] for it in re.findall(r"(?m)^  (\w+)", listed) if it != "help"]
    write_lines("help.jsonl", pages)


def pin_results():
    data = PROJECT / "tests/data"
    small = [*data.glob("markets/*.json"), *data.glob("days/*.json"), *data.glob("pitfalls/*.m")]
    small = [
        it for it in sorted(small) if "expected" not in it.name and "negative-3" not in it.name
    ]
    large = [PROJECT / "examples/feeder.json", data / "large/mesh-30.json"]
    lines = []
    for path in small + large:
        name = str(path.relative_to(PROJECT))
        prices = ["--price-cap", "1000", "--price-floor", "-1000"] if path.suffix == ".m" else []
        options = ["--method", "exact", "--alone", "--stability", "--max-seconds", "20", *prices]
        lines.append(["clear", name])
        lines += [["settle", name, "--rule", rule] for rule in RULES[:2]]
        lines += [["settle", name, "--rule", rule, *options] for rule in RULES[2:] if path in small]
    programs = sorted((PROJECT / "examples/programs").glob("*.json"))
    lines += [["program", str(path.relative_to(PROJECT))] for path in programs]
    results = ((line, run(*line, "--json").stdout) for line in lines)
    results = ((line, json.loads(printed)) for line, printed in results if printed)
    write_lines(
        "results.jsonl",
        ({"arguments": line, "result": it} for line, it in results if it.get("exact", True)),
    )


if __name__ == "__main__":
    FOLDER.mkdir(parents=True)
    pin_surface()
    pin_databases(store, finish)
    pin_results()
