"""Strict signs that steer a derivation. Sampling spares the prover the many expressions that have no fixed sign."""

from __future__ import annotations

import random
from collections.abc import Collection, Mapping, Sequence

import flint
import sympy
from sympy.core.function import AppliedUndef

from compartmental.analysis.symbolic.definitions import write_out
from compartmental.analysis.symbolic.points import Point
from compartmental.analysis.symbolic.rational import size
from compartmental.analysis.symbolic.signs import NEGATIVE, POSITIVE, Signs
from compartmental.kernel.expression import parse_relations
from compartmental.model.expressions import R0, to_sympy, to_text
from compartmental.model.model import Model
from compartmental.model.parameters import Range
from compartmental.search.signs import sign_of

_SAMPLES = 120
_MAX_SIZE = 4000


class _Sample(Point):
    """A point that draws each name's value when it is first needed: over many scales, and at closed ends."""

    def __init__(self, ranges: Mapping[str, Range], number: int) -> None:
        super().__init__({}, {})
        self._ranges, self._number = ranges, number

    def __call__(self, expr: sympy.Expr) -> flint.arb:
        with flint.ctx.workprec(200):
            return self._ball(expr)

    def _compute(self, expr: sympy.Expr) -> flint.arb:
        if not expr.is_Symbol:
            return super()._compute(expr)
        generator, bounds = random.Random(f"{expr.name} {self._number}"), self._ranges.get(expr.name, Range())
        step = flint.arb(10 ** generator.gauss(0, 0.5 + self._number % 4))
        low, high = (None if end is None else self._ball(end) for end in (bounds.low, bounds.high))
        closed = [end for end, kept in ((low, bounds.low_closed), (high, bounds.high_closed)) if kept]
        if closed and generator.random() < self._number % 3 * 0.35:
            return generator.choice(closed) or flint.arb(0)
        if low is None:
            return step * generator.choice((1, -1)) if high is None else high - step
        return low + step if high is None else low + (high - low) * step / (1 + step)


class StrictSigns:
    """Compartments are non-negative unless they are named as positive, and names without a range are positive."""

    def __init__(self, model: Model, definitions: Mapping[str, sympy.Expr]) -> None:
        self._definitions, self._evident = definitions, Signs(model, definitions).evident
        self._ranges = {name: parameter.range for name, parameter in model.parameters.items()}
        self._ranges |= dict.fromkeys(model.compartments, Range(low_closed=True))
        self._samples = [_Sample(self._ranges, number) for number in range(_SAMPLES)]
        self._known: dict[tuple[sympy.Expr, tuple[sympy.Expr, ...]], int | None] = {}
        gaps = (
            (relation.op, model.write_out(to_sympy(relation.left) - to_sympy(relation.right)))
            for text in model.assume
            for relation in parse_relations(text)
        )
        self._assumed = [
            (gap if ">" in op else -gap, ">=" if "=" in op else ">")
            for op, gap in gaps
            if op != "==" and not gap.has(R0, AppliedUndef)
        ]

    def __call__(
        self, expr: sympy.Expr, positive: Collection[sympy.Symbol] = (), given: Sequence[sympy.Expr] = ()
    ) -> int | None:
        """1 or -1 where `expr` is shown to have that sign whenever all of `given` are positive."""
        renamed = {x: sympy.Symbol(f"{x}_positive_") for x in expr.free_symbols if x == R0 or x in positive}
        key = expr.xreplace(renamed), tuple(given)
        if key not in self._known:
            self._known[key] = {POSITIVE: 1, NEGATIVE: -1}.get(self._evident(key[0])) or self._prove(*key)
        return self._known[key]

    def proves_positive(self, expr: sympy.Expr) -> bool:
        """Whether the kernel accepts that `expr`, in parameters alone, is positive. Nothing is taken as evident."""
        return not expr.has(R0, AppliedUndef) and self._prove(expr, ()) == 1

    def _prove(self, expr: sympy.Expr, given: Sequence[sympy.Expr]) -> int | None:
        plain = write_out(expr, self._definitions)
        hypotheses = [*self._assumed, *((write_out(other, self._definitions), ">") for other in given)]
        if size(plain) + sum(size(other) for other, _ in hypotheses) > _MAX_SIZE:
            return None
        seen = set()
        for sample in self._samples:
            if all(sample(other) > 0 for other, _ in hypotheses) and (value := sample(plain)).is_finite():
                seen.add(1 if value > 0 else -1 if value < 0 else 0)
                if 0 in seen or len(seen) > 1:
                    return None
        if not seen:
            return None
        sign, ranges = seen.pop(), {name: str(bounds) for name, bounds in self._ranges.items()}
        texts = [f"{to_text(other)} {op} 0" for other, op in hypotheses]
        return sign if sign_of(to_text(sign * plain), ranges, texts) == "+" else None
