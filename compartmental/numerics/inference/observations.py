"""Ties each count of a data file to the quantity of the model that it measures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from compartmental.errors import InputError
from compartmental.formats.data import Counts
from compartmental.model.model import Model
from compartmental.model.quantities import Quantity, incidences, quantity
from compartmental.numerics.compiling import Array


@dataclass(frozen=True)
class Series:
    """One column's counts. For incidence, each is the new infections from `times[since]` to `times[at]`."""

    quantity: Quantity
    counts: Array
    at: NDArray[np.intp]
    since: NDArray[np.intp] | None = None


@dataclass(frozen=True)
class Observations:
    #: On the data's clock, from the time of the initial state.
    times: Array
    series: tuple[Series, ...]
    warnings: tuple[str, ...]

    @property
    def counts(self) -> Array:
        return np.concatenate([series.counts for series in self.series])

    @property
    def quantities(self) -> list[Quantity]:
        return [series.quantity for series in self.series]

    def expected(self, curves: Sequence[Any]) -> list[Any]:
        """Each series' expected counts, from its quantity at `times`."""
        pairs = zip(self.series, curves, strict=True)
        return [curve[s.at] if s.since is None else curve[s.at] - curve[s.since] for s, curve in pairs]


def observable(model: Model) -> list[str]:
    """The headings that a column of counts may have."""
    rates = list(incidences(model))
    return list(dict.fromkeys([*model.compartments, *model.let, *rates, *(f"cumulative_{name}" for name in rates)]))


def observe(model: Model, data: Counts, start: float | None) -> Observations:
    rows = np.array(data.times)
    if start is None and rows[0] >= max(1000, rows[-1] - rows[0]):
        raise InputError(
            f"the times begin at {rows[0]:g}, like calendar years, and the time of the initial state is not given",
            f"Add start = {rows[0]:g}, or an earlier time, under [fit] in the spec, or pass --start.",
            data.path,
        )
    start = start or 0.0
    if rows[0] < start or rows[-1] == start:
        raise InputError(
            f"the counts begin at {rows[0]:g}, and the initial state is at {start:g}",
            "Set start under [fit] to a time no later than the first count, and before the last.",
            data.path,
        )
    gaps = np.diff(rows)
    # A row of incidence counts the time since the row before. The first is taken to be as long as the second.
    opening = np.concatenate([[max(start, rows[0] - gaps[0]) if gaps.size else start], rows[:-1]])
    times = np.unique([start, opening[0], *rows])
    series, warnings = [], []
    for name, column in data.columns.items():
        measured = quantity(model, name, cumulative=True)
        kept = np.array([count is not None for count in column])
        since = None
        if measured.words and not measured.cumulative:
            measured = Quantity(name, measured.expression, True, measured.words)
            if kept[0] and rows[0] == start:
                kept[0] = False
                warnings.append(
                    f"The count of {name} at {start:g} is left out: it covers a time before the initial state."
                )
            if gaps.size and gaps.max() > 1.2 * gaps.min():
                warnings.append(
                    f"The rows are unevenly spaced, and each count of {name} is taken to cover the whole time since "
                    "the row before. If a period was not observed, give it a row with an empty cell."
                )
            since = np.searchsorted(times, opening[kept])
        elif measured.cumulative:
            warnings.append(
                f"Running totals such as {name} are not independent counts, so the intervals are too narrow. "
                "Fit the new infections of each period, as incidence, instead."
            )
        if kept.any():
            counts = np.array(column, dtype=float)[kept]
            series.append(Series(measured, counts, np.searchsorted(times, rows[kept]), since))
    if not series:
        raise InputError("no count lies after the initial state", "Set an earlier start under [fit].", data.path)
    return Observations(times, tuple(series), tuple(warnings))
