"""Why there is no result, and what to know about one."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Fault:
    """One thing wrong with an input."""

    field: str
    """The place: a path such as `bids[2].sell[0].price`, an option, or a row of a table."""
    message: str
    id: str | None = None
    """The id of the bus, line or bid that the place belongs to."""
    file: str | None = None
    """The file or the argument that it is in, where that is known."""


class Error(Exception):
    """The base of gridclear's exceptions."""


class InvalidInput(Error, ValueError):
    """The input or an option is wrong. `faults` has every fault that was found."""

    def __init__(self, message: str, faults: Sequence[Fault] = ()) -> None:
        super().__init__(message)
        self.faults = list(faults)


class Infeasible(Error):
    """No dispatch meets the hard constraints. `causes` names the buses, lines and bids."""

    def __init__(self, message: str, causes: dict[str, Any] | None = None) -> None:
        super().__init__(message)
        self.causes = causes or {}


class OutOfTime(Error, TimeoutError):
    """`max_seconds` ran out before there was an estimate."""


class SolverFailure(Error):
    """No solver reached an answer that could be trusted."""


class ResultWarning(UserWarning):
    """What the reader of a result should know. `code` is a stable name, such as `shortfall`."""

    def __init__(self, message: str, code: str = "", owners: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.code, self.owners = code, list(owners)


def refuse(faults: Iterable[Fault]) -> None:
    """Raises if there is any fault."""
    if found := list(faults):
        places = (it.field if it.id is None else f'{it.field} (id "{it.id}")' for it in found)
        lines = [f"{place}: {it.message}" for place, it in zip(places, found, strict=True)]
        more = [f"and {len(lines) - 20} more"] * (len(lines) > 20)
        raise InvalidInput("\n".join(lines[:20] + more), found)


def from_native(kind: str, message: str, detail: str) -> Error:
    """The extension module calls this."""
    data = json.loads(detail)
    if kind == "invalid":
        return InvalidInput(message, [Fault(file=data["file"], **it) for it in data["faults"]])
    if kind == "infeasible":
        return Infeasible(message, data)
    return OutOfTime(message) if kind == "out_of_time" else SolverFailure(message)
