"""Runs NumPyro's No-U-Turn sampler, one chain a thread."""

from __future__ import annotations

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np
from numpy.typing import NDArray
from numpyro.diagnostics import effective_sample_size, split_gelman_rubin
from numpyro.infer.hmc import hmc
from scipy import stats

from compartmental.numerics.compiling import Array
from compartmental.numerics.inference.posterior import Posterior
from compartmental.numerics.inference.starting import Mode, choose_steps, find_modes, scattered

#: Iterations between two looks at the progress bar and at Ctrl-C.
_ROUND = 25


@dataclass(frozen=True)
class Chains:
    """Everything is indexed by chain, then by draw."""

    values: dict[str, Array]
    #: The expected value of each count.
    means: Array
    #: Under the names that ArviZ uses.
    statistics: dict[str, NDArray[Any]]
    #: The unknowns' values at each mode that rivals the highest.
    modes: list[dict[str, float]]
    #: Whether the fixed step was accurate at the outermost draws too.
    accurate: bool


def sample(
    posterior: Posterior,
    chains: int,
    warmup: int,
    samples: int,
    seed: int,
    progress: Callable[[int, int], None] | None,
) -> Chains:
    generator = np.random.default_rng(seed)
    with jax.enable_x64(True):
        modes = find_modes(posterior, generator)
        best = modes[0]
        outskirts = scattered(posterior, modes, posterior.steps(3200), 8, generator)
        steps = choose_steps(posterior, modes, outskirts)
        starts = scattered(posterior, modes, steps, chains, generator)
        run = _sampler(posterior, best, warmup, samples, progress)
        for _ in range(2):
            points, statistics = run(starts, steps, seed)
            flat = points.reshape(-1, len(best.point))
            extremes = flat[np.unique([flat.argmin(axis=0), flat.argmax(axis=0)])]
            needed = choose_steps(posterior, modes, extremes)
            if accurate := bool(needed.sum() <= 1.5 * steps.sum()):
                break
            steps = 2 * needed
        values = {name: value.reshape(chains, samples) for name, value in posterior.values(flat).items()}
        means = np.array([posterior.at(z, steps)[2] for z in flat]).reshape(chains, samples, -1)
        peaks = [posterior.point(mode.point) for mode in modes]
    return Chains(values, means, statistics, peaks, accurate)


def _sampler(
    posterior: Posterior, mode: Mode, warmup: int, samples: int, progress: Callable[[int, int], None] | None
) -> Callable[[Array, Any, int], tuple[Array, dict[str, NDArray[Any]]]]:
    """The chains move in coordinates in which the posterior near `mode` is standard normal."""
    begin, move = hmc(potential_fn_gen=lambda steps: lambda u: posterior.energy(mode.point + mode.scale @ u, steps))

    @jax.jit
    def first(u: Any, steps: Any, key: Any) -> Any:
        # With few parameters and a long loop, forward differentiation is much the faster.
        options = {"dense_mass": True, "forward_mode_differentiation": True, "target_accept_prob": 0.9}
        return begin(u, warmup, step_size=0.5, trajectory_length=None, model_args=(steps,), rng_key=key, **options)

    @jax.jit
    def onward(state: Any, steps: Any) -> Any:
        def one(state: Any, _: None) -> tuple[Any, Any]:
            state = move(state, (steps,))
            kept = {"diverging": state.diverging, "energy": state.energy, "n_steps": state.num_steps}
            return state, {"u": state.z, "lp": -state.potential_energy, **kept}

        return jax.lax.scan(one, state, length=_ROUND)

    def run(starts: Array, steps: Any, seed: int) -> tuple[Array, dict[str, NDArray[Any]]]:
        def advance(state: Any) -> Any:
            with jax.enable_x64(True):
                state, kept = compiled(state, steps)
            return state, {key: np.asarray(value) for key, value in kept.items()}

        keys = jax.random.split(jax.random.key(seed), len(starts))
        whitened = np.linalg.solve(mode.scale, (starts - mode.point).T).T
        states = [first(u, steps, key) for u, key in zip(whitened, keys, strict=True)]
        compiled = onward.lower(states[0], steps).compile()
        rounds, total = [], -(-(warmup + samples) // _ROUND)
        with ThreadPoolExecutor(min(len(starts), os.cpu_count() or 1)) as pool:
            for done in range(1, total + 1):
                states, kept = map(list, zip(*pool.map(advance, states), strict=True))
                rounds.append(kept)
                if progress:
                    progress(min(done * _ROUND, warmup + samples), warmup + samples)
        record = {
            key: np.hstack([np.array([chain[key] for chain in kept]) for kept in rounds])[:, warmup : warmup + samples]
            for key in rounds[0][0]
        }
        return mode.point + record.pop("u") @ mode.scale.T, record

    return run


def convergence(draws: Array) -> tuple[float, float]:
    """R-hat and the bulk effective sample size of split, rank-normalised chains (Vehtari and others, 2021)."""

    def normalised(x: Array) -> Array:
        return np.asarray(stats.norm.ppf((stats.rankdata(x).reshape(x.shape) - 0.375) / (x.size + 0.25)))

    half = draws.shape[1] // 2
    bulk, tails = normalised(draws), normalised(np.abs(draws - np.median(draws)))
    with np.errstate(all="ignore"):
        r_hat = np.max([split_gelman_rubin(bulk), split_gelman_rubin(tails)])
        size = effective_sample_size(np.vstack([bulk[:, :half], bulk[:, -half:]]))
    # The estimate is unsteady on very short chains, where it can even be negative.
    ceiling = draws.size * np.log10(draws.size)
    return float(r_hat), float(size if 0 < size < ceiling else ceiling if np.isfinite(size) else size)
