"""The look that all plots share, their labels, and their files."""

from __future__ import annotations

import io
import logging
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.ticker import MaxNLocator

from compartmental.formats.latex_printer import to_latex
from compartmental.model.model import Model
from compartmental.model.quantities import Quantity
from compartmental.numerics.cases import Case

#: Okabe and Ito's palette for colour-blind readers, without its yellow, which is faint on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
#: Curves differ in their dashes too, for print in grey.
_DASHES = ("-", (0, (5, 1.5)), (0, (5, 1.5, 1, 1.5)), (0, (1, 1.2)), (0, (8, 1.5, 1, 1.5, 1, 1.5)), (0, (2.5, 2.5)))
GREY = "#666666"
R0_IS_ONE = r"$\mathcal{R}_0 = 1$"
WIDTH = 6.0
MOST_PANELS = 24

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "cm",
    "axes.labelsize": 10,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.xmargin": 0,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-3, 5),
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "lines.linewidth": 1.5,
    "lines.scale_dashes": True,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,
    "svg.hashsalt": "compartmental",
}
#: Each format's metadata with the date and the versions taken out.
_METADATA: dict[str, dict[str, Any]] = {
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    "svg": {"Date": None, "Creator": None},
    "png": {"Software": None},
}


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # A letter that the fonts lack is drawn as a box, which says as much.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


@styled()
def render(figure: Figure, format: str) -> bytes:
    # Embedding Computer Modern makes fontTools remark on the font's dates.
    logging.getLogger("fontTools.ttLib.tables._h_e_a_d").setLevel(logging.ERROR)
    buffer = io.BytesIO()
    figure.savefig(buffer, format=format, metadata=_METADATA[format])
    return buffer.getvalue()


def panels(count: int, height: float = 3.4, **sharing: Any) -> tuple[Figure, list[Axes]]:
    columns = count if count < 3 else 2 if count == 4 else 3 if count <= 12 else 4
    rows = math.ceil(count / columns)
    tall = height if count == 1 else 0.5 + rows * (2.2 if count == 2 else 1.8 if rows <= 3 else 1.35)
    figure = Figure((WIDTH, tall), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for spare in axes[count:]:
        spare.remove()
    for plot in axes[:count] if count > 2 else ():
        plot.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
    return figure, axes[:count]


def line_style(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def legend(figure: Figure) -> None:
    """One legend for all panels, under them, where it hides no curve."""
    entries = {
        label: handle for plot in figure.axes for handle, label in zip(*plot.get_legend_handles_labels(), strict=True)
    }
    for columns in range(min(len(entries), 6), 0, -1):
        box = figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=columns)
        inches = box.get_window_extent().transformed(figure.dpi_scale_trans.inverted())
        if inches.width < WIDTH - 0.1 or columns == 1:
            figure.set_figheight(figure.get_figheight() + inches.height)
            return
        box.remove()


def plain(text: str) -> str:
    """`text` as itself: Matplotlib reads $ as mathematics, and hides a legend's entry that begins with _."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text).replace("$", r"\$")
    return f" {shown}" if shown.startswith("_") else shown


@lru_cache(maxsize=1024)
def _typesets(formula: str) -> bool:
    try:
        MathTextParser("path").parse(formula)
    except ValueError:
        return False
    return True


def symbol(text: str, model: Model) -> str:
    """A name or a formula, typeset. Matplotlib knows less than LaTeX, so a `latex` key may have to give way."""
    typeset = (f"${to_latex(text, source)}$" for source in (model, None))
    return next(filter(_typesets, typeset), plain(text))


def quantity_label(quantity: Quantity, model: Model) -> str:
    parts = quantity.words.split("`") if quantity.words else ["", quantity.name]
    return "".join(symbol(part, model) if i % 2 else part for i, part in enumerate(parts))


def case_label(case: Case) -> str:
    varied = [
        symbol(f"initial({name})" if name in case.model.compartments else name, case.model) + f" = {value:g}"
        for name, value in case.varied.items()
    ]
    return ", ".join([plain(case.scenario), *varied] if case.scenario else varied)


def scale_axes(plot: Axes, log: str) -> None:
    if "x" in log:
        plot.set_xscale("log", nonpositive="mask")
    if "y" in log and plot.dataLim.y1 > 0:
        plot.set_yscale("log", nonpositive="mask")
        # A dying epidemic would otherwise give most of the axis to numbers that mean nothing.
        if plot.get_ylim()[0] < (floor := plot.dataLim.y1 * 1e-18):
            plot.set_ylim(floor, plot.dataLim.y1 * 5)
