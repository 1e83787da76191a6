"""Integrates a vector field, and says so when it cannot.

The error is held relative to each compartment's own size, down to a very low floor. A start of 10^8 people where the
equilibrium is 10 drives some compartments to 10^-6 or far less, and they must come back at the right time.
"""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from compartmental.errors import NotDerivable
from compartmental.numerics.compiling import Array, VectorField

#: Solvers and their absolute tolerances, tried in turn. A low floor follows a deep trough of infection; a high one
#: suits equations in which large terms cancel, where rounding would stall the solver.
_ATTEMPTS = (("LSODA", 1e-30), ("LSODA", 1e-280), ("Radau", 1e-12))
_MAX_STEPS = {"LSODA": 200_000, "Radau": 20_000}


class IntegrationFailed(NotDerivable):
    """The solver could not follow the solution, so there is nothing to plot."""


class NegativeState(IntegrationFailed):
    """The equations themselves take `compartment` below zero, near `time`."""

    def __init__(self, compartment: str, time: float) -> None:
        super().__init__(compartment, time)
        self.compartment, self.time = compartment, time

    def __str__(self) -> str:
        return (
            f"{self.compartment} turns negative near t = {self.time:.4g}: "
            f"its equation takes from {self.compartment} even when it is empty"
        )


def integrate(
    field: VectorField, values: Mapping[str, Any], start: Sequence[float], times: Array, rtol: float = 1e-9
) -> Array:
    """The solution from `start` at `times[0]`: a row for each time, a column for each compartment and integral.

    Raises NegativeState, or else IntegrationFailed.
    """
    state = np.zeros(len(field.expressions))
    state[: len(start)] = start
    failures = []
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for method, floor in _ATTEMPTS:
            try:
                return _attempt(field, field.arguments(values), state, np.asarray(times, float), method, rtol, floor)
            except NegativeState:
                raise
            except IntegrationFailed as failure:
                failures.append(failure)
    raise failures[0]


def _attempt(
    field: VectorField,
    values: Sequence[np.float64],
    start: Array,
    times: Array,
    method: str,
    rtol: float,
    floor: float,
) -> Array:
    import scipy.integrate

    size = len(field.compartments)

    def rates(time: float, state: Array) -> Array:
        result = field.rates(state, values)
        if not np.isfinite(result.sum()):
            # A root or a logarithm of a compartment may meet a trial state just below zero.
            result = field.rates(np.maximum(state, 0), values)
            if not np.isfinite(result[:size]).all():
                name = field.compartments[int(np.argmin(np.isfinite(result)))]
                cause = "the solution grows without bound" if not state.max() < 1e100 else "a division by zero, say"
                raise IntegrationFailed(f"the equation of {name} has no finite value at t = {time:.4g} ({cause})")
        return result

    def jacobian(_: float, state: Array) -> Array:
        return np.nan_to_num(field.jacobian(state, values), nan=0, posinf=0, neginf=0)

    span = times[-1] - times[0]
    speed = max(float(np.abs(jacobian(times[0], start)).max()), 1 / span)
    solver = getattr(scipy.integrate, method)(
        rates, times[0], start, times[-1], jac=jacobian, rtol=rtol, atol=floor, first_step=1e-6 / speed
    )
    solution, done, peak, stalled = np.tile(start, (len(times), 1)), 1, start[:size], 0
    for _ in range(_MAX_STEPS[method]):
        solver.step()
        stalled = stalled + 1 if solver.t == solver.t_old else 0
        if solver.status == "failed" or stalled > 100:
            break
        state = solver.y[:size]
        peak = np.maximum(peak, state)
        if state.min() < 1e3 * floor:
            _check_low(field, values, solver, peak, floor)
        if solver.t >= times[done]:
            reached = int(np.searchsorted(times, solver.t, side="right"))
            solution[done:reached] = solver.dense_output()(times[done:reached]).T
            done = reached
        if done == len(times):
            solution[:, :size] = np.maximum(solution[:, :size], 0)
            return solution
    largest = int(np.argmax(np.abs(solver.y[:size])))
    raise IntegrationFailed(
        f"the solver stopped at t = {solver.t:.4g}, where {field.compartments[largest]} = {solver.y[largest]:.3g}: "
        "the solution may blow up there, or the equations jump or oscillate too fast"
    )


def _check_low(field: VectorField, values: Sequence[np.float64], solver: Any, peak: Array, floor: float) -> None:
    """Tell a compartment that the equations make negative from one that the solver has merely lost."""
    size, time, state = len(field.compartments), solver.t, solver.y
    clipped = np.maximum(state, 0)
    negative = state[:size] < -np.maximum(1e3 * floor, 1e-12 * peak)
    if negative.any():
        outward = negative & (field.rates(clipped, values)[:size] < 0)
        if outward.any():
            within = np.linspace(solver.t_old, time, 10_001)
            when, which = np.argwhere((solver.dense_output()(within)[:size].T < 0) & outward)[0]
            raise NegativeState(field.compartments[which], float(within[when]))
        name = field.compartments[int(np.argmax(negative))]
        if (state[:size] < -np.maximum(1e3 * floor, 1e-7 * peak)).any():
            raise IntegrationFailed(f"the solver lost its accuracy at t = {time:.4g}, where {name} fell below zero")
    lost = np.flatnonzero((state[:size] < 1e3 * floor) & (peak > 1e6 * floor))
    if lost.size:
        block = np.nan_to_num(field.jacobian(clipped, values)[np.ix_(lost, lost)], nan=0, posinf=0, neginf=0)
        if np.linalg.eigvals(block).real.max() > 1e-9 * np.abs(block).max():
            raise IntegrationFailed(
                f"{field.compartments[lost[0]]} falls too close to zero for floating point and would grow again "
                f"after t = {time:.4g}, so the time of its return cannot be computed"
            )
