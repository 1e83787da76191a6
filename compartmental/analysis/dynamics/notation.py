"""The names in which results are written: the user's own, the exit rates, and the reproduction numbers."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import sympy
from sympy.core.function import AppliedUndef

from compartmental.analysis.dynamics.grouping import Grouping, length, product, sides
from compartmental.analysis.dynamics.strict_signs import StrictSigns
from compartmental.analysis.reproduction import ReproductionNumber, reproduction_number
from compartmental.analysis.symbolic.definitions import Definitions, needed, substitute, write_out
from compartmental.analysis.symbolic.elimination import blocks, determinant
from compartmental.analysis.symbolic.rational import Ring, TooLarge, coefficients, factors, size, tidy
from compartmental.analysis.symbolic.systems import vanishes
from compartmental.errors import NotDerivable
from compartmental.model.expressions import CLAIM_CALLS, R0, to_text
from compartmental.model.model import Model

_MAX_BRACKET = 40
_MAX_THRESHOLD_ORDER = 3
_MAX_TRADES = 24
#: Expressions with more nodes are left as they are.
_MAX_SIZE = 4000


@dataclass(frozen=True)
class Threshold:
    """R0, or the reproduction number of one strain."""

    symbol: sympy.Symbol
    #: A compartment that its new infections enter.
    entry: str
    #: The characteristic polynomial of its next-generation matrix, in the variable R0. None if that is large.
    relation: sympy.Expr | None


class Notation:
    """Here a compartment's symbol stands for its value at whichever state is under discussion."""

    def __init__(self, model: Model) -> None:
        self.model = model
        try:
            self.r0: ReproductionNumber | None = reproduction_number(model)
        except NotDerivable:
            self.r0 = None
        self.names = self.r0.names.copy() if self.r0 else Definitions(model)
        self.states = frozenset(map(sympy.Symbol, model.compartments))
        #: The `let` names that depend on the state, written out.
        self.varying = {
            sympy.Symbol(name): plain
            for name in model.let
            if (plain := model.write_out(sympy.Symbol(name))).free_symbols & self.states
            and not plain.has(AppliedUndef, R0)
        }
        self._signs = StrictSigns(model, self.names.expressions)

    def write_out(self, expr: sympy.Expr) -> sympy.Expr:
        """An expression or a matrix in parameters, compartments and R0 alone."""
        return write_out(expr.xreplace(self.varying), self.names.expressions)

    def without_r0(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` with R0 replaced by its formula, where it has one."""
        return expr.xreplace({R0: self.r0.expression}) if self.r0 and self.r0.expression is not None else expr

    def canonical(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` in symbols that are independent of one another, so that every factor shows."""
        plain = self.write_out(expr)
        if not plain.has(R0) or (self.r0 and self.r0.form == "sum"):
            return self.write_out(self.without_r0(plain))
        trades = [trade for threshold in self.thresholds for trade in self.solutions(threshold).items()]
        return self.write_out(plain.xreplace(dict(trades[:1])))

    def spell(self, expr: sympy.Basic) -> str:
        """An expression or a relation as a claim would state it, with no names but the user's."""
        ours = {name: meaning for name, meaning in self.names.expressions.items() if name not in self.model.let}
        if isinstance(expr, sympy.Rel):
            return f"{self.spell(expr.lhs)} {expr.rel_op} {self.spell(expr.rhs)}"
        return to_text(write_out(expr, ours))

    def definitions(self, exprs: Iterable[sympy.Expr]) -> dict[str, sympy.Expr]:
        return needed(exprs, self.names.expressions)

    def is_zero(self, expr: sympy.Expr) -> bool:
        return self.names.fingerprints.is_zero(expr.xreplace(self.varying))

    def starred(self, expr: sympy.Expr, more: Collection[sympy.Symbol] = ()) -> sympy.Expr:
        """`expr` with ee(x) for each x that depends on the state."""
        held = expr.free_symbols & {*self.states, *self.varying, *more}
        return expr.xreplace({x: CLAIM_CALLS["ee"](x) for x in held})

    @cached_property
    def _shares(self) -> list[sympy.Symbol]:
        return [sympy.Symbol(name) for name, p in self.model.parameters.items() if p.range.high == 1]

    @cached_property
    def grouping(self) -> Grouping:
        # The sums in R0 are kept as they are written there.
        formulas = [*self.r0.definitions.values(), *self.r0.matrix.flat()] if self.r0 else []
        sums = {total for formula in formulas if size(formula) < 200 for total in formula.atoms(sympy.Add)}
        ordered = sorted(sums, key=sympy.default_sort_key)[:60]
        brackets = {plain: total for total in ordered if (plain := _expanded(self.write_out(total))) is not None}
        named = [sympy.Symbol(name) for name, meaning in self.names.expressions.items() if size(meaning) < 200]
        for symbol in reversed([*named[:120], *self.varying]):
            if (total := _expanded(self.write_out(symbol))) is not None:
                brackets[total] = symbol
        return Grouping(brackets, self._shares)

    def _plain(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` written out, unless that makes it too large to factor."""
        plain = self.write_out(expr)
        return plain if size(plain) <= _MAX_SIZE and _factorable(plain) else expr

    def neat(self, expr: sympy.Expr) -> sympy.Expr:
        """The shortest of several ways to write `expr`."""
        if expr.is_Atom or size(expr) > _MAX_SIZE:
            return expr
        grouped = self.grouping(self._plain(expr))
        forms = [grouped, self.grouping(expr), expr]
        if grouped.free_symbols & self.varying.keys():
            forms.append(tidy(grouped))
        return min((self.names.recognise(form) for form in forms), key=length)

    def sign(
        self, expr: sympy.Expr, positive: Collection[sympy.Symbol] = (), given: Sequence[sympy.Expr] = ()
    ) -> int | None:
        """1 or -1 where `expr` is shown to have that sign whenever all of `given` are positive."""
        return self._signs(expr.xreplace(self.varying), positive, given)

    def essential(self, expr: sympy.Expr, given: Sequence[sympy.Expr] = ()) -> sympy.Expr:
        """An expression with the sign of `expr`: it keeps only the factors whose own signs are not fixed."""
        try:
            constant, found = factors(expr)
        except TooLarge:
            return expr
        signs = [(factor, self.sign(factor, self.states, given)) for factor, power in found if power % 2]
        fixed = sympy.sign(constant) * sympy.Mul(*(sign for _, sign in signs if sign))
        return product(fixed, ((factor, 1) for factor, sign in signs if not sign))

    def inequality(self, expr: sympy.Expr) -> sympy.Rel:
        """`expr` > 0, with what is added on one side and what is taken away on the other."""
        forms = map(sides, (self.grouping(expr), self.grouping.flat(expr), Grouping({}, self._shares).flat(expr)))
        pairs = [(self.neat(added), self.neat(taken)) for added, taken in forms]
        added, taken = min(pairs, key=lambda pair: (0 in pair, length(pair[0]) + length(pair[1])))
        if added.is_Number and not taken.is_Number:
            return sympy.Lt(taken, added, evaluate=False)
        return sympy.Gt(added, taken, evaluate=False)

    @cached_property
    def thresholds(self) -> tuple[Threshold, ...]:
        """One for each group of types that infect one another. R0 is the largest of them."""
        r0 = self.r0
        if r0 is None or r0.form == "zero":
            return ()
        labels = [str(i) for i in range(r0.matrix.rows)]
        rows = {i: {j: -entry for j in labels if (entry := r0.matrix[int(i), int(j)]) != 0} for i in labels}
        groups = [group for group in blocks(rows) if len(group) > 1 or group[0] in rows[group[0]]]
        symbols = [R0] if len(groups) == 1 else r0.expression.args if r0.form == "max" and r0.expression else ()
        found = []
        for group in groups:
            paths = (route.path for route in r0.routes if all(str(i) in group for i in route.entry))
            entry = next(name for path in paths for name in path if name in self.model.infected)
            shifted = {i: {**rows[i], i: R0 + rows[i].get(i, 0)} for i in group}
            relation = determinant(shifted, group) if len(group) <= _MAX_THRESHOLD_ORDER else None
            roots = (x for x in symbols if x.is_Symbol and (x == R0 or self._is_root(x, relation)))
            if symbol := next(roots, None):
                found.append(Threshold(symbol, entry, relation))
        return tuple(found)

    def _is_root(self, symbol: sympy.Symbol, relation: sympy.Expr | None) -> bool:
        plain = None if relation is None else self.write_out(relation.xreplace({R0: symbol}))
        return plain is not None and vanishes(plain, self.names.fingerprints)

    def solutions(self, threshold: Threshold) -> dict[sympy.Symbol, sympy.Expr]:
        """Each parameter for which the threshold's relation is linear, in terms of it and the other parameters."""
        return self._solutions[threshold]

    @cached_property
    def _solutions(self) -> dict[Threshold, dict[sympy.Symbol, sympy.Expr]]:
        return {threshold: self._solve(threshold) for threshold in self.thresholds}

    def _solve(self, threshold: Threshold) -> dict[sympy.Symbol, sympy.Expr]:
        if threshold.relation is None:
            return {}
        relation = self._plain(threshold.relation)
        if not _factorable(relation):
            return {}
        ring = Ring(relation)
        polynomial = ring.expression(ring.fraction(relation)[0])
        free = [x for x in ring.atoms if x.is_Symbol and x.name not in self.names.expressions and x != R0]
        found = {}
        for parameter in sorted(free, key=lambda x: -sum(term.has(x) for term in polynomial.args))[:_MAX_TRADES]:
            table = coefficients(polynomial, parameter)
            if sorted(table) == [0, 1] and not table[0].has(parameter) and not table[1].has(parameter):
                found[parameter] = tidy(-table[0] / table[1]).xreplace({R0: threshold.symbol})
        return found

    def through_r0(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` with a parameter traded for each reproduction number, where that shortens it or shows R0 - 1."""
        plain = self._plain(self.without_r0(expr) if self.r0 and self.r0.form == "sum" else expr)
        forms = [plain]
        for threshold in self.thresholds if _factorable(plain) else ():
            traded = [
                tidy(new)
                for form in forms
                for parameter, value in self.solutions(threshold).items()
                if form.has(parameter) and _factorable(new := substitute(form, {parameter: value}))
            ]
            forms = sorted(dict.fromkeys([*forms, *traded]), key=self._promise)[:3]
        limit = 2 * size(forms[0]) + 10
        readable = [
            self.grouping(form)
            for form in forms
            if form is not plain and size(form) < limit and self._is_defined(form, plain)
        ]
        best = min([self.neat(expr), self.grouping(plain), *readable], key=self._cost)
        for threshold in self.thresholds:
            best = min([best, *self._through_determinant(plain, threshold)], key=self._cost)
        return self._squares_joined(best)

    def _through_determinant(self, plain: sympy.Expr, threshold: Threshold) -> list[sympy.Expr]:
        """det(1 - K) is p(1) - p(R0) for the characteristic polynomial p of K, and so a multiple of 1 - R0."""
        if threshold.relation is None:
            return []
        at_one = threshold.relation.xreplace({R0: 1})
        rest = tidy(plain / (at_one if self.definitions([plain]) else self._plain(at_one)))
        if plain == 0 or size(rest) >= size(tidy(plain)) or not _factorable(rest) or not self._is_defined(rest, plain):
            return []
        multiple = tidy(at_one - threshold.relation).xreplace({R0: threshold.symbol})
        parts = [part.as_base_exp() for part in sympy.Mul.make_args(self.neat(rest) * multiple) if not part.is_Number]
        return [product((self.neat(rest) * multiple).as_coeff_Mul()[0], parts)]

    def _squares_joined(self, expr: sympy.Expr) -> sympy.Expr:
        """R0^2 - 1 for (R0 - 1)*(R0 + 1)."""
        for x in (threshold.symbol for threshold in self.thresholds):
            for side in (1, -1):
                if {side * (x - 1), x + 1} <= set(sympy.Mul.make_args(expr)):
                    expr = expr / (side * (x - 1)) / (x + 1) * (side * (x**2 - 1))
        return expr

    def _cost(self, expr: sympy.Expr) -> tuple[bool, int]:
        gaps = {side * (threshold.symbol - 1) for threshold in self.thresholds for side in (1, -1)}
        parts = sympy.Mul.make_args(expr.as_coeff_Mul()[1])
        return gaps.isdisjoint(parts), length(expr)

    def _promise(self, expr: sympy.Expr) -> tuple[bool, int]:
        """R_2/R_1 is reached through a form with R_1 alone, which is no shorter than the one with neither."""
        no_gap, long = self._cost(expr)
        return no_gap, long - 3 * sum(expr.has(threshold.symbol) for threshold in self.thresholds)

    def _is_defined(self, form: sympy.Expr, plain: sympy.Expr) -> bool:
        """Whether trading a parameter has put nothing new that may vanish into the denominator."""
        old = {factor for factor, power in factors(plain)[1] if power < 0}
        new = [factor for factor, power in factors(form)[1] if power < 0 and factor not in old]
        return all(self.sign(factor, self.states) for factor in new)


def _factorable(expr: sympy.Expr) -> bool:
    try:
        factors(expr)
    except (TooLarge, ZeroDivisionError):
        return False
    return True


def _expanded(expr: sympy.Expr) -> sympy.Expr | None:
    """`expr` multiplied out, if it is a short sum with no denominator."""
    if size(expr) > 400 or not _factorable(expr):
        return None
    ring = Ring(expr)
    numerator, denominator = ring.fraction(expr)
    short = denominator.is_one() and 1 < len(numerator) <= _MAX_BRACKET
    return ring.expression(numerator) if short else None


@lru_cache(maxsize=16)
def notation(model: Model) -> Notation:
    return Notation(model)
