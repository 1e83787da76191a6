import math
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from compartmental.claims.budget.runner import run_all
from compartmental.claims.budget.tasks import Outcome, Shared, Task

#: math.factorial is native code that holds the interpreter's lock and heeds no signal handler.
ENDLESS = (math.factorial, (10**9,))

STEPS = """
import math
from compartmental.claims.budget.tasks import Restart

def steps():
    yield "verdict"
    yield Restart(0.1)
    yield math.factorial(10**9)
"""


def test_each_failure_is_named_and_costs_the_others_nothing():
    outcomes = run_all(
        [
            Task(*ENDLESS, seconds=0.1),
            Task(math.factorial, (5,)),
            Task(os.urandom, (2**30,), megabytes=60),
            Task(math.sqrt, (-1,)),
            Task(os.abort),
            Task(print, ("noise on standard output",)),
            Task(math.factorial, (6,)),
        ]
    )
    assert [outcome.value for outcome in outcomes] == [None, 120, None, None, None, None, 720]
    failures = [outcome.failure for outcome in outcomes]
    assert failures[0] == "The time budget of 0.1 s ran out."
    assert failures[2] == "The memory budget of 60 MB ran out."
    assert "ValueError" in failures[3] and "unexpectedly" in failures[4]
    assert failures[1] is failures[5] is failures[6] is None


def test_a_task_that_only_waits_is_stopped_too():
    assert "time budget" in run_all([Task(time.sleep, (600,), seconds=0.02)])[0].failure


def test_a_shared_argument_arrives_as_one_object():
    shared = Shared([1, 2])
    with ThreadPoolExecutor(1) as executor:
        first, second, total = run_all([Task(f, (shared,)) for f in (id, id, sum)], executor=executor)
    assert first == second and total == Outcome(3)


def test_progress_counts_every_task():
    seen = []
    run_all([Task(abs, (-n,)) for n in range(3)], progress=lambda *step: seen.append(step))
    assert seen == [(1, 3), (2, 3), (3, 3)]


def run_script(tmp_path, body):
    """A script without a main guard."""
    (tmp_path / "steps.py").write_text(STEPS)
    script = tmp_path / "script.py"
    script.write_text(f"import math\nfrom compartmental.claims.budget.runner import Task, run_all\n{body}")
    return subprocess.Popen([sys.executable, script], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)


def test_the_last_value_stands_when_the_budget_runs_out(tmp_path):
    script = run_script(tmp_path, "from steps import steps\nprint(run_all([Task(steps)]))")
    assert script.communicate()[0] == "[Outcome(value='verdict', failure='The time budget of 0.1 s ran out.')]\n"


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a busy worker outlives a killed parent")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_no_worker_outlives_its_parent(tmp_path, stop):
    handler = "import signal\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n"
    script = run_script(tmp_path, handler + "run_all([Task(math.factorial, (10**9,))] * 4, jobs=2)")
    parent, deadline = psutil.Process(script.pid), time.monotonic() + 60
    while time.monotonic() < deadline:
        workers = parent.children()
        if len(workers) == 2 and all(worker.cpu_times().user > 0.3 for worker in workers):
            break
        time.sleep(0.05)
    script.send_signal(stop)
    script.communicate(timeout=20)

    def running(worker):
        try:
            return worker.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 10
    while any(map(running, workers)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert len(workers) == 2 and not any(map(running, workers))
