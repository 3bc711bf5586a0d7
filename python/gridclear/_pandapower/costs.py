"""The cost tables, as `rundcopp` reads them."""

import math
import warnings
from typing import Any

from .._bids import Piece
from .._errors import Fault, ResultWarning
from .grid import Net


class Costs:
    """`unit` is the market's units of power in a MW."""

    def __init__(self, net: Net, unit: float, faults: list[Fault], is_required: bool) -> None:
        self.unit, self.faults, self.is_mixed = unit, faults, len(net.pwl_cost) > 0
        self.polynomials = {(it.et, it.element): it for it in net.poly_cost.itertuples()}
        curves = (it for it in net.pwl_cost.itertuples() if it.power_type == "p")
        self.curves: dict[tuple[str, int], Any] = {(it.et, it.element): it.points for it in curves}
        self.default = float(is_required and not (self.polynomials or self.is_mixed))
        if self.default:
            message = "the network has no costs, so as in pandapower all power costs 1"
            warnings.warn(ResultWarning(message, "no_costs"), stacklevel=4)

    def has(self, kind: str, index: int) -> bool:
        return (kind, index) in self.polynomials or (kind, index) in self.curves

    def of(self, kind: str, index: int, sign: int) -> list[Piece]:
        """Of the power that it gives to the network. A consumer's whole cost changes sign."""
        pieces = [Piece(self.default)]
        if it := self.polynomials.get((kind, index)):
            # pandapower drops the constant where any cost is piecewise.
            constant = 0.0 if self.is_mixed else it.cp0_eur
            pieces = [Piece(sign * it.cp1_eur_per_mw, sign * it.cp2_eur_per_mw2, sign * constant)]
        elif points := self.curves.get((kind, index)):
            pieces = self._curve(points, sign, Fault(f"{kind}.pwl_cost", "", str(index)))
        slopes = [float(it.linear) for it in pieces]
        if pieces[0].square < 0 or slopes != sorted(slopes):
            self.faults.append(Fault(f"{kind}.cost", "is not convex", str(index)))
        unit = self.unit
        return [
            Piece(it.linear / unit, it.square / unit**2, it.constant, it.start * unit)
            for it in pieces
        ]

    def _curve(self, points: list[list[float]], sign: int, place: Fault) -> list[Piece]:
        """The first segment passes through zero, and the first and the last have no end."""
        pieces = [Piece(sign * points[0][2], start=-math.inf)]
        for before, (start, _, slope) in zip(points, points[1:], strict=False):
            if before[1] != start:
                self.faults.append(Fault(place.field, "has a gap between segments", place.id))
            last = pieces[-1]
            constant = last.constant + (float(last.linear) - sign * slope) * start
            pieces.append(Piece(sign * slope, constant=constant, start=start))
        if sign < 0 and len(pieces) > 1:
            cause = "has several segments, which pandapower does not mirror for a consumer"
            self.faults.append(Fault(place.field, cause, place.id))
        return pieces
