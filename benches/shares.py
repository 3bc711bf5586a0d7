"""Days of many homes and of negative prices, each as a whole process on two threads.

Usage: shares.py GRIDCLEAR [homes | clearing | days | core]
"""

import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

Result = dict[str, Any]
FOLDER = tempfile.TemporaryDirectory()


def run(gridclear: str, command: str, path: Path, flags: str = "") -> tuple[Result, float, float]:
    """The result, the seconds, and the most memory in MB."""
    answer, started = Path(FOLDER.name, "answer.json"), time.perf_counter()
    with answer.open("w") as file:
        arguments = [gridclear, command, str(path), "--json", *flags.split()]
        child = subprocess.Popen(arguments, stdout=file, env={"RAYON_NUM_THREADS": "2"})
        _, status, usage = os.wait4(child.pid, 0)
    seconds = time.perf_counter() - started
    if status:
        raise SystemExit(f"{arguments} failed")
    return json.loads(answer.read_text()), seconds, usage.ru_maxrss * 1.024e-3


def feeder(gridclear: str, flags: str) -> Path:
    path = Path(FOLDER.name, f"{flags}.json")
    path.write_bytes(subprocess.check_output([gridclear, "generate", "--homes", *flags.split()]))
    return path


def public_days(*patterns: str) -> list[Path]:
    folder = Path(os.environ.get("GRIDCLEAR_PUBLIC_CASES", "/nonexistent"), "days")
    return [path for pattern in patterns for path in sorted(folder.glob(f"{pattern}.json"))]


def homes(gridclear: str) -> None:
    print("| Homes | Stops at | Method | Time | Memory | Largest bound / mean payment |", end="")
    print(" Standard errors / gains |\n|---|---|---|---|---|---|---|")
    for count, samples in ((30, 0), (120, 0), (1000, 256), (1000, 0), (10000, 128)):
        flags = f"--tolerance 0 --max-evaluations {samples * (count - 1)}" if samples else ""
        path = feeder(gridclear, str(count))
        result, seconds, memory = run(gridclear, "settle", path, f"--rule shapley --alone {flags}")
        members = [it for it in result["payments"] if "gain" in it]
        mean = statistics.fmean(abs(it["payment"]) for it in members)
        bound = max(it["error_bound"] for it in members) / mean
        errors, gains = ([it[name] for it in members] for name in ("std_error", "gain"))
        stop = f"{samples} samples" if samples else "the default"
        print(f"| {count:,} | {stop} | `{result['method']}` | {seconds:.1f} s |", end="")
        ratio = math.hypot(*errors) / math.hypot(*gains)
        print(f" {memory:.0f} MB | {bound:.1%} | {ratio:.2%} |", flush=True)


def clearing(gridclear: str) -> None:
    print("| Clearing | Time | Ten times that | Ratio |\n|---|---|---|---|")
    for name, *sizes in (
        ("300 homes", "300", "3000"),
        ("A day of 100 homes", "100", "100 --days 10"),
    ):
        paths = [feeder(gridclear, size) for size in sizes]
        small, large = (min(run(gridclear, "clear", it)[1] for _ in range(3)) for it in paths)
        print(f"| {name} | {small:.2f} s | {large:.2f} s | {large / small:.1f} |", flush=True)


def days(gridclear: str) -> None:
    print("| Day | Clearing | `vcg` | Its `relaxation_error` | `shapley` to 1% |", end="")
    print(" Its `relaxation_error` |\n|---|---|---|---|---|---|")
    for path in public_days("negative-*", "simbench-*"):
        cells = [f"{run(gridclear, 'clear', path)[1]:.1f} s"]
        for flags in ("--rule vcg", "--rule shapley --tolerance 0.01"):
            result, seconds, _ = run(gridclear, "settle", path, flags)
            cells += [f"{seconds:.1f} s", f"{result['relaxation_error']:.2g}"]
        print(f"| {path.stem} | {' | '.join(cells)} |", flush=True)


def core(gridclear: str) -> None:
    print("| `least_core` | Access | Method | Time | Largest excess |\n|---|---|---|---|---|")
    example = Path(__file__).parent.parent / "examples/feeder.json"
    for path in (example, *public_days("simbench-rural2")):
        for access in ("divided", "open"):
            flags = f"--rule least_core --access {access}"
            result, seconds, _ = run(gridclear, "settle", path, flags)
            print(f"| {path.stem} | `{access}` | `{result['method']}` | {seconds:.1f} s |", end="")
            print(f" {result['stability']['excess']:.2f} |", flush=True)


if __name__ == "__main__":
    parts = {"homes": homes, "clearing": clearing, "days": days, "core": core}
    for part in sys.argv[2:] or parts:
        parts[part](sys.argv[1])
