"""The sets of values that a computation runs on: scenarios, overrides, and varied parameters."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import sympy

from compartmental.errors import InputError
from compartmental.model.entries import listed, number, one_of
from compartmental.model.figures import check_varied
from compartmental.model.model import Model
from compartmental.model.spec import Spec

Number: TypeAlias = "float | str | sympy.Expr"
#: Values of parameters and, for compartments, of the initial state.
Values: TypeAlias = "Mapping[str, Number]"
#: The rows of a CSV file, the header first.
Table: TypeAlias = "list[Sequence[str | float | None]]"


@dataclass(frozen=True)
class Case:
    #: Its baseline holds this case's values.
    model: Model
    #: What tells this case from the others: its scenario, if there are several, and the varied parameters.
    scenario: str | None
    varied: Mapping[str, float]

    @property
    def columns(self) -> dict[str, str | float]:
        return {**({"scenario": self.scenario} if self.scenario else {}), **self.varied}

    @property
    def label(self) -> str:
        varied = [f"{name} = {value:g}" for name, value in self.varied.items()]
        return ", ".join([self.scenario, *varied] if self.scenario else varied)


def model_of(source: Model | Spec) -> Model:
    return source.model if isinstance(source, Spec) else source


def cases(
    source: Model | Spec,
    scenario: str | Sequence[str] | None,
    values: Values | None,
    vary: Mapping[str, Sequence[Number]] | None,
) -> list[Case]:
    """One case for each scenario and each position in the lists of `vary`."""
    model = model_of(source)
    scenarios = list(dict.fromkeys(listed(scenario or "baseline")))
    varied = {
        one_of(name, (*model.parameters, *model.compartments), "parameter"): tuple(
            number(value, name) for value in listed(choices)
        )
        for name, choices in (vary or {}).items()
    }
    check_varied(varied)
    steps = [dict(zip(varied, step, strict=True)) for step in zip(*varied.values(), strict=True)] or [{}]
    return [
        Case(
            model.with_values(name, {**(values or {}), **step}),
            name if len(scenarios) > 1 else None,
            {key: float(value) for key, value in step.items()},
        )
        for name in scenarios
        for step in steps
    ]


def baseline(model: Model, needed: Iterable[str], free: Iterable[str] = ()) -> dict[str, float]:
    """The parameters' values. It is an InputError if one that is `needed`, and not `free`, has none."""
    values = {name: float(value) for name, value in model.values().items()}
    lacking = set(needed) - values.keys() - set(free)
    if missing := [name for name in model.parameters if name in lacking]:
        complete = [name for name, given in model.scenarios.items() if lacking <= given.keys()]
        remedy = f"Give values under [parameters], or with --set {missing[0]}=VALUE"
        raise InputError(
            f"no value for {', '.join(missing)}",
            f"{remedy}, or use --scenario {complete[0]}." if complete else f"{remedy}.",
        )
    return values


def initial_state(model: Model) -> list[sympy.Expr]:
    """Each compartment's initial value, in parameters. One that is left out starts empty."""
    if not model.initial:
        example = f"--set {model.compartments[0]}=1000"
        raise InputError("there is no initial state", f"Add an [initial] table, or give each value as in {example}.")
    return [model.initial.get(name, sympy.S.Zero) for name in model.compartments]


def initial_notes(model: Model) -> tuple[str, ...]:
    empty = [name for name in model.compartments if name not in model.initial]
    return (f"With no initial value, these start at 0: {', '.join(empty)}.",) if empty else ()


def json_numbers(values: Any) -> Any:
    """Nested lists of numbers with null for what is not finite, which JSON cannot hold."""
    if isinstance(values, Iterable):
        return [json_numbers(value) for value in values]
    return float(values) if values is not None and math.isfinite(values) else None
