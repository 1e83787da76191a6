"""Puts an expanded polynomial back into the brackets that a modeller would keep: exit rates, 1 - p, totals."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping

import sympy

from compartmental.analysis.symbolic.rational import TooLarge, factored_sum, factors, size

_MAX_TERMS = 250

_Monomial = frozenset[tuple[sympy.Expr, int]]
_Terms = dict[_Monomial, sympy.Expr]


def length(expr: sympy.Expr) -> int:
    """How hard `expr` is to read. A minus inside a sum counts extra, because it hides the sum's sign."""
    if size(expr) > 20000:
        return size(expr)
    sums = (total for total in expr.atoms(sympy.Add) if len(total.args) > 2 or not total.as_coeff_Add()[0])
    return size(expr) + 2 * sum(term.as_coeff_Mul()[0].is_negative for total in sums for term in total.args)


def sides(total: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """The terms that are added and those that are taken away: `total` is the first less the second."""
    terms = sympy.Add.make_args(total)
    taken = sympy.Add(*(term for term in terms if term.as_coeff_Mul()[0] < 0))
    return total - taken, -taken


def product(constant: sympy.Expr, parts: Iterable[tuple[sympy.Expr, int]]) -> sympy.Expr:
    """The product of powers, with a minus sign in front taken into a difference where there is one."""
    powers = list(parts)
    differences = [i for i, (base, power) in enumerate(powers) if base.is_Add and power % 2 and sides(base)[1] != 0]
    if constant < 0 and differences:
        # R0 - 1 is turned before a + b - c, and that before the share 1 - p.
        i = max(differences, key=lambda i: (_has_threshold(powers[i][0]), size(powers[i][0]), powers[i][1]))
        constant, powers[i] = -constant, (-powers[i][0], powers[i][1])
    return sympy.Mul(constant, *(base**power for base, power in powers))


def _has_threshold(total: sympy.Expr) -> bool:
    return len(total.args) == 2 and any(symbol.name.startswith("R") for symbol in total.free_symbols)


def _terms(polynomial: sympy.Expr) -> _Terms:
    found = {}
    for term in sympy.Add.make_args(polynomial):
        number, rest = term.as_coeff_Mul()
        parts = () if rest == 1 else sympy.Mul.make_args(rest)
        found[frozenset((p.base, int(p.exp)) if p.is_Pow and p.exp.is_Integer else (p, 1) for p in parts)] = number
    return found


def _total(terms: _Terms) -> sympy.Expr:
    return sympy.Add(*(sympy.Mul(c, *(base**power for base, power in monomial)) for monomial, c in terms.items()))


def _shifted(monomial: _Monomial, other: _Monomial, sign: int) -> _Monomial | None:
    """The product or the quotient of two monomials; None if the second does not divide the first."""
    powers = dict(monomial)
    for base, power in other:
        powers[base] = powers.get(base, 0) + sign * power
        if powers[base] < 0:
            return None
    return frozenset((base, power) for base, power in powers.items() if power)


def _divide(terms: _Terms, bracket: _Terms) -> tuple[_Terms, _Terms]:
    """A quotient and a remainder that only share out the terms: nothing is added that must then be taken away."""
    left, quotient = dict(terms), {}
    lead = max(bracket, key=len)
    for monomial in terms:
        if not left[monomial] or (multiplier := _shifted(monomial, lead, -1)) is None:
            continue
        copy = {_shifted(multiplier, part, 1) or frozenset(): c for part, c in bracket.items()}
        if not all(left.get(part) for part in copy):
            continue
        ratios = [left[part] / c for part, c in copy.items()]
        if all(ratio * ratios[0] > 0 for ratio in ratios):
            quotient[multiplier] = min(ratios, key=abs)
            left.update({part: left[part] - quotient[multiplier] * c for part, c in copy.items()})
    return quotient, {monomial: c for monomial, c in left.items() if c}


class Grouping:
    """`brackets` maps each expanded sum to what is written for it."""

    def __init__(self, brackets: Mapping[sympy.Expr, sympy.Expr]) -> None:
        self._names = dict(brackets)
        self._brackets = [(total.free_symbols, _terms(total), name) for total, name in brackets.items()]
        self._known: dict[sympy.Expr, sympy.Expr] = {}

    def __call__(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` cancelled and factored, with each factor regrouped; or as it is, if that would be large."""
        if expr.is_Atom:
            return expr
        if expr not in self._known:
            try:
                constant, found = factors(expr)
            except TooLarge:
                return expr
            parts = []
            for factor, power in found:
                if -factor in self._names:
                    constant, factor = constant * (-1) ** power, -factor
                parts.append((self._regroup(factor), power))
            self._known[expr] = product(constant, parts)
        return self._known[expr]

    def _regroup(self, factor: sympy.Expr) -> sympy.Expr:
        if factor in self._names:
            return self._names[factor]
        if not factor.is_Add or not 2 < len(factor.args) <= _MAX_TERMS:
            return factor
        terms, symbols = _terms(factor), factor.free_symbols
        splits = [(name, *_divide(terms, bracket)) for used, bracket, name in self._brackets if used <= symbols]
        splits = sorted((split for split in splits if split[1]), key=lambda split: len(split[1]) + len(split[2]))
        options = [
            name * self(_total(quotient)) + self(_total(remainder))
            for name, quotient, remainder in splits[: 3 if len(terms) < 30 else 1]
        ]
        return min(options, key=length) if options else min(factor, self._collect(factor), key=length)

    def _collect(self, total: sympy.Expr) -> sympy.Expr:
        """`total` with its commonest symbol taken out of the terms that have it."""
        counts = Counter(part for term in total.args for part in sympy.Mul.make_args(term) if not part.is_Number)
        commonest, count = counts.most_common(1)[0]
        if not 1 < count < len(total.args):
            return total
        sharing = sympy.Add(*(term for term in total.args if commonest in sympy.Mul.make_args(term)))
        return min(self(sharing), factored_sum(sharing.args), key=length) + self(total - sharing)
