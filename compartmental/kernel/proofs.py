"""What must be shown for a claim to be proved."""

from __future__ import annotations

from compartmental.kernel import existence, invariance, limits, points, stability
from compartmental.kernel.errors import Rejected, insist
from compartmental.kernel.formula import NEGATIVE, NONNEGATIVE, POSITIVE, Sign
from compartmental.kernel.problem import Problem
from compartmental.kernel.setting import Json
from compartmental.kernel.statements import KINDS, Statement, same_side_of_one, statement
from compartmental.kernel.system import System


def prove(problem: Problem, proof: Json) -> None:
    kind, stated = problem.claim["kind"], problem.claim.get("stated")
    if kind == "castillo-chavez":
        insist(stated in (None, "H1", "H2"), "no such condition")
        if stated is None:
            invariance.require_invariant(problem, problem.system, problem.region)
        if stated != "H2":
            stability.require_first_condition(problem, proof["H1"])
        if stated != "H1":
            _formula(problem, proof)
    elif kind in KINDS:
        _formula(problem, proof)
    elif kind == "invariant":
        invariance.require_invariant(problem, problem.system, problem.region)
    elif kind == "positivity":
        invariance.require_trapped(problem, proof)
    elif kind == "well-posed":
        invariance.require_bounded(problem, invariance.require_trapped(problem, proof), proof, dissipative=False)
    elif kind == "attracting":
        _attracting(problem, proof)
    elif kind == "existence" and stated == "none":
        existence.require_none(problem)
    elif kind == "existence" and stated in ("one", "some"):
        existence.require_some(problem, proof, only=stated == "one")
    elif kind == "stability":
        _stability(problem, proof)
    elif kind == "bifurcation":
        system, a = stability.bifurcation_coefficient(problem, proof)
        problem.require("the sign of a", system, Sign(a, {"forward": NEGATIVE, "backward": POSITIVE}[str(stated)]))
    else:
        raise Rejected(f"no rule proves a claim of kind {kind}")


def scope(problem: Problem, said: Statement, proof: Json) -> System:
    """All that a statement speaks of. It may leave out the zeros of a denominator, but no root of a negative."""
    system = problem.system
    if "only" in proof:
        existence.require_some(problem, proof["only"], only=True)
        system = points.at_endemic(problem, system, proof["endemic"])
    elif said.on_endemic:
        system = existence.any_endemic(problem, proof).plus(*problem.on_endemic)
    if said.on_state:
        system = system.plus(*problem.domain, *problem.region)
    for condition in said.conditions:
        if isinstance(condition, Sign) and condition.signs == NONNEGATIVE:
            problem.require("roots and logarithms are defined", system, condition)
        else:
            system = system.plus(condition)
    return system


def _formula(problem: Problem, proof: Json) -> None:
    said = statement(problem)
    system = scope(problem, said, proof)
    for label, goal in said.parts.items():
        if label in proof.get("terms", {}) and isinstance(goal, Sign) and goal.signs == NONNEGATIVE:
            limits.gaps(problem, system, goal.value, proof["terms"][label])
        else:
            problem.require(f"the claim {label}".strip(), system, goal)


def prove_equivalent(problem: Problem, proof: Json) -> None:
    insist(problem.claim["kind"] == "r0", "only an R0 can be equivalent")
    said = statement(problem)
    insist(not problem.depends(said.parts[""], [*problem.states, *problem.starred]), "the formula depends on the state")
    problem.require("both lie on the same side of 1", scope(problem, said, proof), same_side_of_one(problem))


def _attracting(problem: Problem, proof: Json) -> None:
    states = invariance.require_invariant(problem, problem.system, [])
    invariance.require_bounded(problem, states, {**proof, "within": []}, dissipative=True)
    for step in proof["steps"]:
        states = limits.compared(problem, states, step["compare"])
    insist(not any(problem.depends(formula, problem.starred) for formula in problem.region), "the region speaks of ee")
    problem.require("limit sets lie in the region", states, *problem.region)


def stability_words(problem: Problem) -> tuple[bool, bool, bool]:
    """Whether the claim is about the endemic state, says stable, and is global."""
    claim = problem.claim
    endemic = {"dfe": False, "endemic": True}[claim["which"]]
    stable = {"stable": True, "unstable": False}[claim.get("stated", "stable")]
    return endemic, stable, {"local": False, "global": True}[claim.get("scope", "local")] and stable


def require_room(problem: Problem, proof: Json) -> None:
    """The region has an interior. Almost no solution tends to a linearly unstable equilibrium."""
    if problem.region:
        insist("interior" in proof, "the region was not shown to have an interior")
        inside = points.placed(problem, problem.system, {"coordinates": proof["interior"]})
        bounds = [*invariance.orthant(problem), *invariance.walls(problem, problem.region)]
        problem.require(
            "the region has an interior",
            inside,
            *problem.domain,
            *problem.region,
            *(Sign(x.value, POSITIVE) for x in bounds),
        )


def _stability(problem: Problem, proof: Json) -> None:
    endemic, stable, everywhere = stability_words(problem)
    if endemic and not problem.on_endemic:  # A hypothesis on the equilibrium takes its existence for granted.
        existence.require_some(problem, proof["exists"])
    if "global" in proof:
        # For a local claim the proof must cover every nearby state, or every one on the region's levels.
        walls = [
            wall
            for wall in invariance.enclosing(problem, proof["global"])
            if wall not in problem.levels or wall not in problem.region
        ]
        insist(stable and (everywhere or not walls), "a local claim needs a whole neighbourhood")
        stability.require_global(problem, proof["global"], endemic)
        return
    insist(not everywhere, "a global claim needs a global proof")
    system = existence.any_endemic(problem, proof).plus(*problem.on_endemic) if endemic else problem.system
    stability.require_linear(problem, system, problem.endemic if endemic else problem.dfe, stable, proof["method"])
