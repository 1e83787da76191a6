"""The sign of one expression in parameters, for derivations that need it quickly."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress

from compartmental.kernel.errors import Rejected
from compartmental.kernel.expression import parse, parse_relations, walk
from compartmental.kernel.formula import FALSE, NEGATIVE, NONNEGATIVE, NONPOSITIVE, POSITIVE, ZERO, Formula, Sign
from compartmental.kernel.problem import Problem
from compartmental.search.budget import Clock, OutOfTime
from compartmental.search.prover import Prover

_WORDS = {ZERO: "0", POSITIVE: "+", NEGATIVE: "-", NONNEGATIVE: ">=0", NONPOSITIVE: "<=0"}


def sign_of(text: str, ranges: Mapping[str, str], given: Sequence[str] = ()) -> str | None:
    """One of "0", "+", "-", ">=0" and "<=0", checked by the kernel, wherever `text` is defined; None if none is shown.

    Names that have no range are positive.
    """
    trees = [parse(text), *(side for each in given for r in parse_relations(each) for side in (r.left, r.right))]
    names = {node.name for tree in trees for node in walk(tree) if node.name}
    parameters = {name: {"range": ranges.get(name, "(0, inf)")} for name in names}
    model = {"compartments": [], "equations": {}, "infected": [], "parameters": parameters, "assume": list(given)}
    prover = Prover(Clock(5))
    with suppress(Rejected, OutOfTime):
        problem = Problem(model, {"kind": "statement"}, prover, {})
        conditions: list[Formula] = []
        value = problem.plain(text, conditions)
        system = problem.system.plus(*conditions)
        for signs, word in _WORDS.items():
            goal = Sign(value, signs)
            if not system.absurd and prover.shows(system, goal) and problem.holds("sign", system, goal):
                return None if signs == ZERO and prover.shows(system, FALSE) else word
    return None
