"""R0, the spectral radius of FV⁻¹, as a modeller would write it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import sympy

from compartmental.analysis.next_generation import NextGeneration, never_left, next_generation
from compartmental.analysis.routes import Route, Routes
from compartmental.analysis.spectral_radius import Form, closed_form, indexed
from compartmental.analysis.symbolic.definitions import Definitions, needed, write_out
from compartmental.analysis.symbolic.elimination import Elimination, Singular, blocks, determinant
from compartmental.analysis.symbolic.points import Point, to_float
from compartmental.analysis.symbolic.rational import factored_sum
from compartmental.analysis.threshold_conditions import Condition, threshold_conditions
from compartmental.display import Displayed
from compartmental.model.expressions import to_text
from compartmental.model.model import Model

#: Leading minors are spelled out up to this order, and are products of named pivots beyond.
_MAX_MINOR = 4
#: More routes than this would only repeat the definitions at length.
_MAX_ROUTES = 400


@dataclass(frozen=True, eq=False)
class ReproductionNumber(Displayed):
    #: In order: each uses only parameters, sizes of closed populations and earlier definitions.
    definitions: Mapping[str, sympy.Expr]
    #: None when R0 is the Perron root of `matrix` and has no readable closed form.
    expression: sympy.Expr | None
    form: Form
    #: The reduced next-generation matrix, whose rows and columns stand for `types`.
    matrix: sympy.ImmutableMatrix
    types: tuple[str, ...]
    routes: tuple[Route, ...] = field(repr=False)
    meanings: Mapping[str, str] = field(repr=False)
    notes: tuple[str, ...]
    next_generation: NextGeneration = field(repr=False)
    names: Definitions = field(repr=False)

    def write_out(self, expr: sympy.Expr) -> sympy.Expr:
        """An expression or a matrix in parameters and sizes alone."""
        return write_out(expr, self.names.expressions)

    @cached_property
    def written_out(self) -> sympy.Expr | None:
        return None if self.expression is None else self.write_out(self.expression)

    @cached_property
    def conditions(self) -> tuple[Condition, ...]:
        """A1 to A5, under which R0 = 1 is the threshold for the stability of the disease-free state."""
        return threshold_conditions(self.next_generation)

    @cached_property
    def _threshold(self) -> tuple[tuple[sympy.Expr, ...], Mapping[str, sympy.Expr]]:
        names, labels = self.names.copy(), self.types
        gap = sympy.eye(self.matrix.rows) - self.matrix
        rows = {i: {j: gap[a, b] for b, j in enumerate(labels) if gap[a, b] != 0} for a, i in enumerate(labels)}
        minors = []
        for block in blocks(rows):
            if len(block) <= _MAX_MINOR:
                minors += [determinant(rows, block[: k + 1]) for k in range(len(block))]
                continue
            try:
                pivots = [step.pivot for step in Elimination(rows, names).steps(block, in_order=True)]
            except Singular:
                pivots = [sympy.S.Zero]
            minors += [sympy.Mul(*pivots[: k + 1]) for k in range(len(pivots))]
        return tuple(minors), needed(minors, names.expressions)

    @property
    def threshold(self) -> tuple[sympy.Expr, ...]:
        """R0 < 1 exactly when all of these are positive: the leading minors of each block of 1 - `matrix`."""
        return self._threshold[0]

    @property
    def threshold_definitions(self) -> Mapping[str, sympy.Expr]:
        return self._threshold[1]

    @cached_property
    def value(self) -> float | None:
        """R0 at the parameters' own values."""
        return self.value_at({})

    def value_at(self, values: Mapping[str, sympy.Expr | float]) -> float | None:
        """R0 with these values in place of the parameters' own.

        None if a value that it needs is missing, or if the disease-free state does not exist there.
        """
        state = self.next_generation.state
        own = self.next_generation.model.values()
        given = {name: x if isinstance(x, sympy.Expr) else sympy.Rational(x) for name, x in values.items()}
        point = Point({**own, **given}, self.names.expressions)
        if any(point(condition.lhs) < 0 for condition in state.conditions):
            return None
        entries = [to_float(point(entry)) for entry in self.matrix.flat()]
        if self.expression is not None and not any(entry is not None and entry < 0 for entry in entries):
            return to_float(point(self.expression))
        if None in entries:
            return None
        import numpy

        return float(abs(numpy.linalg.eigvals(numpy.array(entries, dtype=float).reshape(self.matrix.shape))).max())

    def as_json(self) -> dict[str, Any]:
        document: dict[str, Any] = {
            "definitions": {name: to_text(expr) for name, expr in self.definitions.items()},
            "expression": None if self.expression is None else to_text(self.expression),
            "matrix": [[to_text(entry) for entry in row] for row in self.matrix.tolist()],
            "value": self.value,
            "form": self.form,
            "types": list(self.types),
            "conditions": [condition.as_json() for condition in self.conditions],
            "notes": list(self.notes),
        }
        if len(self.routes) <= _MAX_ROUTES:
            document["routes"] = [{"route": r.label, "entry": [*r.entry], "term": to_text(r.term)} for r in self.routes]
        if self.expression is None and len(self.types) <= _MAX_MINOR:
            document["threshold"] = [f"{to_text(minor)} > 0" for minor in self.threshold]
        return document


def absent_json(reason: str) -> dict[str, Any]:
    """What stands for `ReproductionNumber.as_json()` in a model that has no R0."""
    return {"definitions": {}, "expression": None, "matrix": [], "value": None, "reason": reason}


@lru_cache(maxsize=16)
def reproduction_number(model: Model) -> ReproductionNumber:
    """The model's R0. Raises NotDerivable, with the reason, if it has none or none could be found."""
    system = next_generation(model)
    names = system.names.copy()
    reduced = Routes(system, names)
    try:
        routes = reduced.find()
    except Singular as error:
        raise never_left(str(error)) from None
    labels = reduced.labels
    terms = _terms(routes, model)

    def total(a: int, b: int) -> sympy.Expr:
        return factored_sum(terms.get((a, b), ()))

    def entry(a: int, b: int) -> sympy.Expr:
        meaning = f"new infections in {labels[a]} from one in {labels[b]}"
        return names.name(total(a, b), meaning, called=indexed("K", a, b))

    radii = [closed_form(group, terms, entry, names) for group in reduced.groups]
    form, expression = radii[0] if radii else ("zero", sympy.S.Zero)
    if any(radius is None for _, radius in radii):
        form, expression = "perron", None
    elif len(radii) > 1:
        parts = [
            names.name(radius, f"R0 of {'; '.join(labels[a] for a in group)} alone", called=f"R0_{number}")
            for number, (group, (_, radius)) in enumerate(zip(reduced.groups, radii, strict=True), start=1)
        ]
        form, expression = "max", sympy.Max(*dict.fromkeys(parts), evaluate=False)

    def shown(a: int, b: int) -> sympy.Expr:
        if expression is None or form == "quadratic":
            return entry(a, b)
        return total(a, b) if len(labels) == 1 else names.recognise(total(a, b))

    indices = range(len(labels))
    matrix = sympy.ImmutableMatrix([[shown(a, b) for b in indices] for a in indices] or [[0]])
    used = [*matrix.flat(), *(route.term for route in routes), *([] if expression is None else [expression])]
    used += [sympy.Symbol(name) for name in system.state.definitions]
    definitions = needed(used, names.expressions)
    meanings = {name: names.meanings[name] for name in definitions if name in names.meanings}
    notes = (*system.state.notes, *_notes(system, form))
    return ReproductionNumber(
        definitions, expression, form, matrix, labels, tuple(routes), meanings, notes, system, names
    )


def _terms(routes: list[Route], model: Model) -> dict[tuple[int, int], list[sympy.Expr]]:
    """Each entry's terms. Routes that differ only in who was infected are taken together, as in S + sigma*V."""
    grouped: dict[tuple[int, int], dict[tuple[str, ...], list[sympy.Expr]]] = {}
    for route in routes:
        course = route.path if route.path[0] in model.infected else route.path[1:]
        grouped.setdefault(route.entry, {}).setdefault(course, []).append(route.term)
    return {entry: [factored_sum(same) for same in courses.values()] for entry, courses in grouped.items()}


def _notes(system: NextGeneration, form: Form) -> list[str]:
    if form == "perron":
        return [
            "R0 is the Perron root (the largest eigenvalue) of the reduced next-generation matrix. It is below 1 "
            "exactly when every leading minor of the identity minus that matrix is positive."
        ]
    if form != "zero":
        return []
    sources = dict.fromkeys(flow.source for flow in system.model.flows if flow.new_infection and flow.source)
    empty = [name for name in sources if name not in system.infected and system.state.named[name] == 0]
    if empty and not system.infections:
        return [f"R0 is 0, because without disease nobody is left in {', '.join(empty)} to be infected."]
    return ["R0 is 0, because near the disease-free state no new infection leads on to others without end."]
