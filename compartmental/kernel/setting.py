"""A model's parameters and vector field, as the kernel reads them from a certificate; and proof obligations."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

from compartmental.kernel import atoms
from compartmental.kernel.errors import Rejected, insist
from compartmental.kernel.expression import CLAIM_FUNCTIONS, Node, parse, walk
from compartmental.kernel.formula import (
    ANY,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    And,
    Formula,
    Sign,
    literals,
    mapped,
    negation,
    some,
)
from compartmental.kernel.matrices import Matrix, dot
from compartmental.kernel.rational import Rat
from compartmental.kernel.reading import evaluate
from compartmental.kernel.ring import Ring
from compartmental.kernel.steps import Step, follow
from compartmental.kernel.system import System

Json = Mapping[str, Any]
#: A value for each compartment's variable.
State = Mapping[int, Rat]


class Advice:
    """Where sign proofs come from: here, a certificate's. Each is checked, so their source does not matter."""

    def __init__(self, signs: Json) -> None:
        self.signs = signs

    def proofs(self, label: str, system: System) -> Iterable[Sequence[Step]]:
        return list(self.signs.get(label, ()))


def _range(text: str) -> tuple[str, str, str, str]:
    match = re.fullmatch(r"\s*([(\[])\s*([^,]+?)\s*,\s*([^,]+?)\s*([)\]])\s*", text)
    if not match:
        raise Rejected(f"{text!r} is not a range")
    return match[1], match[2], match[3], match[4]


class Setting:
    """With a `point`, every parameter has a value, and hypotheses are checked rather than assumed."""

    def __init__(self, model: Json, claim: Json, advice: Advice, point: Json | None = None) -> None:
        self.model, self.claim, self.advice, self.point = model, claim, advice, point
        self.compartments: list[str] = list(model["compartments"])
        self.let: Json = model.get("let", {})
        ranges = {name: _range(entry.get("range", "(0, inf)")) for name, entry in sorted(model["parameters"].items())}
        names = [*self.compartments, *ranges, *self.let]
        insist(len({*names, "R0"}) == len(names) + 1 and all(map(str.isidentifier, names)), "a name has two meanings")
        insist(set(model["equations"]) == set(self.compartments), "the equations are not those of the compartments")
        signs = dict.fromkeys([*self.compartments, *(f"ee({name})" for name in self.compartments)], NONNEGATIVE)
        for name, (opening, low, _, _) in ranges.items():
            plain = re.fullmatch(r"[0-9./]+", low)
            signs[name] = ANY if not plain else POSITIVE if opening == "(" else NONNEGATIVE
        size = len(self.compartments)
        self.ring = Ring(signs, self.let, room=14 + 3 * size)
        self.states, self.starred = range(size), range(size, 2 * size)
        self.moving = frozenset(self.states)
        self.infected = [self.compartments.index(name) for name in model["infected"]]
        insist(len(set(self.infected)) == len(self.infected), "an infected compartment is listed twice")
        self.uninfected = [index for index in self.states if index not in self.infected]

        self.values = self._fixed_values()
        # A parameter that may be differentiated stays a variable, and is given its value afterwards.
        words = self.words([value for key, value in claim.items() if key not in ("id", "where", "note")], self.let)
        self.symbolic = words if "diff" in words else set()
        self._read: dict[str, tuple[Rat, list[Formula]]] = {}
        conditions: list[Formula] = []
        given = {name: self._value(name, conditions) for name in ranges}
        pins = {self.ring.index[name]: given[name] for name in ranges if name in self.symbolic and name in self.values}
        insist(all(not self.ring.support(value) for value in pins.values()), "a parameter's value is not a number")
        for name, (opening, low, high, closing) in ranges.items():
            for bound, side, closed in ((low, 1, opening == "["), (high, -1, closing == "]")):
                if bound != ("-inf" if side > 0 else "inf"):
                    margin = (given[name] - self.constant(bound, conditions)) * side
                    conditions.append(Sign(margin, NONNEGATIVE if closed else POSITIVE))
        needs: list[Formula] = []
        self.field = [self.plain(model["equations"][name], needs) for name in self.compartments]
        #: The states at which the equations are defined.
        self.domain = [formula for formula in needs if self.depends(formula, self.states)]
        conditions += [formula for formula in needs if not self.depends(formula, self.states)]
        self.system = self.admit("ranges", System(self.ring).pinned(pins), conditions)

    def _fixed_values(self) -> dict[str, str]:
        claim, parameters, values = self.claim, self.model["parameters"], {}
        if claim.get("scenario") or claim.get("at") or claim["kind"] == "value":
            values = {name: entry["value"] for name, entry in parameters.items() if "value" in entry}
            scenarios = {"baseline": {}, **self.model.get("scenarios", {})}
            values |= {**scenarios[claim.get("scenario", "baseline")], **claim.get("at", {})}
            insist(values.keys() <= parameters.keys(), "a value is given for what is not a parameter")
            if claim["kind"] == "bifurcation":
                values.pop(claim.get("parameter"), None)
        if self.point is not None:
            insist(not values.keys() & self.point.keys(), "the point sets a parameter that the claim fixes")
            values |= {name: self.point[name] for name in parameters if name not in values}
        return {name: str(value) for name, value in values.items()}

    def _value(self, name: str, conditions: list[Formula]) -> Rat:
        def other_parameter(node: Node, needs: list[Formula]) -> Rat:
            insist(node.name in self.model["parameters"], f"the value of {name} is not in parameters alone")
            insist(node.name in self.values or not self.symbolic, f"the value of {name} is not a number")
            return self._value(node.name, needs)

        if name not in self.values:
            return self.ring.variable(self.ring.index[name])
        return evaluate(self.ring, parse(self.values[name]), other_parameter, conditions)

    def meaning(self, node: Node, conditions: list[Formula]) -> Rat:
        """A compartment, a parameter or a `let` name."""
        name = node.name
        if name in self.let:
            if name not in self._read:
                needs: list[Formula] = []
                self._read[name] = evaluate(self.ring, parse(self.let[name]), self.meaning, needs), needs
            conditions += [formula for formula in self._read[name][1] if formula not in conditions]
            return self._read[name][0]
        insist(name in self.compartments or name in self.model["parameters"], f"{name or node.op} is unknown here")
        if name in self.values and name not in self.symbolic:
            return self._value(name, [])
        return self.ring.variable(self.ring.index[name])

    def words(self, *texts: object) -> set[str]:
        """The names in these texts, or lists and tables of them, and in the `let` definitions that they use."""
        found: set[str] = set()
        pending = list(texts)
        while pending:
            text = pending.pop()
            if isinstance(text, Mapping | list | tuple):
                pending += [*text.items()] if isinstance(text, Mapping) else text
                continue
            for word in set(re.findall(r"[^\W\d]\w*", str(text))) - found:
                found.add(word)
                pending += [self.let[word]] if word in self.let else []
        return found

    def is_plain(self, text: str) -> bool:
        """Whether it is free of R0 and of the functions that only claims may use."""
        return self.words(text).isdisjoint(["R0", *CLAIM_FUNCTIONS])

    def plain(self, text: str, conditions: list[Formula]) -> Rat:
        insist(self.is_plain(text), f"{text} may hold only compartments and parameters")
        return evaluate(self.ring, parse(text), self.meaning, conditions)

    def constant(self, text: str, conditions: list[Formula]) -> Rat:
        insist(not any(node.name for node in walk(parse(text))), f"{text} is not a number")
        return self.plain(text, conditions)

    def depends(self, subject: Formula | Rat, on: Iterable[int]) -> bool:
        values = [subject] if isinstance(subject, Rat) else [literal.value for literal in literals(subject)]
        return any(not self.ring.support(value).isdisjoint(on) for value in values)

    def at(self, state: State, formulas: Iterable[Formula]) -> list[Formula]:
        return [mapped(each, lambda x: Sign(self.ring.substitute(x.value, state), x.signs)) for each in formulas]

    def smooth(self, values: Iterable[Rat], corners: bool = False) -> list[Formula]:
        return [need for value in values for need in atoms.smoothness(self.ring, value, self.moving, corners)]

    def gradient(self, value: Rat) -> list[Rat]:
        used = self.ring.support(value)
        return [atoms.derivative(self.ring, value, i) if i in used else self.ring.zero for i in self.states]

    def is_polynomial(self, value: Rat) -> bool:
        """Whether it is a polynomial in the state, and so is defined and smooth at every state."""
        inner = [Rat(value.den), *map(self.ring.variable, self.ring.atoms_in(value))]
        return not any(self.depends(each, self.states) for each in inner)

    def is_affine(self, value: Rat) -> bool:
        return self.is_polynomial(value) and not any(self.depends(x, self.states) for x in self.gradient(value))

    def ddt(self, value: Rat) -> Rat:
        return dot(self.gradient(value), self.field)

    @cached_property
    def jacobian(self) -> Matrix:
        return [self.gradient(rate) for rate in self.field]

    def jacobian_at(self, state: State) -> Matrix:
        """Valid where `smooth(field)` holds at that state."""
        return [[self.ring.substitute(entry, state) for entry in row] for row in self.jacobian]

    def at_rest(self, state: State) -> list[Formula]:
        """`state`, which may leave some compartments free, is a non-negative equilibrium."""
        rates = [Sign(rate, ZERO) for rate in self.field]
        return [*(Sign(value, NONNEGATIVE) for value in state.values()), *self.at(state, [*self.domain, *rates])]

    def differs(self, state: State) -> Formula:
        """The state is not this one."""
        return some(Sign(self.ring.variable(index) - state[index], NONZERO) for index in self.states)

    def holds(self, label: str, system: System, goal: Formula) -> bool:
        """Whether the advice shows that `goal` holds wherever `system` does."""
        if isinstance(goal, And):
            return all(self.holds(f"{label} {k + 1}", system, part) for k, part in enumerate(goal.parts))
        if (contrary := system.plus(negation(goal))).absurd:
            return True
        for steps in self.advice.proofs(label, contrary):
            with suppress(Rejected):
                if follow(contrary, steps).absurd:
                    return True
        return False

    def require(self, label: str, system: System, *goals: Formula) -> None:
        """Each goal in turn, so that one may give the next its meaning."""
        for k, goal in enumerate(goals):
            insist(self.holds(f"{label} ({k + 1})" if k else label, system, goal), f"not shown: {label}")

    def admit(self, label: str, system: System, hypotheses: Sequence[Formula]) -> System:
        if self.point is None:
            return system.plus(*hypotheses)
        self.require(label, system, *hypotheses)
        return system
