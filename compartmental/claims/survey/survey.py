"""The order in which the parts of an analysis are taken, and what each hands to the next."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from typing import Any

import sympy

from compartmental.analysis.dynamics.enclosures import equilibria_at, unvalued
from compartmental.analysis.dynamics.equilibria import siphons
from compartmental.analysis.dynamics.jacobian import linearise_disease_free, linearise_endemic, named_jacobian
from compartmental.analysis.dynamics.reduction import at_fixed_sizes, running_totals, without_totals
from compartmental.analysis.dynamics.results import Points
from compartmental.claims.survey import castillo_chavez, equilibria, regions, stability
from compartmental.claims.survey.bifurcation import bifurcation
from compartmental.claims.survey.equilibria import Expected
from compartmental.claims.survey.foundation import Foundation, found_on
from compartmental.claims.survey.results import Equilibria, Stability
from compartmental.claims.survey.schedule import Effort, Plan, Schedule, derive, pose, pose_all
from compartmental.claims.survey.stability import stability_claim
from compartmental.claims.wording import formula_text
from compartmental.errors import NotDerivable
from compartmental.model.model import Model
from compartmental.model.spec import Claim
from compartmental.prose import quoted

_STABILITY = {"dfe-stability", "castillo-chavez", "endemic-stability", "bifurcation"}
#: With more infected compartments, the easiest claim of a family is posed first, and alone.
_MANY_INFECTED = 12


def _points(model: Model) -> Points:
    if lacking := unvalued(model, model.values()):
        raise NotDerivable(f"There is no value for {quoted(lacking)}.")
    return equilibria_at(model)


class Survey:
    """`found` holds fields of an Analysis. `subject` is the model, or a smaller one with the same dynamics."""

    def __init__(self, model: Model, parts: Collection[str], schedule: Schedule) -> None:
        self.model, self.parts, self._schedule = model, frozenset(parts), schedule
        self.found: dict[str, Any] = {}
        self.missing: dict[str, str] = {}
        self.notes: list[str] = []
        self.names: dict[str, sympy.Expr] = {}
        self.base = self._turn_to(model)
        self._scope = self.base.scope
        self._sizes: dict[tuple[str, ...], sympy.Expr] = {}

    def run(self) -> None:
        parts, run = self.parts, self._schedule.run
        if self.base.r0 is None:
            self.missing["r0"] = self.base.obstacle
        first = [self._region()] if parts - {"r0", "jacobian", "points"} else []
        large = len(self.model.infected) > _MANY_INFECTED
        if large and first:
            harder = ("positivity", "invariant", "attracting", "well-posed", "castillo-chavez", "statement")
            self._schedule.probe(Claim("positivity", "positivity"), Effort.QUICK, harder)
        run(first + ([self._jacobian()] if "jacobian" in parts else []))
        plans = [self._well_posed()] if "region" in parts else []
        if running_totals(self.model) and parts - {"r0", "jacobian", "region"}:
            run(plans)
            plans = []
            self._leave_out_totals()
        plans += [self._points()] if "points" in parts else []
        expected, boundary = None, list[Equilibria]()
        if parts & {"equilibria", "endemic-stability"}:
            expected, zeros = run([equilibria.expect(self._subject, (), self._scope), self._boundary_faces()])
            plans += self._equilibria(expected, zeros, boundary) if "equilibria" in parts else []
        if self._sizes and parts & _STABILITY:
            run(plans)
            plans = []
            self._fix_sizes()
        if large and self._scope.has_r0 and parts & {"dfe-stability", "endemic-stability"}:
            threshold = stability_claim("dfe", "local", (*self._scope.given, "R0 < 1"))
            self._schedule.probe(threshold, Effort.THEOREM, ("stability", "existence", "bifurcation"))
        later = {
            "dfe-stability": [self._disease_free(), self._disease_free_globally()],
            "castillo-chavez": [self._castillo_chavez()],
            "endemic-stability": [self._endemic(expected)] if expected else [],
            "bifurcation": [self._bifurcation()],
        }
        run([plan for part, own in later.items() if part in parts for plan in own] + plans)
        self.found["boundary"] = tuple(boundary)

    def _turn_to(self, subject: Model) -> Foundation:
        self._subject = subject
        self._schedule.turn_to(subject, None)
        base: Foundation = self._schedule.run([found_on(subject)])[0]
        self._schedule.turn_to(subject, base.setting)
        self.names |= base.names
        return base

    def _leave_out_totals(self) -> None:
        totals = running_totals(self.model)
        self._turn_to(without_totals(self.model, totals))
        self.notes.append(
            f"Nothing depends on {quoted(totals)}, which only accumulate{'s' * (len(totals) == 1)}. What is said "
            "of equilibria and their stability is about the other compartments."
        )

    def _fix_sizes(self) -> None:
        if self.base.dfe is None:
            return
        before = self._subject
        reduced = at_fixed_sizes(before, self.base.dfe, self._sizes)
        rest = {name: reduced.let[name] for name in before.compartments if name in reduced.let}
        self._turn_to(reduced)
        self.names |= rest
        inside = tuple(f"{name} >= 0" for name in rest)
        region, domain = (
            (*(text for text in texts if "==" not in text), *inside)
            for texts in (self._scope.region, self._scope.domain)
        )
        self._scope = replace(self._scope, region=region, domain=domain)
        equalities = quoted([f"{name} == {formula_text(value, before)}" for name, value in rest.items()])
        self.notes.append(f"A closed population keeps its size, so stability is meant at that size, with {equalities}.")

    def _value_of(self, part: str, function: Callable[..., Any], *arguments: Any) -> Plan[Any]:
        outcome = yield from derive(function, *arguments)
        if outcome.failure:
            self.missing[part] = outcome.failure
        return outcome.value

    def _has_r0_for(self, part: str) -> bool:
        if not self._scope.has_r0:
            self.missing[part] = "It is stated in terms of `R0`, which was not found."
        return self._scope.has_r0

    def _amend(self, key: str, **changes: Any) -> None:
        self.found[key] = replace(self.found.get(key) or Stability(), **changes)

    def _jacobian(self) -> Plan[None]:
        self.found["jacobian"] = yield from self._value_of("jacobian", named_jacobian)

    def _points(self) -> Plan[None]:
        self.found["points"] = yield from self._value_of("points", _points)

    def _region(self) -> Plan[None]:
        found = yield from regions.bounded()
        region, domain = found.inequalities()
        self._scope = replace(self._scope, region=region, domain=domain)
        self._sizes = {b.compartments: b.limit for first in found.regions[:1] for b in first.bounds if b.conserved}
        if "region" in self.parts:
            self.found.update(positivity=found.positivity, regions=found.regions)
            self.missing |= {"region": found.obstacle} if found.obstacle else {}

    def _well_posed(self) -> Plan[None]:
        region = next((r.invariant.claim.region for r in self.found["regions"] if r.invariant.holds), ())
        self.found["well_posed"] = yield from pose(Claim("well-posed", "well-posed", region=region))

    def _disease_free(self) -> Plan[None]:
        scope = self._scope
        if self.base.dfe is None:
            self.missing["dfe-stability"] = self.base.obstacle
            return
        claims = [stability_claim("dfe", "local", (*scope.given, *["R0 < 1"] * scope.has_r0))]
        claims += [
            replace(claims[0], id="dfe-unstable", given=(*scope.given, "R0 > 1"), stated="unstable")
        ] * scope.has_r0
        linearisation = yield from self._value_of("dfe-stability", linearise_disease_free)
        results = yield from pose_all(claims, Effort.THEOREM)
        criteria = yield from stability.criteria(self.model, linearisation, results[0], self.names)
        verdicts = dict(zip(("locally", "unstable"), results, strict=False))
        self._amend("dfe_stability", linearisation=linearisation, criteria=criteria, **verdicts)

    def _disease_free_globally(self) -> Plan[None]:
        if self._scope.has_r0:
            claim = stability_claim("dfe", "global", (*self._scope.given, "R0 < 1"), self._scope.domain)
            self._amend("dfe_stability", globally=(yield from stability.globally(claim, self._scope)))

    def _castillo_chavez(self) -> Plan[None]:
        if self._has_r0_for("castillo-chavez"):
            found = yield from castillo_chavez.conditions(self._scope.region, self._scope.given)
            if isinstance(found, str):
                self.missing["castillo-chavez"] = found
            else:
                self.found["castillo_chavez"] = found

    def _boundary_faces(self) -> Plan[list[tuple[str, ...]]]:
        if "equilibria" not in self.parts:
            return []
        zeros, complete = (yield from self._value_of("equilibria", siphons)) or ([], True)
        zeros = [zero for zero in zeros if zero]
        if not complete:
            self.notes.append(f"The model has more than {len(zeros)} boundary faces; only that many were examined.")
        return list(zeros)

    def _equilibria(
        self, endemic: Expected, zeros: list[tuple[str, ...]], boundary: list[Equilibria]
    ) -> Iterator[Plan[None]]:
        def interior() -> Plan[None]:
            self.found["endemic"] = yield from equilibria.existence(endemic, self._scope, "endemic")

        def on_face(i: int) -> Plan[None]:
            expected = yield from equilibria.expect(self._subject, zeros[i], self._scope)
            boundary.append((yield from equilibria.existence(expected, self._scope, f"boundary-{i + 1}")))
            boundary.sort(key=lambda found: zeros.index(found.face.zero))

        yield interior()
        yield from map(on_face, range(len(zeros)))

    def _endemic(self, expected: Expected) -> Plan[None]:
        if not expected.exists:
            self.missing["endemic-stability"] = expected.face.obstacle or "No endemic equilibrium was found."
            return
        given, place = (*self._scope.given, *expected.exists[0]), (*self._scope.domain, *expected.places[0])
        branches = expected.face.equilibria
        fullest = branches[0] if len(branches) == len(expected.exists) else None
        linearisation = yield from self._value_of("endemic-stability", linearise_endemic, fullest)
        local = yield from pose(stability_claim("endemic", "local", given, place), Effort.SEARCH)
        criteria = yield from stability.criteria(self.model, linearisation, local, self.names)
        self._amend("endemic_stability", linearisation=linearisation, criteria=criteria, locally=local)
        claim = stability_claim("endemic", "global", given, place)
        self._amend("endemic_stability", globally=(yield from stability.globally(claim, self._scope)))

    def _bifurcation(self) -> Plan[None]:
        if self._has_r0_for("bifurcation"):
            self.found["bifurcation"], obstacle = yield from bifurcation(self._scope)
            self.missing |= {"bifurcation": obstacle} if obstacle else {}
