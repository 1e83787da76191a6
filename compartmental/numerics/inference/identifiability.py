"""Finds the parameters that no amount of data could tell apart.

If scaling each p by c^(v_p) changes no equation, initial value or observed quantity f, then v is orthogonal to
(p df/dp) everywhere. So those vectors, taken at random points, span the exponents of the products that matter.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np
import sympy

from compartmental.model.model import Model
from compartmental.model.quantities import Quantity
from compartmental.numerics.cases import initial_state
from compartmental.numerics.compiling import Array, compile_expressions, names_in


def products(
    model: Model, observed: Sequence[Quantity], unknown: Sequence[str], values: Mapping[str, float]
) -> list[dict[str, Fraction]]:
    """The products of powers of `unknown` through which alone they reach what is observed.

    Each one's first name is in no other. A parameter that stands by itself is a product of one factor, and one that
    is in none has no effect.
    """
    expressions = _upstream(model, [q.expression for q in observed])
    names = sorted(names_in(expressions).union(unknown))
    slopes = [p * expr.diff(p) for expr in expressions for p in map(sympy.Symbol, unknown)]
    generator, count = np.random.default_rng(0), 8 * len(unknown) + 32
    point = [
        np.full(count, values[name])
        if name in values and name not in unknown
        else np.exp(generator.uniform(-3, 0 if name in unknown else 3, count))
        for name in names
    ]
    with np.errstate(all="ignore"):
        numbers = np.array([np.broadcast_to(x, count) for x in compile_expressions(names, slopes)(*point)], float)
    rows = numbers.reshape(len(expressions), len(unknown), count).transpose(0, 2, 1).reshape(-1, len(unknown))
    rows = rows[np.isfinite(rows).all(axis=1) & rows.any(axis=1)]
    found = [
        {name: Fraction(x).limit_denominator(12) for name, x in zip(unknown, row.tolist(), strict=True)}
        for row in _echelon(rows / np.abs(rows).max(axis=1, keepdims=True))
    ]
    found = [{name: power for name, power in product.items() if power} for product in found]
    # A min or a max may hide a parameter at every point that was tried.
    hidden = names_in(expressions).difference(*found)
    return [*found, *({name: Fraction(1)} for name in unknown if name in hidden)]


def _upstream(model: Model, observed: list[sympy.Expr]) -> list[sympy.Expr]:
    """The observed quantities, with the equation and initial value of each compartment that can affect them."""
    start = dict(zip(model.compartments, initial_state(model), strict=True))
    expressions, left = list(observed), list(model.compartments)
    while reached := [name for name in left if name in names_in(expressions)]:
        left = [name for name in left if name not in reached]
        expressions += [expr for name in reached for expr in (model.equations[name], start[name])]
    return expressions


def _echelon(rows: Array) -> Array:
    """The non-zero rows of the reduced row echelon form."""
    rank = 0
    for column in range(rows.shape[1]):
        if rank == len(rows) or np.abs(rows[rank:, column]).max() < 1e-11:
            continue
        best = rank + int(np.argmax(np.abs(rows[rank:, column])))
        rows[[rank, best]] = rows[[best, rank]]
        pivot = rows[rank] / rows[rank, column]
        rows = rows - np.outer(rows[:, column], pivot)
        rows[rank] = pivot
        rank += 1
    return rows[:rank]


def product_of(powers: Mapping[str, Fraction]) -> sympy.Expr:
    return sympy.Mul(*(sympy.Symbol(name) ** sympy.Rational(power) for name, power in powers.items()))
