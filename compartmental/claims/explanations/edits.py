"""Finds the small edits that give a formula the right values at a few points. None of them is yet confirmed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from itertools import combinations, combinations_with_replacement
from typing import Any

import numpy
from numpy.typing import NDArray

from compartmental.claims.results import SlipKind
from compartmental.formats.trees import add, multiply, negative, number, substitute, symbol, tree_text
from compartmental.kernel.expression import CLAIM_FUNCTIONS, Node, walk

#: A formula's values, with the points along the last axis.
Values = NDArray[numpy.float64]

_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": lambda *terms: sum(terms),
    "*": lambda *factors: reduce(numpy.multiply, factors),
    "neg": numpy.negative,
    "inv": numpy.reciprocal,
    "^": numpy.power,
    "exp": numpy.exp,
    "log": numpy.log,
    "sqrt": numpy.sqrt,
    "min": lambda *parts: reduce(numpy.minimum, parts),
    "max": lambda *parts: reduce(numpy.maximum, parts),
}
_TOLERANCE = 1e-8
_RENAMING_COST = 2.5
_MOST_NAMES_IN_PRODUCTS = 30


@dataclass(frozen=True)
class Edit:
    kind: SlipKind
    description: str
    corrected: Node
    #: About the number of symbols struck out and written in.
    cost: float


def weight(node: Node) -> int:
    """The number of names and numbers in a tree."""
    return sum(not part.args for part in walk(node))


def _shown(node: Node) -> str:
    return f"`{tree_text(node)}`"


@dataclass(frozen=True)
class _Place:
    """A part of the formula, with what the whole becomes when the part is changed."""

    node: Node
    parent: Node | None
    whole_value: Callable[[Values], Values]
    whole_tree: Callable[[Node], Node]


class Editor:
    def __init__(
        self, formula: Node, target: Values, leaf: Callable[[Node], Values], vocabulary: Sequence[Node]
    ) -> None:
        """`leaf` gives the values of a name or a call. `vocabulary` is what an edit may write in."""
        self._formula, self._target, self._leaf = formula, target, leaf
        self._value = cache(self._evaluate)
        self._vocabulary = vocabulary

    def _evaluate(self, node: Node) -> Values:
        if node.op == "number":
            return numpy.full(self._target.shape, float(node.number))
        if node.op == "name" or node.op in CLAIM_FUNCTIONS:
            return self._leaf(node)
        values: Values = _OPERATIONS[node.op](*map(self._value, node.args))
        return values

    def _fits(self, values: Values) -> NDArray[numpy.bool_]:
        scale = numpy.abs(self._target) + 1e-6 * numpy.abs(self._target).max()
        return numpy.atleast_1d((numpy.abs(values - self._target) <= _TOLERANCE * scale).all(axis=-1))

    def edits(self) -> list[Edit]:
        """The edits that fit, smallest first."""
        with numpy.errstate(all="ignore"):
            words = [word for word in dict.fromkeys(self._vocabulary) if numpy.isfinite(self._value(word)).all()]
            names = [word for word in words if word.op == "name"][:_MOST_NAMES_IN_PRODUCTS]
            terms = [*words, *map(multiply, combinations_with_replacement(names, 2))]
            table = numpy.array([self._value(term) for term in terms])
            found: list[Edit] = []
            for place in self._places(_Place(self._formula, None, lambda values: values, lambda node: node)):
                found += self._removals(place)
                found += self._insertions(place, terms, table, len(words))
            if not any(edit.cost <= _RENAMING_COST for edit in found):
                found += self._renamings(names)
        return sorted(found, key=lambda edit: edit.cost)

    def _places(self, place: _Place) -> Iterator[_Place]:
        yield place
        if place.node.op not in CLAIM_FUNCTIONS:
            for index in range(len(place.node.args)):
                yield from self._places(self._inside(place, index))

    def _inside(self, place: _Place, index: int) -> _Place:
        node = place.node
        before, after = node.args[:index], node.args[index + 1 :]

        def whole_value(values: Values) -> Values:
            return place.whole_value(_OPERATIONS[node.op](*map(self._value, before), values, *map(self._value, after)))

        def whole_tree(part: Node) -> Node:
            return place.whole_tree(node._replace(args=(*before, part, *after)))

        return _Place(node.args[index], node, whole_value, whole_tree)

    def _which(self, place: _Place) -> str:
        """Words that tell one use of a symbol from the others, where a few will do."""
        repeated = sum(node == place.node for node in walk(self._formula)) > 1
        near = place.parent and place.parent.op in ("+", "*") and weight(place.parent) <= 5
        return f", in {_shown(place.parent)}" if place.parent and repeated and near else ""

    def _renamings(self, names: Sequence[Node]) -> Iterator[Edit]:
        """One symbol for another throughout, or two exchanged."""
        uses = Counter(node.name for node in walk(self._formula) if node.op == "name")
        changes = [
            ({old: new}, f"`{old}` throughout, where {_shown(new)} belongs")
            for old, count in uses.items()
            for new in (names if count > 1 else ())
        ]
        changes += [
            ({one: symbol(other), other: symbol(one)}, f"`{one}` and `{other}` exchanged")
            for one, other in combinations(list(uses)[:_MOST_NAMES_IN_PRODUCTS], 2)
        ]
        for renaming, description in changes:
            corrected = substitute(self._formula, renaming)
            if self._fits(self._value(corrected))[0]:
                yield Edit("symbol", description, corrected, _RENAMING_COST)

    def _removals(self, place: _Place) -> Iterator[Edit]:
        """A wrong sign, or something stray."""
        node, value = place.node, self._value(place.node)
        bare = node.args[0] if node.op in ("neg", "inv") else node
        around = place.parent.op if place.parent else ""
        if around in ("", "+") and self._fits(place.whole_value(-value))[0]:
            what = f"the wrong sign on {_shown(bare)} in {_shown(place.parent)}" if place.parent else "the wrong sign"
            if place.parent and (place.parent == self._formula or weight(place.parent) > 4):
                what = f"the wrong sign on the term {_shown(bare)}"
            yield Edit("sign", what, place.whole_tree(negative(node)), 1.0 if around else 0.9)
        if around == "+" and self._fits(place.whole_value(0 * value))[0]:
            yield Edit("stray term", f"a stray term {_shown(bare)}", place.whole_tree(number(0)), 1 + weight(node) / 4)
        if around == "*" and self._fits(place.whole_value(numpy.ones_like(value)))[0]:
            what = f"a stray {'divisor' if node.op == 'inv' else 'factor'} {_shown(bare)}"
            yield Edit("stray factor", what, place.whole_tree(number(1)), 1 + weight(node) / 4)
        if node.op == "^" and self._fits(place.whole_value(self._value(node.args[0])))[0]:
            yield Edit("stray factor", f"a stray power in {_shown(node)}", place.whole_tree(node.args[0]), 1.1)
        if node.op == "sqrt" and self._fits(place.whole_value(self._value(node.args[0])))[0]:
            yield Edit("stray factor", "a stray square root", place.whole_tree(node.args[0]), 1.1)

    def _insertions(self, place: _Place, terms: Sequence[Node], table: Values, words: int) -> Iterator[Edit]:
        """Something missing, or one thing for another. The first `words` of `terms` are not mere products."""
        node, value = place.node, self._value(place.node)
        if node.op in ("inv", "neg") and place.parent:
            return
        around = place.parent.op if place.parent else ""
        whole, single = place.parent is None, node.op in ("name", "number", *CLAIM_FUNCTIONS)

        def fitting(values: Values) -> list[Node]:
            return [terms[int(index)] for index in numpy.flatnonzero(self._fits(place.whole_value(values)))]

        def instead(new: Node) -> str:
            return f"{_shown(node)} where {_shown(new)} belongs"

        for new in fitting(table[:words]) if single or (not whole and weight(node) <= 3) else ():
            if not whole or weight(new) <= 2:
                yield Edit(
                    "symbol", instead(new) + self._which(place), place.whole_tree(new), weight(node) + weight(new) - 0.1
                )
        if around != "*" and around != "inv":
            for new in fitting(value * table[:words]):
                what = f"a missing factor {_shown(new)}" + ("" if whole else f" on {_shown(node)}")
                yield Edit("missing factor", what, place.whole_tree(multiply([node, new])), 1 + weight(new))
            for new in fitting(value / table[:words]):
                what = f"a missing divisor {_shown(new)}" + ("" if whole else f" under {_shown(node)}")
                corrected = place.whole_tree(multiply([node, Node("inv", (new,))]))
                yield Edit("missing factor", what, corrected, 1.1 + weight(new))
        if around != "+" and node != number(0):
            for new in [*fitting(value + table), *map(negative, fitting(value - table))]:
                total = add([node, new])
                missing = "missing terms" if new.op == "+" else "a missing term"
                what = instead(total) if single else f"{missing} {_shown(new)}"
                if not (single or whole):
                    what += f" in {_shown(node)}"
                yield Edit("missing term", what, place.whole_tree(total), 1.2 + weight(new))
