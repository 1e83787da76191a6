"""Chooses, among all that a file says about a name, the definition that belongs to one system."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from itertools import islice

import sympy
from sympy.core.function import AppliedUndef

from compartmental.errors import InputError
from compartmental.formats.trees import add, names_in, number, substitute, symbol, tree_text
from compartmental.formats.typeset.meaning import checked, read_tokens
from compartmental.formats.typeset.statements import Statement
from compartmental.formats.typeset.systems import NEAR, Definition, System
from compartmental.formats.typeset.tokens import shown
from compartmental.formats.typeset.vocabulary import Vocabulary
from compartmental.kernel.expression import Node, walk
from compartmental.model.expressions import to_sympy

_SUPPOSING = re.compile(
    r"\b(?:if|when|whenever|for|case|suppose|setting|putting|at|unless|either|or|not)\b(?: that| of)?\W*$",
    re.IGNORECASE,
)
_DEFINING = re.compile(r"force|incidence|defin|denot|\bwhere\W*$", re.IGNORECASE)
_MAX_NODES = 20_000


def same(one: Node, other: Node) -> bool:
    """Whether two printings are one expression, judged at two points that have nothing special about them."""
    if one == other:
        return True
    left, right = (to_sympy(checked(tree_text(tree))) for tree in (one, other))
    unknowns = sorted(left.free_symbols | right.free_symbols | sympy.Tuple(left, right).atoms(AppliedUndef), key=str)
    for shift in (2, 3):
        point = {
            unknown: sympy.Float(math.sqrt(shift + 0.37 * index) % 1 + 0.1) for index, unknown in enumerate(unknowns)
        }
        values = left.xreplace(point).evalf(), right.xreplace(point).evalf()
        if not all(value.is_finite for value in values) or abs(values[0] - values[1]) > 1e-11 * abs(values[0]):
            return False
    return True


class Definitions:
    """The definitions that apply to `system`, read as they are needed."""

    def __init__(
        self, system: System, definitions: Sequence[Definition], statements: Sequence[Statement], stop: int
    ) -> None:
        """`stop` is the line on which the next system begins."""
        self.system, self.all = system, definitions
        self._by_name: dict[str, list[Definition]] = {}
        for definition in definitions:
            self._by_name.setdefault(definition.name.key, []).append(definition)
        self.vocabulary = Vocabulary(apply=self.apply)
        self.let: dict[str, Node] = {}
        self.values: dict[str, Node] = {}
        self.warnings: list[str] = []
        self.used = [equation.statement for equation in system.equations]
        self._open: list[str] = []
        self._settled: set[str] = set()
        self.after = _chain([s for s in statements if system.first.line <= s.line < stop], system.last, system)
        self.before = _chain([s for s in reversed(statements) if s.line < system.first.line], system.first, system)

    def named(self, key: str) -> list[Definition]:
        return [d for d in self._by_name.get(key, ()) if d.arguments != ("0",) and key not in d.mentions]

    def near(self, key: str, initial: bool = False) -> list[Definition]:
        """The definitions of `key` just after the system, or else those just before it."""
        found = [d for d in self._by_name.get(key, ()) if (d.arguments == ("0",)) == initial]
        found = [d for d in found if not _SUPPOSING.search(d.statement.lead)]
        after = [d for d in found if d.statement in self.after]
        return after or [d for d in reversed(found) if d.statement in self.before]

    def of_state(self, definition: Definition, seen: tuple[str, ...] = ()) -> bool:
        """Whether it depends on the compartments, directly or through another definition."""
        if definition.mentions & set(self.vocabulary.compartments):
            return True
        seen = (*seen, definition.name.key)
        inner = (d for key in sorted(definition.mentions - set(seen)) for d in (self.near(key) or self.named(key))[:1])
        return len(seen) < 4 and any(self.of_state(d, seen) for d in inner)

    def candidates(self, key: str, far: bool) -> list[Definition]:
        """A definition in the compartments counts at a distance too; any other, beside the system unless `far`."""
        anywhere = [d for d in self.named(key) if {*d.arguments} <= {*self.vocabulary.compartments, "t"}]
        anywhere = [d for d in anywhere if far or not self._is_equilibrium_condition(d)]
        near = [d for d in self.near(key) if d in anywhere]
        plain = [d for d in anywhere if not _SUPPOSING.search(d.statement.lead)]
        # Further on, the same letter may be an eigenvalue or a step in a proof.
        earlier = [
            d
            for d in plain
            if d.statement.line < self.system.first.line or d.is_total or _DEFINING.search(d.statement.lead[-150:])
        ]
        for tier in (near, earlier):
            if found := [d for d in tier if self.of_state(d) and not self._is_foreign(d)]:
                return found
        if far and not near and len({shown(d.sides[0]) for d in plain}) == 1:
            return plain[:1]
        if not near:
            for other in [d for d in anywhere if d.mentions][:1]:
                self.warnings.append(
                    f"{key} is kept as a parameter. Line {other.statement.line} says {shown(other.statement.tokens)}, "
                    "but not beside the system; add it under [let] if it applies."
                )
        return near

    def _is_equilibrium_condition(self, definition: Definition) -> bool:
        """Whether it holds at an equilibrium alone, as Lambda = beta S I + mu S does, with or without stars."""
        compartments, names = self.vocabulary.compartments, {definition.name.key, *definition.mentions}
        starred = {name for name in definition.mentions if name.partition("_star")[0] in compartments}
        if starred - {*compartments}:
            return True
        if not any(equation.mentions == names for equation in self.system.equations) or definition.arguments:
            return False
        try:
            value = {definition.name.key: read_tokens(definition.sides[0], self.vocabulary)}
            rates = (
                read_tokens(e.statement.sides[-1], self.vocabulary)
                for e in self.system.equations
                if e.mentions == names
            )
            return any(same(add([number(1), substitute(rate, value)]), number(1)) for rate in rates)
        except InputError:
            return False

    def _is_foreign(self, definition: Definition) -> bool:
        """Whether it stands away from the system and is a total over another system's compartments."""
        if definition.statement in self.after or not self._missing(definition):
            return False
        return any(self.of_state(other) and not self._missing(other) for other in self.named(definition.name.key))

    def _missing(self, definition: Definition) -> list[str]:
        """In a total such as N = S + I + R, the terms that are neither compartments nor totals of them."""
        if not definition.is_total:
            return []
        terms = [piece.name.key for piece in self.vocabulary.lex(definition.sides[0]) if piece.type == "NAME"]
        others = [key for key in terms if key not in self.vocabulary.compartments]
        defined = {
            key for key in others for d in self.named(key) if d.mentions and definition.name.key not in d.mentions
        }
        return [key for key in others if key not in defined and key[0].isupper()] if others != terms else []

    def read(self, definition: Definition) -> Node:
        statement = definition.statement
        if statement.stray_row:
            raise stray_error(statement)
        if definition.name.key in self._open:
            cause = f"the definition of {definition.name.key} uses itself"
            raise InputError(cause, "Define it by other names.", line=statement.line)
        if len(self._open) > 20:
            raise InputError("definitions are nested more than 20 deep", "Write some out.", line=statement.line)
        self._open.append(definition.name.key)
        self.used.append(statement)
        try:
            self.vocabulary.observe(definition.sides[:1])
            return read_tokens(definition.sides[0], self.vocabulary)
        finally:
            self._open.pop()

    def choose(self, key: str, far: bool) -> tuple[Definition, Node] | None:
        candidates = self.candidates(key, far)
        if not candidates:
            return None
        first = candidates[0]
        if missing := self._missing(first):
            self.warnings.append(
                f"{key} is kept as a constant: line {first.statement.line} makes it a total with "
                f"{', '.join(missing)}, for which there is no equation."
            )
            return None
        if value := self.quantity(first):
            return first, value
        node = self.read(first)
        for other in candidates[1:]:
            if other.sides[0] == first.sides[0] or self._missing(other) or self._agrees(other, node):
                continue
            if self.of_state(other):
                raise InputError(
                    f"it is ambiguous which definition of {key} applies: line {first.statement.line} has "
                    f"{shown(first.sides[0])}, and line {other.statement.line} has {shown(other.sides[0])}",
                    "Import a copy of the system with only the one that applies.",
                    line=other.statement.line,
                )
            self.warnings.append(f"{key} is taken from line {first.statement.line}, not line {other.statement.line}.")
        return first, node

    def _agrees(self, other: Definition, node: Node) -> bool:
        try:
            second = self.read(other)
        except InputError:
            return False
        # N = N_1 + N_2 and N = S + I + R may be one total, given in two ways.
        totals = all(part.op in ("+", "name") for tree in (node, second) for part in walk(tree))
        partial = totals and not set(names_in(node, second)) <= set(self.vocabulary.compartments)
        return same(node, second) or partial

    def quantity(self, definition: Definition) -> Node | None:
        """A number with its unit, such as 0.5 per day: the number."""
        side = definition.sides[0]
        at = next((index for index, token in enumerate(side) if token.kind == "name" and len(token.text) > 2), 0)
        unit = at and re.fullmatch("(?:day|year|week|month|hour|person|people|individual|cell|per)s?", side[at].text)
        digits = side[: at - (side[at - 1].text in "/(")]
        if unit and digits and not any(token.kind == "name" for token in digits):
            node = read_tokens(digits, self.vocabulary)
            return None if names_in(node) else node
        return None

    def apply(self, key: str, arguments: list[Node]) -> Node | None:
        """The value of a function that the file defines."""
        if key in self.vocabulary.compartments:
            return None
        found = [d for d in self.named(key) if len(d.arguments) == len(arguments)]
        near = [d for d in self.near(key) if d in found]
        if not near and len({shown(d.sides[0]) for d in found}) != 1:
            return None
        definition = (near or found)[0]
        if len({shown(d.sides[0]) for d in near}) > 1:
            cause = f"it is ambiguous which definition of the function {key} applies"
            raise InputError(cause, "Keep only one beside the system.", line=near[1].statement.line)
        if key in self.vocabulary.bare:
            cause = f"it is ambiguous whether {key} alone is the function defined on line {definition.statement.line}"
            raise InputError(cause, "Write its arguments everywhere, or rename the constant.")
        body = substitute(self.read(definition), dict(zip(definition.arguments, arguments, strict=True)))
        if next(islice(walk(body), _MAX_NODES, None), None):
            raise InputError(f"the function {key} expands to more than {_MAX_NODES:,} terms", "Simplify it.")
        if arguments == list(map(symbol, definition.arguments)) and same(self.let.setdefault(key, body), body):
            return symbol(key)
        return body

    def settle(self, tree: Node, far: bool = False) -> None:
        """Find the definition or the value of every name in the tree, and of every name in those."""
        waiting = names_in(tree, *self.let.values())
        while waiting:
            key = waiting.pop(0)
            if key in self._settled or key in self.vocabulary.compartments:
                continue
            self._settled.add(key)
            if key not in self.let and (chosen := self.choose(key, far)):
                definition, node = chosen
                (self.let if names_in(node) else self.values)[key] = node
                if definition.statement not in self.after:
                    self.vocabulary.note(f"{key} = {tree_text(node)} is taken from line {definition.statement.line}.")
            waiting += names_in(self.let[key]) if key in self.let else []

    def forget(self, let: dict[str, Node]) -> None:
        """Go back to the definitions `let`."""
        self._settled -= self.let.keys() - let.keys()
        self.let = let


def _chain(statements: Sequence[Statement], start: Statement, system: System) -> set[Statement]:
    """The statements that follow on from `start`, or lead up to it, with little prose between one and the next."""
    near, position = set(), start.position
    for statement in statements:
        if not system.first.line <= statement.line <= system.last.line:
            close = abs(statement.position - position) <= NEAR and abs(statement.position - start.position) <= 4 * NEAR
            if not close or statement.section != start.section:
                break
            position = statement.position
        near.add(statement)
    return near


def stray_error(statement: Statement) -> InputError:
    return InputError(
        f"it is ambiguous whether {shown(statement.strays)} belongs to the equation on line {statement.line}",
        "Join it to the equation with an operator, or remove it.",
        line=statement.strays[0].line,
    )
