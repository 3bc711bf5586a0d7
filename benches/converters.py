"""Times the Python package beside pandapower or PyPSA, each from its own model to the answer.

Usage: converters.py pandapower|pypsa

Our time includes converting the model. Each is the median of three runs, after one to warm up.
"""

import importlib
import logging
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import gridclear


def timed(work: Callable[[], object]) -> tuple[float, object]:
    answer, seconds = work(), []
    for _ in range(3):
        started = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - started)
    return statistics.median(seconds), answer


def main() -> None:
    warnings.simplefilter("ignore")
    logging.disable()
    sys.path.append(str(Path(__file__).parents[1] / "python/tests"))
    cases = importlib.import_module(f"{sys.argv[1]}_cases")
    convert: Callable[[Any], gridclear.Market] = getattr(gridclear, f"from_{sys.argv[1]}")
    print("| Model | Theirs | Ours | Ratio | Objectives' gap | Prices' gap |\n" + "|---" * 6 + "|")
    for name, build in (cases.CASES | cases.LARGE).items():
        ours, clearing = timed(partial(lambda it: gridclear.clear(convert(it)), build()))
        theirs, answer = timed(partial(cases.solve, build()))
        times = f"{theirs * 1e3:.0f} ms | {ours * 1e3:.0f} ms | {theirs / ours:.1f}x"
        gaps = " | ".join(f"{it:.0e}" for it in cases.gaps(answer, clearing))
        print(f"| {name} | {times} | {gaps} |", flush=True)


if __name__ == "__main__":
    main()
