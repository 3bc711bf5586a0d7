"""Markets with storage and ramps, beside PyPSA: the same answers, and the time that each takes.

Usage: day.py GRIDCLEAR [agreement | speed | memory | expected]

`expected` rewrites tests/data/days/*.expected.json from PyPSA's answers alone.
"""

import json
import logging
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from pypsa_market import Answer, solve

DAYS = Path(__file__).parent.parent / "tests/data/days"
EXAMPLE = Path(__file__).parent.parent / "examples/feeder.json"
# A price is unique if a little more and a little less load both leave it where it is.
NUDGE = 1e-4


def markets() -> list[Path]:
    """PyPSA lets a battery burn energy, so a day of negative prices is another market there."""
    paths = sorted(DAYS.glob("*.json"))
    return [it for it in paths if "expected" not in it.name and "negative" not in it.name] + [
        EXAMPLE
    ]


def unique_prices(market: dict[str, Any], answer: Answer) -> dict[str, list[float | None]]:
    """PyPSA's prices, with None where a small load of either sign moves them."""
    moved = {bus: np.zeros(len(prices), bool) for bus, prices in answer.prices.items()}
    for seed in range(3):
        for sign in (1, -1):
            nudged = solve(market, nudge=(sign * NUDGE, seed)).prices
            for bus, prices in answer.prices.items():
                moved[bus] |= ~np.isclose(nudged[bus], prices, rtol=1e-3, atol=1e-6)
    return {
        bus: [None if free else float(p) for p, free in zip(prices, moved[bus], strict=True)]
        for bus, prices in answer.prices.items()
    }


def clear(gridclear: str, path: Path) -> Any:  # noqa: ANN401 (JSON)
    return json.loads(subprocess.check_output([gridclear, "clear", str(path), "--json"]))


def agreement(gridclear: str) -> None:
    print("| Market | Objective | Gap to PyPSA's | Unique prices | Largest gap |")
    print("|---" * 5 + "|")
    for path in markets():
        market = json.loads(path.read_text())
        theirs, ours = solve(market), clear(gridclear, path)
        unique = unique_prices(market, theirs)
        prices = {bus["id"]: bus["price"] for bus in ours["buses"]}
        prices |= {f"reserve {it['id']}": it["price"] for it in ours.get("reserves", [])}
        pairs = [pair for name in prices for pair in zip(prices[name], unique[name], strict=True)]
        gaps = [abs(own - other) for own, other in pairs if other is not None]
        gap = abs(ours["objective"] - theirs.objective)
        print(
            f"| {path.stem} | {ours['objective']:.4f} | {gap:.0e} "
            f"| {len(gaps)} of {len(pairs)} | {max(gaps):.0e} |",
            flush=True,
        )
        if gap > 1e-6 * abs(theirs.objective) or max(gaps) > 1e-4:
            sys.exit(f"{path.name}: the answers differ")


def expected(_: str) -> None:
    for path in markets():
        market = json.loads(path.read_text())
        answer = solve(market)
        found = {"objective": answer.objective, "prices": unique_prices(market, answer)}
        (DAYS / f"{path.stem}.expected.json").write_text(json.dumps(found) + "\n")


def feeder(gridclear: str, folder: str, days: int) -> Path:
    path = Path(folder) / "feeder.json"
    recipe = ["--homes", "1000", "--periods-a-day", "96", "--days", str(days)]
    path.write_bytes(subprocess.check_output([gridclear, "generate", *recipe]))
    return path


def speed(gridclear: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = feeder(gridclear, folder, 1)
        started = time.perf_counter()
        objective = clear(gridclear, path)["objective"]
        ours = time.perf_counter() - started
        market = json.loads(path.read_text())
    print(
        f"| 1,000 homes, 96 periods | Time | Ratio |\n|---|---|---|\n| gridclear | {ours:.2f} s | |"
    )
    for method in ("simplex", "ipm"):
        theirs = solve(market, method=method)
        if abs(objective / theirs.objective - 1) > 1e-6:
            sys.exit(f"PyPSA gives {theirs.objective}, and gridclear {objective}")
        print(f"| PyPSA, {method} | {theirs.seconds:.1f} s | {theirs.seconds / ours:.1f}x |")


def memory(gridclear: str) -> None:
    print("| Periods of 1,000 homes | Time | Peak memory | A period |\n|---|---|---|---|")
    for days in (1, 2, 4):
        with tempfile.TemporaryDirectory() as folder:
            command = [gridclear, "clear", str(feeder(gridclear, folder, days)), "--json"]
            started = time.perf_counter()
            # A full pipe holds the process at its end, where its own peak can still be read.
            with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
                assert process.stdout is not None
                process.stdout.read(1)
                status = Path(f"/proc/{process.pid}/status").read_text()
                process.stdout.read()
        peak, periods = int(status.split("VmHWM:")[1].split()[0]) * 1.024e-3, 96 * days
        seconds = time.perf_counter() - started
        print(f"| {periods} | {seconds:.1f} s | {peak:.0f} MB | {peak / periods:.2f} MB |")


def main() -> None:
    warnings.simplefilter("ignore")
    logging.disable()
    parts = {part.__name__: part for part in (agreement, speed, memory, expected)}
    for name in sys.argv[2:] or ["agreement", "speed", "memory"]:
        parts[name](sys.argv[1])
        print()


if __name__ == "__main__":
    main()
