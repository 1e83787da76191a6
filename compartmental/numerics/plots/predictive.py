"""The data against what the posterior predicts."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from compartmental.numerics.plots.style import COLOURS, MOST_PANELS, legend, panels, plain, quantity_label, styled

if TYPE_CHECKING:
    from compartmental.numerics.inference.results import Fit


@styled()
def plot_fit(fit: Fit) -> Figure:
    figure, plots = panels(min(len(fit.observations.series), MOST_PANELS))
    for plot, series in zip(plots, fit.observations.series, strict=False):
        name, times = series.quantity.name, fit.observations.times[series.at]
        low, high = np.quantile(fit.predicted[name], [0.05, 0.95], axis=(0, 1))
        plot.fill_between(times, low, high, color=COLOURS[5], alpha=0.5, linewidth=0, label="90% predictive interval")
        plot.plot(times, np.median(fit.expected[name], axis=(0, 1)), color=COLOURS[0], lw=1, label="posterior median")
        plot.plot(times, series.counts, "o", color="black", markersize=2.2, label="counts")
        plot.set(xlabel=plain(fit.data.clock), ylabel=quantity_label(series.quantity, fit.model))
        plot.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        plot.margins(x=0.03)
    heading = [plain(line) for line in textwrap.wrap(fit.data.title, 100, max_lines=3)]
    if not fit.converged:
        heading.append("The chains have not converged: do not rely on this fit.")
    if heading:
        figure.suptitle("\n".join(heading), fontsize=9)
    legend(figure)
    return figure
