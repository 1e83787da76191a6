"""Points in the form that the kernel reads: parameter values, a state, and an endemic equilibrium."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice

from flint import fmpq

from compartmental.kernel.errors import Rejected
from compartmental.kernel.formula import POSITIVE, TRUE, ZERO, Formula, Sign, every, mapped
from compartmental.search import solving
from compartmental.search.job import Job, Proof
from compartmental.search.sampling import Exact, Space, Target

#: The relative radius of an enclosure about an equilibrium found in floating point.
_RADIUS = "1e-10"


class Instances:
    """The cases that a claim speaks of, under some further conditions.

    `resting` makes the state an equilibrium that is positive in just those compartments.
    """

    def __init__(
        self,
        job: Job,
        conditions: Sequence[Formula] = (),
        endemic: bool = False,
        state: bool = False,
        resting: frozenset[int] | None = None,
        region: bool = True,
    ) -> None:
        problem, ring = job.sketch, job.sketch.ring
        self.job, self.resting = job, resting
        self.endemic, self.state = (
            bool(endemic or problem.supposes_endemic),
            bool(state or problem.region or resting is not None),
        )
        self.formulas = [*problem.domain, *(problem.region if region else ())] if self.state else []
        self.moving = [*problem.states] if self.state else []
        if self.endemic:
            self.formulas += [*problem.is_endemic(problem.endemic), *problem.on_endemic]
            self.formulas += problem.at(problem.endemic, problem.confines)
            self.moving += [problem.starred[index] for index in problem.states if index not in problem.zero]
        if resting is not None:
            self.formulas += [Sign(ring.variable(i), POSITIVE if i in resting else ZERO) for i in problem.states]
            self.formulas += problem.at_rest({})
        self.formulas += conditions
        self.space = Space(job, self.formulas, self.moving)

    def places(self, target: Target = TRUE, effort: int = 0) -> Iterator[Proof]:
        if not self.space.unsolved:
            yield from (self.place(point) for point in self.space.points(target, effort))
        if self.space.unsolved or (self.space.empty and not self.space.job.sketch.system.absurd and effort):
            yield from self._numerically(target, effort)

    def witness(self) -> Proof | None:
        """Any one case. Nobody reads it, so it is not shrunk."""
        if self.space.unsolved or self.space.empty:
            return next(self.places(TRUE, 1), None)
        return next(map(self.place, self.space.points(TRUE, 1, shrink=False)), None)

    def _numerically(self, target: Target, effort: int) -> Iterator[Proof]:
        """Where the equations cannot be solved for parameters, equilibria are found by Newton's method."""
        parameters = Space(self.job, [], [])
        rows = parameters.wide(1.3, 200 if parameters.free else 1)
        for row in rows[parameters.margins(rows, TRUE) > 0][: 3 + 8 * effort]:
            with self.job.sketch.scratch_atoms():
                found = list(self._at_values(parameters.exact(row) or {}, target, effort))
            yield from found

    def _at_values(self, point: Exact, target: Target, effort: int) -> Iterator[Proof]:
        problem = self.job.sketch
        support = [index for index in problem.states if index not in problem.zero]
        starred = self._equilibria(point, support, problem.starred) if self.endemic else [({}, False)]
        plain = [({}, False)] if self.resting is None else self._equilibria(point, sorted(self.resting), problem.states)
        for first, first_near in starred:
            for second, second_near in plain:
                loose = mapped(every(self.formulas), self._unless_at_rest)
                space = Space(self.job, [loose], self.moving, {**point, **first, **second})
                for found in islice(space.points(target, min(effort, 1)), 2):
                    place = self.place(found)
                    for key, near in (("endemic", first_near), ("state", second_near)):
                        if near:
                            place[key]["radius"] = _RADIUS
                    yield place

    def _unless_at_rest(self, literal: Sign) -> Formula:
        """An equation that Newton's method has solved only nearly is not tested."""
        on_free_state = self.resting is None and self.job.sketch.depends(literal, self.job.sketch.states)
        return literal if literal.signs != ZERO or on_free_state else TRUE

    def _equilibria(self, point: Exact, support: Sequence[int], variables: Sequence[int]) -> list[tuple[Exact, bool]]:
        """Each with whether it is only near an equilibrium."""
        problem, ring, found = self.job.sketch, self.job.sketch.ring, []
        self.job.clock.check()
        for coordinates in solving.newton(problem, support, point) if support else []:
            for near in (False, True):
                numbers = [Fraction(f"{x:.15g}") if near else Fraction(x).limit_denominator(10**5) for x in coordinates]
                state = dict.fromkeys(problem.states, ring.zero)
                state |= {i: ring.number(fmpq(*x.as_integer_ratio())) for i, x in zip(support, numbers, strict=True)}
                try:
                    exact = all(numbers) and not any(ring.substitute(x, {**point, **state}) for x in problem.field)
                except Rejected:
                    exact = False
                if near or exact:
                    found.append(({variables[index]: value for index, value in state.items()}, near))
                    break
        return found

    def place(self, point: Exact) -> Proof:
        problem, ring = self.job.sketch, self.job.sketch.ring
        free = [name for name in self.job.model["parameters"] if name not in problem.values]
        place: Proof = {"point": {name: ring.text(point[ring.index[name]]) for name in free}}
        for key, wanted, variables in (
            ("state", self.state, problem.states),
            ("endemic", self.endemic, problem.starred),
        ):
            if wanted:
                texts = (ring.text(point.get(index, ring.zero)) for index in variables)
                place[key] = {"coordinates": dict(zip(problem.compartments, texts, strict=True))}
        return place


def shown(job: Job, place: Proof) -> dict[str, str]:
    """A place as a counterexample, with the parameters that the claim fixes. An enclosure shows as its centre."""
    values = {**job.sketch.values, **place["point"]}
    values = {name: values[name] for name in job.model["parameters"]}
    for key, form in (("state", "{}"), ("endemic", "ee({})")):
        for name, text in place.get(key, {}).get("coordinates", {}).items():
            values[form.format(name)] = f"{float(Fraction(text)):.10g}" if "radius" in place[key] else text
    return values
