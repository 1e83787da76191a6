"""Hypothesis strategies for a model's parameters and states. They shrink towards the model's own values, or to 1."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

from compartmental.analysis.disease_free import disease_free_state
from compartmental.analysis.symbolic.points import assumed_values
from compartmental.errors import InputError, NotDerivable
from compartmental.model.model import Model
from compartmental.model.names import normalise
from compartmental.model.parameters import Parameter
from compartmental.testing.conditions import (
    Condition,
    Quantity,
    Relations,
    Subject,
    conditions,
    plain_relations,
    spec_of,
)

#: From 0.01 to 900, in two digits at most.
_FACTORS = st.builds(lambda digit, power: float(f"{digit}e{power}"), st.integers(1, 9), st.integers(-2, 2))
_SHARES = st.one_of(st.integers(-4, 4).map(lambda n: (5 + n) / 10), st.integers(1, 999).map(lambda n: n / 1000))
_AMOUNTS = st.one_of(st.just(0.0), _FACTORS, _FACTORS.map(lambda x: 1000 * x))
_SCALES = np.logspace(-30, 30, 121)


@dataclass(frozen=True)
class Example:
    """Values of the parameters, and a state."""

    parameters: Mapping[str, float]
    state: Mapping[str, float]

    @property
    def values(self) -> dict[str, float]:
        return {**self.parameters, **self.state}

    def __str__(self) -> str:
        parts = (("parameters", self.parameters), ("state", self.state))
        return "\n".join(
            f"  {label}: {', '.join(f'{n} = {x:.12g}' for n, x in table.items())}" for label, table in parts
        )


def _in_range(parameter: Parameter) -> st.SearchStrategy[float]:
    bounds = parameter.range
    low, high = (None if end is None else float(end) for end in (bounds.low, bounds.high))
    own = [] if parameter.value is None else [float(parameter.value)]
    ends = [end for end, closed in ((low, bounds.low_closed), (high, bounds.high_closed)) if closed and end is not None]
    if low is not None and high is not None:
        spread = _SHARES.map(lambda share: low + share * (high - low))
    else:
        end = low or high or 0.0
        unit = abs(own[0] - end) if own and own[0] != end else 1.0
        signs = st.sampled_from([1] if low is not None else [-1] if high is not None else [1, -1])
        spread = st.builds(lambda sign, factor: end + sign * unit * factor, signs, _FACTORS)
    return st.one_of(*map(st.just, own), spread.map(lambda x: float(f"{x:.12g}")), *map(st.just, ends))


def _sizes(model: Model) -> Sequence[str]:
    """The symbols that the disease-free state brings in for the sizes of closed populations."""
    try:
        return list(disease_free_state(model).sizes)
    except NotDerivable:
        return []


def parameters(
    model: Subject, *, given: Relations = (), at: Mapping[str, Any] | None = None
) -> st.SearchStrategy[dict[str, float]]:
    """Values of all parameters, each in its range, that meet the model's assumptions and `given`. `at` fixes some."""
    model = spec_of(model).model
    texts = [*model.assume, *plain_relations(model, given)]
    hypotheses = conditions(model, texts)
    for hypothesis in hypotheses:
        if hypothesis.compartments:
            raise InputError(f"the hypothesis {hypothesis.text} is about the state", "Pass it as the region.")
    values = model.values(overrides=at)
    fixed = {name: float(values[name]) for name in map(normalise, at or {})}
    equal = assumed_values(replace(model, assume=tuple(texts)))
    tied = {symbol.name: Quantity(model, expr) for symbol, expr in equal.items() if symbol.name not in fixed}
    every = {**model.parameters, **{name: Parameter(name) for name in _sizes(model)}}
    draws = {name: st.just(fixed[name]) if name in fixed else _in_range(p) for name, p in every.items()}

    def completed(drawn: dict[str, float]) -> dict[str, float]:
        return {name: float(tied[name].measure(drawn)[0]) if name in tied else drawn[name] for name in every}

    def admissible(point: dict[str, float]) -> bool:
        in_range = all(np.isfinite(point[name]) and point[name] in every[name].range for name in tied)
        return in_range and all(hypothesis.holds(point) for hypothesis in hypotheses)

    return st.fixed_dictionaries(draws).map(completed).filter(admissible)


def states(
    model: Subject, values: Mapping[str, Any], region: Relations = (), *, boundary: bool = False
) -> st.SearchStrategy[dict[str, float]]:
    """Non-negative states in the region, at these values of the parameters and else at the model's own.

    On the `boundary`, a compartment is empty or one of the region's inequalities holds with equality.
    """
    model = spec_of(model).model
    numbers = {name: float(x) for name, x in {**model.values(), **values}.items()}
    limits = conditions(model, region)
    for name in (name for limit in limits for name in limit.names if name in model.parameters and name not in numbers):
        raise InputError(f"the region needs a value of {name}", "Add it to the values.")
    return _states(model.compartments, numbers, limits, boundary)


def examples(
    model: Subject,
    region: Relations = (),
    *,
    boundary: bool = False,
    given: Relations = (),
    at: Mapping[str, Any] | None = None,
) -> st.SearchStrategy[Example]:
    """Parameters as `parameters` draws them, each with a state as `states` draws it."""
    model = spec_of(model).model
    limits, names = conditions(model, region), model.compartments
    return parameters(model, given=given, at=at).flatmap(
        lambda values: _states(names, values, limits, boundary).map(lambda state: Example(values, state))
    )


@st.composite
def _states(
    draw: st.DrawFn, names: Sequence[str], values: Mapping[str, float], limits: Sequence[Condition], boundary: bool
) -> dict[str, float]:
    """Any state, then scaled into the region one condition at a time, so that few draws are wasted."""
    point = {**values, **{name: draw(_AMOUNTS) for name in names}}
    faces = [limit for limit in limits if limit.compartments and not limit.is_equation]
    face = draw(st.sampled_from(faces)) if boundary and faces and draw(st.integers(0, 2)) < 2 else None
    if boundary and face is None:
        point[draw(st.sampled_from(names))] = 0.0
    depth = draw(_SHARES)

    def met(limit: Condition) -> bool:
        return bool(-1e-13 <= limit.excess(point) <= 0) if limit is face else limit.holds(point)

    settled: set[str] = set()
    for limit in sorted(limits, key=lambda limit: len(limit.compartments)) * 3:
        if not met(limit):
            free = [name for name in limit.compartments if name not in settled]
            share = 1.0 if limit is face or limit.is_equation else depth
            for moved in (free, limit.compartments, *([name] for name in limit.compartments)):
                if _scale_into(limit, point, moved, share):
                    break
            settled.update(limit.compartments)
    assume(all(map(met, limits)))
    return {name: point[name] for name in names}


def _scale_into(limit: Condition, point: dict[str, float], names: Sequence[str], share: float) -> bool:
    """Scale the compartments `names` to where the condition is tight, then inwards by `share`, if there is a way."""
    direction = {name: point[name] for name in names}
    if len(names) == 1 and not any(direction.values()):
        direction = {names[0]: 1.0}
    scales = _SCALES
    for _ in range(10):
        value = limit.measure({**point, **{name: x * scales for name, x in direction.items()}})[0] + 0 * scales
        crossings = np.flatnonzero(((value[:-1] <= 0) & (value[1:] > 0)) | ((value[:-1] > 0) & (value[1:] <= 0)))
        if not crossings.size:
            return False
        index = crossings[0]
        scale = scales[index] * share if value[index] <= 0 else scales[index + 1] / share
        scales = np.linspace(scales[index], scales[index + 1], 121)
    digits = 17 if share == 1 else 6
    point.update({name: float(f"{x * scale:.{digits}g}") for name, x in direction.items()})
    return True
