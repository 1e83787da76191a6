"""Limits on effort. Work is counted, so results repeat from run to run; the clock is only a last resort."""

from __future__ import annotations

import time


class OutOfTime(Exception):
    """The whole search has used its processor time."""


class Clock:
    def __init__(self, seconds: float) -> None:
        self.end = time.process_time() + seconds

    def check(self) -> None:
        if time.process_time() > self.end:
            raise OutOfTime
