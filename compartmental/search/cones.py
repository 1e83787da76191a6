"""Writes a derivative as a sum of terms that are plainly not negative, choosing the weights of a function to suit.

With x/x* for coordinates, the terms are c*(m - 1 - log m) for the ratios m in the equations, and squares times
monomials. Matching coefficients is linear in the weights. A linear programme at one set of parameter values picks
the terms, and the same equations are then solved for all values.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from math import prod

import numpy as np

from compartmental.kernel.formula import NONNEGATIVE, ZERO, Formula, Sign, every, some
from compartmental.kernel.rational import Poly, Rat, coefficients
from compartmental.kernel.setting import State
from compartmental.kernel.system import System
from compartmental.search.exact import at, samples
from compartmental.search.job import Job, Proof
from compartmental.search.terms import state_factors, terms_of
from compartmental.search.writing import hint, shortest, written

Row = tuple[int, ...] | str
Column = dict[Row, Rat]
#: Coefficients with more terms than this have not been seen to keep one sign.
_LONGEST = 1000


@dataclass(frozen=True)
class Piece:
    """Something to be weighted, with a weight that is at least `least` and has this price in the programme."""

    value: Rat
    least: int = 0
    price: float = 1
    fixed: bool = False


@dataclass
class Decomposition:
    weights: list[Rat]
    #: Each term's coefficient, and either its ratio m or its square or monomial.
    gaps: list[tuple[Rat, Rat]] = field(default_factory=list)
    squares: list[tuple[Rat, Rat]] = field(default_factory=list)
    #: The coefficients that were not shown to be non-negative everywhere.
    doubtful: list[Rat] = field(default_factory=list)

    @property
    def coefficients(self) -> list[Rat]:
        return [*self.weights, *(c for c, _ in [*self.gaps, *self.squares])]

    def terms(self, system: System) -> list[Proof]:
        gaps = [{"weight": shortest(system, c), "ratio": written(system.ring, m)} for c, m in self.gaps]
        squares = [{"weight": shortest(system, c), "times": hint(system, square)} for c, square in self.squares]
        return [*gaps, *squares]

    @property
    def vanishing(self) -> Formula:
        """What follows where the sum is zero."""
        pairs = [*((c, m - 1) for c, m in self.gaps), *self.squares]
        return every(some([Sign(c, ZERO), Sign(value, ZERO)]) for c, value in pairs)


class Cone:
    """The sum of the weighted pieces must be a sum of non-negative terms, up to multiples of the `null` forms.

    Unless `charted`, the identity must hold without the equilibrium's equations, which keeps its coefficients short.
    """

    def __init__(
        self,
        job: Job,
        system: System,
        target: State,
        pieces: Sequence[Piece],
        forms: Sequence[Rat] = (),
        null: Sequence[Rat] = (),
        levels: Mapping[str, Rat] | None = None,
        charted: bool = True,
    ) -> None:
        self.charted, self.feasible, self.solved = charted, False, False
        self.job, self.problem, self.ring, self.system = job, job.sketch, system.ring, system
        self.target, self.pieces, self.levels = target, pieces, levels or {}
        values = [self._scaled(piece.value) for piece in pieces]
        self.used = sorted({index for value in values for index in value.variables if index in self.problem.states})
        self.ratios = self._ratios(forms)
        scaled = [self._scaled(ratio) for ratio in self.ratios]
        powers: dict[str, tuple[Rat, int]] = {}
        for factor, power in (
            pair for value in [*values, *scaled] for pair in state_factors(self.problem, Rat(value.den))
        ):
            key = self.ring.text(factor)
            powers[key] = factor, max(power, powers.get(key, (factor, 0))[1])
        self.common = prod((factor**power for factor, power in powers.values()), start=self.ring.one)
        self.columns = [self._column(value * self.common) for value in values]
        self.support = sorted({row for column in self.columns for row in column if isinstance(row, tuple)})
        for ratio in scaled:
            logs: Column = {
                self.ring.text(factor): self.ring.number(power) for factor, power in state_factors(self.problem, ratio)
            }
            self.columns.append({**self._column(self.common - ratio * self.common), **logs})
        self.squares = list(self._squares([self._scaled(form) for form in forms]))
        self.columns += [self._column(-square) for square in self.squares]
        below = sorted({self._shifted(row, i, -1) for row in self.support for i in self.used if row[i]})
        multiples = [self._scaled(form) * self._monomial(row) for form in null for row in below]
        self.columns += [self._column(multiple * sign) for multiple in multiples for sign in (1, -1)]

    def _scaled(self, value: Rat) -> Rat:
        for index in value.variables & set(self.problem.states):
            if self.target[index]:
                value = value.replace(index, self.ring.variable(index) * self.target[index])
        if self.charted:
            return self.system.reduced(value)
        return self.ring.substitute(value, {index: x for index, x in self.system.chart if x.constant is not None})

    def _unscaled(self, value: Rat) -> Rat:
        for index in value.variables & set(self.problem.states):
            if self.target[index]:
                value = value.replace(index, self.ring.variable(index) / self.target[index])
        return value

    def _ratios(self, forms: Sequence[Rat]) -> list[Rat]:
        problem, ring, shapes = self.problem, self.ring, []
        for index in (index for index in self.used if self.target[index]):
            own = [self._levelled(term.shape) for term in terms_of(problem)[index].values()]
            shapes += [shape / divisor for shape in [ring.one, *own] for divisor in (ring.one, ring.variable(index))]
            shapes += [ring.variable(index)]
        sums = [factor for shape in shapes for factor, _ in state_factors(problem, shape) if len(factor.num) > 1]
        for form in forms:
            total = form - ring.substitute(form, dict.fromkeys(problem.states, ring.zero))
            if ring.substitute(total, self.target) and total.variables & set(self.used):
                sums += [total, *(total / ring.variable(i) for i in sorted(total.variables) if i in problem.states)]
        found: dict[str, Rat] = {}
        for shape in [*shapes, *sums, *(ring.one / factor for factor in sums)]:
            inside = ring.support(shape) & set(problem.states)
            if inside and all(i in self.used and self.target[i] for i in inside) and not ring.atoms_in(shape):
                found[ring.text(shape)] = shape / ring.substitute(shape, self.target)
        return list(found.values())

    def _levelled(self, shape: Rat) -> Rat:
        return levelled(self.job, shape, self.levels)

    def _column(self, value: Rat) -> Column:
        parts: dict[tuple[int, ...], Poly] = {(): value.num}
        for index in self.problem.states:
            parts = {
                (*row, k): c
                for row, p in parts.items()
                for k, c in enumerate(coefficients(p, index))
                if not c.is_zero()
            }
        return {row: Rat(poly, value.den) for row, poly in parts.items()}

    def _monomial(self, row: tuple[int, ...]) -> Rat:
        return prod((self.ring.variable(index) ** power for index, power in enumerate(row)), start=self.ring.one)

    @staticmethod
    def _shifted(row: tuple[int, ...], index: int, by: int) -> tuple[int, ...]:
        return (*row[:index], row[index] + by, *row[index + 1 :])

    def _squares(self, forms: Sequence[Rat]) -> Iterator[Rat]:
        """Numerators over the common denominator."""
        support = set(self.support)
        for index in (index for index in self.used if self.target[index]):
            lows = {self._shifted(row, index, -k) for row in support for k in range(3) if row[index] >= k}
            for low in sorted(lows):
                if sum(self._shifted(low, index, k) in support for k in range(3)) >= 2:
                    yield (self.ring.variable(index) - 1) ** 2 * self._monomial(low)
        yield from (
            self._monomial(row) for row in self.support if any(row[i] and not self.target[i] for i in self.used)
        )
        divisors = [self.ring.one, *(factor for factor, _ in state_factors(self.problem, self.common))]
        yield from (form**2 * self.common / divisor for form in forms for divisor in divisors)

    def solutions(self, system: System) -> Iterator[Decomposition]:
        """Each is an identity. Where one has a negative coefficient, the next is sought at that very point."""
        from scipy.optimize import linprog

        rows = list(dict.fromkeys(row for column in self.columns for row in column))
        extra = len(self.columns) - len(self.pieces)
        limits = [(piece.least, piece.least if piece.fixed else None) for piece in self.pieces] + [(0, None)] * extra
        prices = [20 * piece.price for piece in self.pieces] + [0.5] * len(self.ratios)
        prices += [3.0] * (extra - len(self.ratios))
        points, doubted, seen = samples(system), [], set()
        for _ in range(6 if points else 0):
            self.job.clock.check()
            matrix = np.zeros((len(rows), len(self.columns)))
            for j, column in enumerate(self.columns):
                for row, entry in column.items():
                    matrix[rows.index(row), j] = float(at(entry, points[0]))
            matrix /= np.abs(matrix).max(axis=1, keepdims=True) + 1e-300
            result = linprog(prices, A_eq=matrix, b_eq=[0] * len(rows), bounds=limits, method="highs-ds")
            if result.status != 0:
                return
            self.feasible = True
            chosen = tuple(j for j, x in enumerate(result.x) if x > 1e-9)
            ones = tuple(j for j in chosen if j < len(self.pieces) and self.pieces[j].least and result.x[j] < 1 + 1e-9)
            values = None if (chosen, ones) in seen else self._solved(rows, chosen, ones)
            seen.add((chosen, ones))
            if values is None:
                points = points[1:] or points
                continue
            self.solved, found = True, self._decomposition(values)
            negative = [[c for c in found.coefficients if at(c, point) < 0] for point in samples(system)]
            found.doubtful = [c for c in found.coefficients if any(c in each for each in negative)] or [
                c for c in found.coefficients if not self.job.prover.shows(system, Sign(c, NONNEGATIVE))
            ]
            if not found.doubtful:
                yield found
                return
            doubted.append(found)
            points = [point for point, each in zip(samples(system), negative, strict=True) if each][::-1] or points
            # Terms that have gone negative cost more next time.
            prices = [price * (4 if values.get(j) in found.doubtful else 1) for j, price in enumerate(prices)]
        yield from doubted

    def _solved(self, rows: Sequence[Row], chosen: Sequence[int], ones: Sequence[int]) -> dict[int, Rat] | None:
        """Sparse elimination, always on the simplest entry."""
        equations = [{j: self.columns[j][row] for j in chosen if row in self.columns[j]} for row in rows]
        pivots: list[tuple[int, dict[int, Rat]]] = []
        while options := [
            ((len(equation) - 1) * 3 + len(x.num) + len(x.den), k, j)
            for k, equation in enumerate(equations)
            for j, x in equation.items()
            if j not in ones
        ]:
            self.job.clock.check()
            length, k, j = min(options)
            if length > _LONGEST:
                return None
            pivot = equations.pop(k)
            solved = {i: -x / pivot[j] for i, x in pivot.items() if i != j}
            pivots.append((j, solved))
            for equation in equations:
                if (factor := equation.pop(j, None)) is not None:
                    for i, x in solved.items():
                        equation[i] = equation.get(i, self.ring.zero) + factor * x
                        if not equation[i]:
                            del equation[i]
        if any(sum(equation.values(), self.ring.zero) for equation in equations):
            return None
        values = dict.fromkeys(ones, self.ring.one)
        for j, solved in reversed(pivots):
            values[j] = sum((x * values[i] for i, x in solved.items() if i in values), self.ring.zero)
        return values if all(len(value.num) <= _LONGEST for value in values.values()) else None

    def _decomposition(self, values: Mapping[int, Rat]) -> Decomposition:
        first, second = len(self.pieces), len(self.pieces) + len(self.ratios)
        return Decomposition(
            [values.get(j, self.ring.zero) for j in range(first)],
            [(values[first + j], ratio) for j, ratio in enumerate(self.ratios) if values.get(first + j)],
            [
                (values[second + j], self._unscaled(x / self.common))
                for j, x in enumerate(self.squares)
                if values.get(second + j)
            ],
        )


def levelled(job: Job, shape: Rat, levels: Mapping[str, Rat]) -> Rat:
    """`shape` with each factor that is constant on the limit set replaced by its value."""
    for factor, power in state_factors(job.sketch, shape):
        shape = shape * (levels.get(job.sketch.ring.text(factor), factor) / factor) ** power
    return shape
