"""Checks specs: each claim is decided, verified and explained within a budget of its own."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from compartmental.claims.budget.runner import Progress, run_all
from compartmental.claims.budget.tasks import (
    DEFAULT_MEGABYTES,
    DEFAULT_SECONDS,
    Outcome,
    Restart,
    Shared,
    Task,
    out_of_time,
)
from compartmental.claims.document import Setting, declared_setting, setting_of
from compartmental.claims.explanations.consequences import weigh
from compartmental.claims.explanations.remarks import Remarks, remarks_on
from compartmental.claims.results import ClaimResult, SpecResult
from compartmental.errors import InputError
from compartmental.formats.spec import load
from compartmental.model.model import Model
from compartmental.model.names import unknown
from compartmental.model.spec import Claim, Spec
from compartmental.search.decision import OUT_OF_TIME

#: The most that explaining a claim, or remarking on a model, may add.
_EXPLAINING_SECONDS = 20.0


def check(
    spec: Spec | str | os.PathLike[str],
    claims: Iterable[str] | None = None,
    *,
    timeout: float = DEFAULT_SECONDS,
    memory: int = DEFAULT_MEGABYTES,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> SpecResult:
    """The verdicts on a spec's claims, or on those whose ids are in `claims`.

    Each claim has `timeout` seconds of processor time and `memory` megabytes; one that needs more is undecided.
    The work runs in `jobs` processes (one for each core), or through `executor`.
    `progress` is called with the number of claims done and the number in all.
    Raises InputError for a spec that cannot be read, or an id that it lacks.
    """
    return check_all([spec], claims, timeout=timeout, memory=memory, jobs=jobs, executor=executor, progress=progress)[0]


def check_all(
    specs: Iterable[Spec | str | os.PathLike[str]],
    claims: Iterable[str] | None = None,
    *,
    timeout: float = DEFAULT_SECONDS,
    memory: int = DEFAULT_MEGABYTES,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> list[SpecResult]:
    """`check` for several specs, whose claims share the workers."""
    if not 0 < timeout < math.inf:
        raise InputError(f"timeout is {timeout}", "Give a positive number of seconds.")
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs is {jobs}", "Give 1 or more, or None for one process on each core.")
    loaded = [_as_spec(spec) for spec in specs]
    chosen = _choose(loaded, claims)
    models = [Shared(spec.model) for spec in loaded]
    extra = min(timeout, _EXPLAINING_SECONDS)

    # The disease-free state is sought once, so that a model in which that fails does not fail once for each claim.
    preparations: list[Task[Any]] = [Task(setting_of, (model,), max(timeout, 1), memory) for model in models]
    preparations += [
        Task(remarks_on, (model, spec.claims), max(extra, 1), memory)
        for model, spec in zip(models, loaded, strict=True)
    ]
    prepared = run_all(preparations, jobs=jobs, executor=executor)
    settings = [
        Shared(outcome.value or declared_setting(spec.model)) for spec, outcome in zip(loaded, prepared, strict=False)
    ]

    queue = sorted(((index, claim) for index, own in enumerate(chosen) for claim in own), key=_slowest_first)
    tasks: list[Task[ClaimResult]] = [
        Task(_examine, (models[index], settings[index], claim, timeout, extra), timeout, memory)
        for index, claim in queue
    ]
    outcomes = run_all(tasks, jobs=jobs, executor=executor, progress=progress)
    found = {
        (index, claim.id): _result(claim, done, timeout) for (index, claim), done in zip(queue, outcomes, strict=True)
    }

    results = []
    for index, spec in enumerate(loaded):
        remarks = prepared[len(loaded) + index].value or Remarks(choices=spec.model.notes)
        weighed = weigh(spec.model, [found[index, claim.id] for claim in chosen[index]])
        results.append(SpecResult(spec, weighed, remarks.findings, remarks.choices))
    return results


def _as_spec(spec: Spec | str | os.PathLike[str]) -> Spec:
    if isinstance(spec, Model):
        raise InputError("a model alone has no claims to check", "Give a spec, or call analyze(model).")
    return spec if isinstance(spec, Spec) else load(spec)


def _choose(specs: Sequence[Spec], ids: Iterable[str] | None) -> list[list[Claim]]:
    if ids is None:
        return [list(spec.claims) for spec in specs]
    wanted = [ids] if isinstance(ids, str) else list(ids)
    known = [claim.id for spec in specs for claim in spec.claims]
    for claim_id in wanted:
        if claim_id not in known:
            path = specs[0].path if len(specs) == 1 else None
            raise unknown("claim", claim_id, known).at(str(path) if path else None)
    return [[claim for claim in spec.claims if claim.id in wanted] for spec in specs]


def _slowest_first(entry: tuple[int, Claim]) -> tuple[int, int]:
    """A long search that starts last would leave the other cores idle."""
    index, claim = entry
    dynamic = claim.kind in ("stability", "lyapunov", "existence", "castillo-chavez", "bifurcation")
    return -(dynamic + (claim.which == "endemic") + (claim.scope == "global")), index


def _examine(
    model: Model, setting: Setting, claim: Claim, seconds: float, explaining: float
) -> Iterator[ClaimResult | Restart]:
    yield Restart(DEFAULT_SECONDS)  # The search is loaded in the workers alone, and not at the claim's expense.
    from compartmental.claims.advice import region_advice
    from compartmental.claims.explanations.explain import explain
    from compartmental.claims.verdict import settle

    yield Restart(seconds)
    result = settle(model, claim, seconds, setting)
    yield result
    yield Restart(explaining)
    fullest = result
    for fullest in explain(model, setting, result):
        yield fullest
    if advice := region_advice(model, setting, result):
        yield replace(fullest, notes=(*fullest.notes, advice))


def _result(claim: Claim, outcome: Outcome[ClaimResult], timeout: float) -> ClaimResult:
    result = outcome.value
    if result is None:
        stopped = outcome.failure == out_of_time(timeout)
        return ClaimResult(claim, "undecided", OUT_OF_TIME if stopped else outcome.failure or "")
    if outcome.failure and result.verdict != "proved":
        return replace(result, notes=(*result.notes, f"The explanation is incomplete. {outcome.failure}"))
    return result
