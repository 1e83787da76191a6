"""Which equilibria exist on a face, and when one on the boundary is stable."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy

from compartmental.analysis.dynamics.equilibria import face
from compartmental.analysis.dynamics.notation import notation
from compartmental.analysis.dynamics.results import Face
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
    #: For each branch, the uninfected compartments that tell it from the others by being empty or not.
    places: tuple[tuple[str, ...], ...] = ((),)
    #: Each set of hypotheses under which there should be none.
    absent: tuple[tuple[str, ...], ...] = ()
    #: When no absent compartment can invade.
    uninvaded: tuple[str, ...] | None = None


def _expect(model: Model, zero: tuple[str, ...]) -> Expected:
    found, names = face(model, zero), notation(model)
    if not found.equilibria and not found.obstacle:
        if len(found.exceptions) != 1:
            return Expected(found, absent=((),))
        side = names.inequality(found.exceptions[0])
        return Expected(found, absent=tuple((text,) for text in spelled(model, [side, side.func(side.rhs, side.lhs)])))
    above = [sympy.Gt(t.symbol, 1, evaluate=False) for t in names.thresholds if t.entry in found.present]
    known = [e.conditions for e in found.equilibria if e.conditions is not None]
    options = known if known and len(known) == len(found.equilibria) else [tuple(above)]
    absent = (spelled(model, [options[0][0].negated]),) if len(options) == len(options[0]) == 1 else ()
    empty = [{name for name, value in e.coordinates.items() if value == 0} for e in found.equilibria]
    telling = [name for name in model.compartments if 0 < sum(name in own for own in empty) < len(empty)]
    places = [tuple(f"{name} {'==' if name in own else '>'} 0" for name in telling) for own in empty]
    numbers = [invasion.number for equilibrium in found.equilibria for invasion in equilibrium.invasions]
    uninvaded = None
    if zero and len(known) == len(found.equilibria) == 1 and None not in numbers:
        uninvaded = spelled(model, [sympy.Lt(number, 1, evaluate=False) for number in numbers])
    exists = tuple(spelled(model, option) for option in options)
    return Expected(found, exists, tuple(places) if len(exists) > 1 else ((),), absent, uninvaded)


def expect(model: Model, zero: tuple[str, ...], scope: Scope) -> Plan[Expected]:
    derived = yield from derive(_expect, zero)
    present = tuple(name for name in model.infected if name not in zero)
    unsolved = Face(zero, present, (), derived.failure)
    by_r0 = (
        Expected(unsolved, (("R0 > 1",),), absent=(("R0 <= 1",),)) if scope.has_r0 and not zero else Expected(unsolved)
    )
    return derived.value or by_r0


def existence(expected: Expected, scope: Scope, label: str) -> Plan[Equilibria]:
    zero, effort = expected.face.zero, Effort.THEOREM if not expected.face.zero else Effort.QUICK

    def claim(stated: str, given: tuple[str, ...], number: int, place: tuple[str, ...] = ()) -> Claim:
        name, region = f"{label}-{stated}{f'-{number + 1}' if number else ''}", (*scope.domain, *place)
        return Claim(name, "existence", given=(*scope.given, *given), region=region, stated=stated, zero=zero)

    branches = list(enumerate(zip(expected.exists, expected.places, strict=False)))
    unique = [claim("one", given, i, place) for i, (given, place) in branches]
    found = yield from pose_all(
        [*unique, *(claim("none", given, i) for i, given in enumerate(expected.absent))], effort
    )
    some = [claim("some", given, i, place) for i, (given, place) in branches if not found[i].holds]
    results = [*found[: len(unique)], *(yield from pose_all(some, effort)), *found[len(unique) :]]
    stability = None
    if expected.uninvaded is not None:
        given = (*scope.given, *expected.exists[0], *expected.uninvaded)
        stability = yield from pose(replace(stability_claim("endemic", "local", given), id=f"{label}-local", zero=zero))
    return Equilibria(expected.face, tuple(results), stability)
