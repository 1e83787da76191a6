"""Cancelling and factoring small rational expressions with python-flint. Roots, exp and the like count as variables."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

import flint
import sympy

MAX_TERMS = 600

_Fraction = tuple[flint.fmpq_mpoly, flint.fmpq_mpoly]


class TooLarge(Exception):
    """Expanding the expression would give more terms than anyone reads."""


def _is_rational_operation(expr: sympy.Expr) -> bool:
    return bool(expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer))


class Ring:
    """The polynomials in the indivisible parts of some expressions."""

    def __init__(self, *exprs: sympy.Expr) -> None:
        seen, stack = set(exprs), list(exprs)
        while stack:
            node = stack.pop()
            if _is_rational_operation(node):
                stack.extend(part for part in node.args if part not in seen)
                seen.update(node.args)
        self.atoms = sorted(
            (node for node in seen if not node.is_Rational and not _is_rational_operation(node)),
            key=sympy.default_sort_key,
        )
        self.context = flint.fmpq_mpoly_ctx.get(("x", max(len(self.atoms), 1)), "deglex")
        self.one = self.context.constant(1)
        self._known = {atom: (self.context.gen(i), self.one) for i, atom in enumerate(self.atoms)}

    def fraction(self, expr: sympy.Expr) -> _Fraction:
        if expr not in self._known:
            self._known[expr] = self._convert(expr)
        return self._known[expr]

    def _convert(self, expr: sympy.Expr) -> _Fraction:
        if expr.is_Rational:
            return self.context.constant(flint.fmpq(expr.p, expr.q)), self.one
        if expr.is_Pow:
            top, bottom = self.fraction(expr.base)[:: 1 if expr.exp.p > 0 else -1]
            if bottom.is_zero():
                raise ZeroDivisionError
            numerator = denominator = self.one
            for _ in range(abs(expr.exp.p)):
                numerator, denominator = _bounded(numerator * top), _bounded(denominator * bottom)
            return numerator, denominator
        numerator, denominator = self.fraction(expr.args[0])
        for top, bottom in map(self.fraction, expr.args[1:]):
            if expr.is_Add:
                shared = denominator.gcd(bottom)
                bottom = bottom / shared
                numerator = numerator * bottom + top * (denominator / shared)
            else:
                numerator = numerator * top
            denominator = denominator * bottom
            shared = _bounded(numerator, 20).gcd(_bounded(denominator, 20))
            numerator, denominator = _bounded(numerator / shared), _bounded(denominator / shared)
        return numerator, denominator

    def expression(self, polynomial: flint.fmpq_mpoly) -> sympy.Expr:
        return sympy.Add(
            *(
                sympy.Mul(_number(c), *(atom ** int(n) for atom, n in zip(self.atoms, powers, strict=False) if n))
                for powers, c in zip(polynomial.monoms(), polynomial.coeffs(), strict=True)
            )
        )

    def factors(self, polynomial: flint.fmpq_mpoly) -> tuple[sympy.Expr, list[tuple[sympy.Expr, int]]]:
        constant, found = polynomial.factor()
        result = []
        for factor, power in found:
            # The term of least degree is made positive: 1 - p and mu + gamma - gamma*p, as modellers write them.
            if factor.coeffs()[-1] < 0:
                factor, constant = -factor, constant * (-1) ** int(power)
            result.append((self.expression(factor), int(power)))
        return _number(constant), result


def _number(value: flint.fmpq) -> sympy.Expr:
    return sympy.Rational(int(value.p), int(value.q))


def _bounded(polynomial: flint.fmpq_mpoly, slack: int = 1) -> flint.fmpq_mpoly:
    if len(polynomial) > MAX_TERMS * slack:
        raise TooLarge
    return polynomial


@lru_cache(maxsize=4096)
def factors(expr: sympy.Expr) -> tuple[sympy.Expr, tuple[tuple[sympy.Expr, int], ...]]:
    """A number and irreducible factors with their powers, negative in the denominator. May raise TooLarge."""
    ring = Ring(expr)
    (top, above), (bottom, below) = map(ring.factors, ring.fraction(expr))
    return top / bottom, (*above, *((factor, -power) for factor, power in below))


def tidy(expr: sympy.Expr) -> sympy.Expr:
    """`expr` cancelled and factored, or as it is if that would be large."""
    if expr.is_Atom:
        return expr
    try:
        constant, found = factors(expr)
    except TooLarge:
        return expr
    parts = [factor**power for factor, power in found]
    odd = [i for i, (factor, power) in enumerate(found) if factor.is_Add and power % 2 and _has_minus(factor)]
    if constant < 0 and odd:
        factor, power = found[odd[0]]
        constant, parts[odd[0]] = -constant, (-factor) ** power
    return sympy.Mul(constant, *parts)


def _has_minus(total: sympy.Expr) -> bool:
    return any(term.as_coeff_Mul()[0] < 0 for term in total.args)


def shorter(expr: sympy.Expr) -> sympy.Expr:
    """`expr` as it was written, unless tidying shortens it."""
    return min(expr, tidy(expr), key=size)


def coefficients(polynomial: sympy.Expr, variable: sympy.Expr) -> dict[int, sympy.Expr]:
    """The coefficient of each power of `variable` in an expanded polynomial."""
    terms = defaultdict(list)
    for term in sympy.Add.make_args(polynomial):
        parts = sympy.Mul.make_args(term)
        found = [p for p in parts if p == variable or (p.is_Pow and p.base == variable and p.exp.is_Integer)]
        power = sum(1 if part == variable else int(part.exp) for part in found)
        terms[power].append(sympy.Mul(*(part for part in parts if part not in found)))
    return {power: sympy.Add(*terms[power]) for power in sorted(terms)}


@lru_cache(maxsize=65536)
def size(expr: sympy.Basic) -> int:
    """The number of nodes that printing `expr` would visit."""
    return 1 + sum(map(size, expr.args))


def common_factor(terms: Sequence[sympy.Expr]) -> sympy.Expr:
    """The factors that all the terms show."""
    tables = [dict(part.as_base_exp() for part in sympy.Mul.make_args(term) if not part.is_Number) for term in terms]
    numbers = {abs(term.as_coeff_Mul()[0]) for term in terms}
    shared = [numbers.pop()] if len(numbers) == 1 and 0 not in numbers else []
    for base, first in tables[0].items():
        powers = [table.get(base, sympy.S.Zero) for table in tables]
        if all(power == first for power in powers):
            shared.append(base**first)
        elif all(power.is_Rational for power in powers) and all(power * first > 0 for power in powers):
            shared.append(base ** min(powers, key=abs))
    return sympy.Mul(*shared)


def factored_sum(terms: Sequence[sympy.Expr]) -> sympy.Expr:
    """The sum, with each term kept and their common factor in front."""
    if len(terms) < 2:
        return sympy.Add(*terms)
    common = common_factor(terms)
    total = sympy.Add(*(term / common for term in terms))
    if common.is_Number and common != 1 and total.is_Add:
        return sympy.Mul(common, total, evaluate=False)  # or SymPy would multiply it out again
    return common * total
