"""From arrows to a finished layout that fits the page. Labels are shortened, then dropped, rather than let clash."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate

from compartmental.report.diagram.geometry import Box
from compartmental.report.diagram.grid import Cell, arrange
from compartmental.report.diagram.routing import Arrow, Route, route
from compartmental.report.measure import size_of

#: Labels are set at 8 pt, whose letters are wider than 10 pt ones scaled down.
_LABEL_SCALE = 0.86
_SMALLEST_SCALE = 0.78
_TALLEST = 560.0
_SPREADS = (1.0, 1.2, 1.45, 1.75, 2.1)
#: With more clashes than this, spreading the boxes never clears them all.
_HOPELESS = 14
_MOST_COMPARTMENTS, _MOST_ARROWS, _MOST_LABELS = 64, 170, 110


@dataclass(frozen=True)
class Diagram:
    boxes: Mapping[str, Box]
    arrows: Sequence[tuple[Arrow, Route]]
    bounds: Box
    labelled: bool


def lay_out(symbols: Mapping[str, str], arrows: Sequence[Arrow], room: float) -> Diagram | None:
    """The diagram of compartments (name to LaTeX) and arrows, or None if its labels cannot be kept clear."""
    labelled = any(arrow.label for arrow in arrows)
    if len(symbols) > _MOST_COMPARTMENTS or len(arrows) > (_MOST_LABELS if labelled else _MOST_ARROWS):
        return None
    inner = sorted((a for a in arrows if a.source and a.target), key=lambda a: a.kind != "infection")
    links = [(a.source or "", a.target or "") for a in inner]
    links += [(a.target or "", a.source or "") for a in inner if a.kind == "exchange"]
    labels = [_label_box(arrow.label) for arrow in arrows]
    width = max(26.0, *(size_of(symbol).width + 12 for symbol in symbols.values()))
    columns = 7 if labelled else 8
    while columns:
        cells = arrange(list(symbols), links, columns)
        clear: list[tuple[int, Diagram]] = []
        for step, spread in enumerate(_SPREADS):
            boxes = _boxes(cells, arrows, labels, width, spread)
            if _extent(boxes, []).width * _SMALLEST_SCALE > room:
                break
            routes, clashing, crowded = route(boxes, arrows, labels)
            bounds = _extent(boxes, routes)
            if bounds.width * _SMALLEST_SCALE > room or bounds.height * _SMALLEST_SCALE > _TALLEST:
                break
            if clashing > _HOPELESS:
                return None
            if not clashing:
                # A larger picture must be worth its size.
                clear.append((crowded + step, Diagram(boxes, list(zip(arrows, routes, strict=True)), bounds, labelled)))
                if crowded <= 1 or len(clear) == 3:
                    break
        if clear:
            return min(clear, key=lambda scored: scored[0])[1]
        if step > 1:
            return None
        columns = max(x for x, _ in cells.values())
    return None


def _label_box(latex: str) -> Box | None:
    size = size_of(latex) if latex else None
    return size and Box(0, 0, _LABEL_SCALE * size.width + 1, _LABEL_SCALE * size.height + 1.5)


def _boxes(
    cells: Mapping[str, Cell], arrows: Sequence[Arrow], labels: Sequence[Box | None], width: float, spread: float
) -> dict[str, Box]:
    """Each gap between columns is as wide as the labels that must fit into it."""
    gaps = [44.0 if any(labels) else 34.0] * max(x for x, _ in cells.values())
    for arrow, label in zip(arrows, labels, strict=True):
        if arrow.source and arrow.target and label:
            (left, y), (right, other_y) = sorted((cells[arrow.source], cells[arrow.target]))
            if right == left + 1:
                gaps[left] = max(gaps[left], label.width + 16 if y == other_y else 0.6 * label.width + 24)
            elif right == left:
                for gap in range(max(left - 1, 0), min(left + 1, len(gaps))):
                    gaps[gap] = max(gaps[gap], 2 * label.width + 22 - width)
    xs = [0.0, *accumulate(width + gap * spread for gap in gaps)]
    half_row = (37.0 if any(labels) else 28.0) * spread
    return {name: Box(xs[x], y * half_row, width, 22.0) for name, (x, y) in cells.items()}


def _extent(boxes: Mapping[str, Box], routes: Sequence[Route]) -> Box:
    parts = [*boxes.values(), *(r.curve.bounds for r in routes), *(r.label for r in routes if r.label)]
    tight = Box.around(corner for part in parts for corner in part.corners())
    return tight._replace(width=tight.width + 8, height=tight.height + 8)
