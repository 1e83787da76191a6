"""Equilibria in floating point, as parameters move."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from compartmental.analysis.dynamics.enclosures import equilibria_at
from compartmental.model.model import Model
from compartmental.model.quantities import Quantity
from compartmental.numerics.cases import baseline
from compartmental.numerics.compiling import Array, compile_expressions, names_in


@dataclass(frozen=True)
class Rest:
    """An equilibrium, with the quantities that were asked for."""

    state: Array
    shown: Array
    #: The sum of the infected compartments.
    infected: float
    #: The infected compartments that are empty.
    zero: tuple[str, ...]
    #: "stable", "unstable" or "undecided".
    stability: str
    #: Whether the rightmost eigenvalues are a complex pair.
    spirals: bool


class EquilibriumFinder:
    def __init__(self, model: Model, moving: Sequence[str], quantities: Sequence[Quantity]) -> None:
        expressions = [q.expression for q in quantities]
        self._model = model
        self._values = baseline(model, names_in([*expressions, *model.equations.values()]), moving)
        self._names = list(dict.fromkeys([*self._values, *moving]))
        self._shown = compile_expressions((*model.compartments, *self._names), expressions)
        #: Whether every list so far was shown to hold all the equilibria.
        self.complete = True

    def __call__(self, at: Mapping[str, float]) -> list[Rest]:
        """The non-negative equilibria, the least infected first; none at an end that the range leaves out."""
        model = self._model
        # The equilibria are found exactly, which is quicker with short decimals.
        short = {name: f"{value:.10g}" for name, value in at.items()}
        if any(float(text) not in model.parameters[name].range for name, text in short.items()):
            return []
        found = equilibria_at(model, short)
        self.complete &= found.complete
        arguments = [np.float64(at.get(name, self._values.get(name))) for name in self._names]
        rests = []
        for point in found.points:
            state = np.array([float(point.coordinates[name]) for name in model.compartments])
            with np.errstate(all="ignore"):
                shown = np.array(self._shown(*state, *arguments), dtype=float)
            infected = sum(float(point.coordinates[name]) for name in model.infected)
            spirals = any(abs(value.imag) > 1e-9 for value in point.eigenvalues[:1])
            rests.append(Rest(state, shown, infected, point.zero, point.stability, spirals))
        return sorted(rests, key=lambda rest: rest.infected)

    @property
    def notes(self) -> tuple[str, ...]:
        return () if self.complete else ("The equilibria were searched for numerically, so there may be others.",)
