"""Equilibria in floating point, as parameters move."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import sympy

from compartmental.analysis.dynamics.enclosures import equilibria_at
from compartmental.model.model import Model
from compartmental.model.quantities import Quantity
from compartmental.numerics.cases import baseline
from compartmental.numerics.compiling import Array, VectorField, compile_expressions, names_in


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


def pattern(rests: Sequence[Rest]) -> list[tuple[tuple[str, ...], str]]:
    """What stays the same between two bifurcations."""
    return sorted((rest.zero, rest.stability) for rest in rests)


def attractor(rests: Sequence[Rest]) -> Rest | None:
    """The most infected of the stable equilibria; failing that, of those not shown to be unstable."""
    ranked = sorted((rest for rest in rests if rest.stability != "unstable"), key=lambda r: r.stability == "stable")
    return ranked[-1] if ranked else None


class EquilibriumFinder:
    def __init__(self, model: Model, moving: Sequence[str], quantities: Sequence[Quantity]) -> None:
        expressions = [q.expression for q in quantities]
        self._model, self._field = model, VectorField(model)
        self._values = baseline(model, names_in(expressions).union(self._field.parameters), moving)
        self._names = list(dict.fromkeys([*self._values, *moving]))
        self._shown = compile_expressions((*model.compartments, *self._names), expressions)
        self._infected = np.isin(model.compartments, model.infected)
        #: What the search has had to say so far, each once.
        self.notes: dict[str, None] = {}

    def __call__(self, at: Mapping[str, float]) -> list[Rest]:
        """The non-negative equilibria, the least infected first; none at an end that the range leaves out."""
        model = self._model
        # The equilibria are found exactly, which is quicker with short decimals.
        short = {name: sympy.Rational(f"{value:.10g}") for name, value in at.items()}
        if any(value not in model.parameters[name].range for name, value in short.items()):
            return []
        found, rests = equilibria_at(model, short), []
        self.notes |= dict.fromkeys(found.notes)
        for point in found.points:
            state = np.array([float(point.coordinates[name]) for name in model.compartments])
            spirals = any(abs(value.imag) > 1e-9 for value in point.eigenvalues[:1])
            rests.append(Rest(state, *self._measured(state, at), point.zero, point.stability, spirals))
        return sorted(rests, key=lambda rest: rest.infected)

    def _measured(self, state: Array, at: Mapping[str, float]) -> tuple[Array, float]:
        values = {**self._values, **at}
        with np.errstate(all="ignore"):
            shown = self._shown(*state, *(np.float64(values[name]) for name in self._names))
        return np.array(shown, dtype=float), float(state[self._infected].sum())

    def follow(self, rest: Rest, at: Mapping[str, float]) -> Rest | None:
        """The stable equilibrium that Newton's method reaches from a nearby one, with the same compartments empty."""
        values, state, free = self._field.arguments({**self._values, **at}), rest.state.copy(), rest.state > 0
        with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
            for _ in range(12):
                jacobian, rates = self._field.jacobian(state, values), self._field.rates(state, values)
                step = np.linalg.solve(jacobian[np.ix_(free, free)], rates[free])
                state[free] -= step
                if (np.abs(step) <= 1e-11 * state[free]).all():
                    stable = np.linalg.eigvals(jacobian).real.max() < -1e-10 * np.abs(jacobian).max()
                    if stable and not rates[~free].any():
                        return Rest(state, *self._measured(state, at), rest.zero, "stable", rest.spirals)
                    break
        return None

    def along(self, places: Sequence[Mapping[str, float]]) -> list[Rest | None]:
        """The attractor at each of a line of close places.

        All equilibria are found at every tenth place, and wherever their pattern changes. In between, Newton's
        method follows the attractor, a hundred times faster.
        """
        found = {i: self(places[i]) for i in sorted({*range(0, len(places), 10), len(places) - 1})}
        gaps = list(pairwise(found))
        while gaps:
            low, high = gaps.pop()
            if high - low > 1 and pattern(found[low]) != pattern(found[high]):
                middle = (low + high) // 2
                found[middle] = self(places[middle])
                gaps += [(low, middle), (middle, high)]
        line: list[Rest | None] = []
        for i, at in enumerate(places):
            followed = self.follow(line[-1], at) if i not in found and line[-1] else None
            rests = [followed] if followed else found[i] if i in found else self(at)
            line.append(attractor(rests))
            if sum(rest.stability == "stable" for rest in rests) > 1:
                self.notes["Where several equilibria are stable, the most infected is shown: see --bifurcation."] = None
            if rests and not line[-1]:
                self.notes["Where no equilibrium is stable, nothing is shown: see --bifurcation."] = None
        return line
