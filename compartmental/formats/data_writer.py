"""Writes tables as CSV that a spreadsheet reads as it was meant."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence

#: What a spreadsheet would take for a formula, a number or a date.
_NOT_TEXT = re.compile(r"\s*[-=+@＝＋－＠].*|[\t\r\n].*|[0-9.,][0-9.,:/eE%+-]*", re.DOTALL)


def csv_text(rows: Iterable[Sequence[str | float | None]]) -> str:
    """Numbers keep 12 figures; None and what is not finite leave the cell empty; text stays text."""
    buffer = io.StringIO()
    # With both characters in the terminator, the writer quotes a cell that holds either.
    csv.writer(buffer, lineterminator="\r\n").writerows(map(_cell, row) for row in rows)
    return buffer.getvalue().replace("\r\n", "\n")


def _cell(value: str | float | None) -> str:
    if isinstance(value, str):
        # A spreadsheet that splits at semicolons or tabs starts a new cell after each.
        text = re.sub(r"(?<=[;\t])(?=\s*[-=+@])", "'", value)
        return f"'{text}" if _NOT_TEXT.fullmatch(text) else text
    return f"{value:.12g}" if value is not None and math.isfinite(value) else ""
