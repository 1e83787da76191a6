"""The posterior density in JAX, on unconstrained coordinates.

The equations are integrated by the classical Runge-Kutta method at a fixed step, which is smooth in the parameters
and far cheaper to differentiate than an adaptive solver. `accurate` holds it against the adaptive one.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray
from numpyro import distributions
from scipy import stats

from compartmental.model.model import Model
from compartmental.model.priors import Prior
from compartmental.numerics.cases import initial_state
from compartmental.numerics.compiling import Array, compile_expressions
from compartmental.numerics.inference.observations import Observations
from compartmental.numerics.simulation import Solver

#: Each family in NumPyro, for its density, and in SciPy, for its quantiles.
_FAMILIES: dict[str, tuple[Any, Any]] = {
    "lognormal": (distributions.LogNormal, lambda mu, sigma: stats.lognorm(sigma, scale=math.exp(mu))),
    "normal": (distributions.Normal, stats.norm),
    "halfnormal": (distributions.HalfNormal, lambda sigma: stats.halfnorm(scale=sigma)),
    "halfcauchy": (distributions.HalfCauchy, lambda scale: stats.halfcauchy(scale=scale)),
    "exponential": (distributions.Exponential, lambda rate: stats.expon(scale=1 / rate)),
    "gamma": (distributions.Gamma, lambda shape, rate: stats.gamma(shape, scale=1 / rate)),
    "beta": (distributions.Beta, stats.beta),
    "uniform": (distributions.Uniform, lambda low, high: stats.uniform(low, high - low)),
    "loguniform": (distributions.LogUniform, stats.loguniform),
}


def quantiles(prior: Prior, levels: Array) -> Array:
    """The quantiles of the prior as it is cut off to the parameter's range."""
    whole = _FAMILIES[prior.family][1](*prior.arguments)
    low, high = whole.cdf([prior.low, prior.high])
    return np.asarray(whole.ppf(low + levels * (high - low)), dtype=float)


def _constrained(prior: Prior, z: Any) -> tuple[Any, Any]:
    """The value at the unconstrained coordinate `z`, and the logarithm of its derivative, up to a constant."""
    if math.isfinite(prior.low) and math.isfinite(prior.high):
        return prior.low + (prior.high - prior.low) * jax.nn.sigmoid(z), -jax.nn.softplus(z) - jax.nn.softplus(-z)
    if math.isfinite(prior.low):
        return prior.low + jnp.exp(z), z
    return (prior.high - jnp.exp(-z), -z) if math.isfinite(prior.high) else (z, 0.0)


def _unconstrained(prior: Prior, value: Array) -> Array:
    if not (math.isfinite(prior.low) or math.isfinite(prior.high)):
        return value
    above = np.log(np.maximum(value - prior.low, 1e-30)) if math.isfinite(prior.low) else 0
    below = np.log(np.maximum(prior.high - value, 1e-30)) if math.isfinite(prior.high) else 0
    return np.asarray(above - below)


class Posterior:
    """`dispersion` names the negative binomial's own unknown among `priors`; without it, counts are Poisson."""

    def __init__(
        self,
        model: Model,
        solver: Solver,
        observations: Observations,
        values: Mapping[str, float],
        priors: Mapping[str, Prior],
        dispersion: str | None,
        products: Sequence[Mapping[str, Fraction]],
    ) -> None:
        self.observations, self.priors, self.dispersion = observations, priors, dispersion
        self._solver, self._values = solver, values
        names = (*model.compartments, *solver.parameters)
        instant = [q.expression for q in solver.quantities if not q.cumulative]
        self._start = compile_expressions(solver.parameters, initial_state(model), library="jax")
        self._rates = compile_expressions(names, solver.field.expressions, library="jax")
        self._instant = compile_expressions(names, instant, library="jax")
        # The data pin a product down to a thin, curved ridge. Its logarithm is sampled in place of that of its first
        # factor, which straightens the ridge and has Jacobian 1.
        self._shears = {
            first: {name: float(product[name]) for name in rest}
            for product in products
            for first, *rest in [list(product)]
            if (priors[first].low, priors[first].high) == (0, math.inf) and all(priors[n].low >= 0 for n in rest)
        }
        self._derivatives = jax.jit(jax.jacfwd(lambda z, steps: (self._evaluate(z, steps),) * 2, has_aux=True))
        self._values_at = jax.jit(jax.vmap(lambda z: self._constrain(z)[0]))

    def _constrain(self, z: Any) -> tuple[dict[str, Any], Any]:
        """The unknowns' values, and their log prior density in these coordinates."""
        coordinates, density = dict(zip(self.priors, z, strict=True)), 0.0
        values: dict[str, Any] = {}
        for name in sorted(self.priors, key=self._shears.__contains__):
            prior, others = self.priors[name], self._shears.get(name, {})
            shift: Any = sum(power * jnp.log(values[other]) for other, power in others.items())
            values[name], stretch = _constrained(prior, coordinates[name] - shift)
            density += _FAMILIES[prior.family][0](*prior.arguments, validate_args=False).log_prob(values[name])
            density += stretch
        return values, density

    def values(self, points: Array) -> dict[str, Array]:
        """Each unknown's values at the rows of `points`."""
        values = self._values_at(points)
        return {name: np.asarray(values[name]) for name in self.priors}

    def point(self, z: Array) -> dict[str, float]:
        return {name: float(value[0]) for name, value in self.values(z[None]).items()}

    def from_prior(self, levels: Array) -> Array:
        """The points whose unknowns are at these quantiles of their priors: a row a point."""
        values = {name: quantiles(prior, levels[:, i]) for i, (name, prior) in enumerate(self.priors.items())}
        columns = [
            _unconstrained(prior, values[name])
            + sum(power * np.log(values[other] + 1e-30) for other, power in self._shears.get(name, {}).items())
            for name, prior in self.priors.items()
        ]
        return np.column_stack(columns)

    def steps(self, count: int) -> NDArray[np.int64]:
        """How many steps to take between each two times, for about `count` in all."""
        times = self.observations.times
        return np.array(np.ceil(np.diff(times) / (times[-1] - times[0]) * count - 1e-9).clip(1), dtype=np.int64)

    def _expected(self, unknown: Mapping[str, Any], steps: Any) -> Any:
        given = [
            unknown[name] if name in unknown else np.float64(self._values[name]) for name in self._solver.parameters
        ]
        size, times = len(self._solver.field.compartments), self.observations.times

        def rates(state: Any) -> Any:
            return jnp.array(self._rates(*state[:size], *given), dtype=float)

        def advance(state: Any, interval: tuple[Any, Any]) -> tuple[Any, Any]:
            h = interval[0] / interval[1]

            def step(_: Any, y: Any) -> Any:
                k1 = rates(y)
                k2 = rates(y + h / 2 * k1)
                k3 = rates(y + h / 2 * k2)
                return y + h / 6 * (k1 + 2 * k2 + 2 * k3 + rates(y + h * k3))

            state = jax.lax.fori_loop(0, interval[1], step, state)
            return state, state

        start = jnp.array([*self._start(*given), *[0] * (len(self._solver.field.expressions) - size)], dtype=float)
        solution = jnp.vstack([start, jax.lax.scan(advance, start, (np.diff(times), steps))[1]]).T
        instant, cumulative = iter(self._instant(*solution[:size], *given)), iter(solution[size:])
        curves = [next(cumulative if q.cumulative else instant) + 0 * times for q in self._solver.quantities]
        means = jnp.maximum(jnp.concatenate(self.observations.expected(curves)), 0) + 1e-9
        return jnp.where((start >= 0).all(), means, jnp.nan)

    def _evaluate(self, z: Any, steps: Any) -> tuple[Any, Any]:
        values, density = self._constrain(z)
        means = self._expected(values, steps)
        if self.dispersion:
            counts = distributions.NegativeBinomial2(means, values[self.dispersion], validate_args=False)
        else:
            counts = distributions.Poisson(means, validate_args=False)
        energy = -density - counts.log_prob(self.observations.counts).sum()
        return jnp.where(jnp.isfinite(energy), energy, jnp.inf), means

    def energy(self, z: Any, steps: Any) -> Any:
        """Minus the log posterior density, up to a constant; infinite where the integration fails."""
        return self._evaluate(z, steps)[0]

    def at(self, z: Array, steps: NDArray[np.int64]) -> tuple[float, Array, Array, Array]:
        """The energy and its gradient, and the expected counts and their Jacobian."""
        (gradient, jacobian), (energy, means) = self._derivatives(np.asarray(z, dtype=float), steps)
        return float(energy), np.asarray(gradient), np.asarray(means), np.asarray(jacobian)

    def variance(self, z: Array, means: Array) -> Array:
        return means + means**2 / self.point(z)[self.dispersion] if self.dispersion else means

    def reference(self, z: Array) -> Array:
        """The expected counts by the adaptive solver. Raises IntegrationFailed."""
        values = {**self._values, **self.point(z)}
        return np.concatenate(self.observations.expected(self._solver(values, self.observations.times)))

    def accurate(self, z: Array, steps: NDArray[np.int64], reference: Array) -> bool:
        """Whether the fixed step moves the expected counts, all together, by under a tenth of a standard deviation."""
        with np.errstate(all="ignore"):
            errors = (self.at(z, steps)[2] - reference) ** 2 / (self.variance(z, reference) + 1e-3)
        return bool(errors.sum() < 0.01)
