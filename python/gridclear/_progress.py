"""How far a long computation has come."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeAlias

from tqdm import tqdm

from ._errors import Fault, refuse


@dataclass(frozen=True)
class Progress:
    """What a `progress` function is told, at most twenty times a second."""

    fraction: float
    """From 0 to 1, by the accuracy or the budget that is nearest."""
    evaluations: int


Shown: TypeAlias = bool | Callable[[Progress], object] | None
Run: TypeAlias = tuple[int, Callable[[float, int], object]]


@contextmanager
def running(name: str, threads: int | None, shown: Shown) -> Iterator[Run]:
    """By default a bar appears after a second, in a terminal or a notebook."""
    if threads is not None and threads < 1:
        refuse([Fault("threads", f"must be at least 1, not {threads}")])
    if callable(shown):
        yield threads or 0, lambda fraction, evaluations: shown(Progress(fraction, evaluations))
        return
    is_hidden = None if shown is None else not shown
    if shown is None and _in_notebook():
        is_hidden = False
    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
    delay = 0 if shown else 1
    with tqdm(
        desc=name, total=1.0, disable=is_hidden, delay=delay, leave=False, bar_format=layout
    ) as bar:

        def show(fraction: float, evaluations: int) -> None:
            bar.set_postfix_str(f"{evaluations:,} evaluations", refresh=False)
            bar.update(max(fraction - bar.n, 0.0))

        yield threads or 0, show


def _in_notebook() -> bool:
    return type(sys.stderr).__module__.startswith("ipykernel")
