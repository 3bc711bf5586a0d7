"""The programs on synthetic data: their speed, and the samplers' error on a reserve game.

Usage: programs.py GRIDCLEAR [speed | samplers | trees]
"""

import json
import math
import os
import random
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import synthetic
from synthetic import Document

Remark = Callable[[Document], str]


def run(gridclear: str, document: Document, *flags: str) -> Document:
    command = [gridclear, "program", "-", "--json", *flags]
    result: Document = json.loads(
        subprocess.check_output(command, input=json.dumps(document).encode())
    )
    return result


def sampled(result: Document) -> str:
    return f"{result['evaluations']:,} evaluations" + ("" if result["converged"] else ", cut short")


def stability(result: Document) -> str:
    first = result["matchings"][0]
    return (
        f"gap {result['gap']:.2%}, largest incentive {result['largest_incentive']:.2f}"
        + (f" (from {first['largest_incentive']:.2f})" if len(result["matchings"]) > 1 else "")
        + f", mean {result['mean_incentive']:.3f}"
    )


def congestion(result: Document) -> str:
    prices = [bus["day_ahead_price"] for bus in result["buses"]]
    return f"day-ahead prices from {min(prices):.0f} to {max(prices):.0f}"


def rounding(result: Document) -> str:
    gap = result["welfare_gap"] / result["relaxed"]["welfare"]
    return f"gap {gap:.4%}, peak {result['scheduled']['peak'] / result['peak_on_arrival']:.0%}"


def networks(gridclear: str) -> Iterator[tuple[str, Document]]:
    yield (
        "118 buses",
        json.loads(subprocess.check_output([gridclear, "generate", "--buses", "118"])),
    )
    if public := os.environ.get("GRIDCLEAR_PUBLIC_CASES"):
        yield "ieee-118's network", json.loads(Path(public, "large/ieee-118.json").read_text())


def cases(gridclear: str) -> Iterator[tuple[str, list[Document], Remark]]:
    seeds = range(3)
    yield "500 loads, to 1%", [synthetic.load_following(500, seed) for seed in seeds], sampled
    few = [synthetic.group_purchase(50, seed) for seed in seeds]
    yield "50 consumers, `shapley`", few, stability
    for search in ("cuts", "exclusions"):
        more = [{**it, "alternatives": 14, "search": search} for it in few]
        yield f"the same with 14 {search}", more, stability
    for count in (50, 2500):
        many = [{**synthetic.group_purchase(count, it), "pricing": "envy_free"} for it in seeds]
        yield f"{count:,} consumers, `envy_free`", many, stability
    auctions = [synthetic.random_power(1000, 500, seed) for seed in seeds]
    yield "1,000 bidders, 500 levels", auctions, lambda it: f"{it['committed']} committed"
    for network, market in networks(gridclear):
        for costs, slope in (("linear", 0.0), ("quadratic", 1.0)):
            plain = [synthetic.two_stage(market, 100, slope, seed) for seed in seeds]
            yield f"{network}, 100 scenarios, {costs}", plain, congestion
            averse = [{**it, "risk": {"weight": 0.5, "level": 0.9}} for it in plain]
            yield "the same with CVaR", averse, congestion
    days = [synthetic.flexible_loads(1000, 96, seed) for seed in seeds]
    yield "1,000 vehicles, 96 periods", days, rounding


def speed(gridclear: str) -> None:
    print("| Kind | Size | Median | Slowest | The median's result |\n|---|---|---|---|---|")
    for name, documents, remark in cases(gridclear):
        runs = []
        for document in documents:
            started = time.perf_counter()
            result = run(gridclear, document)
            runs.append((time.perf_counter() - started, remark(result)))
        (median, said), slowest = statistics.median_low(runs), max(runs)[0]
        kind = documents[0]["kind"]
        print(f"| `{kind}` | {name} | {median:.2f} s | {slowest:.2f} s | {said} |", flush=True)


def strata(shortfalls: list[float], leeway: float) -> tuple[np.ndarray, np.ndarray]:
    """The true mean and variance of what each member adds to coalitions of each size."""
    means, variances = [], []
    for member, own in enumerate(shortfalls):
        sums, sizes = np.zeros(1), np.zeros(1, int)
        for other in shortfalls[:member] + shortfalls[member + 1 :]:
            sums, sizes = np.append(sums, sums + other), np.append(sizes, sizes + 1)
        added = np.maximum(sums - leeway, 0) - np.maximum(sums + own - leeway, 0)
        counts = np.bincount(sizes)
        means.append(np.bincount(sizes, added) / counts)
        variances.append(np.bincount(sizes, (added - means[-1][sizes]) ** 2) / counts)
    return np.array(means), np.array(variances)


def samplers(gridclear: str) -> None:
    """O'Brien's table I: 20 members, and 5,000 contributions of two evaluations for each."""
    members, samples, seeds = 20, 5000, 200
    draw = random.Random(0)
    shortfalls = synthetic.rounded([draw.random() for _ in range(members)])
    leeway = round(0.75 * sum(shortfalls), 3)
    game = {
        "kind": "reserve",
        "leeway": leeway,
        "penalty_rate": 1,
        "participants": [
            {"id": str(i), "promised": it, "delivered": 0} for i, it in enumerate(shortfalls)
        ],
        "tolerance": 0,
        "max_evaluations": 2 * members * samples,
    }
    means, variances = strata(shortfalls, leeway)

    def balanced(each: np.ndarray) -> float:
        """The mean squared error that is left by equation 11."""
        return float(np.mean(each - each**2 / each.sum())) / samples

    ideal = balanced(np.sqrt(variances).mean(axis=1) ** 2)

    def measured(method: str) -> str:
        errors = []
        for seed in range(seeds):
            payments = run(gridclear, game, "--method", method, "--seed", str(seed))["payments"]
            errors.append(np.mean(([it["payment"] for it in payments] - means.mean(axis=1)) ** 2))
        ratios = np.array(errors) / ideal
        return f"{ratios.mean():.2f} ± {ratios.std(ddof=1) / math.sqrt(seeds):.2f}"

    unsorted = balanced(variances.mean(axis=1) + means.var(axis=1)) / ideal
    equal = balanced(variances.mean(axis=1)) / ideal
    print("| Sampling | Printed | From the true variances | Measured |\n|---|---|---|---|")
    print(f"| Random | 26.3 | {unsorted:.2f} | {measured('appro')} (`appro`) |")
    print(f"| Equal in each stratum | 4.65 | {equal:.2f} | {measured('simple')} (`simple`) |")
    print(f"| Sigmoid | 1.81 | | {measured('sigmoid')} (`sigmoid`) |")
    print(f"| Ideal allocation | 1 | 1 | {measured('neyman')} (`neyman`, which learns it) |")
    print(f"| Our default | | | {measured('auto')} (`join`) |")


def trees(gridclear: str) -> None:
    """What the recommended tree earns for the first two batteries of three generated feeders."""
    print("| Homes | Battery | Depth | Of the optimum | Time |\n|---|---|---|---|---|")
    for homes, seed in [(30, 0), (5, 1), (12, 2)]:
        flags = ["--homes", str(homes), "--seed", str(seed), "--days", "20"]
        days = json.loads(subprocess.check_output([gridclear, "generate", *flags]))
        for bid in [it["id"] for it in days["bids"] if "storage" in it and "owner" not in it][:2]:
            start = time.perf_counter()
            result = run(gridclear, {"kind": "policy_tree", "days": [days], "bid": bid})
            seconds = time.perf_counter() - start
            tree = result["trees"][result["recommended"]]
            share = f"{tree['reward_share']:.1%}"
            print(f"| {homes} | {bid} | {tree['depth']} | {share} | {seconds:.1f} s |")


if __name__ == "__main__":
    parts = {"speed": speed, "samplers": samplers, "trees": trees}
    for part in sys.argv[2:] or parts:
        parts[part](sys.argv[1])
