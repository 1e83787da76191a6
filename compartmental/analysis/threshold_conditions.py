"""Conditions A1 to A5 of van den Driessche and Watmough, Math. Biosci. 180 (2002) 29–48.

Under them the disease-free state is locally asymptotically stable if R0 < 1 and unstable if R0 > 1. A condition
holds when its signs are shown for all values in range, and fails when one point certainly breaks it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Literal

import flint
import sympy

from compartmental.analysis.next_generation import NextGeneration
from compartmental.analysis.symbolic.definitions import write_out
from compartmental.analysis.symbolic.elimination import Rows, blocks, determinant
from compartmental.analysis.symbolic.linearization import Linearization, Undefined, quote
from compartmental.analysis.symbolic.points import Point, assumed_values, sample_points
from compartmental.analysis.symbolic.rational import shorter, size
from compartmental.analysis.symbolic.signs import NON_NEGATIVE, POSITIVE, Possible, Signs
from compartmental.analysis.symbolic.systems import vanishes
from compartmental.model.expressions import to_text
from compartmental.model.infection import reachable

Status = Literal["holds", "fails", "undecided"]
#: What stands in a condition's way: how sure that is, the reason, and what follows for R0.
_Obstacle = tuple[Status, str, str]

_STATEMENTS = {
    "A1": "rates of new infection are not negative",
    "A2": "nobody leaves an empty compartment",
    "A3": "no new infection enters an uninfected compartment",
    "A4": "without infected, none appear",
    "A5": "without new infections, the disease-free state is asymptotically stable",
}
_LOCAL = (
    "F and the transfers in V still have the right signs at the disease-free state, so R0 keeps its meaning there; "
    "results on global behaviour need a region in which the condition holds."
)
_NO_THRESHOLD = (
    "Where this happens, R0 need not count infections, nor be a threshold for stability. "
    "A parameter's range, or model.assume, can rule such values out."
)
_UNSTABLE = (
    "R0 still tells whether a few infected multiply at this state, but where this happens the state is not "
    "asymptotically stable even if R0 < 1."
)
_NEUTRAL = (
    "R0 still tells whether a few infected multiply at this state. If R0 < 1 the population need not return to the "
    "same state, and R0 may differ from one disease-free state to another."
)
#: The prover is asked at most this often for one model, which keeps the check quick on large ones.
_MAX_PROOFS = 12


@dataclass(frozen=True)
class Condition:
    name: str
    statement: str
    status: Status
    reason: str = ""
    #: What follows for R0 if the condition fails.
    consequence: str = ""

    def as_json(self) -> dict[str, str]:
        return dict(vars(self))


def threshold_conditions(system: NextGeneration) -> tuple[Condition, ...]:
    checker = _Checker(system)
    checks = (checker.infections, checker.outflows, checker.targets, checker.subspace, checker.stability)
    results = []
    for (name, statement), check in zip(_STATEMENTS.items(), checks, strict=True):
        worst: _Obstacle = ("holds", "", "")
        try:
            for obstacle in check():
                worst = obstacle if worst[0] == "holds" or obstacle[0] == "fails" else worst
                if worst[0] == "fails":
                    break
        except Undefined as error:
            worst = ("undecided", f"{error}.", "")
        results.append(Condition(name, statement, *worst))
    return tuple(results)


class _Checker:
    def __init__(self, system: NextGeneration) -> None:
        self.system, self.model, self.names = system, system.model, system.names
        self.definitions = {**self.model.let, **self.names.expressions}
        self.signs = Signs(self.model, self.definitions, map(to_text, system.state.conditions))
        for value in (*system.state.named.values(), *(condition.lhs for condition in system.state.conditions)):
            self.signs.assume(value, NON_NEGATIVE)
        self.proofs = 0

    @cached_property
    def points(self) -> list[Point]:
        state = self.system.state
        points = sample_points(self.model, self.definitions, (*state.sizes, *self.model.compartments), count=16)
        return [point for point in points if all(point(condition.lhs) > 0 for condition in state.conditions)]

    def sign(self, expr: sympy.Expr, wanted: Possible, what: str, consequence: str = "") -> Iterator[_Obstacle]:
        if self.signs.evident(expr) <= wanted:
            return
        if wanted == POSITIVE and self.names.fingerprints.is_zero(expr):
            yield "fails", f"{what} is 0.", consequence
        elif point := next((point for point in self.points if point(expr) < 0), None):
            where = point.describe(expr.free_symbols)
            reason = f"{what} is {quote(self.spelled(expr))}, which is negative{' at ' if where else ''}{where}."
            if self.holds_at_baseline(expr, wanted):
                reason += " That does not happen at the parameters' own values."
            yield "fails", reason, consequence
        elif not self.proves(expr, wanted):
            yield "undecided", f"{what} is {quote(expr)}, whose sign was not shown.", consequence

    def holds_at_baseline(self, expr: sympy.Expr, wanted: Possible) -> bool:
        valued = write_out(expr, {**self.model.values(), **self.definitions})
        return size(valued) < 400 and self.signs.evident(valued) <= wanted

    def spelled(self, expr: sympy.Expr) -> sympy.Expr:
        """What `expr` stands for, if it is just a name."""
        return self.definitions.get(expr.name, expr) if expr.is_Symbol else expr

    def proves(self, expr: sympy.Expr, wanted: Possible) -> bool:
        if self.signs.evident(expr) <= wanted or self.signs.evident(shorter(expr)) <= wanted:
            return True
        if any(point(expr) < 0 for point in self.points):
            return False
        self.proofs += 1
        return self.proofs <= _MAX_PROOFS and self.signs.shows(expr, wanted)

    @cached_property
    def sign_consequence(self) -> str:
        """All that the theorem uses of A1 and A2 is that F, and -V off its diagonal, have no negative entry."""
        entries = [entry for row in self.system.F_rows.values() for entry in row.values()]
        entries += [-entry for i, row in self.system.V_rows.items() for j, entry in row.items() if j != i]
        return _LOCAL if all(self.proves(entry, NON_NEGATIVE) for entry in entries) else _NO_THRESHOLD

    def infections(self) -> Iterator[_Obstacle]:
        # Any other negative rate can be read as a flow the other way, which leaves only A2 to check.
        for name, rate in self.model.new_infections.items():
            for status, reason, _ in self.sign(rate, NON_NEGATIVE, f"The rate of new infections in {name}"):
                yield status, reason, self.sign_consequence

    def outflows(self) -> Iterator[_Obstacle]:
        inflows: dict[str | None, list[sympy.Expr]] = {name: [] for name in self.model.compartments}
        for flow in self.model.flows:
            inflows.get(flow.source, []).append(-flow.rate)
            if not flow.new_infection:
                inflows.get(flow.target, []).append(flow.rate)
        for name in self.model.compartments:
            empty = Linearization(self.model, self.names, {name: sympy.S.Zero})
            symbol = sympy.Symbol(name)
            terms = [rate for rate in inflows[name] if symbol not in sympy.Mul.make_args(rate)]
            rate = sympy.Add(*(t if self.signs.evident(t) <= NON_NEGATIVE else empty.value(t) for t in terms))
            if not self.signs.evident(rate) <= NON_NEGATIVE:
                what = f"With {name} empty, the net transfer into it"
                for status, reason, _ in self.sign(empty.value(rate), NON_NEGATIVE, what):
                    yield status, reason, self.sign_consequence

    def targets(self) -> Iterator[_Obstacle]:
        for flow in self.model.flows:
            if flow.new_infection and flow.target not in self.model.infected:
                yield "fails", f"New infections enter {flow.target}.", "R0 does not count them."

    def subspace(self) -> Iterator[_Obstacle]:
        healthy = Linearization(self.model, self.names, dict.fromkeys(self.model.infected, sympy.S.Zero))
        tied = assumed_values(self.model)
        for flow in self.model.flows:
            if flow.target in self.model.infected:
                rate = healthy.value(self.model.write_out(flow.rate)).xreplace(tied)
                if not vanishes(rate, self.names.fingerprints):
                    yield (
                        "fails",
                        f"{flow.target} gains {quote(rate)} when nobody is infected.",
                        "R0 leaves out the infections that arise in this way, and need not be a threshold. If they "
                        "come from a compartment that carries the infection, add it to model.infected.",
                    )

    def stability(self) -> Iterator[_Obstacle]:
        V = self.system.V_rows
        used = reachable((name for row in self.system.F_rows.values() for name in row), V)
        yield from self._decays({i: row for i, row in V.items() if i in used}, _NO_THRESHOLD)
        yield from self._decays({i: row for i, row in V.items() if i not in used}, _UNSTABLE)
        state = self.system.state
        if not state.isolated:
            yield "fails", "The state lies on a continuum of equilibria, so 0 is an eigenvalue.", _NEUTRAL
            return
        uninfected = [name for name in self.model.compartments if name not in self.model.infected]
        at = Linearization(self.model, self.names, state.named, uninfected, shorter)
        gradients = {name: at.gradient(self.model.written_equations[name]) for name in uninfected}
        yield from self._decays({i: {j: -entry for j, entry in row.items()} for i, row in gradients.items()}, _UNSTABLE)

    def _decays(self, rows: Rows, consequence: str) -> Iterator[_Obstacle]:
        """Obstacles to every eigenvalue of `rows` having a positive real part."""
        for block in blocks(rows):
            if len(block) > 1 and self._leaks(rows, block):
                continue
            where = ", ".join(block[:6] + ["…"] * (len(block) > 6))
            if len(block) == 1:
                rate = rows[block[0]].get(block[0], sympy.S.Zero)
                rate = rate if self.signs.evident(rate) == POSITIVE else shorter(rate)
                yield from self.sign(rate, POSITIVE, f"The rate at which a change in {where} dies away", consequence)
            elif len(block) <= 3:
                for quantity in _routh_hurwitz(rows, block):
                    yield from self.sign(shorter(quantity), POSITIVE, f"A Routh–Hurwitz term for {where}", consequence)
            elif point := next((point for point in self.points if _grows(rows, block, point)), None):
                symbols = {symbol for i in block for entry in rows[i].values() for symbol in entry.free_symbols}
                yield "fails", f"A change in {where} grows at {point.describe(symbols)}.", consequence
            else:
                yield "undecided", f"It was not shown that a change in {where} dies away.", consequence

    def _leaks(self, rows: Rows, block: list[str]) -> bool:
        """Whether this is a compartmental matrix from each of whose compartments there is a way out."""
        leaking: dict[str, list[str]] = {name: [] for name in block}
        exits = []
        for j in block:
            column = {i: rows[i][j] for i in block if j in rows[i]}
            if not all(self.proves(-entry, NON_NEGATIVE) for i, entry in column.items() if i != j):
                return False
            leaking[j] = [i for i, entry in column.items() if self.signs.evident(-entry) == POSITIVE]
            column[j] = self.spelled(column.get(j, sympy.S.Zero))
            loss = sympy.Add(*column.values())
            if not self.proves(loss, NON_NEGATIVE):
                return False
            if self.signs.evident(loss) == POSITIVE or self.signs.evident(shorter(loss)) == POSITIVE:
                exits.append(j)
        return all(reachable([name], leaking).intersection(exits) for name in block if name not in exits)


def _routh_hurwitz(rows: Rows, block: list[str]) -> list[sympy.Expr]:
    """For two or three compartments, the quantities that are all positive exactly when `-rows` is stable."""
    sums = [
        sympy.Add(*(determinant(rows, members) for members in combinations(block, order)))
        for order in range(1, len(block) + 1)
    ]
    return sums if len(block) == 2 else [sums[0], sums[2], sums[0] * sums[1] - sums[2]]


def _grows(rows: Rows, block: list[str], point: Point) -> bool:
    """A negative coefficient of the characteristic polynomial of `-rows` rules out stability."""
    matrix = flint.arb_mat([[-point(rows[i].get(j, sympy.S.Zero)) for j in block] for i in block])
    return len(block) <= 30 and any(coefficient < 0 for coefficient in matrix.charpoly().coeffs())
