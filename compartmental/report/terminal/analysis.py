"""What `analyze` found, part by part."""

from __future__ import annotations

from collections.abc import Iterator

import sympy
from rich.console import Console
from rich.text import Text

from compartmental.analysis.dynamics.results import Equilibrium, Point
from compartmental.claims.results import ClaimResult
from compartmental.claims.survey.results import Analysis, Bifurcation, CastilloChavez, Criterion, Equilibria, Stability
from compartmental.claims.wording import assertion, formula_text, number_text, sentence
from compartmental.prose import listed, quoted
from compartmental.report.terminal.console import (
    VERDICT_STYLES,
    Row,
    lines,
    plain,
    print_heading,
    print_indented,
    print_rows,
    print_sentences,
    prose,
)
from compartmental.report.terminal.formulas import definition_lines, equation, matrix_lines, relation_text, shortened
from compartmental.report.terminal.reproduction import print_disease_free, print_r0
from compartmental.report.terminal.verdicts import argument_rows, counterexample_rows


def print_foundation(analysis: Analysis, console: Console) -> None:
    """The model, its disease-free state and R0."""
    model = analysis.model
    if analysis.title:
        console.print()
        console.print(plain(analysis.title, "bold"))
    print_heading(console, "Model")
    print_indented(console, definition_lines({f"{x}'": model.written_equations[x] for x in model.compartments}, model))
    named = [("where", definition_lines(model.let, model))] if model.let else []
    print_rows(console, [*named, ("infected", plain(", ".join(model.infected)))])
    print_sentences(console, model.notes)
    if analysis.dfe:
        print_disease_free(analysis.dfe, model, console)
    if analysis.r0:
        print_r0(analysis.r0, analysis.r0_value, console)


def print_dynamics(analysis: Analysis, console: Console, proofs: bool = False) -> None:
    """All that follows `print_foundation`."""
    model = analysis.model
    for heading, rows in _Sections(analysis, proofs):
        if rows:
            print_heading(console, heading)
            print_rows(console, rows)
    shown = (*model.notes, *(analysis.dfe.notes if analysis.dfe else ()), *(analysis.r0.notes if analysis.r0 else ()))
    if notes := [note for note in analysis.notes if note not in shown]:
        print_heading(console, "Notes")
        print_sentences(console, notes)


class _Sections:
    """Each heading with its rows."""

    def __init__(self, analysis: Analysis, proofs: bool) -> None:
        self._analysis, self._proofs = analysis, proofs
        self._model = analysis.model

    def __iter__(self) -> Iterator[tuple[str, list[Row]]]:
        analysis, model = self._analysis, self._model
        regions = [result for region in analysis.regions for result in (region.invariant, region.attracting)]
        yield "Positivity and bounds", list(self._verdicts(analysis.positivity, *regions, analysis.well_posed))
        if analysis.jacobian is not None:
            yield "Jacobian", [("J", matrix_lines(analysis.jacobian, model.compartments, model))]
        if analysis.dfe_stability:
            yield "Stability of the disease-free state", list(self._stability(analysis.dfe_stability))
        if analysis.castillo_chavez:
            yield "Castillo-Chavez conditions", list(self._castillo_chavez(analysis.castillo_chavez))
        if analysis.endemic:
            yield "Endemic equilibria", list(self._equilibria(analysis.endemic))
        if analysis.endemic_stability:
            yield "Stability of the endemic equilibrium", list(self._stability(analysis.endemic_stability))
        for boundary in analysis.boundary:
            yield f"Boundary equilibria without {listed(boundary.face.zero)}", list(self._equilibria(boundary))
        if analysis.bifurcation:
            yield "Bifurcation", list(self._bifurcation(analysis.bifurcation))
        if analysis.points:
            rows = [(point.kind, self._point(point)) for point in analysis.points.points]
            caveats = [*analysis.points.notes, *["There may be others."] * (not analysis.points.complete)]
            yield "Equilibria at the given values", [*rows, *(("note", prose(note)) for note in caveats)]
        known = {*model.let, *(analysis.r0.definitions if analysis.r0 else ())}
        others = {name: value for name, value in analysis.definitions.items() if name not in known}
        yield "Further names", [("", definition_lines(others, model))] if others else []
        yield "Not derived", [(part, prose(reason)) for part, reason in analysis.missing.items()]

    def _verdicts(self, *results: ClaimResult | None) -> Iterator[Row]:
        for result in filter(None, results):
            yield plain(result.verdict, VERDICT_STYLES[result.verdict]), prose(sentence(assertion(result.claim)))
            if result.verdict == "undecided":
                yield "", prose(result.reason, "dim")
            if result.counterexample:
                yield from counterexample_rows(result, self._model)
            if result.holds and result.argument:
                yield from argument_rows(result.argument, steps=self._proofs)

    def _stability(self, stability: Stability) -> Iterator[Row]:
        factors = stability.linearisation.factors if stability.linearisation else ()
        roots = [factor.eigenvalue for factor in factors if factor.eigenvalue is not None]
        if roots:
            yield "eigenvalues", lines(shortened(root, self._model) for root in roots)
        for criterion in stability.criteria:
            if criterion.factor.degree > 1:
                yield from self._criterion(criterion)
        yield from self._verdicts(stability.locally, stability.unstable, stability.globally)

    def _criterion(self, criterion: Criterion) -> Iterator[Row]:
        factor, model = criterion.factor, self._model
        yield "factor", plain(f"of degree {factor.degree}, from {listed(factor.block)}")
        if factor.coefficients:
            names = map(str, criterion.names)
            yield "", definition_lines(dict(zip(names, factor.coefficients[1:], strict=True)), model)
        conditions = [
            Text.assemble(shortened(condition.expression, model), " > 0: ", prose(condition.summary))
            for condition in criterion.conditions
        ]
        if conditions:
            yield "Routh–Hurwitz", lines(conditions)

    def _castillo_chavez(self, found: CastilloChavez) -> Iterator[Row]:
        model, parts = self._model, found.decomposition
        yield "A", matrix_lines(parts.A, parts.infected, model)
        entries = [
            Text.assemble(equation(f"Ĝ[{entry.compartment}]", entry.expression, model), f" >= 0: {entry.status}")
            for entry in found.h2
            if entry.expression != 0
        ]
        if len(entries) < len(found.h2):
            entries.append(plain(f"Every {'other ' * bool(entries)}entry of Ĝ is 0."))
        yield "H2", lines(entries)
        yield from self._verdicts(found.h1, found.result, found.on_smaller_region, found.attracting)

    def _equilibria(self, found: Equilibria) -> Iterator[Row]:
        for equilibrium in found.face.equilibria:
            yield from self._equilibrium(equilibrium)
        if found.face.obstacle:
            yield "not solved", prose(found.face.obstacle)
        yield from self._verdicts(*found.existence, found.stability)

    def _equilibrium(self, equilibrium: Equilibrium) -> Iterator[Row]:
        model = self._model
        coordinates = {f"ee({name})": value for name, value in equilibrium.coordinates.items() if value != 0}
        yield "coordinates", definition_lines(coordinates, model)
        if equilibrium.forces:
            yield "with", definition_lines(equilibrium.forces, model)
        if equilibrium.equations:
            yield "solving", lines(equation("0", zero, model) for zero in equilibrium.equations)
        if equilibrium.conditions:
            yield "exists when", prose(quoted([relation_text(one, model) for one in equilibrium.conditions]))
        for invasion in equilibrium.invasions:
            number = invasion.number
            size = "their invasion number" if number is None else f"`{formula_text(number, model)}`"
            yield "invaded", prose(f"by {quoted(invasion.compartments)} when {size} exceeds 1")

    def _bifurcation(self, bifurcation: Bifurcation) -> Iterator[Row]:
        model = self._model
        for found in bifurcation.coefficients:
            critical = equation(found.parameter, found.critical_value, model)
            yield "threshold", Text.assemble(shortened(found.number, model), " = 1 at ", critical)
            yield "coefficients", definition_lines({"a": found.a, "b": found.b}, model)
            if found.direction is None and isinstance(found.backward_when, sympy.Rel):
                yield "backward when", prose(quoted([relation_text(found.backward_when, model)]))
        yield from self._verdicts(*bifurcation.results)

    def _point(self, point: Point) -> Text:
        values = (f"`{name} = {number_text(float(x))}`" for name, x in point.coordinates.items())
        return prose(f"{point.stability}: {', '.join(values)}")
