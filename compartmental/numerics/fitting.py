"""Bayesian fitting of a model to counts over time."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping
from importlib import import_module

import numpy as np

from compartmental.errors import InputError, NotDerivable
from compartmental.formats.data import read_counts
from compartmental.model.entries import number
from compartmental.model.expressions import to_text
from compartmental.model.model import Model
from compartmental.model.names import normalise
from compartmental.model.spec import Spec
from compartmental.numerics.cases import Number, Values, baseline, initial_notes
from compartmental.numerics.compiling import Array
from compartmental.numerics.inference import diagnosis
from compartmental.numerics.inference.identifiability import product_of, products
from compartmental.numerics.inference.observations import observable, observe
from compartmental.numerics.inference.results import Estimate, Fit
from compartmental.numerics.reproduction import R0Function
from compartmental.numerics.simulation import Solver

#: Lets XLA compile the integrator's loop as one piece instead of dispatching each operation in it.
_XLA_FLAG = "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=1048576"


def fit(
    spec: Spec,
    data: str | os.PathLike[str],
    *,
    scenario: str | None = None,
    values: Values | None = None,
    start: Number | None = None,
    chains: int = 4,
    warmup: int = 500,
    samples: int = 1000,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> Fit:
    """Sample the posterior of the parameters that have a prior under the spec's `[fit]`, given the counts in `data`.

    A parameter in `values` is held fixed even if it has a prior. Look at `converged` and `warnings` before the
    estimates. Raises InputError, also when the `fit` extra is not installed, and NotDerivable.
    """
    _require_extra()
    settings = spec.fit
    held = {normalise(name) for name in values or {}}
    priors = {name: prior for name, prior in (settings.priors if settings else {}).items() if name not in held}
    if settings is None or not priors:
        example = next(iter(spec.model.parameters), "beta")
        raise InputError(
            "no parameter has a prior, so there is nothing to fit",
            f'Add a [fit] table with, say, priors.{example} = "lognormal(log(0.3), 1)".',
        )
    if chains < 1 or warmup < 1 or samples < 10 or not 0 <= seed < 2**32:
        raise InputError("cannot sample so", "Use at least 1 chain, 1 warm-up step, 10 samples, and a seed from 0.")
    scenario = scenario or settings.scenario
    model = spec.model.with_values(scenario, values)
    counts = read_counts(data, observable(model))
    observations = observe(model, counts, settings.start if start is None else float(number(start, "start")))
    solver = Solver(model, observations.quantities)
    fixed = baseline(model, solver.parameters, priors)

    # Those that range over all positive numbers come first, since the posterior can be straightened along them.
    unknown = sorted(priors, key=lambda name: (priors[name].low, priors[name].high) != (0, math.inf))
    combined = products(model, observations.quantities, unknown, fixed)
    assumed = [name for name in solver.parameters if name not in priors and fixed[name]]
    warnings = [*diagnosis.unidentified(list(priors), combined), *observations.warnings]
    notes = [
        *initial_notes(model),
        *diagnosis.conditional(unknown, products(model, observations.quantities, [*unknown, *assumed], fixed)),
    ]
    dispersion = None
    if settings.likelihood == "negative-binomial":
        dispersion = "dispersion"
        while dispersion in model.parameters:
            dispersion += "_"
        priors[dispersion] = settings.dispersion

    from compartmental.numerics.inference.posterior import Posterior, quantiles
    from compartmental.numerics.inference.sampling import sample

    posterior = Posterior(model, solver, observations, fixed, priors, dispersion, combined)
    run = sample(posterior, chains, warmup, samples, seed, progress)
    r0 = _r0_draws(model, fixed, run.values, notes)
    derived = {
        to_text(product_of(product)): np.prod([run.values[name] ** float(k) for name, k in product.items()], axis=0)
        for product in combined
        if len(product) > 1
    }
    estimates = {name: _estimate(draws) for name, draws in run.values.items()}

    generator, rates = np.random.default_rng(seed), run.means
    if dispersion:
        rates = generator.gamma(run.values[dispersion][..., None], rates / run.values[dispersion][..., None])
    predicted = generator.poisson(np.minimum(rates, 1e18)).astype(float)
    failures = diagnosis.unconverged(estimates, run.statistics["diverging"], run.modes)
    if not failures and (diverged := run.statistics["diverging"].sum()):
        warnings.append(f"{diverged} of {chains * samples} transitions diverged, so the tails may be explored poorly.")
    if not run.accurate:
        warnings.append("The integration is inaccurate at the outermost draws, so the tails may be distorted.")
    warnings += diagnosis.misfit(observations.counts, predicted, settings.likelihood)
    for name in () if failures else unknown:
        marks = quantiles(priors[name], np.array([0.001, 0.05, 0.95, 0.999]))
        conflicts, remarks = diagnosis.against_prior(name, estimates[name], marks)
        warnings, notes = warnings + conflicts, notes + remarks

    def by_column(array: Array) -> dict[str, Array]:
        parts = np.split(array, np.cumsum([len(series.counts) for series in observations.series]), axis=-1)
        return {q.name: part for q, part in zip(observations.quantities, parts, strict=False)}

    return Fit(
        spec,
        model,
        scenario,
        counts,
        observations,
        settings.likelihood,
        priors,
        estimates,
        {name: _estimate(draws) for name, draws in {**r0, **derived}.items()},
        {**run.values, **r0},
        run.statistics,
        by_column(run.means),
        by_column(predicted),
        not failures,
        (*failures, *warnings),
        tuple(notes),
    )


def _require_extra() -> None:
    if "xla_backend_extra_options" not in os.environ.get("XLA_FLAGS", ""):
        os.environ["XLA_FLAGS"] = f"{os.environ.get('XLA_FLAGS', '')} {_XLA_FLAG}".strip()
    try:
        for module in ("jax", "numpyro", "h5netcdf"):
            import_module(module)
    except ImportError as error:
        raise InputError(
            f"fit needs NumPyro, JAX and h5netcdf, which come with the `fit` extra ({error})",
            "In the clone of compartmental, run: pip install '.[fit]'",
        ) from None


def _r0_draws(
    model: Model, fixed: Mapping[str, float], draws: Mapping[str, Array], notes: list[str]
) -> dict[str, Array]:
    try:
        function = R0Function(model)
        baseline(model, function.parameters, draws)
        r0 = function({**fixed, **draws})
    except (InputError, NotDerivable) as error:
        notes.append(f"R0 has no posterior here: {error.args[0]}.")
        return {}
    if np.isnan(r0).any():
        notes.append(f"R0 has no posterior here: it is not defined at {np.isnan(r0).sum()} of the draws.")
        return {}
    return {"R0": r0}


def _estimate(draws: Array) -> Estimate:
    from compartmental.numerics.inference.sampling import convergence

    q05, median, q95 = np.quantile(draws, [0.05, 0.5, 0.95]).tolist()
    return Estimate(float(draws.mean()), float(draws.std(ddof=1)), q05, median, q95, *convergence(draws))
