"""Tornado plots of R0's sensitivity."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from compartmental.errors import InputError
from compartmental.numerics.plots.style import COLOURS, WIDTH, legend, styled, symbol

if TYPE_CHECKING:
    from compartmental.numerics.sensitivities import Sensitivity

_MOST_BARS = 30
_LABELS = {"elasticity": r"elasticity of $\mathcal{R}_0$", "prcc": "PRCC", "sobol_total": "Sobol index"}


@styled()
def plot_tornado(result: Sensitivity) -> Figure:
    names = list(result.parameters)[:_MOST_BARS]

    def column(key: str) -> np.ndarray:
        return np.array([getattr(result[name], key) for name in names], dtype=float)

    keys = [key for key in _LABELS if not np.isnan(column(key)).all()]
    if not keys:
        raise InputError("there are no numbers to plot", "Give the parameters values, with --set or --scenario.")
    figure = Figure((WIDTH, 0.8 + 0.24 * max(len(names), 4)), layout="constrained")
    places = np.arange(len(names))
    plots = figure.subplots(1, len(keys), sharey=True, squeeze=False)[0]
    for plot, key in zip(plots, keys, strict=True):
        bars = column(key)
        if key == "sobol_total":
            plot.barh(places - 0.19, bars, 0.38, color=COLOURS[6], label="total Sobol index")
            plot.barh(places + 0.19, column("sobol_first"), 0.38, color=COLOURS[5], label="first-order")
            plot.set_xlim(0, 1.05 * np.nanmax(bars))
        else:
            for side, colour, verb in ((bars > 0, COLOURS[1], "raises"), (bars < 0, COLOURS[0], "lowers")):
                if side.any():
                    plot.barh(places[side], bars[side], 0.7, color=colour, label=rf"{verb} $\mathcal{{R}}_0$")
            reach = 1.08 * max(float(np.nanmax(np.abs(bars))), 1e-9 if key == "elasticity" else 1)
            plot.set_xlim(-reach, reach)
        plot.axvline(0, color="black", linewidth=0.6)
        plot.spines["left"].set_visible(False)
        plot.tick_params(axis="y", length=0, labelsize=10)
        plot.set_xlabel(_LABELS[key])
    plots[0].set_yticks(places, [symbol(name, result.model) for name in names])
    plots[0].set(ylim=(len(names) - 0.4, -0.6), ylabel="parameter")
    if len(names) < len(result.parameters):
        figure.suptitle(f"The {len(names)} most influential of {len(result.parameters)} parameters")
    legend(figure)
    return figure
