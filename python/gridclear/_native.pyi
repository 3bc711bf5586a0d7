from collections.abc import Callable
from os import PathLike
from typing import TypeAlias, final

_Given: TypeAlias = tuple[str | PathLike[str], bytes | None]
_Run: TypeAlias = tuple[int, Callable[[float, int], object]]

VERSION: str

@final
class Market:
    def __new__(cls, market: _Given, bids: _Given | None, reading: str) -> Market: ...
    def document(self) -> bytes: ...
    def clear(self, max_seconds: float | None, run: _Run) -> bytes: ...
    def settle(self, request: str, run: _Run) -> bytes: ...

@final
class Metered:
    def __new__(
        cls,
        community: _Given | None,
        readings: list[_Given],
        prices: list[_Given],
        terms: str,
        reading: str,
    ) -> Metered: ...
    def months(self) -> list[str]: ...
    def bill(self, request: str, run: _Run) -> Statement: ...

@final
class Statement:
    def document(self) -> bytes: ...
    def write(self, folder: str | PathLike[str]) -> None: ...

def run_program(program: _Given, overrides: str, run: _Run) -> bytes: ...
