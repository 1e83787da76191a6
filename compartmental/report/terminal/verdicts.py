"""A spec's verdicts: a table, and then the details of what failed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

import sympy
from rich.console import Console
from rich.text import Text

from compartmental.analysis.symbolic.definitions import needed
from compartmental.claims.explanations.parts import DIFFERENCE
from compartmental.claims.results import VERDICTS, ClaimResult, Comparison, Sides, SpecResult, Verdict
from compartmental.claims.wording import exact_text, number_text, values_text
from compartmental.model.expressions import read_expression
from compartmental.model.model import Model
from compartmental.model.spec import Claim
from compartmental.report.terminal.console import (
    VERDICT_STYLES,
    Row,
    formula,
    lines,
    plain,
    print_heading,
    print_indented,
    print_rows,
    print_sentences,
    print_table,
    prose,
)
from compartmental.report.terminal.formulas import definition_lines, shortened
from compartmental.search.decision import Argument

_MOST_PARTS = 8


def print_verdicts(result: SpecResult, console: Console, details: bool = True, proofs: bool = False) -> None:
    spec = result.spec
    console.print()
    if spec.title:
        console.print(plain(spec.title, "bold"))
    if spec.path:
        console.print(plain(str(spec.path), "dim" if spec.title else "bold"))
    console.print()
    if result.claims:
        _print_table(result, console)
    else:
        print_indented(
            console, plain("This spec has no claims. To see what can be derived, use: compartmental analyze")
        )
    if details:
        _print_details(result, console, proofs)


def print_totals(results: Sequence[SpecResult], console: Console) -> None:
    totals = {verdict: sum(result.counts[verdict] for result in results) for verdict in VERDICTS}
    console.print()
    console.print(Text.assemble((f"In {len(results)} specs, ", "bold"), _counts(totals)))


def _counts(counts: Mapping[Verdict, int]) -> Text:
    total = sum(counts.values())
    parts = [plain(f"{count} {verdict}", VERDICT_STYLES[verdict]) for verdict, count in counts.items() if count]
    return Text.assemble(f"{total} claim{'s' * (total != 1)}{': ' * bool(parts)}", Text(", ").join(parts))


def _place(claim: Claim) -> str:
    return f"{claim.where} (added)".strip() if claim.added else claim.where


def _print_table(result: SpecResult, console: Console) -> None:
    placed = any(_place(claim.claim) for claim in result)
    rows = [
        [plain(one.id), plain(one.verdict, VERDICT_STYLES[one.verdict]), plain(one.claim.kind)]
        + [plain(_place(one.claim))] * placed
        for one in result
    ]
    print_table(console, ["claim", "verdict", "kind"] + ["where"] * placed, rows, keep="verdict")
    console.print()
    print_indented(console, _counts(result.counts))


def _print_details(result: SpecResult, console: Console, proofs: bool) -> None:
    groups = [
        (f"Refuted: {consequence}", list(claims))
        for consequence, claims in groupby(result.discrepancies, lambda claim: claim.consequence)
    ]
    groups += [
        ("Undecided", [claim for claim in result if claim.verdict == "undecided"]),
        ("Equivalent: the same threshold", [claim for claim in result if claim.verdict == "equivalent"]),
        ("True, although a step of the proof is not", [c for c in result if c.verdict == "proved" and c.invalid_steps]),
        ("Proved", [c for c in result if c.verdict == "proved" and not c.invalid_steps and (proofs or c.notes)]),
    ]
    for heading, claims in groups:
        if claims:
            print_heading(console, heading)
        for claim in claims:
            console.print()
            print_indented(console, Text.assemble(plain(claim.id, "bold"), "  ", plain(_place(claim.claim), "dim")))
            print_indented(console, prose(claim.headline or claim.reason), 4)
            print_rows(console, list(_rows(claim, result.spec.model, proofs)), 4)
    findings = [finding.message for finding in result.findings]
    for heading, sentences in (("About the model", findings), ("Choices made", result.choices)):
        if sentences:
            print_heading(console, heading)
            print_sentences(console, sentences)


def _rows(result: ClaimResult, model: Model, proofs: bool) -> Iterator[Row]:
    if result.headline and not result.comparisons:
        yield "reason", prose(result.reason)
    settings = [f"scenario {result.claim.scenario}"] if result.claim.scenario else []
    settings += [f"`{name} = {exact_text(read_expression(text), model)}`" for name, text in result.claim.at.items()]
    if settings:
        yield "at", prose(", ".join(settings))
    if result.claim.kind != "value":
        yield from _formula_rows(result, model)
        if result.counterexample and not _at_given_values(result, model):
            yield from counterexample_rows(result, model)
    if result.effect:
        yield "effect", prose(result.effect)
    for note in result.notes:
        yield "note", prose(note)
    if result.consequence_reason:
        yield "consequence", prose(result.consequence_reason)
    if result.invalid_steps:
        yield "invalid steps", plain(", ".join(result.invalid_steps))
    if result.holds and result.argument and (proofs or result.invalid_steps):
        yield from argument_rows(result.argument)


def _at_given_values(result: ClaimResult, model: Model) -> bool:
    """Whether the counterexample only repeats the values that the claim names."""
    claim = result.claim
    given = model.values(claim.scenario, claim.at) if claim.scenario or claim.at else {}
    return bool(result.effect) and all(name in given for name in result.counterexample or ())


def _formula_rows(result: ClaimResult, model: Model) -> Iterator[Row]:
    shown = result.comparisons[:_MOST_PARTS]
    for comparison in shown:
        if len(result.comparisons) > 1 or comparison.label == DIFFERENCE:
            yield "", prose(comparison.label, "bold")
        yield from _comparison_rows(comparison, model)
    if len(result.comparisons) > len(shown):
        yield "", plain(f"and {len(result.comparisons) - len(shown)} more: see --json")
    derived = [comparison.derived for comparison in shown if comparison.derived is not None]
    if result.verdict == "undecided" and result.claim.kind == "r0" and result.derived is not None:
        derived = [result.derived]
        yield "derived", shortened(result.derived, model)
    definitions = needed(derived, result.definitions) if derived else result.definitions if shown else {}
    if definitions:
        yield "where", definition_lines(definitions, model)


def _comparison_rows(comparison: Comparison, model: Model) -> Iterator[Row]:
    if comparison.relation == "==":
        yield "stated", formula(comparison.stated_text)
        if comparison.derived is not None:
            yield "derived", shortened(comparison.derived, model)
    elif comparison.derived is not None:
        yield "derived", Text.assemble(prose(comparison.label), " = ", shortened(comparison.derived, model))
    if comparison.slip:
        yield "likely slip", prose(comparison.slip.description)


def counterexample_rows(result: ClaimResult, model: Model) -> Iterator[Row]:
    yield "differ at" if result.holds else "counterexample", prose(values_text(result.counterexample or {}, model))
    sides = [(one, one.at_counterexample) for one in result.comparisons[:_MOST_PARTS] if one.at_counterexample]
    if sides:
        yield "there", lines(prose(_sides_text(one, values)) for one, values in sides)


def _sides_text(comparison: Comparison, sides: Sides) -> str:
    stated, derived = _pencil_text(sides.stated), _pencil_text(sides.derived)
    if comparison.relation == "==":
        return f"{comparison.label}: stated {stated}, true {derived}"
    return f"{comparison.label} is {derived}, which is not {comparison.relation} {stated}"


def _pencil_text(value: sympy.Expr) -> str:
    decimal = number_text(value)
    is_short_fraction = value.is_Rational and value.q < 1000 and abs(value.p) < 10**4
    return str(value) if is_short_fraction and sympy.Rational(decimal) != value else decimal


def argument_rows(argument: Argument, steps: bool = True) -> Iterator[Row]:
    if steps and argument.steps:
        yield "proof", lines(prose(f"{number}. {step}") for number, step in enumerate(argument.steps, 1))
    if argument.function:
        yield "function", formula(argument.function)
    if argument.definitions:
        yield "where", lines(formula(f"{name} = {text}") for name, text in argument.definitions.items())
