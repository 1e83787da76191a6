"""That the disease dies out: a linear Lyapunov function with Perron weights, after comparison has bounded the rest."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from compartmental.kernel import matrices
from compartmental.kernel.errors import Rejected
from compartmental.kernel.formula import NONNEGATIVE, NONPOSITIVE, all_are
from compartmental.kernel.matrices import Matrix, dot
from compartmental.kernel.rational import Rat
from compartmental.kernel.threshold import Block
from compartmental.prose import quoted
from compartmental.search import volterra
from compartmental.search.job import Job, Proof
from compartmental.search.lasalle import Narrowing
from compartmental.search.prover import BRIEF
from compartmental.search.terms import populations
from compartmental.search.writing import times, written

#: Each summand of a Lyapunov function, as its weight and its text.
Weighted = list[tuple[str, str]]


def _weights(job: Job, block: Block, growth: Matrix) -> Iterator[list[Rat]]:
    """The left Perron vector of V^-1 F where F has rank one; else a row of the adjugate of V - F."""
    problem, generation = job.sketch, job.sketch.generation
    places = [problem.infected.index(index) for index in block.members]
    F, V = (matrices.part(matrix, places) for matrix in (generation.F, generation.V))
    if len(block.polynomial) <= 2:
        row = [[entry] for entry in next(row for row in F if any(row))]
        weights = [x[0] for x in matrices.solved([list(column) for column in zip(*V, strict=True)], row)]
        first = next(filter(None, weights))
        yield [weight / first for weight in weights] if len(first.num) < 4 else weights
    with suppress(Rejected):
        gap = [[-entry for entry in column] for column in zip(*growth, strict=True)]
        last = [[problem.ring.zero]] * (len(gap) - 1) + [[matrices.determinant(gap)]]
        yield [x[0] for x in matrices.solved(gap, last)]


def _coordinates(job: Job, block: Block) -> Iterator[list[tuple[str, str]]]:
    """For each infected compartment, what the function sums and what stands for it in the linear part.

    Under standard incidence the odds of infection in a group fall even where the number infected does not.
    """
    problem = job.sketch
    names = [problem.compartments[index] for index in block.members]
    yield [(name, name) for name in names]
    if problem.domain:
        groups = [next(group for group in populations(job) if index in group) for index in block.members]
        healthy = [
            [problem.compartments[i] for i in group if i in problem.uninfected and problem.dfe[i]] for group in groups
        ]
        if all(len(each) == 1 for each in healthy) and len({each[0] for each in healthy}) == len(names):
            pairs = [(name, each[0]) for name, each in zip(names, healthy, strict=True)]
            yield [(f"dfe({s})*log(1 + {y}/{s})", f"dfe({s})*{y}/({s} + {y})") for y, s in pairs]


def _linear(narrowing: Narrowing, block: Block) -> tuple[Narrowing, Weighted] | None:
    job, problem, ring = narrowing.job, narrowing.problem, narrowing.problem.ring
    growth = matrices.part(problem.generation.jacobian, block.members)
    for coordinates in _coordinates(job, block):
        summed, linear = ([problem.read(pair[k], []) for pair in coordinates] for k in (0, 1))
        trial = narrowing.fork()
        if summed != linear:
            trial.occupy()
        losses = [dot(row, linear) - problem.ddt(x) for row, x in zip(growth, summed, strict=True)]
        if not job.prover.shows(trial.system, all_are(NONNEGATIVE, losses)):
            continue
        for weights in _weights(job, block, growth):
            rates = [dot(weights, column) for column in zip(*growth, strict=True)]
            if not job.prover.shows(problem.system, all_are(NONPOSITIVE, rates), work=4 * BRIEF):
                continue
            other, texts = trial.fork(), [written(ring, weight) for weight in weights]
            for text in texts:
                other.take({"have": text, "sign": ">", "quiet": True}, 2 * BRIEF)
            pairs = [*zip(texts, losses, strict=True)]
            pairs += [(written(ring, -rate), x) for rate, x in zip(rates, linear, strict=True) if rate]
            terms: list[Proof] = [{"weight": weight, "times": written(ring, value)} for weight, value in pairs if value]
            weighted = [(text, pair[0]) for text, pair in zip(texts, coordinates, strict=True)]
            function = " + ".join(times(*pair) for pair in weighted)
            names = quoted(problem.compartments[index] for index in block.members)
            subject = "the function" if len(problem.generation.blocks) == 1 else f"its part in {names}"
            if other.take(volterra.descent(function, terms, subject), 2 * BRIEF):
                return other, weighted
    return None


def _with_bounds(narrowing: Narrowing, block: Block) -> tuple[Narrowing, Weighted] | None:
    """Takes comparisons until the function works, and in a small model keeps only those that it needs."""
    if found := _linear(narrowing, block):
        return found
    bounded = narrowing.fork()
    among = [index for index in narrowing.problem.uninfected if index not in narrowing.settled]
    for texts in [*bounded.comparisons(among)] * 2:
        if bounded.bound(texts) and (found := _linear(bounded, block)):
            extra, ending = bounded.steps[len(narrowing.steps) :], found[0].steps[len(bounded.steps) :]
            for step in extra[-2::-1] if len(narrowing.problem.states) <= 6 else ():
                shorter, fewer = narrowing.fork(), [other for other in extra if other is not step]
                if all(shorter.take(each) for each in [*fewer, *ending]):
                    extra, found = fewer, (shorter, found[1])
            return found
    return None


def extinction(narrowing: Narrowing) -> tuple[Narrowing, Weighted] | None:
    """Steps that leave only the disease-free state, and the Lyapunov function that they use."""
    job, start = narrowing.job, narrowing
    weighted: Weighted = []
    left = list(job.sketch.generation.blocks)
    while left:
        progress = next(((block, found) for block in left if (found := _with_bounds(narrowing, block))), None)
        if progress is None:
            break
        left.remove(progress[0])
        narrowing, weighted = progress[1][0], weighted + progress[1][1]
    if narrowing.finish():
        return narrowing, weighted
    for function in volterra.functions(job, job.sketch.system, "dfe"):
        trial = start.fork()
        if not function.doubtful and trial.occupy() and trial.descend(function.step(), function.vanishing):
            return trial, function.weighted
    return None
