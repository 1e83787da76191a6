"""`analyze`: runs every derivation, and poses the claims that a paper would make of the model."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import fields, is_dataclass
from typing import Any

import sympy

from compartmental.analysis.symbolic.definitions import needed
from compartmental.claims.budget.runner import Progress
from compartmental.claims.results import ClaimResult
from compartmental.claims.survey.results import Analysis
from compartmental.claims.survey.schedule import Schedule
from compartmental.claims.survey.survey import Survey
from compartmental.errors import InputError
from compartmental.formats.spec import load
from compartmental.model.model import Model
from compartmental.model.names import unknown
from compartmental.model.spec import Spec

PARTS = (
    "r0",
    "jacobian",
    "region",
    "dfe-stability",
    "castillo-chavez",
    "equilibria",
    "endemic-stability",
    "bifurcation",
    "points",
)


def analyze(
    model: Model | Spec | str | os.PathLike[str],
    *,
    only: str | Iterable[str] | None = None,
    timeout: float = 60.0,
    values: Mapping[str, Any] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    preview: Callable[[Analysis], None] | None = None,
) -> Analysis:
    """Everything that can be derived from a model, a spec or a spec's file, with no claims written.

    `only` names some of `PARTS`; R0 is always derived. `values` replace the parameters' own in R0's value and in
    the numerical equilibria, while the theorems remain about all values. `timeout` is seconds for all of it, not
    counting waits for a busy processor. What finished is kept; the rest is undecided or in `Analysis.missing`.
    `preview` is called with the disease-free state and R0 as soon as they are known.
    Raises InputError for an unknown part or parameter, or a value out of range.
    """
    spec = Spec(model) if isinstance(model, Model) else model if isinstance(model, Spec) else load(model)
    parts = list(PARTS if only is None else [only] if isinstance(only, str) else only)
    for part in parts:
        if part not in PARTS:
            raise unknown("part", part, PARTS, f"The parts are {', '.join(PARTS)}.")
    if not 0 < timeout < math.inf:
        raise InputError(f"timeout is {timeout}", "Give a positive number of seconds.")
    subject = spec.model.with_values(None, values) if values else spec.model
    if only is None and not subject.values():
        parts.remove("points")
    survey = Survey(subject, parts, Schedule(subject, timeout, executor, progress))
    if preview:
        preview(_assemble(survey, spec.title))
    survey.run()
    return _assemble(survey, spec.title)


def _assemble(survey: Survey, title: str) -> Analysis:
    base, found = survey.base, survey.found
    contents = list(_contents([found.get(field.name) for field in fields(Analysis)]))
    definitions = dict(base.r0.definitions if base.r0 else {})
    definitions |= needed([item for item in contents if not isinstance(item, ClaimResult)], survey.names)
    if (endemic := found.get("endemic_stability")) and endemic.linearisation:
        definitions |= endemic.linearisation.definitions
    return Analysis(
        survey.model,
        title,
        survey.model.values(),
        definitions,
        base.dfe,
        base.r0,
        base.value,
        results=tuple({item.id: item for item in contents if isinstance(item, ClaimResult)}.values()),
        missing={part: survey.missing[part] for part in PARTS if part in survey.missing},
        notes=tuple(survey.notes),
        **found,
    )


def _contents(value: object) -> Iterator[ClaimResult | sympy.Basic]:
    """The claim results and the formulas inside nested results."""
    if isinstance(value, ClaimResult | sympy.Basic):
        yield value
    elif isinstance(value, tuple | list | Mapping):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _contents(item)
    elif is_dataclass(value):
        yield from _contents([getattr(value, field.name) for field in fields(value)])
