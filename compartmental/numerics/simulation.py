"""Solutions over time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from compartmental.errors import InputError
from compartmental.model.entries import listed, number
from compartmental.model.model import Model
from compartmental.model.quantities import Quantity, quantity
from compartmental.model.spec import Spec
from compartmental.numerics.cases import (
    Case,
    Number,
    Table,
    Values,
    baseline,
    cases,
    initial_notes,
    initial_state,
    json_numbers,
)
from compartmental.numerics.compiling import Array, VectorField, compile_expressions, names_in
from compartmental.numerics.integration import IntegrationFailed, integrate

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Run:
    case: Case
    #: Every compartment, then any other quantity that was asked for, at each time.
    curves: Mapping[str, Array] = field(repr=False)


@dataclass(frozen=True)
class Simulation:
    times: Array = field(repr=False)
    runs: tuple[Run, ...]
    #: What a plot shows.
    shown: tuple[Quantity, ...]
    log: str = ""
    notes: tuple[str, ...] = ()

    def __getitem__(self, name: str) -> Array:
        """A quantity over time; with several runs, one row for each."""
        curves = [run.curves[name] for run in self.runs]
        return curves[0] if len(curves) == 1 else np.array(curves)

    def table(self) -> Table:
        """Time and the quantities. Several runs follow one another, told apart by the last columns."""
        first = self.runs[0]
        labels = [f"initial({name})" if name in first.curves else name for name in first.case.columns]
        rows: Table = [["t", *first.curves, *labels]]
        for run in self.runs:
            rows += [[*row, *run.case.columns.values()] for row in zip(self.times, *run.curves.values(), strict=True)]
        return rows

    def as_json(self) -> dict[str, Any]:
        runs = [
            {
                "scenario": run.case.scenario,
                "varied": dict(run.case.varied),
                "curves": {name: json_numbers(curve) for name, curve in run.curves.items()},
            }
            for run in self.runs
        ]
        return {"format": 1, "t": self.times.tolist(), "runs": runs, "notes": list(self.notes)}

    def plot(self) -> Figure:
        from compartmental.numerics.plots.curves import plot_simulation

        return plot_simulation(self)


class Solver:
    """A model compiled once, to give the same quantities over time for many sets of values."""

    def __init__(self, model: Model, quantities: Sequence[Quantity]) -> None:
        self.quantities = quantities
        self.field = VectorField(model, [q.expression for q in quantities if q.cumulative])
        instant = [q.expression for q in quantities if not q.cumulative]
        start = initial_state(model)
        needed = names_in([*instant, *start]).union(self.field.parameters)
        self.parameters = tuple(name for name in model.parameters if name in needed)
        self._start = compile_expressions(self.parameters, start)
        self._instant = compile_expressions((*model.compartments, *self.parameters), instant)

    def __call__(self, values: Mapping[str, float], times: Array, rtol: float = 1e-9) -> list[Array]:
        arguments = [np.float64(values[name]) for name in self.parameters]
        size = len(self.field.compartments)
        with np.errstate(all="ignore"):
            start = [float(value) for value in self._start(*arguments)]
            for name, value in zip(self.field.compartments, start, strict=True):
                if not 0 <= value < np.inf:
                    raise InputError(f"{name} starts at {value:g}", "Check [initial]: a compartment is at least 0.")
            solution = integrate(self.field, values, start, times, rtol).T
            instant, cumulative = iter(self._instant(*solution[:size], *arguments)), iter(solution[size:])
        return [next(cumulative if q.cumulative else instant) + np.zeros(len(times)) for q in self.quantities]


def end_time(until: Number) -> float:
    end = float(number(until, "until"))
    if end <= 0:
        raise InputError(f"until is {end:g}", "Give the time at which the simulation ends, after its start.")
    return end


def simulate(
    model: Model | Spec,
    until: Number,
    *,
    scenario: str | Sequence[str] | None = None,
    values: Values | None = None,
    vary: Mapping[str, Sequence[Number]] | None = None,
    show: str | Sequence[str] = (),
    incidence: bool = False,
    points: int = 501,
    log: str = "",
) -> Simulation:
    """Integrate from the initial state until time `until`, once for each scenario and each value in `vary`.

    `show` names what to plot: compartments, `let` names, expressions, `incidence` or `cumulative_incidence`.
    `incidence` adds the last of these. With "x" in `log`, the times are evenly spaced on a logarithmic axis.
    Raises InputError, and NotDerivable if the integration fails or a compartment turns negative.
    """
    end = end_time(until)
    if not 2 <= points <= 1_000_000:
        raise InputError(f"cannot report {points} times", "Ask for between 2 and 1,000,000 points.")
    times = np.linspace(0, end, points)
    if "x" in log:
        times[1:] = np.geomspace(end, end * 1e-8, points - 1)[::-1]
    chosen = cases(model, scenario, values, vary)
    first = chosen[0].model
    names = [*(listed(show) or first.compartments), *["cumulative_incidence"] * incidence]
    shown = {q.name: q for q in (quantity(first, name, cumulative=True) for name in names)}
    recorded = {**{name: quantity(first, name) for name in first.compartments}, **shown}
    solver, runs = Solver(first, list(recorded.values())), []
    for case in chosen:
        own = solver if case.model.initial == first.initial else Solver(case.model, solver.quantities)
        try:
            curves = own(baseline(case.model, own.parameters), times)
        except IntegrationFailed as failure:
            if not case.label:
                raise
            raise IntegrationFailed(f"with {case.label}: {failure}") from None
        runs.append(Run(case, dict(zip(recorded, curves, strict=True))))
    return Simulation(times, tuple(runs), tuple(shown.values()), log, initial_notes(first))
