"""The names in which results are written: the user's own, the exit rates, and the reproduction numbers."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache

import sympy
from sympy.core.function import AppliedUndef

from compartmental.analysis.disease_free import disease_free_state
from compartmental.analysis.dynamics.grouping import Grouping, length, product, sides
from compartmental.analysis.dynamics.strict_signs import StrictSigns
from compartmental.analysis.dynamics.thresholds import Factored, Rewriter, Threshold, find_thresholds
from compartmental.analysis.reproduction import ReproductionNumber, reproduction_number
from compartmental.analysis.symbolic.definitions import Definitions, needed, write_out
from compartmental.analysis.symbolic.rational import Ring, TooLarge, factors, size, tidy
from compartmental.errors import NotDerivable
from compartmental.model.expressions import CLAIM_CALLS, R0, to_text
from compartmental.model.model import Model

_MAX_BRACKET = 40
_MAX_MULTIPLIED_OUT = 100
#: Expressions with more nodes are left as they are.
_MAX_SIZE = 4000


class Notation:
    """Here a compartment's symbol stands for its value at whichever state is under discussion."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.r0: ReproductionNumber | None = None
        self.names = Definitions(model)
        with suppress(NotDerivable):
            self.names = disease_free_state(model).names
            self.r0 = reproduction_number(model)
            self.names = self.r0.names
        self.states = frozenset(map(sympy.Symbol, model.compartments))
        #: The `let` names that depend on the state, written out.
        self.varying = {
            sympy.Symbol(name): plain
            for name in model.let
            if (plain := model.write_out(sympy.Symbol(name))).free_symbols & self.states
            and not plain.has(AppliedUndef, R0)
        }
        self.signs = StrictSigns(model, self.names.expressions)

    def write_out(self, expr: sympy.Expr) -> sympy.Expr:
        """An expression or a matrix in parameters, compartments and R0 alone."""
        return write_out(expr.xreplace(self.varying), self.names.expressions)

    def without_r0(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` with R0 replaced by its formula, where it has one."""
        return expr.xreplace({R0: self.r0.expression}) if self.r0 and self.r0.expression is not None else expr

    def canonical(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` in symbols that are independent of one another, so that every factor shows."""
        if not expr.has(R0) or (self.r0 and self.r0.form == "sum"):
            return self.plain(self.without_r0(expr))
        trades = [trade for threshold in self.thresholds for trade in self.solutions(threshold).items()]
        return self.plain(self.plain(expr).xreplace(dict(trades[:1])))

    def spell(self, expr: sympy.Basic, keep_names: bool = False) -> str:
        """An expression or a relation as text; unless `keep_names`, with no names but the user's, as claims need."""
        if isinstance(expr, sympy.Rel):
            return f"{self.spell(expr.lhs, keep_names)} {expr.rel_op} {self.spell(expr.rhs, keep_names)}"
        ours = {name: meaning for name, meaning in self.names.expressions.items() if name not in self.model.let}
        return to_text(expr if keep_names else write_out(expr, ours))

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
        ordered = [total.as_numer_denom()[0] for total in sorted(sums, key=sympy.default_sort_key)[:60]]
        brackets = {plain: total for total in ordered if (plain := _expanded(self.plain(total))) is not None}
        named = [sympy.Symbol(name) for name, meaning in self.names.expressions.items() if size(meaning) < 200]
        for symbol in reversed([*named[:120], *self.varying]):
            if (total := _expanded(self.write_out(symbol))) is not None:
                brackets[total] = symbol
        return Grouping(brackets, self._shares)

    @cached_property
    def _exit_rates(self) -> dict[str, int]:
        """The names that stand for a sum of rates, with the number of terms."""
        V = self.r0.next_generation.V_rows if self.r0 else {}
        named = (row[i].name for i, row in V.items() if i in row and row[i].is_Symbol)
        return {n: len(sympy.Add.make_args(self.names.expressions[n])) for n in named if n in self.names.expressions}

    @cached_property
    def large(self) -> bool:
        """Whether the product of the exit rates has too many terms to be multiplied out."""
        return math.prod(self._exit_rates.values()) > _MAX_MULTIPLIED_OUT

    def plain(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` in symbols that hide no cancellation: written out, except for the exit rates of a large model."""
        others = {name: meaning for name, meaning in self.names.expressions.items() if name not in self._exit_rates}
        return write_out(expr.xreplace(self.varying), others) if self.large else self.write_out(expr)

    def _plain(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` made plain, unless it is then too large to factor."""
        plain = self.plain(expr)
        return plain if size(plain) <= _MAX_SIZE and _factorable(plain) else expr

    def neat(self, expr: sympy.Expr) -> sympy.Expr:
        """The shortest of several ways to write `expr`."""
        if expr.is_Atom or size(expr) > _MAX_SIZE:
            return expr
        grouped = self.grouping(self._plain(expr))
        forms = [grouped, self.grouping(expr), expr]
        if grouped.free_symbols & self.varying.keys():
            forms.append(tidy(grouped))
        best = min((self.names.recognise(form) for form in forms), key=length)
        # A sum keeps the terms that it came with, unless it factors or gets much shorter.
        sums = [part for part in sympy.Mul.make_args(best) if part.is_Add and len(part.args) > 2]
        return expr if expr.is_Add and sums and size(sums[0]) > 30 and length(expr) < 1.35 * length(best) else best

    def sign(
        self, expr: sympy.Expr, positive: Collection[sympy.Symbol] = (), given: Sequence[sympy.Expr] = ()
    ) -> int | None:
        """1 or -1 where `expr` is shown to have that sign whenever all of `given` are positive."""
        return self.signs(expr.xreplace(self.varying), positive, given)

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
        return tuple(find_thresholds(self.r0)) if self.r0 else ()

    @cached_property
    def _rewriter(self) -> Rewriter:
        return Rewriter(
            self.thresholds, self._plain, lambda f: length(self.grouping(f)), lambda f: bool(self.sign(f, self.states))
        )

    def solutions(self, threshold: Threshold) -> dict[sympy.Symbol, sympy.Expr]:
        """The parameters for which the threshold can be solved, each in terms of it and the others."""
        return {x: value for x, value in self._rewriter.solutions(threshold).items() if x.name in self.model.parameters}

    def through_r0(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` made neat with the reproduction numbers, where they shorten it or show a factor R0 - 1."""
        options = [self.neat(expr)]
        if self.thresholds and (form := Factored.of(self._plain(self.canonical(expr) if expr.has(R0) else expr))):
            changed = (found for found in self._rewriter(form) if found != form or expr.has(R0))
            options += [self.grouping.of_factors(found.constant, found.powers) for found in changed]
        gaps = {side * (threshold.symbol - 1) for threshold in self.thresholds for side in (1, -1)}
        best = min(options, key=lambda option: (gaps.isdisjoint(sympy.Mul.make_args(option)), length(option)))
        return self._squares_joined(best)

    def _squares_joined(self, expr: sympy.Expr) -> sympy.Expr:
        """R0^2 - 1 for (R0 - 1)*(R0 + 1)."""
        for x in (threshold.symbol for threshold in self.thresholds):
            for side in (1, -1):
                if {side * (x - 1), x + 1} <= set(sympy.Mul.make_args(expr)):
                    expr = expr / (side * (x - 1)) / (x + 1) * (side * (x**2 - 1))
        return expr


def _factorable(expr: sympy.Expr) -> bool:
    return Factored.of(expr) is not None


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
