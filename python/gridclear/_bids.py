"""A device that may run between two powers at a convex cost, written as a bid."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]
"""An entry for each period, or one for all."""
Json = dict[str, Any]


class Piece(NamedTuple):
    """From the power `start` on, an hour costs constant + linear x power + square x power^2."""

    linear: Values | float
    square: Values | float = 0.0
    constant: float = 0.0
    start: float = -math.inf


def series(values: Values | float) -> float | list[float]:
    """One number if all periods have the same."""
    listed: list[float] = np.ravel(values).tolist()
    return listed[0] + 0.0 if listed.count(listed[0]) == len(listed) else listed


def ample(*powers: Values) -> float:
    """Stands for a power without limit: at least ten times all that are finite."""
    total = sum(float(np.abs(it[np.isfinite(it)]).sum()) for it in powers)
    return 10.0 ** (math.ceil(math.log10(max(total, 1.0))) + 1)


def firm(power: Values) -> Json:
    """Positive into the network."""
    sides = (("sell", np.maximum(power, 0.0)), ("buy", np.maximum(-power, 0.0)))
    return {side: [{"quantity": series(it), "firm": True}] for side, it in sides if it.any()}


def flexible(least: Values, most: Values, cost: Sequence[Piece]) -> Json:
    """The power nearest zero is firm, and its cost is fixed. Blocks lead away from it."""
    anchor = np.minimum(np.maximum(least, 0.0), most)
    bid, fixed = firm(anchor), 0.0
    for piece, end in zip(cost, [it.start for it in cost[1:]] + [math.inf], strict=True):
        at_anchor = piece.constant + (piece.linear + piece.square * anchor) * anchor
        fixed += float((at_anchor * ((piece.start <= anchor) & (anchor < end))).mean())
        low, high = np.maximum(least, piece.start), np.minimum(most, end)
        for side, sign, near, far in (
            ("sell", 1, np.maximum(low, anchor), high),
            ("buy", -1, np.minimum(high, anchor), low),
        ):
            if (quantity := np.maximum(sign * (far - near), 0.0)).any():
                price = piece.linear + 2 * piece.square * near
                block = {"quantity": series(quantity), "price": series(price)}
                slope = {"price_slope": series(2 * sign * piece.square)}
                bid.setdefault(side, []).append(block | slope if np.any(piece.square) else block)
    return bid | {"fixed_cost": fixed} if fixed else bid
