"""Identity tests without expansion: an expression's value at one pseudo-random point, modulo a large prime.

Two different rational functions of degree d agree there with probability at most d / 2^127 (Schwartz–Zippel).
Roots, exp and the like count as further variables, so an identity that needs their laws is missed, never invented.
Fingerprints steer a derivation; verdicts rest on the kernel alone.
"""

from __future__ import annotations

from collections.abc import Sequence
from hashlib import blake2b

import flint
import sympy

PRIME = 2**127 - 1


def _scatter(*parts: object) -> int:
    return int.from_bytes(blake2b(repr(parts).encode(), digest_size=16).digest(), "big") % PRIME


class Fingerprints:
    def __init__(self) -> None:
        self._known: dict[sympy.Basic, int] = {}

    def copy(self) -> Fingerprints:
        other = Fingerprints()
        other._known = dict(self._known)
        return other

    def define(self, symbol: sympy.Symbol, expr: sympy.Expr) -> None:
        """Let `symbol`, not met before, stand for `expr`."""
        self._known[symbol] = self.of(expr)

    def of(self, expr: sympy.Expr) -> int:
        """Raises ZeroDivisionError if a denominator is identically zero."""
        if expr not in self._known:
            self._known[expr] = self._compute(expr) % PRIME
        return self._known[expr]

    def is_zero(self, expr: sympy.Expr) -> bool:
        return self.of(expr) == 0

    def rank(self, rows: Sequence[Sequence[sympy.Expr]]) -> int:
        """The rank of a matrix for all but exceptional values of its symbols."""
        values = [[self.of(entry) for entry in row] for row in rows]
        return int(flint.fmpz_mod_mat(values, flint.fmpz_mod_ctx(PRIME)).rank())

    def _compute(self, expr: sympy.Expr) -> int:
        if expr.is_Symbol:
            return _scatter(expr.name)
        if expr.is_Rational:
            return int(expr.p) * pow(int(expr.q), -1, PRIME)
        if expr is sympy.zoo or expr is sympy.nan:
            raise ZeroDivisionError
        if expr.is_Add:
            return sum(map(self.of, expr.args))
        if expr.is_Mul:
            product = 1
            for factor in expr.args:
                product = product * self.of(factor) % PRIME
            return product
        if expr.is_Pow and expr.exp.is_Rational:
            base = self.of(expr.base)
            if base == 0 and expr.exp.p < 0:
                raise ZeroDivisionError
            return pow(_scatter("root", base, expr.exp.q) if base and expr.exp.q > 1 else base, int(expr.exp.p), PRIME)
        return _scatter(type(expr).__name__, *map(self.of, expr.args))
