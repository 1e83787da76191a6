"""What a file states beside its system: R0, initial values, and the ranges of parameters."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from compartmental.errors import InputError
from compartmental.formats.draft import Draft, StatedR0
from compartmental.formats.trees import names_in, symbol
from compartmental.formats.typeset.definitions import Definitions, same
from compartmental.formats.typeset.meaning import checked, read_tokens
from compartmental.formats.typeset.statements import Statement
from compartmental.formats.typeset.systems import Definition
from compartmental.formats.typeset.tokens import shown
from compartmental.kernel.expression import Node
from compartmental.model.expressions import to_sympy
from compartmental.model.parameters import Range


def add_stated_r0(draft: Draft, definitions: Definitions, stated: Iterable[Definition]) -> None:
    for definition in stated:
        line, problem = definition.statement.line, ""
        for side in reversed(definition.statement.sides[1 : definition.statement.relations.count("=") + 1]):
            try:
                node = _formula(draft, definitions, replace(definition, sides=[side]))
            except InputError as error:
                problem = problem or error.cause
                continue
            if node and not any(same(node, claim.stated) for claim in draft.claims):
                draft.claims.append(StatedR0(f"line {line}", node))
            if node:
                break
        else:
            draft.notes += [f"The R0 on line {line} is not made a claim: {problem}."] if problem else []


def _formula(draft: Draft, definitions: Definitions, definition: Definition) -> Node | None:
    """One side of R0 = ... as a claim; None if it is a number, or says only how R0 is defined."""
    if re.search(r"F ?V\^|^\\rho ?\(\w\)$", shown(definition.sides[0])):
        return None
    vocabulary, let, warnings = definitions.vocabulary, dict(definitions.let), len(definitions.warnings)
    vocabulary.claim = True
    try:
        node = definitions.read(definition)
        definitions.settle(node, far=True)
        node = _at_the_disease_free_state(node, definitions)
        used = names_in(node, *(tree for name, tree in definitions.let.items() if name not in let))
        if unknown := [n for n in used if n not in {*draft.parameters, *draft.compartments, *definitions.let}]:
            raise InputError(f"the equations have no {', '.join(unknown)}")
    except InputError:
        definitions.forget(let)
        raise
    finally:
        vocabulary.claim = False
        del definitions.warnings[warnings:]
    draft.let = dict(definitions.let)
    return node if names_in(node) else None


def _at_the_disease_free_state(node: Node, definitions: Definitions) -> Node:
    """A total such as N, in a formula for R0, is its value without disease."""
    total = definitions.let.get(node.name)
    if total and total.op == "+" and all(term.name in definitions.vocabulary.compartments for term in total.args):
        definitions.vocabulary.note(f"In the stated R0, {node.name} is taken at the disease-free state.")
        return Node("dfe", (symbol(node.name),))
    if node.op == "dfe":
        return node
    return node._replace(args=tuple(_at_the_disease_free_state(argument, definitions) for argument in node.args))


def add_initial_values(draft: Draft, definitions: Definitions) -> None:
    for name in draft.compartments:
        for definition in definitions.near(name, initial=True)[:1]:
            try:
                node = read_tokens(definition.sides[0], definitions.vocabulary)
            except InputError:
                continue
            if not names_in(node) and to_sympy(node).is_nonnegative:
                draft.initial[name] = node


def add_ranges(draft: Draft, statements: Sequence[Statement], definitions: Definitions) -> None:
    r"""0 < p < 1 and p \in [0, 1]. A range that the stated value breaks is left out."""
    vocabulary, parameters = definitions.vocabulary, draft.parameters
    for statement in statements:
        texts, relations = [shown(side).replace(" ", "") for side in statement.sides], statement.relations
        if len(relations) == 2 and set(relations) <= {"<", "<="}:
            named, text = (
                statement.sides[1],
                f"{'(['[relations[0] == '<=']}{texts[0]},{texts[2]}{')]'[relations[1] == '<=']}",
            )
        elif relations == [r"\in"]:
            named, text = statement.sides[0], texts[1]
        else:
            continue
        found, pieces = (
            re.fullmatch(r"([(\[])([0-9]+(?:\.[0-9]+)?),([0-9]+(?:\.[0-9]+)?)([)\]])", text),
            vocabulary.lex(named),
        )
        if found and len(text) < 30 and len(pieces) == 1 and (name := pieces[0].name.key) in parameters:
            low, high = (to_sympy(checked(end)) for end in (found[2], found[3]))
            limits, value = Range(low, high, found[1] == "[", found[4] == "]"), draft.values.get(name)
            if low < high and (value is None or (to_sympy(value).is_real and to_sympy(value) in limits)):
                draft.ranges.setdefault(name, str(limits))
