"""Which disease-free states exist for which parameter values, and which of them is stable without disease."""

from __future__ import annotations

from collections.abc import Mapping

import sympy

from compartmental.analysis.closed_populations import Choice
from compartmental.analysis.symbolic.definitions import Definitions
from compartmental.analysis.symbolic.linearization import Linearization, Undefined
from compartmental.analysis.symbolic.points import Point, sample_points
from compartmental.analysis.symbolic.rational import tidy
from compartmental.analysis.symbolic.signs import NON_NEGATIVE, Signs
from compartmental.model.model import Model


def _jacobian(
    model: Model, choice: Choice, rates: Mapping[str, sympy.Expr], names: Definitions
) -> list[list[sympy.Expr]]:
    at = Linearization(model, names, choice.coordinates, choice.coordinates)
    return [[at.gradient(rates[i]).get(j, sympy.S.Zero) for j in choice.coordinates] for i in choice.coordinates]


def is_degenerate(model: Model, choice: Choice, rates: Mapping[str, sympy.Expr], names: Definitions) -> bool:
    return names.fingerprints.rank(_jacobian(model, choice, rates, names)) < len(choice.coordinates)


def _exists(choice: Choice, point: Point) -> bool:
    return all(ball.is_finite() and not ball < 0 for ball in map(point, choice.coordinates.values()))


def ranked(
    model: Model, choices: list[Choice], rates: Mapping[str, sympy.Expr], names: Definitions
) -> tuple[list[Choice], list[str]]:
    """The states that exist somewhere, the one to take first.

    Sampling only chooses which state R0 refers to. That it is stable is checked afterwards, as condition A5.
    """
    if len(choices) == 1:
        return choices, []
    import numpy

    points = list(sample_points(model, names.expressions, [name for choice in choices for name in choice.sizes]))
    valued = bool(points) and all(
        symbol.name in model.values() or symbol.name in model.compartments
        for name in choices[0].coordinates
        for symbol in rates[name].free_symbols
    )

    def is_stable(jacobian: list[list[sympy.Expr]], point: Point) -> bool:
        matrix = numpy.array([[float(point(entry)) for entry in row] for row in jacobian])
        return bool(
            numpy.isfinite(matrix).all() and numpy.linalg.eigvals(matrix).real.max() <= 1e-12 * abs(matrix).max()
        )

    ranks = []
    for choice in choices:
        exists = [_exists(choice, point) for point in points]
        try:
            jacobian = _jacobian(model, choice, rates, names)
            stable = [there and is_stable(jacobian, point) for there, point in zip(exists, points, strict=True)]
        except Undefined:
            stable = [False]
        occupied = sum(value != 0 for value in choice.coordinates.values())
        ranks.append((any(exists), valued and stable[0], any(stable), occupied, sum(stable)))
    order = sorted(range(len(choices)), key=lambda i: ranks[i], reverse=True)
    order = [i for i in order if ranks[i][0]] or order[:1]
    if len(order) == 1:
        return [choices[order[0]]], []
    _, at_values, somewhere, _, _ = ranks[order[0]]
    if not somewhere:
        which = "None was found to be stable without disease; the one with most compartments occupied is taken."
    elif sum(rank[2] for rank in ranks) == 1:
        which = "The one that is stable without disease is taken."
    elif at_values:
        which = "One that is stable without disease at the parameters' values is taken; model.dfe can name another."
    else:
        which = "Of those that can be stable, one with most compartments occupied is taken; model.dfe can name another."
    return [choices[i] for i in order], [f"There are {len(order)} disease-free states. {which}"]


def existence_conditions(model: Model, choice: Choice, names: Definitions) -> tuple[sympy.Rel, ...]:
    """What the parameters must satisfy for the coordinates to be real and not negative."""
    signs = Signs(model, names.expressions)
    found: dict[sympy.Rel, None] = {}
    values = [value for value in choice.coordinates.values() if not signs.evident(value) <= NON_NEGATIVE]
    points = list(sample_points(model, names.expressions, choice.sizes, count=20)) if values else []
    for value in values:
        radicands = sorted((p.base for p in value.atoms(sympy.Pow) if not p.exp.is_Integer), key=sympy.default_sort_key)
        unclear = [part for part in sympy.Mul.make_args(tidy(value)) if not signs.evident(part) <= NON_NEGATIVE]
        same_sign = sympy.Mul(*(part.base if part.is_Pow and part.exp.is_odd else part for part in unclear))
        for quantity in (*radicands, same_sign):
            # Roots and large eliminations are beyond the quick sign tests, so samples alone speak for them.
            opaque = radicands or any(symbol.name in names.expressions for symbol in quantity.free_symbols)
            if any(point(quantity) < 0 for point in points) or not (opaque or signs.shows(quantity, NON_NEGATIVE)):
                found[sympy.Gt(quantity, 0, evaluate=False)] = None
    return tuple(found)
