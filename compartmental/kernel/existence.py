"""That an endemic equilibrium exists, and that there is only one."""

from __future__ import annotations

from compartmental.kernel import invariance, limits, matrices, points
from compartmental.kernel.errors import insist
from compartmental.kernel.formula import FALSE, NONNEGATIVE, POSITIVE, ZERO, all_are
from compartmental.kernel.problem import Problem
from compartmental.kernel.setting import Json, State
from compartmental.kernel.steps import follow
from compartmental.kernel.system import System


def any_endemic(problem: Problem, proof: Json) -> System:
    """The parameters together with any one endemic equilibrium, in the coordinates of the proof's `chart`.

    A `plain` proof does without the hypotheses on R0, which the equilibrium's existence often implies.
    """
    system = problem.groundwork if proof.get("plain") else problem.system
    return follow(system.plus(*problem.is_endemic(problem.endemic)), proof.get("chart", ()))


def require_none(problem: Problem) -> None:
    endemic = problem.system.plus(*problem.is_endemic(problem.endemic, anywhere=True))
    problem.require("there is no endemic equilibrium", endemic, FALSE)


def _explicit(problem: Problem, texts: Json) -> State:
    state = {index: problem.hint(texts[name], problem.system) for index, name in enumerate(problem.compartments)}
    free = [*problem.states, *problem.starred]
    insist(not any(problem.depends(value, free) for value in state.values()), "a state is not in parameters alone")
    problem.require("the state is not negative", problem.system, all_are(NONNEGATIVE, state.values()))
    return state


def require_some(problem: Problem, proof: Json, only: bool = False) -> None:
    """By its formula, by an enclosure, or by persistence; and, if `only`, there is no other.

    A dissipative, uniformly persistent flow on a convex set has an equilibrium at which it persists (Zhao). The
    indices of all such equilibria sum to 1, so there is just one if each is interior and has det(-J) > 0.
    """
    insist(not any(problem.depends(formula, problem.starred) for formula in problem.region), "the region speaks of ee")
    if "explicit" in proof:
        state = _explicit(problem, proof["explicit"])
        problem.require("the formula is an endemic equilibrium", problem.system, *problem.is_endemic(state))
        if only:
            same = all_are(ZERO, (problem.endemic[index] - state[index] for index in problem.states))
            problem.require("there is no other endemic equilibrium", any_endemic(problem, proof), same)
        return
    if "coordinates" in proof:
        points.at_endemic(problem, problem.system, proof)
        if only:
            two = any_endemic(problem, {}).plus(*problem.is_endemic({}))
            same = all_are(ZERO, (problem.endemic[i] - problem.ring.variable(i) for i in problem.states))
            problem.require("there is no other endemic equilibrium", two, same)
        return
    states = invariance.require_trapped(problem, proof, covering=False)
    invariance.require_bounded(problem, states, proof, dissipative=True)
    present = limits.persistent(problem, states, proof)
    bounds = invariance.margins(problem, proof)
    start = problem.at(_explicit(problem, proof["start"]), [*problem.domain, all_are(NONNEGATIVE, bounds), present])
    problem.require("some solution starts with infection", problem.system, *start)
    problem.require(
        "infection reaches every compartment", states.plus(present, *problem.at_rest({})), *problem.is_endemic({})
    )
    if only:
        interior = all_are(POSITIVE, [*bounds, *map(problem.ring.variable, problem.states)])
        endemic = any_endemic(problem, proof)
        problem.require(
            "endemic equilibria are interior",
            endemic,
            *problem.at(problem.endemic, [interior, *problem.smooth(problem.field)]),
        )
        jacobian = matrices.entrywise(lambda entry: -endemic.reduced(entry), problem.jacobian_at(problem.endemic))
        problem.require(
            "each endemic equilibrium has index 1", endemic, all_are(POSITIVE, [matrices.determinant(jacobian)])
        )
