"""`analyze`: runs every derivation, and poses the claims that a paper would make of the model."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import fields, is_dataclass, replace
from typing import Any

import sympy

from compartmental.analysis.dynamics.enclosures import equilibria_at, unvalued
from compartmental.analysis.dynamics.equilibria import siphons
from compartmental.analysis.dynamics.jacobian import linearise_disease_free, linearise_endemic, named_jacobian
from compartmental.analysis.dynamics.results import Points
from compartmental.analysis.symbolic.definitions import needed
from compartmental.claims.budget.runner import Progress
from compartmental.claims.results import ClaimResult
from compartmental.claims.survey import castillo_chavez, equilibria, regions, stability
from compartmental.claims.survey.bifurcation import bifurcation
from compartmental.claims.survey.foundation import Foundation, found_on, running_totals
from compartmental.claims.survey.results import Analysis, Equilibria, Stability
from compartmental.claims.survey.schedule import Effort, Plan, Schedule, derive, pose, pose_all
from compartmental.claims.survey.scope import Scope
from compartmental.claims.survey.stability import stability_claim
from compartmental.errors import InputError, NotDerivable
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
_NEED_REGION = {"region", "dfe-stability", "castillo-chavez", "equilibria", "endemic-stability"}


def analyze(
    model: Model | Spec | str | os.PathLike[str],
    *,
    only: str | Iterable[str] | None = None,
    timeout: float = 60.0,
    values: Mapping[str, Any] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Everything that can be derived from a model, a spec or a spec's file, with no claims written.

    `only` names some of `PARTS`; R0 is always derived. `values` replace the parameters' own in R0's value and in
    the numerical equilibria, while the theorems remain about all values. `timeout` is seconds for all of it: what
    finished is kept, and the rest is undecided or in `Analysis.missing`, with the reason.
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
    survey = _Survey(subject, parts, Schedule(subject, timeout, executor, progress), points_asked=only is not None)
    return survey.run(spec.title)


def _points(model: Model, asked: bool) -> Points | bool:
    """False for a model that has no values at all, unless they were asked for."""
    lacking = unvalued(model, model.values())
    if lacking and (asked or model.values()):
        raise NotDerivable(f"There is no value for {', '.join(f'`{name}`' for name in lacking)}.")
    return not lacking and equilibria_at(model)


def _contents(value: object) -> Iterator[ClaimResult | sympy.Basic]:
    """The claim results and the formulas inside nested results."""
    if isinstance(value, ClaimResult | sympy.Basic):
        yield value
    elif isinstance(value, tuple | list | Mapping):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _contents(item)
    elif is_dataclass(value):
        yield from _contents([getattr(value, field.name) for field in fields(value)])


class _Survey:
    def __init__(self, model: Model, parts: list[str], schedule: Schedule, points_asked: bool) -> None:
        self.model, self.parts, self.schedule, self.points_asked = model, parts, schedule, points_asked
        self.found: dict[str, Any] = {}
        self.missing: dict[str, str] = {}
        self.notes: list[str] = []
        self.scope = Scope()

    def run(self, title: str) -> Analysis:
        model, schedule, parts = self.model, self.schedule, self.parts
        base: Foundation = schedule.run([found_on(model)])[0]
        self.base, self.scope = base, Scope(base.r0 is not None, base.given)
        schedule.decide_in(base.setting)
        if base.r0 is None:
            self.missing["r0"] = base.obstacle

        first = [self.region()] * bool(_NEED_REGION.intersection(parts))
        first += [self.jacobian()] * ("jacobian" in parts)
        endemic = [equilibria.expect(model, (), self.scope)] * bool({"equilibria", "endemic-stability"} & {*parts})
        faces = [derive(siphons)] * ("equilibria" in parts)
        expected, zeros, *_ = schedule.run([*(endemic or [_nothing()]), *(faces or [_nothing()]), *first])

        plans: dict[str, list[Plan[None]]] = {
            "dfe-stability": [self.disease_free(), self.disease_free_globally()],
            "castillo-chavez": [self.castillo_chavez()],
            "equilibria": list(self.equilibria(expected, zeros)) if zeros else [],
            "endemic-stability": [self.endemic(expected)],
            "bifurcation": [self.bifurcation()],
            "points": [self.points()],
        }
        schedule.run([plan for part, own in plans.items() if part in parts for plan in own])
        return self.assemble(title)

    def assemble(self, title: str) -> Analysis:
        base, found = self.base, self.found
        found["boundary"] = tuple(found.get("boundary", ()))
        ordered = [found[field.name] for field in fields(Analysis) if field.name in found]
        contents = list(_contents(ordered))
        used = needed([item for item in contents if not isinstance(item, ClaimResult)], base.names)
        for part in filter(None, (found.get("dfe_stability"), found.get("endemic_stability"))):
            used |= part.linearisation.definitions if part.linearisation else {}
        return Analysis(
            self.model,
            title,
            self.model.values(),
            {**(base.r0.definitions if base.r0 else {}), **used},
            base.dfe,
            base.r0,
            base.value,
            results=tuple({item.id: item for item in contents if isinstance(item, ClaimResult)}.values()),
            missing={part: self.missing[part] for part in PARTS if part in self.missing},
            notes=(*self.notes, *(running_totals(self.model) if self.parts != ["r0"] else ())),
            **found,
        )

    def value_of(self, part: str, *call: Any) -> Plan[Any]:
        outcome = yield from derive(*call)
        if outcome.failure:
            self.missing[part] = outcome.failure
        return outcome.value

    def needs_r0(self, part: str) -> bool:
        if not self.scope.has_r0:
            self.missing[part] = "It is stated in terms of `R0`, which was not found."
        return self.scope.has_r0

    def jacobian(self) -> Plan[None]:
        self.found["jacobian"] = yield from self.value_of("jacobian", named_jacobian)

    def region(self) -> Plan[None]:
        found = yield from regions.bounded()
        region, domain = found.inequalities()
        self.scope = replace(self.scope, region=region, domain=domain)
        if "region" in self.parts:
            well_posed = yield from regions.well_posed(found)
            self.found.update(positivity=found.positivity, regions=found.regions, well_posed=well_posed)
            self.missing |= {"region": found.obstacle} if found.obstacle else {}

    def amend(self, key: str, **changes: Any) -> None:
        self.found[key] = replace(self.found.get(key) or Stability(), **changes)

    def disease_free(self) -> Plan[None]:
        if self.base.dfe is None:
            self.missing["dfe-stability"] = self.base.obstacle
            return
        below, above = ((*self.scope.given, f"R0 {relation} 1") for relation in "<>")
        stable = stability_claim("dfe", "local", below if self.scope.has_r0 else self.scope.given)
        unstable = replace(stable, id="dfe-unstable", given=above, stated="unstable")
        local, *other = yield from pose_all([stable, unstable] if self.scope.has_r0 else [stable], Effort.DERIVATION)
        linearisation = yield from self.value_of("dfe-stability", linearise_disease_free)
        criteria = yield from stability.criteria(self.model, linearisation, local, self.base.names)
        unstable_result = other[0] if other else None
        self.amend(
            "dfe_stability", linearisation=linearisation, criteria=criteria, locally=local, unstable=unstable_result
        )

    def disease_free_globally(self) -> Plan[None]:
        if self.scope.has_r0:
            claim = stability_claim("dfe", "global", (*self.scope.given, "R0 < 1"), self.scope.domain)
            self.amend("dfe_stability", globally=(yield from stability.globally(claim, self.scope)))

    def castillo_chavez(self) -> Plan[None]:
        if self.needs_r0("castillo-chavez"):
            found = yield from castillo_chavez.conditions(self.scope.region, self.scope.given)
            if isinstance(found, str):
                self.missing["castillo-chavez"] = found
            else:
                self.found["castillo_chavez"] = found

    def equilibria(self, endemic: equilibria.Expected, listing: Any) -> Iterator[Plan[None]]:
        zeros, complete = listing.value or ([], True)
        zeros = [zero for zero in zeros if zero]
        if listing.failure:
            self.missing["equilibria"] = f"The boundary faces were not listed. {listing.failure}"
        elif not complete:
            self.notes.append(f"The model has more than {len(zeros)} boundary faces; only that many were examined.")
        boundary: list[Equilibria | None] = [None] * len(zeros)
        self.found["boundary"] = boundary

        def interior() -> Plan[None]:
            self.found["endemic"] = yield from equilibria.existence(endemic, self.scope, "endemic")

        def on_face(i: int) -> Plan[None]:
            expected = yield from equilibria.expect(self.model, zeros[i], self.scope)
            boundary[i] = yield from equilibria.existence(expected, self.scope, f"boundary-{i + 1}")

        yield interior()
        yield from map(on_face, range(len(zeros)))

    def endemic(self, expected: equilibria.Expected) -> Plan[None]:
        branches = expected.face.equilibria
        if not expected.exists:
            self.missing["endemic-stability"] = expected.face.obstacle or "No endemic equilibrium was found."
            return
        given = (*self.scope.given, *expected.exists[0])
        single = branches[0] if len(branches) == 1 else None
        linearisation = yield from self.value_of("endemic-stability", linearise_endemic, single)
        local = yield from pose(stability_claim("endemic", "local", given, self.scope.domain), Effort.SEARCH)
        criteria = yield from stability.criteria(self.model, linearisation, local, self.base.names)
        self.amend("endemic_stability", linearisation=linearisation, criteria=criteria, locally=local)
        claim = stability_claim("endemic", "global", given, self.scope.domain)
        self.amend("endemic_stability", globally=(yield from stability.globally(claim, self.scope)))

    def bifurcation(self) -> Plan[None]:
        if self.needs_r0("bifurcation"):
            self.found["bifurcation"], obstacle = yield from bifurcation(self.scope)
            self.missing |= {"bifurcation": obstacle} if obstacle else {}

    def points(self) -> Plan[None]:
        self.found["points"] = (yield from self.value_of("points", _points, self.points_asked)) or None


def _nothing() -> Plan[None]:
    yield from ()
