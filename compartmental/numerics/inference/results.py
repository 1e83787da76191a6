"""The result of a fit."""

from __future__ import annotations

import io
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from compartmental.formats.data import Counts
from compartmental.formats.text import write_atomic
from compartmental.model.model import Model
from compartmental.model.priors import Prior
from compartmental.model.spec import Spec
from compartmental.numerics.cases import Table, json_numbers
from compartmental.numerics.compiling import Array
from compartmental.numerics.inference.observations import Observations

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from compartmental.numerics.intervention import Averted


@dataclass(frozen=True)
class Estimate:
    mean: float
    sd: float
    q05: float
    median: float
    q95: float
    r_hat: float
    ess: float

    def as_json(self) -> dict[str, float | None]:
        return {key: json_numbers(value) for key, value in vars(self).items()}


@dataclass(frozen=True)
class Fit:
    spec: Spec = field(repr=False)
    #: Its baseline holds the values of the parameters that were not fitted.
    model: Model = field(repr=False)
    scenario: str | None
    data: Counts = field(repr=False)
    observations: Observations = field(repr=False)
    likelihood: str
    priors: Mapping[str, Prior]
    parameters: Mapping[str, Estimate]
    #: R0, and each product of parameters that the data cannot take apart.
    derived: Mapping[str, Estimate]
    #: Of the parameters and of R0, indexed by chain and draw.
    draws: Mapping[str, Array] = field(repr=False)
    #: The sampler's own, likewise.
    statistics: Mapping[str, NDArray[Any]] = field(repr=False)
    #: For each column of the data: its expected values, and counts drawn anew, by chain, draw and time.
    expected: Mapping[str, Array] = field(repr=False)
    predicted: Mapping[str, Array] = field(repr=False)
    converged: bool
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    #: The effect of an intervention, where the command was asked for one.
    averted: Averted | None = None

    @property
    def divergences(self) -> int:
        return int(self.statistics["diverging"].sum())

    def table(self) -> Table:
        """The summary. Its last column repeats the title of the data, so that synthetic ones stay labelled."""
        estimates = {**self.parameters, **self.derived}
        header = ["name", *vars(next(iter(estimates.values()))), "data"]
        return [header, *([name, *vars(estimate).values(), self.data.title] for name, estimate in estimates.items())]

    def as_json(self) -> dict[str, Any]:
        chains, samples = self.statistics["diverging"].shape
        return {
            "format": 1,
            "data": {"path": self.data.path, "title": self.data.title, "counts": len(self.observations.counts)},
            "scenario": self.scenario,
            "likelihood": self.likelihood,
            "parameters": {name: estimate.as_json() for name, estimate in self.parameters.items()},
            "r0": self.derived["R0"].as_json() if "R0" in self.derived else None,
            "products": {name: estimate.as_json() for name, estimate in self.derived.items() if name != "R0"},
            "chains": chains,
            "samples": samples,
            "divergences": self.divergences,
            "converged": self.converged,
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            "averted": self.averted.as_json() if self.averted else None,
        }

    def plot(self) -> Figure:
        from compartmental.numerics.plots.predictive import plot_fit

        return plot_fit(self)

    def save_draws(self, path: str | os.PathLike[str]) -> None:
        """Write the draws as netCDF, which `arviz.from_netcdf` opens."""
        import h5netcdf

        chains, samples = self.statistics["diverging"].shape
        drawn = {"chain": np.arange(chains), "draw": np.arange(samples)}
        series = {s.quantity.name: s for s in self.observations.series}
        times = {f"{name}_time": self.observations.times[s.at] for name, s in series.items()}
        groups: dict[str, tuple[Mapping[str, Any], Mapping[str, Any], Mapping[str, Any]]] = {
            "posterior": (self.draws, drawn, {}),
            "sample_stats": (self.statistics, drawn, {}),
            "posterior_predictive": ({name: x.astype(np.int64) for name, x in self.predicted.items()}, drawn, times),
            "observed_data": ({name: s.counts.astype(np.int64) for name, s in series.items()}, {}, times),
        }
        buffer = io.BytesIO()
        with h5netcdf.File(buffer, "w") as file:
            for title, (variables, shared, own) in groups.items():
                group = file.create_group(title)
                group.attrs.update(inference_library="numpyro", data=self.data.title or "untitled")
                for name, coordinate in {**shared, **own}.items():
                    group.dimensions[name] = len(coordinate)
                    group.create_variable(name, (name,), data=coordinate)
                for name, array in variables.items():
                    dimensions = (*shared, f"{name}_time") if own else tuple(shared)
                    stored = array.astype(np.int8) if array.dtype == bool else array
                    variable = group.create_variable(name + "_" * (name in drawn), dimensions, data=stored)
                    if array.dtype == bool:
                        variable.attrs["dtype"] = "bool"
        write_atomic(path, buffer.getvalue())
