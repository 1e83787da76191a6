"""Where the chains start, and with what step.

A chain dropped anywhere in the prior sticks on the plateau where no epidemic takes off. So the modes are found first,
and the chains start scattered around all that matter.
"""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, stats

from compartmental.errors import NotDerivable
from compartmental.numerics.compiling import Array
from compartmental.numerics.inference.posterior import Posterior
from compartmental.numerics.integration import IntegrationFailed

_STEP_COUNTS = [round(25 * 2 ** (i / 2)) for i in range(20)]
#: A mode whose density is within e^-8 of the highest may hold a share of the posterior.
_RIVAL = 8.0


@dataclass(frozen=True)
class Mode:
    point: Array
    energy: float
    #: Near the mode, the posterior is about `point + scale @ u` for a standard normal u.
    scale: Array


def find_modes(posterior: Posterior, generator: np.random.Generator) -> list[Mode]:
    """The distinct modes that rival the highest, which comes first."""
    levels = stats.qmc.LatinHypercube(len(posterior.priors), seed=generator).random(200)
    levels[0] = 0.5
    candidates = posterior.from_prior(0.01 + 0.98 * levels)
    centre = candidates.mean(axis=0)
    whitening = np.linalg.inv(np.linalg.cholesky(np.atleast_2d(np.cov(candidates.T)))).astype(float)
    for count in (200, 800, 3200, 12800):
        steps = posterior.steps(count)
        with np.errstate(all="ignore"):
            misfits = np.array([np.sum(_residuals(posterior, z, steps)[0] ** 2) for z in candidates])
        if np.isfinite(misfits).mean() > (0.9 if count < 3200 else 0.1):
            break
    best = [i for i in dict.fromkeys([*np.argsort(misfits)[:6].tolist(), *range(4)]) if np.isfinite(misfits[i])]
    with np.errstate(all="ignore"):
        found = [_climb(posterior, candidates[i], steps, centre, whitening) for i in best]
    modes: list[Mode] = []
    for mode in sorted(filter(None, found), key=lambda mode: mode.energy):
        apart = all(np.linalg.norm(np.linalg.solve(other.scale, mode.point - other.point)) > 3 for other in modes)
        if not modes or (apart and mode.energy < modes[0].energy + _RIVAL):
            modes.append(mode)
    if not modes:
        posterior.reference(candidates[0])  # If the model itself is at fault, this says how.
        raise NotDerivable(
            "the equations could not be integrated at a fixed step for any values tried from the priors: "
            "they are too stiff to fit. Narrow the priors, or check the units of the rates and of the initial state"
        )
    return modes


def _residuals(posterior: Posterior, z: Array, steps: NDArray[np.int64]) -> tuple[Array, Array]:
    """Misfits on a logarithmic scale, on which exponential growth is nearly linear, and their Jacobian."""
    _, _, means, jacobian = posterior.at(z, steps)
    counts = posterior.observations.counts
    weights = 1 / np.sqrt(1 / (counts + 1) + 0.01)
    misfits = weights * np.log((means + 0.5) / (counts + 0.5))
    return misfits if np.isfinite(jacobian).all() else misfits + np.nan, jacobian * (weights / (means + 0.5))[:, None]


def _climb(posterior: Posterior, z: Array, steps: NDArray[np.int64], centre: Array, whitening: Array) -> Mode | None:
    def scale_at(z: Array) -> Array:
        """From the Fisher information of the counts and the spread of the prior."""
        _, _, means, jacobian = posterior.at(z, steps)
        stacked = np.vstack([jacobian / np.sqrt(posterior.variance(z, means) + 1e-3)[:, None], whitening])
        return np.asarray(np.linalg.inv(np.linalg.qr(stacked, mode="r")), dtype=float)

    z = optimize.least_squares(
        lambda z: np.concatenate([_residuals(posterior, z, steps)[0], whitening @ (z - centre)]),
        z,
        lambda z: np.vstack([_residuals(posterior, z, steps)[1], whitening]),
        max_nfev=60,
    ).x
    scale = scale_at(z)

    def energy(u: Array) -> tuple[float, Array]:
        value, gradient, _, _ = posterior.at(z + scale @ u, steps)
        return (value, scale.T @ gradient) if np.isfinite(value + gradient.sum()) else (1e300, 0 * u)

    top = optimize.minimize(energy, 0 * z, jac=True, method="BFGS", options={"maxiter": 200, "gtol": 1e-3})
    point = z + scale @ top.x
    mode = Mode(point, float(top.fun), scale_at(point))
    return mode if mode.energy < 1e300 and np.isfinite(mode.scale).all() else None


def scattered(
    posterior: Posterior, modes: list[Mode], steps: NDArray[np.int64], chains: int, generator: np.random.Generator
) -> Array:
    """A start for each chain, wider apart than the posterior, so that R-hat can show a failure to mix."""
    starts = []
    for chain in range(chains):
        mode = modes[chain % len(modes)]
        offset = 2 * mode.scale @ generator.standard_normal(len(mode.point))
        tried = (mode.point + offset / 2**i for i in range(10))
        near = mode.energy + 20 + 4 * len(mode.point)
        starts.append(next((z for z in tried if posterior.at(z, steps)[0] < near), mode.point))
    return np.array(starts)


def choose_steps(posterior: Posterior, modes: list[Mode], others: Iterable[Array]) -> NDArray[np.int64]:
    """The longest step that is accurate at the modes and at those of `others` that have a solution."""
    references = [(mode.point, posterior.reference(mode.point)) for mode in modes]
    for z in others:
        with suppress(IntegrationFailed, ValueError):
            references.append((z, posterior.reference(z)))
    for count in _STEP_COUNTS:
        steps = posterior.steps(count)
        if all(posterior.accurate(z, steps, reference) for z, reference in references):
            return steps
    raise NotDerivable(
        f"the equations are too stiff to fit: {_STEP_COUNTS[-1]} Runge-Kutta steps do not follow them over the data's "
        "span. Check the units of the rates and of the initial state, or eliminate the fastest compartment"
    )
