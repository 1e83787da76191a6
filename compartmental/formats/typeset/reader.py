"""From the text of a file to the draft of a spec."""

from __future__ import annotations

import re
from collections.abc import Sequence

from compartmental.errors import InputError
from compartmental.formats.draft import Draft, check_size
from compartmental.formats.letters import GREEK
from compartmental.formats.trees import tree_text
from compartmental.formats.typeset import doubts
from compartmental.formats.typeset.beside import add_initial_values, add_ranges, add_stated_r0
from compartmental.formats.typeset.definitions import Definitions, same
from compartmental.formats.typeset.document import read_document
from compartmental.formats.typeset.meaning import checked, within_the_stack
from compartmental.formats.typeset.plain import unmarked_blocks
from compartmental.formats.typeset.rates import read_rate, without_derivatives
from compartmental.formats.typeset.refusals import refusal
from compartmental.formats.typeset.statements import Statement, read_statements
from compartmental.formats.typeset.systems import (
    Definition,
    Equation,
    System,
    classify,
    find_systems,
    total_of,
)
from compartmental.formats.typeset.tokens import plain_characters, shown
from compartmental.kernel.expression import Node

MAX_CHARACTERS = 1_000_000
MAX_STATEMENTS = 5_000
MAX_TOKENS = 30_000
_NO_LINE = 10**9


@within_the_stack()
def read_typeset(text: str, latex: bool = False, choice: int | None = None) -> Draft:
    """The system of equations in `text`, or the `choice`-th of several."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"the text is longer than {MAX_CHARACTERS:,} characters", "Import the model's section alone.")
    document = read_document(plain_characters(text), latex)
    marked = classify(_statements(read_statements(document.blocks)))[0]
    whole_paper = len(marked) > 1 and r"\begin{document}" in text
    guessed, splits = ([], {}) if whole_paper else unmarked_blocks(document, only_source=len(marked) < 2)
    statements = _statements(read_statements(sorted([*document.blocks, *guessed], key=lambda block: block.line)))
    equations, definitions = classify(statements)
    check_size(len({equation.key for equation in equations}))
    systems = find_systems(equations, definitions)
    if not systems:
        raise _nothing_found(text, statements)
    index = _chosen(systems, choice)
    system, start = systems[index], systems[index].first.line if index else 0
    stop = systems[index + 1].first.line if index + 1 < len(systems) else _NO_LINE
    found = Definitions(system, definitions, statements, stop)
    near = [statement for statement in statements if statement in found.after or statement in found.before]
    doubts.check_no_index(system, near)
    draft = _read_system(system, found)
    doubts.check_nothing_is_lost(draft, system, near)
    doubts.check_no_indexed_definition(draft, found)
    doubts.check_constants(draft, near, found)
    prose = " ".join(text.split("\n")[system.last.line - 1 : system.last.tokens[-1].line + 4])
    doubts.add_warnings(draft, system, equations if len(systems) == 1 else [], found, prose)
    add_initial_values(draft, found)
    add_ranges(draft, near, found)
    stated = [d for d in definitions if d.name.is_r0 and d.arguments != ("0",) and start <= d.statement.line < stop]
    add_stated_r0(draft, found, [d for d in stated if d.name.key not in draft.values][:20])
    own = sorted({token.line for statement in found.used for token in statement.tokens})
    products = ", ".join(dict.fromkeys(split for line in own for split in splits.get(line, ())))
    draft.notes[:0] = [
        *system.notes,
        *([f"Read as products: {products}."] if products else []),
        *found.vocabulary.notes,
    ]
    draft.source = system.place
    return draft


def _statements(statements: list[Statement]) -> list[Statement]:
    if len(statements) > MAX_STATEMENTS:
        raise InputError(f"there are more than {MAX_STATEMENTS:,} formulas", "Import the model's section alone.")
    for statement in statements:
        if len(statement.tokens) > MAX_TOKENS:
            cause = f"a formula has more than {MAX_TOKENS:,} symbols"
            raise InputError(cause, "Name some of its parts.", line=statement.line)
    return statements


def _nothing_found(text: str, statements: Sequence[Statement]) -> InputError:
    for statement in statements:
        if statement.is_equality and re.search(r"[({] ?[tnk] ?\+ ?(?:1|h|\\Delta t) ?[)}]$", shown(statement.sides[0])):
            return refusal("discrete").at(line=statement.line)
        if statement.is_equality and re.search(r"_\{xx\}|\\nabla", shown(statement.sides[-1])):
            return refusal("diffusion").at(line=statement.line)
    included = r" \input and \include are not followed." if re.search(r"\\in(?:put|clude)\b", text) else ""
    return InputError(
        "no differential equation was found",
        rf"Write each as dS/dt = ..., \frac{{dS}}{{dt}} = ... or \dot S = ...{included}",
    )


def _chosen(systems: Sequence[System], choice: int | None) -> int:
    if (choice is None and len(systems) == 1) or (choice is not None and 1 <= choice <= len(systems)):
        return (choice or 1) - 1
    rows = []
    for number, system in enumerate(systems, 1):
        flaw = next((equation.flaw.cause for equation in system.equations if equation.flaw), "")
        rows.append(f"{number}: {system.place}: {flaw or ', '.join(system.keys)}")
    count = f"the file holds {len(systems)} system{'s' * (len(systems) > 1)} of equations"
    cause = count if choice is None else f"there is no system {choice}: {count}"
    raise InputError(cause, "\n    ".join(["Choose one with --system N:", *rows]))


def _without_totals(system: System, found: Definitions) -> list[Equation]:
    """The equations, less that of a total which is defined as the sum of the others."""
    kept, keys = [], set(system.keys)
    for equation in system.equations:
        if total := total_of(equation.key, keys - {equation.key}, found.all):
            found.vocabulary.note(
                f"The equation for {equation.key} on line {equation.statement.line} is left out, since line "
                f"{total.statement.line} defines {equation.key} by the other compartments."
            )
        else:
            kept.append(equation)
    return kept


def _learn_names(equations: Sequence[Equation], found: Definitions) -> None:
    vocabulary, names = found.vocabulary, [equation.name for equation in equations]
    near: list[Definition] = [d for d in found.all if d.statement in found.after or d.statement in found.before]
    vocabulary.time = equations[0].time
    vocabulary.words = {name.base for name in names if len(name.base) > 1 and name.base not in GREEK}
    singles = {name.key for name in names}
    for word in sorted(vocabulary.words):
        if all(letter in singles for letter in word):
            raise InputError(f"it is ambiguous whether {word} is one compartment or a product", f"Rename {word}.")
    letters = (d.name.base for d in near if len(d.name.base) > 1 and d.name.base not in GREEK)
    vocabulary.words |= {word for word in letters if vocabulary.words and not singles.intersection(word)}
    for name in names:
        vocabulary.see(name)
    vocabulary.observe(side for equation in equations for side in equation.statement.sides)
    vocabulary.raised = {name.key for name in names if name.superscript}
    vocabulary.compartments = list(dict.fromkeys(map(vocabulary.spelled, names)))
    # I^2 = ... says something about a square, and defines nothing.
    defined = [
        d.name
        for d in near
        if d.arguments != ("0",) and not d.name.is_r0 and d.name.label not in (("2",), ("3",), None)
    ]
    vocabulary.known = {*vocabulary.compartments, *(name.key for name in defined)}
    vocabulary.raised |= {name.key for name in defined if name.superscript}


def _read_system(system: System, found: Definitions) -> Draft:
    vocabulary, equations = found.vocabulary, _without_totals(system, found) or system.equations
    for equation in equations:
        if equation.flaw:
            raise equation.flaw.at(line=equation.statement.line)
    try:
        _learn_names(equations, found)
    except InputError as error:
        raise error.at(line=system.first.line) from None
    rates: dict[str, Node] = {}
    sources: dict[str, Equation] = {}
    for equation in equations:
        try:
            name, rate = vocabulary.spelled(equation.name), read_rate(equation, vocabulary)
            if name in rates and not same(rates[name], rate):
                _note_or_refuse_repeat(sources[name], equation, found)
            rates[name], sources[name] = rate, equation
        except InputError as error:
            raise error.at(line=equation.statement.line) from None
    for name, equation in sources.items():
        try:
            written, rates[name] = rates[name], without_derivatives(rates[name], rates, (name,))
            if written != rates[name]:
                found.warnings.append(
                    f"The derivatives on the right of line {equation.statement.line} are written out."
                )
            defined = len(found.let) if name != next(iter(sources)) else 0
            found.settle(rates[name])
            for tree in (rates[name], *list(found.let.values())[defined:]):
                doubts.check_autonomous(tree, found)
            checked(tree_text(rates[name]))
        except InputError as error:
            raise error.at(line=equation.statement.line) from None
    return Draft(list(rates), rates, let=dict(found.let), values=dict(found.values), warnings=list(found.warnings))


def _note_or_refuse_repeat(first: Equation, second: Equation, found: Definitions) -> None:
    lines = f"lines {first.statement.line} and {second.statement.line}"
    if first.shape != second.shape:
        raise InputError(
            f"{lines} give two different equations for {first.key}", "Remove one, or correct its left side."
        )
    letters = " and ".join(sorted(first.mentions ^ second.mentions))
    found.vocabulary.note(
        f"The equation for {first.key} is on {lines}, with {letters} for one letter; the later is taken."
    )
