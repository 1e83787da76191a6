"""A document replaces only an earlier version of itself. Any other file in its place is kept under a new name."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count
from pathlib import Path

_KINDS = ("audit", "appendix")
_MARKS = {".tex": "% compartmental: {}", ".html": "<!-- compartmental: {} -->"}
_HEAD_BYTES = 4096


def marked(text: str, path: Path, kind: str) -> str:
    """`text` with a comment that names its kind. That is the second line, since a first can have a meaning."""
    first, _, rest = text.partition("\n")
    return f"{first}\n{_MARKS[path.suffix].format(kind)}\n{rest}"


def make_room(path: Path, kind: str, with_pdf: bool) -> Iterator[tuple[Path, Path]]:
    """Rename what a document of this kind at `path`, and its PDF, would destroy. Gives each old and new name."""
    found = _kind_of(path)
    if found == kind:
        return
    files = [path, path.with_suffix(".pdf")] if path.suffix == ".tex" and (found or with_pdf) else [path]
    for file in filter(Path.is_file, files):
        tags = (f"old-{number}" if number > 1 else "old" for number in count(1))
        tag = found or next(tag for tag in tags if not file.with_suffix(f".{tag}{file.suffix}").exists())
        yield file, file.replace(file.with_suffix(f".{tag}{file.suffix}"))


def _kind_of(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        lines = file.read(_HEAD_BYTES).decode(errors="replace").splitlines()
    return next((kind for kind in _KINDS if _MARKS[path.suffix].format(kind) in lines), None)
