"""Collects what a document shows beside the verdicts, each piece within a budget, so that none can cost the rest."""

from __future__ import annotations

import base64
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any

import sympy

from compartmental.analysis.disease_free import DiseaseFreeState, disease_free_state
from compartmental.analysis.dynamics.jacobian import linearise_disease_free
from compartmental.analysis.dynamics.notation import notation
from compartmental.analysis.dynamics.results import Linearisation
from compartmental.analysis.reproduction import ReproductionNumber, reproduction_number
from compartmental.analysis.threshold_conditions import Condition
from compartmental.claims.budget.runner import Progress, run_all
from compartmental.claims.budget.tasks import Outcome, Shared, Task
from compartmental.model.figures import Figure
from compartmental.model.model import Model
from compartmental.model.spec import Spec
from compartmental.report.page import LIMITS

_SECONDS = 60.0


@dataclass(frozen=True)
class Plot:
    figure: Figure
    #: PDF for LaTeX and SVG for HTML; None if it could not be drawn, and then `failure` says why.
    content: bytes | None
    failure: str | None

    @property
    def base64(self) -> str:
        return base64.b64encode(self.content or b"").decode()


@dataclass(frozen=True)
class Derivation:
    """As much as could be derived."""

    state: DiseaseFreeState | None = None
    r0: ReproductionNumber | None = None
    conditions: tuple[Condition, ...] = ()
    linearisation: Linearisation | None = None
    #: The names that `linearisation` may use.
    definitions: Mapping[str, sympy.Expr] = field(default_factory=dict)
    #: Why the rest is missing.
    failure: str | None = None


@dataclass(frozen=True)
class Material:
    derivation: Derivation
    plots: tuple[Plot, ...]


def collect(
    specs: Sequence[Spec], language: str, derive: bool, executor: Executor | None, progress: Progress | None
) -> list[Material]:
    """Each spec's declared figures and, if `derive`, its derivation."""
    tasks: list[Task[Any]] = []
    for spec in specs:
        model = Shared(spec.model)
        tasks += [Task(_derive, (model,), _SECONDS)] * derive
        tasks += [Task(_draw, (model, figure, language), _SECONDS) for figure in spec.figures]
    outcomes = iter(run_all(tasks, executor=executor, progress=progress))
    collected = []
    for spec in specs:
        derived = next(outcomes) if derive else Outcome()
        derivation = replace(derived.value or Derivation(), failure=derived.failure)
        plots = (
            Plot(figure, drawn.value, drawn.failure) for figure, drawn in zip(spec.figures, outcomes, strict=False)
        )
        collected.append(Material(derivation, tuple(plots)))
    return collected


def _derive(model: Model) -> Iterator[Derivation]:
    yield (derivation := Derivation(disease_free_state(model)))
    r0 = reproduction_number(model)
    yield (derivation := replace(derivation, r0=r0, definitions=r0.definitions))
    yield (derivation := replace(derivation, conditions=r0.conditions))
    if len(model.compartments) <= LIMITS["linearised"]:
        linearisation = linearise_disease_free(model)
        yield replace(derivation, linearisation=linearisation, definitions=dict(notation(model).names.expressions))


def _draw(model: Model, figure: Figure, language: str) -> bytes:
    from compartmental.numerics.figures import draw

    return draw(model, figure, "pdf" if language == "tex" else "svg")
