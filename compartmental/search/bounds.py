"""Differential inequalities that bound solutions and keep denominators from zero."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from compartmental.kernel import invariance
from compartmental.kernel.formula import NEGATIVE, NONNEGATIVE, NONPOSITIVE, POSITIVE, Sign, all_are, literals
from compartmental.kernel.matrices import dot
from compartmental.kernel.problem import Problem
from compartmental.kernel.rational import Rat
from compartmental.kernel.system import System
from compartmental.prose import quoted
from compartmental.search.job import Job, Proof
from compartmental.search.terms import Term, Terms, combined, has_sign, populations, state_factors, terms_of
from compartmental.search.writing import written

Weights = dict[int, Rat]


def _above(problem: Problem, shape: Rat, unwanted: set[int]) -> Rat | None:
    """A polynomial that is at least `shape`: each denominator is cut down to the term that cancels the most."""
    ring = problem.ring
    for factor, power in state_factors(problem, shape):
        if power > 0:
            continue
        pieces = [Rat(ring.context.term(c, powers)) for powers, c in factor.num.terms()]
        if ring.atoms_in(factor):
            pieces = [Rat(factor.num.subs(dict.fromkeys(ring.atoms_in(factor), 1)))]
        options = [shape * (factor / piece) ** -power for piece in pieces if piece]
        options.sort(
            key=lambda x: (len(state_factors(problem, Rat(x.den))), sum(int(x.num.degrees()[i]) for i in unwanted))
        )
        if not options:
            return None
        shape = options[0]
    return shape if problem.is_polynomial(shape) else None


def _sum(problem: Problem, weights: Weights, terms: list[Terms]) -> Terms:
    return combined(problem, *((weight, terms[index]) for index, weight in weights.items()))


def _ceiling(job: Job, terms: Terms, group: set[int], bounded: set[int], dissipative: bool) -> Rat | Term | None:
    """P - Q for a group; or the term that stands in the way; or None if the group has no way out."""
    problem, ring = job.sketch, job.sketch.ring
    open_ones, ceiling = set(problem.states) - bounded, ring.zero
    singles = {ring.text(ring.variable(index)) for index in group}
    for key, term in terms.items():
        if key not in singles and has_sign(job, term.constant, NONPOSITIVE):
            continue
        above = _above(problem, term.shape, open_ones)
        if above is None or (
            problem.depends(above, open_ones)
            and not (problem.is_affine(above) and ring.support(above) & open_ones <= group)
        ):
            return term
        ceiling = ceiling + term.constant * above
    for index in sorted(group) if dissipative else ():
        x, slope = ring.variable(index), problem.gradient(ceiling)[index]
        if not has_sign(job, slope, NEGATIVE):
            crowding = terms.get(ring.text(x**2))
            if crowding is None or not has_sign(job, crowding.constant, NEGATIVE):
                return None
            # r x - q x^2 <= (r + k)^2/(4 q) - k x
            k = slope if has_sign(job, slope, POSITIVE) else ring.one
            ceiling = ceiling - (slope + k) * x - (slope + k) ** 2 / (crowding.constant * 4)
    return ceiling


def _stage(
    job: Job, terms: list[Terms], start: list[int], bounded: set[int], dissipative: bool
) -> tuple[Weights, Rat] | None:
    """Grows a group from `start`, taking in the source of each inflow that cannot be bounded."""
    problem = job.sketch
    weights = dict.fromkeys(start, problem.ring.one)
    while True:
        found = _ceiling(job, _sum(problem, weights, terms), set(weights) - bounded, bounded, dissipative)
        if not isinstance(found, Term):
            return None if found is None else (weights, found)
        key = problem.ring.text(found.shape)
        losses = {i: own[key].constant for i, own in enumerate(terms) if key in own and i not in weights}
        sources = [index for index, loss in losses.items() if has_sign(job, loss, NEGATIVE)]
        if not sources:
            return None
        loss = losses[sources[0]]
        weights[sources[0]] = (
            problem.ring.one if has_sign(job, found.constant + loss, NONPOSITIVE) else -found.constant / loss
        )


def _most(job: Job, proof: Proof) -> tuple[Rat, Rat] | None:
    """The sum of the polyhedron's walls that bound it from above."""
    problem = job.sketch
    walls = invariance.margins(problem, proof)
    caps = [wall for wall in walls if all(has_sign(job, slope, NONPOSITIVE) for slope in problem.gradient(wall))]
    room = sum(caps, problem.ring.zero)
    bound = problem.ring.substitute(room, dict.fromkeys(problem.states, problem.ring.zero))
    return (bound - room, bound) if caps else None


def _floors(job: Job, terms: list[Terms], proof: Proof) -> Iterator[Proof]:
    problem, ring = job.sketch, job.sketch.ring
    closure = problem.system.plus(all_are(NONNEGATIVE, invariance.margins(problem, proof)))
    levels = {ring.text(f): f for x in problem.domain for y in literals(x) for f, _ in state_factors(problem, y.value)}
    for level in levels.values():
        if not problem.is_affine(level) or job.prover.shows(closure, Sign(level, POSITIVE), work=25):
            continue
        weights = {index: weight for index, weight in enumerate(problem.gradient(level)) if weight}
        change, rate = _sum(problem, weights, terms), ring.zero
        for term in change.values():
            inside = [index for index in weights if term.shape.num.degrees()[index] > 0]
            if inside and not has_sign(job, term.constant, NONNEGATIVE):
                per_head = _above(problem, term.shape / ring.variable(inside[0]), set()) or ring.zero
                size = -term.constant if has_sign(job, term.constant, NONPOSITIVE) else term.constant**2 + 1
                rate = rate + size * per_head / weights[inside[0]]
        inflow = change["1"].constant if "1" in change else ring.zero
        yield {"of": written(ring, level), "inflow": written(ring, inflow), "rate": written(ring, rate)}


def bounded(job: Job, within: list[str], dissipative: bool, empty: list[int] | None = None) -> Proof | None:
    """Proposes bounds in the polyhedron `within`, on the face where the compartments in `empty` are."""
    problem, ring = job.sketch, job.sketch.ring
    proof: Proof = {"within": within, "bounds": []}
    terms, done = terms_of(problem), set(empty or ())
    if empty:
        gone = dict.fromkeys(empty, ring.zero)
        terms = [
            {key: t for key, t in own.items() if not t.shape.num.subs(dict.fromkeys(gone, 0)).is_zero()}
            for own in terms
        ]
        proof["bounds"].append(
            {
                "total": " + ".join(problem.compartments[i] for i in empty),
                "rate": "-" + " - ".join(problem.compartments[i] for i in empty),
            }
        )
    if most := _most(job, proof):
        proof["most"] = {"total": written(ring, most[0]), "bound": written(ring, most[1])}
        done |= ring.support(most[0]) & set(problem.states)
    while left := [index for index in problem.states if index not in done]:
        groups = [[index for index in group if index in left] for group in populations(job)]
        starts = [*filter(None, groups), *([index] for index in left)]
        stage = next(filter(None, (_stage(job, terms, start, done, dissipative) for start in starts)), None)
        if stage is None:
            return None
        combination = dot(list(stage[0].values()), [ring.variable(index) for index in stage[0]])
        proof["bounds"].append({"total": written(ring, combination), "rate": written(ring, stage[1])})
        done |= stage[0].keys()
    return {**proof, "floors": list(_floors(job, terms, proof))}


def polyhedra(job: Job, covering: bool = True) -> Iterator[list[str]]:
    """Regions in which solutions may be followed: the orthant, the claim's own, and the unit cube or simplex."""
    problem = job.sketch
    candidates = [[], *([list(job.claim["region"])] if job.claim.get("region") else [])]
    if not covering:
        candidates += [[f"{name} <= 1" for name in problem.compartments], [f"{' + '.join(problem.compartments)} <= 1"]]
    for within in candidates:
        if job.tried(partial(invariance.require_trapped, problem, {"within": within}, covering)):
            yield within


def trapped(job: Job, dissipative: bool = True, covering: bool = True) -> Iterator[tuple[Proof, System]]:
    """Invariant polyhedra in which solutions are shown bounded, each with its closure."""
    problem = job.sketch
    for within in polyhedra(job, covering):
        if proof := bounded(job, within, dissipative):
            states = invariance.require_trapped(problem, proof, covering)
            if job.tried(partial(invariance.require_bounded, problem, states, proof, dissipative)):
                yield proof, states
                continue
        job.obstacle = job.obstacle or "no bound on the solutions was found"


def sentences(proof: Proof, dissipative: bool = True) -> list[str]:
    steps = [f"Solutions stay in the region {quoted(proof['within'])}."] if proof["within"] else []
    if proof["bounds"]:
        inequalities = quoted(f"ddt({stage['total']}) <= {stage['rate']}" for stage in proof["bounds"])
        steps.append(
            f"Since {inequalities}, solutions are bounded{'' if dissipative else ' on every finite interval'}."
        )
    if proof["floors"]:
        outflow = f"The outflow from {quoted(floor['of'] for floor in proof['floors'])} is at most proportional to it"
        steps.append(f"{outflow}, so no denominator tends to zero{'' if dissipative else ' in finite time'}.")
    return steps
