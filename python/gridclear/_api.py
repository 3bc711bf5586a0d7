"""The package's functions. All their numbers come from the extension module."""

import json
import warnings
from collections.abc import Mapping, Sequence
from os import PathLike, fspath
from typing import Any, Literal, TypeVar

from . import _native
from ._errors import Fault, refuse
from ._inputs import Given, Source, as_json, given, options
from ._progress import Shown, running
from ._results import (
    Clearing,
    MeterReport,
    ProgramResult,
    Result,
    Settlement,
    Simulation,
    Statement,
)

Rule = Literal["lmp", "vcg", "shapley", "gnk", "mgnk", "least_core"]
_Result = TypeVar("_Result", bound=Result)


class Market:
    """A market that has been read and checked.

    `source` is a market document, a MATPOWER case or a table of bids, and `bids` is a table of
    bids to add. `reading` are the command line's flags for reading, such as `price_cap=200` or
    `outages="all"`.
    """

    def __init__(self, source: Source, bids: "Source | None" = None, **reading: object) -> None:
        if isinstance(lines := reading.get("outages"), list | tuple):
            reading["outages"] = ",".join(map(str, lines))
        added = None if bids is None else given(bids, "bids")
        self._native = _native.Market(given(source, "market"), added, options(**reading))

    def to_dict(self) -> dict[str, Any]:
        """A copy of its document, to change, to save or to post to the service."""
        document: dict[str, Any] = json.loads(self._native.document())
        return document

    def __reduce__(self) -> tuple[type["Market"], tuple[bytes]]:
        return Market, (self._native.document(),)

    def __repr__(self) -> str:
        document = self.to_dict()
        buses = len(document["network"]["buses"]) if "network" in document else 1
        periods = document.get("periods", 1)
        return f"Market(buses={buses}, bids={len(document['bids'])}, periods={periods})"


def _market(market: "Market | Source") -> _native.Market:
    return (market if isinstance(market, Market) else Market(market))._native


def _announced(result: _Result) -> _Result:
    for warning in result.warnings:
        warnings.warn(warning, stacklevel=3)
    return result


def clear(
    market: "Market | Source", *, max_seconds: float | None = None, threads: int | None = None
) -> Clearing:
    """Finds the dispatch with the greatest welfare that the network allows, and its prices."""
    with running("clear", threads, False) as run:
        document = _market(market).clear(max_seconds, run)
    return _announced(Clearing(document))


def settle(
    market: "Market | Source",
    rule: Rule | None = None,
    *,
    threads: int | None = None,
    progress: Shown = None,
    **request: object,
) -> Settlement:
    """Clears a market and says who pays whom, by `rule` or else by the market's own.

    `request` has the options of a settlement, such as `alone=True`, `access="divided"`,
    `max_error=0.01` or `seed=7`.
    """
    with running(rule or "settle", threads, progress) as run:
        document = _market(market).settle(options(rule=rule, **request), run)
    return _announced(Settlement(document))


def _each(sources: "Source | Sequence[Source]", name: str) -> list[Given]:
    if isinstance(sources, Sequence) and not isinstance(sources, str | bytes):
        return [given(source, f"{name}[{index}]") for index, source in enumerate(sources)]
    return [given(sources, name)]


def _with_layout(reading: Mapping[str, object]) -> dict[str, object]:
    """A layout may be a name, a path or a document."""
    layout = reading.get("layout")
    if isinstance(layout, Mapping):
        return {**reading, "layout": as_json(layout)}
    return {**reading, "layout": fspath(layout) if isinstance(layout, PathLike) else layout}


def _metered(
    readings: "Source | Sequence[Source]",
    community: "Source | None",
    prices: "Source | Sequence[Source]",
    terms: str,
    reading: Mapping[str, object],
    for_files: Mapping[str, Mapping[str, object]] | None,
) -> _native.Metered:
    own = [
        [str(name), {key: it for key, it in _with_layout(flags).items() if it is not None}]
        for name, flags in (for_files or {}).items()
    ]
    return _native.Metered(
        None if community is None else given(community, "community"),
        _each(readings, "readings"),
        _each(prices, "prices"),
        terms,
        options(**_with_layout(reading)),
        json.dumps(own),
    )


def read_meters(
    readings: "Source | Sequence[Source]",
    community: "Source | None" = None,
    *,
    prices: "Source | Sequence[Source]" = (),
    time_zone: str | None = None,
    currency: str | None = None,
    for_files: Mapping[str, Mapping[str, object]] | None = None,
    **reading: object,
) -> MeterReport:
    """Reads files as `bill` does, and says how each was read and what the checks find."""
    price = 0.0 if community is None else None
    terms = options(buy=price, sell=price, time_zone=time_zone, currency=currency)
    metered = _metered(readings, community, prices, terms, reading, for_files)
    return _announced(MeterReport(metered.check()))


def bill(
    readings: "Source | Sequence[Source]",
    community: "Source | None" = None,
    *,
    buy: float | None = None,
    sell: float | None = None,
    month: str | None = None,
    rule: Literal["shapley", "pro_rata", "fixed"] | None = None,
    prices: "Source | Sequence[Source]" = (),
    time_zone: str | None = None,
    currency: str | None = None,
    fill: Literal["similar_days", "linear"] | None = None,
    partial: bool | None = None,
    compare: bool = False,
    max_error: float | None = None,
    seed: int | None = None,
    max_seconds: float | None = None,
    threads: int | None = None,
    progress: Shown = None,
    confirm: Sequence[str] = (),
    for_files: Mapping[str, Mapping[str, object]] | None = None,
    **reading: object,
) -> Statement:
    """Shares a community's bill for one month, from its meter readings.

    The tariff is the `community` document's, or `buy` and `sell`. Without `month`, the readings
    must lie in one month, which is billed as far as they go. `reading` are the flags for reading
    meters, such as `unit="Wh"` or `layout="fluvius"`, and `for_files` has such flags by a file's
    name. `confirm` names the checks whose findings are right.
    """
    lacking = [name for name, price in (("buy", buy), ("sell", sell)) if price is None]
    refuse(Fault(it, "is required without a `community`") for it in lacking if community is None)
    checks = [confirm] if isinstance(confirm, str) else list(confirm)
    terms = options(buy=buy, sell=sell, time_zone=time_zone, currency=currency, confirm=checks)
    metered = _metered(readings, community, prices, terms, reading, for_files)
    months = metered.months() if month is None else [month]
    if len(months) != 1:
        found = ", ".join(months) or "no month"
        refuse([Fault("month", f"is required, for the readings are of {found}")])
    request = options(
        month=months[0],
        partial=month is None if partial is None else partial,
        rule=rule,
        fill=fill,
        compare=compare,
        max_error=max_error,
        seed=seed,
        max_seconds=max_seconds,
    )
    with running(months[0], threads, progress) as run:
        statement = metered.bill(request, run)
    return _announced(Statement(statement, read_as=metered.read_as()))


def simulate(
    readings: "Source | Sequence[Source]",
    community: Source,
    *,
    month: str,
    live: bool = False,
    prices: "Source | Sequence[Source]" = (),
    fill: Literal["similar_days", "linear"] | None = None,
    partial: bool = False,
    threads: int | None = None,
    progress: Shown = None,
    confirm: Sequence[str] = (),
    for_files: Mapping[str, Mapping[str, object]] | None = None,
    **reading: object,
) -> Simulation:
    """Runs the service's planner through a past month, to find what the devices would save.

    The readings are of the homes without the `devices` that the `community` document gives them,
    and those before `month` are history. With `live` the devices also answer the community's
    present power. The other options are those of `bill`.
    """
    terms = options(confirm=[confirm] if isinstance(confirm, str) else list(confirm))
    metered = _metered(readings, community, prices, terms, reading, for_files)
    with running(month, threads, progress) as run:
        simulation = metered.simulate(options(month=month, fill=fill, partial=partial), live, run)
    return _announced(Simulation(simulation))


def run_program(
    program: Source, *, threads: int | None = None, progress: Shown = None, **overrides: object
) -> ProgramResult:
    """Runs a program's document, or shares a reserve's penalty among a table of members.

    `overrides` replace the document's own fields, such as `leeway=2` or `seed=7`.
    """
    with running("program", threads, progress) as run:
        document = _native.run_program(given(program, "program"), options(**overrides), run)
    return _announced(ProgramResult(document))
