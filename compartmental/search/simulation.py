"""Numerical evidence for a claim that stays undecided. It never makes a verdict."""

from __future__ import annotations

import numpy as np

from compartmental.kernel.formula import TRUE
from compartmental.search.floats import Batch, Compiled, Floats
from compartmental.search.job import Job, Proof
from compartmental.search.places import Instances

_RUNS, _STEPS = 40, 250


def oscillates(job: Job, place: Proof) -> bool:
    """Whether the endemic equilibrium at this place is unstable through a complex pair of eigenvalues."""
    problem, ring = job.sketch, job.sketch.ring
    if "endemic" not in place or job.claim["which"] != "endemic":
        return False
    texts = {**place["point"], **{f"ee({name})": text for name, text in place["endemic"]["coordinates"].items()}}
    values = {**problem.system.pins, **{ring.index[name]: problem.constant(text, []) for name, text in texts.items()}}
    eigenvalues = np.linalg.eigvals(
        Batch(Compiled(ring), 1, {}, values).matrices(problem.jacobian_at(problem.endemic))[0]
    )
    return bool(eigenvalues[eigenvalues.real.argmax()].imag)


def evidence(job: Job, endemic: bool) -> list[str]:
    """Follows solutions from random parameters and starts, by linearly implicit Euler steps that lengthen."""
    problem = job.sketch
    space = Instances(job, endemic=endemic, state=True).space
    if space.unsolved or space.empty:
        return []
    rows = space.wide(0.8, 50 * _RUNS)
    with np.errstate(all="ignore"):
        start = space.batch(rows)
        positive = np.all([start.variable(index) > 0 for index in problem.states], axis=0)
        rows = rows[(space.margins(rows, TRUE) > 0) & positive][:_RUNS]
        if not len(rows):
            return []
        start = space.batch(rows)
        constants = {index: start.variable(index) for index in [*space.variables, *space.dependent]}
        state = np.array([constants[index] for index in problem.states]).T
        target = np.array([start.value(x) for _, x in sorted((problem.endemic if endemic else problem.dfe).items())]).T
        step = np.full(len(rows), 1e-3)
        for _ in range(_STEPS):
            job.clock.check()
            now = Batch(space.compiled, len(rows), {**constants, **dict(enumerate(state.T))}, {})
            rates: Floats = np.array([now.value(rate) for rate in problem.field]).T
            implicit = np.nan_to_num(np.eye(state.shape[1]) / step[:, None, None] - now.matrices(problem.jacobian))
            change = (np.linalg.pinv(implicit) @ rates[..., None])[..., 0]
            size = (np.abs(change) / (np.abs(state) + 1e-9 * np.abs(state).max(axis=1, keepdims=True))).max(axis=1)
            state = np.where((size < 0.3)[:, None], state + change, state)
            step = np.minimum(step * np.clip(0.2 / (size + 1e-12), 0.3, 1.6), 1e9)
        arrived = int((np.abs(state - target).max(axis=1) < 1e-2 * np.abs(target).max(axis=1) + 1e-6).sum())
    if arrived == len(rows):
        return [f"All of {len(rows)} simulations, from random values and starts, tended to the equilibrium."]
    return [f"Of {len(rows)} simulations, from random values and starts, not all reached the equilibrium."]
