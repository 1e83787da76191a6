"""R0, or a quantity at equilibrium, against one parameter or two."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from compartmental.errors import InputError, NotDerivable
from compartmental.model.entries import listed
from compartmental.model.expressions import R0
from compartmental.model.model import Model
from compartmental.model.quantities import Quantity, quantity
from compartmental.model.spec import Spec
from compartmental.numerics.axes import Over, axes, thresholds
from compartmental.numerics.cases import Case, Number, Table, Values, baseline, cases, json_numbers
from compartmental.numerics.compiling import Array
from compartmental.numerics.reproduction import R0Function

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Surface:
    case: Case
    #: Each quantity, indexed by the first swept parameter and then the second. R0 is there if the model has one.
    grids: Mapping[str, Array] = field(repr=False)
    #: With one parameter: its values at which R0 = 1, also those beyond the swept interval.
    thresholds: tuple[float, ...] = ()


@dataclass(frozen=True)
class Sweep:
    over: Mapping[str, Array] = field(repr=False)
    surfaces: tuple[Surface, ...]
    shown: tuple[Quantity, ...]
    log: str = ""
    notes: tuple[str, ...] = ()

    def __getitem__(self, name: str) -> Array:
        """A quantity's grid; with several cases, one for each."""
        grids = [surface.grids[name] for surface in self.surfaces]
        return grids[0] if len(grids) == 1 else np.array(grids)

    def table(self) -> Table:
        first = self.surfaces[0]
        places = [grid.ravel().tolist() for grid in np.meshgrid(*self.over.values(), indexing="ij")]
        rows: Table = [[*self.over, *first.grids, *first.case.columns]]
        for surface in self.surfaces:
            labels = list(surface.case.columns.values())
            grids = [grid.ravel().tolist() for grid in surface.grids.values()]
            rows += [[*row, *labels] for row in zip(*places, *grids, strict=True)]
        return rows

    def as_json(self) -> dict[str, Any]:
        surfaces = [
            {
                "scenario": surface.case.scenario,
                "varied": dict(surface.case.varied),
                "thresholds": list(surface.thresholds),
                "grids": {name: json_numbers(grid.tolist()) for name, grid in surface.grids.items()},
            }
            for surface in self.surfaces
        ]
        over = {name: axis.tolist() for name, axis in self.over.items()}
        return {"format": 1, "over": over, "surfaces": surfaces, "notes": list(self.notes)}

    def plot(self) -> Figure:
        from compartmental.numerics.plots.contours import plot_contours
        from compartmental.numerics.plots.curves import plot_sweep

        return plot_sweep(self) if len(self.over) == 1 else plot_contours(self)


def sweep(
    model: Model | Spec,
    over: Over,
    *,
    show: str | Sequence[str] = (),
    scenario: str | Sequence[str] | None = None,
    values: Values | None = None,
    vary: Mapping[str, Sequence[Number]] | None = None,
    points: int | None = None,
    log: str = "",
    progress: Callable[[int, int], None] | None = None,
) -> Sweep:
    """R0, or what `show` names, for `over = {"beta": (0.1, 2)}` or on the grid of two such parameters.

    Anything but R0 is taken at the stable equilibrium, or of several at the most infected one.
    Raises InputError, and NotDerivable if R0 is asked for and the model has none.
    """
    if not 1 <= len(over) <= 2:
        raise InputError(f"cannot sweep {len(over)} parameters", "Name one or two, as in beta=0.1:2.")
    chosen = cases(model, scenario, values, vary)
    shown = tuple(quantity(chosen[0].model, name, r0=True) for name in dict.fromkeys(listed(show) or ["R0"]))
    at_rest = [q for q in shown if q.expression != R0]
    if points is None:
        points = 41 if at_rest and len(over) == 2 else 201
    swept = axes(chosen[0].model, over, points, log)
    for name in swept.keys() & chosen[0].varied.keys():
        raise InputError(f"{name} is both swept and varied", "Choose one of the two.")
    mesh = dict(zip(swept, np.meshgrid(*swept.values(), indexing="ij", sparse=True), strict=True))
    surfaces = []
    notes: list[str] = []
    for case in chosen:
        grids = _at_equilibrium(case.model, swept, at_rest, notes, progress) if at_rest else {}
        crossings: tuple[float, ...] = ()
        try:
            r0 = R0Function(case.model)
            grids = {"R0": r0({**baseline(case.model, r0.parameters, swept), **mesh}), **grids}
        except (InputError, NotDerivable):
            if len(at_rest) < len(shown):
                raise
        else:
            notes += [f"R0 does not depend on {name}." for name in swept if name not in r0.parameters]
            if undefined := int(np.isnan(grids["R0"]).sum()):
                notes.append(f"R0 is not defined at {undefined} of the points, which are left empty.")
            if len(swept) == 1:
                crossings = thresholds(case.model, *next(iter(swept.items())))
        surfaces.append(Surface(case, grids, crossings))
    return Sweep(swept, tuple(surfaces), shown, log, tuple(dict.fromkeys(notes)))


def _at_equilibrium(
    model: Model,
    swept: Mapping[str, Array],
    quantities: Sequence[Quantity],
    notes: list[str],
    progress: Callable[[int, int], None] | None,
) -> dict[str, Array]:
    from compartmental.numerics.equilibria import EquilibriumFinder

    finder = EquilibriumFinder(model, list(swept), quantities)
    shape = tuple(map(len, swept.values()))
    grids = np.full((*shape, len(quantities)), np.nan)
    lines = list(np.ndindex(shape[:-1]))
    for done, line in enumerate(lines, 1):
        indices = [(*line, last) for last in range(shape[-1])]
        places = [
            {name: float(axis[i]) for (name, axis), i in zip(swept.items(), index, strict=True)} for index in indices
        ]
        for index, rest in zip(indices, finder.along(places), strict=True):
            grids[index] = rest.shown if rest else np.nan
        if progress:
            progress(done, len(lines))
    notes += finder.notes
    return {q.name: grids[..., i] for i, q in enumerate(quantities)}
