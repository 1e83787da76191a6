"""Claims about where solutions go: positivity, invariance, well-posedness and attraction."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from compartmental.kernel import invariance as rules
from compartmental.kernel.errors import Rejected
from compartmental.kernel.formula import NONNEGATIVE, ZERO, Sign
from compartmental.search import bounds
from compartmental.search.decision import Argument, Proposal
from compartmental.search.job import Job, Proof
from compartmental.search.lasalle import Narrowing
from compartmental.search.places import Instances
from compartmental.search.writing import written


def witness(job: Job, cases: Instances | None = None) -> Proof | None:
    found = (cases or Instances(job)).witness()
    job.vacuous = found is None
    return found


def escapes(job: Job, effort: int) -> Iterator[Proposal]:
    """States at which a solution leaves the orthant or, unless the claim is of positivity, the region."""
    problem = job.sketch
    orthant, region = rules.orthant(problem), rules.walls(problem, problem.region)
    closure = problem.system.plus(*problem.domain, *(Sign(wall.value, NONNEGATIVE) for wall in region))
    walls = [*orthant, *region]
    for k, wall in enumerate(orthant if job.claim["kind"] == "positivity" else walls):
        *conditions, outward = rules.leaves(problem, walls, wall)
        if job.prover.shows(closure.plus(Sign(wall.value, ZERO)), Sign(outward.value, NONNEGATIVE), work=40):  # type: ignore[union-attr]
            continue
        if k < len(orthant):
            reason = f"At the counterexample {problem.compartments[k]} is zero and falling, so it turns negative."
        else:
            reason = "At the counterexample the state is on the region's boundary, and the solution leaves through it."
        for place in Instances(job, conditions, state=True, region=False).places(outward, effort):
            yield Proposal("refuted", {**place, "method": "leaves", "wall": k}, reason)


def nagumo(job: Job, with_region: bool) -> tuple[str, ...]:
    problem, ring, steps = job.sketch, job.sketch.ring, []
    for index, name in enumerate(problem.compartments):
        with suppress(Rejected):
            rate = written(ring, ring.substitute(problem.field[index], {index: ring.zero}))
            steps.append(
                f"Where `{name} == 0`, `ddt({name}) == {rate}`" + ("." if rate == "0" else ", which is not negative.")
            )
    for wall in rules.walls(problem, problem.region) if with_region else ():
        edge, rate = written(ring, wall.value), written(ring, problem.ddt(wall.value))
        steps.append(f"Where `{edge} == 0`, its derivative `{rate}` is not negative.")
    return (*steps, "The vector field is locally Lipschitz and nowhere points outward, so no solution leaves.")


def invariance(job: Job) -> Iterator[Proposal]:
    yield from escapes(job, 0)
    if found := witness(job):
        region, positivity = list(job.claim.get("region", ())), job.claim["kind"] == "positivity"
        reason = (
            "No compartment can fall while it is empty." if positivity else "The flow nowhere points out of the region."
        )
        for within in [[], region] if positivity and region else [[]]:
            argument = Argument("nagumo", nagumo(job, bool(within) or not positivity))
            yield Proposal("proved", {"witness": found, "within": within}, reason, argument)
    yield from escapes(job, 3)


def well_posedness(job: Job) -> Iterator[Proposal]:
    if found := witness(job):
        for proof, _ in bounds.trapped(job, dissipative=False):
            steps = (
                "The vector field is locally Lipschitz, so solutions exist and are unique, and they stay non-negative.",
                *bounds.sentences(proof, dissipative=False),
                "So no solution ends in finite time.",
            )
            reason = "The equations are locally Lipschitz, and no solution can blow up in finite time."
            yield Proposal("proved", {**proof, "witness": found}, reason, Argument("nagumo", steps))
        job.obstacle = job.obstacle or "the equations were not shown to be Lipschitz on an invariant region"


def attraction(job: Job) -> Iterator[Proposal]:
    problem, found = job.sketch, witness(job)
    for proof, states in islice(bounds.trapped(job), 1) if found else ():
        narrowing = Narrowing(job, states)
        origin = dict.fromkeys(problem.states, problem.ring.zero)
        wanted = [wall.value for wall in rules.walls(problem, problem.region)]
        for _ in range(len(wanted)):
            wanted = [wall for wall in wanted if not narrowing.take({"compare": [written(problem.ring, -wall)]})]
        # Walls that hold only together are compared each in proportion to its distance from the origin.
        scaled = [-wall / (problem.ring.substitute(wall, origin) or 1) for wall in wanted]
        if len(wanted) > 1:
            narrowing.take({"compare": [written(problem.ring, wall) for wall in scaled]})
        argument = Argument("comparison", (*bounds.sentences(proof), *narrowing.sentences()))
        yield Proposal(
            "proved",
            {**proof, "steps": narrowing.steps, "witness": found},
            "Every limit set lies in the region.",
            argument,
        )
