"""Checks on a system as a whole, for what would be misread though each equation can be read."""

from __future__ import annotations

import re
from collections.abc import Sequence

from compartmental.errors import InputError
from compartmental.formats.draft import Draft
from compartmental.formats.letters import GREEK
from compartmental.formats.trees import names_in, split_sign, tree_text
from compartmental.formats.typeset.definitions import Definitions
from compartmental.formats.typeset.refusals import refusal
from compartmental.formats.typeset.statements import Statement
from compartmental.formats.typeset.systems import Equation, System, broken_equation
from compartmental.formats.typeset.tokens import shown
from compartmental.kernel.expression import Node, walk

#: The letters that, by custom, run over groups.
_INDICES = frozenset("ijkl")
_INEQUALITIES = frozenset({"<", "<=", ">", ">="})


def check_no_index(system: System, near: Sequence[Statement]) -> None:
    """S_i may be the isolated susceptibles, but not if i is given a range, or if every compartment has it."""
    labels = [_INDICES & {*equation.name.subscript, *(equation.name.label or ())} for equation in system.equations]
    indices = frozenset().union(*labels)
    for statement in near:
        text = shown(statement.tokens)
        if indices.intersection(map(shown, statement.sides[:2])) and re.search(r"(?:^|= ?)[012]\b|\\in", text):
            raise refusal("index", f"the system, with {text},").at(line=statement.line)
    if indices.intersection(*labels):
        raise refusal("index", system.keys[0]).at(line=system.first.line)


def check_no_indexed_definition(draft: Draft, found: Definitions) -> None:
    """A definition of lambda_i is not applied to lambda_1, which must not then pass for a constant."""
    parameters = draft.parameters
    for definition in found.all:
        name = definition.name
        if _INDICES.intersection(name.subscript) and name.key not in {*parameters, *draft.let} and definition.mentions:
            meant = [other for other in parameters if other.startswith(f"{name.base}_") and other not in draft.values]
            if meant and (definition.statement in found.after or definition.statement in found.before):
                cause = f"the definition of {name.key} runs over an index, which cannot be represented"
                raise InputError(cause, f"Write it out for {', '.join(meant)}.", line=definition.statement.line)


def check_constants(draft: Draft, near: Sequence[Statement], found: Definitions) -> None:
    """A name that would pass for a constant, but that is said to be one of the population's classes, or to vary."""
    parameters = draft.parameters
    for statement in (statement for statement in near if statement.is_equality):
        for pieces in map(found.vocabulary.lex, statement.sides):
            names = [piece.name for piece in pieces if piece.type == "NAME"]
            others = [name for name in names if name.key not in draft.compartments]
            if len(others) != 1 or (key := others[0].key) not in parameters or key in draft.values:
                continue
            if len(pieces) == 1 and others[0].timed:
                raise refusal("time", f"through {key}(t)").at(line=statement.line)
            if len(names) > 2 and key[0].isupper() and all(p.type == "NAME" or p.text == "+" for p in pieces):
                raise InputError(
                    f"{key} is counted among the compartments here, but has no equation",
                    f"Add its equation, or define it beside the system, as in {key} = N - ...",
                    line=statement.line,
                )


def check_autonomous(tree: Node, found: Definitions) -> None:
    vocabulary = found.vocabulary
    for name in names_in(tree):
        if name in vocabulary.compartments or name in found.let:
            continue
        if name == vocabulary.time:
            raise refusal("time", name)
        if name in vocabulary.timed and name not in found.values:
            raise InputError(
                f"{name}({vocabulary.time}) is an undefined function of time: it has no equation and no definition",
                f"Define it beside the system, or write {name} alone if it is a constant.",
                line=vocabulary.timed[name],
            )
    if any(part.op in ("initial", "ddt") for part in walk(tree)):
        cause = "a rate uses an initial value or a derivative"
        raise InputError(cause, "Write a parameter, such as S_0, in its place.")


def check_nothing_is_lost(draft: Draft, system: System, near: Sequence[Statement]) -> None:
    """A row of the system that is a mistyped equation, or a condition on the others, must not be passed over."""
    positions = {equation.statement.position for equation in system.equations}
    blocks = {equation.statement.block for equation in system.equations}
    for statement in (statement for statement in near if statement.position in positions):
        text, left = shown(statement.tokens), shown(statement.sides[0])
        conditional = left in draft.compartments and re.search(r"\b(?:if|when)\W*$", statement.lead)
        if statement.block in blocks and (conditional or (left == "t" and statement.relations == [r"\neq"])):
            cause = f"the equations hold only where {text}: a piecewise or impulsive system cannot be represented"
            raise InputError(cause, "Import the equations of one regime, without the condition.", line=statement.line)
        broken = broken_equation(statement)
        if not broken or broken.key in draft.compartments or broken.key in draft.let:
            continue
        if broken.key in draft.parameters or _INEQUALITIES.isdisjoint(statement.relations[:1]):
            raise InputError(
                f"it is ambiguous what {text} says",
                "Write a derivative, one = and the right side; put any condition after a comma.",
                line=statement.line,
            )


def add_warnings(draft: Draft, system: System, others: Sequence[Equation], found: Definitions, prose: str) -> None:
    """Readings that are right as far as the text goes, but are often not what its author meant."""
    parameters, states = draft.parameters, {*draft.compartments, *draft.let}
    for equation in others:
        near = equation.statement in found.after or equation.statement in found.before
        if equation.key not in states and (near or equation.key in parameters) and equation not in system.equations:
            draft.warnings.append(f"The equation on line {equation.statement.line} is not part of the system.")
    free = [name for name in parameters if name not in draft.values]
    capitals = [name for name in free if name[0].isupper() and name.partition("_")[0] not in GREEK]
    if capitals:
        draft.notes.append(f"Taken as constant parameters, having no equation or definition: {', '.join(capitals)}.")
    draft.warnings += [f"{name} and var{name} are taken as two parameters." for name in free if f"var{name}" in free]
    terms = [
        (name, term) for name, rate in draft.equations.items() for term in (rate.args if rate.op == "+" else [rate])
    ]
    for name, (minus, term) in ((name, split_sign(term)) for name, term in terms):
        if minus and not {name, *draft.let}.intersection(names_in(term)):
            draft.warnings.append(f"{name} loses {tree_text(term)}, in which {name} does not appear.")
    if word := re.search("white noise|Brownian|Wiener|time-(?:dependent|varying)", prose):
        draft.warnings.append(f"The text beside the system says {word[0]!r}, but every parameter is taken as constant.")
    if all(sum(part.name in states for part in walk(term)) < 2 for _, term in terms) and not draft.let:
        draft.warnings.append("No term holds two compartments. If a parameter is a force of infection, define it.")
