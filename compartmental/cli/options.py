"""The arguments, options and ways of printing that the commands share."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from compartmental.errors import InputError

if TYPE_CHECKING:
    from compartmental.model.spec import Spec

BAD_INPUT = 2


def _read_settings(_context: click.Context, _option: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    if not texts:
        return {}
    from compartmental.model.parameters import read_settings

    return read_settings(texts)


def read_seconds(_context: click.Context, _option: click.Parameter, seconds: float) -> float:
    if not 0 < seconds < math.inf:
        raise click.BadParameter("give a positive number of seconds.")
    return seconds


_PATH = click.Path(path_type=Path, readable=False)
spec_argument = click.argument("spec", type=_PATH)
specs_argument = click.argument("specs", metavar="SPEC...", nargs=-1, required=True, type=_PATH)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
set_option = click.option(
    "--set", "settings", metavar="NAME=VALUE", multiple=True, callback=_read_settings, help="Give a parameter a value."
)
timeout_option = click.option(
    "--timeout",
    metavar="S",
    default=30.0,
    callback=read_seconds,
    help="Seconds of processor time for each claim (30).",
)
memory_option = click.option(
    "--memory", metavar="MB", type=click.IntRange(min=1), default=2048, help="Memory for each claim (2048)."
)
jobs_option = click.option(
    "-j", "--jobs", metavar="N", type=click.IntRange(min=1), help="Worker processes (one for each core)."
)


def files_in(paths: Iterable[Path], suffix: str) -> tuple[list[Path], bool]:
    """The paths, each once, with a folder standing for its files; and whether every folder had some."""
    files: dict[Path, Path] = {}
    complete = True
    for path in paths:
        found = [path]
        if path.is_dir():
            found = sorted(file for file in path.rglob(f"*{suffix}") if _belongs(file.relative_to(path)))
        if not found:
            print_error(InputError(f"this folder holds no {suffix} file", "Name a file or another folder.", str(path)))
            complete = False
        for file in found:
            files.setdefault(file.resolve(), file)
    return list(files.values()), complete


def _belongs(file: Path) -> bool:
    return file.name != "pyproject.toml" and not any(part.startswith(".") for part in file.parts)


def load_specs(paths: Iterable[Path]) -> tuple[list[Spec], bool]:
    """The specs that can be read, and whether that is all of them. Each bad one's error is printed."""
    from compartmental import load

    files, complete = files_in(paths, ".toml")
    specs = []
    for file in files:
        try:
            specs.append(load(file))
        except (InputError, OSError) as error:
            print_error(error)
            complete = False
    return specs, complete


def printable(text: str) -> str:
    """`text` without the control characters by which a file could command a terminal."""
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)


def print_error(error: Exception) -> None:
    named = isinstance(error, OSError) and error.filename
    message = f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and named else str(error)
    click.echo(f"error: {printable(message)}", err=True)


def print_json(document: object) -> None:
    click.echo(json.dumps(document, indent=2))


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """Gives a function of (done, total) that moves a bar on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich import progress
    from rich.console import Console

    columns = progress.TextColumn(label), progress.BarColumn(), progress.MofNCompleteColumn()
    with progress.Progress(
        *columns, progress.TimeElapsedColumn(), console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
