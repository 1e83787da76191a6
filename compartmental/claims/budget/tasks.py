"""What is asked of a worker process, and what comes back."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Generic, TypeVar

T = TypeVar("T")

DEFAULT_SECONDS = 30.0
DEFAULT_MEGABYTES = 2048


@dataclass(frozen=True)
class Restart:
    """Yielded by a task to start its clock again, with this many seconds."""

    seconds: float


@dataclass(frozen=True)
class Task(Generic[T]):
    """A call of a module-level function.

    A generator function may yield better and better results: the last one stands if the budget runs out.
    `seconds` is processor time, so that a busy machine gives the same results as an idle one.
    """

    function: Callable[..., Iterator[T | Restart]] | Callable[..., T]
    arguments: tuple[Any, ...] = ()
    seconds: float = DEFAULT_SECONDS
    megabytes: int = DEFAULT_MEGABYTES


@dataclass(frozen=True)
class Outcome(Generic[T]):
    #: What the task returned or last yielded; None if it gave nothing.
    value: T | None = None
    #: A sentence on why it did not finish; None if it did.
    failure: str | None = None


def out_of_time(seconds: float) -> str:
    return f"The time budget of {seconds:g} s ran out."


class Shared:
    """An argument of many tasks. It arrives unwrapped, and as the same object in each, so that its caches last."""

    def __init__(self, value: object) -> None:
        self._pickled = pickle.dumps(value)

    def __reduce__(self) -> tuple[Callable[[bytes], object], tuple[bytes]]:
        return _revive, (self._pickled,)


@lru_cache(maxsize=32)
def _revive(pickled: bytes) -> object:
    return pickle.loads(pickled)
