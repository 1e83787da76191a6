"""Draws the figures that a spec declares."""

from __future__ import annotations

from compartmental.model.figures import Figure
from compartmental.model.model import Model
from compartmental.numerics.branches import BifurcationDiagram, bifurcation_diagram
from compartmental.numerics.cases import baseline
from compartmental.numerics.plots.style import render
from compartmental.numerics.reproduction import R0Function
from compartmental.numerics.sensitivities import Sensitivity, sensitivity
from compartmental.numerics.simulation import Simulation, simulate
from compartmental.numerics.sweeps import Sweep, sweep


def compute(model: Model, figure: Figure) -> Simulation | Sweep | BifurcationDiagram | Sensitivity:
    """The numbers behind a figure. Raises InputError or NotDerivable."""
    scenarios, at, show, log = figure.scenarios, figure.at, figure.show, figure.log
    if figure.kind == "simulate":
        return simulate(model, figure.until, scenario=scenarios, values=at, vary=figure.vary, show=show, log=log)
    if figure.kind == "sweep":
        return sweep(model, figure.over, scenario=scenarios, values=at, vary=figure.vary, show=show, log=log)
    model = model.with_values(next(iter(scenarios), None), at)
    if figure.kind == "bifurcation":
        return bifurcation_diagram(model, figure.over, show=show, log=log)
    baseline(model, R0Function(model).parameters)
    return sensitivity(model, timeout=0)


def draw(model: Model, figure: Figure, format: str) -> bytes:
    """The figure as a file's bytes, the same on every run. Raises InputError or NotDerivable."""
    return render(compute(model, figure).plot(), format)
