"""The console, and the few shapes in which everything is printed. Users' text is never read as markup."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

VERDICT_STYLES = {"proved": "green", "equivalent": "cyan", "refuted": "bold red", "undecided": "yellow"}
_FORMULA_STYLE = "cyan"
#: Stands for a space while lines are wrapped, where a formula should not break. rich breaks at a no-break space.
_GLUE = "\ue000"
_UNBROKEN = re.compile(r"\([^()]{1,28}\)|[-+] ")
#: Stands, with a space, where a long product may break.
_JOINT = "\ue001"
_BREAKABLE = re.compile(r"(?<=\))(?=[*/]\()|(?<=\)\))(?=[*/])")
_LONGEST_UNBROKEN = 28

Row = tuple[str | Text, RenderableType]


def make_console(**settings: Any) -> Console:
    return Console(markup=False, highlight=False, emoji=False, **settings)


def plain(text: str, style: str = "") -> Text:
    """`text` without the control characters by which a file could command a terminal."""
    return Text("".join(letter if letter.isprintable() else " " for letter in text), style=style, overflow="fold")


def formula(text: str) -> Text:
    shown = plain(text)
    shown.stylize(_FORMULA_STYLE)
    return shown


def prose(sentence: str, style: str = "") -> Text:
    """A sentence whose formulas stand between backticks."""
    pieces = [formula(piece) if index % 2 else plain(piece) for index, piece in enumerate(sentence.split("`"))]
    return Text.assemble(*pieces, style=style, overflow="fold")


def lines(items: Iterable[Text]) -> Text:
    return Text("\n", overflow="fold").join(items)


def print_heading(console: Console, text: str) -> None:
    console.print()
    console.print(plain(text, "bold underline"))


def print_indented(console: Console, content: RenderableType, indent: int = 2) -> None:
    """Print without the spaces with which a layout pads its lines."""
    for segments in console.render_lines(Padding(_glued(content), (0, 0, 0, indent), expand=False), pad=False):
        line = Text.assemble(*((_unglued(segment.text), segment.style or "") for segment in segments))
        line.rstrip()
        console.print(line, soft_wrap=True)


def _glued(content: RenderableType) -> RenderableType:
    if not isinstance(content, Text):
        return content
    edges = sorted({edge for span in content.spans if span.style == _FORMULA_STYLE for edge in span[:2]})
    glued = content.blank_copy()
    for piece in content.divide(edges):
        if any(span.style == _FORMULA_STYLE for span in piece.spans):
            text = _UNBROKEN.sub(lambda found: found[0].replace(" ", _GLUE), piece.plain)
            text = text.replace(" ", _GLUE) if len(text) <= _LONGEST_UNBROKEN else _BREAKABLE.sub(f"{_JOINT} ", text)
            piece = Text(text, style=_FORMULA_STYLE)
        glued.append_text(piece)
    return glued


def _unglued(text: str) -> str:
    return re.sub(f"{_JOINT} ?", "", text).replace(_GLUE, " ")


def print_rows(console: Console, rows: Sequence[Row], indent: int = 2) -> None:
    """Labels on the left, and what they label wrapped on the right."""
    grid = Table.grid(padding=(0, 2))
    grid.add_column(max_width=24, overflow="fold")
    grid.add_column(overflow="fold")
    for label, content in rows:
        grid.add_row(plain(label, "dim") if isinstance(label, str) else label, _glued(content))
    if rows:
        print_indented(console, grid, indent)


def print_table(console: Console, headers: Sequence[str], rows: Iterable[Sequence[Text]], keep: str = "") -> None:
    """`keep` names a column that is never wrapped."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header in headers:
        table.add_column(plain(header), overflow="fold", no_wrap=header == keep)
    for row in rows:
        table.add_row(*row)
    print_indented(console, table)


def print_sentences(console: Console, sentences: Iterable[str]) -> None:
    print_rows(console, [("-", prose(sentence)) for sentence in sentences])
