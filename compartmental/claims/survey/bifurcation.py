"""The direction of the bifurcation at R0 = 1."""

from __future__ import annotations

from dataclasses import replace

from compartmental.analysis.dynamics.bifurcation import centre_manifolds
from compartmental.analysis.dynamics.results import CentreManifold
from compartmental.claims.survey.results import Bifurcation
from compartmental.claims.survey.schedule import Effort, Plan, derive, pose, pose_all
from compartmental.claims.survey.scope import Scope, spelled
from compartmental.model.model import Model
from compartmental.model.spec import Claim


def _derive(model: Model) -> tuple[tuple[CentreManifold, ...], tuple[str, ...]]:
    """The coefficients, and for a single strain the conditions for a > 0 and for a < 0."""
    found = centre_manifolds(model)
    backward = found[0].backward_when if len(found) == 1 else None
    return found, () if backward is None else spelled(model, [backward, backward.func(backward.rhs, backward.lhs)])


def bifurcation(scope: Scope) -> Plan[tuple[Bifurcation | None, str | None]]:
    """What was found, and the reason if the coefficients were not."""
    derived = yield from derive(_derive)
    coefficients, conditions = derived.value or ((), ())
    direction = "backward" if coefficients and all(c.direction == "backward" for c in coefficients) else "forward"
    claim = Claim(f"bifurcation-{direction}", "bifurcation", given=scope.given, stated=direction)
    always = yield from pose(claim, Effort.THEOREM)
    if always.holds:
        settled = tuple(replace(c, direction=direction, backward_when=None) for c in coefficients)
        return Bifurcation(settled, (always,)), derived.failure
    if not coefficients and always.verdict == "undecided":
        return None, derived.failure
    cases = [
        Claim(f"bifurcation-{stated}-when", "bifurcation", given=(*scope.given, condition), stated=stated)
        for stated, condition in zip(("backward", "forward"), conditions, strict=False)
    ]
    return Bifurcation(coefficients, (always, *(yield from pose_all(cases)))), derived.failure
