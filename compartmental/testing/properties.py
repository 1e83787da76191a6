"""Ready-made properties. Each runs Hypothesis with a fixed seed, and raises AssertionError with a shrunk example."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NoReturn

import hypothesis
import numpy as np
import sympy
from hypothesis import strategies as st

from compartmental.analysis.disease_free import disease_free_state
from compartmental.errors import InputError
from compartmental.model.expressions import R0
from compartmental.model.model import Model
from compartmental.numerics.compiling import Array, VectorField
from compartmental.numerics.integration import IntegrationFailed, NegativeState, integrate
from compartmental.testing import strategies
from compartmental.testing.conditions import ROUNDING, Condition, Quantity, Relations, Subject, conditions, spec_of
from compartmental.testing.strategies import Example

#: A solution is followed to this relative error, and may stray from a region by a thousand times as much.
_RTOL = 1e-8


def assert_positive(
    model: Subject,
    region: Relations = (),
    *,
    solutions: bool = False,
    given: Relations = (),
    at: Mapping[str, Any] | None = None,
    max_examples: int = 100,
) -> None:
    """No compartment turns negative in the region.

    On the vector field: an empty compartment does not fall. With `solutions`: none is negative along integrated ones.
    """
    model = spec_of(model).model
    cases = strategies.examples(model, region, boundary=True, given=given, at=at)
    limits = conditions(model, region)
    _run(
        cases,
        _on_solutions(model, limits, stays=False) if solutions else _on_field(model, limits, stays=False),
        max_examples,
    )


def assert_invariant(
    model: Subject,
    region: Relations,
    *,
    solutions: bool = False,
    given: Relations = (),
    at: Mapping[str, Any] | None = None,
    max_examples: int = 100,
) -> None:
    """Solutions that start in the region, which lies in the non-negative orthant, stay in it.

    On the vector field: it never points out through the boundary (Nagumo). With `solutions`: integrated ones stay in.
    """
    model = spec_of(model).model
    cases = strategies.examples(model, region, boundary=True, given=given, at=at)
    limits = conditions(model, region)
    _run(
        cases,
        _on_solutions(model, limits, stays=True) if solutions else _on_field(model, limits, stays=True),
        max_examples,
    )


def assert_threshold(
    model: Subject,
    r0: str | None = None,
    *,
    solutions: bool = False,
    given: Relations = (),
    at: Mapping[str, Any] | None = None,
    max_examples: int = 100,
) -> None:
    """Infection grows near the disease-free state exactly when R0 > 1. `r0` is your formula; by default, the derived.

    On the vector field: by the eigenvalues of its Jacobian, which owe nothing to the split into F and V.
    With `solutions`: by following a trace of infection. Raises NotDerivable if the model has no disease-free state.
    """
    model = spec_of(model).model
    number = Quantity(model, R0) if r0 is None else Quantity.read(model, r0)
    if used := [name for name in model.compartments if name in number.names]:
        raise InputError(f"this R0 depends on the compartment {used[0]}", f"Write dfe({used[0]}) for its value there.")
    coordinates = {name: Quantity(model, expr) for name, expr in disease_free_state(model).coordinates.items()}
    field = VectorField(model)
    infected = [model.compartments.index(name) for name in model.infected]

    def holds(values: dict[str, float]) -> None:
        example = Example(values, {name: float(x.measure(values)[0]) for name, x in coordinates.items()})
        state, value = np.array(list(example.state.values())), float(number.measure(values)[0])
        block = _jacobian(field, example)[np.ix_(infected, infected)]
        hypothesis.assume((state >= 0).all() and np.isfinite(block).all() and abs(value - 1) > 0.01)
        eigenvalues, vectors = np.linalg.eig(block)
        leading = int(np.argmax(eigenvalues.real))
        growth = float(eigenvalues[leading].real)
        hypothesis.assume(abs(growth) > (1e-5 if solutions else ROUNDING) * np.abs(eigenvalues).max())
        if not solutions:
            if (growth > 0) != (value > 1):
                _fail(
                    f"R0 = {value:.6g}, but near the disease-free state infection grows at the rate {growth:.6g}",
                    example,
                )
            return
        # A trace that is still large enough to feel the nonlinear terms is tried again, smaller.
        for trace in (1e-7, 1e-13):
            start = state.copy()
            start[infected] = trace * min(state[state > 0], default=1) * np.abs(vectors[:, leading])
            factor = _solution(field, example, start, np.array([0, 2 / abs(growth)]), 1e-6)[-1, infected].sum()
            factor /= start[infected].sum()
            if (factor > 1) == (value > 1):
                return
        _fail(
            f"R0 = {value:.6g}, but a trace of infection is multiplied by {factor:.3g} by t = {2 / abs(growth):.4g}",
            example,
        )

    _run(strategies.parameters(model, given=given, at=at), holds, max_examples)


def _run(cases: st.SearchStrategy[Any], holds: Callable[[Any], None], max_examples: int) -> None:
    @hypothesis.seed(0)
    @hypothesis.settings(
        max_examples=max_examples,
        database=None,
        deadline=None,
        phases=(hypothesis.Phase.generate, hypothesis.Phase.shrink),
        report_multiple_bugs=False,
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(cases)
    def model_property(example: Any) -> None:
        holds(example)

    try:
        model_property()
    except AssertionError as failure:
        raise AssertionError(str(failure)) from None
    except hypothesis.errors.Unsatisfiable:
        raise InputError(
            "no example was found that meets the hypotheses, lies in the region and gives the equations a value",
            "Check them for a contradiction, or fix some parameters with `at`.",
        ) from None


def _fail(message: str, example: Example) -> NoReturn:
    raise AssertionError(f"{message}\n{example}")


def _on_field(model: Model, limits: list[Condition], stays: bool) -> Callable[[Example], None]:
    rates = {name: Quantity(model, expr) for name, expr in model.equations.items()}
    drifts = [
        Quantity(model, sympy.Add(*(limit.expr.diff(sympy.Symbol(n)) * model.equations[n] for n in limit.compartments)))
        for limit in limits
    ]

    def holds(example: Example) -> None:
        values = example.values
        measured = {name: rate.measure(values) for name, rate in rates.items()}
        hypothesis.assume(np.isfinite(list(measured.values())).all())
        for name in model.compartments:
            emptied = Example(example.parameters, {**example.state, name: 0.0})
            rate, size = rates[name].measure(emptied.values)
            if rate < -ROUNDING * size and all(limit.holds(emptied.values) for limit in limits):
                _fail(f"{name} is 0 and falls: d{name}/dt = {rate:.6g}", emptied)
        for limit, drift in zip(limits, drifts, strict=True) if stays else ():
            speed, size = drift.measure(values)
            size = max(size, *(measured[name][1] for name in limit.compartments), 0) if limit.is_equation else size
            if limit.excess(values) > -1e-12 and (abs(speed) if limit.is_equation else speed) > ROUNDING * size:
                _fail(f"the flow leaves {limit.text} through its boundary, at the rate {abs(speed):.6g}", example)

    return holds


def _on_solutions(model: Model, limits: list[Condition], stays: bool) -> Callable[[Example], None]:
    """Unless solutions must stay in the region, each is followed only as long as it does."""
    field = VectorField(model)

    def holds(example: Example) -> None:
        start = np.array(list(example.state.values()))
        speed = float(np.abs(_jacobian(field, example)).max())
        hypothesis.assume(np.isfinite(speed))
        times = np.array([0, *np.logspace(-3, 2, 26)]) / (speed or 1)
        negative = None
        try:
            path = integrate(field, example.parameters, list(start), times, _RTOL)
        except NegativeState as error:
            negative = error
            times, path = _until_negative(field, example, start, error.time) if limits else (times, start[None])
        except IntegrationFailed:
            hypothesis.reject()
        values = {**example.parameters, **dict(zip(model.compartments, path.T, strict=True))}
        for limit in limits:
            outside = np.flatnonzero(limit.excess(values) > 1000 * _RTOL)
            if outside.size and stays:
                _fail(f"the solution from this state has left {limit.text} by t = {times[outside[0]]:.4g}", example)
            if outside.size:
                return
        if negative:
            _fail(f"from this state, {negative.compartment} turns negative near t = {negative.time:.4g}", example)

    return holds


def _until_negative(field: VectorField, example: Example, start: Array, end: float) -> tuple[Array, Array]:
    """The times and the states of a solution, for as much of the way to `end` as it stays non-negative."""
    for share in (0.99, 0.9, 0.5, 0.1):
        times = np.linspace(0, share * end, 30)
        with suppress(IntegrationFailed):
            return times, integrate(field, example.parameters, list(start), times, _RTOL)
    return np.zeros(1), start[None]


def _jacobian(field: VectorField, example: Example) -> Array:
    with np.errstate(all="ignore"):
        return field.jacobian(np.array(list(example.state.values())), field.arguments(example.parameters))


def _solution(field: VectorField, example: Example, start: Array, times: Array, rtol: float) -> Array:
    try:
        return integrate(field, example.parameters, list(start), times, rtol)
    except IntegrationFailed:
        hypothesis.reject()
