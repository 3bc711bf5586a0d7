"""Results, with their tables as data frames. Power and money are positive when they are given to
the network and received by their owner."""

import io
import json
from decimal import Decimal
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from . import _native
from ._errors import ResultWarning

Rows = list[dict[str, Any]]


class Result:
    """`document` is the whole result, as the command line prints it and the service returns it."""

    def __init__(self, text: bytes) -> None:
        self.document: dict[str, Any] = json.loads(text)
        self.warnings = [
            ResultWarning(it["message"], it["code"], it.get("owners", ()))
            for it in self.document["warnings"]
        ]
        self.units: dict[str, str] = self.document["units"]


def _money(rows: Rows, columns: list[str] | None = None) -> pd.DataFrame:
    """Amounts are to the cent, so they are decimals and not floats."""
    frame = pd.DataFrame(rows, columns=columns if columns or rows else ["owner", "amount"])
    amounts = pd.Series([Decimal(it["amount"]) for it in rows], dtype=object)
    return frame.assign(amount=amounts).set_index("owner")


class Clearing(Result):
    """A dispatch and its prices. Its tables have a row for each period."""

    def __init__(self, text: bytes) -> None:
        super().__init__(text)
        self.objective: float = self.document["objective"]
        self.welfare: float = self.document["welfare"]
        self.congestion_rent: float = self.document["congestion_rent"]

    @cached_property
    def periods(self) -> "pd.Index[Any]":
        """When each starts, or its number from 0 if the market has no `start`."""
        if "times" in self.document:
            return pd.DatetimeIndex(self.document["times"], name="time")
        return pd.RangeIndex(len(self.document["buses"][0]["price"]), name="period")

    def _table(self, rows: Rows, field: str, columns: str) -> pd.DataFrame:
        rows = [row for row in rows if field in row]
        values = np.array([row[field] for row in rows], dtype=float)
        names = pd.Index([row["id"] for row in rows], name=columns)
        return pd.DataFrame(values.reshape(len(rows), len(self.periods)).T, self.periods, names)

    @cached_property
    def prices(self) -> pd.DataFrame:
        """By bus. NaN where nothing can supply the bus, or no block bounds its price."""
        return self._table(self.document["buses"], "price", "bus")

    @cached_property
    def congestion_prices(self) -> pd.DataFrame:
        """By bus, what the lines' limits add to the price at its island's reference."""
        return self._table(self.document["buses"], "congestion", "bus")

    @cached_property
    def power(self) -> pd.DataFrame:
        """By bid."""
        return self._table(self.document["bids"], "power", "bid")

    @cached_property
    def state_of_charge(self) -> pd.DataFrame:
        """By bid with storage, the energy that it holds at the end of each period."""
        return self._table(self.document["bids"], "state_of_charge", "bid")

    @cached_property
    def flows(self) -> pd.DataFrame:
        """By line."""
        return self._table(self.document["lines"], "flow", "line")

    @cached_property
    def shadow_prices(self) -> pd.DataFrame:
        """By line."""
        return self._table(self.document["lines"], "shadow_price", "line")

    @cached_property
    def link_flows(self) -> pd.DataFrame:
        """By link, at its `from` end."""
        return self._table(self.document["links"], "flow", "link")

    @cached_property
    def reserve_prices(self) -> pd.DataFrame:
        """By reserve."""
        return self._table(self.document.get("reserves", []), "price", "reserve")

    @cached_property
    def reserve_awards(self) -> pd.DataFrame:
        """By bid and reserve, the power that is held."""
        held = [(bid, it) for bid in self.document["bids"] for it in bid.get("reserves", [])]
        pairs = [(bid["id"], it["id"]) for bid, it in held]
        table = self._table([it for _, it in held], "quantity", "reserve")
        return table.set_axis(pd.MultiIndex.from_tuples(pairs, names=["bid", "reserve"]), axis=1)

    @cached_property
    def outage_prices(self) -> pd.DataFrame:
        """By outage and line, the shadow price of each limit that binds with a line out."""
        rows = self.document.get("outages", [])
        pairs = [(it["outage"], it["line"]) for it in rows]
        table = self._table([it | {"id": it["line"]} for it in rows], "shadow_price", "line")
        return table.set_axis(pd.MultiIndex.from_tuples(pairs, names=["outage", "line"]), axis=1)

    def __repr__(self) -> str:
        totals = f"objective={self.objective:.8g}, welfare={self.welfare:.8g}"
        return f"Clearing({totals}, periods={len(self.periods)})"


class Settlement(Result):
    """Who pays whom. `payments` has a row for each owner, with its `error_bound`."""

    def __init__(self, text: bytes) -> None:
        super().__init__(text)
        self.rule: str = self.document["rule"]
        self.method: str = self.document["method"]
        self.exact: bool = self.document["exact"]
        self.converged: bool = self.document["converged"]
        self.confidence: float = self.document["confidence"]
        self.welfare: float = self.document["welfare"]
        self.operator_surplus: float = self.document["operator_surplus"]
        self.cooperation_gain: float | None = self.document.get("cooperation_gain")
        self.payments = _money(self.document["payments"])

    def __repr__(self) -> str:
        return f"Settlement(rule={self.rule!r}, exact={self.exact})\n{self.payments}"


def _read_as(files: Rows) -> pd.DataFrame:
    """A row for each series of each file, which also has what was skipped in that file."""
    rows = [
        {key: it for key, it in file.items() if key != "meters"} | series
        for file in files
        for series in file["meters"]
    ]
    return pd.DataFrame(rows)


class MeterReport(Result):
    """What files of readings hold. `read_as` says how each series of each file was read."""

    def __init__(self, text: bytes) -> None:
        super().__init__(text)
        self.read_as = _read_as(self.document["read_as"])
        self.meters = pd.DataFrame(self.document["meters"])
        self.checks = pd.DataFrame(self.document["checks"])


class Statement(Result):
    """A community's month. `payments` has a row for each member."""

    def __init__(self, native: _native.Statement, *, read_as: bytes = b"[]") -> None:
        super().__init__(native.document())
        self.read_as = _read_as(json.loads(read_as))
        self._native = native
        self.month: str = self.document["month"]
        self.rule: str = self.document["rule"]
        self.partial: bool = self.document["partial"]
        self.exact: bool = self.document["exact"]
        self.grid_amount = Decimal(self.document["grid_amount"])
        self.cooperation_gain: float = self.document["cooperation_gain"]
        energies = ["days", "imported", "exported", "shared_in", "shared_out"]
        money = ["amount", "payment", "payment_alone", "gain", "error_bound"]
        money += ["payment_baseline", "saving"] if "saving" in self.document else []
        self.payments = _money(self.document["payments"], ["owner", *energies, *money])

    @cached_property
    def lines(self) -> pd.DataFrame:
        """Each member's lines, which sum to its amount."""
        bills = self.document["payments"]
        rows = [line | {"owner": it["owner"]} for it in bills for line in it["lines"]]
        return _money(rows, ["owner", "code", "label", "energy", "amount"])

    @cached_property
    def by_day(self) -> pd.DataFrame:
        """Each member's energy on each day."""
        tables = {it["owner"]: pd.DataFrame(it["by_day"]) for it in self.document["payments"]}
        first = self.document["from"][:10]
        dated = {k: it.set_axis(pd.date_range(first, periods=len(it))) for k, it in tables.items()}
        joined: pd.DataFrame = pd.concat(dated, names=["owner", "day"])
        return joined

    @cached_property
    def by_rule(self) -> pd.DataFrame:
        """With `compare`, each member's amount under every rule."""
        amounts = (it.get("by_rule", {}).items() for it in self.document["payments"])
        rows = [{rule: Decimal(amount) for rule, amount in own} for own in amounts]
        return pd.DataFrame(rows, self.payments.index)

    @cached_property
    def checks(self) -> pd.DataFrame:
        """What was doubtful in the readings."""
        columns = ["code", "meter", "owner", "from", "to", "periods", "message"]
        return pd.DataFrame(self.document["checks"], columns=columns)

    def write(self, folder: str | PathLike[str]) -> None:
        """Writes a workbook, a CSV file and each member's page."""
        self._native.write(folder)

    def __repr__(self) -> str:
        return f"Statement(month={self.month!r}, rule={self.rule!r})\n{self.payments}"


class Simulation(Result):
    """A simulated month. `members` has each member's amount in it and in three other months."""

    def __init__(self, native: _native.Simulation) -> None:
        super().__init__(native.document())
        self._native = native
        self.month: str = self.document["month"]
        self.share_of_foresight: float | None = self.document["share_of_foresight"]
        self.grid_bill = {name: Decimal(it) for name, it in self.document["grid_bill"].items()}
        self.guarantee = Decimal(self.document["guarantee"])
        self.members = pd.DataFrame(self.document["members"]).set_index("owner").map(Decimal)
        self.statement = Statement(native.statement())

    def _sheet(self, index: int) -> pd.DataFrame:
        text = io.BytesIO(self._native.sheets()[index])
        names = {"member": str, "device": str} if index else {}
        frame = pd.read_csv(text, dtype={"time": str, **names}, keep_default_na=False)
        return frame.assign(time=pd.to_datetime(frame["time"], utc=True)).set_index("time")

    @cached_property
    def readings(self) -> pd.DataFrame:
        """By period and member, the energy at its meter, which is negative for export."""
        return self._sheet(0)

    @cached_property
    def devices(self) -> pd.DataFrame:
        """Each device's power into the network in each period, and its level at the end."""
        return self._sheet(1)

    def write(self, folder: str | PathLike[str]) -> None:
        """Writes the statements, both tables and a page of charts."""
        self._native.write(folder)

    def __repr__(self) -> str:
        return f"Simulation(month={self.month!r})\n{self.members}"


class ProgramResult(Result):
    """What a program pays. Each further list of the result is a data frame in `tables`."""

    def __init__(self, text: bytes) -> None:
        super().__init__(text)
        self.kind: str = self.document["kind"]
        self.payments = _money(self.document["payments"])

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        lists = {k: it for k, it in self.document.items() if isinstance(it, list) and it}
        named = [name for name in lists if name not in ("payments", "warnings")]
        return {it: pd.DataFrame(lists[it]) for it in named if isinstance(lists[it][0], dict)}

    def __repr__(self) -> str:
        return f"ProgramResult(kind={self.kind!r})\n{self.payments}"
