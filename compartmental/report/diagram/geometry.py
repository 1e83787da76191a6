"""Boxes and curves on the page, in points, with y pointing down.

Only arithmetic and square roots are used: they round alike on every machine, so a layout is the same everywhere.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple


class Point(NamedTuple):
    x: float
    y: float

    def towards(self, other: Point, fraction: float) -> Point:
        return Point(self.x + fraction * (other.x - self.x), self.y + fraction * (other.y - self.y))

    def moved(self, direction: Point, distance: float) -> Point:
        return Point(self.x + distance * direction.x, self.y + distance * direction.y)

    def distance(self, other: Point) -> float:
        return math.sqrt((other.x - self.x) * (other.x - self.x) + (other.y - self.y) * (other.y - self.y))

    def normal(self, other: Point) -> Point:
        """The unit vector to the left of the way from here to `other`."""
        length = self.distance(other) or 1.0
        return Point((other.y - self.y) / length, (self.x - other.x) / length)


class Box(NamedTuple):
    """`x` and `y` are the centre."""

    x: float
    y: float
    width: float
    height: float

    @property
    def centre(self) -> Point:
        return Point(self.x, self.y)

    @classmethod
    def around(cls, points: Iterable[Point]) -> Box:
        xs, ys = zip(*points, strict=True)
        return cls((min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2, max(xs) - min(xs), max(ys) - min(ys))

    def corners(self) -> tuple[Point, Point]:
        half = Point(self.width / 2, self.height / 2)
        return self.centre.moved(half, -1), self.centre.moved(half, 1)

    def holds(self, point: Point, margin: float = 0) -> bool:
        return abs(point.x - self.x) < self.width / 2 + margin and abs(point.y - self.y) < self.height / 2 + margin

    def overlaps(self, other: Box, margin: float = 0) -> bool:
        return (
            abs(other.x - self.x) < (self.width + other.width) / 2 + margin
            and abs(other.y - self.y) < (self.height + other.height) / 2 + margin
        )

    def beside(self, point: Point, direction: Point, gap: float) -> Box:
        """A box of this size on the side `direction` of a line through `point`, its nearest corner `gap` away."""
        reach = abs(direction.x) * self.width / 2 + abs(direction.y) * self.height / 2
        return Box(*point.moved(direction, reach + gap), self.width, self.height)


class Curve:
    """A quadratic Bézier curve."""

    def __init__(self, start: Point, control: Point, end: Point) -> None:
        self.start, self.control, self.end = start, control, end

    def at(self, t: float) -> Point:
        return self.start.towards(self.control, t).towards(self.control.towards(self.end, t), t)

    def normal(self, t: float) -> Point:
        return self.start.towards(self.control, t).normal(self.control.towards(self.end, t))

    def part(self, first: float, last: float) -> Curve:
        control = self.start.towards(self.control, first).towards(self.control.towards(self.end, first), last)
        return Curve(self.at(first), control, self.at(last))

    @property
    def handles(self) -> tuple[Point, Point]:
        """The control points of the same curve as a cubic."""
        return self.start.towards(self.control, 2 / 3), self.end.towards(self.control, 2 / 3)

    @property
    def head(self) -> tuple[Point, Point, Point]:
        """The tip and the two barbs of an arrowhead at its end."""
        side = self.normal(1)
        base = self.end.moved(Point(side.y, -side.x), 5.5)
        return self.end, base.moved(side, 2), base.moved(side, -2)

    @cached_property
    def points(self) -> list[Point]:
        """Points along it, about 3 pt apart."""
        steps = int((self.start.distance(self.control) + self.control.distance(self.end)) / 3) + 1
        return [self.at(step / steps) for step in range(steps + 1)]

    @cached_property
    def bounds(self) -> Box:
        return Box.around(self.points)

    @cached_property
    def cells(self) -> frozenset[tuple[int, int]]:
        """The 5 pt squares that it visits. Curves that share many run along one another."""
        return frozenset((int(point.x // 5), int(point.y // 5)) for point in self.points)

    @cached_property
    def _chords(self) -> list[tuple[Point, Point]]:
        return list(pairwise(self.at(step / 5) for step in range(6)))

    def touches(self, box: Box, margin: float = 0) -> bool:
        return self.bounds.overlaps(box, margin) and any(box.holds(point, margin) for point in self.points)

    def crosses(self, other: Curve) -> bool:
        return self.bounds.overlaps(other.bounds, 1) and any(
            segments_cross(*one, *another) for one in self._chords for another in other._chords
        )

    def between(self, source: Box, target: Box, gap: float) -> Curve:
        """The part that lies outside the two boxes at its ends."""
        return self.part(self._leaves(source, 0, 0.0), self._leaves(target, gap, 1.0))

    def _leaves(self, box: Box, gap: float, inside: float) -> float:
        outside = 0.5
        for _ in range(12):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if box.holds(self.at(middle), gap) else (inside, middle)
        return outside


def segments_cross(a: Sequence[float], b: Sequence[float], c: Sequence[float], d: Sequence[float]) -> bool:
    """Whether the segments ab and cd cross at a point inside both."""
    x, y, u, v = b[0] - a[0], b[1] - a[1], d[0] - c[0], d[1] - c[1]
    return (x * (c[1] - a[1]) - y * (c[0] - a[0])) * (x * (d[1] - a[1]) - y * (d[0] - a[0])) < 0 and (
        u * (a[1] - c[1]) - v * (a[0] - c[0])
    ) * (u * (b[1] - c[1]) - v * (b[0] - c[0])) < 0
