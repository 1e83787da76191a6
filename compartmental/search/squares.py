"""Sums of non-negative products: by collecting terms, or by a linear programme over squares and hypotheses."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations
from math import prod, sqrt

from flint import fmpq

from compartmental.kernel.formula import ANY, NEGATIVE, evident_signs
from compartmental.kernel.rational import Poly, coefficients, summary, variables
from compartmental.kernel.system import System
from compartmental.search.moves import quick_signs

Products = list[list[Poly]]
Powers = tuple[int, ...]


def by_collecting(system: System, poly: Poly, depth: int = 2) -> Products | None:
    """`poly` as a sum over powers of a few variables, each coefficient being of known sign by its factors."""
    if not quick_signs(system, poly) & NEGATIVE:
        return [[poly]]
    if depth == 0 or len(poly) > 600:
        return None
    for index in sorted(variables(poly), key=summary(poly).degrees.__getitem__):
        parts, x = coefficients(poly, index), system.ring.context.gen(index)
        open_parts = [part for part in parts if quick_signs(system, part) & NEGATIVE]
        if system.known.get(index, ANY) & NEGATIVE or len(open_parts) > 1 or sum(not p.is_zero() for p in parts) < 2:
            continue
        found = [by_collecting(system, part, depth - 1) for part in parts]
        if all(found):
            return [[x**k, *term] for k, terms in enumerate(found) for term in terms or () if not parts[k].is_zero()]
    return None


def remainder(first: Poly, second: Poly, index: int) -> Products | None:
    """Multiples of two polynomials whose sum has a lower degree than `second` in one variable."""
    divisor, x = coefficients(second, index), first.context().gen(index)
    rest, own, other = first, x**0, x * 0
    while len(parts := coefficients(rest, index)) >= len(divisor) and len(rest) < 500:
        shift = parts[-1] * x ** (len(parts) - len(divisor))
        rest, own, other = rest * divisor[-1] - shift * second, own * divisor[-1], other * divisor[-1] - shift
    return None if other.is_zero() else [[own, first], [other, second]]


def _table(poly: Poly) -> dict[Powers, fmpq]:
    return {tuple(map(int, powers)): coefficient for powers, coefficient in poly.terms()}


def _rational(value: float, denominator: int) -> fmpq:
    return fmpq(*Fraction(value).limit_denominator(denominator).as_integer_ratio())


def _squares(system: System, table: dict[Powers, fmpq]) -> Iterator[list[Poly]]:
    """g*(m - r*n)^2, whose middle term is one of the negative terms and whose ends are positive ones."""
    term = system.ring.context.term
    positive = [powers for powers, coefficient in table.items() if coefficient > 0]
    for a, b in combinations(positive, 2):
        if any((i + j) % 2 for i, j in zip(a, b, strict=True)):
            continue
        middle = table.get(tuple((i + j) // 2 for i, j in zip(a, b, strict=True)), fmpq(0))
        if middle < 0:
            common = tuple(map(min, a, b))
            m, n = (term(1, tuple((i - j) // 2 for i, j in zip(end, common, strict=True))) for end in (a, b))
            balanced = _rational(sqrt(float(table[a] / table[b])), 1000)
            for ratio in dict.fromkeys(
                [fmpq(1), fmpq(2), fmpq(1, 2), balanced, -middle / table[b] / 2, -2 * table[a] / middle]
            ):
                yield [term(1, common), m - n * ratio, m - n * ratio]


def _multiples(system: System, table: dict[Powers, fmpq], fact: Poly) -> Iterator[list[Poly]]:
    """Monomial multiples of a non-negative fact that have one of the negative terms."""
    lacking = [powers for powers, coefficient in _table(fact).items() if coefficient < 0]
    shifts = {
        tuple(i - j for i, j in zip(wanted, have, strict=True))
        for wanted, coefficient in table.items()
        if coefficient < 0
        for have in lacking
    }
    return ([system.ring.context.term(1, shift), fact] for shift in sorted(shifts) if min(shift) >= 0)


def by_programme(system: System, poly: Poly, facts: list[Poly]) -> Products | None:
    """`poly` as squares, multiples of the non-negative `facts`, and a rest with no negative coefficient."""
    table = _table(poly)
    columns = [*_squares(system, table), *(column for fact in facts for column in _multiples(system, table, fact))]
    columns = [column for column in columns if not evident_signs(column[0], system.known) & NEGATIVE]
    products = [prod(column[1:], start=column[0]) for column in columns]
    tables = [_table(product) for product in products]
    reached = {powers for each in tables for powers, coefficient in each.items() if coefficient < 0}
    if not 0 < len(columns) <= 3000 or any(c < 0 and powers not in reached for powers, c in table.items()):
        return None
    from scipy.optimize import linprog

    rows = sorted({*table, *(powers for each in tables for powers in each)})
    matrix = [[float(each.get(row, 0)) for each in tables] for row in rows]
    for room in (1e-4, 0.0):  # With room to spare, rounding does no harm and the result may be strict.
        limits = [float(table.get(row, 0)) - room * abs(float(table.get(row, 0))) for row in rows]
        result = linprog([1] * len(columns), A_ub=matrix, b_ub=limits, method="highs")
        if result.status == 0:
            weights = [_rational(max(weight, 0), 10**6) for weight in result.x]
            rest = poly - sum((p * w for p, w in zip(products, weights, strict=True)), poly * 0)
            if not evident_signs(rest, system.known) & NEGATIVE:
                return [[rest], *([c[0] * w, *c[1:]] for c, w in zip(columns, weights, strict=True) if w)]
    return None
