"""Local and global stability, and the direction of the bifurcation at R0 = 1."""

from __future__ import annotations

from compartmental.kernel import atoms, invariance, limits, matrices
from compartmental.kernel.errors import insist
from compartmental.kernel.existence import any_endemic
from compartmental.kernel.formula import (
    NEGATIVE,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    TRUE,
    ZERO,
    Formula,
    Sign,
    all_are,
    some,
)
from compartmental.kernel.matrices import dot
from compartmental.kernel.problem import Problem
from compartmental.kernel.rational import Rat
from compartmental.kernel.setting import Json, State
from compartmental.kernel.steps import follow
from compartmental.kernel.system import System
from compartmental.kernel.threshold import is_identity


def require_linear(problem: Problem, system: System, state: State, stable: bool, method: str) -> None:
    """The linearisation is stable, or has an eigenvalue with a positive real part."""
    if method == "next-generation":
        insist(state is problem.dfe, "R0 speaks of the disease-free state")
        generation = problem.generation
        if stable:
            generation.require_stable_without_disease(system)
        else:
            generation.require_triangular(system)
        side = generation.compared(problem.ring.one, NEGATIVE if stable else POSITIVE)
        problem.require("R0 < 1" if stable else "R0 > 1", system, side)
        return
    problem.require(
        "the equations are smooth at the equilibrium", system, *problem.at(state, problem.smooth(problem.field))
    )
    jacobian = problem.jacobian_at(state)
    goal = (
        matrices.stable(system, jacobian) if stable else matrices.unstable(system, jacobian, method == "coefficients")
    )
    problem.require("the Routh-Hurwitz conditions " + ("hold" if stable else "fail"), system, goal)


def require_global(problem: Problem, proof: Json, endemic: bool) -> None:
    """Every solution from the region tends to the equilibrium; for an endemic one, every positive solution.

    Stability follows: an unstable equilibrium has an orbit that stays near it in the past (Ura and Kimura), whose
    closure would be another compact invariant set.
    """
    states = invariance.require_trapped(problem, proof)
    invariance.require_bounded(problem, states, proof, dissipative=True)
    bounds = all_are(NONNEGATIVE, invariance.margins(problem, proof))
    system, target = (any_endemic(problem, proof), problem.endemic) if endemic else (problem.system, problem.dfe)
    limit = system.plus(*problem.domain, bounds)
    if "barrier" in proof:
        present, limit = limits.barred(problem, limit, proof["barrier"])
    else:
        present = limits.persistent(problem, states, proof["persistence"]) if endemic else TRUE
    if not endemic and present != TRUE:
        problem.require("the region's states are among these", system.plus(*problem.domain, *problem.region), present)
    problem.require("the equilibrium is among these states", system, *problem.at(target, [bounds, present]))
    limits.require_collapse(problem, limits.tangent(problem, limit.plus(present)), proof["steps"], target)


def require_first_condition(problem: Problem, proof: Json) -> None:
    """Castillo-Chavez's H1: without disease, the disease-free state is globally asymptotically stable."""
    face = limits.without(problem, invariance.require_trapped(problem, proof), problem.infected)
    invariance.require_bounded(problem, face, proof, dissipative=True)
    limits.require_collapse(problem, limits.tangent(problem, face), proof["steps"], problem.dfe)


def require_continuum(problem: Problem, state: State, direction: Json) -> None:
    """A ray of equilibria starts at `state`, so it attracts no neighbourhood."""
    ring = problem.ring
    conditions: list[Formula] = []
    slopes = [problem.constant(direction[name], conditions) for name in problem.compartments]
    problem.require("the ray has a direction", problem.system, *conditions, some(Sign(x, NONZERO) for x in slopes))
    step = ring.variable(problem.starred[0])
    ray = {index: state[index] + slopes[index] * step for index in problem.states}
    problem.require("the ray is made of equilibria", problem.system, *problem.at_rest(ray))


def bifurcation_coefficient(problem: Problem, proof: Json) -> tuple[System, Rat]:
    """The parameters at R0 = 1, and Castillo-Chavez and Song's a there. It is negative where the branch is forward.

    F - V is Metzler with spectral abscissa 0, so if that eigenvalue is simple the others have negative real parts.
    """
    ring, generation = problem.ring, problem.generation
    system = follow(
        problem.admit("R0 = 1", problem.system, [generation.compared(ring.one, ZERO)]), proof.get("chart", ())
    )
    generation.require_stable_without_disease(system)
    jacobian = matrices.entrywise(system.reduced, generation.jacobian)
    simple = matrices.characteristic(ring, matrices.part(jacobian, problem.infected))[1]
    problem.require("zero is a simple eigenvalue", system, Sign(simple, NONZERO))
    left, right = (
        [problem.hint(proof[side][name], system) for name in problem.compartments] for side in ("left", "right")
    )
    insist(not any(problem.depends(x, problem.states) for x in [*left, *right]), "a null vector depends on the state")
    null = [*(dot(row, right) for row in jacobian), *(dot(left, column) for column in zip(*jacobian, strict=True))]
    outward = all_are(NONNEGATIVE, (right[index] for index in problem.infected))
    problem.require("the null vectors", system, all_are(ZERO, null), outward, Sign(dot(left, right), POSITIVE))
    if not problem.values:
        parameter = ring.index[proof["parameter"]]
        insist(proof["parameter"] in problem.model["parameters"] and is_identity(problem, problem.dfe), "no parameter")
        entries = [entry for row in generation.jacobian for entry in row]
        rough = [need for entry in entries for need in atoms.smoothness(ring, entry, frozenset([parameter]))]
        moved = matrices.entrywise(lambda entry: atoms.derivative(ring, entry, parameter), generation.jacobian)
        problem.require(
            "the eigenvalue crosses zero", system, *rough, Sign(dot(left, [dot(row, right) for row in moved]), NONZERO)
        )
    curvature = [dot(problem.gradient(dot(row, right)), right) for row in problem.jacobian]
    return system, dot(left, [ring.substitute(value, problem.dfe) for value in curvature])
