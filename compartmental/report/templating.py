"""The Jinja environment. A page is written once, in elements that each format defines for itself.

Tags are `<% %>`, `<< >>` and `<# #>`, since LaTeX is full of braces. Whatever a template prints is escaped for the
format unless an element made it.
"""

from __future__ import annotations

import re
import traceback
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any

import jinja2
from jinja2.ext import Extension
from markupsafe import Markup, escape

from compartmental.errors import InputError
from compartmental.formats.text import read_text
from compartmental.report.escaping import escape_tex
from compartmental.report.measure import size_of

TEMPLATES = Path(__file__).with_name("templates")
#: Files of macros that every template can use, after the format's own elements.
_LIBRARIES = ("common/statements.j2", "common/proofs.j2")


class _Dollars(Extension):
    """`$...$` in a template's own prose is mathematics in every format."""

    def preprocess(self, source: str, name: str | None, filename: str | None = None) -> str:
        if (name or "").removeprefix("default/").startswith(("tex/", "html/")):
            return source
        return re.sub(r"(?<!\\)\$([^$\n]+)\$", lambda m: m[0] if "<<" in m[1] else f"<< math({m[1]!r}) >>", source)


class _Loader(jinja2.BaseLoader):
    def __init__(self, folder: Path | None) -> None:
        self.folder = folder

    def get_source(self, environment: jinja2.Environment, template: str) -> tuple[str, str, None]:
        """The user's file where there is one; `default/NAME` is always ours, so that an override can build on it."""
        own = [self.folder / template] if self.folder else []
        for path in (*own, TEMPLATES / template.removeprefix("default/")):
            if path.is_file():
                return read_text(path), str(path), None
        raise jinja2.TemplateNotFound(template)


class _Compiled(jinja2.BytecodeCache):
    """Keeps compiled templates from one document to the next. Jinja checks each against its source."""

    def __init__(self) -> None:
        self.stored: dict[str, bytes] = {}

    def load_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        bucket.bytecode_from_string(self.stored.get(bucket.key, b""))

    def dump_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        self.stored[bucket.key] = bucket.bytecode_to_string()


@lru_cache(maxsize=2)
def _compiled(language: str) -> _Compiled:
    return _Compiled()


def template_names() -> list[str]:
    return sorted(path.relative_to(TEMPLATES).as_posix() for path in TEMPLATES.rglob("*") if path.is_file())


def check_folder(folder: Path) -> None:
    """Refuse a folder that overrides nothing: its files are surely misnamed."""
    if not any((folder / name).is_file() for name in template_names()):
        remedy = (
            "Name each file as the template that it replaces, such as tex/preamble.j2; --copy-templates writes all."
        )
        raise InputError("there is no template here", remedy, str(folder))


class Templates:
    """The templates of one document."""

    def __init__(self, language: str, folder: Path | None) -> None:
        self.language, self.folder = language, folder
        self.environment = jinja2.Environment(
            *("<%", "%>", "<<", ">>", "<#", "#>"),
            loader=_Loader(folder),
            extensions=[_Dollars, "jinja2.ext.do"],
            autoescape=True,
            finalize=jinja2.pass_context(lambda _, value: self.text(value)),
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            bytecode_cache=_compiled(language),
        )
        self.environment.filters.update(
            as_text=self.text,
            tidy=_tidy,
            upper_first=lambda text: Markup(text[:1].upper() + text[1:]),
            lower_first=lambda text: Markup(text[:1].lower() + text[1:]),
            numbered=lambda number, letter: f"{letter}_{number}",
            listed=self.listed,
            point=lambda x: f"{round(x, 1) + 0:g}",
            width=lambda latex: size_of(latex).width,
        )

    def text(self, value: object) -> Markup:
        """`value` as text in this format, unless it is markup already."""
        if isinstance(value, Markup):
            return value
        if self.language == "tex":
            return Markup(escape_tex(str(value)))
        return escape(re.sub(r"[\x00-\x08\x0e-\x1f\ud800-\udfff]", "", str(value)))

    def element(self, name: str, *arguments: Any) -> Markup:
        macro: Any = self.environment.globals[name]
        return Markup(macro(*arguments))

    def render(self, template: str, **names: Any) -> str:
        """A template of this format, which may use `names`, as may every template that it includes."""
        self.environment.globals.update(names, language=self.language)
        try:
            for library in (f"{self.language}/elements.j2", *_LIBRARIES):
                # Ours come first, so that a user's file need hold only the macros that it changes.
                overridden = self.folder is not None and (self.folder / library).is_file()
                for name in (f"default/{library}", library) if overridden else (library,):
                    exported = vars(self.environment.get_template(name).module)
                    self.environment.globals.update({k: v for k, v in exported.items() if not k.startswith("_")})
            text = self.environment.get_template(f"{self.language}/{template}").render()
        except Exception as error:
            frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename.endswith((".j2", ".css"))]
            users = [frame for frame in frames if TEMPLATES not in Path(frame.filename).parents]
            if not users or isinstance(error, InputError):
                raise
            cause = f"the template fails: {type(error).__name__}: {error}"
            raise InputError(
                cause, "Compare it with the one it replaces.", users[-1].filename, users[-1].lineno
            ) from None
        return re.sub(r"\n{3,}", "\n\n", re.sub(r"[ \t]+\n", "\n", text)).strip() + "\n"

    def listed(self, items: Iterable[object], last: str = " and ") -> Markup:
        """a, b and c."""
        texts = [self.text(item) for item in items]
        return (
            Markup(last).join([Markup(", ").join(texts[:-1]), texts[-1]]) if len(texts) > 1 else Markup("").join(texts)
        )


def _tidy(text: Markup) -> Markup:
    """One paragraph: no indentation and no empty line, however the template was laid out."""
    return Markup(re.sub(r"\s*\n\s*", "\n", str(text)).strip())
