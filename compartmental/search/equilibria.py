"""Claims about which endemic equilibria there are."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, islice

import numpy as np

from compartmental.kernel import limits, matrices
from compartmental.kernel.formula import (
    FALSE,
    NEGATIVE,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    TRUE,
    ZERO,
    Formula,
    Sign,
    every,
    negation,
    some,
)
from compartmental.kernel.setting import State
from compartmental.kernel.system import System
from compartmental.prose import quoted
from compartmental.search import bounds, charts, solving
from compartmental.search.decision import Argument, Proposal
from compartmental.search.job import Job, Proof
from compartmental.search.lasalle import Narrowing
from compartmental.search.places import Instances
from compartmental.search.regions import witness
from compartmental.search.sampling import Space
from compartmental.search.terms import has_sign, is_rational
from compartmental.search.writing import written

_FEASIBLE = "Under the hypotheses its infected coordinates are positive, and none is negative."
_PERSISTENT = (
    "A dissipative, uniformly persistent system has an equilibrium with infection, and there the equations force "
    "every infected compartment to be positive."
)
_INDEX = (
    "At every endemic equilibrium the determinant of minus the Jacobian is positive. Their indices sum to 1, so "
    "there is only one."
)


def _faces(job: Job) -> list[frozenset[int]]:
    """The sets of compartments that an endemic equilibrium may occupy: an uninfected one may be empty."""
    problem = job.sketch
    needed = set(problem.infected) - set(problem.zero)
    faces = [frozenset(problem.states) - set(problem.zero), *solving.faces(problem, 64)]
    return [face for face in dict.fromkeys(faces) if needed <= face and face.isdisjoint(problem.zero)][:4]


@lru_cache(maxsize=2)
def _formulas(job: Job) -> list[State]:
    problem, ring = job.sketch, job.sketch.ring
    if not all(is_rational(problem, rate) for rate in problem.field):
        return []
    needed, states = set(problem.infected) - set(problem.zero), []
    for face in _faces(job):
        empty = {index: ring.zero for index in problem.states if index not in face}
        null = {index: ring.zero for index, signs in problem.system.known.items() if signs == ZERO}
        rates = [*problem.field, *(x.value for x in problem.levels if isinstance(x, Sign))]
        equations = [problem.system.reduced(ring.substitute(rate, empty | null)).num for rate in rates]
        states += [empty | found for found in islice(solving.eliminated(problem, equations, face, job.clock), 12)]
    return [state for state in states if all(state[index] for index in needed)]


def _feasible(job: Job, state: State) -> Formula:
    problem = job.sketch
    roots = [
        problem.ring.atoms[i].args[0]
        for x in state.values()
        for i in problem.ring.atoms_in(x)
        if problem.ring.atoms[i].kind == "sqrt"
    ]
    signs = [
        Sign(x, POSITIVE if i in problem.infected and i not in problem.zero else NONNEGATIVE) for i, x in state.items()
    ]
    region = (
        problem.at(state, problem.region) if job.claim["kind"] == "existence" else problem.at(state, problem.confines)
    )
    return every([*(Sign(root, NONNEGATIVE) for root in roots), *signs, *region])


def persistence(job: Job, states: System) -> Iterator[tuple[Proof, list[str]]]:
    """Hints for the kernel's persistence rule, with the argument in words."""
    problem, one = job.sketch, job.sketch.ring.one
    for block in problem.generation.blocks:
        members = sorted(block.members)
        if not job.prover.shows(problem.system, negation(block.within(one, NONNEGATIVE))):
            continue
        face = Narrowing(job, limits.tangent(problem, limits.without(problem, states, members)))
        if face.finish():
            growth = matrices.part(problem.generation.jacobian, members)
            links = [
                [i, j]
                for i, row in enumerate(growth)
                for j, x in enumerate(row)
                if i != j and x and has_sign(job, x, POSITIVE)
            ]
            names = [problem.compartments[index] for index in members]
            alone = f"Without {quoted(names)} every solution tends to the disease-free state"
            told = f"{alone}, which repels them since `R0 > 1`. So infection is uniformly persistent."
            yield {"block": names, "face": face.steps, "links": links}, [told]


def _is_heavy(job: Job, state: State) -> bool:
    """Whether persistence is likely to be the shorter proof."""
    long = sum(len(value.num) + len(value.den) for value in state.values()) > 100
    return long or any(map(job.sketch.ring.atoms_in, state.values()))


def _by_formula(job: Job, only: bool, heavy: bool) -> Iterator[tuple[Proof, Argument]]:
    problem, ring, space = job.sketch, job.sketch.ring, Space(job, [], [])
    rows = np.vstack([space.small(), space.wide(2, 300)])
    rows = rows[space.margins(rows, TRUE) > 1e-9]
    for state in _formulas(job):
        if heavy == _is_heavy(job, state) and np.all(space.margins(rows, _feasible(job, state)) > -1e-9):
            texts = {name: written(ring, state[index]) for index, name in enumerate(problem.compartments)}
            if max(map(len, texts.values())) < 160:
                solved = f"are solved by {quoted(f'ee({name}) == {text}' for name, text in texts.items())}"
            else:
                solved = "have a solution in closed form, which the certificate gives"
            steps = [f"The equations at rest {solved}.", _FEASIBLE]
            steps += ["Elimination shows that every such equilibrium has these coordinates."] * only
            yield {"explicit": texts}, Argument("explicit", tuple(steps))


def _by_enclosure(job: Job) -> Iterator[tuple[Proof, Argument]]:
    if len(job.sketch.values) == len(job.model["parameters"]):
        for place in islice(Instances(job, endemic=True).places(TRUE, 1), 2):
            yield place["endemic"], Argument("explicit", ("It is found exactly, or enclosed by interval arithmetic.",))


def _by_persistence(job: Job, only: bool) -> Iterator[tuple[Proof, Argument]]:
    problem, size = job.sketch, len(job.sketch.states)
    if problem.zero or not job.has_dfe:
        return
    for proof, states in bounds.trapped(job, covering=False):
        start = f"({proof['most']['bound']})/{2 * size**2}" if "most" in proof else "1"
        for hints, told in persistence(job, states):
            steps = (*bounds.sentences(proof), *told, _PERSISTENT, *[_INDEX] * only)
            yield (
                {**proof, **hints, "start": dict.fromkeys(problem.compartments, start)},
                Argument("persistence", steps),
            )


def existences(job: Job, only: bool = False) -> Iterator[Proposal]:
    """Proofs that an endemic equilibrium exists and, if `only`, that it is the only one; the cheapest first."""
    short, heavy = _by_formula(job, only, False), _by_formula(job, only, True)
    persisting, enclosed = _by_persistence(job, only), _by_enclosure(job)
    general = [persisting, heavy] if job.has_dfe and len(job.sketch.generation.blocks) == 1 else [heavy, persisting]
    chart = charts.endemic_chart(job).hints if only else {}
    reason = "There is exactly one." if only else "There is at least one."
    for proof, argument in chain(short, *general, enclosed) if only else chain(short, enclosed, *general):
        yield Proposal("proved", {**proof, **chart}, reason, argument)


def absences(job: Job, effort: int) -> Iterator[Proposal]:
    """Parameter values at which there is no endemic equilibrium."""
    problem = job.sketch
    if problem.supposes_endemic:
        return
    reason = "At the counterexample there is no such equilibrium."
    cases, states = Instances(job), _formulas(job)
    never = job.prover.shows(problem.system.plus(*problem.is_endemic(problem.endemic, anywhere=True)), FALSE, work=60)
    if never:
        reason = "The equations admit no such equilibrium, for any values that meet the hypotheses."
    if never or states or not cases.space.free:
        places = islice(cases.places(TRUE if never else every(negation(_feasible(job, x)) for x in states), effort), 3)
    elif effort:
        places = islice(cases.places(problem.generation.compared(problem.ring.one, NEGATIVE), 1), 3)
    else:
        return
    for place in places:
        yield Proposal("refuted", {**place, "method": "no-endemic-state"}, reason, Argument("no-equilibrium"))


def _seconds(job: Job, effort: int) -> Iterator[Proposal]:
    problem = job.sketch
    differs = some(Sign(problem.ring.variable(i) - problem.endemic[i], NONZERO) for i in problem.infected)
    for face in _faces(job):
        for place in islice(Instances(job, endemic=True, resting=face).places(differs, effort), 4):
            yield Proposal(
                "refuted", {**place, "method": "two"}, "At the counterexample there are two such equilibria."
            )


def proposals(job: Job) -> Iterator[Proposal]:
    stated = job.claim["stated"]
    if stated == "none":
        cases = Instances(job, endemic=True)
        for effort in (0, 3):
            for place in cases.places(TRUE, effort):
                yield Proposal(
                    "refuted", {**place, "method": "one"}, "At the counterexample there is such an equilibrium."
                )
            if not effort and (found := witness(job)):
                steps = (
                    "Eliminating variables from the equations at rest leads to a contradiction with the signs "
                    "that the hypotheses give.",
                )
                yield Proposal(
                    "proved",
                    {"witness": found},
                    "The equations admit no such equilibrium.",
                    Argument("no-equilibrium", steps),
                )
        return
    yield from absences(job, 0)
    if stated == "one" and not Space(job, [], []).variables:
        yield from _seconds(job, 0)
    if found := witness(job):
        for each in existences(job, only=stated == "one"):
            yield Proposal("proved", {**each.proof, "witness": found}, each.reason, each.argument)
    yield from absences(job, 2)
    if stated == "one":
        yield from _seconds(job, 3)
