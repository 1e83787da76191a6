"""Which equilibria exist on a face, and when one on the boundary is stable."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy

from compartmental.analysis.dynamics.equilibria import face
from compartmental.analysis.dynamics.notation import notation
from compartmental.analysis.dynamics.results import Face
from compartmental.claims.results import ClaimResult
from compartmental.claims.survey.results import Equilibria
from compartmental.claims.survey.schedule import Effort, Plan, derive, pose, pose_all
from compartmental.claims.survey.scope import Scope, spelled
from compartmental.claims.survey.stability import stability_claim
from compartmental.model.model import Model
from compartmental.model.spec import Claim


@dataclass(frozen=True)
class Expected:
    """A face, and the hypotheses under which it is worth claiming things of it."""

    face: Face
    #: For each branch, when it should exist.
    exists: tuple[tuple[str, ...], ...] = ()
    #: When there should be none.
    absent: tuple[str, ...] | None = None
    #: When no absent compartment can invade.
    uninvaded: tuple[str, ...] | None = None


def _expect(model: Model, zero: tuple[str, ...]) -> Expected:
    found, names = face(model, zero), notation(model)
    if not found.equilibria and not found.obstacle:
        return Expected(found, absent=())
    above = [sympy.Gt(t.symbol, 1, evaluate=False) for t in names.thresholds if t.entry in found.present]
    known = [e.conditions for e in found.equilibria if e.conditions is not None]
    options = known if known and len(known) == len(found.equilibria) else [tuple(above)]
    absent = spelled(model, [options[0][0].negated]) if len(options) == len(options[0]) == 1 else None
    numbers = [invasion.number for equilibrium in found.equilibria for invasion in equilibrium.invasions]
    uninvaded = None
    if zero and len(known) == len(found.equilibria) == 1 and None not in numbers:
        uninvaded = spelled(model, [sympy.Lt(number, 1, evaluate=False) for number in numbers])
    return Expected(found, tuple(spelled(model, option) for option in options), absent, uninvaded)


def expect(model: Model, zero: tuple[str, ...], scope: Scope) -> Plan[Expected]:
    derived = yield from derive(_expect, zero)
    present = tuple(name for name in model.infected if name not in zero)
    unsolved = Face(zero, present, (), derived.failure)
    by_r0 = Expected(unsolved, (("R0 > 1",),), ("R0 <= 1",)) if scope.has_r0 and not zero else Expected(unsolved)
    return derived.value or by_r0


def existence(expected: Expected, scope: Scope, label: str) -> Plan[Equilibria]:
    zero, effort = expected.face.zero, Effort.DERIVATION if not expected.face.zero else Effort.QUICK

    def claim(stated: str, given: tuple[str, ...], suffix: str = "") -> Claim:
        name = f"{label}-{stated}{suffix}"
        return Claim(name, "existence", given=(*scope.given, *given), region=scope.domain, stated=stated, zero=zero)

    single = len(expected.exists) == 1
    claims = [
        claim("one", given) if single else claim("some", given, f"-{i + 1}") for i, given in enumerate(expected.exists)
    ]
    claims += [] if expected.absent is None else [claim("none", expected.absent)]
    results: list[ClaimResult] = yield from pose_all(claims, effort)
    if single and not results[0].holds:
        results.insert(1, (yield from pose(claim("some", expected.exists[0]), effort)))
    stability = None
    if expected.uninvaded is not None:
        given = (*scope.given, *expected.exists[0], *expected.uninvaded)
        stability = yield from pose(replace(stability_claim("endemic", "local", given), id=f"{label}-local", zero=zero))
    return Equilibria(expected.face, tuple(results), stability)
