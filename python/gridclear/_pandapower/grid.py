"""The buses and branches. pandapower itself converts the ohms, taps and switches."""

import copy
import warnings
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._bids import Json
from .._errors import Fault, ResultWarning, refuse

Net: TypeAlias = Any

NOT_MODELLED = """tcsc vsc vsc_stacked vsc_bipolar line_dc load_dc source_dc asymmetric_load
    asymmetric_sgen""".split()
# These become bids and links, or give only reactive power.
NOT_GRID = ("ext_grid", "gen", "sgen", "load", "storage", "dcline", "poly_cost", "pwl_cost", "svc")
# The columns of MATPOWER's tables, counted from 0.
PD, GS = 2, 4
F_BUS, T_BUS, BR_X, RATE_A, TAP, SHIFT = 0, 1, 3, 5, 8, 9
# pandapower takes a rating from this on for none.
UNLIMITED = 1e10


class Grid:
    """A feeder is in kW, and its branches are by default limited to their ratings."""

    def __init__(self, net: Net, is_feeder: bool) -> None:
        refuse(
            Fault(kind, "is not modelled, and would change the optimum", str(index))
            for kind in NOT_MODELLED
            if kind in net
            for index in net[kind].index[net[kind].in_service.astype(bool)]
        )
        self.net, self.unit = net, 1000.0 if is_feeder else 1.0
        self.slacks = _slacks(net)
        built = _per_unit(net, self.slacks, 100.0 if is_feeder else 0.0)
        self.tables, self.lookups = built._ppc, built._pd2ppc_lookups
        # These tables hold only what is in service and supplied. Other nodes have higher numbers.
        self.node_count = len(self.tables["bus"])
        in_service = net.bus.index[net.bus.in_service.astype(bool)]
        nodes = dict(
            zip(in_service.tolist(), self.lookups["bus"][in_service].tolist(), strict=True)
        )
        self.nodes: dict[int, int] = {bus: it for bus, it in nodes.items() if it < self.node_count}
        if unsupplied := [str(bus) for bus in nodes if bus not in self.nodes]:
            message = "as in pandapower, these buses have no path to a slack and are left out: "
            warning = ResultWarning(message + ", ".join(unsupplied[:20]), "isolated_buses")
            warnings.warn(warning, stacklevel=3)
        # Closed switches join buses into one node, which is named for the first.
        self.names = {node: str(bus) for bus, node in reversed(self.nodes.items())}
        for node in range(self.node_count):
            self.names.setdefault(node, f"internal {node}")

    def fixed_loads(self) -> dict[str, float]:
        """By bus, what shunts, wards and motors take."""
        loads = self.unit * (self.tables["bus"][:, PD] + self.tables["bus"][:, GS])
        return {name: float(loads[node]) for node, name in self.names.items() if loads[node]}

    def network(self) -> Json:
        lines, ids = self._branches(), list(self.names.values())
        for bus, node in self.nodes.items():
            if self.names[node] != str(bus):
                ids.append(str(bus))
                # It is a dead end, so its reactance changes no flow.
                ends = {"from": self.names[node], "to": str(bus), "reactance": 1.0}
                lines.append({"id": f"switch to {bus}"} | ends)
        references = self._references()
        buses = [{"id": it, "reference": it in references} for it in ids]
        return {"base_power": self.unit * self.net.sn_mva, "buses": buses, "lines": lines}

    def _live_branches(self) -> tuple[Any, Any]:
        """Their rows in the table, and their two nodes."""
        ends = self.tables["branch"].real[:, [F_BUS, T_BUS]].astype(int)
        rows = np.flatnonzero(ends[:, 0] != ends[:, 1])
        return rows, ends[rows]

    def _branch_ids(self) -> list[str]:
        """By row of the table."""
        ids: list[str] = []
        for kind, (first, last) in sorted(self.lookups["branch"].items(), key=lambda it: it[1]):
            table = self.net[kind]
            if kind == "trafo3w":
                ids += [f"{kind} {i} {side}" for side in ("hv", "mv", "lv") for i in table.index]
            elif kind == "switch":
                is_closed = table.closed & (table.et == "b") & (table.z_ohm > 0)
                is_on = self.net.bus.in_service.reindex(table.bus.tolist() + table.element.tolist())
                both = is_on.eq(True).to_numpy().reshape(2, -1).all(axis=0)
                ids += [f"{kind} {i}" for i in table.index[is_closed & both]]
            else:
                ids += [f"{kind} {i}" for i in table.index]
            assert len(ids) == last > first, f"pandapower numbers each {kind} in another way"
        is_in_table = self.tables["internal"]["branch_is"]
        return [name for name, is_kept in zip(ids, is_in_table, strict=True) if is_kept]

    def _branches(self) -> list[Json]:
        ids, (rows, ends), lines = self._branch_ids(), self._live_branches(), []
        values = self.tables["branch"].real[rows][:, [BR_X, TAP, SHIFT, RATE_A]].tolist()
        for row, (a, b), (x, tap, shift, rating) in zip(rows, ends.tolist(), values, strict=True):
            line = {"id": ids[row], "from": self.names[a], "to": self.names[b]}
            limit = self.unit * rating if 0 < rating < UNLIMITED else None
            data = {"reactance": x * (tap or 1.0), "phase_shift_degrees": shift or None}
            lines.append(line | data | {"limit": limit})
        return lines

    def _references(self) -> set[str]:
        """The first slack of each island. As in `rundcopp`, the others' angles are free."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        ends, size = self._live_branches()[1], self.node_count
        joined = coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(size, size))
        islands = connected_components(joined, directed=False)[1]
        live = (bus for bus in reversed(self.slacks) if bus in self.nodes)
        return set({islands[self.nodes[bus]]: str(bus) for bus in live}.values())


def _slacks(net: Net) -> list[int]:
    grids = net.ext_grid[net.ext_grid.in_service.astype(bool)]
    gens = net.gen[(net.gen.in_service & net.gen.slack).astype(bool)]
    buses = list(dict.fromkeys(grids.bus.tolist() + gens.bus.tolist()))
    if not buses:
        refuse([Fault("ext_grid", "is required, or a generator that is the slack")])
    return buses


def _per_unit(net: Net, slacks: list[int], loading_percent: float) -> Net:
    """A copy with only the passive elements and the slacks, after pandapower has converted it."""
    import pandapower
    from pandapower.converter.pypower import to_ppc

    passive = copy.copy(net)
    for kind, table in net.items():
        if isinstance(table, pd.DataFrame):
            is_kept = kind not in (*NOT_GRID, *NOT_MODELLED, "ssc", "bus_dc")
            passive[kind] = (table if is_kept else table.iloc[:0]).copy()
    passive["_pd2ppc_lookups"] = dict.fromkeys(("bus", "ext_grid", "gen", "branch"))
    for table in (passive.line, passive.trafo, passive.trafo3w):
        given = table.get("max_loading_percent", pd.Series(np.nan, table.index))
        table["max_loading_percent"] = given.astype(float).fillna(loading_percent)
    for bus in slacks:
        pandapower.create_ext_grid(passive, bus)
    # The ratio is the one that `rundcopp` uses.
    to_ppc(passive, init="flat", mode="pf", switch_rx_ratio=0.5)
    return passive
