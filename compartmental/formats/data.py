"""Reads counts over time from a CSV file, as spreadsheets save it."""

from __future__ import annotations

import csv
import io
import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from compartmental.errors import InputError
from compartmental.formats.data_numbers import decimal_mark, is_missing, is_number, mark_of_counts, read_number
from compartmental.formats.text import read_text
from compartmental.model.names import normalise, unknown

_DELIMITERS = ",;\t| "


@dataclass(frozen=True)
class Counts:
    #: Increasing, on the file's own clock.
    times: tuple[float, ...]
    #: By the model's names. None is a missing count.
    columns: Mapping[str, tuple[int | None, ...]]
    #: The heading of the first column.
    clock: str
    #: The text above the header. It goes wherever the data go, so that synthetic data stay labelled.
    title: str
    path: str


class _Row(NamedTuple):
    line: int
    cells: list[str]


def read_counts(path: str | os.PathLike[str], known: Collection[str]) -> Counts:
    """The counts in a file whose first column is time and whose others are among `known`, or an InputError."""
    try:
        return _read(read_text(path), known, str(path))
    except InputError as error:
        raise error.at(str(path)) from None


def _read(text: str, known: Collection[str], path: str) -> Counts:
    delimiter, above, header, body = _find_table(text, known)
    clock, *headings = header.cells
    if clock in known and clock.lower() not in ("t", "time"):
        raise InputError(f"the first column is {clock!r}, not time", "Put the times first.", line=header.line)
    names = {place: _column(heading, known, header.line) for place, heading in enumerate(headings, 1) if heading}
    for name in names.values():
        if list(names.values()).count(name) > 1:
            raise InputError(f"two columns hold {name}", "Keep one of them.", line=header.line)

    body = [row for row in body if row.cells != header.cells and not _is_comment(row.cells)]
    while body and _is_footer(body[-1].cells, delimiter):
        body.pop()
    mark = decimal_mark(cell for row in body for cell in row.cells) or ("." if delimiter == "," else None)
    count_mark = mark or mark_of_counts([cell for row in body for cell in row.cells[1:]])
    records = sorted((_record(row, names, mark, count_mark) for row in body), key=lambda record: record[:2])
    for (time, first, _), (next_time, line, _) in pairwise(records):
        if time == next_time:
            raise InputError(f"the time {time:g} is also on line {first}", "Keep one row for each time.", line=line)
    columns = {name: tuple(counts[name] for _, _, counts in records) for name in names.values()}
    columns = {name: counts for name, counts in columns.items() if any(count is not None for count in counts)}
    if not columns:
        raise InputError("there are no counts under the header", "Fill in at least one.", line=header.line)
    joint = {",": ", ", ";": "; "}.get(delimiter, " ")
    title = " ".join(" ".join(joint.join(filter(None, row.cells)).lstrip("# ") for row in above).split())
    return Counts(tuple(time for time, _, _ in records), columns, _printable(clock) or "t", _printable(title), path)


def _printable(text: str) -> str:
    return "".join(character for character in text if character.isprintable())


def _rows(text: str, delimiter: str) -> list[_Row]:
    """The rows that hold anything, without the empty cells to their right."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for cells in reader:
            cells = [cell.strip().strip("\u200b\ufeff") for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append(_Row(reader.line_num, cells))
    except csv.Error as error:
        raise InputError(f"this is not CSV: {error}", "Look for an unclosed quote.", line=reader.line_num) from None
    return rows


def _find_table(text: str, known: Collection[str]) -> tuple[str, list[_Row], _Row, list[_Row]]:
    """The delimiter, the rows above the header, the header, and the rows below it.

    The header is the row that names most of the model's quantities; failing that, the first with a number under it.
    """
    declared = re.match(r'"?sep=(.)"?.*', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text
    keys = {_key(name) for name in known}
    best: tuple[tuple[int, bool], str, list[_Row], int] | None = None
    for delimiter in [declared[1]] if declared and declared[1] in _DELIMITERS else _DELIMITERS:
        rows = _rows(text, delimiter)
        for place, (row, below) in enumerate(pairwise([*rows[:200], _Row(0, [""])])):
            filled = [cell for cell in row.cells if cell]
            numbers_below = any(map(is_number, below.cells[1:]))
            if len(row.cells) < 2 or is_number(filled[0]):
                continue
            named = sum(_key(cell) in keys for cell in row.cells[1:])
            # Any prose splits at spaces, and may well hold a name such as I or A.
            if delimiter == " " and not (len(below.cells) == len(row.cells) and is_number(below.cells[0])):
                continue
            if (named or numbers_below) and (best is None or (named, numbers_below) > best[0]):
                best = ((named, numbers_below), delimiter, rows, place)
    if best is None:
        example = ",".join(["t", *list(known)[:2]])
        raise InputError("no header with counts under it was found", f"Begin the table with a row such as {example}.")
    _, delimiter, rows, place = best
    table = rows[place:]
    while all(len(row.cells) > 1 and not row.cells[0] for row in table[:2]):
        table = [_Row(row.line, row.cells[1:] if not row.cells[0] else row.cells) for row in table]
    return delimiter, rows[:place], table[0], table[1:]


def _key(heading: str) -> str:
    return re.sub(r"[\s_]", "", normalise(heading)).casefold()


def _column(heading: str, known: Collection[str], line: int) -> str:
    if normalise(heading) in known:
        return normalise(heading)
    matches = [name for name in known if _key(name) == _key(heading)]
    if len(matches) > 1:
        raise InputError(
            f"the column {heading!r} could be {' or '.join(matches)}", "Spell it as the model does.", line=line
        )
    if not matches:
        remedy = "After time, each column is a compartment, a `let` name or incidence."
        raise unknown("column", heading, known, remedy).at(line=line)
    return matches[0]


def _is_comment(cells: list[str]) -> bool:
    """A spreadsheet's errors, such as #REF!, begin like a comment but stand where a time should."""
    return cells[0].startswith("#") and (len(cells) == 1 or not re.fullmatch(r"#+|#[A-Z/0]+[!?]?", cells[0]))


def _is_footer(cells: list[str], delimiter: str) -> bool:
    """A row of totals, or a remark with no count in it."""
    total = re.fullmatch(r"(grand )?(totals?|sum):?", cells[0].lower())
    counted = any(map(is_number, cells[:1] if delimiter == " " else cells))
    return bool(total) or not (counted or cells[0][:1].isdigit())


def _record(
    row: _Row, names: Mapping[int, str], time_mark: str | None, mark: str | None
) -> tuple[float, int, dict[str, int | None]]:
    if not is_number(row.cells[0]):
        raise InputError(
            f"the time {row.cells[0][:40]!r} is not a number" if row.cells[0] else "this row has no time",
            "Give times in the unit of the model's rates: a year such as 1990, or a number of days, but not a date.",
            line=row.line,
        )
    counts: dict[str, int | None] = dict.fromkeys(names.values())
    try:
        for place, cell in enumerate(row.cells[1:], 1):
            if is_missing(cell):
                continue
            if place not in names:
                raise InputError(
                    f"column {place + 1} holds {cell[:40]!r} but has no heading",
                    "Name the column or delete it. Between commas, a number cannot itself hold a comma.",
                )
            counts[names[place]] = _count(cell, names[place], mark)
        return read_number(row.cells[0], time_mark), row.line, counts
    except InputError as error:
        raise error.at(line=row.line) from None


def _count(cell: str, name: str, mark: str | None) -> int:
    try:
        value = read_number(cell, mark)
    except InputError as error:
        raise InputError(f"in column {name}, {error.cause}", error.remedy) from None
    if value < 0:
        raise InputError(f"the count {cell} in column {name} is negative", "Correct it, or leave the cell empty.")
    if not value.is_integer():
        raise InputError(
            f"the count {cell} in column {name} is not a whole number", "Give numbers of people, not rates or shares."
        )
    return int(value)
