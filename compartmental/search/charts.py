"""Coordinates on a set of equilibria.

The equilibrium equations are linear in most parameters. Solving them for some coordinates and some parameters,
each as a plainly positive expression, leaves free positive variables and no constraint.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

from compartmental.kernel import steps
from compartmental.kernel.errors import Rejected
from compartmental.kernel.formula import NONNEGATIVE, NONZERO, POSITIVE, ZERO, Sign, every, literals
from compartmental.kernel.rational import Poly, Rat, variables
from compartmental.kernel.steps import Step
from compartmental.kernel.system import System
from compartmental.search import moves
from compartmental.search.exact import samples, true_at
from compartmental.search.job import Job, Proof
from compartmental.search.moves import Move
from compartmental.search.prover import BRIEF


@dataclass(frozen=True)
class Chart:
    system: System
    steps: tuple[Step, ...] = ()
    #: The variables to solve for before any other.
    first: frozenset[int] = frozenset()
    #: Whether it does without the hypotheses on R0.
    plain: bool = False

    @property
    def hints(self) -> Proof:
        return {"chart": list(self.steps)} | ({"plain": True} if self.plain else {})

    def after(self, move: Move) -> Chart:
        return replace(self, system=move.apply(self.system), steps=(*self.steps, move.step(self.system)))

    @property
    def equations(self) -> list[Poly]:
        """The equations that are left, apart from those that define roots."""
        roots = [index for index in self.system.atoms if self.system.ring.atoms[index].kind != "exp"]
        return [poly for poly in moves.equations(self.system) if all(poly.degrees()[index] < 2 for index in roots)]


def _ranged(job: Job, chart: Chart, sure: bool) -> Chart:
    """Writes a share p below c as c/(1 + s), or else as c*s/(1 + s). One of its two ends must be out of reach."""
    for poly, _ in moves.inequalities(chart.system):
        index = min(variables(poly))
        share = chart.system.ring.context.gen(index)
        if not (job.prover.shares.get(chart.system.ring.names[index]) and moves.is_range(poly)):
            continue
        for top, per in ((poly, share), (share, poly)) if poly.leading_coefficient() < 0 else ():
            positive = chart.system.signs(per) == POSITIVE
            opened = chart if positive else _ruled_out(job, chart, per, True) if sure else None
            with suppress(Rejected):
                if opened:
                    chart = opened.after(Move(top, (index,), True, per=per))
                    break
    return chart


def _ruled_out(job: Job, chart: Chart, poly: Poly, sure: bool) -> Chart | None:
    """The chart on which `poly` is not zero: proved if `sure`, and else assumed unless plainly absurd."""
    system = chart.system
    by = job.prover.refutation(steps.assume(system, poly, ZERO), BRIEF) if sure else []
    rest = steps.assume(system, poly, NONZERO)
    if by is None or (rest.absurd and not sure):
        return None
    return replace(chart, system=rest, steps=(*chart.steps, moves.exclusion(system, poly, ZERO, by)))


def _ranked(job: Job, chart: Chart, barred: frozenset[int]) -> list[Move]:
    """Coordinates are solved for before parameters, so that formulas stay in the parameters where they can."""
    system, equations = chart.system, chart.equations
    bounded = {min(used) for poly, _ in system.facts.values() if len(used := variables(poly)) == 1}
    bounded |= {*system.ring.slacks, *system.atoms}

    def rank(move: Move) -> tuple[int, ...]:
        index = move.chosen[0]
        spread = sum(index in variables(poly) for poly in equations)
        return (
            not move.clean,
            index not in chart.first,
            index in bounded,
            index >= 2 * len(job.sketch.states),
            len(move.poly),
            spread,
            -index,
        )

    found = [m for m in moves.equation_moves(system) if m.chosen[0] not in barred and m.poly in equations]
    return sorted(found, key=rank)


def _clean(job: Job, chart: Chart, barred: frozenset[int], nodes: list[int], seen: set[frozenset[int]]) -> Chart | None:
    while (forced := moves.forced_move(chart.system)) and not chart.system.absurd:
        chart = chart.after(forced)
    if chart.system.absurd or not chart.equations:
        return chart
    for move in [move for move in _ranked(job, chart, barred) if move.clean][:5]:
        solved = frozenset([*move.chosen, *(index for index, _ in chart.system.chart)])
        if nodes[0] > 0 and solved not in seen:
            job.clock.check()
            seen.add(solved)
            nodes[0] -= 1
            with suppress(Rejected):
                if found := _clean(job, chart.after(move), barred, nodes, seen):
                    return found
    return None


def _length(chart: Chart) -> int:
    solved = [chart.system.ring.variable(index) for index, _ in chart.system.chart]
    return _bulk(chart.system, solved) + 2 * sum(map(len, chart.equations))


def _short(job: Job, chart: Chart, width: int = 4) -> Chart | None:
    """A clean chart with short formulas, by a beam search."""
    beam = [chart]
    while beam and all(each.equations for each in beam):
        following: dict[frozenset[int], Chart] = {}
        for each in beam:
            job.clock.check()
            for move in [move for move in _ranked(job, each, frozenset()) if move.clean][:8]:
                solved = frozenset([*move.chosen, *(index for index, _ in each.system.chart)])
                with suppress(Rejected):
                    if solved not in following:
                        following[solved] = each.after(move)
        beam = sorted(following.values(), key=_length)[:width]
    return next((each for each in beam if not each.equations), None)


def _greedy(job: Job, chart: Chart, barred: frozenset[int], sure: bool) -> Chart:
    for _ in range(60):
        job.clock.check()
        system = chart.system
        if system.absurd or sum(map(len, chart.equations)) > 3000:
            break
        if move := moves.forced_move(system) or next(iter(_ranked(job, chart, barred)), None):
            chart = chart.after(move)
            continue
        slopes = [slope for poly in chart.equations for i, slope, _ in moves.linear_parts(poly) if i not in barred]
        either = [c for c in system.clauses if all(x.signs == ZERO for x in literals(c))]
        choices = [x.value.num for c in either for x in literals(c) if x.value.variables.isdisjoint(system.atoms)]
        trials = [(poly, sure) for poly in sorted(slopes, key=len)[:10]]
        trials += [(poly, proved) for proved in dict.fromkeys([True, sure]) for poly in sorted(choices, key=len)]
        options = (_ruled_out(job, chart, poly, proved) for poly, proved in trials)
        if (following := next(filter(None, options), None)) is None:
            break
        chart = following
    return chart


def charted(
    job: Job, system: System, positive: Iterable[int] = (), sure: bool = True, first: frozenset[int] = frozenset()
) -> Chart:
    """Solves the system's equations. Unless `sure`, it may keep to a generic part of their solutions, for sampling."""
    if not first and len(job.sketch.states) > 8:
        # Down a long chain, coordinates in terms of rates double in length at each stage; rates only grow by a term.
        first = frozenset(range(2 * len(job.sketch.states), system.ring.scratch))
    chart = Chart(system, (), first)
    for index, signs in system.known.items():
        if signs == ZERO and index not in dict(system.chart) and not chart.system.absurd:
            chart = chart.after(Move(system.ring.context.gen(index), (index,), True))
    for index in positive:
        if chart.system.known.get(index) == NONNEGATIVE:
            chart = _ruled_out(job, chart, system.ring.context.gen(index), sure) or chart
    chart = _ranged(job, chart, sure)
    inside = [i for poly in chart.equations for i in system.ring.atoms_in(Rat(poly))]
    barred = frozenset(
        () if sure else [*inside, *(j for i in inside for j in system.ring.support(system.ring.variable(i)))]
    )
    found = _greedy(job, _clean(job, chart, barred, [60], set()) or chart, barred, sure)
    if (
        sure
        and job.claim["kind"] in ("stability", "lyapunov")
        and not first
        and _length(found) > 100
        and (shorter := _short(job, chart))
    ):
        return min(found, shorter, key=lambda each: (len(each.equations), _length(each)))
    return found


def _endemic(job: Job, plain: bool, first: frozenset[int] = frozenset()) -> Chart:
    problem = job.sketch
    system = (problem.groundwork if plain else problem.system).plus(*problem.is_endemic(problem.endemic))
    used = [problem.starred[index] for index in problem.states if index not in problem.zero]
    return replace(charted(job, system, used, first=first), plain=plain)


@lru_cache(maxsize=2)
def endemic_chart(job: Job) -> Chart:
    """A chart, fit for a proof, of all the endemic equilibria that the claim speaks of."""
    problem, chart = job.sketch, _endemic(job, True)
    ignored = [
        Sign(Rat(poly), signs)
        for key, (poly, signs) in problem.system.facts.items()
        if key not in problem.groundwork.facts
    ]
    hypotheses = every([*ignored, *problem.system.clauses])
    points = samples(chart.system)
    implied = points and not problem.system.atoms and all(true_at(hypotheses, point) for point in points)
    return chart if implied and problem.system.known == problem.groundwork.known else _endemic(job, False)


def _bulk(system: System, entries: Sequence[Rat]) -> int:
    return sum(len(x.num) + len(x.den) for x in map(system.reduced, entries))


def _with_forces(chart: Chart, entries: Sequence[Rat]) -> Chart:
    """Takes an entry of the Jacobian, such as a force of infection, for a free variable in place of a coordinate."""
    for entry in entries:
        value, ring = chart.system.reduced(entry), chart.system.ring
        if len(value.num) + len(value.den) < 4 or chart.system.signs(value.num) != POSITIVE:
            continue
        options = [chart]
        for index in sorted(variables(value.num.term_content()) - variables(value.den)):
            if ring.names[index].startswith("ee("):
                with suppress(Rejected):
                    options.append(chart.after(Move(value.num, (index,), True, per=value.den)))
        chart = min(options, key=lambda option: _bulk(option.system, entries))
    return chart


def jacobian_chart(job: Job) -> Chart:
    """A chart of the endemic equilibria on which the Jacobian is short, since Hurwitz determinants grow fast."""
    problem = job.sketch
    entries = [entry for row in problem.jacobian_at(problem.endemic) for entry in row if entry]
    used = frozenset().union(*(entry.variables for entry in entries))
    absent = frozenset(range(problem.ring.scratch)) - used
    rates = frozenset(i for i in used if i not in problem.starred and sum(i in x.variables for x in entries) <= 4)
    options = [_endemic(job, endemic_chart(job).plain, first) for first in (absent, absent | rates)]
    options = [_with_forces(option, entries) for option in options]
    return min(options, key=lambda x: (len(x.equations), len(x.system.facts), _bulk(x.system, entries)))


def critical_chart(job: Job) -> Chart:
    """A chart of the parameters at which R0 = 1."""
    problem = job.sketch
    return charted(job, problem.system.plus(problem.generation.compared(problem.ring.one, ZERO)))
