"""Synthetic programs of any size. Every number is drawn at random, and none is a measurement."""

import math
import random
from typing import Any

Document = dict[str, Any]


def rounded(values: list[float]) -> list[float]:
    return [round(value, 3) for value in values]


def bell(hour: float, centre: float, width: float) -> float:
    return math.exp(-(((hour - centre) / width) ** 2))


def load_following(count: int, seed: int = 0) -> Document:
    """Appliances that run for one to six hours, mostly in the morning. The target is sunny."""
    draw = random.Random(seed)
    loads: list[Document] = []
    for i in range(count):
        hours, size = draw.randint(1, 6), draw.lognormvariate(0, 0.6)
        start = min(max(round(draw.gauss(8, 4)), 0), 24 - hours)
        running = rounded([size * draw.uniform(0.5, 1) for _ in range(hours)])
        profile = [0] * start + running + [0] * (24 - start - hours)
        loads.append({"id": f"load{i}", "profile": profile, "max_delay": draw.randint(0, 8)})
    shape = [0.2 + bell(hour, 13, 4) for hour in range(24)]
    scale = sum(sum(load["profile"]) for load in loads) / sum(shape)
    target = rounded([scale * part for part in shape])
    return {"kind": "load_following", "target": target, "revenue": 2.0 * count, "loads": loads}


def consumer(name: str, draw: random.Random) -> Document:
    """A home on a hot day. Each further profile cools less, and moves its chores."""
    base, cooling = draw.uniform(0.3, 1), draw.lognormvariate(0.5, 0.5)
    peak, comfort = draw.gauss(15.5, 1.5), draw.uniform(0.02, 0.15)
    worth = 0.35 * (24 * base + 7 * cooling)
    profiles = []
    for setback in range(4):
        chores = draw.randrange(24) if setback else draw.randint(17, 20)
        demand = [
            base * draw.uniform(0.8, 1.2)
            + cooling * (1 - 0.15 * setback) * bell(hour, peak, 4)
            + 1.5 * (hour == chores)
            for hour in range(24)
        ]
        value = worth - comfort * cooling * setback * (1 + setback / 2)
        profiles.append({"demand": rounded(demand), "value": round(value, 2)})
    return {"id": name, "profiles": profiles, "outside_value": round(0.3 * worth, 2)}


def group_purchase(count: int, seed: int = 0) -> Document:
    """Two producers, whose base layers together hold about three quarters of the peak."""
    draw = random.Random(seed)

    def producer(name: str, price: float, size: float, ramp: float) -> Document:
        capacity = size * count
        limits = {"capacity": capacity, "minimum": 0.25 * capacity, "ramp": ramp * capacity}
        base = {key: round(value, 3) for key, value in limits.items()}
        return {
            "id": name,
            "base": {"price": price, "shutdown_cost": 0.1 * count, **base},
            "tracking": {"price": 3 * price, "capacity": round(capacity, 3)},
        }

    return {
        "kind": "group_purchase",
        "units": {"power": "kW"},
        "producers": [producer("coal", 0.07, 1.0, 0.08), producer("gas", 0.09, 0.8, 0.15)],
        "consumers": [consumer(f"home{i + 1}", draw) for i in range(count)],
    }


def random_power(count: int, levels: int, seed: int = 0) -> Document:
    draw = random.Random(seed)
    weights = [bell(level, levels / 2, levels / 4) for level in range(levels)]
    bids = [rounded([draw.uniform(20, 100), draw.uniform(0, 200)]) for _ in range(count)]
    return {
        "kind": "random_power",
        "probabilities": [weight / sum(weights) for weight in weights],
        "bidders": [
            {"id": f"b{i}", "value": value, "shortfall_cost": cost}
            for i, (value, cost) in enumerate(bids)
        ],
    }


def two_stage(market: Document, scenarios: int, slope: float, seed: int = 0) -> Document:
    """A market's network and quantities. Each load has a renewable, and the weather is shared."""
    draw = random.Random(seed)
    weather = [draw.random() for _ in range(scenarios)]

    def cost(least: float, most: float, quantity: float) -> Document:
        price = draw.uniform(least, most)
        return {"price": price, "price_slope": slope * price / quantity, "quantity": quantity}

    generators, loads = [], []
    for bid in market["bids"]:
        member = {"id": bid["id"], "bus": bid["bus"]}
        size = bid.get("sell", bid.get("buy"))[0]["quantity"]
        if "sell" in bid:
            generators.append(
                {**member, "primary": cost(15, 40, size), "ancillary": cost(50, 120, size / 3)}
            )
        else:
            renewable = rounded([0.6 * size * it * draw.uniform(0.5, 1) for it in weather])
            relief = {"demand_response": cost(80, 200, size / 5), "blackout": {"price": 1000}}
            loads.append({**member, "demand": size, "renewable": renewable, **relief})
    return {
        "kind": "two_stage",
        "probabilities": [1 / scenarios] * scenarios,
        "network": market["network"],
        "generators": generators,
        "loads": loads,
    }


def flexible_loads(count: int, periods: int, seed: int = 0) -> Document:
    """Vehicles at work, whose discomfort grows with the square of the time (Dahlin, 5.67)."""
    draw, hour = random.Random(seed), periods / 24
    loads = []
    for i in range(count):
        arrival = min(max(round(draw.gauss(8.5, 1.5) * hour), 1), periods // 2)
        duration = max(round(draw.uniform(1, 5) * hour), 1)
        departure = min(arrival + duration + round(draw.uniform(0, 6) * hour), periods)
        away = [(max(arrival - t, 0), max(t - departure, 0)) for t in range(1, periods + 1)]
        loads.append(
            {
                "id": f"car{i + 1}",
                "duration": duration,
                "level": draw.choice([3.3, 6.6, 7.2, 11]),
                "value": round(draw.uniform(10, 30), 2),
                "arrival": arrival,
                "departure": departure,
                "early": rounded([0.5 * (early / hour) ** 2 / hour for early, _ in away]),
                "late": rounded([0.5 * (late / hour) ** 2 / hour for _, late in away]),
            }
        )
    return {
        "kind": "flexible_loads",
        "units": {"power": "kW"},
        "periods": periods,
        "period_minutes": 60 / hour,
        "renewable": rounded([1.5 * count * bell(t / hour, 12.5, 3) for t in range(periods)]),
        "thermal": {"price": 0.08, "price_slope": 0.1 / count},
        "loads": loads,
    }
