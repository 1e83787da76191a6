"""Ordered definitions: how a large formula stays short, and how it comes to use the modeller's own names."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator, Mapping
from itertools import count

import sympy
from sympy.core.function import AppliedUndef

from compartmental.analysis.symbolic.fingerprint import Fingerprints
from compartmental.model.model import Model


def substitute(expr: sympy.Expr, known: dict[sympy.Basic, sympy.Expr]) -> sympy.Expr:
    """Like xreplace, but a shared part is visited once. `known` is extended with the parts met."""
    if expr not in known:
        parts = [substitute(part, known) for part in expr.args]
        if all(new is old for new, old in zip(parts, expr.args, strict=True)):
            known[expr] = expr
        elif isinstance(expr, sympy.Max | sympy.Min) and not all(part.is_Number for part in parts):
            known[expr] = expr.func(*parts, evaluate=False)  # comparing the arguments is slow and seldom succeeds
        else:
            known[expr] = expr.func(*parts)
    return known[expr]


def write_out(expr: sympy.Expr, definitions: Mapping[str, sympy.Expr]) -> sympy.Expr:
    """An expression or a matrix with every defined name replaced."""
    known: dict[sympy.Basic, sympy.Expr] = {}
    for name, meaning in needed([expr], definitions).items():
        known[sympy.Symbol(name)] = substitute(meaning, known)
    if isinstance(expr, sympy.MatrixBase):
        return expr.applyfunc(lambda entry: substitute(entry, known))
    return substitute(expr, known)


def needed(exprs: Iterable[sympy.Expr], definitions: Mapping[str, sympy.Expr]) -> dict[str, sympy.Expr]:
    """The definitions on which `exprs` depend, in their order."""
    wanted = {symbol.name for expr in exprs for symbol in expr.free_symbols}
    for name in reversed(list(definitions)):
        if name in wanted:
            wanted.update(symbol.name for symbol in definitions[name].free_symbols)
    return {name: expr for name, expr in definitions.items() if name in wanted}


def at_start(name: str) -> str:
    """S_0 for S, S_h0 for S_h, S_1_0 for S_1."""
    return f"{name}0" if "_" in name and not name[-1].isdigit() else f"{name}_0"


class Definitions:
    """A growing table of names. It starts with those `let` names that stand for parameters alone."""

    def __init__(self, model: Model) -> None:
        self.expressions: dict[str, sympy.Expr] = {}
        self.meanings: dict[str, str] = {}
        self.fingerprints = Fingerprints()
        self._symbols: dict[int, sympy.Symbol] = {}
        self._users = frozenset({*model.compartments, *model.parameters, *model.let, "R0"})
        self._taken = set(self._users)
        self._counts: dict[str, int] = {}
        varying = {*model.compartments, "R0"}
        for name, expr in model.let.items():
            if expr.has(AppliedUndef) or any(symbol.name in varying for symbol in expr.free_symbols):
                varying.add(name)
                continue
            try:
                self._add(name, expr)
            except ZeroDivisionError:
                varying.add(name)

    def copy(self) -> Definitions:
        other = copy.copy(self)
        vars(other).update({key: value.copy() for key, value in vars(self).items()})
        return other

    def _add(self, name: str, expr: sympy.Expr) -> sympy.Symbol:
        symbol = sympy.Symbol(name)
        self.fingerprints.define(symbol, expr)
        self.expressions[name] = expr
        self._symbols.setdefault(self.fingerprints.of(symbol), symbol)
        return symbol

    def fresh(self, wanted: str) -> str:
        """Reserve `wanted`, or a name like it that means nothing yet."""
        name = next(n for n in (wanted + suffix for suffix in _suffixes()) if n not in self._taken)
        self._taken.add(name)
        return name

    def _numbered(self, letters: str) -> str:
        """The next of k_1, k_2, ..., with the first of `letters` that the user has not numbered."""
        self._counts[letters] = self._counts.get(letters, 0) + 1
        free = (letter for letter in letters if not self._users & {f"{letter}_1", f"{letter}1", f"{letter}_2"})
        return f"{next(free, letters[0] * 2)}_{self._counts[letters]}"

    def name(self, expr: sympy.Expr, meaning: str, *, called: str = "", letters: str = "") -> sympy.Expr:
        """A symbol for `expr`: one that it already has, or else `called`, or else a number on one of `letters`."""
        symbol = expr if expr.is_Atom else self._symbols.get(self.fingerprints.of(expr))
        if symbol is None:
            symbol = self._add(self.fresh(called or self._numbered(letters)), expr)
        if symbol.is_Symbol and symbol.name in self.expressions:
            self.meanings.setdefault(symbol.name, meaning)
        return symbol

    def recognise(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr`, with the names that it or its factors already have."""
        if expr.is_Atom or not self._symbols:
            return expr
        if symbol := self._symbols.get(self.fingerprints.of(expr)):
            return symbol
        if expr.is_Mul:
            return sympy.Mul(*map(self.recognise, expr.args))
        return self.recognise(expr.base) ** expr.exp if expr.is_Pow else expr


def _suffixes() -> Iterator[str]:
    yield ""
    yield from "abcdefgh"
    yield from (f"_{number}" for number in count(1))
