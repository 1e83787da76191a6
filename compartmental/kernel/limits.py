"""Where solutions end: comparison, Lyapunov functions, LaSalle's step and persistence.

A system here describes a set that holds some compact invariant set M, such as a limit set. Each step narrows it.
"""

from __future__ import annotations

from collections.abc import Sequence

from compartmental.kernel import matrices
from compartmental.kernel.errors import insist
from compartmental.kernel.formula import (
    ANY,
    NONNEGATIVE,
    NONPOSITIVE,
    POSITIVE,
    SIGNS,
    ZERO,
    Formula,
    Sign,
    all_are,
    every,
    negation,
    some,
)
from compartmental.kernel.problem import Problem
from compartmental.kernel.rational import Rat
from compartmental.kernel.setting import Json, State
from compartmental.kernel.steps import follow
from compartmental.kernel.system import System


def gaps(problem: Problem, system: System, value: Rat, terms: Sequence[Json]) -> Formula:
    """Shows value >= 0, as terms weight*(ratio - 1 - log ratio), terms weight*times, and a remainder, all >= 0.

    Returns that each term vanishes, as follows if the value is 0.
    """
    vanishing = []
    for term in terms:
        weight, other = (problem.hint(term[key], system) for key in ("weight", "ratio" if "ratio" in term else "times"))
        signs = Sign(weight, NONNEGATIVE), Sign(other, POSITIVE if "ratio" in term else NONNEGATIVE)
        problem.require("a term is not negative", system, *signs)
        gap = other - 1 - problem.ring.apply("log", [other]) if "ratio" in term else other
        value = value - weight * gap
        vanishing.append(some([Sign(weight, ZERO), Sign(other - 1 if "ratio" in term else other, ZERO)]))
    value = value if system.reduced(Rat(value.num)) else problem.ring.zero
    problem.require("the remainder is not negative", system, Sign(value, NONNEGATIVE))
    return every(vanishing)


def tangent(problem: Problem, system: System) -> System:
    """A whole orbit in the orthant can touch a face only at rest in that coordinate."""
    variables = map(problem.ring.variable, problem.states)
    return system.plus(
        *(some([Sign(x, POSITIVE), Sign(f, ZERO)]) for x, f in zip(variables, problem.field, strict=True))
    )


def compared(problem: Problem, system: System, texts: Sequence[str]) -> System:
    """Where the largest of these peaks on M, its derivative is 0. If that cannot be above 0, all are <= 0."""
    functions = [problem.hint(text, system) for text in texts]
    for function in functions:
        peak = system.plus(Sign(problem.ddt(function), ZERO), all_are(NONNEGATIVE, (function - x for x in functions)))
        problem.require("comparison", peak, Sign(function, NONPOSITIVE))
    return system.plus(all_are(NONPOSITIVE, functions))


def descended(problem: Problem, system: System, step: Json) -> System:
    """Both ends of an orbit in M lie where a Lyapunov function is at rest (LaSalle).

    If that leaves one point, the function has one value at both ends, so it is at rest along the whole orbit.
    """
    function = problem.hint(step["lyapunov"], system)
    return system.plus(gaps(problem, system, -problem.ddt(function), step["terms"]))


def narrowed(problem: Problem, system: System, step: Json) -> System:
    if "compare" in step:
        return compared(problem, system, step["compare"])
    if "lyapunov" in step:
        return descended(problem, system, step)
    if "rewrite" in step:
        return follow(system, step["rewrite"])
    value, signs = problem.hint(step["have"], system), SIGNS[step["sign"]]
    problem.require("on the limit set", system, Sign(value, signs))
    # What is constant on an invariant set has no derivative there.
    return system.plus(Sign(value, signs), *([Sign(problem.ddt(value), ZERO)] if signs == ZERO else []))


def require_collapse(problem: Problem, system: System, steps: Sequence[Json], target: State) -> None:
    """No compact invariant set within `system` holds any point but `target`."""
    for step in steps:
        if "case" in step:
            value, signs = problem.hint(step["case"], system), SIGNS[step["sign"]]
            insist(not problem.depends(value, problem.states), "a case must be constant along solutions")
            require_collapse(problem, system.plus(Sign(value, signs)), step["then"], target)
            system = system.plus(Sign(value, ANY & ~signs))
        else:
            system = narrowed(problem, system, step)
    same = all_are(ZERO, (problem.ring.variable(index) - target[index] for index in problem.states))
    problem.require("the limit set is the equilibrium", system, same)


def without(problem: Problem, states: System, members: Sequence[int]) -> System:
    """The face of `states` on which these compartments are empty. That face of the orthant is shown invariant."""
    empty, still = (all_are(ZERO, map(of, members)) for of in (problem.ring.variable, problem.field.__getitem__))
    problem.require("infection does not arise by itself", problem.system.plus(*problem.domain, empty), still)
    return states.plus(empty)


def persistent(problem: Problem, states: System, proof: Json) -> Formula:
    """In the dissipative, invariant `states`, a block of infected compartments persists uniformly once present.

    Without it, every compact invariant set is the disease-free state; and that repels it, since the block's part of
    F - V is irreducible and has R0 > 1 (Hale and Waltman's acyclicity theorem). Returns: the block is present.
    """
    generation, system = problem.generation, problem.system
    members = sorted(problem.compartments.index(name) for name in proof["block"])
    blocks = [block for block in generation.blocks if sorted(block.members) == members]
    insist(blocks, "not a block of infected compartments")
    require_collapse(problem, tangent(problem, without(problem, states, members)), proof["face"], problem.dfe)
    problem.require("the block's R0 exceeds 1", system, negation(blocks[0].within(problem.ring.one, NONNEGATIVE)))
    growth = matrices.part(generation.jacobian, members)
    links = {(i, j) for i, j in proof.get("links", ())}
    insist(len(matrices.components(len(members), lambda i, j: (i, j) in links)) == 1, "the links do not join the block")
    problem.require("the block is irreducible", system, every(Sign(growth[i][j], POSITIVE) for i, j in sorted(links)))
    return some(Sign(problem.ring.variable(index), POSITIVE) for index in members)


def barred(problem: Problem, states: System, proof: Json) -> tuple[Formula, System]:
    """Some compartments stay away from zero: a function that never increases grows without bound as they empty.

    Returns that they are positive, and `states` after that and after the function's own LaSalle step.
    """
    ring, members = problem.ring, [problem.compartments.index(name) for name in proof["positive"]]
    positive = all_are(POSITIVE, map(ring.variable, members))
    inside = states.plus(positive)
    gaps(problem, inside, problem.hint(proof["lyapunov"], inside), proof["below"])
    for k, index in enumerate(members):
        weight, ratio = (problem.hint(proof["below"][k][key], inside) for key in ("weight", "ratio"))
        constants = weight, ratio / ring.variable(index)
        insist(not any(problem.depends(each, problem.states) for each in constants), "not a Volterra term")
        problem.require("a Volterra term has positive weight", inside, Sign(weight, POSITIVE))
    return positive, descended(problem, inside, proof)
