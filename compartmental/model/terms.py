"""Right-hand sides as sums of signed terms, cut no finer than a modeller would cut them.

`(mu + gamma)*I` is two terms, but `(1 - p)*gamma*I` and `beta*I*(N - I)` are one each: such a complement is a share of
something, and multiplying it out would show a flow that runs backwards.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from itertools import product
from math import prod
from random import Random
from typing import NamedTuple

import sympy

#: A product with more terms than this is left whole.
_MAX_TERMS = 2000

#: The coefficient of each monomial, with `let` names written out.
Amounts = dict[sympy.Expr, sympy.Rational]


class Term(NamedTuple):
    """`rate` is `sign` times a part of a right-hand side, and the sum of the `parts`, where it has any."""

    sign: int
    rate: sympy.Expr
    amounts: Amounts
    parts: tuple[Term, ...] = ()


class Cutter:
    """Cuts the expressions of one model."""

    def __init__(self, compartments: Collection[str], let: Mapping[str, sympy.Expr]) -> None:
        self.states = frozenset(map(sympy.Symbol, compartments))
        self.let = {sympy.Symbol(name): expr for name, expr in let.items()}
        self._written: dict[sympy.Symbol, sympy.Expr] = {}
        for name, expr in self.let.items():
            self._written[name] = expr.xreplace(self._written)

    def write_out(self, expr: sympy.Expr) -> sympy.Expr:
        return expr.xreplace(self._written) if self._written else expr

    def depends_on(self, expr: sympy.Expr) -> set[str]:
        """The compartments that `expr` holds."""
        return {symbol.name for symbol in self.write_out(expr).free_symbols & self.states}

    def shape(self, monomial: sympy.Expr) -> sympy.Expr:
        """The factors that depend on the state."""
        return sympy.Mul(*(factor for factor in sympy.Mul.make_args(monomial) if self.depends_on(factor)))

    def terms(self, expr: sympy.Expr, owner: str | None = None) -> list[Term]:
        """The summands of `expr`, which is part of the equation of the compartment `owner`."""
        own = sympy.Symbol(owner) if owner else None
        return [term for summand in sympy.Add.make_args(expr) if summand != 0 for term in self._cut(summand, own)]

    def amounts(self, expr: sympy.Expr, owner: str | None = None) -> Amounts:
        return _total((term.sign, term.amounts) for term in self.terms(expr, owner))

    def equal(self, left: sympy.Expr, right: sympy.Expr) -> bool:
        """Whether the two agree to 40 digits at an arbitrary point, with each function or root as a further unknown."""
        difference = self.write_out(left - right)
        if difference == 0:
            return True
        roots = {power for power in difference.atoms(sympy.Pow) if not power.exp.is_Integer}
        unknowns = sorted(difference.atoms(sympy.Symbol, sympy.Function, sympy.Min, sympy.Max) | roots, key=str)
        random = Random(0)
        point = {unknown: sympy.Float(random.uniform(0.01, 0.99), 60) for unknown in unknowns}
        values = [term.xreplace(point).evalf(60) for term in sympy.Add.make_args(difference)]
        return bool((abs(sympy.Add(*values)) * 10**40 - sympy.Add(*map(abs, values))).is_nonpositive)

    def _cut(self, expr: sympy.Expr, own: sympy.Symbol | None, budget: int = _MAX_TERMS) -> list[Term]:
        """One product, as one term if all its parts have the same sign, and else as several."""
        coefficient, factors = self._signed_factors(expr)
        sign, rate = (1 if coefficient > 0 else -1), sympy.Mul(abs(coefficient), *factors)
        cuttable = [
            f for f in factors if (f.is_Add or f in self.let) and not (sign > 0 and self._is_parents(f, factors, own))
        ]
        sums = [factor for factor in cuttable if factor.is_Add and not self._is_complement(factor, factors)]
        names = [factor for factor in cuttable if factor in self.let]
        count = prod(len(factor.args) for factor in sums)
        if sums and count <= budget:
            rest = [factor for factor in factors if factor not in sums]
            pieces = [sympy.Mul(coefficient, *rest, *chosen) for chosen in product(*(f.args for f in sums))]
        elif names and not sums:
            opened = sympy.Mul(coefficient, *(self.let[f] if f in names else f for f in factors))
            pieces = list(sympy.Add.make_args(opened))
        else:
            number, monomial = self.write_out(rate).as_coeff_Mul()
            return [Term(sign, rate, {monomial: number})] if number else []
        parts = [part for piece in pieces if piece != 0 for part in self._cut(piece, own, budget // len(pieces))]
        if any(part.sign != sign for part in parts):
            return parts
        return [Term(sign, rate, _total((1, part.amounts) for part in parts), tuple(parts))]

    def _signed_factors(self, expr: sympy.Expr) -> tuple[sympy.Rational, list[sympy.Expr]]:
        """The coefficient and the other factors, with `p - 1` turned round into `1 - p`."""
        coefficient, rest = expr.as_coeff_Mul()
        factors = list(sympy.Mul.make_args(rest))
        for index, factor in enumerate(factors):
            if factor.is_Add and (not self._gains(factor) or self._is_complement(-factor, factors)):
                coefficient, factors[index] = -coefficient, -factor
        return coefficient, factors

    def _is_parents(self, factor: sympy.Expr, factors: list[sympy.Expr], own: sympy.Symbol | None) -> bool:
        """Births at the rate mu*(S + I + R) are one inflow, and not a flow from I and R into S."""
        total = self.write_out(factor)
        return (
            bool(total.is_Add and own in total.args)
            and all(term.as_coeff_Mul()[0] > 0 and self.shape(term) in self.states for term in total.args)
            and not any(self.depends_on(other) for other in factors if other != factor)
        )

    @staticmethod
    def _gains(total: sympy.Expr) -> list[sympy.Expr]:
        return [term for term in total.args if term.as_coeff_Mul()[0] > 0]

    def _is_complement(self, total: sympy.Expr, factors: list[sympy.Expr]) -> bool:
        gains = self._gains(total)
        if len(gains) != 1 or self.depends_on(gains[0]):
            return False
        losses = [-term for term in total.args if term != gains[0]]
        if not self.depends_on(total) or any(loss.has(sympy.exp) for loss in losses):
            return bool(gains[0].is_Number)
        if sum(bool(self.depends_on(factor)) for factor in factors) < 2:
            return False
        # Those who are left: N - I - R, or 1 - I/K. A rate such as gamma - beta*S is not a count.
        for loss in losses:
            numerator = [f for f in sympy.Mul.make_args(loss) if not (f.is_Pow and f.exp.is_negative)]
            if not all(f.is_Number or self.depends_on(f) for f in numerator):
                return False
        return True


def _total(signed: Iterable[tuple[int, Amounts]]) -> Amounts:
    total: Amounts = {}
    for sign, amounts in signed:
        for monomial, amount in amounts.items():
            total[monomial] = total.get(monomial, sympy.S.Zero) + sign * amount
    return {monomial: amount for monomial, amount in total.items() if amount}


def spell(amounts: Amounts, terms: Iterable[Term]) -> sympy.Expr:
    """The sum of `amounts`, in the words of the largest of `terms` that are part of it."""
    left, chosen, level = dict(amounts), [], list(terms)
    while level and left:
        finer: list[Term] = []
        for term in sorted(level, key=lambda term: -len(term.amounts)):
            shares = {left.get(monomial, 0) / amount for monomial, amount in term.amounts.items()}
            if len(shares) == 1 and (share := shares.pop()) and (share <= 1 or not term.parts):
                chosen.append(term.rate * share)
                left = {monomial: amount for monomial, amount in left.items() if monomial not in term.amounts}
            elif not left.keys().isdisjoint(term.amounts):
                finer += term.parts
        level = finer
    return gather([*chosen, *(amount * monomial for monomial, amount in left.items())])


def gather(terms: list[sympy.Expr]) -> sympy.Expr:
    """The sum, with the factors that all terms share in front."""
    if len(terms) < 2:
        return sympy.Add(*terms)
    counts = Counter(factor for term in terms for factor in sympy.Mul.make_args(term) if not factor.is_Number)
    common = [factor for factor, count in counts.items() if count == len(terms)]
    rests = (sympy.Mul(*(factor for factor in sympy.Mul.make_args(term) if factor not in common)) for term in terms)
    return sympy.Mul(*common, sympy.Add(*rests))
