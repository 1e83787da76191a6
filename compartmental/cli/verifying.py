"""`compartmental verify`: the kernel alone."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import click

from compartmental.cli.options import BAD_INPUT, files_in, print_error, printable

_LABELS = ("id", "kind", "where", "note", "step_of", "added")


@click.command()
@click.argument("paths", metavar="CERTIFICATE...", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("-q", "--quiet", is_flag=True, help="Print rejections alone.")
def verify(paths: tuple[Path, ...], quiet: bool) -> None:
    """Check certificates with the kernel alone.

    Prints the model and the claim of each one that it accepts: compare those with the paper.
    A folder stands for its certificates. Exits 0 if all are accepted, and 1 if one is not.
    """
    from compartmental.kernel.certificate import verify as accept
    from compartmental.kernel.errors import Rejected

    files, readable = files_in(paths, ".json")
    accepted, shown = 0, None
    for file in files:
        try:
            certificate = _read(file)
            verdict = accept(certificate)
        except OSError as error:
            print_error(error)
            readable = False
        except Exception as error:  # Whatever stops the kernel, the certificate has not been accepted.
            cause = error if isinstance(error, Rejected) else f"it is malformed ({type(error).__name__}: {error})"
            click.echo(printable(f"{file}: rejected: {cause}"))
        else:
            accepted += 1
            if not quiet:
                if certificate["model"] != shown:
                    shown = certificate["model"]
                    click.echo(printable("\n".join(_describe_model(shown))))
                click.echo(printable("\n".join(_describe_claim(file, certificate["claim"], verdict))))
    if not quiet and len(files) > 1:
        click.echo(f"\n{accepted} of {len(files)} certificates accepted")
    raise SystemExit(BAD_INPUT if not readable else int(accepted < len(files)))


def _read(file: Path) -> Any:
    return json.loads(file.read_bytes(), object_pairs_hook=_without_repeats)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """With a repeated key, a person reading the file could see one claim while the kernel checks another."""
    table = dict(pairs)
    if len(table) < len(pairs):
        raise ValueError("a key is repeated")
    return table


def _describe_model(model: dict[str, Any]) -> list[str]:
    lines = ["", "Model", *(f"  {name}' = {rate}" for name, rate in model["equations"].items())]
    ranges = [f"{name} in {_range(entry)}" for name, entry in model.get("parameters", {}).items()]
    facts = {key: value for key, value in model.items() if key not in ("equations", "compartments")}
    return [*lines, *_facts(facts | {"parameters": ranges}), ""]


def _range(entry: dict[str, Any]) -> str:
    return str(entry.get("range", "(0, inf)")) + (f" (value {entry['value']})" if "value" in entry else "")


def _describe_claim(file: Path, claim: dict[str, Any], verdict: str) -> list[str]:
    heading = f"{file}: accepted: the {claim['kind']} claim {claim.get('id', '')!r} is {verdict}"
    return [heading, *_facts({key: value for key, value in claim.items() if key not in _LABELS})]


def _facts(table: dict[str, Any]) -> list[str]:
    return [f"  {key}: {_flat(value)}" for key, value in table.items() if value]


def _flat(value: Any, nested: bool = False) -> str:
    if isinstance(value, dict):
        value = [f"{key} = {_flat(item, True)}" for key, item in value.items()]
    if not isinstance(value, list):
        return str(value).replace("\n", " ")
    items = ", ".join(_flat(item, True) for item in value)
    return f"[{items}]" if nested else items
