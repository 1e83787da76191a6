"""Times the 500 x 500 sweep of R0 and the fit of sex-workers-and-clients, and checks their answers."""

from __future__ import annotations

import json
import os
import platform
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from processes import measure

from compartmental import load, sweep

ROOT = Path(__file__).resolve().parent.parent
PAPERS = ROOT / "specs" / "papers"
COMMAND = Path(sys.executable).with_name("compartmental")
#: The values from which examples/make_synthetic_counts.py made the counts.
TRUTH = {"beta_C": 10, "beta_SW": 75, "gamma": 0.1, "d_C": 0.5}


def table_4_r0(phi_1: float, phi_2: float) -> float:
    """R0 of post-exposure-prophylaxis by NumPy alone, with the infected in the order I, I_r, J."""
    F = 3 * 300 * np.outer([0.8, 0.2, 0], [5e-5, 5e-5, 1e-4])
    V = [[0.31, 0, -phi_2], [0, 0.02 + phi_1, 0], [-0.3, -0.01, 0.06 + phi_2]]
    return float(max(abs(np.linalg.eigvals(F @ np.linalg.inv(V)))))


def sweep_targets() -> Iterator[tuple[str, str, bool]]:
    path = PAPERS / "post-exposure-prophylaxis.toml"
    start = time.perf_counter()
    result = sweep(load(path), {"phi_1": (0, 1), "phi_2": (0, 1)}, points=500)
    seconds = time.perf_counter() - start
    x, y = result.over.values()
    places = np.random.default_rng(0).integers(500, size=(200, 2))
    right = all(np.isclose(result["R0"][i, j], table_4_r0(x[i], y[j]), rtol=1e-10) for i, j in places)
    yield "500 x 500 sweep in Python, with loading and deriving, within 1 s", f"{seconds:.2f} s", right and seconds <= 1
    command = [COMMAND, "sweep", path, "--over", "phi_1=0:1", "--over", "phi_2=0:1", "--points", "500"]
    run = min((measure(command, 30) for _ in range(3)), key=lambda run: run.seconds)
    measured = f"{run.seconds:.2f} s, {run.megabytes:.0f} MB"
    yield "the same as a whole process, within 1.5 s", measured, run.status == 0 and run.seconds <= 1.5


def fit_targets() -> Iterator[tuple[str, str, bool]]:
    spec, data = PAPERS / "sex-workers-and-clients.toml", ROOT / "examples" / "synthetic-counts.csv"
    run = measure([COMMAND, "fit", spec, data, "--json"], 300)
    measured = f"{run.seconds:.1f} s, {run.megabytes:.0f} MB"
    yield "four unknowns and 25 years of synthetic counts within 60 s", measured, run.status == 0 and run.seconds <= 60
    if run.status != 0:
        print(run.errors, file=sys.stderr)
        return
    result = json.loads(run.output)
    estimates = result["parameters"].values()
    r_hat, ess = max(e["r_hat"] for e in estimates), min(e["ess"] for e in estimates)
    yield "it converges", f"R-hat {r_hat:.3f}, ESS {ess:.0f}, {result['divergences']} divergences", result["converged"]
    error = max(abs(e["mean"] - TRUTH[name]) / e["sd"] for name, e in result["parameters"].items())
    yield "it finds the true values within 3 standard deviations", f"{error:.1f} at most", error <= 3


def main() -> int:
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}. Wall time.\n")
    targets = [*sweep_targets(), *fit_targets()]
    print("| target | measured | met |\n|---|---|---|")
    print(*(f"| {target} | {measured} | {'yes' if met else 'NO'} |" for target, measured, met in targets), sep="\n")
    return int(not all(met for _, _, met in targets))


if __name__ == "__main__":
    sys.exit(main())
