"""The wall time and peak memory of a whole process, its children included."""

from __future__ import annotations

import contextlib
import os
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    #: None if the process was stopped at the cap.
    status: int | None
    output: str
    errors: str


def measure(command: Sequence[str | Path], cap: float) -> Run:
    finished, peak = threading.Event(), [0]
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=errors, start_new_session=True)

        def stop() -> None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)

        def watch() -> None:
            while not finished.wait(0.03):
                if time.perf_counter() - start > cap:
                    stop()
                with contextlib.suppress(psutil.Error):
                    root = psutil.Process(process.pid)
                    peak[0] = max(peak[0], sum(p.memory_info().rss for p in (root, *root.children(recursive=True))))

        watcher = threading.Thread(target=watch)
        watcher.start()
        try:
            status = process.wait()
            seconds = time.perf_counter() - start
        finally:
            finished.set()
            watcher.join()
            stop()
        output.seek(0)
        errors.seek(0)
        return Run(seconds, peak[0] / 2**20, None if seconds > cap else status, output.read(), errors.read())
