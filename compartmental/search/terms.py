"""The equations term by term: what flows where, read from the kernel's own view of the model."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from math import prod

from compartmental.kernel import matrices
from compartmental.kernel.expression import Node, parse
from compartmental.kernel.formula import NONPOSITIVE, POSITIVE, Sign
from compartmental.kernel.problem import Problem
from compartmental.kernel.rational import Rat
from compartmental.kernel.reading import evaluate
from compartmental.search.job import Job


@dataclass(frozen=True)
class Term:
    """A rate constant, times a product of factors that each depend on the state."""

    constant: Rat
    shape: Rat


Terms = dict[str, Term]


def _expanded(problem: Problem, node: Node) -> list[Rat]:
    if node.op not in ("+", "*", "neg"):
        return [evaluate(problem.ring, node, problem.meaning, [])]
    parts = [_expanded(problem, argument) for argument in node.args]
    if node.op == "*":
        terms = [prod(choice, start=problem.ring.one) for choice in product(*parts)]
    else:
        terms = [-term if node.op == "neg" else term for part in parts for term in part]
    return terms if any(problem.depends(term, problem.states) for term in terms) else [sum(terms, problem.ring.zero)]


def state_factors(problem: Problem, value: Rat) -> list[tuple[Rat, int]]:
    sides = ((value.num, 1), (value.den, -1))
    factors = [(Rat(factor), power * side) for poly, side in sides for factor, power in problem.ring.factors(poly)]
    return [(factor, power) for factor, power in factors if problem.depends(factor, problem.states)]


def is_rational(problem: Problem, value: Rat) -> bool:
    """Whether the state stays outside every root, exponential, logarithm and max in it."""
    return not any(problem.depends(problem.ring.variable(i), problem.states) for i in problem.ring.atoms_in(value))


def combined(problem: Problem, *weighted: tuple[Rat, Terms]) -> Terms:
    total: Terms = {}
    for weight, terms in weighted:
        for key, term in terms.items():
            before = total[key].constant if key in total else problem.ring.zero
            total[key] = Term(before + weight * term.constant, term.shape)
    return {key: term for key, term in total.items() if term.constant}


@lru_cache(maxsize=2)
def terms_of(problem: Problem) -> list[Terms]:
    """Each compartment's terms, like ones collected, by the text of their shapes."""
    found = []
    for name in problem.compartments:
        singles = []
        for value in filter(None, _expanded(problem, parse(problem.model["equations"][name]))):
            shape = prod((factor**power for factor, power in state_factors(problem, value)), start=problem.ring.one)
            singles.append((value / shape, {problem.ring.text(shape): Term(problem.ring.one, shape)}))
        found.append(combined(problem, *singles))
    return found


def has_sign(job: Job, value: Rat, signs: int) -> bool:
    return job.prover.shows(job.sketch.system, Sign(value, signs), work=25)


@lru_cache(maxsize=2)
def _transfers(job: Job) -> list[list[bool]]:
    """Whether individuals move from each compartment to each other."""
    terms = terms_of(job.sketch)

    def feeds(i: int, j: int) -> bool:
        shared = [(terms[i][key], term) for key, term in terms[j].items() if key in terms[i]]
        return any(
            i in loss.shape.variables
            and has_sign(job, gain.constant, POSITIVE)
            and has_sign(job, gain.constant + loss.constant, NONPOSITIVE)
            for loss, gain in shared
        )

    return [[i != j and feeds(i, j) for j in range(len(terms))] for i in range(len(terms))]


def populations(job: Job) -> list[list[int]]:
    """The sets of compartments between which individuals move."""
    moves = _transfers(job)
    return matrices.components(len(moves), lambda i, j: moves[i][j] or moves[j][i])


def patches(job: Job, occupied: list[int]) -> list[list[int]]:
    """Each of the `occupied` compartments, with the others that its individuals are the first to reach."""
    home, reached = {index: index for index in occupied}, list(occupied)
    for index in reached:
        for other in [j for j, moving in enumerate(_transfers(job)[index]) if moving and j not in home]:
            home[other] = home[index]
            reached.append(other)
    return [sorted(index for index in home if home[index] == start) for start in occupied]


def upstream(problem: Problem, members: list[int]) -> list[int]:
    """These compartments, and all on which their rates depend."""
    found = list(members)
    for index in found:
        found += [other for other in problem.states if other not in found and problem.jacobian[index][other]]
    return sorted(found)


def total(problem: Problem, members: list[int]) -> str:
    return " + ".join(problem.compartments[index] for index in members)
