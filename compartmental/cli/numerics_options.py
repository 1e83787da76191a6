"""The options that the numerical commands share, and the files that those options ask for."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from compartmental.errors import InputError

if TYPE_CHECKING:
    from compartmental.model.spec import Spec

PLOT_FORMATS = ("pdf", "svg", "png")
FILE = click.Path(path_type=Path, dir_okay=False, readable=False)


def _split(text: str) -> tuple[str, str]:
    name, _, rest = text.partition("=")
    return name.strip(), rest.strip()


def _read_varied(_context: click.Context, _option: click.Parameter, texts: tuple[str, ...]) -> dict[str, list[str]]:
    varied = {name: [value.strip() for value in rest.split(",")] for name, rest in map(_split, texts)}
    if len(varied) < len(texts) or not all(name and all(values) for name, values in varied.items()):
        raise click.BadParameter("name each parameter once, with its values, as in --vary beta=0.1,0.2,0.4.")
    return varied


def _read_over(_context: click.Context, _option: click.Parameter, texts: tuple[str, ...]) -> dict[str, Any]:
    over = {name: rest.split(":") if rest else None for name, rest in map(_split, texts)}
    if len(over) < len(texts) or any(ends is not None and len(ends) != 2 for ends in over.values()):
        raise click.BadParameter("name each parameter once, with its lowest and highest value, as in beta=0.1:2.")
    return over


def _read_list(_context: click.Context, _option: click.Parameter, texts: tuple[str, ...]) -> list[str]:
    """Commas separate the items, except in an expression with brackets, such as max(a, b)."""
    return [item.strip() for text in texts for item in ([text] if "(" in text else text.split(","))]


def _read_changes(_context: click.Context, _option: click.Parameter, texts: tuple[str, ...]) -> list[Any]:
    return [dict([_split(text)]) if "=" in text else text for text in texts]


def _read_plot(_context: click.Context, _option: click.Parameter, path: Path | None) -> Path | None:
    if path and path.suffix[1:].lower() not in PLOT_FORMATS:
        raise click.BadParameter(f"{path.name!r} does not end in .pdf, .svg or .png.")
    return path


def _together(*options: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def over_option(help: str, required: bool = False) -> Callable[[Any], Any]:
    return click.option(
        "--over", metavar="NAME=LOW:HIGH", multiple=True, required=required, callback=_read_over, help=help
    )


def show_option(help: str) -> Callable[[Any], Any]:
    return click.option("--show", metavar="A,B", multiple=True, callback=_read_list, help=help)


scenario_option = click.option("--scenario", metavar="NAME", help="Start from this scenario's values.")
seed_option = click.option("--seed", metavar="N", default=0, help="For the random numbers (0).")
csv_option = click.option("--csv", metavar="FILE", type=FILE, help="Write the numbers here; - is standard output.")
plot_option = click.option("--plot", metavar="FILE", type=FILE, callback=_read_plot, help="Draw a .pdf, .svg or .png.")
curve_options = _together(
    click.option("--scenario", metavar="NAME", multiple=True, help="A scenario. Repeat it to compare several."),
    click.option(
        "--vary",
        metavar="NAME=A,B,C",
        multiple=True,
        callback=_read_varied,
        help="One curve for each value. Several varied parameters move together.",
    ),
    click.option("--log", type=click.Choice(["x", "y", "xy"]), help="Logarithmic axes."),
)
intervention_options = _together(
    click.option(
        "--with",
        "intervention",
        metavar="CHANGE",
        multiple=True,
        callback=_read_changes,
        help="What the intervention changes: a scenario, or NAME=VALUE.",
    ),
    click.option(
        "--without",
        metavar="CHANGE",
        multiple=True,
        callback=_read_changes,
        help="What changes in its absence, if the values already include it.",
    ),
    click.option(
        "--among", metavar="A,B", multiple=True, callback=_read_list, help="Count only these infected compartments."
    ),
)


@contextmanager
def opened(path: Path) -> Iterator[Spec]:
    """The spec. An error that names no file of its own is about this one."""
    from compartmental.formats.spec import load

    try:
        yield load(path)
    except InputError as error:
        raise error.at(str(path)) from None


def check_outputs(inputs: list[Path], outputs: list[Path | None], as_json: bool) -> None:
    """Refuse, before any work is done, to write over an input or twice to one place."""
    taken = {path.resolve() for path in inputs}
    for path in filter(None, outputs):
        if str(path) == "-" and as_json:
            raise click.UsageError("--json and --csv - would both write to standard output.")
        if path.resolve() in taken:
            raise InputError("this command already reads or writes this file", "Choose another name.", str(path))
        taken.add(path.resolve())


def deliver(result: Any, csv: Path | None, plot: Path | None, as_json: bool, show: Callable[[Any], None]) -> None:
    """Print a result, and write its table and its plot."""
    from compartmental.cli.options import print_json
    from compartmental.formats.data_writer import csv_text
    from compartmental.formats.text import write_atomic

    if as_json:
        print_json(result.as_json())
    elif str(csv) == "-":
        click.echo(csv_text(result.table()), nl=False)
    else:
        show(result)
    if csv and str(csv) != "-":
        write_atomic(csv, csv_text(result.table()))
    if plot:
        from compartmental.numerics.plots.style import render

        write_atomic(plot, render(result.plot(), plot.suffix[1:].lower()))
