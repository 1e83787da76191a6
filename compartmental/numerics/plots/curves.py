"""Curves over time, and against one parameter."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from matplotlib.figure import Figure

from compartmental.numerics.plots.style import (
    COLOURS,
    GREY,
    MOST_PANELS,
    R0_IS_ONE,
    case_label,
    legend,
    line_style,
    panels,
    quantity_label,
    scale_axes,
    styled,
    symbol,
)

if TYPE_CHECKING:
    from compartmental.numerics.branches import BifurcationDiagram
    from compartmental.numerics.simulation import Simulation
    from compartmental.numerics.sweeps import Sweep

_GUIDE: dict[str, Any] = {"color": GREY, "linewidth": 0.8, "zorder": 1}
_BRANCHES: dict[str, dict[str, Any]] = {
    "stable": {"color": COLOURS[0], "linestyle": "-", "label": "stable", "zorder": 3},
    "unstable": {"color": COLOURS[1], "linestyle": (0, (3, 2)), "label": "unstable"},
    "undecided": {"color": GREY, "linestyle": ":", "label": "stability undecided"},
}
_MARKERS = {"fold": "s", "Hopf": "D"}


@styled()
def plot_simulation(simulation: Simulation) -> Figure:
    """One run's quantities share a panel if each can be seen there. Otherwise each has its own."""
    runs, shown, model = simulation.runs, simulation.shown[:MOST_PANELS], simulation.runs[0].case.model
    heights = [height for q in shown if (height := abs(runs[0].curves[q.name]).max()) > 0]
    comparable = "y" in simulation.log or max(heights, default=0) <= 60 * min(heights, default=0)
    together = len(runs) == 1 and 1 < len(shown) <= len(COLOURS) and comparable
    figure, plots = panels(1 if together else len(shown))
    for i, quantity in enumerate(shown):
        plot, name = plots[0 if together else i], quantity_label(quantity, model)
        for j, run in enumerate(runs):
            label = name if together else case_label(run.case)
            plot.plot(simulation.times, run.curves[quantity.name], label=label, **line_style(i if together else j))
        plot.set(xlabel="time $t$", ylabel="size" if together else name)
    for plot in plots:
        scale_axes(plot, simulation.log)
    if len(shown) < len(simulation.shown):
        figure.suptitle(f"The first {len(shown)} of {len(simulation.shown)} quantities")
    legend(figure)
    return figure


@styled()
def plot_sweep(sweep: Sweep) -> Figure:
    ((name, axis),) = sweep.over.items()
    model = sweep.surfaces[0].case.model
    figure, plots = panels(min(len(sweep.shown), MOST_PANELS), 3.0)
    for plot, quantity in zip(plots, sweep.shown, strict=False):
        label = quantity_label(quantity, model)
        for j, surface in enumerate(sweep.surfaces):
            plot.plot(axis, surface.grids[quantity.name], label=case_label(surface.case), **line_style(j))
        if quantity.name == "R0":
            plot.axhline(1, label=R0_IS_ONE, **_GUIDE)
        for j, surface in enumerate(sweep.surfaces):
            for value in (value for value in surface.thresholds if axis[0] <= value <= axis[-1]):
                where = f"{R0_IS_ONE} at {symbol(name, model)} = {value:.4g}" if len(sweep.surfaces) == 1 else ""
                if quantity.name == "R0":
                    plot.plot(value, 1, "o", color=line_style(j)["color"], mfc="white", label=where, clip_on=False)
                else:
                    plot.axvline(value, label=where or R0_IS_ONE, **_GUIDE)
        plot.set(xlabel=symbol(name, model), ylabel=label if quantity.name == "R0" else f"{label} at equilibrium")
        scale_axes(plot, sweep.log)
    legend(figure)
    return figure


@styled()
def plot_branches(diagram: BifurcationDiagram) -> Figure:
    name = symbol(diagram.parameter, diagram.model)
    figure, plots = panels(min(len(diagram.shown), MOST_PANELS), 3.2)
    for i, (plot, quantity) in enumerate(zip(plots, diagram.shown, strict=False)):
        for branch in diagram.branches:
            plot.plot(branch.at, branch.shown[:, i], **_BRANCHES[branch.stability])
        low, high = plot.dataLim.intervalx
        for value in (value for value in diagram.thresholds if low <= value <= high):
            plot.axvline(value, label=f"{R0_IS_ONE} at {name} = {value:.4g}", **_GUIDE)
        for event in diagram.events:
            label = f"{event.kind} at {name} = {event.at:.4g}" if event.kind in _MARKERS else ""
            plot.plot(
                event.at, event.shown[i], _MARKERS.get(event.kind, "o"), c="k", mfc="w", ms=5, label=label, zorder=4
            )
        plot.set(xlabel=name, ylabel=f"{quantity_label(quantity, diagram.model)} at equilibrium")
        scale_axes(plot, diagram.log)
    legend(figure)
    return figure
