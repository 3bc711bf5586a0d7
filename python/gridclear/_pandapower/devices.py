"""Generators, loads, storage and DC lines, as bids and links."""

import math
import warnings
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from .._bids import Json, Piece, Values, ample, firm, flexible, series
from .._errors import Fault, ResultWarning
from .costs import Costs
from .grid import Grid, Net

Profiles: TypeAlias = Mapping[tuple[str, str], pd.DataFrame]

# The sign that makes each kind's power positive into the network.
SIGNS = {"ext_grid": 1, "gen": 1, "sgen": 1, "load": -1, "storage": -1}
SET_POINTS, LIMITS = ("p_mw", "scaling"), ("min_p_mw", "max_p_mw")
POWERS = SET_POINTS + LIMITS
# A DC power flow has no use for these.
REACTIVE = ("q_mvar", "min_q_mvar", "max_q_mvar", "vm_pu")


class Tariff(NamedTuple):
    buy: Values
    sell: Values

    def price_limits(self) -> Json:
        """Firm demand is worth far more than the grid charges, so it is always served."""
        both = np.concatenate([self.buy, self.sell])
        return {"price_cap": 10 * np.abs(both).max() or 1.0, "price_floor": min(both.min(), 0.0)}


class Devices:
    def __init__(
        self,
        net: Net,
        grid: Grid,
        profiles: Profiles,
        periods: int,
        tariff: Tariff | None,
        owners: Mapping[int, str],
    ) -> None:
        self.net, self.grid, self.periods, self.tariff = net, grid, periods, tariff
        self.profiles, self.owners = profiles, owners
        self.faults: list[Fault] = []
        self.unused: dict[tuple[str, str], list[str]] = {}
        self.costs = Costs(net, grid.unit, self.faults, is_required=tariff is None)
        self.fixed_loads = [
            {"id": f"fixed load {bus}", "bus": bus, "owner": tariff and "network"}
            | firm(np.array([-load]))
            for bus, load in grid.fixed_loads().items()
        ]
        for (kind, column), table in profiles.items():
            place = f"profiles[{kind, column}]"
            if column not in REACTIVE and (kind not in SIGNS or column not in POWERS):
                self.faults.append(Fault(place, "is not a power of a generator, load or storage"))
            elif kind in SIGNS and column in POWERS:
                for index in table.columns.difference(net[kind].index):
                    self.faults.append(Fault(place, f"names no {kind}", str(index)))
                for index in table.columns[table.isna().any()]:
                    self.faults.append(Fault(place, "has a gap", str(index)))
        for bus in set(owners).difference(net.bus.index):
            self.faults.append(Fault("owners", "names no bus", str(bus)))

    def _values(self, kind: str, column: str, default: float) -> Values:
        """A row for each element, with an entry a period if it has a profile. Powers are scaled."""
        table, profile = self.net[kind], self.profiles.get((kind, column))
        static = table[column].astype(float) if column in table else pd.Series(np.nan, table.index)
        values = static.fillna(default).to_numpy()[:, None]
        if profile is not None:
            given = profile.reindex(columns=table.index).to_numpy(dtype=float).T
            values = np.where(np.isnan(given), values, given)
        scaled: Values = values * (1.0 if column == "scaling" else self.grid.unit)
        return scaled

    def bids(self) -> list[Json]:
        all_kinds = {kind: self._powers(kind) for kind in SIGNS}
        powers = (
            np.abs(np.where(np.isfinite(it), it, 0.0)) for own in all_kinds.values() for it in own
        )
        passive = np.array(list(self.grid.fixed_loads().values()))
        ratings = self._values("storage", "sn_mva", 0.0)
        unlimited = ample(*(it.max(axis=1) for it in powers), passive, ratings)
        bids = []
        for kind, (lows, highs, fixed) in all_kinds.items():
            table = self.net[kind]
            rows = zip(
                table.index, table.bus, table.in_service, _is_controllable(table, kind), strict=True
            )
            for row, (index, bus, is_on, is_chosen) in enumerate(rows):
                if is_on and bus in self.grid.nodes:
                    if self.tariff and kind == "gen" and math.isinf(highs[row].max()):
                        is_chosen = False
                    if (
                        self.tariff
                        and kind == "sgen"
                        and is_chosen
                        and math.isinf(highs[row].max())
                    ):
                        self.faults.append(Fault("sgen.max_p_mw", "is required", str(index)))
                    low, high = (lows[row], highs[row]) if is_chosen else (fixed[row], fixed[row])
                    ends = (low, high) if SIGNS[kind] > 0 else (-high, -low)
                    least, most = (np.clip(it, -unlimited, unlimited) for it in ends)
                    body = self._bid(kind, index, (least, most), is_chosen)
                    owner = self.owners.get(bus, self.tariff and f"bus {bus}")
                    bids.append({"id": f"{kind} {index}", "bus": str(bus), "owner": owner} | body)
        for (kind, column), indexes in self.unused.items():
            message = f"the profiles of `{column}` play no part for {kind} "
            warning = ResultWarning(message + ", ".join(indexes[:20]), "unused_profiles")
            warnings.warn(warning, stacklevel=3)
        return bids

    def _powers(self, kind: str) -> tuple[Values, Values, Values]:
        """The least and the most if it is controllable, and its power if it is not."""
        lows = self._values(kind, "min_p_mw", -math.inf)
        highs = self._values(kind, "max_p_mw", math.inf)
        fixed = self._values(kind, "p_mw", 0.0)
        fixed = np.clip(fixed, lows, highs) if kind == "sgen" else fixed
        # `rundcopp` does not scale a generator.
        is_scaled = kind != "gen" or self.tariff
        return lows, highs, fixed * self._values(kind, "scaling", 1.0) if is_scaled else fixed

    def _bid(self, kind: str, index: int, ends: tuple[Values, Values], is_chosen: bool) -> Json:
        least, most = ends
        if (least > most).any():
            self.faults.append(Fault(f"{kind}.min_p_mw", "is above `max_p_mw`", str(index)))
        is_battery = kind == "storage" and bool(self.tariff or (is_chosen and self.periods > 1))
        if_fixed = {"sgen": POWERS, "gen": SET_POINTS if self.tariff else ("p_mw",)}
        read = LIMITS if is_chosen or is_battery else if_fixed.get(kind, SET_POINTS)
        for column in POWERS:
            if column not in read and index in self.profiles.get((kind, column), ()):
                self.unused.setdefault((kind, column), []).append(str(index))
        if is_battery:
            return self._battery(index)
        if self.tariff and kind == "ext_grid":
            sides = (("sell", most, self.tariff.buy), ("buy", -least, self.tariff.sell))
            blocks = {
                side: [{"quantity": series(np.maximum(power, 0.0)), "price": series(price)}]
                for side, power, price in sides
            }
            return {"owner": "grid", "backstop": True} | blocks
        if self.tariff and kind in ("gen", "sgen") and not is_chosen:
            return flexible(np.minimum(least, 0.0), most, [Piece(0.0)])
        if is_chosen or kind == "gen":
            return flexible(least, most, self.costs.of(kind, index, SIGNS[kind]))
        return firm(most)

    def _battery(self, index: int) -> Json:
        row, unit = self.net.storage.loc[index].dropna(), self.grid.unit
        place, rating = self.net.storage.index.get_loc(index), row.get("sn_mva", math.nan)
        charge = self._values("storage", "max_p_mw", rating)[place]
        discharge = -self._values("storage", "min_p_mw", -rating)[place]
        # SimBench, which adds this column, gives all its storage a `max_p_mw` of 0.
        if "self-discharge_percent_per_day" in row and not charge.any():
            charge = np.array([unit * rating])
        for is_wrong, field, cause in (
            ("max_e_mwh" not in row, "max_e_mwh", "is required over a day"),
            (np.isnan(charge + discharge).any(), "sn_mva", "is required, or limits on the power"),
            (self.costs.has("storage", index), "cost", "is not modelled for a battery"),
        ):
            if is_wrong:
                self.faults.append(Fault(f"storage.{field}", cause, str(index)))
        energy, minimum = unit * row.get("max_e_mwh", 0.0), unit * row.get("min_e_mwh", 0.0)
        # SimBench writes this one as a fraction.
        efficiency = row.get("efficiency_percent", 1.0)
        efficiency = efficiency if efficiency <= 1 else efficiency / 100
        kept_a_day = 1 - row.get("self-discharge_percent_per_day", 0.0) / 100
        storage = {
            "energy": energy,
            "minimum": minimum,
            "charge": series(charge),
            "discharge": series(discharge),
            "efficiency_in": efficiency,
            "efficiency_out": efficiency,
            "standing_loss": 1 - kept_a_day ** (1 / 24),
            "initial": energy * row.soc_percent / 100 if "soc_percent" in row else "cyclic",
        }
        return {"storage": storage}

    def links(self) -> list[Json]:
        """What is sent is what arrives times 1 + `loss_percent` / 100, plus `loss_mw`."""
        links, unit = [], self.grid.unit
        for it in self.net.dcline.itertuples():
            if not (it.in_service and {it.from_bus, it.to_bus} <= self.grid.nodes.keys()):
                continue
            # pandapower runs it only in the direction of `p_mw`.
            ends = [str(it.from_bus), str(it.to_bus)][:: 1 if it.p_mw > 0 else -1]
            for is_wrong, field, cause in (
                (
                    it.p_mw <= 0 and it.loss_percent,
                    "p_mw",
                    "must be positive on a line with losses",
                ),
                (it.p_mw <= 0 and it.loss_mw, "p_mw", "must be positive on a line with losses"),
                (not math.isfinite(it.max_p_mw), "max_p_mw", "is required"),
                (self.costs.has("dcline", it.Index), "cost", "is not modelled"),
            ):
                if is_wrong:
                    self.faults.append(Fault(f"dcline.{field}", cause, str(it.Index)))
            name, loss = f"dcline {it.Index}", it.loss_percent / (100 + it.loss_percent)
            limits = {
                "limit": unit * (it.max_p_mw - it.loss_mw),
                "limit_reverse": None if loss else 0,
            }
            links.append(
                {"id": name, "from": ends[0], "to": ends[1], "loss": loss or None} | limits
            )
            if it.loss_mw:
                load = firm(np.array([-unit * it.loss_mw]))
                self.fixed_loads.append({"id": f"{name} loss", "bus": ends[0]} | load)
        return links


def _is_controllable(table: pd.DataFrame, kind: str) -> list[bool]:
    """An external grid's power is always chosen, and a generator's unless it says otherwise."""
    default = [kind in ("ext_grid", "gen")] * len(table)
    if kind == "ext_grid" or "controllable" not in table:
        return default
    return [kind == "gen" if pd.isna(it) else bool(it) for it in table.controllable]
