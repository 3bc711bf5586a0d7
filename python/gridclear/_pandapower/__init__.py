"""A pandapower network as a market."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._api import Market
from .._bids import Json
from .._errors import Fault, refuse
from .devices import Devices, Profiles, Tariff
from .grid import Grid, Net


def from_pandapower(
    net: Net,
    profiles: Profiles | None = None,
    *,
    buy: ArrayLike | None = None,
    sell: ArrayLike | None = None,
    owners: Mapping[int, str] | None = None,
    period_minutes: float | None = None,
    start: str | datetime | None = None,
    **terms: Any,  # noqa: ANN401 (any field of a market)
) -> Market:
    """The market that `pandapower.rundcopp` solves, or with `buy` and `sell`, a community's day.

    `profiles` maps pairs such as `("load", "p_mw")` to a table with a row for each period and a
    column for each element. `buy` and `sell` are the grid's prices for a kWh, each one number or
    one a period. `owners` names who owns all that is at a bus. `terms` are further fields of the
    market, such as `price_cap`. What would change the optimum and is not modelled is refused.
    """
    profiles = {key: it for key, it in (profiles or {}).items() if not it.empty}
    document = _calendar(profiles, period_minutes, start, (buy, sell))
    tariff = None
    if buy is not None and sell is not None:
        tariff = Tariff(*(np.atleast_1d(np.asarray(it, dtype=float)) for it in (buy, sell)))
        document |= {"units": {"power": "kW", "currency": "EUR"}} | tariff.price_limits()
    else:
        document |= {"units": {"power": "MW", "currency": "EUR"}}
        prices = (("buy", buy, sell), ("sell", sell, buy))
        cause = "is required with the tariff's other price"
        refuse(Fault(name, cause) for name, it, other in prices if it is None and other is not None)
    grid = Grid(net, is_feeder=tariff is not None)
    devices = Devices(net, grid, profiles, document["periods"], tariff, owners or {})
    bids, links = devices.bids(), devices.links()
    refuse(devices.faults)
    network = grid.network() | {"links": links}
    return Market(document | {"network": network, "bids": bids + devices.fixed_loads} | terms)


def _calendar(
    profiles: Profiles,
    minutes: float | None,
    start: str | datetime | None,
    prices: tuple[Any, Any],
) -> Json:
    given: dict[str, Any] = {f"profiles[{key}]": it for key, it in profiles.items()}
    given |= {name: it for name, it in zip(("buy", "sell"), prices, strict=True) if np.ndim(it)}
    periods = max(map(len, given.values()), default=1)
    cause = f"must have {periods} periods, as the longest has"
    refuse(Fault(name, cause) for name, it in given.items() if len(it) != periods)
    indexes = {name: getattr(it, "index", None) for name, it in given.items()}
    dated = {name: it for name, it in indexes.items() if isinstance(it, pd.DatetimeIndex)}
    times = next(iter(dated.values()), None)
    first = None if times is None else times.tolist()
    cause = "must have the same times as the first profile"
    refuse(Fault(name, cause) for name, it in dated.items() if it.tolist() != first)
    if isinstance(times, pd.DatetimeIndex):
        steps = np.unique(np.diff(times.values) / np.timedelta64(1, "m"))
        if len(steps) > 1:
            refuse([Fault("profiles", "must have evenly spaced times")])
        minutes = minutes or next(iter(steps.tolist()), None)
        start = start or (times[0] if times.tz else None)
    if minutes is None and periods > 1:
        refuse([Fault("period_minutes", "is required, unless the profiles' index has the times")])
    return {"periods": periods, "period_minutes": minutes, "start": start}
