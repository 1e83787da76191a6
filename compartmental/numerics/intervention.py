"""The infections, and the person-time of infection, that an intervention averts."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import sympy

from compartmental.errors import InputError, NotDerivable
from compartmental.model.entries import listed, number, one_of
from compartmental.model.model import Model
from compartmental.model.quantities import Quantity
from compartmental.model.spec import Spec
from compartmental.numerics.cases import Number, Table, Values, baseline, initial_notes, json_numbers, model_of
from compartmental.numerics.compiling import Array
from compartmental.numerics.inference.results import Fit
from compartmental.numerics.simulation import Solver, end_time

#: A scenario's name, values, or a list of such, later ones overriding earlier.
Change: TypeAlias = "str | Values | Sequence[str | Values]"
_DRAWS = 400


@dataclass(frozen=True)
class Effect:
    """After a fit, the first three are posterior means, and `q05` and `q95` bound `averted`."""

    without: float
    with_intervention: float
    averted: float
    q05: float | None = None
    q95: float | None = None


@dataclass(frozen=True)
class Averted:
    start: float
    until: float
    #: The infected compartments that were counted.
    among: tuple[str, ...]
    #: The values that differ from the common ones, on each side.
    without: Mapping[str, float]
    intervention: Mapping[str, float]
    infections: Effect
    #: The time spent in those compartments: person-years, if the rates are per year.
    person_time: Effect
    notes: tuple[str, ...] = ()

    def table(self) -> Table:
        effects = {"infections": self.infections, "person_time": self.person_time}
        return [["measure", *vars(self.infections)], *([name, *vars(e).values()] for name, e in effects.items())]

    def as_json(self) -> dict[str, Any]:
        return {
            "format": 1,
            "start": self.start,
            "until": self.until,
            "among": list(self.among),
            "without": dict(self.without),
            "with": dict(self.intervention),
            "infections": {key: json_numbers(value) for key, value in vars(self.infections).items()},
            "person_time": {key: json_numbers(value) for key, value in vars(self.person_time).items()},
            "notes": list(self.notes),
        }


def averted(
    source: Model | Spec | Fit,
    until: Number | None = None,
    *,
    intervention: Change = (),
    without: Change = (),
    among: str | Sequence[str] = (),
    scenario: str | None = None,
    values: Values | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Averted:
    """Compare the course of the epidemic with an intervention and without it, from the same start until `until`.

    Both sides begin from `scenario` and `values`, or from a fit's draws, and `intervention` and `without` say what
    each changes. After a fit, `until` is on the data's clock and is by default their end.
    Raises InputError, and NotDerivable if an integration fails.
    """
    if isinstance(source, Fit):
        if scenario or values:
            raise InputError("a fit has its scenario and values already", "Pass them to fit instead.")
        original, model, scenario = source.spec.model, source.model, source.scenario
        start = float(source.observations.times[0])
        end = float(source.observations.times[-1] if until is None else number(until, "until"))
        if end <= start:
            raise InputError(f"until is {end:g}, and the fit starts at {start:g}", "Give a later time on its clock.")
        columns = {name: draws.ravel() for name, draws in source.draws.items() if name in model.parameters}
        size = source.statistics["diverging"].size
        picked = np.linspace(0, size - 1, min(size, _DRAWS)).astype(int)
        draws = [{name: float(column[i]) for name, column in columns.items()} for i in picked]
    else:
        original = model_of(source)
        model, start, draws = original.with_values(scenario, values), 0.0, [{}]
        end = end_time(0 if until is None else until)
    changes, counted = plan(original, scenario, intervention, without, among, draws[0])
    entering = sympy.Add(*(model.write_out(model.new_infections[name]) for name in counted))
    measures = [Quantity("", entering, True), Quantity("", sympy.Add(*map(sympy.Symbol, counted)), True)]
    totals = np.zeros((2, len(draws), 2))
    for side, change in enumerate(changes):
        changed = model.with_values(None, change)
        solver = Solver(changed, measures)
        fixed = baseline(changed, solver.parameters, draws[0])
        for i, draw in enumerate(draws):
            drawn = {name: value for name, value in draw.items() if name not in change}
            curves = solver({**fixed, **drawn}, np.array([start, end]), 1e-7 if draw else 1e-10)
            totals[side, i] = [curve[-1] for curve in curves]
            if progress:
                progress(side * len(draws) + i + 1, 2 * len(draws))
    infections, person_time = (_effect(*totals[:, :, k]) for k in range(2))
    notes = [] if isinstance(source, Fit) else list(initial_notes(model))
    if entering == 0:
        notes.append("No new infection enters these compartments directly: name the first infected stage too.")
    if isinstance(source, Fit) and not source.converged:
        notes.append("The chains have not converged, so do not rely on these figures.")
    before, after = ({name: float(value) for name, value in change.items()} for change in changes)
    return Averted(start, end, counted, before, after, infections, person_time, tuple(notes))


def plan(
    model: Model,
    scenario: str | None,
    intervention: Change,
    without: Change,
    among: str | Sequence[str],
    fitted: Collection[str] = (),
) -> tuple[list[dict[str, sympy.Expr]], tuple[str, ...]]:
    """What changes without and with the intervention, and the compartments to count. Cheap, so check before a fit."""
    if not model.infected:
        raise NotDerivable("the model has no infected compartments")
    counted = tuple(dict.fromkeys(one_of(name, model.infected, "infected compartment") for name in listed(among)))
    changes = [_changed(model, scenario, change, fitted) for change in (without, intervention)]
    if changes[0] == changes[1]:
        raise InputError(
            "nothing differs with the intervention and without it",
            "Name what it changes, as in --with SCENARIO or --with NAME=VALUE.",
        )
    return changes, counted or model.infected


def _changed(model: Model, scenario: str | None, change: Change, fitted: Collection[str]) -> dict[str, sympy.Expr]:
    """A scenario changes only what it sets otherwise than the common one, so it may repeat a fitted value."""
    common = model.values(scenario)
    changed: dict[str, sympy.Expr] = {}
    for part in listed(change):
        if isinstance(part, str):
            own = model.scenarios.get(part, {})
            theirs = {name: value for name, value in model.values(part).items() if name in own or name not in fitted}
            changed |= {name: value for name, value in theirs.items() if value != common.get(name)}
        else:
            known = (*model.parameters, *model.compartments)
            changed |= {one_of(name, known, "parameter"): number(value, name) for name, value in part.items()}
    model.with_values(None, changed)
    return changed


def _effect(without: Array, treated: Array) -> Effect:
    difference = without - treated
    bounds = np.quantile(difference, [0.05, 0.95]).tolist() if len(difference) > 1 else []
    return Effect(float(without.mean()), float(treated.mean()), float(difference.mean()), *bounds)
