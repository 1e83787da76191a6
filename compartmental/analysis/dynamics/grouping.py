"""Puts an expanded polynomial back into the brackets that a modeller would keep: exit rates, 1 - p, totals."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping

import sympy

from compartmental.analysis.symbolic.rational import TooLarge, coefficients, factored_sum, factors, size

_MAX_SIZE = 700
_FEW_TERMS = 12

_Monomial = frozenset[tuple[sympy.Expr, int]]
_Terms = dict[_Monomial, sympy.Expr]


def length(expr: sympy.Expr) -> int:
    """How hard `expr` is to read. A minus inside a sum counts extra, because it hides the sum's sign."""
    if size(expr) > 20000:
        return size(expr)
    sums = (total for total in expr.atoms(sympy.Add) if len(total.args) > 2 or not total.as_coeff_Add()[0])
    return size(expr) + 3 * sum(map(_minuses, sums))


def _minuses(total: sympy.Expr) -> int:
    return sum(bool(term.as_coeff_Mul()[0].is_negative) for term in sympy.Add.make_args(total))


def sides(total: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """The terms that are added and those that are taken away: `total` is the first less the second."""
    terms = sympy.Add.make_args(total)
    taken = sympy.Add(*(term for term in terms if term.as_coeff_Mul()[0] < 0))
    return total - taken, -taken


def product(
    constant: sympy.Expr, parts: Iterable[tuple[sympy.Expr, int]], shares: Collection[sympy.Expr] = ()
) -> sympy.Expr:
    """The product of powers, with a minus sign in front taken into a difference that is not among `shares`."""
    powers = list(parts)
    differences = [
        (bool(base.as_coeff_Add()[0]), power, size(base), i)
        for i, (base, power) in enumerate(powers)
        if base.is_Add and power % 2 and base not in shares and sides(base)[1] != 0
    ]
    if constant < 0 and differences:
        i = max(differences)[-1]
        constant, powers[i] = -constant, (-powers[i][0], powers[i][1])
    return sympy.Mul(constant, *(base**power for base, power in powers))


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
    """`names` maps each expanded sum to its symbol. A share is a parameter p for which 1 - p is kept together."""

    def __init__(self, names: Mapping[sympy.Expr, sympy.Expr], shares: Iterable[sympy.Symbol]) -> None:
        self._shares = {1 - p: p for p in shares}
        self._names = {**{rest: rest for rest in self._shares}, **names}
        self._brackets = [(total.free_symbols, _terms(total), name) for total, name in self._names.items()]
        self._known: dict[sympy.Expr, sympy.Expr] = {}
        self._regrouped: dict[sympy.Expr, sympy.Expr] = {}

    def __call__(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` cancelled and factored, with each factor regrouped; or as it is, if that would be large."""
        if expr.is_Atom:
            return expr
        if expr not in self._known:
            try:
                self._known[expr] = self.of_factors(*factors(expr))
            except TooLarge:
                return expr
        return self._known[expr]

    def of_factors(self, constant: sympy.Expr, found: Iterable[tuple[sympy.Expr, int]]) -> sympy.Expr:
        """The product of irreducible factors, each regrouped."""
        parts = []
        for factor, power in found:
            mostly_taken = factor.is_Add and 2 * _minuses(factor) > len(factor.args)
            if factor not in self._names and (mostly_taken or -factor in self._names):
                constant, factor = constant * sympy.S.NegativeOne**power, -factor
            if factor not in self._regrouped:
                self._regrouped[factor] = self._regroup(factor)
            parts.append((self._regrouped[factor], power))
        return product(constant, parts, self._shares)

    def _regroup(self, factor: sympy.Expr) -> sympy.Expr:
        if factor in self._names:
            return self._names[factor]
        if not factor.is_Add or len(factor.args) <= 2 or size(factor) > _MAX_SIZE:
            return factor
        terms, symbols = _terms(factor), factor.free_symbols
        splits = [(name, *_divide(terms, bracket)) for used, bracket, name in self._brackets if used <= symbols]
        splits = sorted((split for split in splits if split[1]), key=lambda split: len(split[1]) + len(split[2]))
        options = [
            name * self(_total(quotient)) + self(_total(remainder))
            for name, quotient, remainder in splits[: 2 if len(terms) <= _FEW_TERMS else 1]
        ]
        if len(terms) <= _FEW_TERMS and sides(factor)[1] != 0:
            options += self._between_ends(factor)
        return min(options or [factor, self._collect(factor)], key=length)

    def _between_ends(self, factor: sympy.Expr) -> list[sympy.Expr]:
        """p*f(1) + (1 - p)*f(0), for the first share p in which f is linear and at whose ends it has fewer minuses."""
        for rest, p in self._shares.items():
            table = coefficients(factor, p) if factor.has(p) else {}
            if sorted(table) == [0, 1] and not any(c.has(p) for c in table.values()):
                ends = table[0] + table[1], table[0]
                if sum(map(_minuses, ends)) < _minuses(factor):
                    return [p * self(ends[0]) + rest * self(ends[1])]
        return []

    def flat(self, expr: sympy.Expr) -> sympy.Expr:
        """Regrouped, and then multiplied out again except for the shares."""
        held = {rest: sympy.Dummy() for rest in self._shares}
        return self(expr).xreplace(held).expand().xreplace({dummy: rest for rest, dummy in held.items()})

    def _collect(self, total: sympy.Expr) -> sympy.Expr:
        """`total` with its commonest symbol taken out of the terms that have it."""
        counts = Counter(part for term in total.args for part in sympy.Mul.make_args(term) if not part.is_Number)
        commonest, count = counts.most_common(1)[0]
        if not 1 < count < len(total.args):
            return total
        sharing = sympy.Add(*(term for term in total.args if commonest in sympy.Mul.make_args(term)))
        return min(self(sharing), factored_sum(sharing.args), key=length) + self(total - sharing)
