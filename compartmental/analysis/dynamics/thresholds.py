"""The reproduction number of each strain, and formulas rewritten through it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations, product

import sympy

from compartmental.analysis.reproduction import ReproductionNumber
from compartmental.analysis.symbolic.definitions import substitute
from compartmental.analysis.symbolic.elimination import blocks, determinant
from compartmental.analysis.symbolic.rational import Ring, TooLarge, coefficients, factors, size
from compartmental.analysis.symbolic.systems import vanishes
from compartmental.model.expressions import R0

_MAX_ORDER = 3
_MAX_SOLVED = 24
#: A sum of more nodes is not searched for R0, and a shorter one is tried with only so many parameters.
_MAX_SIZE = 400
_MAX_TRADES = 4
_MAX_PAIRED = 4


@dataclass(frozen=True)
class Threshold:
    """R0, or the reproduction number of one strain."""

    symbol: sympy.Symbol
    #: A compartment that its new infections enter.
    entry: str
    #: The characteristic polynomial of its next-generation matrix, in the variable R0. None if that is large.
    relation: sympy.Expr | None


def find_thresholds(r0: ReproductionNumber) -> Iterator[Threshold]:
    """One for each group of types that infect one another. R0 is the largest of them."""
    labels = [str(i) for i in range(r0.matrix.rows)]
    rows = {i: {j: -entry for j in labels if (entry := r0.matrix[int(i), int(j)]) != 0} for i in labels}
    groups = [group for group in blocks(rows) if len(group) > 1 or group[0] in rows[group[0]]]
    for group in groups:
        paths = (route.path for route in r0.routes if all(str(i) in group for i in route.entry))
        entry = next(name for path in paths for name in path if name in r0.next_generation.infected)
        shifted = {i: {**rows[i], i: R0 + rows[i].get(i, 0)} for i in group}
        relation = determinant(shifted, group) if len(group) <= _MAX_ORDER else None
        if len(groups) == 1:
            yield Threshold(R0, entry, relation)
        elif relation is not None and r0.expression is not None:
            for symbol in r0.expression.args or [r0.expression]:
                if symbol.is_Symbol and vanishes(r0.write_out(relation.xreplace({R0: symbol})), r0.names.fingerprints):
                    yield Threshold(symbol, entry, relation)
                    break


@dataclass(frozen=True)
class Factored:
    """A number times powers of irreducible factors. Multiplying these expands nothing."""

    constant: sympy.Expr
    powers: tuple[tuple[sympy.Expr, int], ...]

    @classmethod
    def of(cls, expr: sympy.Expr) -> Factored | None:
        try:
            return cls(*factors(expr))
        except (TooLarge, ZeroDivisionError):
            return None

    def times(self, other: Factored, power: int = 1) -> Factored:
        powers = Counter(dict(self.powers))
        powers.update({factor: n * power for factor, n in other.powers})
        return Factored(self.constant * other.constant**power, tuple(item for item in powers.items() if item[1]))


class Rewriter:
    """`plain` writes names out, `cost` is the length of an irreducible factor, and `signed` says if it is never 0."""

    def __init__(
        self,
        thresholds: Sequence[Threshold],
        plain: Callable[[sympy.Expr], sympy.Expr],
        cost: Callable[[sympy.Expr], int],
        signed: Callable[[sympy.Expr], bool],
    ) -> None:
        self._thresholds = [threshold for threshold in thresholds if threshold.relation is not None]
        self._plain, self._cost, self._signed = plain, cost, signed
        self.solutions = cache(self._solutions)
        self._traded = cache(self._trade)

    def _solutions(self, threshold: Threshold) -> dict[sympy.Symbol, sympy.Expr]:
        """Each symbol in which the threshold's relation is linear, in terms of the threshold and the others."""
        if threshold.relation is None:
            return {}
        relation = self._plain(threshold.relation)
        try:
            ring = Ring(relation)
            polynomial = ring.expression(ring.fraction(relation)[0])
        except TooLarge:
            return {}
        held = Counter(x for term in sympy.Add.make_args(polynomial) for x in term.free_symbols)
        found = {}
        for x in sorted((x for x in ring.atoms if x.is_Symbol and x != R0), key=lambda x: -held[x])[:_MAX_SOLVED]:
            table = coefficients(polynomial, x)
            if sorted(table) == [0, 1] and not table[0].has(x) and not table[1].has(x):
                found[x] = (-table[0] / table[1]).xreplace({R0: threshold.symbol})
        return found

    def _ones(self, top: sympy.Expr, bottom: sympy.Expr, threshold: Threshold) -> Iterator[Factored]:
        """top/bottom, which is 1, with `bottom` written out and with its names kept."""
        above = Factored.of(top.xreplace({R0: threshold.symbol}))
        for form in dict.fromkeys([self._plain(bottom), bottom]):
            if above and (below := Factored.of(form)) and below.constant:
                yield above.times(below, -1)

    @cached_property
    def _gaps(self) -> dict[sympy.Expr, Factored]:
        """det(1 - K) is p(1) - p(R0) for the characteristic polynomial p of K, and so a multiple of 1 - R0."""
        found = {}
        for threshold in self._thresholds:
            at_one = substitute(threshold.relation, {R0: sympy.S.One})
            for one in self._ones(at_one - threshold.relation, at_one, threshold):
                sums = [factor for factor, power in one.powers if power == -1 and factor.is_Add]
                found.update({max(sums, key=size): one} if sums else {})
        return found

    @cached_property
    def _units(self) -> list[list[Factored]]:
        """For each threshold that is a root of one formula, the ratio of its power to that formula."""
        found = []
        for threshold in self._thresholds:
            constant, power = sympy.Add(threshold.relation).as_independent(R0, as_Add=True)
            found.append(list(self._ones(power, -constant, threshold)) if power.as_base_exp()[0] == R0 else [])
        return found

    def _length(self, form: Factored) -> int:
        return sum(self._cost(factor) + (power not in (1, -1)) for factor, power in form.powers)

    def _scaled(self, form: Factored) -> Factored:
        """With the powers of the thresholds that shorten it most. R_2/R_1 takes two at once."""
        units = [[(unit, n) for unit in group for n in (1, -1, 2, -2)] for group in self._units]
        single = [[step for step in group if abs(step[1]) == 1] for group in units[:_MAX_PAIRED]]
        pairs = (pair for groups in combinations(single, 2) for pair in product(*groups))
        options = [form, *(form.times(*step) for group in units for step in group)]
        options += [form.times(*first).times(*second) for first, second in pairs]
        best = min(options, key=self._length)
        return form if best is form else self._scaled(best)

    def _trade(self, factor: sympy.Expr) -> Factored:
        """1, in a form that replaces `factor` by something shorter in which a parameter has given way to R0."""
        own = Factored(sympy.S.One, ((factor, 1),))
        options = [own]
        for threshold in self._thresholds if self._cost(factor) > 4 and size(factor) <= _MAX_SIZE else ():
            trades = [trade for trade in self.solutions(threshold).items() if factor.has(trade[0])]
            for x, value in sorted(trades, key=lambda trade: size(trade[1]))[:_MAX_TRADES]:
                if form := Factored.of(substitute(factor, {x: value})):
                    options.append(form)

        def sums(form: Factored) -> int:
            return sum(len(f.args) for f, _ in form.powers if f.is_Add and self._cost(f) > 1)

        options.sort(key=lambda form: (sums(form), form is not own, self._length(form)))
        defined = (form for form in options if all(self._signed(f) for f, power in form.powers if power < 0))
        return next(defined).times(own, -1)

    def __call__(self, form: Factored) -> list[Factored]:
        """`form` through the thresholds: with 1 - R0 alone, and with its other sums searched for R0 too."""
        for factor, power in form.powers:
            if factor in self._gaps:
                form = form.times(self._gaps[factor], power)
        traded = scaled = self._scaled(form)
        symbols = [threshold.symbol for threshold in self._thresholds]
        for factor, power in scaled.powers:
            if factor.is_Add and factor.free_symbols.difference(symbols):
                traded = traded.times(self._traded(factor), power)
        traded = self._scaled(traded)
        # R0 inside a sum hides the sum's sign, so it must earn its place.
        return [scaled, traded] if self._length(traded) < 0.7 * self._length(scaled) else [scaled]
