"""Castillo-Chavez, Feng and Huang's conditions H1 and H2."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from compartmental.kernel import invariance, limits
from compartmental.search import bounds, regions, solving
from compartmental.search.decision import Argument, Proposal
from compartmental.search.formulas import Formulas
from compartmental.search.job import Job, Proof
from compartmental.search.lasalle import Narrowing
from compartmental.search.places import Instances


def _first_condition(job: Job) -> Iterator[tuple[Proof, list[str]]]:
    problem = job.sketch
    for within in bounds.polyhedra(job):
        if proof := bounds.bounded(job, within, True, problem.infected):
            face = limits.without(problem, invariance.require_trapped(problem, proof), problem.infected)
            narrowing = Narrowing(job, limits.tangent(problem, face))
            narrowing.settled = frozenset(problem.infected)
            if narrowing.finish():
                told = ["Without disease, solutions are bounded.", *narrowing.sentences(), "So H1 holds."]
                yield {**proof, "steps": narrowing.steps}, told
    job.obstacle = job.obstacle or "H1 was not shown"


def _other_states(job: Job) -> Iterator[Proposal]:
    problem = job.sketch
    differs = problem.differs(problem.dfe)
    reason = "H1 fails: at the counterexample another disease-free equilibrium lies in the region."
    for face in (face for face in solving.faces(problem, 64) if face.isdisjoint(problem.infected)):
        for place in islice(Instances(job, resting=face).places(differs), 2):
            yield Proposal("refuted", {**place, "method": "another"}, reason)


def proposals(job: Job) -> Iterator[Proposal]:
    stated, second = job.claim.get("stated"), Formulas(job)
    if stated != "H1" and second.open:
        yield from second.refutations(0)
    if stated is None:
        yield from regions.escapes(job, 0)
    if found := regions.witness(job, second.cases):
        for first, told in _first_condition(job) if stated != "H2" else [({}, [])]:
            if stated != "H1":
                told.append(
                    "The matrix A has no negative entry off its diagonal, and no entry of the remainder is "
                    "negative in the region, so H2 holds."
                )
            reason = f"{stated} holds." if stated else "H1 and H2 hold, and the region is invariant."
            yield Proposal("proved", {"witness": found, "H1": first}, reason, Argument("castillo-chavez", tuple(told)))
    if stated != "H2":
        yield from _other_states(job)
    if stated != "H1" and second.open:
        yield from second.refutations(3)
    if stated is None:
        yield from regions.escapes(job, 2)
