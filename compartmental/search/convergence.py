"""Proofs of global stability, put together from bounds, Lyapunov functions and LaSalle's step."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice, tee

from compartmental.kernel import invariance, limits
from compartmental.kernel.formula import NEGATIVE, NONNEGATIVE, POSITIVE, Sign, all_are
from compartmental.kernel.rational import Rat
from compartmental.kernel.system import System
from compartmental.search import bounds, equilibria, volterra
from compartmental.search.charts import Chart
from compartmental.search.decision import Argument, Proposal
from compartmental.search.extinction import Weighted, extinction
from compartmental.search.job import Job, Proof
from compartmental.search.lasalle import Narrowing
from compartmental.search.moves import Move
from compartmental.search.terms import populations, total
from compartmental.search.writing import hint

Functions = Iterator[volterra.Function]
_NO_FUNCTION = "no Lyapunov function was found"


def _proposal(job: Job, proof: Proof, told: list[str], weighted: Weighted) -> Proposal:
    function, definitions = volterra.named(job, weighted) if weighted else (None, {})
    steps = (
        *told,
        "So the equilibrium is the only compact invariant set there, and is globally asymptotically stable.",
    )
    reason = "A Lyapunov function and LaSalle's principle show" if weighted else "Comparison shows"
    argument = Argument("lyapunov" if weighted else "comparison", steps, function, definitions)
    return Proposal("proved", {"global": proof}, f"{reason} that solutions tend to it.", argument)


def _with_barrier(job: Job, proof: Proof, functions: Functions, states: System, call: str) -> Iterator[Proposal]:
    """By a function that falls along every solution that starts with its Volterra compartments positive."""
    problem = job.sketch
    for function in islice((each for each in functions if not each.doubtful), 2):
        barrier = function.barrier()
        positive = all_are(POSITIVE, (problem.read(name, []) for name in barrier["positive"]))
        narrowing = Narrowing(job, limits.tangent(problem, states.plus(positive)), call)
        if narrowing.descend(function.step(), function.vanishing):
            whole = {**proof, "barrier": barrier, "steps": narrowing.steps[1:]}
            yield _proposal(job, whole, [*bounds.sentences(proof), *narrowing.sentences()], function.weighted)


def to_disease_free(job: Job) -> Iterator[Proposal]:
    for proof, states in bounds.trapped(job):
        if found := extinction(Narrowing(job, limits.tangent(job.sketch, states))):
            narrowing, weighted = found
            told = [*bounds.sentences(proof), *narrowing.sentences()]
            yield _proposal(job, {**proof, "steps": narrowing.steps}, told, weighted)
        elif job.sketch.region:
            yield from _with_barrier(job, proof, volterra.functions(job, job.sketch.system, "dfe"), states, "dfe")
        job.obstacle = job.obstacle or _NO_FUNCTION


def _constant_totals(narrowing: Narrowing) -> tuple[dict[str, Rat], list[Rat]]:
    """The totals that take their endemic values on every limit set: each value, and each difference from it."""
    problem, levels, null = narrowing.problem, {}, []
    for group in populations(narrowing.job):
        trial, excess = narrowing.fork(), narrowing.excess(group)
        trial.bound([excess])
        trial.bound([f"-({excess})"])
        if len(group) > 1 and trial.take({"have": excess, "sign": "==", "quiet": True}):
            narrowing.system, narrowing.steps = trial.system, trial.steps
            size = problem.read(total(problem, group), [])
            levels[problem.ring.text(size)] = problem.ring.substitute(size, problem.endemic)
            null.append(problem.read(excess, []))
            level = Move(trial.system.reduced(null[-1]).num, (group[-1],), False)
            narrowing.take({"rewrite": [level.step(trial.system)]})
    return levels, null


def _descended(
    narrowing: Narrowing, chart: System, functions: Functions, others: Callable[[System], Functions], depth: int = 2
) -> tuple[Narrowing, Weighted] | None:
    """With one function if it can; else with one where a doubtful coefficient is not negative, and others elsewhere."""
    candidates = []
    for function in functions:
        trial = narrowing.fork()
        if not function.doubtful and trial.descend(function.step(), function.vanishing):
            return trial, function.weighted
        candidates.append(function)
    for function in islice((each for each in candidates if len(each.doubtful) == 1 and depth), 2):
        doubt = function.doubtful[0]
        yes, no = (
            Narrowing(narrowing.job, narrowing.system.plus(Sign(doubt, signs)), "ee")
            for signs in (NONNEGATIVE, NEGATIVE)
        )
        if not yes.descend(function.step(), function.vanishing):
            continue
        elsewhere = chart.plus(Sign(doubt, NEGATIVE))
        if rest := _descended(no, elsewhere, others(elsewhere), others, depth - 1):
            whole = narrowing.fork()
            case = {"case": hint(chart, doubt), "sign": ">=", "then": yes.steps, "told": yes.sentences()}
            whole.steps += [case, *rest[0].steps]
            return whole, function.weighted
    return None


def to_endemic(job: Job, chart: Chart) -> Iterator[Proposal]:
    problem = job.sketch
    for proof, plain in bounds.trapped(job):
        states = chart.system.plus(*problem.domain, all_are(NONNEGATIVE, invariance.margins(problem, proof)))
        proof, told = {**proof, **chart.hints}, bounds.sentences(proof)
        functions, again = tee(volterra.functions(job, chart.system, "ee"))
        yield from _with_barrier(job, proof, functions, states, "ee")
        for hints, persists in equilibria.persistence(job, plain) if job.has_dfe else ():
            narrowing = Narrowing(
                job, limits.tangent(problem, states.plus(limits.persistent(problem, plain, hints))), "ee"
            )
            narrowing.occupy()
            levels, null = _constant_totals(narrowing)
            others = partial(volterra.functions, job, call="ee", levels=levels, null=null)
            if found := _descended(narrowing, chart.system, others(chart.system) if null else again, others):
                whole = {**proof, "persistence": hints, "steps": found[0].steps}
                yield _proposal(job, whole, [*told, *persists, *found[0].sentences()], found[1])
        job.obstacle = job.obstacle or _NO_FUNCTION
        if not any("==" in text for text in job.claim.get("region", ())):
            return
