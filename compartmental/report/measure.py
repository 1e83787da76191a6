"""How large TeX will set a formula, estimated without TeX, so that reports can be laid out where there is none."""

from __future__ import annotations

from functools import lru_cache
from itertools import zip_longest
from typing import NamedTuple
from xml.etree.ElementTree import Element

from compartmental.report.mathml import read_mathml, text_of

#: Widths in Computer Modern at 10 pt, with the space that TeX puts around operators.
_WIDTHS = {
    character: width
    for width, characters in {
        2.8: "l.\u00a0",
        3.5: "itι|",
        4.2: "ϵ()[]",
        4.5: "bcejqrsδξε,",
        5.0: "dgopvyzIζηθρτ0123456789*/{}",
        5.5: "afkuxγνυ",
        6.0: "hnJβκλμπσϕ",
        6.5: "SΦαχω",
        7.0: "LTΓΛΥΨψ",
        9.0: "mHKNXΠ",
        10.5: "MW",
        12.2: "+−×±",
        13.4: "=<>≤≥≠≈∈",
        15.6: "→",
    }.items()
    for character in characters
}
_OTHER_WIDTH = 8.0
_SCRIPT = 0.8


class Size(NamedTuple):
    """In points, for 10 pt type."""

    width: float
    height: float


@lru_cache(maxsize=16384)
def size_of(latex: str) -> Size:
    """The size of `latex` in display style."""
    return _size(read_mathml(latex))


def _size(element: Element) -> Size:
    parts = [_size(child) for child in element]
    widest, tallest = max((p.width for p in parts), default=0.0), max((p.height for p in parts), default=10.0)
    match element.tag:
        case "mfrac":
            return Size(widest + 2.4, parts[0].height + parts[1].height + 3)
        case "msub" | "msup" | "msubsup":
            return Size(parts[0].width + _SCRIPT * max(p.width for p in parts[1:]) + 0.5, tallest)
        case "mover" | "munder":
            return Size(parts[0].width, tallest)
        case "mtable":
            cells = [[_size(cell).width for cell in row] for row in element]
            columns = zip_longest(*cells, fillvalue=0.0)
            return Size(sum(int(max(column)) + 11 for column in columns) + 2, 14.0 * len(cells))
        case "mspace":
            return Size(10 * float(element.get("width", "0").rstrip("abcdefghijklmnopqrstuvwxyz") or 0), 0)
    width = 0.0
    # Added one by one because `sum` rounds differently from Python 3.12 on, and a layout must not.
    for part in [*(p.width for p in parts), *(_WIDTHS.get(character, _OTHER_WIDTH) for character in text_of(element))]:
        width += part
    if element.tag in ("msqrt", "mroot"):
        return Size(width + 10, tallest + 2)
    if len(parts) > 1 and element[0].get("fence"):
        width += 7.5 if tallest > 20 else 1.5
    return Size(width, tallest)
