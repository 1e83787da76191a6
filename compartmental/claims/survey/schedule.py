"""Runs the parts of an analysis side by side, within one budget.

A part is a plan: a generator that yields the work that it needs next, and is sent the outcomes. Each piece of work
runs in a worker that can be killed, and cheap pieces go first, so that a search that runs out costs the rest nothing.
Time spent waiting for a busy processor is not charged, so that a loaded machine gives what an idle one does.
"""

from __future__ import annotations

import inspect
import signal
import sys
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum
from typing import Any, TypeVar

from compartmental.claims.budget.runner import Progress, run_all
from compartmental.claims.budget.tasks import Outcome, Restart, Shared, Task
from compartmental.claims.document import Setting
from compartmental.claims.results import ClaimResult
from compartmental.claims.survey.arguments import with_short_argument
from compartmental.model.model import Model
from compartmental.model.spec import Claim

T = TypeVar("T")

_LEAST_SECONDS = 3.0
_LONGEST_ALARM = 1e8
_MEASURABLE_SECONDS = 0.05
_MOST_SLOWDOWN = 4.0


class Effort(Enum):
    """The kinds of work, in the order in which they are taken, with the share of the budget that one piece may use."""

    FOUNDATION = 3 / 4
    DERIVATION = 1 / 6
    QUICK = 1 / 12
    THEOREM = 1 / 5
    SEARCH = 1 / 3


@dataclass(frozen=True)
class Call:
    """function(model, *arguments), where `function` is at the top level of a module and may be a generator."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...] = ()


Work = Call | Claim
Plan = Generator[tuple[Effort, Sequence[Work]], list[Outcome[Any]], T]


def derive(function: Callable[..., Any], *arguments: Any, effort: Effort = Effort.DERIVATION) -> Plan[Outcome[Any]]:
    return (yield effort, [Call(function, arguments)])[0]


def pose_all(claims: Sequence[Claim], effort: Effort = Effort.QUICK) -> Plan[list[ClaimResult]]:
    outcomes = (yield effort, claims) if claims else []
    return [
        outcome.value or ClaimResult(claim, "undecided", outcome.failure or "")
        for claim, outcome in zip(claims, outcomes, strict=True)
    ]


def pose(claim: Claim, effort: Effort = Effort.QUICK) -> Plan[ClaimResult]:
    return (yield from pose_all([claim], effort))[0]


def run_here(plan: Plan[T], model: Model, settle: Callable[[Claim], ClaimResult]) -> T:
    """Carry out a plan in this process, with no budget of its own."""
    try:
        _, batch = next(plan)
        while True:
            values = [settle(w) if isinstance(w, Claim) else w.function(model, *w.arguments) for w in batch]
            _, batch = plan.send([Outcome(value) for value in values])
    except StopIteration as stop:
        result: T = stop.value
        return result


class Schedule:
    def __init__(self, model: Model, timeout: float, executor: Executor | None, progress: Progress | None) -> None:
        self.turn_to(model, None)
        self._timeout = self._left = timeout
        #: Seconds on the clock for each second of processor time, as last measured.
        self._slowdown = 1.0
        self._executor, self._progress = executor, progress
        self._done = 0

    def turn_to(self, model: Model, setting: Setting | None) -> None:
        """Further work is on this model, and its claims are decided in this setting."""
        self._model, self._setting = Shared(model), Shared(setting)
        self._probed: list[ClaimResult] = []
        self._hopeless: dict[str, str] = {}

    def probe(self, claim: Claim, effort: Effort, harder: Sequence[str]) -> None:
        """Decide `claim` ahead of its turn. If its budget runs out, claims of the `harder` kinds are not tried."""
        (result,) = self.run([pose(claim, effort)])
        self._probed.append(result)
        if result.verdict == "undecided" and "ran out" in result.reason:
            reason = "It was not tried, since an easier claim on this large model ran out of its budget."
            self._hopeless |= dict.fromkeys(harder, reason)

    def run(self, plans: Sequence[Plan[Any]]) -> list[Any]:
        """What each plan returns."""
        results: list[Any] = [None] * len(plans)
        waiting: dict[int, tuple[Effort, Sequence[Work]]] = {}

        def advance(i: int, outcomes: list[Outcome[Any]] | None) -> None:
            try:
                waiting[i] = next(plans[i]) if outcomes is None else plans[i].send(outcomes)
            except StopIteration as stop:
                waiting.pop(i, None)
                results[i] = stop.value

        for i in range(len(plans)):
            advance(i, None)
        while waiting:
            effort = min((effort for effort, _ in waiting.values()), key=list(Effort).index)
            due = {i: batch for i, (asked, batch) in sorted(waiting.items()) if asked is effort}
            later = sum(len(batch) for i, (_, batch) in waiting.items() if i not in due)
            fresh = [work for batch in due.values() for work in batch if not self._foregone(work)]
            outcomes = iter(self._perform(fresh, effort, later) if fresh else ())
            for i, batch in due.items():
                advance(i, [self._foregone(work) or next(outcomes) for work in batch])
        return results

    def _foregone(self, work: Work) -> Outcome[Any] | None:
        if not isinstance(work, Claim):
            return None
        if known := [result for result in self._probed if result.claim == work]:
            return Outcome(known[0])
        return Outcome(None, self._hopeless[work.kind]) if work.kind in self._hopeless else None

    def _perform(self, batch: Sequence[Work], effort: Effort, later: int) -> list[Outcome[Any]]:
        spent = Outcome[Any](None, f"The time budget of {self._timeout:g} s for the whole analysis ran out.")
        if self._left <= 0:
            return [spent] * len(batch)
        seconds, start = max(self._timeout * effort.value, _LEAST_SECONDS), time.time()
        deadline = start + self._left * self._slowdown
        tasks: list[Task[_Timed]] = [
            Task(_within, (deadline, seconds, self._model, self._setting, work)) for work in batch
        ]

        def progress(done: int, total: int) -> None:
            if self._progress:
                self._progress(self._done + done, self._done + total + later)

        outcomes = run_all(tasks, executor=self._executor, progress=progress)
        self._done += len(batch)
        timed = [outcome.value for outcome in outcomes if outcome.value]
        if (processor := sum(t.processor for t in timed)) > _MEASURABLE_SECONDS:
            self._slowdown = min(max(sum(t.clock for t in timed) / processor, 1.0), _MOST_SLOWDOWN)
        self._left -= (time.time() - start) / self._slowdown
        late = time.time() >= deadline

        def failure(outcome: Outcome[_Timed]) -> str | None:
            stopped = late and (outcome.failure or "").startswith("The worker process")
            return spent.failure if stopped or outcome == Outcome() else outcome.failure

        return [Outcome(outcome.value.value if outcome.value else None, failure(outcome)) for outcome in outcomes]


@dataclass(frozen=True)
class _Timed:
    value: Any
    clock: float
    processor: float


def _within(deadline: float, seconds: float, model: Model, setting: Setting, work: Work) -> Iterator[_Timed | Restart]:
    """Gives nothing if its turn comes after the deadline."""
    start, used = time.time(), time.process_time()
    if start >= deadline:
        return
    with _killed_at(deadline):
        if isinstance(work, Claim):
            from compartmental.claims.verdict import settle

            yield Restart(seconds)
            result: Any = _tidied(model, settle(model, work, seconds, setting))
        else:
            yield Restart(seconds)
            result = work.function(model, *work.arguments)
        for value in result if inspect.isgenerator(result) else [result]:
            yield _Timed(value, time.time() - start, time.process_time() - used)


def _tidied(model: Model, result: ClaimResult) -> Iterator[ClaimResult]:
    """The verdict comes first, so that it stands if tidying its proof does not finish."""
    yield result
    if (shorter := with_short_argument(model, result)) is not result:
        yield shorter


@contextmanager
def _killed_at(deadline: float) -> Iterator[None]:
    """An alarm that nothing handles ends the worker, even inside native code."""
    if sys.platform != "win32":
        signal.setitimer(signal.ITIMER_REAL, min(max(deadline - time.time(), 0.001), _LONGEST_ALARM))
    try:
        yield
    finally:
        if sys.platform != "win32":
            signal.setitimer(signal.ITIMER_REAL, 0)
