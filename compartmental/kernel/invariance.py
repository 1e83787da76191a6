"""Where solutions can go: invariant regions (Nagumo), bounds, and distance from the equations' singularities."""

from __future__ import annotations

from collections.abc import Sequence

from compartmental.kernel.errors import Rejected, insist
from compartmental.kernel.expression import parse_relations
from compartmental.kernel.formula import (
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Formula,
    Sign,
    all_are,
)
from compartmental.kernel.problem import Problem
from compartmental.kernel.rational import Rat
from compartmental.kernel.setting import Json
from compartmental.kernel.system import System


def walls(problem: Problem, region: Sequence[Formula]) -> list[Sign]:
    """A region as functions that are positive, or non-negative, in it."""
    found = []
    for formula in region:
        if not isinstance(formula, Sign):
            raise Rejected("a region must be a list of inequalities")
        insist(not problem.depends(formula, problem.starred), "the region speaks of the endemic state")
        if formula.signs & NEGATIVE and formula.signs & POSITIVE:
            insist(formula in problem.domain, "the region is not defined at every state")
            continue
        for side, value in ((NEGATIVE, formula.value), (POSITIVE, -formula.value)):
            if not formula.signs & side:
                found.append(Sign(value, formula.signs & ZERO | POSITIVE))
    return found


def orthant(problem: Problem) -> list[Sign]:
    return [Sign(problem.ring.variable(index), NONNEGATIVE) for index in problem.states]


def require_invariant(problem: Problem, system: System, region: Sequence[Formula]) -> System:
    """No solution leaves the region or its closure, within the orthant. Returns the closure.

    The field is locally Lipschitz, and on each wall it does not point outward. On a curved wall it must point
    strictly inward, since there the gradients may not describe the tangent cone.
    """
    states, bounds = system.plus(*problem.domain), walls(problem, region)
    problem.require("the region's walls are smooth", states, *problem.smooth(wall.value for wall in bounds))
    closure = states.plus(all_are(NONNEGATIVE, (wall.value for wall in bounds)))
    problem.require("the equations are Lipschitz", closure, *problem.smooth(problem.field, corners=True))
    for wall in [*orthant(problem), *bounds]:
        inward = Sign(problem.ddt(wall.value), NONNEGATIVE if problem.is_affine(wall.value) else POSITIVE)
        problem.require("no solution crosses a wall", closure.plus(Sign(wall.value, ZERO)), inward)
    return closure


def enclosing(problem: Problem, proof: Json) -> list[Formula]:
    """The polyhedron, by default the orthant, in which a proof follows the solutions."""
    region = problem.relations(each for text in proof.get("within", ()) for each in parse_relations(text))
    problem.require(
        "the proof's region is defined", problem.system, *(x for x in region if not problem.depends(x, problem.states))
    )
    region = [formula for formula in region if problem.depends(formula, problem.states)]
    insist(
        all(isinstance(x, Sign) and problem.is_affine(x.value) and x.signs != NONZERO for x in region),
        "not a polyhedron",
    )
    return region


def margins(problem: Problem, proof: Json) -> list[Rat]:
    """The functions that are non-negative on the closure of the proof's polyhedron."""
    return [wall.value for wall in walls(problem, enclosing(problem, proof))]


def require_trapped(problem: Problem, proof: Json, covering: bool = True) -> System:
    """The proof's polyhedron is invariant and, if `covering`, holds the claim's region. Returns its closure."""
    region = enclosing(problem, proof)
    if covering and region:
        insist(not any(problem.depends(x, problem.starred) for x in problem.region), "the region speaks of ee")
        problem.require(
            "the region lies in the proof's", problem.system.plus(*problem.domain, *problem.region), *region
        )
    return require_invariant(problem, problem.system, region)


def require_bounded(problem: Problem, states: System, proof: Json, dissipative: bool) -> None:
    """Solutions in the invariant set `states` last for all time. If `dissipative`, all end in one compact set.

    Compartments are bounded a group at a time: a positive combination W of the group obeys W' <= P - Q, where Q is
    linear in the group and P is a polynomial in earlier groups. Each floor d, which keeps a denominator from
    vanishing, obeys d' >= a - b d. For dissipativity Q is a positive combination and a is positive.
    """
    bounded: set[int] = set()
    if "most" in proof:
        total, most = (_polynomial(problem, proof["most"][key]) for key in ("total", "bound"))
        weights = problem.gradient(total)
        bounded = {index for index in problem.states if weights[index]}
        insist(problem.is_affine(total) and not problem.depends(most, problem.states), "a bound has the wrong form")
        signs = [Sign(weights[index], POSITIVE) for index in sorted(bounded)]
        problem.require("the region is bounded", states, *signs, Sign(total - most, NONPOSITIVE))
    for stage in proof["bounds"]:
        total, ceiling = (_polynomial(problem, stage[key]) for key in ("total", "rate"))
        weights, slopes = problem.gradient(total), problem.gradient(ceiling)
        group = [index for index in problem.states if weights[index] and index not in bounded]
        bounded |= set(group)
        linear = problem.is_affine(total) and not any(problem.depends(slopes[i], problem.states) for i in group)
        insist(linear and not problem.depends(ceiling, set(problem.states) - bounded), "a bound has the wrong form")
        signs = [Sign(weights[index], POSITIVE) for index in group]
        signs += [Sign(slopes[index], NEGATIVE) for index in group if dissipative]
        problem.require("solutions are bounded", states, *signs, Sign(problem.ddt(total) - ceiling, NONPOSITIVE))
    insist(len(bounded) == len(problem.states), "not every compartment is bounded")
    clear = problem.system.plus(all_are(NONNEGATIVE, margins(problem, proof)))
    for floor in proof.get("floors", ()):
        level, inflow, rate = (_polynomial(problem, floor[key]) for key in ("of", "inflow", "rate"))
        insist(problem.is_affine(level) and not problem.depends(inflow, problem.states), "a floor has the wrong form")
        signs = [Sign(level, POSITIVE), Sign(inflow, POSITIVE if dissipative else NONNEGATIVE)]
        problem.require(
            "a denominator keeps from zero",
            states,
            *signs,
            Sign(problem.ddt(level) - inflow + rate * level, NONNEGATIVE),
        )
        clear = clear.plus(Sign(level, POSITIVE))
    problem.require("solutions keep to where the equations are defined", clear, *problem.domain)


def _polynomial(problem: Problem, text: str) -> Rat:
    value = problem.hint(text, problem.system)
    insist(problem.is_polynomial(value) and not problem.depends(value, problem.starred), "not a polynomial")
    return value


def leaves(problem: Problem, bounds: Sequence[Sign], crossed: Sign) -> list[Formula]:
    """At this state a solution passes outward through one wall, from inside the region.

    A closed wall is met by the state itself. An open one is reached from just before, so the rest must have room.
    """
    others = [wall if crossed.signs & ZERO else Sign(wall.value, POSITIVE) for wall in bounds if wall is not crossed]
    others = [wall for wall in others if crossed.signs & ZERO or wall.value != crossed.value]
    smooth = problem.smooth(wall.value for wall in bounds)
    continuous = problem.smooth(problem.field, corners=True)
    outward = [Sign(crossed.value, ZERO), Sign(problem.ddt(crossed.value), NEGATIVE)]
    return [*problem.domain, *smooth, *continuous, *others, *outward]
