"""The vector field and its Jacobian over a box of states, in ball arithmetic."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache

import flint
import sympy

from compartmental.analysis.dynamics.characteristic import sparse_rows
from compartmental.analysis.dynamics.jacobian import jacobian
from compartmental.analysis.symbolic.elimination import Rows
from compartmental.analysis.symbolic.points import Point
from compartmental.model.model import Model

BITS = 1024

Box = dict[str, flint.arb]


class Balls(Point):
    """A point at which some names have balls for values."""

    def __init__(self, values: Mapping[str, sympy.Expr], box: Box) -> None:
        super().__init__(values, {})
        self._known.update({sympy.Symbol(name): ball for name, ball in box.items()})

    def _compute(self, expr: sympy.Expr) -> flint.arb:
        if expr.is_Pow and not expr.exp.is_Integer and self._ball(expr.base).contains(0):
            defined = self._ball(expr.base).is_zero() and self._ball(expr.exp) > 0
            return flint.arb(0 if defined else "nan")
        return super()._compute(expr)


@lru_cache(maxsize=16)
def jacobian_rows(model: Model) -> Rows:
    return sparse_rows(jacobian(model), model.compartments)


class Field:
    """`sizes` holds the total of each closed population."""

    def __init__(
        self, model: Model, values: Mapping[str, sympy.Expr], sizes: Mapping[tuple[str, ...], sympy.Expr]
    ) -> None:
        self.model, self.values, self.sizes = model, values, sizes

    def rates(self, box: Box) -> list[flint.arb]:
        at = Balls(self.values, box)
        return [at(rate) for rate in self.model.equations.values()]

    def reduced_jacobian(self, box: Box) -> dict[str, dict[str, flint.arb]]:
        """The Jacobian with one compartment of each closed population replaced by what the others leave of it."""
        at = Balls(self.values, box)
        rows = {i: {j: at(entry) for j, entry in row.items()} for i, row in jacobian_rows(self.model).items()}
        for group in self.sizes:
            dropped = next((name for name in group if name not in self.model.infected), group[0])
            del rows[dropped]
            for row in rows.values():
                if (slope := row.pop(dropped, None)) is not None:
                    row.update({j: row.get(j, flint.arb(0)) - slope for j in group if j != dropped})
        return {i: {j: entry for j, entry in row.items() if not entry.is_zero()} for i, row in rows.items()}
