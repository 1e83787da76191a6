"""Spreads tasks over the cores, or over an executor of the caller's."""

from __future__ import annotations

import os
import pickle
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from contextlib import nullcontext
from typing import Any

from compartmental.claims.budget.supervisor import Reply, supervise
from compartmental.claims.budget.tasks import Outcome, T, Task

#: Called with the number of tasks finished and the number in all.
Progress = Callable[[int, int], None]


def run_all(
    tasks: Sequence[Task[T]],
    *,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> list[Outcome[T]]:
    """Each task's outcome, in order. A task that fails, or exhausts its budget, costs the others nothing."""
    # An executor carries only bytes, so it needs no knowledge of what they hold.
    requests = [(pickle.dumps(task), task.megabytes) for task in tasks]
    cancelled = threading.Event()
    local = executor is None or isinstance(executor, ThreadPoolExecutor)
    futures: list[Future[Reply]] = []
    with ThreadPoolExecutor(jobs or _cores()) if executor is None else nullcontext(executor) as pool:
        try:
            futures.extend(pool.submit(supervise, *request, cancelled if local else None) for request in requests)
            for done, _ in enumerate(as_completed(futures), 1):
                if progress:
                    progress(done, len(futures))
        except BaseException:
            for future in futures:
                future.cancel()
            cancelled.set()
            raise
    return [_outcome(future) for future in futures]


def _outcome(future: Future[Reply]) -> Outcome[Any]:
    try:
        value, failure = future.result()
    except Exception as error:
        return Outcome(None, f"The task could not be run ({type(error).__name__}: {error}).")
    return Outcome(None if value is None else pickle.loads(value), failure)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
