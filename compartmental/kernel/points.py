"""Single states: exact ones, and equilibria enclosed by Krawczyk's test."""

from __future__ import annotations

from flint import arb, arb_mat, ctx

from compartmental.kernel import atoms
from compartmental.kernel.errors import insist
from compartmental.kernel.formula import NONNEGATIVE, ZERO, Formula, Sign, all_are
from compartmental.kernel.problem import Problem
from compartmental.kernel.setting import Json, State
from compartmental.kernel.system import System


def placed(problem: Problem, system: System, place: Json, endemic: bool = False) -> System:
    """`system` with the state, or the endemic state, at the place's `coordinates`.

    With a relative `radius`, it is at the one equilibrium that lies so near them.
    """
    conditions: list[Formula] = []
    variables = problem.starred if endemic else problem.states
    values = [problem.constant(place["coordinates"][name], conditions) for name in problem.compartments]
    problem.require("the state is not negative", system, *conditions, all_are(NONNEGATIVE, values))
    if "radius" not in place:
        return system.pinned(dict(zip(variables, values, strict=True)))
    ring, free = problem.ring, [index for index in problem.states if values[index]]
    system = system.pinned({variables[index]: values[index] for index in problem.states if index not in free})
    state: State = {index: ring.variable(variables[index]) for index in problem.states} if endemic else {}
    with ctx.workprec(atoms.PRECISION):
        radius = atoms.ball(ring, problem.constant(place["radius"], []), {})
        centre = {variables[index]: atoms.ball(ring, values[index], {}).mid() for index in free}
        system.balls = {**system.balls, **{i: x + x * radius * arb(0, 1) for i, x in centre.items()}}
        insist(free and all(system.balls[i] > 0 for i in centre), "the enclosure reaches the boundary")
        rates = [ring.substitute(rate, state) for rate in problem.field]
        defined = problem.at(state, [*problem.domain, *problem.smooth(problem.field)])
        empty = all_are(ZERO, (rate for index, rate in enumerate(rates) if index not in free))
        problem.require("the equations are smooth on the enclosure", system, *defined, empty)
        jacobian = problem.jacobian_at(state)
        slopes = arb_mat([[atoms.ball(ring, system.reduced(jacobian[i][j]), system.balls) for j in free] for i in free])
        residual = arb_mat([[atoms.ball(ring, system.reduced(rates[i]), centre)] for i in free])
        offsets = arb_mat([[system.balls[i] - x] for i, x in centre.items()])
        inverse = slopes.mid().inv().mid()
        identity = arb_mat([[int(i == j) for j in free] for i in free])
        image = (identity - inverse * slopes) * offsets - inverse * residual
        inside = (system.balls[i].contains_interior(x + image[k, 0]) for k, (i, x) in enumerate(centre.items()))
        insist(all(inside), "Krawczyk's test fails")
    return system.plus(*(Sign(rate, ZERO) for rate in rates))


def at_endemic(problem: Problem, system: System, place: Json) -> System:
    """`system` at one endemic equilibrium that meets the hypotheses."""
    system = placed(problem, system, place, endemic=True)
    problem.require(
        "the point is an endemic equilibrium", system, *problem.is_endemic(problem.endemic), *problem.on_endemic
    )
    return system


def at_state(problem: Problem, system: System, place: Json) -> System:
    """`system` at one state of the region."""
    system = placed(problem, system, place)
    problem.require("the state is in the region", system, *problem.domain, *problem.region)
    return system
