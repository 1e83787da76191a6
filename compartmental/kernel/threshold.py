"""The disease-free state, the next-generation matrices, and R0 as their spectral radius."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from flint import fmpq_mat

from compartmental.kernel import matrices
from compartmental.kernel.atoms import taylor
from compartmental.kernel.errors import insist
from compartmental.kernel.expression import Node, parse
from compartmental.kernel.formula import (
    ANY,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Formula,
    Sign,
    all_are,
    every,
    negation,
    some,
)
from compartmental.kernel.matrices import Matrix, part
from compartmental.kernel.rational import Rat
from compartmental.kernel.reading import evaluate
from compartmental.kernel.ring import Ring
from compartmental.kernel.setting import Json, Setting, State
from compartmental.kernel.system import System


def disease_free_state(setting: Setting, system: System, proposed: Json) -> State:
    """Checks the proposed state: it is an equilibrium, and the only candidate or the only one that can be stable.

    Coordinates that the model declares take precedence, and only states that share them are compared.
    """
    ring, declared = setting.ring, setting.model.get("dfe", {})
    conditions: list[Formula] = []
    state = dict.fromkeys(setting.infected, ring.zero)
    for index in setting.uninfected:
        name = setting.compartments[index]
        insist(name in declared or name in proposed, "no disease-free state is known")
        state[index] = setting.plain(declared[name] if name in declared else proposed[name], conditions)
        insist(not setting.depends(state[index], setting.states), "the disease-free state depends on the state")
    setting.require(
        "the disease-free state is a non-negative equilibrium", system, *conditions, *setting.at_rest(state)
    )
    insist(not setting.symbolic or is_identity(setting, state), "the disease-free state is not one at nearby values")
    free = [index for index in setting.uninfected if setting.compartments[index] not in declared]
    if free:
        fixed = {index: value for index, value in state.items() if index not in free}
        others = system.plus(*setting.at_rest(fixed))
        same = all_are(ZERO, (ring.variable(index) - state[index] for index in free))
        if not setting.holds("the disease-free state is unique", others, same):
            label = "every other disease-free state is unstable"
            for where, at in ((others, fixed), (system, state)):
                setting.require(label, where, *setting.at(at, setting.smooth(setting.field)))
            there, here = (
                matrices.coefficients_allow_stability(system, part(setting.jacobian_at(at), setting.uninfected))
                for at in (fixed, state)
            )
            setting.require(label, others, some([same, every([here, negation(there)])]))
    return state


def conserved_totals(setting: Setting) -> list[Rat]:
    """A basis of the combinations of compartments, with numbers for weights, that no parameter values can change."""
    ring, equations = setting.ring, setting.model["equations"]

    def unvalued(node: Node, _: list[Formula]) -> Rat:
        return ring.variable(ring.index[node.name])

    rates = [evaluate(ring, parse(equations[name]), unvalued, []) for name in setting.compartments]
    common = ring.one
    for rate in rates:
        common = common * Rat((rate * common).den)
    tables = [(rate * common).num.to_dict() for rate in rates]
    rows = [[table.get(powers, 0) for table in tables] for powers in sorted(set().union(*tables))]
    basis, nullity = fmpq_mat(rows or [[0] * len(rates)]).numer_denom()[0].nullspace()
    weights = ([ring.number(basis[i, k]) for i in setting.states] for k in range(nullity))
    return [matrices.dot(each, [ring.variable(i) for i in setting.states]) for each in weights]


def is_identity(setting: Setting, state: State) -> bool:
    """Whether the field vanishes at `state` for all parameter values, so that the state may be differentiated."""
    ring = setting.ring
    return all(ring.without_squared_roots(ring.substitute(rate, state).num).is_zero() for rate in setting.field)


@dataclass
class Block:
    """A strongly connected set of infected compartments, with the non-zero rows of its part of F V^-1."""

    ring: Ring
    members: list[int]
    matrix: Matrix

    @cached_property
    def polynomial(self) -> list[Rat]:
        """The characteristic polynomial without its zero roots, lowest coefficient first."""
        full = matrices.characteristic(self.ring, self.matrix)
        return full[next(k for k, coefficient in enumerate(full) if coefficient) :]

    @cached_property
    def radius(self) -> Rat:
        """The matrix is non-negative, so its spectral radius is its largest real eigenvalue (Perron-Frobenius)."""
        p = self.polynomial
        if len(p) == 3:
            return (self.ring.apply("sqrt", [p[1] ** 2 - p[0] * 4]) - p[1]) / 2
        return self.ring.zero if len(p) == 1 else -p[0] if len(p) == 2 else self.ring.apply("perron", p)

    def adjugate(self, system: System) -> list[Formula]:
        """If the matrix is plainly irreducible, the adjugate of radius*I - matrix is positive (Perron-Frobenius)."""
        size, gap = len(self.matrix), matrices.shifted(self.matrix, self.radius)
        links = matrices.entrywise(lambda entry: Rat(entry.num * entry.den), self.matrix)
        if size < 3 or len(matrices.components(size, lambda i, j: system.signs(links[i][j].num) == POSITIVE)) > 1:
            return []
        struck = [[[*row[:j], *row[j + 1 :]] for row in gap] for j in range(size)]
        minors = (((-1) ** (i + j), [*rows[:i], *rows[i + 1 :]]) for j, rows in enumerate(struck) for i in range(size))
        return [Sign(matrices.determinant(minor) * sign, POSITIVE) for sign, minor in minors]

    def within(self, bound: Rat, signs: int) -> Formula:
        """bound - radius is POSITIVE, or NONNEGATIVE: bound*I - K is a non-singular M-matrix, or any M-matrix."""
        if len(self.polynomial) <= 2:
            return Sign(bound - self.radius, signs)
        gap = matrices.shifted(self.matrix, bound)
        if signs == POSITIVE:
            return all_are(signs, matrices.leading_minors(gap))
        return all_are(signs, matrices.principal_minors(gap) if len(gap) <= 3 else taylor(self.polynomial, bound))


class NextGeneration:
    """F and V of van den Driessche and Watmough, in the order of the model's infected compartments."""

    def __init__(self, setting: Setting, system: System, dfe: State) -> None:
        self.setting, self.system, ring = setting, system, setting.ring
        conditions: list[Formula] = []
        stated = setting.model["new_infections"]
        new = [setting.plain(stated.get(setting.compartments[i], "0"), conditions) for i in setting.infected]
        smooth = setting.at(dfe, [*conditions, *setting.smooth([*setting.field, *new])])
        setting.require("the equations are smooth at the disease-free state", system, *smooth)
        self.jacobian = setting.jacobian_at(dfe)
        self.F = [[ring.substitute(row[j], dfe) for j in setting.infected] for row in map(setting.gradient, new)]
        growth = part(self.jacobian, setting.infected)
        self.V = [[f - g for f, g in zip(*rows, strict=True)] for rows in zip(self.F, growth, strict=True)]

    def inverse(self) -> Matrix:
        ring, size = self.setting.ring, len(self.V)
        determinants = map(matrices.determinant, matrices.diagonal_blocks(self.V))
        self.setting.require("V is invertible", self.system, all_are(NONZERO, determinants))
        return matrices.solved(self.V, matrices.shifted([[ring.zero] * size] * size, ring.one))

    @cached_property
    def blocks(self) -> list[Block]:
        """Checks that F is non-negative and V a non-singular M-matrix, so that F V^-1 is non-negative."""
        setting, F, V, found = self.setting, self.F, self.V, []
        setting.require("F has no negative entry", self.system, all_are(NONNEGATIVE, (x for row in F for x in row)))
        minors = [minor for block in matrices.diagonal_blocks(V) for minor in matrices.leading_minors(block)]
        signs = [all_are(NONPOSITIVE, matrices.off_diagonal(V)), all_are(POSITIVE, minors)]
        setting.require("V is a non-singular M-matrix", self.system, *signs)
        for members in matrices.components(len(F), lambda i, j: F[i][j] or V[i][j]):
            f = part(F, members)
            if rows := [k for k, row in enumerate(f) if any(row)]:
                units = [[setting.ring.number(int(i == k)) for k in rows] for i in range(len(f))]
                columns = list(zip(*matrices.solved(part(V, members), units), strict=True))
                matrix = [[matrices.dot(f[k], column) for column in columns] for k in rows]
                found.append(Block(setting.ring, [setting.infected[k] for k in members], matrix))
        return found

    @cached_property
    def r0(self) -> Rat:
        ring = self.setting.ring
        return ring.apply("max", [block.radius for block in self.blocks] or [ring.zero])

    def compared(self, bound: Rat, signs: int) -> Formula:
        """R0 - bound has one of these signs, said with no roots."""
        if not self.blocks:
            return Sign(-bound, signs)
        below, at_most = (every(block.within(bound, side) for block in self.blocks) for side in (POSITIVE, NONNEGATIVE))
        at_bound = (taylor(block.polynomial, bound)[0] if block.radius else bound for block in self.blocks)
        equal = every([at_most, some(Sign(value, ZERO) for value in at_bound)])
        cases = {NEGATIVE: below, NONPOSITIVE: at_most, ZERO: equal}
        return cases[signs] if signs in cases else negation(cases[ANY - signs])

    def require_triangular(self, system: System) -> None:
        """Then the Jacobian's eigenvalues include those of F - V, which is stable exactly when R0 < 1."""
        leaks = (self.jacobian[i][j] for i in self.setting.infected for j in self.setting.uninfected)
        self.setting.require("infection does not arise by itself", system, all_are(ZERO, leaks))

    def require_stable_without_disease(self, system: System) -> None:
        self.require_triangular(system)
        rest = matrices.stable(system, part(self.jacobian, self.setting.uninfected))
        self.setting.require("the disease-free state is stable without disease", system, rest)
