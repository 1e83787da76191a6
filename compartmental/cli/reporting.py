"""The command `report`."""

from __future__ import annotations

import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path

import click

from compartmental.cli import options
from compartmental.errors import InputError


def _copy_templates(context: click.Context, _option: click.Parameter, folder: Path | None) -> None:
    if folder is None:
        return
    from compartmental.formats.text import write_atomic
    from compartmental.report.templating import TEMPLATES, template_names

    missing = [name for name in template_names() if not (folder / name).exists()]
    for name in missing:
        write_atomic(folder / name, (TEMPLATES / name).read_bytes())
    click.echo(f"Copied {len(missing)} templates to {folder}. Keep those that you change, and delete the rest.")
    context.exit()


def _warn(message: str) -> None:
    click.echo(f"note: {options.printable(message)}", err=True)


_FOLDER = click.Path(file_okay=False, path_type=Path)


@click.command()
@options.specs_argument
@click.option("-o", "--output", metavar="DIR", type=_FOLDER, required=True, help="Write DIR/NAME.tex, and so on.")
@click.option("--appendix", is_flag=True, help="Write theorems and proofs about the model, in place of an audit.")
@click.option("--format", type=click.Choice(["tex", "pdf", "html"]), default="tex", help="The kind of file (tex).")
@click.option("--fragment", is_flag=True, help="Leave out the preamble, for \\input.")
@click.option("--prefix", metavar="TEXT", help='Start every label with this (in a fragment, "NAME:").')
@click.option("--templates", metavar="DIR", type=_FOLDER, help="Templates that replace the built-in ones.")
@click.option(
    "--copy-templates",
    metavar="DIR",
    type=_FOLDER,
    is_eager=True,
    expose_value=False,
    callback=_copy_templates,
    help="Copy the built-in templates to DIR, and exit.",
)
@options.timeout_option
@options.jobs_option
def report(
    specs: tuple[Path, ...],
    output: Path,
    appendix: bool,
    format: str,
    fragment: bool,
    prefix: str | None,
    templates: Path | None,
    timeout: float,
    jobs: int | None,
) -> None:
    """Write an audit of each spec's claims, or an appendix on its model.

    Exits 0 once every document is written, whatever the verdicts.
    """
    from compartmental.claims.certificates import spec_names
    from compartmental.claims.checking import check_all
    from compartmental.claims.survey.analyze import analyze
    from compartmental.report.material import collect
    from compartmental.report.terminal.console import make_console
    from compartmental.report.terminal.verdicts import print_verdicts
    from compartmental.report.writing import ANALYSIS_BUDGET, Style, write

    style = Style(format, fragment, prefix, templates)
    loaded, complete = options.load_specs(specs)
    console = make_console()
    with ThreadPoolExecutor(jobs) if jobs else nullcontext() as executor:
        with options.progress_bar("Checking") as progress:
            audits = [] if appendix else check_all(loaded, timeout=timeout, executor=executor, progress=progress)
        with options.progress_bar("Deriving and drawing") as progress:
            materials = collect(loaded, style.language, not appendix, executor, progress)
        for number, (spec, name, material) in enumerate(zip(loaded, spec_names(loaded), materials, strict=True)):
            try:
                if appendix:
                    with options.progress_bar("Proving") as progress:
                        budget = ANALYSIS_BUDGET * timeout
                        analysis = analyze(spec, timeout=budget, executor=executor, progress=progress)
                else:
                    print_verdicts(audits[number], console, details=False)
                path = write(spec, analysis if appendix else audits[number], material, output, name, style, _warn)
            except Exception as error:  # Whatever stops one document must not cost the others.
                cause = f"an internal error stopped its document ({type(error).__name__}: {error})"
                options.print_error(error if isinstance(error, InputError) else InputError(cause, path=str(spec.path)))
                complete = False
            else:
                click.echo(f"Wrote {options.printable(str(path))}")
    if not complete:
        sys.exit(options.BAD_INPUT)
