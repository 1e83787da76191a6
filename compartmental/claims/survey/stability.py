"""Local and global stability of the disease-free and the endemic equilibrium."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import sympy

from compartmental.analysis.dynamics.results import Linearisation
from compartmental.claims.results import ClaimResult
from compartmental.claims.survey.hurwitz import judge, open_criteria
from compartmental.claims.survey.results import Criterion
from compartmental.claims.survey.schedule import Effort, Plan, derive, pose
from compartmental.claims.survey.scope import Scope
from compartmental.model.model import Model
from compartmental.model.spec import Claim


def stability_claim(which: str, scope: str, given: tuple[str, ...], region: tuple[str, ...] = ()) -> Claim:
    return Claim(f"{which}-{scope}", "stability", given=given, region=region, stated="stable", which=which, scope=scope)


def criteria(
    model: Model, linearisation: Linearisation | None, local: ClaimResult, names: Mapping[str, sympy.Expr]
) -> Plan[tuple[Criterion, ...]]:
    if linearisation is None:
        return ()
    undecided = open_criteria(model, linearisation, list(names))
    judged = yield from derive(judge, linearisation, undecided, local, effort=Effort.THEOREM)
    return judged.value or undecided


def globally(claim: Claim, scope: Scope) -> Plan[ClaimResult]:
    """On the largest set that works. Where it holds for R0 < 1, R0 = 1 is tried as well."""
    result = yield from pose(claim, Effort.SEARCH)
    if claim.which == "dfe" and not result.holds and scope.peopled:
        claim = replace(claim, region=(*claim.region, *scope.peopled))
        result = yield from pose(claim, Effort.SEARCH)
    if claim.which == "dfe" and result.verdict == "undecided" and scope.region != scope.domain:
        inside = yield from pose(replace(claim, region=(*scope.region, *scope.peopled)), Effort.SEARCH)
        result = inside if inside.verdict != "undecided" else result
    if result.holds and "R0 < 1" in claim.given:
        given = tuple("R0 <= 1" if text == "R0 < 1" else text for text in claim.given)
        wider = yield from pose(replace(result.claim, given=given), Effort.QUICK)
        result = wider if wider.holds else result
    return result
