"""How R0 varies over a box of parameter values: partial rank correlations and Sobol indices."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from compartmental.numerics.compiling import Array

Box: TypeAlias = Mapping[str, tuple[float, float]]
#: R0 at each row of a sample.
Response: TypeAlias = Callable[[Array], Array]


def latin_hypercube(box: Box, samples: int, seed: int) -> Array:
    from scipy.stats import qmc

    low, high = np.array(list(box.values())).T
    return np.asarray(low + (high - low) * qmc.LatinHypercube(len(box), seed=seed).random(samples))


def partial_rank_correlations(sample: Array, response: Array) -> list[tuple[float, float]]:
    """Each column's PRCC with the response, and its two-sided p-value."""
    from scipy import stats

    ranks = stats.rankdata(np.column_stack([sample, response]), axis=0)
    ranks -= ranks.mean(axis=0)
    count = sample.shape[1]
    gram, freedom, results = ranks.T @ ranks, len(sample) - count - 1, []
    for column in range(count):
        pair, others = [column, count], [i for i in range(count) if i != column]
        cross = gram[np.ix_(others, pair)]
        left = gram[np.ix_(pair, pair)] - cross.T @ np.linalg.solve(gram[np.ix_(others, others)], cross)
        # If the others explain the response wholly, nothing is left to correlate with.
        r = 0.0 if left[1, 1] < 1e-12 * gram[count, count] else left[0, 1] / np.sqrt(left[0, 0] * left[1, 1])
        r = float(np.clip(r, -1, 1))
        results.append((r, float(2 * stats.t.sf(abs(r) * np.sqrt(freedom / max(1 - r * r, 1e-300)), freedom))))
    return results


def sobol_indices(box: Box, response: Response, samples: int, seed: int) -> list[tuple[float, float, float, float]]:
    """Each parameter's first-order and total index, and the half-widths of their 95% intervals."""
    from SALib.analyze import sobol as analysis
    from SALib.sample import sobol as design

    problem = {"num_vars": len(box), "names": list(box), "bounds": [list(ends) for ends in box.values()]}
    # Sobol's sequence is balanced only at powers of two, and SALib takes a seed of 0 for none.
    sample = design.sample(problem, 1 << (samples - 1).bit_length(), calc_second_order=False, seed=seed + 1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        found = analysis.analyze(problem, response(sample), calc_second_order=False, seed=seed + 1)
    return list(zip(*(np.ravel(found[key]).tolist() for key in ("S1", "ST", "S1_conf", "ST_conf")), strict=True))
