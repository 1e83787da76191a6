"""Puts each proposal for a claim to the kernel, until one is accepted."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from compartmental.kernel.errors import Rejected
from compartmental.kernel.expression import parse, walk
from compartmental.kernel.formula import FALSE, NEGATIVE, POSITIVE, ZERO
from compartmental.kernel.statements import KINDS, statement
from compartmental.search import bifurcation, castillo_chavez, equilibria, regions, stability
from compartmental.search.budget import Clock, OutOfTime
from compartmental.search.decision import OUT_OF_TIME, Argument, Decision, Proposal
from compartmental.search.formulas import Formulas
from compartmental.search.job import Job
from compartmental.search.places import Instances, shown
from compartmental.search.prover import Prover

_FAMILIES = {
    "positivity": regions.invariance,
    "invariant": regions.invariance,
    "well-posed": regions.well_posedness,
    "attracting": regions.attraction,
    "castillo-chavez": castillo_chavez.proposals,
    "existence": equilibria.proposals,
    "stability": stability.proposals,
    "bifurcation": bifurcation.proposals,
}
_NO_DFE = "no disease-free state is known"


def decide(model: dict[str, Any], claim: dict[str, Any], dfe: dict[str, str] | None, seconds: float = 30) -> Decision:
    """A verdict with a proof that the kernel has accepted, or "undecided" with the reason.

    `model` and `claim` are as in a certificate, and `dfe` proposes the uninfected coordinates of the disease-free
    state. The search stops after `seconds` of processor time, but cannot interrupt native code.
    """
    job = Job(model, claim, dfe or {}, Prover(Clock(seconds), _shares(model)))
    try:
        for proposal in _proposals(job):
            if proof := job.certified(proposal.verdict, proposal.proof):
                return _decided(job, replace(proposal, proof=proof))
        return Decision("undecided", _why_undecided(job))
    except OutOfTime:
        return Decision("undecided", OUT_OF_TIME)


def _shares(model: dict[str, Any]) -> dict[str, bool]:
    """For each parameter, whether the equations subtract it from a number, as in 1 - p."""
    sums = [node for text in model["equations"].values() for node in walk(parse(text)) if node.op == "+"]
    bare = [[term.args[0] if term.op == "neg" else term for term in node.args] for node in sums]
    names = {term.name for terms in bare if any(term.op == "number" for term in terms) for term in terms}
    return {name: name in names for name in model["parameters"]}


def _family(job: Job) -> Iterator[Proposal]:
    kind = job.claim["kind"]
    return _FAMILIES[kind](job) if kind in _FAMILIES else Formulas(job).proposals()


def _proposals(job: Job) -> Iterator[Proposal]:
    try:
        general = job.sketch.values and job.claim["kind"] not in (*KINDS, "bifurcation")
        # A Lyapunov function is sought in the equilibrium's coordinates, which given values leave tied together.
        first = job.claim.get("scope") == "global"
        yield from _generalised(job) if general and first else ()
        yield from _family(job)
        yield from _generalised(job) if general and not first and not job.vacuous else ()
    except Rejected as error:
        job.obstacle = str(error)
        if job.obstacle == _NO_DFE:
            try:
                places = list(islice(Instances(job).places(), 3))
            except Rejected:
                return
            reason = "The model has no disease-free equilibrium at the counterexample, and so no R0."
            for place in places:
                yield Proposal(
                    "refuted", {**place, "method": "no-disease-free-state"}, reason, Argument("no-equilibrium")
                )


def _generalised(job: Job) -> Iterator[Proposal]:
    """A claim at given values, from the same claim for all values on the same side of R0 = 1."""
    problem = job.sketch
    if not job.has_dfe:
        return
    sides = {"R0 < 1": NEGATIVE, "R0 == 1": ZERO, "R0 > 1": POSITIVE}
    side = [
        text
        for text, signs in sides.items()
        if job.prover.shows(problem.system, problem.generation.compared(problem.ring.one, signs))
    ]
    claim = {key: value for key, value in job.claim.items() if key not in ("scenario", "at")}
    for witness in islice(Instances(job).places(effort=1), 1):
        for proposal in _family(job.about({**claim, "given": [*claim.get("given", ()), *side]})):
            if proposal.verdict != "proved":
                return
            place = stability.with_interior(job, witness)
            yield replace(proposal, proof={**proposal.proof, "general": side, "witness": place})


def _decided(job: Job, proposal: Proposal) -> Decision:
    proof, refuted = proposal.proof, proposal.verdict == "refuted"
    place = proof if refuted else proof["witness"] if proposal.verdict == "equivalent" else None
    failing = tuple(label for label in proof.get("failing", ()) if label not in ("", "factor", "repeats"))
    argument = proposal.argument or Argument("counterexample")
    return Decision(proposal.verdict, proposal.reason, proof, place and shown(job, place), failing, argument)


def _why_undecided(job: Job) -> str:
    if job.obstacle == _NO_DFE:
        return "No disease-free equilibrium was found, and the claim or its hypotheses need one."
    if job.vacuous:
        problem = job.sketch
        system = problem.system.plus(*problem.domain, *problem.region)
        if job.prover.shows(system, FALSE):
            return "Nothing satisfies the hypotheses, so the claim says nothing. Look for a contradiction among them."
        endemic = job.claim["kind"] in KINDS and statement(problem).on_endemic
        if endemic and job.prover.shows(problem.system.plus(*problem.is_endemic(problem.endemic)), FALSE):
            return "Under the hypotheses there is no endemic equilibrium, so the claim says nothing."
        return "No values were found that satisfy the hypotheses and make the claim defined, so it may say nothing."
    obstacle = job.obstacle.removeprefix("not shown: ")
    if not job.obstacle:
        why = "No proof was found."
    elif obstacle == job.obstacle:
        why = f"{obstacle[0].upper()}{obstacle[1:]}."
    elif obstacle.startswith("the claim"):
        why = "No proof of the sign was found."
    else:
        why = f"A step could not be shown for all parameter values: {obstacle}."
        if "disease-free" in obstacle or obstacle.startswith(("V ", "F ")):
            why += " If it needs a condition on the parameters, add that to model.assume."
    evidence = f" No counterexample was found among {job.samples:,} trial points." if job.samples > 1 else ""
    return " ".join([why + evidence, *job.evidence])
