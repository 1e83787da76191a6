"""One claim under search: its problem, its prover, and the kernel's word on each proposed proof."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, TypeVar

from compartmental.kernel.certificate import establish
from compartmental.kernel.errors import Rejected
from compartmental.kernel.formula import Formula
from compartmental.kernel.problem import Problem
from compartmental.kernel.setting import Advice, Json
from compartmental.kernel.system import System
from compartmental.search.budget import Clock
from compartmental.search.prover import BRIEF, Prover

Proof = dict[str, Any]
T = TypeVar("T")


class Sketch(Problem):
    """The kernel's reading of a claim, with every obligation taken on trust. For exploring only."""

    def __init__(self, model: Json, claim: Json, dfe: Json, point: Json | None = None) -> None:
        #: All that is assumed of the parameters, as it was stated.
        self.hypotheses: list[Formula] = []
        #: Stands in for the kernel's check of an obligation.
        self.judge: Callable[[System, Formula], bool] = lambda system, goal: True
        super().__init__(model, claim, Advice({}), dfe, point)

    @contextmanager
    def scratch_atoms(self) -> Iterator[None]:
        """Frees the atoms made inside, as trial values make many. Nothing that holds one may be kept."""
        ring, kept = self.ring, len(self.ring.names)
        try:
            yield
        finally:
            for index in range(kept, len(ring.names)):
                del ring.index[ring.names[index]], ring.atoms[index], ring.signs[index]
            del ring.names[kept:]

    def holds(self, label: str, system: System, goal: Formula) -> bool:
        return self.judge(system, goal)

    def admit(self, label: str, system: System, hypotheses: Sequence[Formula]) -> System:
        self.hypotheses += hypotheses
        return system.plus(*hypotheses)


class Job:
    def __init__(self, model: Json, claim: Json, dfe: Json, prover: Prover) -> None:
        self.model, self.claim, self.dfe, self.prover = model, claim, dfe, prover
        #: Why the kernel turned down the first proposed proof, and how many points were tried against the claim.
        self.obstacle = ""
        self.samples = 0
        #: Whether no case of the hypotheses was found.
        self.vacuous = False
        self.evidence: list[str] = []

    @property
    def clock(self) -> Clock:
        return self.prover.clock

    @cached_property
    def sketch(self) -> Sketch:
        return Sketch(self.model, self.claim, self.dfe)

    @cached_property
    def has_dfe(self) -> bool:
        """Whether a disease-free state is at hand at which infection cannot arise by itself."""
        try:
            return not any(
                self.sketch.ring.substitute(self.sketch.field[i], self.sketch.dfe) for i in self.sketch.infected
            )
        except Rejected:
            return False

    def about(self, claim: Json) -> Job:
        return Job(self.model, claim, self.dfe, self.prover)

    def tried(self, rule: Callable[[], T], work: int = BRIEF) -> tuple[T] | None:
        """The result of a kernel rule on the sketch, if a limited search meets the rule's obligations."""
        trusting, self.sketch.judge = self.sketch.judge, lambda system, goal: self.prover.shows(system, goal, work=work)
        try:
            return (rule(),)
        except Rejected:
            return None
        finally:
            self.sketch.judge = trusting

    def certified(self, verdict: str, proof: Proof) -> Proof | None:
        """`proof` with the sign proofs that it needs, if the kernel accepts it."""
        self.prover.signs = {}
        proof = {**proof, "dfe": dict(self.dfe)}
        try:
            establish(self.model, self.claim, verdict, proof, self.prover)
        except Rejected as error:
            if verdict != "refuted":
                self.obstacle = self.obstacle or str(error)
            return None
        return {**proof, "signs": self.prover.signs}
