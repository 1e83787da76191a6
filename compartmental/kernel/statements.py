"""Claims that are formulas: what each kind says, worked out from the model and the claim."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from compartmental.kernel import matrices
from compartmental.kernel.errors import Rejected, insist
from compartmental.kernel.expression import Node, parse, parse_relations
from compartmental.kernel.formula import (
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
from compartmental.kernel.matrices import Matrix
from compartmental.kernel.problem import Problem
from compartmental.kernel.rational import Rat

Parts = dict[str, Formula]


@dataclass(frozen=True)
class Statement:
    """Wherever the conditions of its being defined hold, so does every part."""

    conditions: list[Formula]
    parts: Parts
    on_state: bool
    on_endemic: bool


def statement(problem: Problem) -> Statement:
    conditions: list[Formula] = []
    parts = KINDS[problem.claim["kind"]](problem, conditions)
    insist(parts, "the claim states nothing")
    everything = every([*problem.region, *problem.on_endemic]), *conditions, *parts.values()
    named = "endemic" in f"{problem.claim.get('which')} {problem.claim.get('of')}"
    on_state = any(problem.depends(formula, problem.states) for formula in everything)
    words = problem.words(problem.claim.get("stated"), problem.claim.get("function"))
    on_endemic = named or problem.supposes_endemic or "ee" in words
    return Statement(conditions, parts, on_state, on_endemic)


def named_matrix(problem: Problem, conditions: list[Formula]) -> tuple[Matrix, Sequence[int]]:
    """The matrix that the claim names, and the compartment of each of its rows."""
    of = problem.claim["of"]
    if of in ("F", "V"):
        return getattr(problem.generation, of), problem.infected
    if of in ("V^-1", "K"):
        inverse = problem.generation.inverse()
        product = [[matrices.dot(row, column) for column in zip(*inverse, strict=True)] for row in problem.generation.F]
        return product if of == "K" else inverse, problem.infected
    insist(of in ("J", "J(dfe)", "J(endemic)"), f"{of} is not a matrix")
    state = {} if of == "J" else problem.dfe if of == "J(dfe)" else problem.endemic
    conditions += problem.at(state, problem.smooth(problem.field))
    return problem.jacobian_at(state), problem.states


def _matrix(problem: Problem, conditions: list[Formula]) -> Parts:
    matrix, rows = named_matrix(problem, conditions)
    order = [rows.index(problem.compartments.index(name)) for name in problem.claim.get("order", ())]
    if order and problem.claim["of"] in ("V^-1", "K"):
        F, V = problem.generation.F, problem.generation.V
        blocks = map(set, matrices.components(len(F), lambda i, j: F[i][j] or V[i][j]))
        whole = all(block <= set(order) or block.isdisjoint(order) for block in blocks)
        insist(whole, "`order` leaves out a compartment that feeds back")
    matrix = matrices.part(matrix, order) if order else matrix
    return {
        f"{i + 1},{j + 1}": Sign(problem.read(text, conditions) - entry, ZERO)
        for i, pair in enumerate(zip(problem.claim["stated"], matrix, strict=True))
        for j, (text, entry) in enumerate(zip(*pair, strict=True))
    }


def _divides(divisor: Sequence[Rat], dividend: Sequence[Rat]) -> Formula:
    """By the pseudo-remainder; coefficients lowest first."""
    rest, lead = list(dividend), divisor[-1]
    while len(rest) >= len(divisor):
        top, shift = rest.pop(), len(rest) - len(divisor) + 1
        rest = [c * lead - (top * divisor[k - shift] if k >= shift else 0) for k, c in enumerate(rest)]
    return every([Sign(lead, NONZERO), all_are(ZERO, rest)])


def _eigenvalues(problem: Problem, conditions: list[Formula]) -> Parts:
    """Each value is a root; and, counting repeats, their polynomial divides the characteristic one."""
    ring, parts = problem.ring, {}
    polynomial, product = matrices.characteristic(ring, named_matrix(problem, conditions)[0]), [ring.one]
    for k, text in enumerate(problem.claim["stated"]):
        value = problem.read(text, conditions)
        parts[str(k + 1)] = _divides([-value, ring.one], polynomial)
        product = [a - value * b for a, b in zip([ring.zero, *product], [*product, ring.zero], strict=True)]
    return {**parts, "repeats": _divides(product, polynomial)} if parts else {}


def _charpoly(problem: Problem, conditions: list[Formula]) -> Parts:
    polynomial = matrices.characteristic(problem.ring, named_matrix(problem, conditions)[0])
    stated = [problem.read(text, conditions) for text in problem.claim["stated"]]
    return {"factor": _divides(stated[::-1], polynomial)}


def _equilibrium(problem: Problem, conditions: list[Formula]) -> Parts:
    """A compartment in a stated coordinate stands for its value at that equilibrium."""
    call = {"dfe": "dfe", "endemic": "ee"}[problem.claim["which"]]
    stated = problem.claim["stated"].items()
    return {
        x: Sign(problem.read(f"{call}({x})", conditions) - _at(problem, call, text, conditions), ZERO)
        for x, text in stated
    }


def _at(problem: Problem, call: str, text: str, conditions: list[Formula]) -> Rat:
    return problem.meaning(Node(call, (parse(str(text)),)), conditions)


def _value(problem: Problem, conditions: list[Formula]) -> Parts:
    parts = {}
    for text, printed in problem.claim["stated"].items():
        value, number = problem.read(text, conditions), problem.constant(printed, conditions)
        decimal = re.fullmatch(r"\s*[-+]?[0-9]*(?:\.([0-9]*))?(?:[eE]([-+]?[0-9]+))?\s*", printed)
        if "tolerance" in problem.claim:
            size = problem.ring.apply("max", [number, -number])
            margin = problem.constant(problem.claim["tolerance"], conditions) * size
        elif decimal:
            margin = problem.ring.number(10) ** (int(decimal[2] or 0) - len(decimal[1] or ""))
        else:
            raise Rejected(f"{printed} has no last digit, so it needs a tolerance")
        bounds = (NONNEGATIVE, number - margin), (NONPOSITIVE, number + margin)
        parts[text] = every(problem.compare(value, signs, bound) for signs, bound in bounds)
    return parts


def _relation(problem: Problem, conditions: list[Formula]) -> Parts:
    return {"": every([problem.relation(each, conditions) for each in parse_relations(problem.claim["stated"])])}


def _r0(problem: Problem, conditions: list[Formula]) -> Parts:
    return {"": problem.compare(problem.generation.r0, ZERO, problem.read(problem.claim["stated"], conditions))}


def same_side_of_one(problem: Problem) -> Formula:
    """The stated number and R0 are both below 1 or neither is, and both above or neither."""
    values, one = (problem.generation.r0, problem.read(problem.claim["stated"], [])), problem.ring.one
    return every(
        some([negation(problem.compare(a, side, one)), problem.compare(b, side, one)])
        for side in (NEGATIVE, POSITIVE)
        for a, b in (values, values[::-1])
    )


def _lyapunov(problem: Problem, conditions: list[Formula]) -> Parts:
    text = problem.claim["function"]
    function = problem.read(text, conditions)
    least = _at(problem, {"dfe": "dfe", "endemic": "ee"}[problem.claim["which"]], text, conditions)
    rate = _at(problem, "ddt", text, conditions)
    return {"least": Sign(function - least, NONNEGATIVE), "decreasing": Sign(-rate, NONNEGATIVE)}


def second_condition(problem: Problem, conditions: list[Formula]) -> Parts:
    """Castillo-Chavez's H2: the infected obey Z' = A Z - G with A Metzler, G >= 0, and G = 0 without disease."""
    conditions += problem.at(problem.dfe, problem.smooth(problem.field))
    ring, growth = problem.ring, matrices.part(problem.jacobian_at(problem.dfe), problem.infected)
    infected = [ring.variable(index) for index in problem.infected]
    parts = {"A": all_are(NONNEGATIVE, matrices.off_diagonal(growth))}
    for index, row in zip(problem.infected, growth, strict=True):
        rest = matrices.dot(row, infected) - problem.field[index]
        without = some([*(Sign(x, POSITIVE) for x in infected), Sign(rest, ZERO)])
        parts[f"G({problem.compartments[index]})"] = every([Sign(rest, NONNEGATIVE), without])
    return parts


KINDS: dict[str, Callable[[Problem, list[Formula]], Parts]] = {
    "r0": _r0,
    "matrix": _matrix,
    "eigenvalues": _eigenvalues,
    "charpoly": _charpoly,
    "equilibrium": _equilibrium,
    "value": _value,
    "statement": _relation,
    "lyapunov": _lyapunov,
    "castillo-chavez": second_condition,
}
