"""Claims of stability: the linear tests and the obstacles. Global proofs come from `convergence`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from math import prod

from compartmental.kernel import existence, invariance, matrices
from compartmental.kernel.formula import NEGATIVE, POSITIVE, TRUE, Sign
from compartmental.kernel.proofs import stability_words
from compartmental.prose import listed, quoted
from compartmental.search import charts, convergence, equilibria, simulation, solving
from compartmental.search.decision import Argument, Proposal
from compartmental.search.floats import Batch, Floats, abscissa
from compartmental.search.job import Job, Proof
from compartmental.search.places import Instances
from compartmental.search.prover import THOROUGH
from compartmental.search.regions import witness
from compartmental.search.sampling import Space

#: Beyond this product of the coefficients' lengths, Hurwitz determinants do not fit in time or memory.
_HURWITZ_LIMIT = 2e10
_SPLIT = "F - V, with F non-negative and V a non-singular M-matrix"


def with_interior(job: Job, place: Proof) -> Proof:
    problem = job.sketch
    if not problem.region:
        return place
    walls = [*invariance.orthant(problem), *invariance.walls(problem, problem.region)]
    frozen = {problem.ring.index[name]: problem.constant(text, []) for name, text in place["point"].items()}
    space = Space(job, [*problem.domain, *(Sign(wall.value, POSITIVE) for wall in walls)], problem.states, frozen)
    for point in space.points(TRUE, 1, shrink=False):
        return {**place, "interior": {x: problem.ring.text(point[i]) for i, x in enumerate(problem.compartments)}}
    return place


def _wrong_spectra(job: Job, effort: int) -> Iterator[Proposal]:
    """Points at which the linearisation says the opposite of the claim."""
    problem = job.sketch
    endemic, stable, _ = stability_words(problem)
    jacobian, cases = problem.jacobian_at(problem.endemic if endemic else problem.dfe), Instances(job, endemic=endemic)

    def wrong(batch: Batch) -> Floats:
        return abscissa(batch.matrices(jacobian)) * (1 if stable else -1) - 1e-6

    if stable:
        reason = "At the counterexample the Jacobian has an eigenvalue with a positive real part."
    else:
        reason = "At the counterexample every eigenvalue of the Jacobian has a negative real part."
    for place in islice(cases.places(wrong, effort), 4):
        yield Proposal(
            "refuted",
            {**with_interior(job, place), "method": "routh-hurwitz"},
            _with_hopf(job, place, reason) if stable else reason,
        )
    if effort and not endemic:
        side = problem.generation.compared(problem.ring.one, POSITIVE if stable else NEGATIVE)
        for place in islice(cases.places(side, 1), 3):
            yield Proposal("refuted", {**with_interior(job, place), "method": "next-generation"}, reason)


def _with_hopf(job: Job, place: Proof, reason: str) -> str:
    if simulation.oscillates(job, place):
        return (
            "At the counterexample the Jacobian has a complex pair of eigenvalues with a positive real part, as "
            "beyond a Hopf bifurcation."
        )
    return reason


def _other_equilibria(job: Job, effort: int) -> Iterator[Proposal]:
    problem = job.sketch
    endemic = stability_words(problem)[0]
    state = problem.endemic if endemic else problem.dfe
    differs = problem.differs(state)
    reason = "At the counterexample another equilibrium lies in the region, so not every solution tends to this one."
    for face in [frozenset(problem.states)] if endemic else solving.faces(problem, 12 if effort else 1):
        cases = Instances(job, endemic=endemic, resting=face)
        if effort or not cases.space.unsolved:
            for place in islice(cases.places(differs, effort), 3):
                yield Proposal("refuted", {**place, "method": "another"}, reason)


def _continuum(job: Job) -> Iterator[Proposal]:
    problem = job.sketch
    reason = "The disease-free state lies in a continuum of equilibria, so it attracts no neighbourhood."
    still = [index for index in problem.uninfected if not any(row[index] for row in problem.generation.jacobian)]
    for place in islice(Instances(job).places(), 1):
        for index in still:
            direction = {name: str(int(k == index)) for k, name in enumerate(problem.compartments)}
            yield Proposal("refuted", {**place, "method": "continuum", "direction": direction}, reason)
        direction = {
            name: problem.ring.text(
                problem.ring.substitute(
                    problem.dfe[i], {problem.ring.index[k]: problem.constant(v, []) for k, v in place["point"].items()}
                )
            )
            for i, name in enumerate(problem.compartments)
        }
        yield Proposal("refuted", {**place, "method": "continuum", "direction": direction}, reason)


def _at_disease_free(job: Job, stable: bool) -> Iterator[Proposal]:
    if stable:
        steps = [
            "At the disease-free state the Jacobian is block triangular, and its uninfected block is stable.",
            f"The infected block is {_SPLIT}, so it is stable when `R0 < 1`.",
        ]
    else:
        steps = [f"The Jacobian there has the block {_SPLIT}, which has a positive eigenvalue when `R0 > 1`."]
    reason = (
        "Every eigenvalue of the Jacobian has a negative real part."
        if stable
        else "The Jacobian has an eigenvalue with a positive real part."
    )
    yield Proposal("proved", {"method": "next-generation"}, reason, Argument("next-generation", tuple(steps)))
    yield from _by_hurwitz(job, charts.Chart(job.sketch.system), stable, False)


def _by_hurwitz(job: Job, chart: charts.Chart, stable: bool, endemic: bool) -> Iterator[Proposal]:
    problem, system = job.sketch, chart.system
    jacobian = matrices.entrywise(system.reduced, problem.jacobian_at(problem.endemic if endemic else problem.dfe))
    factors = matrices.characteristic_factors(problem.ring, jacobian)
    if any(prod(len(c.num) for c in factor[1:]) > _HURWITZ_LIMIT for factor in factors):
        job.obstacle = job.obstacle or "the Hurwitz determinants are too large to expand"
        return
    solved = [
        problem.ring.names[index] for index, value in system.chart if not value.variables & set(problem.ring.slacks)
    ]
    steps = (
        [f"The equations at rest are solved for {quoted(solved)}, which leaves the other quantities free and positive."]
        if solved
        else []
    )
    degrees = listed(str(degree) for degree in sorted(len(factor) - 1 for factor in factors))
    steps.append(
        f"The characteristic polynomial then has factors of degrees {degrees}."
        if len(factors) > 1
        else f"The characteristic polynomial has degree {degrees}."
    )
    if stable:
        steps.append("Its coefficients and Hurwitz determinants are all positive, as the signs of their terms show.")
        reason, methods = "The Routh-Hurwitz conditions hold.", ["routh-hurwitz"]
    else:
        steps.append("One of its coefficients or Hurwitz determinants is negative.")
        reason, methods = "The Jacobian has an eigenvalue with a positive real part.", ["coefficients", "routh-hurwitz"]
    for method in methods:
        yield Proposal("proved", {"method": method, **chart.hints}, reason, Argument("routh-hurwitz", tuple(steps)))


def _proofs(job: Job) -> Iterator[Proposal]:
    endemic, stable, everywhere = stability_words(job.sketch)
    if not endemic:
        if not everywhere:
            yield from _at_disease_free(job, stable)
        if stable:
            yield from convergence.to_disease_free(job)
        return
    jacobian = job.sketch.jacobian_at(job.sketch.endemic)
    system = charts.endemic_chart(job).system
    # Hurwitz determinants are best tried first where they are short and their variables are unconstrained.
    free = all(len(poly) <= 3 for poly, _ in system.facts.values())
    first = not stable or (free and max(map(len, matrices.diagonal_blocks(jacobian))) <= 5)
    if not everywhere and first:
        yield from _by_hurwitz(job, charts.jacobian_chart(job), stable, True)
    if stable:
        yield from convergence.to_endemic(job, charts.endemic_chart(job))
    if not everywhere and not first:
        yield from _by_hurwitz(job, charts.jacobian_chart(job), stable, True)


def _with_existence(job: Job) -> Iterator[Proposal]:
    """Each proof of stability, with a proof that the equilibrium exists. That is checked apart only on failure."""
    for exists in equilibria.existences(job):
        for k, each in enumerate(_proofs(job)):
            yield replace(each, proof={**each.proof, "exists": exists.proof})
            if k == 0 and not job.tried(partial(existence.require_some, job.sketch, exists.proof), THOROUGH):
                break
        else:
            return
    job.obstacle = "the equilibrium was not shown to exist for all values that meet the hypotheses"


def proposals(job: Job) -> Iterator[Proposal]:
    endemic, stable, everywhere = stability_words(job.sketch)
    if endemic:
        yield from equilibria.absences(job, 0)
    yield from _wrong_spectra(job, 0)
    if everywhere and not endemic:
        yield from _other_equilibria(job, 0)
    if stable and not endemic and not job.sketch.region and not matrices.determinant(job.sketch.generation.jacobian):
        yield from _continuum(job)
    if found := witness(job):
        for each in _with_existence(job) if endemic and not job.sketch.on_endemic else _proofs(job):
            yield replace(each, proof={**each.proof, "witness": found if stable else with_interior(job, found)})
    yield from _wrong_spectra(job, 3)
    if endemic:
        yield from equilibria.absences(job, 2)
    if everywhere:
        yield from _other_equilibria(job, 2)
        job.evidence += simulation.evidence(job, endemic)
