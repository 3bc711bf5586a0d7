"""A PyPSA network as a market."""

import math
import re
import warnings
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ._api import Market
from ._bids import Json, Piece, Values, ample, firm, flexible, series
from ._errors import Fault, ResultWarning, refuse

Network: TypeAlias = Any

# By component: the inputs that may vary over the snapshots, and those that are read as one value.
# Any other input must be at its default, so that one which a later PyPSA adds is refused too.
MODELLED = {
    "Generator": (
        "p_min_pu p_max_pu p_set marginal_cost marginal_cost_quadratic "
        "ramp_limit_up ramp_limit_down",
        "bus p_nom p_init",
    ),
    "Load": ("p_set", "bus sign"),
    "Line": ("s_max_pu", "bus0 bus1 x r s_nom v_ang_max"),
    "Transformer": (
        "s_max_pu",
        "bus0 bus1 x r s_nom v_ang_max phase_shift tap_ratio tap_side tap_position model",
    ),
    "Link": ("p_min_pu p_max_pu p_set", "bus0 bus1 p_nom efficiency"),
    "StorageUnit": (
        "p_min_pu p_max_pu marginal_cost",
        "bus p_nom max_hours efficiency_store efficiency_dispatch standing_loss "
        "state_of_charge_initial cyclic_state_of_charge",
    ),
    "Store": ("e_min_pu e_max_pu", "bus e_nom e_initial e_cyclic standing_loss"),
}
# Labels, the AC power flow's data, and what counts only with an input that is refused.
WITHOUT_EFFECT = """name active type carrier control q_set g b length num_parallel terrain_factor
    weight efficiency build_year lifetime capital_cost overnight_cost discount_rate fom_cost
    p_nom_min p_nom_max p_nom_mod s_nom_min s_nom_max s_nom_mod e_nom_min e_nom_max e_nom_mod
    start_up_cost shut_down_cost stand_by_cost min_up_time min_down_time up_time_before v_ang_min
    maintenance_duration maintenance_pu maintenance_events spill_cost cyclic_delay
    cyclic_state_of_charge_per_period state_of_charge_initial_per_period e_cyclic_per_period
    e_initial_per_period""".split()
# The first whose equations are those of the market.
MATCHED_VERSION = (1, 4)
NOT_MODELLED = "is not modelled, and would change the optimum"


def from_pypsa(network: Network, **terms: Any) -> Market:  # noqa: ANN401 (any field of a market)
    """The market that `network.optimize()` solves, where no capacity is chosen.

    `terms` are further fields of the market, such as `price_cap`. What would change the optimum
    and is not modelled is refused by name.
    """
    _check_version()
    refuse(_unmodelled(network))
    network.calculate_dependent_values()
    tables = _Tables(network)
    bids = [*tables.generators(), *tables.loads(), *tables.storage_units(), *tables.stores()]
    lines, links = [*tables.branches("Line"), *tables.branches("Transformer")], tables.links()
    refuse(tables.faults)
    buses = [{"id": str(name)} for name in network.buses.index]
    grid = {"base_power": 1, "buses": buses, "lines": _named(lines), "links": links}
    return Market(_calendar(network) | {"network": grid, "bids": _named(bids)} | terms)


def _check_version() -> None:
    import pypsa

    version = tuple(int(part) for part in re.findall(r"\d+", pypsa.__version__)[:2])
    major, minor = MATCHED_VERSION
    advice = f'pip install "pypsa>={major}.{minor},<{major + 1}"'
    if version[:1] != (major,):
        cause = f"is version {pypsa.__version__}, and only PyPSA {major} is converted: {advice}"
        refuse([Fault("pypsa", cause)])
    if version < MATCHED_VERSION:
        message = (
            f"the market is that of PyPSA {major}.{minor}, and PyPSA {pypsa.__version__} may find "
            f"another optimum, as it does with a phase shift: {advice}"
        )
        warnings.warn(ResultWarning(message, "pypsa_version"), stacklevel=3)


def _calendar(network: Network) -> Json:
    times, hours = network.snapshots, network.snapshot_weightings.objective.iloc[0]
    calendar = {"periods": len(times), "period_minutes": 60 * hours}
    if isinstance(times, pd.DatetimeIndex):
        # PyPSA's times have no zone, and are UTC by its convention.
        if (np.diff(times.values) / np.timedelta64(1, "h") == hours).all():
            calendar["start"] = times[0].tz_localize("UTC")
    return calendar


def _named(parts: list[tuple[str, Json]]) -> list[Json]:
    """PyPSA lets components of two kinds share a name. Those get their kind before it."""
    shared = pd.Index([part["id"] for _, part in parts]).duplicated(keep=False)
    return [
        part | {"id": f"{kind} {part['id']}"} if is_shared else part
        for (kind, part), is_shared in zip(parts, shared, strict=True)
    ]


def _unmodelled(network: Network) -> Iterator[Fault]:
    if network.has_investment_periods or network.has_scenarios:
        yield Fault("scenarios" if network.has_scenarios else "investment_periods", NOT_MODELLED)
        return
    if len(np.unique(network.snapshot_weightings[["objective", "stores"]])) > 1:
        yield Fault("snapshot_weightings", "must be the same in all snapshots, also for stores")
    for component in network.components:
        static, kind = component.static, component.name
        active = static.index[static["active"].astype(bool)] if "active" in static else static.index
        if kind in ("GlobalConstraint", "Process"):
            yield from (Fault(kind, NOT_MODELLED, str(name)) for name in active)
        elif kind in MODELLED and len(active):
            for attribute, names in _departures(component).items():
                found = names.intersection(active)
                yield from (Fault(f"{kind}.{attribute}", NOT_MODELLED, str(it)) for it in found)


def _departures(component: Any) -> "dict[str, pd.Index[Any]]":  # noqa: ANN401
    """By input, the components in which it has a value that the market cannot express."""
    varying, constant = (it.split() for it in MODELLED[component.name])
    static, defaults = component.static, component.defaults
    found = {}
    for name in defaults.index[defaults.status.str.startswith("Input")].difference(varying):
        default, over_time = defaults.default[name], component.dynamic.get(name, pd.DataFrame())
        is_port = name.startswith("efficiency") and component.name == "Link"
        if name in constant:
            found[name] = over_time.columns[over_time.nunique() > 1]
        elif name not in WITHOUT_EFFECT and not is_port and name in static:
            differs = static[name].notna() & (static[name] != default)
            changed = (over_time.notna() & (over_time != default)).any()
            found[name] = static.index[differs].union(over_time.columns[changed])
    for port in static.filter(regex=r"^bus([2-9]|\d\d)$"):
        found[port] = static.index[static[port].fillna("") != ""]
    for name, curves in getattr(component, "piecewise", {}).items():
        if not curves.empty:
            found[f"{name} (piecewise)"] = curves.columns.unique("name")
    return found


class _Tables:
    def __init__(self, network: Network) -> None:
        self.network, self.hours = network, float(network.snapshot_weightings.objective.iloc[0])
        self.faults: list[Fault] = []
        loads = network.get_switchable_as_dense("Load", "p_set").abs().max().to_numpy(dtype=float)
        ratings = (network.generators.p_nom, network.storage_units.p_nom, network.links.p_nom)
        self.ample = ample(loads, *(it.to_numpy(dtype=float) for it in ratings))

    def _rows(self, kind: str, *names: str) -> Iterator[tuple[Any, ...]]:
        """Each active component's static row, and then these inputs over the snapshots."""
        static = self.network.components[kind].static
        static = static[static["active"].astype(bool)]
        dense = (self.network.get_switchable_as_dense(kind, it)[static.index] for it in names)
        return zip(static.itertuples(), *(it.to_numpy(dtype=float).T for it in dense), strict=True)

    def _range(self, kind: str, it: Any, *inputs: Values) -> list[Values]:  # noqa: ANN401
        """From `p_min_pu`, `p_max_pu` and `p_set`."""
        rating, fixed = it.p_nom if math.isfinite(it.p_nom) else self.ample, inputs[2]
        least, most = rating * inputs[0], rating * inputs[1]
        self._require(least <= most, f"{kind}.p_min_pu", it.Index, "is above `p_max_pu`")
        is_outside = (fixed < least) & ~np.isclose(fixed, least) | (fixed > most) & ~np.isclose(
            fixed, most
        )
        self._require(~is_outside, f"{kind}.p_set", it.Index, "is outside its limits")
        return [np.where(np.isnan(fixed), end, fixed) for end in (least, most)]

    def _require(self, holds: object, field: str, name: object, cause: str) -> None:
        if not np.all(holds):  # type: ignore[call-overload]
            self.faults.append(Fault(field, cause, str(name)))

    def generators(self) -> Iterator[tuple[str, Json]]:
        rows = self._rows("Generator", *MODELLED["Generator"][0].split())
        for it, low, high, fixed, linear, square, up, down in rows:
            least, most = self._range("Generator", it, low, high, fixed)
            bid = flexible(least, most, [Piece(linear, square)])
            for field, ramp in (("ramp_up", up), ("ramp_down", down)):
                if not np.isnan(ramp).all():
                    bid[field] = series(
                        np.minimum(np.nan_to_num(ramp * it.p_nom, nan=self.ample), self.ample)
                    )
                    initial = getattr(it, "p_init", math.nan)
                    bid["initial_power"] = None if math.isnan(initial) else initial
            yield "Generator", {"id": str(it.Index), "bus": str(it.bus)} | bid

    def loads(self) -> Iterator[tuple[str, Json]]:
        for it, power in self._rows("Load", "p_set"):
            self._require(np.isfinite(power), "Load.p_set", it.Index, "has a gap")
            yield "Load", {"id": str(it.Index), "bus": str(it.bus)} | firm(it.sign * power)

    def _store(self, it: Any, loss: Values, initial: float | None, fields: Json) -> Json:  # noqa: ANN401
        """PyPSA takes no standing loss from the initial energy, and asks for none at the end."""
        start = "cyclic" if initial is None else initial / (1 - loss[0]) ** self.hours
        if initial is not None:
            room, cause = (
                np.ravel(fields["energy"]),
                "is more than the store holds in some snapshot",
            )
            self._require(initial <= room * (1 + 1e-12), "initial energy", it.Index, cause)
        storage = fields | {"standing_loss": loss[0], "initial": start, "final": 0}
        return {"id": str(it.Index), "bus": str(it.bus), "storage": storage}

    def storage_units(self) -> Iterator[tuple[str, Json]]:
        names = "p_min_pu p_max_pu marginal_cost standing_loss efficiency_store efficiency_dispatch"
        for it, low, high, cost, loss, stored, given in self._rows("StorageUnit", *names.split()):
            fields = {
                "energy": it.p_nom * it.max_hours,
                "charge": series(-it.p_nom * low),
                "discharge": series(it.p_nom * high),
                "efficiency_in": stored[0],
                "efficiency_out": given[0],
                "cycle_cost": series(cost),
            }
            initial = None if it.cyclic_state_of_charge else it.state_of_charge_initial
            yield "StorageUnit", self._store(it, loss, initial, fields)

    def stores(self) -> Iterator[tuple[str, Json]]:
        for it, low, high, loss in self._rows("Store", "e_min_pu", "e_max_pu", "standing_loss"):
            energy = it.e_nom if math.isfinite(it.e_nom) else self.ample * self.hours * len(low)
            power = energy * high.max() / self.hours
            fields = {"energy": series(energy * high), "minimum": series(energy * low)}
            fields |= {"charge": power, "discharge": power}
            yield "Store", self._store(it, loss, None if it.e_cyclic else it.e_initial, fields)

    def branches(self, kind: str) -> Iterator[tuple[str, Json]]:
        shifts = ["phase_shift"] * (kind == "Transformer")
        carriers = self.network.buses.carrier.to_dict()
        for it, share, *shift in self._rows(kind, "s_max_pu", *shifts):
            is_ac = carriers.get(it.bus0) == "AC"
            line: Json = {"id": str(it.Index), "from": str(it.bus0), "to": str(it.bus1)}
            line["reactance"] = it.x_pu_eff if is_ac else it.r_pu_eff
            line["limit"] = series(it.s_nom * share) if math.isfinite(it.s_nom) else None
            line["phase_shift_degrees"] = shift[0][0] if shift and shift[0][0] else None
            if is_ac and math.isfinite(it.v_ang_max):
                line |= {"angle_min_degrees": -it.v_ang_max, "angle_max_degrees": it.v_ang_max}
            yield kind, line

    def links(self) -> list[Json]:
        links = []
        for it, low, high, fixed, kept in self._rows(
            "Link", "p_min_pu", "p_max_pu", "p_set", "efficiency"
        ):
            least, most = self._range("Link", it, low, high, fixed)
            cause = "must be from 0 to 1, and 1 on a link that can run backward"
            holds = kept[0] == 1 or (0 < kept[0] < 1 and (least >= 0).all())
            self._require(holds, "Link.efficiency", it.Index, cause)
            cause = "must not force power through a link that can also run backward"
            holds = (least >= 0).all() or ((least <= 0) & (most >= 0)).all()
            self._require(holds, "Link.p_min_pu", it.Index, cause)
            link = {"id": str(it.Index), "from": str(it.bus0), "to": str(it.bus1)}
            ends = (
                {"minimum": series(least)} if least.max() > 0 else {"limit_reverse": series(-least)}
            )
            links.append(link | ends | {"limit": series(most), "loss": 1 - kept[0] or None})
        return links
