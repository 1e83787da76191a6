"""Puts each compartment in a cell of a grid, so that arrows are short, run rightwards and seldom cross.

A layered start is improved by threshold accepting (Dueck and Scheuer, 1990), with whole-number costs and a fixed
seed. Layered layouts alone suit these graphs badly: strata with migration want rows, and long chains must wrap.
"""

from __future__ import annotations

import random
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal

import networkx

from compartmental.report.diagram.geometry import segments_cross

#: A column, and a row counted in halves, so that a compartment can face the gap between two others.
Cell = tuple[int, int]
Link = tuple[int, int]
_Way = Literal["forward", "back", "both"]

_CROSSING, _THROUGH, _LEFTWARDS = 90, 110, 45
_MOST_COMPARISONS = 600_000


def arrange(names: Sequence[str], arrows: Sequence[tuple[str, str]], columns: int) -> dict[str, Cell]:
    """A cell for each name. Where two arrows oppose each other, the earlier one is meant to run rightwards."""
    graph = networkx.Graph()
    graph.add_nodes_from(names)
    graph.add_edges_from(arrows)
    groups = [[name for name in names if name in group] for group in networkx.connected_components(graph)]
    cells: dict[str, Cell] = {}
    left = top = bottom = 0
    for group in groups:
        index = {name: number for number, name in enumerate(group)}
        placed = _place(len(group), tuple((index[a], index[b]) for a, b in arrows if a in index), columns)
        width = max(x for x, _ in placed) + 1
        # A few populations read best one under another; many would not fit on the page that way.
        if len(groups) <= 4 or left + width > columns:
            left, top = 0, bottom
        cells.update({name: (left + x, top + y) for name, (x, y) in zip(group, placed, strict=True)})
        left, bottom = left + width, max(bottom, top + max(y for _, y in placed) + 2)
    return cells


@lru_cache(maxsize=64)
def _place(count: int, arrows: tuple[Link, ...], columns: int) -> list[Cell]:
    forward = networkx.DiGraph()
    forward.add_nodes_from(range(count))
    links: dict[Link, _Way] = {}
    for a, b in arrows:
        if (a, b) not in links and (b, a) not in links:
            closes_cycle = networkx.has_path(forward, b, a)
            links[a, b] = "both" if (b, a) in arrows else "back" if closes_cycle else "forward"
            if not closes_cycle:
                forward.add_edge(a, b)
    start = _Placement(_layered(forward, columns), links, columns)
    effort = _MOST_COMPARISONS // (1 + (len(links) + count) * (1 + 4 * len(links) // count))
    steps = min(250 * count, effort)
    tries = [start.improved(seed, steps, heat) for seed, heat in enumerate((10, 80, 140, 200)[: effort // steps + 1])]
    best = min((placement.straightened() for placement in (start, *tries)), key=_Placement.total).cells
    # Of a picture and its mirror image, take the one with the earlier compartments on top.
    if sum((2 * node + 1 - count) * y for node, (_, y) in enumerate(best)) < 0:
        best = [(x, -y) for x, y in best]
    used, top = sorted({x for x, _ in best}), min(y for _, y in best)
    return [(used.index(x), y - top) for x, y in best]


def _layered(forward: networkx.DiGraph, columns: int) -> list[Cell]:
    """Each compartment one column after its sources, turning back at the edge of the page."""
    layers = [sorted(layer) for layer in networkx.topological_generations(forward)]
    cells: dict[int, Cell] = {}
    middle = 0
    for band, first in enumerate(range(0, len(layers), columns)):
        tallest = max(map(len, layers[first : first + columns]))
        middle += tallest
        for offset, layer in enumerate(layers[first : first + columns]):
            x = columns - 1 - offset if band % 2 else offset
            cells.update({node: (x, middle + 2 * row + 1 - len(layer)) for row, node in enumerate(layer)})
        middle += tallest
    return [cells[node] for node in range(len(cells))]


class _Placement:
    def __init__(self, cells: list[Cell], links: dict[Link, _Way], columns: int) -> None:
        self.cells, self.links, self.columns = cells, links, columns
        self.touching = [[link for link in links if node in link] for node in range(len(cells))]

    def total(self) -> int:
        rows = max(y for _, y in self.cells) - min(y for _, y in self.cells)
        return self._cost(range(len(self.cells))) + 9 * rows

    def improved(self, seed: int, steps: int, heat: int) -> _Placement:
        other, draw = _Placement(list(self.cells), self.links, self.columns), random.Random(seed).random
        cells = other.cells
        for step in range(steps):
            node = int(draw() * len(cells))
            near = self.touching[node]
            x, y = cells[sum(near[int(draw() * len(near))]) - node if near and draw() < 0.5 else node]
            cell = (x + int(draw() * 3) - 1, y + int(draw() * 5) - 2)
            blocking = [n for n, (u, v) in enumerate(cells) if n != node and u == cell[0] and abs(v - cell[1]) < 2]
            if not 0 <= cell[0] < self.columns or len(blocking) > 1:
                continue
            moved, old = [node, *blocking], list(cells)
            before = other._cost(moved)
            cells[node] = cell
            for pushed in blocking:
                cells[node], cells[pushed] = old[pushed], old[node]
            if other._cost(moved) - before > max(0, heat - heat * 5 * step // (4 * steps)):
                cells[:] = old
        return other

    def straightened(self) -> _Placement:
        """Slides columns up or down together, which no move of a single node can do."""
        best = self
        for first in range(1, max(x for x, _ in self.cells) + 1):
            slid = ([(x, y + step * (x >= first)) for x, y in best.cells] for step in (0, 1, -1, 2, -2))
            best = min((_Placement(cells, self.links, self.columns) for cells in slid), key=_Placement.total)
        return best

    def _cost(self, moved: Sequence[int]) -> int:
        """The part of the cost that depends on where the nodes `moved` are."""
        cells, cost = self.cells, 0
        own = list(dict.fromkeys(link for node in moved for link in self.touching[node]))
        rest = [link for link in self.links if link not in own]
        for number, link in enumerate(own):
            a, b = cells[link[0]], cells[link[1]]
            dx, dy = b[0] - a[0], b[1] - a[1]
            cost += _CROSSING * sum(segments_cross(a, b, cells[c], cells[d]) for c, d in (*own[:number], *rest))
            if self.links[link] == "back" and not dy:  # It is bowed over its row, as waning immunity always is.
                cost += 16 + 10 * abs(dx)
                continue
            cost += 16 * abs(dx) + 5 * dx * dx + 4 * dy * dy + (5 if dx and dy else 0)
            if dx <= 0:
                cost += (_LEFTWARDS if dx else 34) if self.links[link] == "forward" else 4 if dx else 10
            cost += _THROUGH * sum(_in_the_way(a, b, cell) for cell in cells)
        straight = [(cells[c], cells[d]) for c, d in rest if self.links[c, d] != "back" or cells[c][1] != cells[d][1]]
        return cost + _THROUGH * sum(_in_the_way(a, b, cells[node]) for a, b in straight for node in moved)


def _in_the_way(a: Cell, b: Cell, cell: Cell) -> bool:
    if a[0] == b[0]:
        return cell[0] == a[0] and (cell[1] - a[1]) * (cell[1] - b[1]) < 0
    if (cell[0] - a[0]) * (cell[0] - b[0]) >= 0:
        return False
    return 3 * abs((cell[1] - a[1]) * (b[0] - a[0]) - (b[1] - a[1]) * (cell[0] - a[0])) <= 2 * abs(b[0] - a[0])
