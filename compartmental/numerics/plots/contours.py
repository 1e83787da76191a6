"""Contour plots over two parameters, with the line where R0 = 1."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogLocator, MaxNLocator

from compartmental.errors import InputError, NotDerivable
from compartmental.numerics.compiling import Array
from compartmental.numerics.plots.style import (
    MOST_PANELS,
    R0_IS_ONE,
    case_label,
    legend,
    panels,
    quantity_label,
    styled,
    symbol,
)

if TYPE_CHECKING:
    from compartmental.numerics.sweeps import Sweep

#: A contour with more points a side than this looks no smoother, and makes a larger file.
_FINEST = 250


@styled()
def plot_contours(sweep: Sweep) -> Figure:
    """A panel for each case and quantity. The panels of one quantity share their colours."""
    (x_name, x), (y_name, y) = sweep.over.items()
    model, count = sweep.surfaces[0].case.model, len(sweep.surfaces)
    if count * len(sweep.shown) > MOST_PANELS:
        raise InputError(f"that is more than {MOST_PANELS} contour plots", "Show fewer quantities or cases.")
    figure, plots = panels(count * len(sweep.shown), 3.9)
    kept = np.unique(np.linspace(0, len(x) - 1, _FINEST).round().astype(int))
    x, y, halo = x[kept], y[kept], withStroke(linewidth=3.2, foreground="white")
    crossed, sides = False, set()
    for i, quantity in enumerate(sweep.shown):
        own = plots[i * count : (i + 1) * count]
        levels, extend = _levels(np.ravel(sweep[quantity.name]), quantity.name)
        colours = BoundaryNorm(levels, 256, extend=extend)
        for plot, surface in zip(own, sweep.surfaces, strict=True):
            grids = {name: grid[np.ix_(kept, kept)].T for name, grid in surface.grids.items()}
            filled = plot.contourf(x, y, grids[quantity.name], levels, norm=colours, cmap="viridis", extend=extend)
            r0 = grids.get("R0", np.array([np.nan]))
            found = {side for side, there in (("<", r0 < 1), (">", r0 > 1)) if there.any()}
            sides |= found
            if len(found) == 2:
                crossed = True
                plot.contour(x, y, r0, [1], colors="black", linewidths=1.4).set_path_effects([halo])
            plot.set(xlabel=symbol(x_name, model), ylabel=symbol(y_name, model), title=case_label(surface.case))
            plot.set(xscale="log" if "x" in sweep.log else "linear", yscale="log" if "y" in sweep.log else "linear")
            plot.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
        label = quantity_label(quantity, model) + ("" if quantity.name == "R0" else " at equilibrium")
        figure.colorbar(filled, ax=own, label=label, aspect=28, format="%g")
    if crossed:
        plots[0].plot([], [], color="black", label=R0_IS_ONE)
    elif len(sides) == 1:
        plots[0].plot([], [], " ", label=rf"$\mathcal{{R}}_0 {sides.pop()} 1$ throughout")
    legend(figure)
    return figure


def _levels(values: Array, name: str) -> tuple[Array, Literal["neither", "both", "max"]]:
    """Round levels. Near a pole they grow geometrically and stop short of the top, so that the rest can be read."""
    values = values[np.isfinite(values)]
    if not values.size:
        raise NotDerivable(f"{name} is defined nowhere on this grid, so there is nothing to plot")
    low, tenth, median, nearly, high = np.quantile(values, [0, 0.1, 0.5, 0.997, 1])
    if tenth > 0 and high > 12 * median:
        steps = (1, 1.5, 2, 3, 5, 7) if nearly < 100 * tenth else (1, 2, 5) if nearly < 1e4 * tenth else (1,)
        levels = np.asarray(LogLocator(subs=steps, numticks=99).tick_values(tenth, nearly))
        levels = levels[(levels > tenth / 1.5) & (levels <= nearly)]
        if len(levels) > 3:
            return levels, "both" if low < levels[0] else "max"
    return np.asarray(MaxNLocator(12, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)), "neither"
