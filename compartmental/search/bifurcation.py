"""The direction of the bifurcation at R0 = 1, by Castillo-Chavez and Song's coefficients."""

from __future__ import annotations

from collections.abc import Iterator

from compartmental.kernel import atoms, matrices
from compartmental.kernel.errors import Rejected, insist
from compartmental.kernel.formula import NEGATIVE, NONZERO, POSITIVE, ZERO, Sign
from compartmental.kernel.matrices import Matrix, dot
from compartmental.kernel.rational import Rat
from compartmental.kernel.stability import bifurcation_coefficient
from compartmental.search import charts
from compartmental.search.decision import Argument, Proposal
from compartmental.search.job import Job, Proof
from compartmental.search.places import Instances
from compartmental.search.regions import witness
from compartmental.search.writing import hint


def _null_vector(matrix: Matrix, unit: int) -> list[Rat]:
    others = [index for index in range(len(matrix)) if index != unit]
    rest = [row[0] for row in matrices.solved(matrices.part(matrix, others), [[-matrix[i][unit]] for i in others])]
    return [*rest[:unit], matrix[0][0] ** 0, *rest[unit:]]


def _hints(job: Job, chart: charts.Chart) -> Proof:
    problem, system = job.sketch, chart.system
    raw = problem.generation.jacobian
    jacobian = matrices.entrywise(system.reduced, raw)
    critical = [b for b in problem.generation.blocks if not matrices.determinant(matrices.part(jacobian, b.members))]
    several = "several strains can reach R0 = 1: name the leading one in `given`"
    insist(critical, several if len(problem.generation.blocks) > 1 else "R0 = 1 could not be solved for a parameter")
    try:
        entered = (index for index in critical[0].members if any(problem.generation.F[problem.infected.index(index)]))
        unit = next(entered)
        right, left = _null_vector(jacobian, unit), _null_vector([list(c) for c in zip(*jacobian, strict=True)], unit)
    except Rejected:
        raise Rejected(
            "zero is not a simple eigenvalue at R0 = 1, so the centre manifold theorem does not apply"
        ) from None
    proof: Proof = {"chart": list(chart.steps)}
    for side, vector in (("left", left), ("right", right)):
        proof[side] = {name: hint(system, x) for name, x in zip(problem.compartments, vector, strict=True)}
    solved = [index for index, _ in system.chart[::-1]]
    names = [name for name in job.model["parameters"] if name not in problem.values]
    for name in sorted(names, key=lambda name: problem.ring.index[name] not in solved):
        slopes = [[atoms.derivative(problem.ring, x, problem.ring.index[name]) for x in row] for row in raw]
        if job.prover.shows(system, Sign(dot(left, [dot(row, right) for row in slopes]), NONZERO)):
            return {**proof, "parameter": name}
    return proof


def proposals(job: Job) -> Iterator[Proposal]:
    problem, stated = job.sketch, job.claim["stated"]
    chart, one = charts.critical_chart(job), problem.ring.one
    # Where the hypotheses say which strain reaches 1, sampling is told so too.
    at_one = (atoms.taylor(block.polynomial, one)[0] for block in problem.generation.blocks)
    leading = [Sign(value, ZERO) for value in at_one if not chart.system.absurd and not chart.system.reduced(value)]
    cases = Instances(job, [*leading, problem.generation.compared(one, ZERO)])
    found = witness(job, cases)
    if found is None:
        if problem.values and "parameter" not in job.claim:
            job.vacuous, job.obstacle = (
                False,
                "R0 is not 1 at these values: name the parameter that moves, with the key `parameter`",
            )
        return
    proof = _hints(job, chart)
    _, a = bifurcation_coefficient(problem, {"parameter": next(iter(job.model["parameters"])), **proof})
    opposite, word = (POSITIVE, "backward") if stated == "forward" else (NEGATIVE, "forward")
    for effort in (0, 3):
        for place in cases.places(Sign(a, opposite), effort):
            reason = f"At the counterexample R0 = 1 and the bifurcation is {word}."
            yield Proposal("refuted", {**proof, **place, "method": "centre-manifold"}, reason)
        if not effort:
            text, sign = hint(chart.system, chart.system.reduced(a)), "negative" if stated == "forward" else "positive"
            value = f"`{text}`, which is {sign}" if len(text) < 300 else sign
            steps = (
                "At `R0 == 1` zero is a simple eigenvalue of the Jacobian, and the others have negative real parts.",
                f"With null vectors that are 1 in one infected compartment, the coefficient a is {value}.",
            )
            yield Proposal(
                "proved",
                {**proof, "witness": found},
                f"Castillo-Chavez and Song's coefficient a is {sign}.",
                Argument("centre-manifold", steps),
            )
