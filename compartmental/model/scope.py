"""The names of one model, and the reading of expressions in those names."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import sympy

from compartmental.errors import InputError
from compartmental.kernel.expression import (
    CLAIM_FUNCTIONS,
    MAX_EXPONENT,
    Node,
    ParseError,
    parse,
    parse_relations,
    walk,
)
from compartmental.model.expressions import CLAIM_CALLS, R0, to_sympy
from compartmental.model.names import normalise, read_name, unknown
from compartmental.model.parameters import Parameter, as_text
from compartmental.model.source import Source

MAX_CHARACTERS = 200_000
MAX_WRITTEN_SIZE = 200_000
MAX_WRITTEN_DEPTH = 100


class _Extent(NamedTuple):
    size: int
    depth: int
    power: float


class Scope:
    """Without declared parameters, each new name that is read becomes a positive parameter."""

    def __init__(self, source: Source, compartments: Sequence[str], parameters: Mapping[str, Parameter] | None) -> None:
        self.source, self.compartments = source, tuple(compartments)
        self.parameters = dict(parameters or {})
        self.let: dict[str, sympy.Expr] = {}
        self._open = parameters is None
        self._known = dict.fromkeys([*compartments, *self.parameters])
        self._written: dict[str, sympy.Expr] = {}
        self._extents: dict[sympy.Basic, _Extent] = {}

    def define(self, definitions: Mapping[str, object]) -> None:
        """Read the `let` table, whose entries come in any order."""
        for name in definitions:
            if name in self._known:
                role = "compartment" if name in self.compartments else "parameter"
                cause = f"{name} is both a {role} and defined under [let]"
                raise InputError(cause, "Keep one of the two, or rename one.", line=self.source.line("let", name))
        self._known.update(dict.fromkeys(definitions))
        trees = {}
        for name, value in definitions.items():
            with self.source.at("let", name):
                trees[name] = self.tree(self.plain(value))
        uses = {name: [n.name for n in walk(tree) if n.name in trees] for name, tree in trees.items()}
        try:
            order = list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
            cause = f"the definitions under [let] go round in a cycle: {' uses '.join(cycle)}"
            raise InputError(
                cause, "Write one of them without the others.", line=self.source.line("let", cycle[0])
            ) from None
        if all(used in list(trees)[:index] for index, name in enumerate(trees) for used in uses[name]):
            order = list(trees)
        for name in order:
            with self.source.at("let", name):
                self._written[name] = self.written_out(trees[name])
                self.let[name] = to_sympy(trees[name])

    def plain(self, value: object, endemic: bool = False) -> str:
        """An expression or a relation in the plain syntax. In LaTeX, `endemic` lets S^* mean ee(S)."""
        text = as_text(value).strip()
        if len(text) > MAX_CHARACTERS:
            raise InputError(
                f"an expression is longer than {MAX_CHARACTERS:,} characters", "Name its parts under [let]."
            )
        if text.startswith("$") and text.endswith("$") and self.source.latex:
            declared = {name: p.latex for name, p in self.parameters.items() if p.latex}
            states = [sympy.Symbol(name) for name in self.compartments]
            varying = [*self.compartments, *(name for name, expr in self._written.items() if expr.has(*states))]
            return self.source.latex(text, tuple(self._known), varying, declared, endemic)
        if "\\" in text or "$" in text:
            remedy = r"In a spec file, LaTeX goes between dollars in single quotes, as in '$\frac{a}{b}$'."
            raise InputError(f"{text[:60]!r} is not in the plain syntax", remedy)
        return normalise(text)

    def claimed(self, value: object, endemic: bool = False) -> str:
        """As `plain`, but R_0 is R0 unless the model has that name, and k1 is refused where the model has k_1.

        Read as new parameters, they would make a true claim false.
        """
        text = self.plain(value, endemic)
        if "R_0" not in self._known:
            text = re.sub(r"\bR_0\b", "R0", text)
        for name in re.findall(r"\b[^\W\d]\w*", text):
            if name not in self._known and name != "R0":
                alike = [known for known in self._known if known.replace("_", "") == name.replace("_", "")]
                if alike:
                    raise unknown("name", name, alike)
        return text

    def tree(self, text: str) -> Node:
        """The tree of a plain expression whose names are all known."""
        try:
            return self._checked(parse(text))
        except ParseError as error:
            raise InputError(error.cause, error.remedy) from None

    def expression(self, value: object, what: str, state: bool = True) -> sympy.Expr:
        """One of the model's own expressions, with `let` names kept if it may depend on the `state`."""
        tree = self.tree(self.plain(value))
        written = self.written_out(tree)
        self.check_use(written, what, state)
        return to_sympy(tree) if state and self.let else written

    def relation(self, text: str) -> list[sympy.Expr]:
        """Both sides of each comparison in a plain relation, written out."""
        try:
            relations = parse_relations(text)
        except ParseError as error:
            raise InputError(error.cause, error.remedy) from None
        return [self.written_out(self._checked(side)) for left, _, right in relations for side in (left, right)]

    def check_use(self, written: sympy.Expr, what: str, state: bool, derived: bool = False) -> None:
        """Refuse compartments unless `state`, and R0, dfe(...) and the like unless `derived`."""
        if not derived and written.has(R0, *CLAIM_CALLS.values()):
            raise InputError(
                f"{what} cannot use R0 or {', '.join(CLAIM_FUNCTIONS)}, which are derived from the model",
                "They are for claims. Call a parameter of your own R_0 or R0_value.",
            )
        if not state and (used := [name for name in self.compartments if written.has(sympy.Symbol(name))]):
            raise InputError(f"{what} cannot depend on the compartment {used[0]}", "Use parameters and numbers.")

    def written_out(self, tree: Node) -> sympy.Expr:
        """The tree with its `let` names replaced, if that stays within the limits."""
        written = to_sympy(tree, self._written)
        size, depth, power = self._extent(written)
        for excess, found in (
            (size > MAX_WRITTEN_SIZE, f"more than {MAX_WRITTEN_SIZE:,} parts"),
            (depth > MAX_WRITTEN_DEPTH, f"more than {MAX_WRITTEN_DEPTH} levels"),
            (power > MAX_EXPONENT, f"an exponent larger than {MAX_EXPONENT}"),
        ):
            if excess:
                remedy = "Look for definitions that build on one another many times over."
                raise InputError(f"with its let names written out, this expression has {found}", remedy)
        return written

    def _extent(self, expr: sympy.Basic) -> _Extent:
        if not expr.args:
            return _Extent(1, 1, 1)
        if expr not in self._extents:
            sizes, depths, powers = zip(*map(self._extent, expr.args), strict=True)
            exponent = abs(float(expr.exp)) if expr.is_Pow and expr.exp.is_Rational else 1
            self._extents[expr] = _Extent(1 + sum(sizes), 1 + max(depths), max(powers) * max(exponent, 1))
        return self._extents[expr]

    def _checked(self, tree: Node) -> Node:
        for node in walk(tree):
            if node.op == "name" and node.name not in self._known and node.name != "R0":
                read_name(node.name)
                if not self._open:
                    raise unknown("name", node.name, [*self._known, "R0"], "A new parameter goes under [parameters].")
                self._known[node.name] = None
                self.parameters[node.name] = Parameter(node.name)
        return tree
