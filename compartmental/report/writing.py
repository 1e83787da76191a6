"""Writes audits and appendices to files."""

from __future__ import annotations

import hashlib
import json
import os
import re
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path

from anyascii import anyascii

from compartmental.claims.budget.tasks import DEFAULT_SECONDS
from compartmental.claims.certificates import certificate_names, spec_names
from compartmental.claims.checking import check
from compartmental.claims.results import SpecResult
from compartmental.claims.survey.analyze import analyze
from compartmental.claims.survey.results import Analysis
from compartmental.errors import InputError
from compartmental.formats.spec import load
from compartmental.formats.text import write_atomic
from compartmental.model.model import Model
from compartmental.model.spec import Spec
from compartmental.report.keeping import make_room, marked
from compartmental.report.material import Material, collect
from compartmental.report.page import Page
from compartmental.report.pdf import compile_pdf
from compartmental.report.templating import check_folder

#: An analysis poses many claims, and as a whole is given this many times the budget of one.
ANALYSIS_BUDGET = 4


@dataclass(frozen=True)
class Style:
    """The form in which documents are written."""

    format: str = "tex"
    fragment: bool = False
    prefix: str | None = None
    templates: Path | None = None

    def __post_init__(self) -> None:
        if self.format not in ("tex", "pdf", "html"):
            raise InputError(f"there is no format {self.format!r}", "Choose tex, pdf or html.")
        if self.fragment and self.format == "pdf":
            raise InputError("a fragment cannot be compiled by itself", "Choose tex or html, or a whole document.")
        if self.prefix is not None and not re.fullmatch(r"[A-Za-z0-9:._-]*", self.prefix):
            raise InputError(f"{self.prefix!r} cannot start a label", "Use letters, digits and : . _ - in a prefix.")
        if self.templates:
            check_folder(self.templates)

    @property
    def language(self) -> str:
        return "html" if self.format == "html" else "tex"


def write_report(
    spec: Spec | Model | str | os.PathLike[str],
    directory: str | os.PathLike[str],
    *,
    appendix: bool = False,
    format: str = "tex",
    fragment: bool = False,
    prefix: str | None = None,
    templates: str | os.PathLike[str] | None = None,
    timeout: float = DEFAULT_SECONDS,
    executor: Executor | None = None,
) -> Path:
    """Write the audit of a spec's claims, or the appendix on its model, into `directory`, and return the file.

    `format` is "tex", "pdf" or "html". A `fragment` has no preamble, and its labels start with `prefix`.
    Files in the folder `templates` replace the built-in ones. `timeout` is the processor time for each claim.
    Raises InputError for a bad spec, option or template, and for "pdf" without TeX, after writing the .tex.
    """
    style = Style(format, fragment, prefix, None if templates is None else Path(templates))
    spec = spec if isinstance(spec, Spec) else Spec(spec) if isinstance(spec, Model) else load(spec)
    results = (
        analyze(spec, timeout=ANALYSIS_BUDGET * timeout, executor=executor)
        if appendix
        else check(spec, timeout=timeout, executor=executor)
    )
    (material,) = collect([spec], style.language, not appendix, executor, None)
    return write(spec, results, material, Path(directory), spec_names([spec])[0], style)


def write(
    spec: Spec,
    results: SpecResult | Analysis,
    material: Material,
    directory: Path,
    name: str,
    style: Style,
    warn: Callable[[str], None] = warnings.warn,
) -> Path:
    """Write one document with the files that go with it. Nothing is touched until the whole has been rendered."""
    stem = _plain(name)
    prefix = style.prefix if style.prefix is not None else f"{stem}:" if style.fragment else ""
    page = Page(spec.model, style.language, fragment=style.fragment, prefix=prefix, templates=style.templates)
    paths = {plot.figure.id: f"{stem}-figures/{_plain(plot.figure.id)}.pdf" for plot in material.plots}
    pictures = {paths[p.figure.id]: p.content for p in material.plots if p.content and style.language == "tex"}
    names = {"spec": spec, "name": name, "plots": material.plots, "picture_files": paths}
    files = dict(pictures)
    if isinstance(results, Analysis):
        proved = [result for result in results.results if result.certificate]
        file_names = certificate_names(dict.fromkeys(result.id for result in proved))
        certificates = {id: f"{stem}-certificates/{file}" for id, file in file_names.items()}
        files |= {certificates[r.id]: (json.dumps(r.certificate, indent=1) + "\n").encode() for r in proved}
        page.typeset.reserve(results.definitions)
        text = page.render("appendix.j2", heading="Appendix", analysis=results, certificates=certificates, **names)
    else:
        page.typeset.reserve(material.derivation.definitions, *(result.definitions for result in results))
        text = page.render(
            "audit.j2", heading="Audit", audit=results, derivation=material.derivation, certificates={}, **names
        )
    for file, content in files.items():
        write_atomic(directory / file, content)
    path = directory / f"{name}.{style.language}"
    kind = "appendix" if isinstance(results, Analysis) else "audit"
    for old, new in make_room(path, kind, style.format == "pdf"):
        warn(f"{old} was not an earlier {kind}, so it is kept as {new.name}.")
    write_atomic(path, marked(text, path, kind))
    if style.format == "pdf":
        write_atomic(path.with_suffix(".pdf"), compile_pdf(path, pictures))
    return path.with_suffix(f".{style.format}")


def _plain(name: str) -> str:
    """A name that TeX takes in a path and in a label, and that differs where `name` does."""
    plain = re.sub(r"[^A-Za-z0-9_]+", "-", anyascii(name))
    return name if plain == name else f"{plain[:60]}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"
