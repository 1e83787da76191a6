"""Equilibria that elimination cannot reach: found in floating point, then certified by Krawczyk's test."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import flint
import sympy

from compartmental.analysis.dynamics.balls import Balls, Box, Field
from compartmental.analysis.dynamics.faces import with_empty
from compartmental.analysis.dynamics.jacobian import gradient

_STARTS = 24
_REFINEMENTS = 5
_RADIUS = flint.fmpq(1, 2**400)


def search(
    field: Field, equations: Mapping[str, sympy.Expr], support: Sequence[str], scales: Mapping[str, float]
) -> list[Box]:
    """Equilibria at which exactly the compartments in `support` are positive. `equations` have no parameters left."""
    empty = equations.keys() - set(support)
    system = {name: with_empty(equations[name], empty) for name in support}
    for group, total in field.sizes.items():
        if members := [name for name in group if name in support]:
            system[members[0]] = total - sympy.Add(*map(sympy.Symbol, members))
    unknowns = [sympy.Symbol(name) for name in support]
    slopes = [gradient(rate, frozenset(unknowns)) for rate in system.values()]
    matrix = [[row.get(x, sympy.S.Zero) for x in unknowns] for row in slopes]
    rates = list(system.values())
    boxes = (_certify(rates, matrix, support, guess) for guess in _guesses(rates, matrix, unknowns, scales))
    return [{name: box.get(name, flint.arb(0)) for name in equations} for box in boxes if box]


def _guesses(
    rates: list[sympy.Expr], matrix: list[list[sympy.Expr]], unknowns: list[sympy.Symbol], scales: Mapping[str, float]
) -> Iterator[list[float]]:
    """Distinct roots of the per-head rates, sought in logarithms so that they are positive and no face attracts."""
    import numpy
    from scipy.optimize import root

    plain = {x: sympy.Symbol(f"x{i}") for i, x in enumerate(unknowns)}
    entries = [(i, j) for i, row in enumerate(matrix) for j, entry in enumerate(row) if entry != 0]
    exprs = [expr.xreplace(plain) for expr in (*rates, *(matrix[i][j] for i, j in entries))]
    evaluate = sympy.lambdify(list(plain.values()), exprs, "numpy", cse=True)
    n, places = len(unknowns), tuple(zip(*entries, strict=True))

    def per_head(logs: numpy.ndarray) -> tuple[numpy.ndarray, numpy.ndarray]:
        x = numpy.exp(numpy.clip(logs, -200, 200))
        values, slopes = numpy.nan_to_num(numpy.array(evaluate(*x), dtype=float)), numpy.zeros((n, n))
        slopes[places] = values[n:]
        return values[:n] / x, slopes * x / x[:, None] - numpy.diag(values[:n] / x)

    generator = numpy.random.default_rng(0)
    typical = max(scales.values(), default=0.0) or 1.0
    centre = numpy.log([scales.get(x.name) or typical / 30 for x in unknowns])
    found: list[numpy.ndarray] = []
    for attempt in range(_STARTS):
        with numpy.errstate(all="ignore"):
            result = root(per_head, centre + generator.normal(-1, 0.3 + attempt / 8, n), jac=True, method="lm")
            residual, slopes = per_head(result.x)
        settled = (abs(residual) <= 1e-7 * abs(slopes).max(axis=1)).all() and abs(result.x).max() < 150
        if settled and not any(abs(result.x - other).max() < 1e-5 for other in found):
            found.append(result.x)
            yield list(numpy.exp(result.x))


def _certify(
    rates: list[sympy.Expr], matrix: list[list[sympy.Expr]], names: Sequence[str], guess: list[float]
) -> Box | None:
    """A box near `guess` that holds exactly one root, because Krawczyk's operator maps it into its own interior."""

    def evaluate(box: Box) -> tuple[flint.arb_mat, flint.arb_mat]:
        at = Balls({}, box)
        return flint.arb_mat([[at(rate)] for rate in rates]), flint.arb_mat([list(map(at, row)) for row in matrix])

    centre = {name: flint.arb(float(x)) for name, x in zip(names, guess, strict=True)}
    try:
        for _ in range(_REFINEMENTS):
            values, slopes = evaluate(centre)
            step = slopes.mid().solve(values.mid(), algorithm="approx")
            centre = {name: (centre[name] - step[i, 0]).mid() for i, name in enumerate(names)}
        values, slopes = evaluate(centre)
        inverse = slopes.mid().inv().mid()
    except (ZeroDivisionError, ValueError):
        return None
    offsets = [flint.arb(0, (abs(x) * _RADIUS).upper()) for x in centre.values()]
    box = {name: x + offset for (name, x), offset in zip(centre.items(), offsets, strict=True)}
    identity = flint.arb_mat([[int(i == j) for j in names] for i in names])
    image = (identity - inverse * evaluate(box)[1]) * flint.arb_mat([[r] for r in offsets]) - inverse * values
    inside = all(abs(image[i, 0]) < offset.rad() for i, offset in enumerate(offsets))
    return box if inside and all(ball > 0 for ball in box.values()) else None
