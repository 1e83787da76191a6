"""Looks for the steps that make a system of sign conditions absurd.

Equations are solved first. Then inequalities are absorbed one by one into new positive variables, until some fact
has no coefficient of the sign that it needs. Every move keeps the system's solvability, so a point that satisfies
any system on the way ends the search. Disjunctions are opened only when a sample point shows that they matter.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice, permutations

from compartmental.kernel import steps
from compartmental.kernel.errors import Rejected
from compartmental.kernel.formula import (
    ANY,
    NEGATIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    And,
    Formula,
    Or,
    literals,
    negation,
)
from compartmental.kernel.rational import Poly, coefficients, summary, variables
from compartmental.kernel.setting import Advice
from compartmental.kernel.steps import Step
from compartmental.kernel.system import System
from compartmental.search import moves, squares
from compartmental.search.budget import Clock
from compartmental.search.moves import Move
from compartmental.search.probing import Probe, Satisfiable

#: Units of work for an obligation that must be met, and for a guess that may well be false.
THOROUGH, BRIEF = 2500, 250
Steps = list[Step]


class _Spent(Exception):
    """The work allowed is done."""


def _fingerprint(system: System) -> str:
    used = moves.occurring(system)
    facts = sorted((key, signs) for key, (_, signs) in system.facts.items())
    clauses = [[(summary(x.value.num).key, x.signs) for x in literals(clause)] for clause in system.clauses]
    known = [(system.ring.names[index], system.known.get(index)) for index in sorted(used)]
    return repr((facts, clauses, known, len(system.slacks)))


class _Search:
    def __init__(self, clock: Clock, work: int, shares: Mapping[str, bool]) -> None:
        self.shares = shares
        self.clock, self.work, self.probe = clock, float(work), Probe()
        self.failed: dict[str, int] = {}

    def run(self, system: System) -> Steps | None:
        with suppress(_Spent, Satisfiable):
            for daring in range(4):
                if (found := self.refute(system, daring)) is not None:
                    return found
        return None

    def refute(self, system: System, daring: int) -> Steps | None:
        """`daring` is how many moves may be made that do not plainly simplify the system."""
        if system.absurd:
            return []
        self.clock.check()
        self.work -= 1 + sum(len(poly) for poly, _ in system.facts.values()) / 150
        if self.work < 0:
            raise _Spent
        if move := moves.forced_move(system):
            return self.after(system, move, daring)
        key = _fingerprint(system)
        if self.failed.get(key, -1) >= daring:
            return None
        self.failed[key] = daring
        return next((found for found in self.attempts(system, daring) if found is not None), None)

    def after(self, system: System, move: Move, daring: int) -> Steps | None:
        try:
            changed = move.apply(system)
        except Rejected:
            return None
        rest = self.refute(changed, daring)
        return None if rest is None else [move.step(system), *rest]

    def split(self, system: System, poly: Poly, signs: int, daring: int) -> Steps | None:
        first = self.refute(steps.assume(system, poly, signs), daring)
        rest = None if first is None else self.refute(steps.assume(system, poly, ANY & ~signs), daring)
        return None if first is None or rest is None else [moves.exclusion(system, poly, signs, first), *rest]

    def opened(self, system: System, clause: Or, daring: int) -> Steps | None:
        literal = min(literals(clause), key=lambda x: (len(x.value.num), x.signs != ZERO))
        return self.split(system, literal.value.num, literal.signs, daring)

    def summed(self, system: System, sums: Sequence[squares.Products], daring: int) -> Steps | None:
        done, before = [], _fingerprint(system)
        for terms in sums:
            with suppress(Rejected):
                if not system.absurd:
                    system = steps.add_up(system, terms)
                    done.append({"sum": [[system.ring.text(factor) for factor in term] for term in terms]})
        rest = self.refute(system, daring) if system.absurd or _fingerprint(system) != before else None
        return None if rest is None else [*done, *rest]

    def attempts(self, system: System, daring: int) -> Iterator[Steps | None]:
        equations = moves.equations(system)
        yield self.by_roots(system)
        if equations:
            ranked = sorted(moves.equation_moves(system), key=lambda move: _rank(system, move))
            for k, move in enumerate(ranked[: 1 + 2 * daring]):
                yield self.after(system, move, daring - (k > 0))
            if ranked and not daring:
                return
            if not ranked:
                yield from self.stubborn_equations(system, equations, daring)
        elif (violated := self.probe.violated(system)) is not None:
            yield self.opened(system, violated, daring)
            return
        facts = moves.inequalities(system)
        yield from self.by_sums(system, facts, daring)
        relevant = [poly for poly, _ in facts if _shared(system, poly)]
        ranges = {
            k: self.shares.get(system.ring.names[min(variables(p))])
            for k, p in enumerate(relevant)
            if moves.is_range(p)
        }
        shares = [move for k, share in ranges.items() if share for move in moves.clean_moves(system, relevant[k])]
        if shares:
            yield self.after(system, shares[0], daring)
            if not daring:
                return
        yield from self.absorbed(
            system, [p for k, p in enumerate(relevant) if daring or ranges.get(k) is not False], daring
        )
        for poly, _ in facts:
            factors = [factor for factor, _ in system.ring.factors(poly)]
            if len(factors) > 1:
                yield self.on_sign(system, min(factors, key=len), daring)
                break
        if system.clauses and (daring or equations or not relevant):
            yield self.opened(system, min(reversed(system.clauses), key=lambda clause: len(clause.parts)), daring)
        if daring:
            yield from self.ventures(system, [poly for poly, _ in facts], daring - 1)

    def on_sign(self, system: System, poly: Poly, daring: int) -> Steps | None:
        possible = system.signs(poly)
        if possible in (NEGATIVE, ZERO, POSITIVE):
            return None
        return self.split(system, poly, ZERO if possible & ZERO else NEGATIVE, daring)

    def absorbed(self, system: System, facts: Sequence[Poly], daring: int) -> Iterator[Steps | None]:
        """Tries each fact's best clean move one step ahead, and follows those that leave the least disagreement."""
        options: list[tuple[float, int, Move, System]] = []
        for poly in facts:
            for move in moves.clean_moves(system, poly)[: 1 + 2 * daring]:
                if self.work < 0:
                    raise _Spent
                with suppress(Rejected):
                    changed = move.apply(system)
                    if changed.absurd:
                        yield [move.step(system)]
                    self.work -= 0.5 + sum(len(p) for p, _ in changed.facts.values()) / 150
                    options.append((_disagreement(changed), len(options), move, changed))
        for place, (_, _, move, changed) in enumerate(sorted(options, key=lambda option: option[:2])[: 1 + 2 * daring]):
            rest = self.refute(changed, daring - (place > 0))
            yield None if rest is None else [move.step(system), *rest]

    def by_roots(self, system: System) -> Steps | None:
        alone = {
            min(used)
            for poly, _ in system.facts.values()
            if len(used := variables(poly)) == 1 and poly.total_degree() > 1
        }
        for index in sorted(alone):
            with suppress(Rejected):
                steps.roots(system, index)
                return [{"roots": system.ring.names[index]}]
        return None

    def by_sums(self, system: System, facts: Sequence[tuple[Poly, int]], daring: int) -> Iterator[Steps | None]:
        equations = [side for poly in moves.equations(system) for side in (poly, -poly)]
        for poly in [*(poly for poly, _ in facts[::-1]), *equations]:
            if len(poly) <= 2:
                continue
            rest = system.copy()
            rest.facts.pop(summary(poly).key, None)
            alone = all(poly(*point) <= 0 for point in islice(self.probe.points(system), 8))
            terms = squares.by_collecting(rest, -poly) if alone else None
            if terms is None and len(poly) <= 150 and (daring > 1 or (alone and len(facts) <= 1 + 3 * daring)):
                self.work -= 3
                others = [other for other, _ in facts if other is not poly and len(other) <= 60]
                terms = squares.by_programme(rest, -poly, others)
            if terms:
                # The terms sum to something that is not positive, so each is zero.
                singles = [[[poly], *terms[:k], *terms[k + 1 :]] for k in range(min(len(terms), 8))]
                yield self.summed(system, [[[poly], *terms], *singles], daring)

    def stubborn_equations(self, system: System, equations: Sequence[Poly], daring: int) -> Iterator[Steps | None]:
        """No equation has a variable whose coefficient is known not to vanish."""
        slopes = [slope for poly in equations for _, slope, _ in moves.linear_parts(poly)]
        for slope in sorted(slopes, key=lambda p: (system.signs(p) == ANY, len(p), p.total_degree()))[: 1 + daring]:
            factors = [factor for factor, _ in system.ring.factors(slope) if system.signs(factor) & ZERO]
            if factors:
                yield self.split(system, factors[0], ZERO, daring)
        if slopes or not daring:
            return
        for first, second in permutations(equations, 2):
            for index in sorted(variables(first) & variables(second))[-1:]:
                if terms := squares.remainder(first, second, index):
                    yield self.summed(system, [terms], daring - 1)
        shared = frozenset().union(*map(variables, equations))
        for poly, signs in list(system.facts.values()):
            for move in moves.pivot_moves(system, poly)[:1] if signs != ZERO and variables(poly) <= shared else ():
                yield self.after(system, move, daring)

    def ventures(self, system: System, facts: Sequence[Poly], daring: int) -> Iterator[Steps | None]:
        for poly, signs in list(system.facts.values())[::-1]:
            if signs == NONZERO and not moves.equations(system):
                yield self.split(system, poly, NEGATIVE, daring)
                break
        used = sorted(moves.occurring(system))
        for index in [i for i in used if system.known.get(i, ANY) & NONZERO == NONZERO and i not in system.atoms][:1]:
            yield self.split(system, system.ring.context.gen(index), NEGATIVE, daring + 1)
        for poly in facts[::-1]:
            for move in moves.pivot_moves(system, poly)[:4] if _shared(system, poly) else ():
                yield self.after(system, move, daring)
            for index in (index for index in sorted(variables(poly)) if poly.degrees()[index] == 2 and len(poly) < 200):
                _, b, a = coefficients(poly, index)
                if not moves.quick_signs(system, a) & POSITIVE:
                    root = a * 2 * system.ring.context.gen(index) + b
                    yield self.summed(system, [[[-4 * a, poly], [root, root]]], daring)
        for poly in facts[-1:]:
            for _, slope, _ in sorted(moves.linear_parts(poly), key=lambda parts: len(parts[1]))[:2]:
                yield self.on_sign(system, slope, daring)
            weak = [index for index in sorted(variables(poly)) if system.known.get(index) == ZERO | POSITIVE]
            for index in weak[:1]:
                yield self.split(system, system.ring.context.gen(index), ZERO, daring + 1)
            if len(facts) == 1 and len(poly) < 400 and not any(system.known.get(i, ANY) & NEGATIVE for i in used):
                polya = sum((system.ring.context.gen(index) for index in variables(poly)), system.ring.one.num)
                for power in (1, 2, 4) if len(polya) < 6 else (1,):
                    product = -poly * polya**power
                    if terms := squares.by_collecting(system, product, 0) or squares.by_programme(system, product, []):
                        yield self.summed(system, [[[poly, polya**power], *terms]], daring)


def _shared(system: System, poly: Poly) -> bool:
    """Whether the fact has a variable in common with another."""
    own, key = variables(poly), summary(poly).key
    others = [other for name, (other, _) in system.facts.items() if name != key]
    others += [literal.value.num for clause in system.clauses for literal in literals(clause)]
    return any(own & variables(other) for other in others)


def _rank(system: System, move: Move) -> tuple[object, ...]:
    index = move.chosen[0]
    degree = max(summary(poly).degrees.get(index, 0) for poly, _ in system.facts.values())
    bounded = any(variables(poly) == {index} for poly, _ in system.facts.values())
    return not move.clean, len(move.poly), bounded, degree, len(move.poly.derivative(index)), index


def _disagreement(system: System) -> float:
    """How far the inequalities are from having coefficients of one sign, weighted toward the long ones."""
    total = 0.0
    for poly, _ in moves.inequalities(system):
        found = poly.coeffs()
        wrong = sum(coefficient > 0 for coefficient in found)
        total += min(wrong, len(found) - wrong) / len(found) * (1 if len(found) > 2 else 0.1)
    return total


class Prover(Advice):
    """Advice that searches. What it finds is kept in `signs`, for the certificate."""

    def __init__(self, clock: Clock, shares: Mapping[str, bool] | None = None) -> None:
        #: For each parameter, whether it is subtracted from a number, as in 1 - p, so that its upper bound matters.
        self.clock, self.shares = clock, shares or {}
        self.signs: dict[str, list[Steps]] = {}
        self._found: dict[str, tuple[Steps | None, int]] = {}

    def refutation(self, system: System, work: int = THOROUGH) -> Steps | None:
        if system.absurd:
            return []
        key = _fingerprint(system) + repr(sorted(system.ring.names[i] for i in system.pins))
        found, spent = self._found.get(key, (None, 0))
        if found is None and spent < work:
            found = _Search(self.clock, work, self.shares).run(system)
            self._found[key] = found, work
        return found

    def shows(self, system: System, *goals: Formula, work: int = BRIEF) -> bool:
        parts = [part for goal in goals for part in (goal.parts if isinstance(goal, And) else [goal])]
        return all(self.refutation(system.plus(negation(part)), work) is not None for part in parts)

    def proofs(self, label: str, system: System) -> Iterable[Steps]:
        found = self.refutation(system)
        if found is None:
            return []
        if found not in self.signs.setdefault(label, []):
            self.signs[label].append(found)
        return [found]
