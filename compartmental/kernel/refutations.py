"""What must be shown, at one point in parameter space, for a claim to be refuted."""

from __future__ import annotations

from compartmental.kernel import existence, invariance, points, stability
from compartmental.kernel.errors import Rejected, insist
from compartmental.kernel.formula import (
    FALSE,
    NEGATIVE,
    POSITIVE,
    ZERO,
    Sign,
    all_are,
    negation,
)
from compartmental.kernel.problem import Problem
from compartmental.kernel.proofs import require_room, stability_words
from compartmental.kernel.setting import Json
from compartmental.kernel.statements import KINDS, same_side_of_one, statement
from compartmental.kernel.system import System


def instance(problem: Problem, place: Json, endemic: bool = False, state: bool = False) -> System:
    """One case of what the claim speaks of: with an endemic equilibrium and a state wherever it needs them."""
    system = problem.system
    if endemic or problem.supposes_endemic:
        system = points.at_endemic(problem, system, place["endemic"])
    return points.at_state(problem, system, place["state"]) if state or problem.region else system


def formula_instance(problem: Problem, place: Json) -> System:
    said = statement(problem)
    system = instance(problem, place, said.on_endemic, said.on_state)
    problem.require("the claim is defined at the point", system, *said.conditions)
    return system


def refute(problem: Problem, proof: Json) -> None:
    claim, method = problem.claim, proof["method"]
    kind, stated = claim["kind"], claim.get("stated")
    if "endemic" in proof:
        # An equilibrium outside the region may not be the one that is meant.
        inside = problem.at(problem.endemic, problem.confines)
        problem.require(
            "the equilibrium is in the region", points.at_endemic(problem, problem.system, proof["endemic"]), *inside
        )
    if method == "no-disease-free-state":
        about_it = kind in ("equilibrium", "stability", "lyapunov") and claim["which"] == "dfe"
        insist(about_it or kind in ("r0", "castillo-chavez"), "the claim does not need one")
        instance(problem, proof)
        healthy = dict.fromkeys(problem.infected, problem.ring.zero)
        problem.require("there is no disease-free state", problem.system.plus(*problem.at_rest(healthy)), FALSE)
    elif method == "no-endemic-state":
        asserted = (kind == "existence" and stated != "none") or (kind == "stability" and claim["which"] == "endemic")
        printed = kind == "value" and statement(problem).on_endemic and not proof["point"]
        insist((asserted or printed) and not problem.supposes_endemic, "the claim does not need one")
        instance(problem, proof)
        existence.require_none(problem)
    elif method == "leaves":
        _leaves(problem, proof)
    elif method == "formula":
        _formula(problem, proof)
    elif kind == "castillo-chavez" and method == "another" and stated != "H2":
        system = instance(problem, proof, state=True)
        healthy_state = all_are(ZERO, map(problem.ring.variable, problem.infected))
        problem.require(
            "another disease-free state", system, healthy_state, *problem.at_rest({}), problem.differs(problem.dfe)
        )
    elif kind == "existence" and stated in ("none", "one"):
        system = instance(problem, proof, endemic=True, state=stated == "one")
        if stated == "one":
            problem.require(
                "a second endemic equilibrium", system, *problem.is_endemic({}), problem.differs(problem.endemic)
            )
            insist(not problem.supposes_endemic, "the hypotheses speak of one equilibrium")
    elif kind == "stability":
        _stability(problem, proof)
    elif kind == "bifurcation":
        instance(problem, proof)
        system, a = stability.bifurcation_coefficient(problem, {**proof, "chart": []})
        problem.require("the sign of a", system, Sign(a, {"forward": POSITIVE, "backward": NEGATIVE}[str(stated)]))
    else:
        raise Rejected(f"{method} does not refute a claim of kind {kind}")


def _formula(problem: Problem, proof: Json) -> None:
    insist(
        (problem.claim["kind"] in KINDS and problem.claim.get("stated") != "H1") or problem.claim["kind"] == "r0",
        "not a formula",
    )
    system, parts = formula_instance(problem, proof), statement(problem).parts
    insist(proof["failing"], "no part is said to fail")
    for label in proof["failing"]:
        problem.require("the claim fails at the point", system, negation(parts[label]))
    if problem.claim["kind"] == "r0" and not problem.depends(parts[""], problem.states):
        problem.require("they lie on different sides of 1", system, negation(same_side_of_one(problem)))


def _leaves(problem: Problem, proof: Json) -> None:
    kind, orthant = problem.claim["kind"], invariance.orthant(problem)
    whole = kind == "castillo-chavez" and problem.claim.get("stated") is None
    insist(
        (whole or kind in ("positivity", "invariant")) and not problem.supposes_endemic,
        "the claim is not of invariance",
    )
    bounds = [*orthant, *invariance.walls(problem, problem.region)]
    crossed = (orthant if kind == "positivity" else bounds)[proof["wall"]]
    system = points.placed(problem, problem.system, proof["state"])
    problem.require("a solution leaves", system, *invariance.leaves(problem, bounds, crossed))


def _stability(problem: Problem, proof: Json) -> None:
    endemic, stable, everywhere = stability_words(problem)
    method = proof["method"]
    system = instance(problem, proof, endemic, state=method == "another")
    state = problem.endemic if endemic else problem.dfe
    if method == "another":
        insist(everywhere, "another equilibrium refutes only a global claim")
        problem.require("another equilibrium", system, *problem.at_rest({}), problem.differs(state))
        if endemic:
            problem.require("it is positive", system, all_are(POSITIVE, map(problem.ring.variable, problem.states)))
    elif method == "continuum":
        insist(stable and not endemic and not problem.region, "a continuum refutes only stability in the orthant")
        stability.require_continuum(problem, state, proof["direction"])
    else:
        if stable:
            require_room(problem, proof)
        stability.require_linear(problem, system, state, not stable, method)
