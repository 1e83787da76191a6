"""Numbers as spreadsheets write them: with a decimal point or comma, and with thousands set apart."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

from compartmental.errors import InputError

_MISSING = {"", "-", "--", "—", ".", "..", "...", "?", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "missing"}
_SPACED = re.compile(r"(?<=[0-9])[ '’](?=[0-9]{3}(?![0-9]))")
_NUMBER = re.compile(r"[-+]?(?:[0-9][0-9.,]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
#: 1.234 and 1,234 are each a little over one in some countries, and over a thousand in others.
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_OTHER = {".": ",", ",": "."}


def _plain(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-").strip()
    # A spreadsheet marks a number that it holds as text in one of these two ways.
    text = re.sub(r'^="(.*)"$', r"\1", text).removeprefix("'")
    return _SPACED.sub("", text)


def is_missing(cell: str) -> bool:
    return _plain(cell).lower() in _MISSING


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(_plain(cell)) is not None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that these cells show, or None if they show neither or both."""
    shown = set()
    for text in map(_plain, cells):
        marks = re.findall("[.,]", text)
        if marks and _NUMBER.fullmatch(text) and not _EITHER.fullmatch(text):
            shown.add(_OTHER[marks[-1]] if marks.count(marks[-1]) > 1 else marks[-1])
    return shown.pop() if len(shown) == 1 else None


def mark_of_counts(cells: Sequence[str]) -> str | None:
    """Among whole numbers of which just those from 1000 up hold a mark, as in 950 and 1.200, it sets off thousands."""
    texts = [_plain(cell) for cell in cells]
    bare = [text for text in texts if text.isdigit() and text != "0"]
    marks = {text[-4] for text in texts if _EITHER.fullmatch(text)}
    return _OTHER[marks.pop()] if len(marks) == 1 and bare and max(map(len, bare)) <= 3 else None


def read_number(cell: str, mark: str | None) -> float:
    """The number in `cell`, in a file whose decimal mark is `mark`, or is not known."""
    text = _plain(cell)
    if mark is None and _EITHER.fullmatch(text):
        raise InputError(
            f"{cell!r} could be {re.sub('[.,]', '', text)} or {float(text.replace(',', '.')):g}",
            "Save the file without thousands separators, and counts without decimals.",
        )
    mark = decimal_mark([text]) or mark or "."
    point, group = re.escape(mark), re.escape(_OTHER[mark])
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{2,3}})*{group}[0-9]{{3}}"
    if _NUMBER.fullmatch(text) and re.fullmatch(rf"[-+]?(?:{whole})(?:{point}[0-9]*)?(?:[eE].*)?", text):
        value = float(text.replace(_OTHER[mark], "").replace(mark, "."))
        if math.isfinite(value):
            return value
    raise InputError(f"{cell[:40]!r} is not a number", "Write a number, or leave the cell empty if it is missing.")
