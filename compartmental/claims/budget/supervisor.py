"""Keeps a worker process within its budget.

Only killing a process stops native code. Workers are plain subprocesses because multiprocessing
cannot start one from a daemonic process such as Dask's, and runs an unguarded script a second time.
"""

from __future__ import annotations

import atexit
import contextlib
import json
import os
import pickle
import queue
import subprocess
import sys
import threading
import time

import psutil

from compartmental.claims.budget.tasks import out_of_time
from compartmental.claims.budget.worker import Message

_POLL_SECONDS = 0.05
_IDLE_SECONDS = 15.0
_START_SECONDS = 60.0
#: A task that waits instead of computing is stopped at this multiple of its budget, on the wall clock.
_WALL_FACTOR = 6
_BOOT = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from compartmental.claims.budget.worker import serve; serve(int(sys.argv[2]))"
)
#: One thread a worker, and the same order in every set on every run.
_ENVIRONMENT = {"PYTHONHASHSEED": "0", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}

#: The last pickled value, and the reason for stopping early.
Reply = tuple[bytes | None, str | None]


class _Worker:
    def __init__(self) -> None:
        far_end, self._lifeline = os.pipe()
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _BOOT, json.dumps([str(entry) for entry in sys.path]), str(far_end)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                pass_fds=(far_end,) if sys.platform == "linux" else (),
                start_new_session=True,  # Ctrl-C is the parent's to handle.
                env={**os.environ, **_ENVIRONMENT},
            )
        finally:
            os.close(far_end)
        self._usage = psutil.Process(self._process.pid)
        self._messages: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self.idle_since = 0.0
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as replies, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._messages.put(pickle.load(replies))
        self._messages.put(("died", None))

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def kill(self) -> None:
        assert self._process.stdin
        self._process.kill()
        self._process.wait()
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        os.close(self._lifeline)

    def perform(self, request: bytes, megabytes: int, cancelled: threading.Event) -> tuple[Reply, bool]:
        """The reply, and whether this worker can take another task."""
        assert self._process.stdin
        value, seconds = None, _START_SECONDS
        with contextlib.suppress(OSError, psutil.Error):
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()
            start, wall_start = self._processor_time(), time.monotonic()
            while not cancelled.is_set():
                try:
                    kind, content = self._messages.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    kind, content = "silence", None
                if kind == "end":
                    # What a large task leaves behind must not be charged to the next one.
                    return (value, content), self._megabytes() < megabytes / 4
                if kind == "died":
                    break
                if kind == "value":
                    value = content
                if kind == "clock":
                    seconds, start, wall_start = content, self._processor_time(), time.monotonic()
                elif self._messages.empty():
                    waited = (time.monotonic() - wall_start) / _WALL_FACTOR
                    if max(self._processor_time() - start, waited) > seconds:
                        return (value, out_of_time(seconds)), False
                    if self._megabytes() > megabytes:
                        return (value, f"The memory budget of {megabytes} MB ran out."), False
        return (value, "The worker process ended unexpectedly."), False

    def _processor_time(self) -> float:
        times = self._usage.cpu_times()
        return float(times.user + times.system)

    def _megabytes(self) -> float:
        return float(self._usage.memory_info().rss) / 2**20


_idle: list[_Worker] = []
_lock = threading.Lock()


def supervise(request: bytes, megabytes: int, cancelled: threading.Event | None = None) -> Reply:
    """Perform a pickled task in a worker. Workers are kept for a short while, since starting one takes a second."""
    worker, reusable = _take(), False
    try:
        reply, reusable = worker.perform(request, megabytes, cancelled or threading.Event())
    finally:
        if reusable:
            _keep(worker)
        else:
            worker.kill()
    return reply


def _take() -> _Worker:
    with _lock:
        while _idle:
            worker = _idle.pop()
            if worker.alive:
                return worker
            worker.kill()
    return _Worker()


def _keep(worker: _Worker) -> None:
    with _lock:
        worker.idle_since = time.monotonic()
        _idle.append(worker)
    timer = threading.Timer(_IDLE_SECONDS, _retire, (worker.idle_since,))
    timer.daemon = True
    timer.start()


@atexit.register
def _retire(idle_since: float = float("inf")) -> None:
    with _lock:
        while _idle and _idle[0].idle_since <= idle_since:
            _idle.pop(0).kill()


def _forget() -> None:
    """A forked child must not talk to its parent's workers."""
    global _lock
    _lock = threading.Lock()
    _inherited.extend(_idle)  # Kept, because closing a pipe that a vanished thread was reading would block.
    _idle.clear()


_inherited: list[_Worker] = []
if sys.platform != "win32":
    os.register_at_fork(after_in_child=_forget)
