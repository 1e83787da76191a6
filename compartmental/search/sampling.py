"""Exact points that satisfy a claim's hypotheses and some target, in the smallest numbers that will do.

Small numbers are tried first, with the paper's own; then wide random ones, improved by selection; then exact
searches along single variables, which find windows too thin for sampling.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from itertools import islice

import numpy as np
from flint import fmpq

from compartmental.kernel.errors import Rejected
from compartmental.kernel.formula import NONNEGATIVE, TRUE, ZERO, Formula, Sign, all_are, every, literals, mapped
from compartmental.kernel.rational import Rat
from compartmental.kernel.system import System
from compartmental.search import charts, windows
from compartmental.search.floats import Batch, Compiled, Floats
from compartmental.search.job import Job
from compartmental.search.writing import unslacked

Target = Formula | Callable[[Batch], Floats]
#: A value for each variable; it may hold atoms of numbers, such as exp(1/2).
Exact = dict[int, Rat]

_SMALL = [1, 2, 3, 1 / 2, 4, 5, 10, 1 / 4, 1 / 3, 1 / 5, 1 / 10, 3 / 4, 2 / 3, 9 / 10, 3 / 2, 6, 8, 20, 1 / 20, 100]
_LADDER = [0, *_SMALL, 7, 9, 50, 1 / 100, 1 / 50, 99 / 100, 1000, 1 / 1000, -1, -2, -1 / 2]


@lru_cache(maxsize=100_000)
def fraction(value: float) -> Fraction:
    """The short fraction or decimal that `value` stands for."""
    short = Fraction(value).limit_denominator(1000)
    return short if abs(short - value) <= 1e-13 * abs(value) else Fraction(f"{value:.14g}")


def _cost(value: float) -> float:
    if value in _LADDER:
        return _LADDER.index(value) / len(_LADDER)
    number = fraction(value)
    return len(str(number.numerator).rstrip("0")) + len(str(number)) / 10


def _rounded(values: Floats, digits: int) -> Floats:
    scale = 10.0 ** (np.floor(np.log10(np.abs(values) + 1e-300)) - digits + 1)
    return np.asarray(np.round(values / scale) * scale)


class Space:
    """The points at which `formulas` and the hypotheses on the parameters hold, by free and dependent variables."""

    def __init__(
        self, job: Job, formulas: Sequence[Formula], moving: Sequence[int], frozen: Mapping[int, Rat] | None = None
    ) -> None:
        problem = job.sketch
        self.job, self.ring, self.compiled = job, problem.ring, Compiled(problem.ring)
        self.frozen = dict(frozen or {})
        self.formulas = [*problem.hypotheses, *formulas]
        parameters = [self.ring.index[name] for name in sorted(job.model["parameters"]) if name not in problem.values]
        self.variables = [index for index in [*parameters, *moving] if index not in self.frozen]
        base = System(self.ring).pinned({**problem.system.pins, **self.frozen})
        guiding = [x for x in self.formulas if any(y.signs == ZERO for y in literals(x)) or _size(x) <= 2]
        chart = charts.charted(job, base.plus(*([] if frozen else guiding)), moving, sure=False)
        self.empty, self.unsolved = chart.system.absurd, bool(chart.equations)
        values = {i: unslacked(chart.system, chart.system.reduced(self.ring.variable(i))) for i in self.variables}
        self.dependent = {**base.pins, **{i: value for i, value in values.items() if value != self.ring.variable(i)}}
        self.dependent |= {
            i: self.ring.zero for i in self.variables if chart.system.known.get(i) == ZERO and i not in self.dependent
        }
        self.free = [index for index in self.variables if index not in self.dependent]
        self.system = chart.system
        self.constraint = mapped(every(self.formulas), self._unless_solved) if not self.empty else TRUE
        self.random = np.random.default_rng(0)

    def _unless_solved(self, literal: Sign) -> Formula:
        with suppress(Rejected):
            if (
                literal.signs & ZERO
                and _size(literal) < 300
                and self.system.chart
                and not self.system.reduced(literal.value)
            ):
                return TRUE
        return literal

    def batch(self, rows: Floats) -> Batch:
        return Batch(self.compiled, len(rows), dict(zip(self.free, rows.T, strict=True)), self.dependent)

    def margins(self, rows: Floats, target: Target) -> Floats:
        self.job.clock.check()
        batch = self.batch(rows)
        with np.errstate(all="ignore"):
            own = np.nan_to_num(target(batch), nan=-2) if callable(target) else batch.margin(target)
            for index in self.variables:
                if index < 2 * len(self.job.sketch.states):
                    own = np.where(batch.variable(index) >= -1e-14, own, -2)
            return np.asarray(np.minimum(own, batch.margin(self.constraint)))

    def _bounds(self, index: int) -> tuple[float, float]:
        entry = self.job.model["parameters"].get(self.ring.names[index], {})
        ends = entry.get("range", "(0, inf)").strip()[1:-1].split(",")
        low, high = (float(end) if "inf" in end else float(Fraction(end.strip())) for end in ends)
        return low, high

    def _in_range(self, sizes: Floats) -> Floats:
        """Positive numbers, brought into each free variable's range and left as they are where they lie in it."""
        for k, index in enumerate(self.free):
            (low, high), size = self._bounds(index), sizes[:, k]
            if low < 0:
                size = size * self.random.choice([-1, 1], len(size))
            folded = (
                low + (high - low) * np.abs(size) / (1 + np.abs(size))
                if np.isfinite(high - low)
                else (low + np.abs(size) if np.isfinite(low) else high - np.abs(size) if np.isfinite(high) else size)
            )
            sizes[:, k] = np.where((low < size) & (size < high), size, folded)
            ends = [end for end in (low, high) if np.isfinite(end)]
            if ends and (self.ring.signs[index] & ZERO or np.isfinite(high)):
                sizes[:, k] = np.where(
                    self.random.random(len(size)) < 0.06, self.random.choice(ends, len(size)), sizes[:, k]
                )
        return sizes

    def small(self, count: int = 300) -> Floats:
        odds = 1 / np.arange(2, len(_SMALL) + 2)
        rows = self._in_range(self.random.choice(_SMALL, (count, len(self.free)), p=odds / odds.sum()))
        for k, index in enumerate(self.free):
            name = self.ring.names[index]
            text = self.job.model["parameters"].get(name, {}).get("value") or self.job.model.get("initial", {}).get(
                name
            )
            with suppress(ValueError, TypeError):
                rows[-count // 10 :, k] = (
                    float(Fraction(text)) if index >= len(self.job.sketch.states) else rows[-count // 10 :, k]
                )
        return rows

    def wide(self, decades: float, count: int = 500, digits: int = 1) -> Floats:
        return self._in_range(_rounded(10.0 ** self.random.uniform(-decades, decades, (count, len(self.free))), digits))

    def _rounds(self, target: Target, effort: int) -> Iterator[tuple[Floats, Floats]]:
        best, scores = np.zeros((0, len(self.free))), np.zeros(0)
        for number in range((3 + 12 * effort) if self.free else 1):
            if number < 3:
                rows = self.small() if number == 0 else self.wide(2.2 * number)
            elif number % 6 == 5:
                rows = self.wide(1.5 + number / 8)
            else:
                parents = best[self.random.integers(0, len(best), 300)]
                spread = self.random.choice([0.02, 0.15, 0.7], (300, 1)) * (self.random.random(parents.shape) < 0.5)
                rows = _rounded(parents * 10.0 ** (spread * self.random.normal(size=parents.shape)), 3)
            margins = self.margins(rows, target)
            self.job.samples += len(rows) if self.free else 1
            yield rows, margins
            pool, scored = np.vstack([best, rows]), np.concatenate([scores, margins])
            kept = np.argsort(-scored, kind="stable")[:30]
            best, scores = pool[kept], scored[kept]

    def shrunk(self, row: Floats, target: Target) -> Floats:
        for _ in range(3 * len(row) if len(row) <= 40 else 0):
            options = [
                (_cost(value) - _cost(row[k]), k, value)
                for k in range(len(row))
                for value in [*_LADDER, *(float(_rounded(row[k : k + 1], digits)[0]) for digits in (1, 2))]
                if _cost(value) < _cost(row[k])
            ]
            trials = np.repeat(row[None], len(options), axis=0)
            for trial, (_, k, value) in zip(trials, options, strict=True):
                trial[k] = value
            working = np.flatnonzero(self.margins(trials, target) > 1e-9)
            if not len(working):
                break
            row = trials[min(working, key=lambda place: options[place])]
        return row

    def exact(self, row: Sequence[float] | Floats, given: Mapping[int, Rat] | None = None) -> Exact | None:
        numbers = {
            i: self.ring.number(fmpq(*fraction(float(x)).as_integer_ratio()))
            for i, x in zip(self.free, row, strict=True)
        }
        numbers |= given or {}
        try:
            return numbers | {index: self.ring.substitute(value, numbers) for index, value in self.dependent.items()}
        except Rejected:
            return None

    def points(self, target: Target = TRUE, effort: int = 0, shrink: bool = True) -> Iterator[Exact]:
        """A few points where floating point finds the target met; with effort, then those of exact searches."""
        if self.empty:
            return
        offered = 0
        for rows, margins in self._rounds(target, effort):
            good = np.unique(rows[margins > 0], axis=0) if self.free else rows[margins > 0][:1]
            for row in sorted(good[:: 1 + len(good) // 80], key=lambda row: sum(map(_cost, row)))[:2]:
                for candidate in [self.shrunk(row, target)] * shrink + [row] * bool(self.free or not shrink):
                    offered += 1
                    yield from (point for point in [self.exact(candidate)] if point is not None)
            if offered >= 8:
                break
        if effort and not callable(target):
            states = [self.ring.variable(index) for index in self.variables if index < 2 * len(self.job.sketch.states)]
            yield from islice(self._thin(every([self.constraint, all_are(NONNEGATIVE, states), target])), 3)

    def _thin(self, formula: Formula) -> Iterator[Exact]:
        rows = np.vstack([np.ones((1, len(self.free))), self.small(60)])
        for row in rows[
            np.argsort(-np.sign(self.margins(rows, TRUE)), kind="stable")[: 2 + 12 // (1 + len(self.free))]
        ]:
            for index in self.free:
                self.job.clock.check()
                with self.job.sketch.scratch_atoms():
                    line = self.exact(row, {index: self.ring.variable(index)}) or {}
                    values = windows.along(self.ring, formula, line, index) if line.pop(index, None) else []
                yield from filter(None, (self.exact(row, {index: self.ring.number(value)}) for value in values))


def _size(formula: Formula) -> int:
    return sum(len(literal.value.num) for literal in literals(formula))
