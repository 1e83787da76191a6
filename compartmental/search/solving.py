"""Equilibria: in closed form by elimination, numerically by Newton's method, and the faces that can hold them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

import numpy as np

from compartmental.kernel.errors import Rejected
from compartmental.kernel.formula import POSITIVE, ZERO, evident_signs
from compartmental.kernel.problem import Problem
from compartmental.kernel.rational import Poly, Rat, coefficients, variables
from compartmental.search.budget import Clock
from compartmental.search.floats import Batch, Compiled, Floats
from compartmental.search.moves import linear_parts


def eliminated(
    problem: Problem, equations: Sequence[Poly], unknowns: frozenset[int], clock: Clock
) -> Iterator[dict[int, Rat]]:
    """Generic solutions in which no unknown is needlessly zero; a last quadratic is solved with a square root."""
    clock.check()
    ring, live = problem.ring, sorted((poly for poly in equations if not poly.is_zero()), key=len)
    if not live or sum(map(len, live)) > 4000:
        yield from [] if live or unknowns else [{}]
        return
    positive = {**ring.signs, **dict.fromkeys(unknowns, POSITIVE)}
    split = [[f for f, _ in ring.factors(p) if variables(f) & unknowns] for p in live]
    split = [
        [f for f in factors if evident_signs(f, positive) & ZERO] or [f for f in factors if len(f) == 1]
        for factors in split
    ]
    if not all(split):
        return
    for k, factors in enumerate(split):
        if len(factors) > 1:
            for factor in factors:
                yield from eliminated(problem, [*live[:k], factor, *live[k + 1 :]], unknowns, clock)
            return
    live = [factors[0] for factors in split]
    options = [
        ((len(variables(slope) & unknowns), len(variables(poly) & unknowns), len(poly)), k, index, [Rat(-rest, slope)])
        for k, poly in enumerate(live)
        for index, slope, rest in linear_parts(poly)
        if index in unknowns
    ]
    if not options and len(live) == 1 and len(unknowns) == 1 and live[0].degrees()[min(unknowns)] == 2:
        c, b, a = map(Rat, coefficients(live[0], min(unknowns)))
        root = ring.apply("sqrt", [b**2 - a * c * 4])
        options = [((0, 0, 0), 0, min(unknowns), [(root - b) / (a * 2), (-root - b) / (a * 2)])]
    for _, k, index, values in sorted(options, key=lambda option: option[:3])[:1]:
        for value in values:
            with suppress(Rejected):
                rest_of = [Rat(poly).replace(index, value).num for j, poly in enumerate(live) if j != k]
                for solution in eliminated(problem, rest_of, unknowns - {index}, clock):
                    yield {**solution, index: ring.substitute(value, solution)}


def newton(problem: Problem, support: Sequence[int], values: Mapping[int, Rat]) -> list[Floats]:
    """Equilibria that are positive on `support` and zero elsewhere, at given parameter values.

    The equations are log(inflow/outflow) = 0 in the logarithms of the coordinates: nearly linear, and never drawn
    to the boundary.
    """
    ring, size, starts = problem.ring, len(support), 24
    fixed = {**values, **{index: ring.zero for index in problem.states if index not in support}}
    rates, compiled = [ring.substitute(problem.field[index], fixed) for index in support], Compiled(ring)

    def residuals(logs: Floats) -> Floats:
        batch = Batch(compiled, len(logs), dict(zip(support, np.exp(logs).T, strict=True)), {})
        return np.asarray(
            np.nan_to_num(np.arctanh(np.clip([batch.relative(x) for x in rates], -1 + 1e-15, 1 - 1e-15))).T
        )

    random = np.random.default_rng(0)
    logs = random.uniform(-4, 10, (starts, 1)) + random.normal(0, 2, (starts, size))
    nudges = np.vstack([np.zeros(size), 1e-6 * np.eye(size)])
    with np.errstate(all="ignore"):
        for _ in range(45):
            found = residuals((logs[:, None, :] + nudges).reshape(-1, size)).reshape(starts, size + 1, size)
            slopes = np.swapaxes(found[:, 1:] - found[:, :1], 1, 2) / 1e-6
            step = (np.linalg.pinv(slopes, rcond=1e-9) @ found[:, 0, :, None])[..., 0]
            logs = np.clip(logs - step / np.maximum(1, np.abs(step).max(axis=1, keepdims=True) / 2), -60, 60)
        settled = logs[(np.abs(residuals(logs)).max(axis=1) < 1e-13) & (np.abs(step).max(axis=1) < 1e-8)]
    distinct: list[Floats] = []
    for row in settled:
        if all(np.abs(row - other).max() > 1e-6 for other in distinct):
            distinct.append(row)
    return [np.exp(row) for row in sorted(distinct, key=tuple) if row.max() - row.min() < 29]


def faces(problem: Problem, limit: int = 16) -> list[frozenset[int]]:
    """Sets of compartments that can be occupied while the rest stay empty; the largest first."""
    ring = problem.ring

    def closure(present: frozenset[int]) -> frozenset[int]:
        empty = {index: ring.zero for index in problem.states if index not in present}
        filled = {index for index in empty if not problem.field[index].num.subs(dict.fromkeys(empty, 0)).is_zero()}
        return closure(present | filled) if filled else present

    found = [closure(frozenset())]
    for present in found:
        for index in problem.states:
            if len(found) < 4 * limit and (larger := closure(present | {index})) not in found:
                found.append(larger)
    return sorted({*found, frozenset(problem.states)}, key=lambda face: (-len(face), sorted(face)))[:limit]
