"""The one reader of the expression syntax. Text becomes a tree, and is never evaluated as Python."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple, NoReturn

#: Each function's least and greatest number of arguments.
FUNCTIONS = {"exp": (1, 1), "log": (1, 1), "sqrt": (1, 1), "min": (2, 1000), "max": (2, 1000)}
CLAIM_FUNCTIONS = {"dfe": (1, 1), "ee": (1, 1), "initial": (1, 1), "ddt": (1, 1), "diff": (2, 2)}
RELATIONS = ("==", "<=", ">=", "<", ">")
MAX_DEPTH = 60
MAX_EXPONENT = 1000
MAX_DIGITS = 2000

_TOKEN = re.compile(r"\s*((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[^\W\d]\w*|\*\*|[<>=]=|\S)")


class Node(NamedTuple):
    """`op` is "number", "name", "+", "*", "neg", "inv", "^" or a function's name; a - b is a + neg(b)."""

    op: str
    args: tuple[Node, ...] = ()
    number: Fraction = Fraction(0)
    name: str = ""


class Relation(NamedTuple):
    left: Node
    op: str
    right: Node


class ParseError(ValueError):
    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy = cause, remedy

    def __str__(self) -> str:
        return self.cause


@lru_cache(maxsize=4096)
def parse(text: str) -> Node:
    """Read an expression, or raise ParseError."""
    reader = _Reader(text)
    node = reader.sum()
    reader.finish()
    return node


def parse_relations(text: str) -> list[Relation]:
    """Read `a < b`, or a chain such as `0 <= a < b`, or raise ParseError."""
    reader = _Reader(text)
    left, relations = reader.sum(), []
    while reader.next in RELATIONS:
        op, right = reader.take(), reader.sum()
        relations.append(Relation(left, op, right))
        left = right
    reader.finish()
    if not relations:
        reader.fail("this is not a relation", "Compare two expressions with one of == < <= > >=.")
    return relations


def walk(node: Node) -> Iterator[Node]:
    yield node
    for argument in node.args:
        yield from walk(argument)


def _constant(node: Node) -> Fraction | None:
    """The value of a tree of numbers, where it is plainly rational."""
    if node.op == "number":
        return node.number
    values = [value for value in map(_constant, node.args) if value is not None]
    if not values or len(values) < len(node.args):
        return None
    if node.op in ("+", "*"):
        total = values[0]
        for value in values[1:]:
            total = total + value if node.op == "+" else total * value
        return total
    if node.op == "^" and values[1].denominator == 1 and values[0]:
        return values[0] ** int(values[1])
    return -values[0] if node.op == "neg" else 1 / values[0] if node.op == "inv" and values[0] else None


def _power(node: Node) -> Fraction:
    """The highest power to which anything in the tree is raised: nested exponents multiply."""
    inner = max(map(_power, node.args), default=Fraction(1))
    exponent = _constant(node.args[1]) if node.op == "^" else None
    return inner if exponent is None else _power(node.args[0]) * max(abs(exponent), Fraction(1))


class _Reader:
    def __init__(self, text: str) -> None:
        self.text, self.tokens, self.position, self.depth = text, [*_TOKEN.findall(text.rstrip()), ""], 0, 0

    @property
    def next(self) -> str:
        return str(self.tokens[self.position])

    def take(self) -> str:
        self.position += 1
        return str(self.tokens[self.position - 1])

    def fail(self, cause: str, remedy: str) -> NoReturn:
        shown = self.text if len(self.text) <= 80 else self.text[:77] + "..."
        raise ParseError(f"in {shown!r}: {cause}", remedy)

    def finish(self, closing: str = "") -> None:
        found, before = self.next, self.tokens[self.position - 1]
        if found == closing:
            return
        if found[:1].isalnum() or found[:1] in ("(", "_"):
            self.fail(f"no operator between {before!r} and {found!r}", f"Write products with *: {before}*{found}.")
        if found in ("", ")"):
            self.fail("the brackets do not match", "Close each ( with a ).")
        if found == "=":
            self.fail("a single = is not an operator", "Write == in a relation; elsewhere, the right side alone.")
        self.fail(f"unexpected {found!r}", "Expressions have + - * / ^, round brackets, and exp log sqrt min max.")

    def sum(self) -> Node:
        terms = [self.product()]
        while self.next in ("+", "-"):
            terms.append(self.product() if self.take() == "+" else Node("neg", (self.product(),)))
        return terms[0] if len(terms) == 1 else Node("+", tuple(terms))

    def product(self) -> Node:
        factors = [self.signed()]
        while self.next in ("*", "/"):
            factors.append(self.signed() if self.take() == "*" else Node("inv", (self.signed(),)))
        return factors[0] if len(factors) == 1 else Node("*", tuple(factors))

    def signed(self) -> Node:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            self.fail(f"nested more than {MAX_DEPTH} deep", "Name the inner parts under [let].")
        if self.next in ("+", "-"):
            node = self.signed() if self.take() == "+" else Node("neg", (self.signed(),))
        else:
            node = self.atom()
            if self.next in ("^", "**"):
                self.take()
                node = Node("^", (node, self.signed()))
                if _power(node) > MAX_EXPONENT:
                    self.fail(f"an exponent is larger than {MAX_EXPONENT}", "Use a smaller power.")
        self.depth -= 1
        return node

    def atom(self) -> Node:
        token = self.take()
        if token == "(":
            node = self.sum()
            self.finish(")")
            self.take()
            return node
        if re.match(r"\.?[0-9]", token):
            if len(token) > MAX_DIGITS or abs(int(token.lower().partition("e")[2] or 0)) > MAX_EXPONENT:
                self.fail("a number has too many digits or too large an exponent", "Use a shorter number.")
            return Node("number", number=Fraction(token))
        if not token.isidentifier():
            found = repr(token) if token else "the end"
            self.fail(f"expected a name, a number or ( but found {found}", "Look for a missing term or a stray sign.")
        arity = FUNCTIONS.get(token) or CLAIM_FUNCTIONS.get(token)
        if self.next == "(" and arity:
            return self.call(token, *arity)
        if self.next == "(":
            self.fail(
                f"{token!r} is not a function", f"For a product write {token}*(...). The natural logarithm is log."
            )
        if arity:
            self.fail(f"{token!r} is a function", f"Write {token}(...), or choose another name.")
        return Node("name", name=token)

    def call(self, function: str, least: int, most: int) -> Node:
        arguments: list[Node] = []
        while not arguments or self.next == ",":
            self.take()
            arguments.append(self.sum())
        self.finish(")")
        self.take()
        if not least <= len(arguments) <= most:
            wanted = str(least) if least == most else f"at least {least}"
            self.fail(f"{function} takes {wanted} argument(s), not {len(arguments)}", "Check the commas.")
        if function == "diff" and arguments[1].op != "name":
            self.fail("the second argument of diff must be a name", "Write diff(expression, parameter).")
        return Node(function, tuple(arguments))
