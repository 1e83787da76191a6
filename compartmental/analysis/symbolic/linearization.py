"""Values and sparse gradients at one state, in a single pass that keeps products factored and `let` names in place.

Differentiating first and substituting afterwards does the same work once for every compartment, most of it on
terms that then vanish.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping

import sympy

from compartmental.analysis.symbolic.definitions import Definitions
from compartmental.analysis.symbolic.rational import size
from compartmental.analysis.symbolic.signs import NON_NEGATIVE, POSITIVE, Signs
from compartmental.errors import NotDerivable
from compartmental.model.expressions import to_text
from compartmental.model.model import Model

Gradient = dict[str, sympy.Expr]


class Undefined(NotDerivable):
    """An expression has no value, or no derivative, at the state."""


def quote(expr: sympy.Expr) -> str:
    """`expr` for use in a sentence."""
    return f"`{to_text(expr)}`" if size(expr) < 120 else "a long expression"


class Linearization:
    """Compartments missing from `state` stay symbols. `polish` is applied to each sum that the state changes."""

    def __init__(
        self,
        model: Model,
        names: Definitions,
        state: Mapping[str, sympy.Expr],
        variables: Collection[str] = (),
        polish: Callable[[sympy.Expr], sympy.Expr] = lambda total: total,
    ) -> None:
        self._model, self._names, self._polish = model, names, polish
        self._let = {sympy.Symbol(name): expr for name, expr in model.let.items() if name not in names.expressions}
        self._values: dict[sympy.Basic, sympy.Expr] = {sympy.Symbol(name): x for name, x in state.items()}
        self._gradients: dict[sympy.Basic, Gradient] = {sympy.Symbol(name): {name: sympy.S.One} for name in variables}

    def value(self, expr: sympy.Expr) -> sympy.Expr:
        if expr not in self._values:
            self._values[expr] = self._evaluate(expr)
        return self._values[expr]

    def gradient(self, expr: sympy.Expr) -> Gradient:
        """The partial derivatives that are not identically zero."""
        if expr not in self._gradients:
            self._gradients[expr] = self._differentiate(expr)
        return self._gradients[expr]

    def _evaluate(self, expr: sympy.Expr) -> sympy.Expr:
        if expr in self._let:
            return self.value(self._let[expr])
        parts = [self.value(part) for part in expr.args]
        if all(new is old for new, old in zip(parts, expr.args, strict=True)):
            return expr
        if (expr.is_Pow or isinstance(expr, sympy.log)) and parts[0] == 0:
            if expr.is_Pow and self._signs().evident(parts[1]) == POSITIVE:
                return sympy.S.Zero
            raise Undefined(f"{quote(expr)} has no value, because {quote(expr.args[0])} is 0")
        if expr.is_Mul and any(part is sympy.S.Zero for part in parts):
            return sympy.S.Zero
        if isinstance(expr, sympy.Max | sympy.Min) and (active := self._active(expr)):
            return self.value(active[0])
        result = expr.func(*parts)
        if expr.is_Add and not result.is_Atom:
            return sympy.S.Zero if self._names.fingerprints.is_zero(result) else self._polish(result)
        return result

    def _signs(self) -> Signs:
        return Signs(self._model, self._names.expressions)

    def _active(self, extremum: sympy.Expr) -> list[sympy.Expr]:
        """The arguments that evidently attain a min or max."""
        signs, direction = self._signs(), 1 if isinstance(extremum, sympy.Max) else -1
        return [
            one
            for one in extremum.args
            if all(
                signs.evident(direction * (self.value(one) - self.value(other))) <= NON_NEGATIVE
                for other in extremum.args
            )
        ]

    def _differentiate(self, expr: sympy.Expr) -> Gradient:
        if expr in self._let:
            return self.gradient(self._let[expr])
        if expr.is_Atom:
            return {}
        terms = defaultdict(list)
        for part, slope in self._chain_rule(expr):
            for name, derivative in self.gradient(part).items():
                terms[name].append(derivative if slope is sympy.S.One else slope * derivative)
        totals = {name: sympy.Add(*parts) for name, parts in terms.items()}
        return {name: total for name, total in totals.items() if not self._names.fingerprints.is_zero(total)}

    def _chain_rule(self, expr: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Expr]]:
        """Each argument that matters, with the derivative of `expr` with respect to it."""
        if expr.is_Add:
            return [(part, sympy.S.One) for part in expr.args]
        values = [self.value(part) for part in expr.args]
        if expr.is_Mul:
            zeros = [i for i, value in enumerate(values) if value == 0]
            return [
                (part, sympy.Mul(*values[:i], *values[i + 1 :]))
                for i, part in enumerate(expr.args)
                if zeros in ([], [i]) and self.gradient(part)
            ]
        if not any(map(self.gradient, expr.args)):
            return []
        if isinstance(expr, sympy.exp | sympy.log):
            return [(expr.args[0], self.value(expr) if isinstance(expr, sympy.exp) else 1 / values[0])]
        if expr.is_Pow and values[0] != 0:
            base, power = values
            in_exponent = [(expr.exp, self.value(expr) * sympy.log(base))] if self.gradient(expr.exp) else []
            return [(expr.base, power * base ** (power - 1)), *in_exponent]
        if expr.is_Pow:
            if self._signs().shows(values[1] - 1, POSITIVE):
                return []
            raise Undefined(f"{quote(expr)} has no derivative at 0 unless its exponent is known to exceed 1")
        active = self._active(expr) if isinstance(expr, sympy.Max | sympy.Min) else []
        if active and all(self.gradient(part) == self.gradient(active[0]) for part in active):
            return [(active[0], sympy.S.One)]
        raise Undefined(f"{quote(expr)} has no derivative, or one that depends on which argument is the larger")
