"""`compartmental analyze`."""

from __future__ import annotations

import io
import json
from contextlib import ExitStack, chdir, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from compartmental.cli import options
from compartmental.errors import InputError, NotDerivable

if TYPE_CHECKING:
    from compartmental.analysis.reproduction import ReproductionNumber


@click.command()
@options.spec_argument
@click.option(
    "--only",
    metavar="PART",
    multiple=True,
    help="Derive only r0, jacobian, region, dfe-stability, castillo-chavez, equilibria, endemic-stability, "
    "bifurcation or points. May be repeated.",
)
@options.json_option
@options.set_option
@click.option("--scenario", metavar="NAME", help="Take the values of this scenario.")
@click.option("--proofs", is_flag=True, help="Also outline the proof of each theorem.")
@click.option("--timeout", metavar="S", default=60.0, callback=options.read_seconds, help="Seconds for all parts (60).")
@options.jobs_option
def analyze(
    spec: Path,
    only: tuple[str, ...],
    as_json: bool,
    settings: dict[str, str],
    scenario: str | None,
    proofs: bool,
    timeout: float,
    jobs: int | None,
) -> None:
    """Derive R0, the equilibria and their stability. No claims are needed."""
    if spec.is_dir():
        files, _ = options.files_in([spec], ".toml")
        if len(files) != 1:
            raise InputError(f"this folder holds {len(files)} specs", "analyze takes one: name its file.", str(spec))
        spec = files[0]
    if set(only) == {"r0"}:
        _print_r0(spec, scenario, settings, as_json, timeout)
        return
    from concurrent.futures import ThreadPoolExecutor
    from dataclasses import replace

    from compartmental.claims.survey.analyze import analyze as survey
    from compartmental.claims.survey.document import as_json as analysis_as_json
    from compartmental.claims.survey.results import Analysis
    from compartmental.formats.spec import load
    from compartmental.report.terminal.analysis import print_dynamics, print_foundation
    from compartmental.report.terminal.console import make_console

    loaded = load(spec)
    if scenario or settings:
        loaded = replace(loaded, model=loaded.model.with_values(scenario, settings))
    with ExitStack() as bar, ThreadPoolExecutor(jobs) if jobs else nullcontext() as executor:
        move = bar.enter_context(options.progress_bar("Deriving R0"))

        def preview(foundation: Analysis) -> None:
            nonlocal move
            bar.close()
            if not as_json:
                print_foundation(foundation, make_console())
            move = bar.enter_context(options.progress_bar("Proving"))

        analysis = survey(
            loaded,
            only=only or None,
            timeout=timeout,
            executor=executor,
            progress=lambda done, total: move(done, total),
            preview=preview,
        )
    if as_json:
        options.print_json(analysis_as_json(analysis))
    else:
        print_dynamics(analysis, make_console(), proofs)


def _print_r0(spec: Path, scenario: str | None, settings: dict[str, str], as_json: bool, timeout: float) -> None:
    """All the work is one budgeted task, so that SymPy is loaded once, in the worker."""
    from compartmental.claims.budget.runner import run_all
    from compartmental.claims.budget.tasks import Task

    screen = None
    if not as_json:
        from compartmental.report.terminal.console import make_console

        console = make_console()
        screen = {"width": console.width, "color_system": console.color_system, "no_color": console.no_color}
    task: Task[str | InputError] = Task(_r0_text, (Path.cwd(), spec, scenario, settings, screen), timeout)
    (outcome,) = run_all([task])
    if isinstance(outcome.value, InputError):
        raise outcome.value
    click.echo(outcome.value or _r0_output(None, outcome.failure or "", screen), nl=False, color=True)


def _r0_text(
    folder: Path, spec: Path, scenario: str | None, settings: dict[str, str], screen: dict[str, Any] | None
) -> str | InputError:
    from compartmental.analysis.reproduction import reproduction_number
    from compartmental.formats.spec import load

    try:
        with chdir(folder):  # A worker outlives the folder in which it was started.
            model = load(spec).model
        if scenario or settings:
            model = model.with_values(scenario, settings)
        return _r0_output(reproduction_number(model), "", screen)
    except InputError as error:
        return error
    except NotDerivable as error:
        return _r0_output(None, str(error), screen)


def _r0_output(number: ReproductionNumber | None, absence: str, screen: dict[str, Any] | None) -> str:
    if screen is None:
        from compartmental.analysis.reproduction import absent_json

        return json.dumps({"format": 1, "r0": number.as_json() if number else absent_json(absence)}, indent=2) + "\n"
    from compartmental.report.terminal.console import make_console
    from compartmental.report.terminal.reproduction import print_r0_alone

    text = io.StringIO()
    print_r0_alone(number, absence, make_console(file=text, **screen))
    return text.getvalue()
