"""Draws the arrows between placed boxes, and finds each label a place that touches nothing else."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from compartmental.report.diagram.geometry import Box, Curve, Point

#: The cost of one thing drawn over another. Everything that is merely ugly costs far less.
_CLASH = 10_000
_STUB = 19.0
_SWEEPS = 4


@dataclass(frozen=True)
class Arrow:
    """A missing end is the outside. `kind` is "transfer", "exchange" (both ways), "infection" or "production"."""

    source: str | None
    target: str | None
    kind: str
    label: str = ""


class Route(NamedTuple):
    curve: Curve
    label: Box | None
    #: How much less this route is liked than the arrow's first choice.
    dislike: int


class Routing(NamedTuple):
    routes: list[Route]
    #: How many arrows or labels lie over something, and how many more come uncomfortably close.
    clashing: int
    crowded: int


def route(boxes: Mapping[str, Box], arrows: Sequence[Arrow], labels: Sequence[Box | None]) -> Routing:
    """A route for each arrow, given the size of its label."""
    curves = _inner_curves(boxes, arrows)
    options = [
        _label_options(curves[number], label) if number in curves else _stub_options(arrow, boxes, label)
        for number, (arrow, label) in enumerate(zip(arrows, labels, strict=True))
    ]
    chosen = {number: Route(curve, None, 0) for number, curve in curves.items()}
    costs: dict[int, int] = {}
    for _ in range(_SWEEPS):
        before = dict(chosen)
        for number in sorted(range(len(arrows)), key=lambda number: number not in curves):
            others = [other for key, other in chosen.items() if key != number]
            ends = (arrows[number].source, arrows[number].target)
            costs[number] = _CLASH * _CLASH
            for option in options[number]:
                if option.dislike < costs[number]:
                    cost = _cost(option, number not in curves, ends, boxes, others)
                    if cost < costs[number]:
                        chosen[number], costs[number] = option, cost
        if chosen == before:
            break
    routes = [chosen[number] for number in range(len(arrows))]
    final = [
        _cost(
            own._replace(dislike=0), n not in curves, (arrow.source, arrow.target), boxes, routes[:n] + routes[n + 1 :]
        )
        for n, (arrow, own) in enumerate(zip(arrows, routes, strict=True))
    ]
    return Routing(routes, sum(cost >= _CLASH for cost in final), sum(35 <= cost < _CLASH for cost in final))


def _inner_curves(boxes: Mapping[str, Box], arrows: Sequence[Arrow]) -> dict[int, Curve]:
    """Arrows between compartments: straight where they can be, else bowed around whatever is in the way."""
    ends = {n: (a.source, a.target) for n, a in enumerate(arrows) if a.source and a.target}
    options = {
        number: _bows(source, target, boxes, sum({source, target} == set(pair) for pair in ends.values()) > 1)
        for number, (source, target) in ends.items()
    }
    for number, pair in ends.items():
        if any(earlier < number and ends[earlier] == pair for earlier in ends):
            # The second arrow of two that go the same way must leave room for the label of the first.
            middle = boxes[pair[0]].centre.towards(boxes[pair[1]].centre, 0.5)
            options[number] = [(cost, c) for cost, c in options[number] if c.at(0.5).distance(middle) > 30]
    shortest_first = sorted(ends, key=lambda n: boxes[ends[n][0]].centre.distance(boxes[ends[n][1]].centre))
    curves: dict[int, Curve] = {}
    for number in shortest_first * 2:
        others = [curve for key, curve in curves.items() if key != number]
        least = _CLASH * _CLASH
        for dislike, curve in options[number]:
            if dislike < least and (cost := dislike + sum(_tangle(curve, other) for other in others)) < least:
                least, curves[number] = cost, curve
    return curves


def _bows(source: str, target: str, boxes: Mapping[str, Box], paired: bool) -> list[tuple[int, Curve]]:
    start, end = boxes[source].centre, boxes[target].centre
    left, bows = start.normal(end), []
    shift = 4.0 if paired else 0.0
    for bow in (0, 14, -14, 26, -26, 38, -38, 52, -52, 70, -70, 95, -95):
        control = start.towards(end, 0.5).moved(left, 2 * bow + shift)
        curve = Curve(start.moved(left, shift), control, end.moved(left, shift))
        curve = curve.between(boxes[source], boxes[target], 1.0)
        blocked = sum(
            _CLASH * curve.touches(box, 2) + 150
            for name, box in boxes.items()
            if name not in (source, target) and curve.touches(box, 10)
        )
        bows.append((blocked + (20 + abs(bow) + 3 * (bow * left.y > 0) if bow else 0), curve))
    return sorted(bows, key=lambda option: option[0])


def _tangle(one: Curve, other: Curve) -> int:
    if not one.bounds.overlaps(other.bounds, 6):
        return 0
    shared = len(one.cells & other.cells)
    return 90 * one.crosses(other) + 25 * max(0, shared - 2) + 40 * (one.end.distance(other.end) < 5)


def _label_options(curve: Curve, label: Box | None) -> list[Route]:
    if label is None:
        return [Route(curve, None, 0)]
    options = []
    for step, t in enumerate((0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82)):
        left = curve.normal(t)
        for side in (left, Point(-left.x, -left.y)):
            below_or_left = side.y > 0.05 or (side.y > -0.05 and side.x < 0)
            options.append(Route(curve, label.beside(curve.at(t), side, 2.5), 4 * step + 3 * below_or_left))
    return options


def _stub_options(arrow: Arrow, boxes: Mapping[str, Box], label: Box | None) -> list[Route]:
    """Short arrows from or to the outside: births arrive from the left, and deaths leave downwards, where they can."""
    box, slant = boxes[arrow.source or arrow.target or ""], 0.7071
    up, down, left, right = Point(0, -1), Point(0, 1), Point(-1, 0), Point(1, 0)
    corners = [Point(slant, slant), Point(-slant, slant), Point(slant, -slant), Point(-slant, -slant)]
    ways = [down, up, right, left, *corners] if arrow.source else [left, up, down, right, *corners[::-1]]
    options = []
    for rank, way in enumerate(ways):
        inset = 0.6 if way.x and way.y else 0.0
        edge = Point(
            box.x + ((way.x > 0) - (way.x < 0)) * (box.width / 2 - inset),
            box.y + ((way.y > 0) - (way.y < 0)) * (box.height / 2 - inset),
        )
        tip = edge.moved(way, _STUB)
        start, end = (edge, tip) if arrow.source else (tip, edge.moved(way, 1))
        curve, dislike = Curve(start, start.towards(end, 0.5), end), 12 * rank
        if label is None:
            options.append(Route(curve, None, dislike))
            continue
        normal, middle = edge.normal(tip), edge.towards(tip, 0.6)
        beyond = label.beside(tip, Point(0, 1 if way.y > 0 else -1) if way.y else way, 2)
        options += [
            Route(curve, beyond, dislike),
            Route(curve, label.beside(middle, normal, 3.5), dislike + 5),
            Route(curve, label.beside(middle, Point(-normal.x, -normal.y), 3.5), dislike + 6),
            Route(curve, label.beside(tip, Point(1 if way.x > 0 else -1, 0), 3), dislike + 8),
        ]
    return options


def _cost(
    option: Route, stub: bool, ends: tuple[str | None, str | None], boxes: Mapping[str, Box], others: Sequence[Route]
) -> int:
    curve, label, cost = option
    for name, box in boxes.items():
        if label and label.overlaps(box, 6):
            cost += _CLASH if label.overlaps(box, 2) else 10 if name in ends else 40
        if name not in ends and curve.touches(box, 12):
            cost += _CLASH if curve.touches(box, 2) else 150
    if label and curve.touches(label, 1):
        cost += _CLASH
    for other in others:
        if stub and curve.bounds.overlaps(other.curve.bounds, 7):
            gap = min(point.distance(near) for point in curve.points[2:-1] for near in other.curve.points)
            cost += 1500 if gap < 3.5 else 120 if gap < 8 else 0
        if stub and other.label and curve.touches(other.label, 7):
            cost += _CLASH if curve.touches(other.label, 1.5) else 45
        # A label near another arrow could be read as that arrow's.
        if label and other.curve.touches(label, 6.5):
            cost += _CLASH if other.curve.touches(label, 1.5) else 200 if other.curve.touches(label, 4) else 45
        if label and other.label and label.overlaps(other.label, 7):
            cost += _CLASH if label.overlaps(other.label, 2) else 35
    return cost
