"""Reading a spec: one TOML file with a model and the claims made about it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from compartmental.errors import InputError
from compartmental.formats.spec_claims import read_claims
from compartmental.formats.spec_toml import read_toml
from compartmental.formats.text import read_text
from compartmental.model.building import MODEL_KEYS, TABLES, build
from compartmental.model.model import Model
from compartmental.model.source import Source
from compartmental.model.spec import Spec

if TYPE_CHECKING:
    from compartmental.model.figures import Figure
    from compartmental.model.priors import FitSettings

FORMAT = 1
_KEYS = ("format", "title", "source", "note", "model", *TABLES, "claim", "fit", "figure")


def load(path: str | os.PathLike[str]) -> Spec:
    """The spec in a file. Anything wrong with it raises InputError, with the file, line, cause and remedy."""
    return loads(read_text(path), path)


def loads(text: str, path: str | os.PathLike[str] | None = None) -> Spec:
    """The spec that `text` holds. `path` only names it.

    >>> loads('model.flows = ["S => I : beta*S*I", "I -> S : gamma*I"]').model.compartments
    ('S', 'I')
    """
    try:
        return _read(text.replace("\r\n", "\n"), None if path is None else Path(path))
    except InputError as error:
        raise error.at(None if path is None else str(path)) from None


def _read(text: str, path: Path | None) -> Spec:
    document, lines = read_toml(text)
    source = Source(lines, _latex)
    version = document.get("format", FORMAT)
    if str(version) != str(FORMAT):
        newer = isinstance(version, int) and version > FORMAT
        raise InputError(
            f"the spec has format {str(version)[:20]}, and this version of compartmental reads format {FORMAT}",
            "Upgrade compartmental." if newer else f"Write format = {FORMAT}.",
            line=source.line("format"),
        )
    for key in MODEL_KEYS:
        if key in document:
            remedy = f"Put it under [model], or write model.{key}."
            raise InputError(f"unknown key {key!r} at the top of the file", remedy, line=source.line(key))
    source.table(document, allowed=_KEYS)
    model, scope = build(document, source)
    claims = read_claims(document.get("claim"), model, scope)
    model = replace(model, parameters=scope.parameters)
    return Spec(
        model,
        claims,
        title=source.words(document.get("title"), "title"),
        source=source.words(document.get("source"), "source"),
        note=source.words(document.get("note"), "note"),
        path=path,
        figures=_figures(document["figure"], model, source) if "figure" in document else (),
        fit=_fit(document["fit"], model, source) if "fit" in document else None,
    )


def _latex(*arguments: Any) -> str:
    from compartmental.formats.latex_formula import latex_to_text

    return latex_to_text(*arguments)


def _figures(tables: object, model: Model, source: Source) -> tuple[Figure, ...]:
    from compartmental.model.figures import read_figure

    if isinstance(tables, Mapping):
        raise InputError("figure is a single table", "Begin each figure with [[figure]].", line=source.line("figure"))
    figures: dict[str, Figure] = {}
    for index, table in enumerate(source.items(tables, "figure")):
        with source.at("figure", index):
            figure = read_figure(table, model)
            if figures.setdefault(figure.id.lower(), figure) is not figure:
                raise InputError(f"two figures have the id {figure.id!r}", "Give each its own.")
    return tuple(figures.values())


def _fit(table: Any, model: Model, source: Source) -> FitSettings:
    from compartmental.model.priors import read_fit

    with source.at("fit"):
        return read_fit(table, model)
