"""Reserves and a peak charge, which PyPSA does not have, as constraints on its own variables.

A bid that offers reserves must be one sell block or one store. A backstop must be one sell block.
"""

from collections import defaultdict
from typing import Any

import pandas as pd
import pypsa
import xarray as xr

Json = dict[str, Any]
SIGNS = {"raise": 1, "lower": -1}


class Extension:
    def __init__(self, network: pypsa.Network, market: Json) -> None:
        self.model, self.market, self.snapshots = network.model, market, network.snapshots
        self.hours = market.get("period_minutes", 60) / 60
        self.reserves = {it["id"]: it for it in market.get("reserves", [])}
        self.held: dict[str, list[Any]] = defaultdict(list)

    def series(self, value: float | list[float]) -> xr.DataArray:
        return xr.DataArray(pd.Series(value, self.snapshots))

    def amount(self, name: str, most: float | list[float], price: float | list[float]) -> Any:  # noqa: ANN401 (linopy has no types)
        amount = self.model.add_variables(0, self.series(most), name=name)
        self.model.objective += (amount * self.series(price) * self.hours).sum()
        return amount

    def of(self, variable: str, name: str) -> Any:  # noqa: ANN401
        return self.model[variable].sel(name=name, drop=True)

    def add_bid(self, bid: Json) -> None:
        if "peak_price" in bid:
            excess = self.model.add_variables(0, name=f"peak {bid['id']}")
            imports = self.of("Generator-p", f"{bid['id']} sell 0")
            self.model.add_constraints(imports - excess <= bid.get("peak_so_far", 0))
            self.model.objective += bid["peak_price"] * excess
        for direction, sign in SIGNS.items():
            awards = []
            for offer in bid.get("reserves", []):
                reserve = self.reserves[offer["id"]]
                if reserve["direction"] == direction:
                    award = self.amount(
                        f"{bid['id']} {offer['id']}", offer["quantity"], offer["price"]
                    )
                    self.held[offer["id"]].append(award)
                    awards.append((award, reserve["minutes"] / 60))
            if awards:
                (self.limit_store if "storage" in bid else self.limit_plant)(bid, sign, awards)

    def limit_plant(self, bid: Json, sign: int, awards: list[tuple[Any, float]]) -> None:
        power, held = self.of("Generator-p", f"{bid['id']} sell 0"), sum(it for it, _ in awards)
        most = bid["sell"][0]["quantity"] if sign > 0 else 0
        self.model.add_constraints(held + sign * power <= most)
        if ramp := bid.get("ramp_up" if sign > 0 else "ramp_down"):
            change = held + sign * (power - power.shift(snapshot=1))
            self.model.add_constraints(change.isel(snapshot=slice(1, None)) <= ramp)

    def limit_store(self, bid: Json, sign: int, awards: list[tuple[Any, float]]) -> None:
        store, level = bid["storage"], self.of("StorageUnit-state_of_charge", bid["id"])
        out, into = (self.of(f"StorageUnit-{it}", bid["id"]) for it in ("p_dispatch", "p_store"))
        rating = store["discharge" if sign > 0 else "charge"]
        self.model.add_constraints(sum(it for it, _ in awards) + sign * (out - into) <= rating)
        rate = 1 / store["efficiency_out"] if sign > 0 else store["efficiency_in"]
        energy, room = (
            sum(it * (hours * rate) for it, hours in awards),
            store["energy"] * (sign < 0),
        )
        first = self.series([store["initial"]] + [0] * (len(self.snapshots) - 1))
        self.model.add_constraints(energy - sign * level <= room)
        self.model.add_constraints(energy - sign * level.shift(snapshot=1) <= room + sign * first)

    def add(self, nudge: float) -> None:
        """`nudge` is a little more demand for each reserve."""
        for bid in self.market["bids"]:
            self.add_bid(bid)
        for name, reserve in self.reserves.items():
            wanted = self.series(reserve["quantity"])
            if "price" in reserve:
                wanted = self.amount(f"{name} bought", reserve["quantity"], -reserve["price"])
            self.model.add_constraints(
                sum(self.held[name]) - wanted >= nudge, name=f"reserve {name}"
            )
