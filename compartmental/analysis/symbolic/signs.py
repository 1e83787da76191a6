"""Signs that can be read off an expression's shape and its parameters' ranges, with the prover as a second resort."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress

import sympy
from sympy.core.function import AppliedUndef

from compartmental.analysis.symbolic.definitions import needed, write_out
from compartmental.analysis.symbolic.fingerprint import Fingerprints
from compartmental.analysis.symbolic.rational import size, tidy
from compartmental.kernel.expression import parse_relations
from compartmental.model.expressions import R0, to_sympy, to_text
from compartmental.model.model import Model
from compartmental.model.parameters import Range

#: The signs that an expression may take.
Possible = frozenset[int]
POSITIVE, NEGATIVE, NON_NEGATIVE, ANY = frozenset({1}), frozenset({-1}), frozenset({0, 1}), frozenset({-1, 0, 1})
_PROVED = {"+": POSITIVE, "-": NEGATIVE, "0": frozenset({0}), ">=0": NON_NEGATIVE, "<=0": frozenset({-1, 0})}
_STATED = {">": {1}, ">=": {0, 1}, "==": {0}, "<=": {-1, 0}, "<": {-1}}
_MAX_PROVER_SIZE = 150


def _signs_in(bounds: Range) -> Possible:
    below, above = bounds.low is None or bounds.low < 0, bounds.high is None or bounds.high > 0
    return frozenset(sign for sign, possible in ((-1, below), (0, sympy.S.Zero in bounds), (1, above)) if possible)


class Signs:
    """Compartments are non-negative, and any other name that is no parameter and has no definition is positive."""

    def __init__(self, model: Model, definitions: Mapping[str, sympy.Expr], given: Iterable[str] = ()) -> None:
        self._ranges = {name: Range(low_closed=True) for name in model.compartments}
        self._ranges |= {name: parameter.range for name, parameter in model.parameters.items()}
        self._definitions = definitions
        self._given: list[str] = []
        self._known: dict[sympy.Basic, Possible] = {}
        self._fingerprints = Fingerprints()
        #: The signs of sums that a hypothesis compares with zero.
        self._facts: dict[int, Possible] = {}
        for relation in (relation for text in (*model.assume, *given) for relation in parse_relations(text)):
            gap = model.write_out(to_sympy(relation.left) - to_sympy(relation.right))
            if not gap.has(R0, AppliedUndef):
                self._given.append(f"{to_text(gap)} {relation.op} 0")
            for sign in (1, -1):
                with suppress(ZeroDivisionError):
                    self._facts[self._fingerprints.of(sign * gap)] = frozenset(sign * s for s in _STATED[relation.op])
        for name in definitions:
            self.evident(sympy.Symbol(name))

    def assume(self, expr: sympy.Expr, possible: Possible) -> None:
        """Record a sign that is known for another reason."""
        self._known = {key: value for key, value in self._known.items() if value != ANY}
        self._known[expr] = self.evident(expr) & possible

    def evident(self, expr: sympy.Expr) -> Possible:
        """The possible signs, wherever `expr` is defined."""
        if expr not in self._known:
            self._known[expr] = self._read(expr)
        return self._known[expr]

    def shows(self, expr: sympy.Expr, wanted: Possible) -> bool:
        """Whether `expr` is shown to take only the `wanted` signs."""
        if self.evident(expr) <= wanted:
            return True
        if sum(map(size, needed([expr], self._definitions).values())) + size(expr) > _MAX_PROVER_SIZE:
            return False
        plain = write_out(expr, self._definitions)
        if self.evident(tidy(plain)) <= wanted:
            return True
        from compartmental.search.signs import sign_of

        ranges = {name: str(bounds) for name, bounds in self._ranges.items()}
        return _PROVED.get(sign_of(to_text(plain), ranges, self._given) or "", ANY) <= wanted

    def _read(self, expr: sympy.Expr) -> Possible:
        if expr.is_Symbol:
            if expr.name in self._definitions:
                return self.evident(self._definitions[expr.name])
            return _signs_in(self._ranges.get(expr.name, Range()))
        if expr.is_Rational:
            return frozenset({(expr.p > 0) - (expr.p < 0)})
        if isinstance(expr, sympy.exp) or expr is sympy.E:
            return POSITIVE
        if isinstance(expr, sympy.log):
            return self.evident(expr.args[0] - 1)
        parts = [self.evident(part) for part in expr.args]
        if expr.is_Pow:
            if expr.exp.is_Integer:
                return frozenset(sign ** abs(expr.exp.p) for sign in parts[0] if sign or expr.exp.p > 0) or ANY
            return POSITIVE if parts[0] == POSITIVE else NON_NEGATIVE if parts[0] <= NON_NEGATIVE else ANY
        result = parts[0] if parts else ANY
        for part in parts[1:]:
            pairs = [(one, other) for one in result for other in part]
            if expr.is_Mul:
                result = frozenset(one * other for one, other in pairs)
            elif expr.is_Add:
                mixed = any(one * other < 0 for one, other in pairs)
                result = ANY if mixed else frozenset(one or other for one, other in pairs)
            elif isinstance(expr, sympy.Max | sympy.Min):
                result = frozenset(map(max if isinstance(expr, sympy.Max) else min, pairs))
        if expr.is_Add and result == ANY:
            stated = self._facts.get(self._fingerprints.of(expr)) if self._facts else None
            return stated or self._complement(expr)
        return result if expr.is_Add or expr.is_Mul or isinstance(expr, sympy.Max | sympy.Min) else ANY

    def _bounds(self, factor: sympy.Expr) -> Range:
        if isinstance(factor, sympy.exp) and self.evident(-factor.args[0]) <= NON_NEGATIVE:
            return Range(high=sympy.S.One, high_closed=self.evident(-factor.args[0]) != POSITIVE)
        if factor.is_Symbol and factor.name in self._definitions:
            return self._bounds(self._definitions[factor.name])
        return self._ranges.get(factor.name, Range()) if factor.is_Symbol else Range(low=None)

    def _complement(self, total: sympy.Expr) -> Possible:
        """The sign of 1 - p*q and the like: no term that is taken away exceeds its value at the ranges' tops."""
        constant, terms = total.as_coeff_add()
        if constant < 0:
            return frozenset(-sign for sign in self.evident(-total))
        strict = False
        for term in terms:
            if self.evident(term) <= NON_NEGATIVE:
                continue
            number, parts = term.as_coeff_mul()
            ranges = list(map(self._bounds, parts))
            if number > 0 or any(r.high is None or r.high <= 0 or r.low is None or r.low < 0 for r in ranges):
                return ANY
            constant += number * sympy.Mul(*(r.high for r in ranges))
            strict = strict or not all(r.high_closed for r in ranges)
        return ANY if constant < 0 else POSITIVE if strict or constant > 0 else NON_NEGATIVE
