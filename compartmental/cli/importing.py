"""The commands `import` and `export`."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING

import click

from compartmental.cli.options import printable, spec_argument
from compartmental.errors import InputError

if TYPE_CHECKING:
    from compartmental.formats.draft import Draft

_PATH = click.Path(path_type=Path, readable=False)
_output_option = click.option("-o", "--output", type=_PATH, help="The file to write (standard output).")
_force_option = click.option("--force", is_flag=True, help="Replace that file if it exists.")
_FORMATS = {".xml": "sbml", ".sbml": "sbml", ".tex": "latex"}


@click.command("import")
@click.argument("file", type=_PATH)
@click.option("--infected", metavar="A,B", multiple=True, help="The infected compartments (inferred if possible).")
@click.option("--system", metavar="N", type=click.IntRange(min=1), help="Which system, if the file holds several.")
@_output_option
@_force_option
def import_command(file: Path, infected: tuple[str, ...], system: int | None, output: Path | None, force: bool) -> None:
    """Turn LaTeX, Markdown, plain text, SBML or a Petri net into a spec."""
    from compartmental.formats.importing import finish, read_draft

    _check_output(file, output, force)
    draft = read_draft(file, system)
    names = [name for text in infected for name in re.findall(r"(?:\{[^}]*\}|[^,;\s])+", text)]
    try:
        text = finish(draft, names)
    except InputError as error:
        click.echo(printable(_summary(draft)), err=True)
        raise error.at(str(file)) from None
    _write(text, output, force)
    if output:
        click.echo(printable(_summary(draft)))
    for warning in draft.warnings:
        click.echo(printable(f"warning: {warning}"), err=True)
    if output:
        command = "check" if draft.claims else "analyze"
        click.echo(printable(f"Wrote {output}. Compare it with the source, then: compartmental {command} {output}"))


@click.command("export")
@spec_argument
@click.option(
    "--format", "--to", "kind", type=click.Choice(["sbml", "latex"]), help="By default, from the name of the output."
)
@_output_option
@_force_option
def export_command(spec: Path, kind: str | None, output: Path | None, force: bool) -> None:
    """Write a spec's model as SBML, or as LaTeX equations."""
    from compartmental.formats.latex_writer import latex_equations
    from compartmental.formats.networks.sbml_writer import sbml_text
    from compartmental.formats.spec import load

    kind = kind or (_FORMATS.get(output.suffix.lower()) if output else None)
    if kind is None:
        raise InputError("the format is not given", "Add --format sbml or --format latex, or -o NAME.xml or NAME.tex.")
    _check_output(spec, output, force)
    loaded = load(spec)
    _write(sbml_text(loaded.model, loaded.title) if kind == "sbml" else latex_equations(loaded.model), output, force)
    if output:
        click.echo(printable(f"Wrote {output}."))


def _check_output(source: Path, output: Path | None, force: bool) -> None:
    if output and output.exists() and source.exists() and output.samefile(source):
        raise InputError("the output is the input itself", "Choose another name.", str(output))
    if output and os.path.lexists(output) and not force:
        raise InputError("the file exists already", "Choose another name, or replace it with --force.", str(output))


def _write(text: str, output: Path | None, force: bool) -> None:
    from compartmental.formats.text import write_atomic

    if output:
        write_atomic(output, text, overwrite=force)
    else:
        click.echo(text, nl=False)


def _summary(draft: Draft) -> str:
    """What was read, for the user to compare with the source."""
    from compartmental.formats.draft import flow_text
    from compartmental.formats.trees import tree_text

    rows = [f"d{name}/dt = {tree_text(rate)}" for name, rate in draft.equations.items()]
    rows += map(flow_text, draft.flows)
    rows += (f"{name} = {tree_text(tree)}" for name, tree in draft.let.items())
    parameters = (f"{n} = {tree_text(draft.values[n])}" if n in draft.values else n for n in draft.parameters)
    lines = [
        f"Read from {draft.source}:",
        *(f"  {row}" for row in rows),
        f"Parameters: {', '.join(parameters) or 'none'}",
    ]
    lines += [f"Infected: {', '.join(draft.infected)}"] if draft.infected else []
    lines += [f"Claim ({claim.where}): R0 = {tree_text(claim.stated)}" for claim in draft.claims]
    return "\n".join([*lines, *(f"note: {note}" for note in draft.notes)])
