"""The worker process: it reads tasks from standard input and writes messages to standard output.

A message is a pair: ("clock", seconds), ("value", pickled result), or ("end", a failure's sentence or None).
"""

from __future__ import annotations

import inspect
import os
import pickle
import sys
from collections.abc import Iterator
from typing import Any

from compartmental.claims.budget.tasks import Restart, Task
from compartmental.errors import InputError, NotDerivable

Message = tuple[str, Any]


def serve(lifeline: int) -> None:
    _die_with_parent(lifeline)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # A library that prints must not write among the messages.
    sys.set_int_max_str_digits(0)
    while True:
        try:
            request = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        for message in _perform(request):
            pickle.dump(message, replies)
            replies.flush()


def _die_with_parent(lifeline: int) -> None:
    """The parent holds the pipe's other end. Its closing raises SIGIO, which on Linux ends even native code."""
    if sys.platform == "linux":
        import fcntl

        fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)


def _perform(request: bytes) -> Iterator[Message]:
    try:
        task: Task[Any] = pickle.loads(request)
        yield "clock", task.seconds  # Only now, so that importing the task's modules is not charged to it.
        result = task.function(*task.arguments)
        for value in result if inspect.isgenerator(result) else [result]:
            yield ("clock", value.seconds) if isinstance(value, Restart) else ("value", pickle.dumps(value))
    except MemoryError:
        yield "end", "The machine ran out of memory."
    except (InputError, NotDerivable) as error:
        yield "end", str(error)
    except Exception as error:
        yield "end", f"An internal error stopped the work ({type(error).__name__}: {str(error)[:200]})."
    else:
        yield "end", None
