"""Values of expressions at given parameter values, in ball arithmetic, so that cancellation costs no accuracy."""

from __future__ import annotations

import math
import operator
import random
from collections.abc import Iterable, Iterator, Mapping
from functools import reduce

import flint
import sympy

from compartmental.kernel.expression import parse_relations
from compartmental.model.expressions import to_sympy
from compartmental.model.model import Model
from compartmental.model.parameters import Range

#: Elimination along a chain can lose some 20 bits a stage.
PRECISION = 4096
_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Point:
    """`point(expr)` is a ball, on which `<` and `>` hold only when certain. It is NaN where `expr` has no value."""

    def __init__(self, values: Mapping[str, sympy.Expr], definitions: Mapping[str, sympy.Expr]) -> None:
        self.values = values
        self._meanings = {**definitions, **values}
        self._known: dict[sympy.Basic, flint.arb] = {}
        # In order, so that a long chain of definitions needs no deep recursion.
        for name in definitions:
            self(sympy.Symbol(name))

    def __call__(self, expr: sympy.Expr) -> flint.arb:
        with flint.ctx.workprec(PRECISION):
            return self._ball(expr)

    def _ball(self, expr: sympy.Expr) -> flint.arb:
        if expr not in self._known:
            self._known[expr] = flint.arb("nan")
            self._known[expr] = self._compute(expr)
        return self._known[expr]

    def _compute(self, expr: sympy.Expr) -> flint.arb:
        if expr.is_Symbol and expr.name in self._meanings:
            return self._ball(self._meanings[expr.name])
        if expr.is_Rational:
            return flint.arb(flint.fmpq(expr.p, expr.q))
        if expr.is_Float:
            return flint.arb(float(expr))
        if expr is sympy.E:
            return flint.arb.const_e()
        parts = [self._ball(part) for part in expr.args]
        if expr.is_Add or expr.is_Mul:
            return reduce(operator.add if expr.is_Add else operator.mul, parts)
        if expr.is_Pow:
            # A discriminant that is exactly zero may come out as a ball around zero.
            base = parts[0].nonnegative_part() if not expr.exp.is_Integer and parts[0].contains(0) else parts[0]
            return base.sqrt() if expr.exp is sympy.S.Half else base ** parts[1]
        if isinstance(expr, sympy.exp | sympy.log):
            return parts[0].exp() if isinstance(expr, sympy.exp) else parts[0].log()
        if isinstance(expr, sympy.Max | sympy.Min):
            return reduce(flint.arb.max if isinstance(expr, sympy.Max) else flint.arb.min, parts)
        return flint.arb("nan")

    def describe(self, symbols: Iterable[sympy.Symbol]) -> str:
        """The values of `symbols`, and of the parameters behind those that are defined names."""
        names, stack = set(), list(symbols)
        while stack:
            name = stack.pop().name
            if name not in names and name in self._meanings:
                names.add(name)
                stack.extend(self._meanings[name].free_symbols)
        shown = [f"`{name} = {self.values[name]}`" for name in sorted(names) if name in self.values]
        return ", ".join(shown[:12] + ["…"] * (len(shown) > 12))


def _draw(bounds: Range, generator: random.Random) -> sympy.Expr:
    if bounds.low is not None and bounds.high is not None:
        return bounds.low + (bounds.high - bounds.low) * sympy.Rational(generator.randint(1, 19), 20)
    step = sympy.Rational(generator.randint(1, 9) * 10 ** generator.randint(0, 3), 100)
    if bounds.low is not None:
        return bounds.low + step
    return step * generator.choice((1, -1)) if bounds.high is None else bounds.high - step


def _meets(point: Point, assumptions: Iterable[str]) -> bool:
    for text in assumptions:
        for relation in parse_relations(text):
            gap = point(to_sympy(relation.left) - to_sympy(relation.right))
            holds = gap.contains(0) if relation.op == "==" else _COMPARE[relation.op](gap, 0)
            if gap.is_finite() and not holds:
                return False
    return True


def assumed_values(model: Model) -> dict[sympy.Symbol, sympy.Expr]:
    """The parameters that `model.assume` fixes through others, such as b in `b == mu` or q in `p + q == 1`."""
    found: dict[sympy.Symbol, sympy.Expr] = {}
    for relation in (relation for text in model.assume for relation in parse_relations(text) if relation.op == "=="):
        sides = [model.write_out(to_sympy(side)).xreplace(found) for side in (relation.left, relation.right)]
        gap = sides[0] - sides[1]
        solved = [(x, x - gap / c) for c, x in (term.as_coeff_Mul() for term in sympy.Add.make_args(gap)) if c]
        for one, other in (sides, sides[::-1], *reversed(solved)):
            if one.is_Symbol and one.name in model.parameters and not other.has(one):
                found = {**{key: value.xreplace({one: other}) for key, value in found.items()}, one: other}
                break
    return found


def sample_points(
    model: Model, definitions: Mapping[str, sympy.Expr], positive: Iterable[str] = (), count: int = 40
) -> Iterator[Point]:
    """Up to `count` points in range that meet the assumptions: always the same ones, the model's own values first."""
    generator = random.Random(0)
    ranges = {name: Range() for name in positive} | {name: p.range for name, p in model.parameters.items()}
    tied = {symbol.name: value for symbol, value in assumed_values(model).items()}
    found = 0
    for attempt in range(5 * count):
        values = {name: _draw(bounds, generator) for name, bounds in ranges.items()}
        point = Point(values | (model.values() if attempt == 0 else {}) | tied, definitions)
        if all(float(point(value)) in ranges[name] for name, value in tied.items()) and _meets(point, model.assume):
            yield point
            found += 1
            if found == count:
                return


def to_float(ball: flint.arb) -> float | None:
    value = 0.0 if ball.contains(0) and ball.rad() < 1e-300 else float(ball)
    return value if ball.is_finite() and math.isfinite(value) else None
