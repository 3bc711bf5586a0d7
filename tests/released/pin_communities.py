"""Records the release of communities, as `pin.py` does that of markets. All data is synthetic.

Usage: pin_communities.py GRIDCLEAR FOLDER POSTGRES_URL

The Python that runs it must have the release's package installed.
"""

import inspect
import json
import signal
import sqlite3
import subprocess
import warnings
from contextlib import closing
from datetime import UTC, datetime, timedelta

from pin import (
    FOLDER,
    OPERATOR_KEY,
    PROJECT,
    Server,
    finish,
    pin_databases,
    pin_surface,
    run,
    write_lines,
)

import gridclear

PERIOD = timedelta(hours=4)
USUAL = {
    "ash": [1, 1, -9, -11, 2, 1],
    "birch": [2, 2, 3, 2, 6, 3],
    "cedar": [1, 2, 4, 5, -3, 0],
    "dairy": [8, 8, 9, 8, 16, 8],
}
TERMS = {"time_zone": "UTC", "period_minutes": 240, "units": {"power": "kW", "currency": "EUR"}}
SPOT = {"series": "spot", "times": 1.1, "plus": 0.15}
WITH_MARKETS = TERMS | {
    "name": "Elm Street",
    "tariff": {"buy": SPOT, "sell": 0.05, "peak_price": 6.5, "sharing_fee": 0.01, "tax_rate": 0.1},
    "members": [
        {"id": "ash", "bus": "north", "aggregator": "acme", "name": "Müller"},
        {"id": "birch", "bus": "north", "aggregator": "acme"},
        {"id": "cedar", "bus": "south"},
        {"id": "dairy", "bus": "south"},
    ],
    "network": {
        "buses": [{"id": "north"}, {"id": "south"}],
        "lines": [{"id": "street", "from": "north", "to": "south", "reactance": 0.1}],
    },
    "connection": {"bus": "north", "import_limit": 60, "export_limit": 3},
    "markets": {
        "price_cap": 5,
        "price_floor": -1,
        "reserves": [{"id": "up", "direction": "raise", "price": 0.02, "minutes": 30}],
    },
}
WITHOUT_MARKETS = TERMS | {
    "name": "Oak Lane",
    "tariff": {"buy": 0.3, "sell": 0.05, "sharing_fee": {"series": "spot", "times": 0.1}},
    "members": [{"id": "ash"}, {"id": "birch"}, {"id": "cedar"}]
    + [{"id": "dairy", "name": "Dairy Farm", "left": "2027-01-20"}],
}
BATTERY = {"energy": 6, "charge": 1, "discharge": 1, "initial": 2, "cycle_cost": 0.01}
STANDING = [
    {"id": "ash", "sell": [{"quantity": [0, 0, 2.25, 2.75, 0, 0], "price": 0}]},
    # A firm purchase and an equal dear sale at the peak, which this release paid for.
    {
        "id": "birch",
        "buy": [{"quantity": [0.5, 0.5, 0.75, 0.5, 11.5, 0.75], "firm": True}],
        "sell": [{"quantity": [0, 0, 0, 0, 10, 0], "price": 1.5}],
    },
    {"id": "cedar", "storage": BATTERY, "reserves": [{"id": "up", "quantity": 0.5}]},
    {"id": "dairy", "buy": [{"quantity": [2, 2, 2.25, 2, 4, 2], "firm": True}]},
]


def sheet(first, days, columns):
    """`columns` gives each heading's value in the period with a number."""
    start = datetime.fromisoformat(first).replace(tzinfo=UTC)
    rows = [["time", *columns]] + [
        [(start + t * PERIOD).isoformat(), *(value(t) for value in columns.values())]
        for t in range(6 * days)
    ]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def readings(first, days, members=tuple(USUAL), more=0):
    def meter(name):
        return lambda t: USUAL[name][t % 6] + (t * len(name) + ord(name[0])) % 7 / 8 + more

    return sheet(first, days, {name: meter(name) for name in members})


def set_clock(database, time):
    statement = f"INSERT INTO market_clock VALUES ({int(datetime.fromisoformat(time).timestamp())})"
    if database.startswith("sqlite:"):
        with closing(sqlite3.connect(database.removeprefix("sqlite:"), 60)) as connection:
            connection.execute(statement)
            connection.commit()
    else:
        subprocess.run(["psql", "-qc", statement, database], check=True)


def draft(server, community, request, is_final=False):
    job = server.make(f"{community}/statements", request)
    assert server.do("GET", f"{job}?wait=600")["status"] == "succeeded"
    if is_final:
        server.do("POST", f"{community}/statements/{request['month']}/finalise")
    return job


def store_communities(server, database):
    """Returns the two communities' paths, and those of their drafts' jobs."""
    set_clock(database, "2027-01-31T09:00Z")
    ids = [server.do("POST", "/v1/communities", it)["id"] for it in (WITH_MARKETS, WITHOUT_MARKETS)]
    elm, oak = (f"/v1/communities/{it}" for it in ids)
    for community in elm, oak:
        prices = sheet("2027-01-01", 95, {"spot": lambda t: (5 + t * 7 % 11) / 100})
        server.do("POST", f"{community}/prices", prices)
    server.do("POST", f"{elm}/bids", STANDING)
    set_clock(database, "2027-03-02T13:00Z")
    server.until(
        f"/v1/markets?community_id={ids[0]}",
        lambda it: [market["stage"] for market in it["items"]] == ["bidding"] + ["settled"] * 31,
    )
    server.do("PUT", f"{elm}/bids/cedar/level", {"energy": 5})
    server.do("POST", f"{elm}/readings", readings("2027-02-01", 30))
    jobs = [draft(server, elm, {"month": "2027-02", "compare": True}, is_final=True)]
    server.do("POST", f"{elm}/readings", readings("2027-02-10", 2, ["birch"], more=1.5))
    jobs.append(draft(server, elm, {"month": "2027-02"}, is_final=True))
    jobs.append(draft(server, elm, {"month": "2027-03", "partial": True}))

    server.do("POST", f"{oak}/readings", readings("2027-01-01", 40))
    server.do("POST", f"{oak}/readings", readings("2027-02-11", 49, ["ash", "birch", "cedar"]))
    jobs.append(draft(server, oak, {"month": "2027-01"}, is_final=True))
    filled = {"month": "2027-02", "rule": "pro_rata", "fill": "linear"}
    jobs.append(draft(server, oak, filled, is_final=True))
    jobs.append(draft(server, oak, {"month": "2027-03", "rule": "fixed"}))
    server.do("DELETE", f"{oak}/members/dairy")
    return elm, oak, jobs


def store(database, name):
    server = Server(database)
    elm, oak, jobs = store_communities(server, database)
    elm_id = elm.rpartition("/")[2]
    roles = [("member", "cedar"), ("aggregator", "acme"), ("viewer", None)]
    keys = [
        server.do("POST", "/v1/keys", {"role": role, "owner": owner, "community_id": elm_id})["key"]
        for role, owner in roles
    ]
    server.end(signal.SIGTERM)

    server = Server(database, "--workers", "0")
    queued = server.make(f"{oak}/statements", {"month": "2027-03", "compare": True})
    listed = f"/v1/markets?community_id={elm_id}"
    markets = server.do("GET", listed)["items"]
    last, network = f"/v1/markets/{markets[1]['id']}", f"/v1/networks/{markets[1]['network_id']}"
    shared = ["/v1/me", elm, f"{elm}/bids", f"{elm}/statements/2027-02", network]
    shared += [f"{elm}/schedules?from=2027-02-27&to=2027-03-02", f"{last}/clearing"]
    shared += [f"/v1/jobs/{markets[1]['settlement_job_id']}"]
    shared += [f"{elm}/readings?from=2027-02-10&to=2027-02-11"]
    paths = ["/v1/communities", "/v1/keys", listed, oak, f"{oak}?version=1", queued, *jobs, *shared]
    paths += [f"{last}{part}" for part in ["", "/bids", "/history", "/absent"]]
    paths += [f"/v1/markets/{markets[0]['id']}/bids", f"{oak}/members/ash/export"]
    paths += [f"{elm}/schedules.csv?from=2027-02-01&to=2027-02-03"]
    for community in elm, oak:
        parts = ["statements", "readings", "prices", "checks?month=2027-02"]
        paths += [f"{community}/{part}" for part in parts]
    statements = [(elm, "02", 1), (elm, "02", 2), (elm, "03", 1)]
    for community, month, revision in statements + [(oak, it, 1) for it in ("01", "02", "03")]:
        statement = f"{community}/statements/2027-{month}"
        paths += [f"{statement}{part}?revision={revision}" for part in ["", "/payments.csv"]]
    requests = [{"method": "GET", "path": path, "key": OPERATOR_KEY} for path in paths]
    requests += [{"method": "GET", "path": path, "key": key} for key in keys for path in shared]
    answers = [
        it | dict(zip(["status", "answer"], server.ask(**it), strict=True)) for it in requests
    ]
    server.end(signal.SIGKILL)
    write_lines(f"{name}.answers.jsonl", answers)
    return [queued]


def pin_results():
    street = ["examples/community/community.json", "examples/community/readings.csv"]
    lines = [["bill", street[1], "--buy", "0.30", "--sell", "0.05"]]
    lines += [["bill", *street, "--rule", rule] for rule in ["shapley", "pro_rata", "fixed", "all"]]
    for market in "examples/secure.json", "tests/data/days/secure.json":
        lines += [["clear", market], ["settle", market, "--rule", "lmp"]]
        lines.append(["settle", market, "--rule", "lmp", "--without-peak"])
    lines.append(["settle", "examples/feeder.json", "--rule", "vcg", "--access", "divided"])
    programs = sorted((PROJECT / "examples/programs").glob("*.json"))
    lines += [["program", str(path.relative_to(PROJECT))] for path in programs]
    results = ((line, json.loads(run(*line, "--json").stdout)) for line in lines)
    write_lines("results.jsonl", ({"arguments": line, "result": it} for line, it in results))


def pin_python():
    """Each name with its parameters and attributes, and the tables that some calls return."""

    def parameters(offered):
        all_of_them = inspect.signature(offered).parameters.values()
        return [str(it.replace(annotation=it.empty)) for it in all_of_them]

    names = {}
    for name in gridclear.__all__:
        offered = getattr(gridclear, name)
        is_own = inspect.isfunction(offered) or "__init__" in getattr(offered, "__dict__", ())
        names[name] = {
            "parameters": parameters(offered) if is_own else None,
            "attributes": [it for it in getattr(offered, "__dict__", ()) if it[0] != "_"],
            "bases": [it.__name__ for it in getattr(offered, "__mro__", ())],
        }
    street = ["examples/community/readings.csv", "examples/community/community.json"]
    calls = [
        ("clear", ["examples/secure.json"], {}, ["prices", "power", "flows", "reserve_awards"]),
        ("settle", ["examples/five-bus.json", "shapley"], {"alone": True}, ["payments"]),
        ("bill", street, {"compare": True}, ["payments", "lines", "by_rule", "checks"]),
        ("run_program", ["examples/programs/reserve.json"], {}, ["payments"]),
    ]
    pinned = []
    for function, arguments, options, tables in calls:
        with warnings.catch_warnings(action="ignore"):
            result = getattr(gridclear, function)(PROJECT / arguments[0], *arguments[1:], **options)
        frames = {it: json.loads(getattr(result, it).to_json(orient="split")) for it in tables}
        call = {"function": function, "arguments": arguments, "options": options}
        pinned.append(call | {"attributes": sorted(vars(result)), "tables": frames})
    (FOLDER / "python.json").write_text(json.dumps({"names": names, "calls": pinned}) + "\n")


FOLDER.mkdir(parents=True)
pin_surface()
pin_results()
pin_python()
pin_databases(store, finish)
