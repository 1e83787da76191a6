import os
from collections import Counter

import pytest

# The tests run side by side, so more threads for linear algebra would only wait for one another.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture
def tried(record_property):
    """Counts of what a test tried. They travel in its report, so they add up over parallel workers."""
    counts = Counter()
    yield counts
    record_property("tried", dict(counts))


def pytest_terminal_summary(terminalreporter):
    total = Counter()
    for report in terminalreporter.stats.get("", ()):
        if report.when == "teardown":
            total.update(dict(report.user_properties).get("tried", {}))
    if total and "SOUNDNESS_SCALE" in os.environ:
        terminalreporter.section("tried")
        for what, count in sorted(total.items()):
            terminalreporter.line(f"{count:8,}  {what}")
