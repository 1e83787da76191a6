"""From a syntax tree to a rational function, with the conditions under which the text is defined."""

from __future__ import annotations

from collections.abc import Callable

from flint import fmpq

from compartmental.kernel.expression import CLAIM_FUNCTIONS, Node, walk
from compartmental.kernel.formula import NONNEGATIVE, NONZERO, POSITIVE, Formula, Sign, some
from compartmental.kernel.rational import Rat
from compartmental.kernel.ring import Ring

#: Gives the value of a name or of a claim's function, and adds to the list what that needs.
Meaning = Callable[[Node, list[Formula]], Rat]


def evaluate(ring: Ring, node: Node, meaning: Meaning, conditions: list[Formula]) -> Rat:
    """The value of `node`. Conditions are added inner ones first, so each makes sense given those before it."""
    if node.op == "number":
        return ring.number(fmpq(node.number.numerator, node.number.denominator))
    if node.op == "name" or node.op in CLAIM_FUNCTIONS:
        return meaning(node, conditions)
    args = [evaluate(ring, argument, meaning, conditions) for argument in node.args]
    if node.op in ("+", "*"):
        while len(args) > 1:  # In pairs, so that a long sum takes n log n.
            pairs = zip(args[::2], args[1::2], strict=False)
            args = [*(a + b if node.op == "+" else a * b for a, b in pairs), *args[len(args) // 2 * 2 :]]
        return args[0]
    if node.op == "neg":
        return -args[0]
    if node.op == "min":
        return -ring.apply("max", [-argument for argument in args])
    if node.op in ("inv", "^"):
        base, exponent = args[0], args[1] if node.op == "^" else -ring.one
        number = exponent.constant
        # A named exponent asks the same of the base whatever value it is given.
        if number is None or number.q != 1 or (node.op == "^" and any(x.name for x in walk(node.args[1]))):
            conditions += [Sign(base, NONNEGATIVE), some([Sign(base, POSITIVE), Sign(exponent, POSITIVE)])]
        elif number < 0:
            conditions.append(Sign(base, NONZERO))
        return ring.power(base, exponent)
    if node.op in ("sqrt", "log"):
        conditions.append(Sign(args[0], NONNEGATIVE))
    if node.op == "log":
        conditions.append(Sign(args[0], NONZERO))
    return ring.apply(node.op, args)
