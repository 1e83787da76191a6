"""Narrows down a limit set, by comparison and LaSalle's step, until only the equilibrium is left."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from compartmental.kernel import limits, matrices
from compartmental.kernel.errors import Rejected
from compartmental.kernel.formula import NONPOSITIVE, POSITIVE, ZERO, Formula, Sign
from compartmental.kernel.setting import State
from compartmental.kernel.system import System
from compartmental.prose import quoted
from compartmental.search import moves
from compartmental.search.job import Job, Proof
from compartmental.search.terms import patches, populations, total

_WORK = 80


class Narrowing:
    """The steps taken so far, and the system that they leave. The target is `dfe` or `ee`."""

    def __init__(self, job: Job, system: System, call: str = "dfe") -> None:
        self.job, self.problem, self.system, self.call = job, job.sketch, system, call
        self.steps: list[Proof] = []
        self.settled: frozenset[int] = frozenset()

    def fork(self) -> Narrowing:
        other = copy.copy(self)
        other.steps = list(self.steps)
        return other

    @property
    def target(self) -> State:
        return self.problem.dfe if self.call == "dfe" else self.problem.endemic

    def take(self, step: Proof, work: int = _WORK) -> bool:
        found = self.job.tried(partial(limits.narrowed, self.problem, self.system, step), work)
        if found:
            self.system = found[0]
            self.steps.append(step)
        return bool(found)

    def descend(self, step: Proof, vanishing: Formula) -> bool:
        """Takes a Lyapunov step whose terms are known to be right, and finishes."""
        self.system = self.system.plus(vanishing)
        self.steps.append(step)
        return self.finish()

    def excess(self, members: list[int]) -> str:
        """By how much the sum of these compartments exceeds its value at the target."""
        text = total(self.problem, members)
        return f"{text} - {self.call}({text})" if any(self.target[index] for index in members) else text

    def _known(self, texts: list[str]) -> bool:
        goals = [Sign(self.problem.read(text, []), NONPOSITIVE) for text in texts]
        return self.job.prover.shows(self.system, *goals, work=4)

    def bound(self, texts: list[str]) -> bool:
        """Whether comparison shows something new: that these are not positive."""
        return {"compare": texts} not in self.steps and not self._known(texts) and self.take({"compare": texts})

    def _families(self, among: list[int], above: bool) -> Iterator[list[str]]:
        """Compartments that feed one another are compared together, each in proportion to its target."""
        problem = self.problem
        for block in matrices.components(len(among), lambda i, j: problem.jacobian[among[i]][among[j]]):
            members = [among[k] for k in block]
            names = [problem.compartments[index] for index in members]
            if len(members) > 1 and all(self.target[index] for index in members):
                yield [f"{x}/{self.call}({x}) - 1" if above else f"1 - {x}/{self.call}({x})" for x in names]
            elif len(members) > 1 and above:
                yield [self.excess([index for index in members if not self.target[index]])]

    def comparisons(self, among: list[int]) -> Iterator[list[str]]:
        groups = [[index for index in group if index not in self.settled] for group in populations(self.job)]
        for above in (True, False):
            for members in [*(group for group in groups if len(group) > 1), *([index] for index in among)]:
                if above or any(self.target[index] for index in members):
                    yield [self.excess(members) if above else f"-({self.excess(members)})"]
            yield from self._families(among, above)
        for group in groups if self.call == "dfe" else ():
            # Where the infected travel as the rest do, the patches' totals feed only one another.
            totals = [total(self.problem, patch) for patch in patches(self.job, [i for i in group if self.target[i]])]
            if len(totals) > 1:
                yield [f"({text})/dfe({text}) - 1" for text in totals]

    def simplify(self) -> None:
        """Solves the equalities for compartments once, so that later steps need not."""
        system, steps = self.system, []
        with suppress(Rejected):
            while not system.absurd:
                found = [moves.forced_move(system), *sorted(moves.equation_moves(system), key=lambda m: len(m.poly))]
                usable = [
                    m
                    for m in found
                    if m and m.clean and m.chosen[0] in self.problem.states and system.signs(m.poly) == ZERO
                ]
                if not usable:
                    break
                step, system = usable[0].step(system), usable[0].apply(system)
                steps.append(step)
        if steps:
            self.take({"rewrite": steps})

    def occupy(self) -> bool:
        """Shows positive each compartment that is so at the target. Whether all were."""
        left = [
            index for index in self.problem.states if self.target[index] and self.system.known.get(index) != POSITIVE
        ]
        for _ in range(len(left)):
            left = [i for i in left if not self.take({"have": self.problem.compartments[i], "sign": ">"})]
        return not left

    def finish(self) -> bool:
        """Goes on while it can. Whether the target alone is left."""
        while left := [index for index in self.problem.states if index not in self.settled]:
            self.simplify()
            reached = next((i for i in left if self.take({"have": self.excess([i]), "sign": "=="})), None)
            if reached is not None:
                self.settled |= {reached}
            elif not any(self.bound(texts) for texts in self.comparisons(left)):
                return False
        return True

    def sentences(self) -> list[str]:
        """The steps in words, runs of like ones together."""
        told: list[tuple[str, list[str]]] = []
        steps = [step for step in self.steps if not step.get("quiet") and "rewrite" not in step]
        for before, step, after in zip([{}, *steps], steps, [*steps[1:], {}], strict=False):
            if _settles(step, after):
                continue
            if "case" in step:
                kind, items = (
                    "lyapunov",
                    [
                        f"Suppose first that `{step['case']} >= 0`.",
                        *step["told"],
                        "Otherwise the weights differ, and the certificate gives them.",
                    ],
                )
            elif "compare" in step:
                kind, items = "compare", [_relation(text, "<=") for text in step["compare"]]
            elif "have" in step:
                kind = "compare" if _settles(before, step) else step["sign"]
                items = [_relation(step["have"], step["sign"])]
            else:
                kind, items = "lyapunov", [step["told"]]
            if told and told[-1][0] == kind:
                told[-1][1].extend(items)
            else:
                told.append((kind, items))
        return [
            " ".join(items) if kind == "lyapunov" else _SENTENCES[kind].format(quoted(items)) for kind, items in told
        ]


_SENTENCES = {
    "compare": "By comparison, every limit set has {}.",
    ">": "Every limit set has {}.",
    "==": "Since the limit set is invariant, the equations then give {}.",
}


def _settles(comparison: Proof, step: Proof) -> bool:
    """Whether `step` only says that the comparison before it has left one value."""
    return step.get("sign") == "==" and comparison.get("compare") in ([step["have"]], [f"-({step['have']})"])


def _relation(text: str, relation: str) -> str:
    if text.startswith("-(") and text.endswith(")") and relation == "<=":
        return _relation(text[2:-1], ">=")
    for marker in (" - dfe(", " - ee("):
        if marker in text:
            return text.replace(marker, f" {relation} {marker[3:]}", 1)
    if text.endswith(") - 1") or text.startswith("1 - "):
        ratio = text.removesuffix(" - 1").removeprefix("1 - ")
        if ratio.count("/") == 1 and ("/dfe(" in ratio or "/ee(" in ratio):
            return ratio.replace("/", " <= " if text.endswith(" - 1") else " >= ")
    return f"{text} {relation} 0"
