"""Says plainly what is wrong with a fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from compartmental.model.expressions import to_text
from compartmental.numerics.compiling import Array
from compartmental.numerics.inference.identifiability import product_of
from compartmental.numerics.inference.results import Estimate
from compartmental.prose import listed

#: The limits that Vehtari and others (2021) recommend.
_R_HAT, _ESS = 1.01, 400


def unconverged(estimates: Mapping[str, Estimate], diverging: Array, modes: Sequence[Mapping[str, float]]) -> list[str]:
    faults = []
    if apart := [f"{name} ({e.r_hat:.3f})" for name, e in estimates.items() if not e.r_hat <= _R_HAT]:
        faults.append(f"R-hat is above {_R_HAT} for {listed(apart)}")
    if few := [f"{name} ({e.ess:.0f})" for name, e in estimates.items() if not e.ess >= _ESS]:
        faults.append(f"the effective sample size is below {_ESS} for {listed(few)}")
    if diverging.mean() > 0.01:
        faults.append(f"{diverging.sum()} of {diverging.size} transitions diverged")
    if not faults:
        return []
    remedy = "Run longer (--samples, --warmup), narrow the priors, or fix a parameter with --set."
    if len(modes) > 1:
        rivals = " or ".join(f"({', '.join(f'{name} = {x:.3g}' for name, x in mode.items())})" for mode in modes[:3])
        remedy = f"Distant values fit the data about equally well: {rivals}. Choose between them with narrower priors."
    return [f"The chains have not converged, so do not rely on these estimates: {'; '.join(faults)}. {remedy}"]


def unidentified(unknown: Sequence[str], products: Sequence[Mapping[str, Fraction]]) -> list[str]:
    warnings = [
        f"{listed([name for name in unknown if name in product])} enter only as the product "
        f"{to_text(product_of(product))}, so the data cannot tell them apart (they are not identifiable): how the "
        "product is split comes from the priors alone. Fix all but one of them, or report the product."
        for product in products
        if len(product) > 1
    ]
    return warnings + [
        f"{name} has no effect on what is observed, so it is not identifiable: its posterior is its prior."
        for name in unknown
        if not any(name in product for product in products)
    ]


def conditional(unknown: Sequence[str], products: Sequence[Mapping[str, Fraction]]) -> list[str]:
    """Notes on the estimates that would move with the value assumed for another parameter."""
    notes = []
    for product in products:
        fitted, fixed = [name for name in product if name in unknown], [name for name in product if name not in unknown]
        if len(fitted) == 1 and fixed:
            notes.append(
                f"The data fix only {to_text(product_of(product))}, so the estimate of {fitted[0]} rests on the "
                f"value assumed for {listed(fixed)}."
            )
    return notes


def misfit(counts: Array, predicted: Array, likelihood: str) -> list[str]:
    from scipy.stats import binom

    low, high = np.quantile(predicted, [0.05, 0.95], axis=(0, 1))
    outside = int(np.sum((counts < low) | (counts > high)))
    if binom.sf(outside - 1, len(counts), 0.1) > 0.001:
        return []
    remedy = ', or try likelihood = "negative-binomial"' if likelihood == "poisson" else ""
    return [
        f"The model does not describe the data: {outside} of {len(counts)} counts lie outside their 90% predictive "
        f"intervals, so the credible intervals are too narrow. Check the fixed values, the initial state and its "
        f"time{remedy}."
    ]


def against_prior(name: str, estimate: Estimate, prior: Array) -> tuple[list[str], list[str]]:
    """Warnings and notes from the prior's quantiles at 0.1%, 5%, 95% and 99.9%."""
    if not prior[0] <= estimate.median <= prior[3]:
        return [f"The estimate of {name} lies at the far edge of its prior, which may be holding it back."], []
    if estimate.q05 < prior[1] + 0.1 * (prior[2] - prior[1]) and estimate.q95 > prior[2] - 0.1 * (prior[2] - prior[1]):
        return [], [f"The data say little about {name}: its posterior is almost as wide as its prior."]
    return [], []
