"""A spec's `[fit]` table: the likelihood, the priors, and the clock of the data."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from compartmental.errors import InputError
from compartmental.model.entries import number, one_of, table_of, text
from compartmental.model.model import Model

LIKELIHOODS = ("poisson", "negative-binomial")
#: Each family's arguments. All but those in `_ANY_SIGN` must be positive.
FAMILIES = {
    "lognormal": ("mu", "sigma"),
    "normal": ("mu", "sigma"),
    "halfnormal": ("sigma",),
    "halfcauchy": ("scale",),
    "exponential": ("rate",),
    "gamma": ("shape", "rate"),
    "beta": ("a", "b"),
    "uniform": ("low", "high"),
    "loguniform": ("low", "high"),
}
_ANY_SIGN = {("lognormal", "mu"), ("normal", "mu"), ("uniform", "low"), ("uniform", "high")}


@dataclass(frozen=True)
class Prior:
    family: str
    arguments: tuple[float, ...]
    #: Where the family's support and the parameter's range overlap. The prior is cut off outside.
    low: float = 0.0
    high: float = math.inf

    def __str__(self) -> str:
        return f"{self.family}({', '.join(f'{argument:.4g}' for argument in self.arguments)})"


@dataclass(frozen=True)
class FitSettings:
    likelihood: str = "poisson"
    priors: Mapping[str, Prior] = field(default_factory=dict)
    #: The time of the initial state on the data's clock, if it was given.
    start: float | None = None
    #: The scenario that gives values to the parameters without a prior.
    scenario: str | None = None
    #: The prior of k, where a negative-binomial count of mean m has variance m + m^2/k.
    dispersion: Prior = Prior("lognormal", (math.log(10), 1.5))


def read_fit(table: Mapping[str, Any], model: Model) -> FitSettings:
    """The settings that a `[fit]` table gives, or an InputError."""
    for key in table_of(table, "fit"):
        one_of(key, ("likelihood", "priors", "start", "scenario", "dispersion"), "key of [fit]")
    likelihood = re.sub(r"[ _]", "-", text(table.get("likelihood", "poisson"), "likelihood").lower())
    priors = {}
    for written, prior in table_of(table.get("priors", {}), "priors").items():
        if written in model.compartments:
            raise InputError(
                f"{written} is a compartment, and priors are for parameters",
                f'To fit its initial value, write {written} = "{written}_0" under [initial] and give that a prior.',
            )
        name = one_of(written, model.parameters, "parameter")
        allowed = model.parameters[name].range
        low = -math.inf if allowed.low is None else float(allowed.low)
        high = math.inf if allowed.high is None else float(allowed.high)
        priors[name] = _read_prior(name, prior, low, high)
    return FitSettings(
        one_of(likelihood, LIKELIHOODS, "likelihood"),
        priors,
        float(number(table["start"], "start")) if "start" in table else None,
        one_of(table["scenario"], ("baseline", *model.scenarios), "scenario") if "scenario" in table else None,
        _read_prior("dispersion", table["dispersion"], 0, math.inf)
        if "dispersion" in table
        else FitSettings.dispersion,
    )


def _read_prior(name: str, written: object, low: float, high: float) -> Prior:
    call = re.fullmatch(r"\s*([A-Za-z_ -]+)\((.*)\)\s*", str(written))
    if not call:
        raise InputError(f"the prior of {name} is not a distribution", 'Write, say, "lognormal(log(0.3), 0.5)".')
    family = one_of(re.sub(r"[ _-]", "", call[1].lower()), FAMILIES, "distribution")
    usage = f"Write {family}({', '.join(FAMILIES[family])})."
    parts = call[2].split(",")
    if len(parts) != len(FAMILIES[family]):
        raise InputError(f"the prior of {name} has {len(parts)} argument(s)", usage)
    arguments = tuple(float(number(part.strip(), f"an argument of the prior of {name}")) for part in parts)
    for role, argument in zip(FAMILIES[family], arguments, strict=True):
        if argument <= 0 and (family, role) not in _ANY_SIGN:
            raise InputError(f"in the prior of {name}, {role} must be positive", usage)
    support = {"normal": (-math.inf, math.inf), "beta": (0.0, 1.0), "uniform": arguments, "loguniform": arguments}
    least, most = support.get(family, (0.0, math.inf))
    if not max(least, low) < min(most, high):
        raise InputError(
            f"the prior of {name} gives no weight to its range, from {low:g} to {high:g}",
            f"{usage} Check the order of its arguments.",
        )
    return Prior(family, arguments, max(least, low), min(most, high))
