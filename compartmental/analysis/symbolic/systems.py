"""All solutions of a small nonlinear system, by factoring and by solving for one unknown at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import sympy

from compartmental.analysis.symbolic.definitions import substitute
from compartmental.analysis.symbolic.fingerprint import Fingerprints
from compartmental.analysis.symbolic.linearization import quote
from compartmental.analysis.symbolic.points import Point
from compartmental.analysis.symbolic.rational import TooLarge, coefficients, factors, shorter, size, tidy
from compartmental.errors import NotDerivable

Solution = dict[sympy.Symbol, sympy.Expr]
_MAX_STEPS = 1500


def solve_system(
    equations: Sequence[sympy.Expr], unknowns: Sequence[sympy.Symbol], fingerprints: Fingerprints | None = None
) -> list[Solution]:
    """The solutions of `equations = 0` for general parameter values, negative and complex ones included.

    An unknown that a solution omits is free in it; earlier unknowns are left free in preference to later ones.
    Raises NotDerivable if some solution has no closed form that this method finds.
    """
    solver = _Solver(unknowns, fingerprints or Fingerprints())
    found: dict[tuple[int, ...], Solution] = {}
    try:
        for solution in solver.solve(list(equations), {}):
            if solver.is_defined(equations, solution):
                found.setdefault(tuple(solver.fingerprints.of(solution.get(x, x)) for x in unknowns), solution)
    except TooLarge:
        raise NotDerivable("the equations are too large to solve in closed form") from None
    return list(found.values())


def vanishes(expr: sympy.Expr, fingerprints: Fingerprints) -> bool:
    """Whether `expr` is zero for all positive values. Identities among roots and logarithms are tested in balls."""
    if fingerprints.is_zero(expr):
        return True
    if not any(not power.exp.is_Integer for power in expr.atoms(sympy.Pow)) and not expr.has(sympy.exp, sympy.log):
        return False
    symbols = sorted(expr.free_symbols, key=str)
    balls = [
        Point({x.name: sympy.Rational(fingerprints.of(x) // 997**k % 997 + 1, 499) for x in symbols}, {})(expr)
        for k in range(12)
    ]
    finite = [ball for ball in balls if ball.is_finite()]
    return bool(finite) and all(ball.contains(0) for ball in finite)


class _Solver:
    def __init__(self, unknowns: Sequence[sympy.Symbol], fingerprints: Fingerprints) -> None:
        self.unknowns, self.fingerprints, self.steps = list(unknowns), fingerprints, 0

    def is_defined(self, equations: Sequence[sympy.Expr], solution: Solution) -> bool:
        known = dict(solution)
        try:
            for expr in (*solution.values(), *equations):
                self.fingerprints.of(substitute(expr, known))
        except ZeroDivisionError:
            return False
        return True

    def _present(self, expr: sympy.Expr) -> list[sympy.Symbol]:
        symbols = expr.free_symbols
        return [x for x in reversed(self.unknowns) if x in symbols]

    def _factors(self, equation: sympy.Expr) -> list[sympy.Expr]:
        """The factors through which the unknowns can make `equation` vanish."""
        found = factors(equation)[1]
        return [f for f, power in found if power > 0 and not isinstance(f, sympy.exp) and self._present(f)]

    def solve(self, equations: list[sympy.Expr], solved: Solution) -> Iterator[Solution]:
        self.steps += 1
        if self.steps > _MAX_STEPS:
            raise NotDerivable("the equations have too many solutions to list")
        try:
            options = [self._factors(e) for e in equations if not vanishes(e, self.fingerprints)]
        except ZeroDivisionError:
            return
        if not options:
            yield solved
            return
        options.sort(key=lambda choice: max(map(self._difficulty, choice), default=(-1, 0, 0)))
        rest = [sympy.Mul(*choice) for choice in options[1:]]
        for factor in options[0]:
            yield from self._branch(factor, rest, solved)

    def _linear(self, factor: sympy.Expr) -> list[tuple[sympy.Symbol, sympy.Expr, sympy.Expr]]:
        """Each unknown x for which `factor` is slope*x + rest; those with a constant slope first."""
        tables = ((x, coefficients(factor, x)) for x in self._present(factor))
        found = [(x, c[1], c.get(0, sympy.S.Zero)) for x, c in tables if max(c) == 1]
        found = [(x, slope, rest) for x, slope, rest in found if not slope.has(x) and not rest.has(x)]
        return sorted(found, key=lambda option: bool(self._present(option[1])))

    def _difficulty(self, factor: sympy.Expr) -> tuple[int, int, int]:
        """Roots come last, so that as much as possible is decided in exact rational arithmetic."""
        linear, count = self._linear(factor), len(self._present(factor))
        kind = (1 if self._present(linear[0][1]) else 0) if linear else 2
        return kind, count, size(factor)

    def _branch(self, factor: sympy.Expr, others: list[sympy.Expr], solved: Solution) -> Iterator[Solution]:
        if linear := self._linear(factor):
            x, slope, rest = linear[0]
            yield from self._assign(x, tidy(-rest / slope), others, solved)
            if self._present(slope):
                yield from self.solve([slope, rest, *others], solved)
            return
        for x in self._present(factor):
            if (inverted := _invert(factor, x)) is not None:
                yield from self.solve([inverted, *others], solved)
                return
            if (roots := _roots(factor, x)) is not None:
                for root in roots:
                    yield from self._assign(x, root, others, solved)
                return
        raise NotDerivable(f"no closed form was found for the solutions of {quote(factor)} = 0")

    def _assign(
        self, x: sympy.Symbol, value: sympy.Expr, others: list[sympy.Expr], solved: Solution
    ) -> Iterator[Solution]:
        if value.has(sympy.I, sympy.zoo, sympy.nan):
            return
        known: dict[sympy.Basic, sympy.Expr] = {x: value}
        try:
            updated = {y: _neat(substitute(old, known)) if old.has(x) else old for y, old in solved.items()}
        except ZeroDivisionError:
            return
        yield from self.solve([substitute(equation, known) for equation in others], {**updated, x: value})


def _neat(expr: sympy.Expr) -> sympy.Expr:
    return tidy(expr) if all(power.exp.is_Integer for power in expr.atoms(sympy.Pow)) else shorter(expr)


def _invert(factor: sympy.Expr, x: sympy.Symbol) -> sympy.Expr | None:
    """A simpler equation, when x occurs only inside one exp, log or fractional power (Ricker or Gompertz growth)."""
    parts = {part for term in sympy.Add.make_args(factor) for part in sympy.Mul.make_args(term) if part.has(x)}
    if len(parts) != 1:
        return None
    (part,) = parts
    table = coefficients(factor, part)
    target = tidy(-table.get(0, sympy.S.Zero) / table[1])
    if isinstance(part, sympy.exp):
        return part.args[0] - sympy.log(target)
    if isinstance(part, sympy.log):
        return part.args[0] - sympy.exp(target)
    if part.is_Pow and not part.exp.has(x):
        return part.base - target ** (1 / part.exp)
    return None


def _roots(factor: sympy.Expr, x: sympy.Symbol) -> list[sympy.Expr] | None:
    table = coefficients(factor, x)
    if max(table) != 2 or any(coefficient.has(x) for coefficient in table.values()):
        return None
    sign = -1 if table[2].could_extract_minus_sign() else 1
    c, b, a = (tidy(sign * table.get(power, sympy.S.Zero)) for power in range(3))
    root = sympy.sqrt(b**2 - 4 * a * c)
    return [(root - b) / (2 * a), (-root - b) / (2 * a)]
