"""R0 and the steps to it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import sympy
from rich.console import Console
from rich.text import Text

from compartmental.analysis.disease_free import DiseaseFreeState
from compartmental.analysis.reproduction import ReproductionNumber
from compartmental.analysis.symbolic.definitions import needed
from compartmental.claims.wording import formula_text, number_text
from compartmental.model.model import Model
from compartmental.report.terminal.console import (
    Row,
    formula,
    lines,
    plain,
    print_heading,
    print_indented,
    print_rows,
    print_sentences,
    prose,
)
from compartmental.report.terminal.formulas import definition_lines, equation, matrix_lines, shortened

_MOST_ROUTES = 12


def print_r0_alone(number: ReproductionNumber | None, absence: str, console: Console) -> None:
    if number is None:
        print_heading(console, "No R0")
        print_indented(console, prose(absence))
        return
    generation = number.next_generation
    print_disease_free(generation.state, generation.model, console)
    print_r0(number, number.value, console, matrices=False)
    print_sentences(console, generation.model.notes)


def print_disease_free(state: DiseaseFreeState, model: Model, console: Console) -> None:
    print_heading(console, "Disease-free state")
    uninfected = {name: value for name, value in state.named.items() if name not in model.infected}
    print_indented(console, definition_lines(uninfected, model) if uninfected else plain("Every compartment is empty."))
    print_rows(console, [("where", definition_lines(state.definitions, model))] if state.definitions else [])
    print_sentences(console, state.notes)


def print_r0(number: ReproductionNumber, value: float | None, console: Console, matrices: bool = True) -> None:
    generation = number.next_generation
    model, definitions = generation.model, dict(number.definitions)
    print_heading(console, "Reproduction number")
    infections = {name: rate for name, rate in generation.new_infections.items() if rate != 0}
    split = lines(Text.assemble(f"into {name}: ", shortened(rate, model)) for name, rate in infections.items())
    rows: list[Row] = [("new cases", split)]
    if matrices:
        rows += [(name, matrix_lines(getattr(generation, name), model.infected, model)) for name in ("F", "V")]
        definitions = needed([generation.F, generation.V], generation.definitions) | definitions
    rows += _number_rows(number, model)
    if definitions:
        rows.append(("where", lines(_explained(definitions, number.meanings, model))))
    if value is not None:
        rows.append(("value", plain(number_text(value), "bold")))
    rows += _condition_rows(number)
    print_rows(console, rows)
    print_sentences(console, (note for note in number.notes if note not in (*generation.state.notes, *model.notes)))


def _number_rows(number: ReproductionNumber, model: Model) -> Iterator[Row]:
    if number.expression is None:
        yield "R0", plain(f"the spectral radius of this matrix, for {', '.join(number.types)}:")
        yield "", matrix_lines(number.matrix, number.types, model)
    else:
        yield "R0", formula(formula_text(number.expression, model))
    if 1 < len(number.routes) <= _MOST_ROUTES:
        yield "routes", lines(Text.assemble(f"{r.label}: ", shortened(r.term, model)) for r in number.routes)
    elif len(number.routes) == 1:
        yield "route", plain(number.routes[0].label)


def _explained(definitions: Mapping[str, sympy.Expr], meanings: Mapping[str, str], model: Model) -> Iterator[Text]:
    for name, value in definitions.items():
        meaning = [prose(f"  ({meanings[name]})", "dim")] if meanings.get(name) else []
        yield Text.assemble(equation(name, value, model), *meaning)


def _condition_rows(number: ReproductionNumber) -> Iterator[Row]:
    doubtful = [condition for condition in number.conditions if condition.status != "holds"]
    if not doubtful:
        yield "A1 to A5", plain("hold (van den Driessche and Watmough)")
    for condition in doubtful:
        yield condition.name, prose(f"{condition.status}: {condition.reason} {condition.consequence or ''}")
