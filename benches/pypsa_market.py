"""A market document as a PyPSA network, with PyPSA's own storage units and ramp limits.

Firm blocks are loads, so a market that sheds any is not the same market. A bid with ramps must be
one block of a constant quantity, which is what PyPSA's ramps apply to. With outages, each line
must have one limit, and only `all` is known.
"""

import time
from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
import pypsa
import xarray as xr
from numpy.typing import NDArray
from pypsa_reserves import Extension

Vector = NDArray[np.float64]
Json = dict[str, Any]


@dataclass
class Answer:
    objective: float
    prices: dict[str, Vector]
    """By bus, and by `reserve` and a reserve's id."""
    seconds: float
    """Of `optimize` alone, without building the network."""


class Builder:
    def __init__(self, market: Json) -> None:
        self.periods = market.get("periods", 1)
        self.parts: dict[str, dict[str, Json]] = defaultdict(dict)
        self.finals: Json = {}
        network = market.get("network", {"buses": [{"id": "1"}]})
        self.buses = [bus["id"] for bus in network["buses"]]
        self.parts["Bus"] = {bus: {"v_nom": 1.0} for bus in self.buses}
        self.reverse, self.is_secure = {}, "outages" in network
        for line in network.get("lines", []):
            limit = self.series(line.get("limit", 1e9))
            if not self.is_secure:
                self.reverse[line["id"]] = (self.series(line.get("limit_reverse", limit)), limit)
            rating = float(limit[0]) if self.is_secure else 1e9
            ends = {"bus0": line["from"], "bus1": line["to"]}
            self.parts["Line"][line["id"]] = ends | {"x": line["reactance"], "s_nom": rating}
        for link in network.get("links", []):
            self.parts["Link"][link["id"]] = {
                "bus0": link["from"],
                "bus1": link["to"],
                "p_nom": link["limit"],
                "p_min_pu": 0.0 if "loss" in link else -1.0,
                "efficiency": 1.0 - link.get("loss", 0.0),
            }
        for bid in market["bids"]:
            self.add_blocks(bid)
            if "storage" in bid:
                self.add_storage(bid, bid["storage"])

    def series(self, value: float | list[float] | Vector) -> Vector:
        return np.broadcast_to(np.asarray(value, float), self.periods)

    def add_blocks(self, bid: Json) -> None:
        bus = bid.get("bus", self.buses[0])
        for side, sign in (("sell", 1), ("buy", -1)):
            for i, block in enumerate(bid.get(side, [])):
                name, full = f"{bid['id']} {side} {i}", sign * self.series(block["quantity"])
                if block.get("firm"):
                    self.parts["Load"][name] = {"bus": bus, "p_set": -full}
                    continue
                size = float(np.abs(full).max())
                self.parts["Generator"][name] = {
                    "bus": bus,
                    "p_nom": size,
                    "p_min_pu": np.minimum(full, 0) / size,
                    "p_max_pu": np.maximum(full, 0) / size,
                    "marginal_cost": self.series(block["price"]),
                    "marginal_cost_quadratic": abs(block.get("price_slope", 0.0)) / 2,
                    "ramp_limit_up": bid.get("ramp_up", np.nan) / size,
                    "ramp_limit_down": bid.get("ramp_down", np.nan) / size,
                }

    def add_storage(self, bid: Json, storage: Json) -> None:
        charge, discharge = self.series(storage["charge"]), self.series(storage["discharge"])
        size = float(max(charge.max(), discharge.max()))
        self.finals[bid["id"]] = storage.get("final", storage.get("initial", 0.0))
        self.parts["StorageUnit"][bid["id"]] = {
            "bus": bid.get("bus", self.buses[0]),
            "p_nom": size,
            "p_min_pu": -charge / size,
            "p_max_pu": discharge / size,
            "max_hours": storage["energy"] / size,
            "efficiency_store": storage.get("efficiency_in", 1.0),
            "efficiency_dispatch": storage.get("efficiency_out", 1.0),
            "state_of_charge_initial": storage.get("initial", 0.0),
            "marginal_cost": self.series(storage.get("cycle_cost", 0.0)),
        }

    def network(self, hours: float) -> pypsa.Network:
        network = pypsa.Network(snapshots=range(self.periods))
        network.snapshot_weightings *= hours
        for kind, parts in self.parts.items():
            values = {}
            for key, first in next(iter(parts.values())).items():
                column = {name: part[key] for name, part in parts.items()}
                varies = isinstance(first, np.ndarray)
                values[key] = (
                    pd.DataFrame(column, network.snapshots) if varies else pd.Series(column)
                )
            network.add(kind, list(parts), **values)
        return network

    def constrain(self, network: pypsa.Network) -> None:
        """PyPSA has no least final charge, and no line limit that differs by direction."""
        model = network.model
        if self.finals:
            last = model["StorageUnit-state_of_charge"].isel(snapshot=-1)
            least = xr.DataArray(list(self.finals.values()), {"name": list(self.finals)})
            model.add_constraints(last >= least, name="final")
        for line, limits in self.reverse.items():
            reverse, forward = (xr.DataArray(it, {"snapshot": network.snapshots}) for it in limits)
            flow = model["Line-s"].sel(name=line)
            model.add_constraints(flow >= -reverse, name=f"reverse {line}")
            model.add_constraints(flow <= forward, name=f"forward {line}")


def outages_of(network: pypsa.Network) -> pd.Index:
    """The lines that are on a loop."""
    graph = nx.MultiGraph(zip(network.lines.bus0, network.lines.bus1, strict=True))
    bridges = {frozenset(ends) for ends in nx.bridges(graph)}
    ends = zip(network.lines.bus0, network.lines.bus1, strict=True)
    in_loops: pd.Index[Any] = network.lines.index[[frozenset(it) not in bridges for it in ends]]
    return in_loops


def solve(market: Json, method: str = "simplex", nudge: tuple[float, int] | None = None) -> Answer:
    """`nudge` is the size and the seed of a small random load at every bus and reserve."""
    builder = Builder(market)
    if nudge:
        random = np.random.default_rng(nudge[1])
        for bus in builder.buses:
            load = nudge[0] * random.normal(size=builder.periods)
            builder.parts["Load"][f"nudge {bus}"] = {"bus": bus, "p_set": load}
    network = builder.network(market.get("period_minutes", 60) / 60)
    linear = not network.generators["marginal_cost_quadratic"].any()

    def extend(network: pypsa.Network, _: object) -> None:
        builder.constrain(network)
        Extension(network, market).add(nudge[0] if nudge else 0.0)

    optimize = network.optimize
    if builder.is_secure:
        optimize = partial(
            optimize.optimize_security_constrained, branch_outages=outages_of(network)
        )
    started = time.perf_counter()
    outcome = optimize(
        extra_functionality=extend,
        solver_options={"output_flag": False} | ({"solver": method} if linear else {}),
        io_api="direct",
        log_to_console=False,
    )
    seconds = time.perf_counter() - started
    assert outcome == ("ok", "optimal"), outcome
    prices = network.buses_t.marginal_price.reindex(columns=builder.buses, fill_value=0.0)
    found = {bus: prices[bus].to_numpy() for bus in builder.buses}
    for name in (f"reserve {it['id']}" for it in market.get("reserves", [])):
        hours = network.snapshot_weightings.objective.to_numpy()
        found[name] = network.model.constraints[name].dual.to_numpy() / hours
    return Answer(network.objective, found, seconds)
