"""Claims that are formulas: identities, inequalities, values and R0."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

import numpy as np

from compartmental.kernel.errors import Rejected
from compartmental.kernel.formula import (
    NEGATIVE,
    POSITIVE,
    TRUE,
    Formula,
    every,
    literals,
    negation,
    some,
)
from compartmental.kernel.refutations import formula_instance
from compartmental.kernel.statements import same_side_of_one, statement
from compartmental.search import charts, equilibria, regions, volterra
from compartmental.search.decision import Argument, Proposal
from compartmental.search.job import Job, Proof, Sketch
from compartmental.search.places import Instances
from compartmental.search.writing import written


class Formulas:
    def __init__(self, job: Job) -> None:
        self.job, self.said = job, statement(job.sketch)
        self.cases = Instances(job, self.said.conditions, self.said.on_endemic, self.said.on_state)
        self.open = {k: x for k, x in self.said.parts.items() if not self.job.sketch.system.plus(negation(x)).absurd}

    def proposals(self) -> Iterator[Proposal]:
        if self.open:
            yield from self.refutations(0)
        yield from self.proofs()
        if self.job.claim["kind"] == "r0":
            yield from self.equivalence()
        if self.open:
            yield from self.refutations(3)
        if self.job.claim["kind"] == "value" and self.said.on_endemic:
            yield from equilibria.absences(self.job, 0)

    def failing_at(self, place: Proof) -> list[str]:
        job = self.job
        with suppress(Rejected, ZeroDivisionError):
            problem = Sketch(job.model, job.claim, job.dfe, place["point"])
            system = formula_instance(problem, place)
            return [
                label
                for label, part in statement(problem).parts.items()
                if system.plus(part).absurd or job.prover.shows(system, negation(part), work=30)
            ]
        return []

    def _targets(self) -> list[Formula]:
        problem, broken = self.job.sketch, [negation(part) for part in self.open.values()]
        if self.job.claim["kind"] == "r0" and not problem.depends(every(broken), problem.states):
            r0, stated, one = problem.generation.r0, problem.read(self.job.claim["stated"], []), problem.ring.one
            sides = [
                every([problem.compare(a, NEGATIVE, one), problem.compare(b, POSITIVE, one)])
                for a, b in ((r0, stated), (stated, r0))
            ]
            return [sides[0], sides[1], negation(same_side_of_one(problem))]
        if len(broken) > 1 and not self.cases.space.unsolved and not self.cases.space.empty:
            rows = self.cases.space.small()
            broken = [part for part in broken if np.any(self.cases.space.margins(rows, part) > 0)] or broken
        return (
            [every(broken), some(map(negation, self.open.values()))]
            if len(broken) > 1
            else [some(map(negation, self.open.values()))]
        )

    def refutations(self, effort: int) -> Iterator[Proposal]:
        kind = self.job.claim["kind"]
        targets = self._targets()
        if kind == "value" and self.said.on_endemic and self._some_equilibrium_agrees():
            return
        found = chain.from_iterable(self.cases.places(target, effort) for target in targets[: 2 + bool(effort)])
        # Floating point cannot see a tiny difference, which almost any point shows exactly.
        generic = (self.cases.place(point) for point in self._generic()) if effort and kind != "r0" else ()
        for place in chain(found, generic):
            if failing := self.failing_at(place):
                yield Proposal("refuted", {**place, "method": "formula", "failing": failing}, self._why_false(failing))

    def _generic(self) -> Iterator[dict]:  # type: ignore[type-arg]
        space = self.cases.space
        if not space.unsolved and not space.empty:
            rows = space.wide(1, 100, digits=2)
            yield from filter(None, map(space.exact, rows[space.margins(rows, TRUE) > 0][:3]))

    def _some_equilibrium_agrees(self) -> bool:
        """Of several endemic equilibria, a printed value may be meant for one."""
        agreeing = next(self.cases.places(every(self.open.values())), None)
        if agreeing is not None and not self.cases.space.free and self.cases.space.unsolved:
            self.job.obstacle = self.job.obstacle or "the value fits one endemic equilibrium, but there may be another"
            return True
        return False

    def _why_false(self, failing: list[str]) -> str:
        problem, kind = self.job.sketch, self.job.claim["kind"]
        if kind == "r0":
            if problem.depends(self.said.parts[""], problem.states):
                return "The stated formula depends on the state, and R0 cannot."
            return "At the counterexample the stated number and R0 lie on different sides of 1."
        if kind == "lyapunov":
            faults = {"least": "is lower than at the equilibrium", "decreasing": "increases along the solution"}
            return f"At the counterexample the function {' and '.join(faults[label] for label in failing)}."
        return _FALSE.get(kind, "It fails at the counterexample.")

    def proof(self) -> tuple[Proof, Argument]:
        job, problem = self.job, self.job.sketch
        proof: Proof = {}
        system = problem.system
        if self.open and self.said.on_endemic:
            chart = charts.endemic_chart(job)
            proof, system = chart.hints, chart.system.plus(*problem.on_endemic)
        if job.claim["kind"] == "lyapunov":
            return volterra.checking(job, system, self.said, proof)
        return proof, self._argument()

    def _argument(self) -> Argument:
        problem, goals = self.job.sketch, [x for part in self.open.values() for x in literals(part)]
        if not goals:
            return Argument(
                "identity",
                (
                    "Written out in the model's parameters, the two sides agree identically or plainly have the "
                    "stated order.",
                ),
            )
        steps = ["The endemic equilibrium is eliminated through its equations."] * self.said.on_endemic
        text = written(problem.ring, goals[0].value)
        if len(goals) == 1 and len(text) < 200 and problem.ring.prefix + "p" not in text and "slope_" not in text:
            steps.append(f"The difference between the two sides is `{text}`.")
        steps.append(
            "Once each range and hypothesis is written through a new positive variable, the sign can be read "
            "from the coefficients; the certificate lists the substitutions."
        )
        return Argument("signs", tuple(steps))

    def proofs(self) -> Iterator[Proposal]:
        if witness := regions.witness(self.job, self.cases):
            proof, argument = self.proof()
            reason = "It holds identically." if not self.open else "It holds for all values that meet the hypotheses."
            if not self.cases.space.free and not self.said.on_state:
                reason = "It holds at these values."
            reason = _TRUE.get(self.job.claim["kind"], reason)
            if self.cases.space.unsolved and not witness["point"]:
                for only in equilibria.existences(self.job, only=True):
                    yield Proposal(
                        "proved",
                        {"witness": witness, "only": only.proof, "endemic": witness["endemic"]},
                        reason,
                        argument,
                    )
            yield Proposal("proved", {**proof, "witness": witness}, reason, argument)

    def equivalence(self) -> Iterator[Proposal]:
        for witness in islice(self.cases.places(negation(self.said.parts[""]), 1), 1):
            if not witness["point"]:
                self.job.obstacle = "at these values the stated number is not R0, but lies on the same side of 1"
                return
            reason = "It is not the spectral radius of FV^-1, but it crosses 1 exactly where that does."
            steps = ("Each number is below 1 exactly when the other is, and above 1 exactly when the other is.",)
            yield Proposal("equivalent", {"witness": witness}, reason, Argument("signs", steps))


_FALSE = {
    "matrix": "The stated matrix differs from the derived one.",
    "eigenvalues": "At the counterexample the stated values are not all eigenvalues, counting repeats.",
    "charpoly": "At the counterexample the stated polynomial does not divide the characteristic polynomial.",
    "equilibrium": "At the counterexample the equilibrium has other coordinates.",
    "value": "The exact value lies outside what the printed digits or the tolerance allow.",
    "castillo-chavez": "H2 fails at the counterexample.",
}
_TRUE = {
    "r0": "It is the spectral radius of FV^-1.",
    "matrix": "Every entry agrees with the derived matrix.",
    "eigenvalues": "Each stated value is a root of the characteristic polynomial, counting repeats.",
    "charpoly": "The stated polynomial divides the characteristic polynomial.",
    "equilibrium": "Every such equilibrium has these coordinates.",
    "value": "The exact value agrees with the printed one.",
    "lyapunov": "The function is least at the equilibrium, and does not increase along solutions.",
    "castillo-chavez": "H2 holds in the region.",
}
