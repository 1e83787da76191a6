"""Expression trees in the order in which a modeller writes them, and their text in the spec's syntax."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

import sympy

from compartmental.formats.letters import GREEK
from compartmental.kernel.expression import Node, walk


def number(value: Fraction | int) -> Node:
    return Node("number", number=Fraction(value)) if value >= 0 else negative(number(-value))


def symbol(name: str) -> Node:
    return Node("name", name=name)


def negative(node: Node) -> Node:
    return node.args[0] if node.op == "neg" else Node("neg", (node,))


def add(terms: Iterable[Node]) -> Node:
    kept = tuple(part for term in terms for part in (term.args if term.op == "+" else (term,)))
    return number(0) if not kept else kept[0] if len(kept) == 1 else Node("+", kept)


def multiply(factors: Iterable[Node]) -> Node:
    kept = tuple(part for factor in factors for part in (factor.args if factor.op == "*" else (factor,)))
    return number(1) if not kept else kept[0] if len(kept) == 1 else Node("*", kept)


def divide(above: Node, below: Node) -> Node:
    return multiply([above, Node("inv", (below,))])


def names_in(*nodes: Node) -> list[str]:
    """The names in the trees, in order of first appearance."""
    return list(dict.fromkeys(part.name for node in nodes for part in walk(node) if part.op == "name"))


def substitute(node: Node, trees: Mapping[str, Node]) -> Node:
    if node.op == "name":
        return trees.get(node.name, node)
    return node._replace(args=tuple(substitute(argument, trees) for argument in node.args))


def split_sign(node: Node) -> tuple[bool, Node]:
    """Whether a term opens with a minus sign, and the term without it."""
    if node.op == "neg":
        minus, rest = split_sign(node.args[0])
        return not minus, rest
    if node.op == "*":
        minus, first = split_sign(node.args[0])
        return minus, node._replace(args=(first, *node.args[1:]))
    return False, node


def from_sympy(expr: sympy.Expr, compartments: Sequence[str] = ()) -> Node:
    """The tree of `expr`: gains before losses, rates before the compartments that they act on."""
    if expr.is_Symbol:
        return symbol(expr.name)
    if expr.is_Float:
        return number(Fraction(f"{float(expr):.6g}"))
    if expr.is_Integer:
        return number(int(expr))
    if expr is sympy.E:
        return Node("exp", (number(1),))
    if expr.is_Add:
        terms = [from_sympy(term, compartments) for term in _in_natural_order(expr)]
        return add(sorted(terms, key=lambda term: _term_rank(term, len(terms), compartments)))
    if expr.is_Mul or expr.is_Rational or (expr.is_Pow and expr.exp.is_Number and expr.exp < 0):
        return _product(expr, compartments)
    if expr.is_Pow and expr.exp is sympy.S.Half:
        return Node("sqrt", (from_sympy(expr.base, compartments),))
    if not expr.args:
        return negative(symbol("inf")) if expr is -sympy.oo else symbol("inf" if expr is sympy.oo else str(expr))
    op = "^" if expr.is_Pow else type(expr).__name__.lower()
    return Node(op, tuple(from_sympy(argument, compartments) for argument in expr.args))


def _in_natural_order(total: sympy.Expr) -> list[sympy.Expr]:
    """The terms in SymPy's order, but with T_2 before T_10."""
    if not any(re.search("[0-9]{2}", name.name) for name in total.free_symbols):
        return list(total.as_ordered_terms())
    return sorted(
        total.as_ordered_terms(), key=lambda term: sorted(_padded(name.name) for name in term.free_symbols) or ["~"]
    )


def _padded(name: str) -> str:
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(6), name)


def _product(expr: sympy.Expr, compartments: Sequence[str]) -> Node:
    coefficient, rest = expr.as_coeff_Mul()
    top, bottom = abs(coefficient).as_numer_denom()
    above = [] if top == 1 else [top]
    below = [] if bottom == 1 else [bottom]
    for factor in () if rest == 1 else sympy.Mul.make_args(rest):
        if factor.is_Pow and factor.exp.is_Number and factor.exp < 0:
            below.append(factor.base if factor.exp == -1 else sympy.Pow(factor.base, -factor.exp, evaluate=False))
        else:
            above.append(factor)

    def ordered(factors: list[sympy.Expr]) -> Node:
        trees = [from_sympy(factor, compartments) for factor in factors]
        trees.sort(key=lambda tree: _padded((names_in(tree) or [""])[0]))
        return multiply(sorted(trees, key=lambda tree: _factor_rank(tree, compartments)))

    tree = divide(ordered(above), ordered(below)) if below else ordered(above)
    return negative(tree) if coefficient < 0 else tree


def _position(node: Node, compartments: Sequence[str]) -> int:
    """The place of the first compartment in the tree, or -1."""
    found = (compartments.index(name) for name in names_in(node) if name in compartments) if compartments else ()
    return min(found, default=-1)


def _term_rank(term: Node, count: int, compartments: Sequence[str]) -> tuple[bool, bool, int]:
    return split_sign(term)[0], not (count == 2 and term == number(1)), _position(term, compartments)


def _factor_rank(factor: Node, compartments: Sequence[str]) -> tuple[int, int, bool]:
    base = factor.args[0] if factor.op in ("^", "dfe", "ee", "initial") else factor
    position = _position(factor, compartments)
    if base.op == "number":
        return (0 if base is factor else 2), 0, False
    if base.op != "name":
        return (2 if position < 0 and base.op == "+" else 4), position, False
    greek = base.name.partition("_")[0].rstrip("0123456789") in GREEK
    state = position >= 0 or (base.name[0].isupper() and not greek)
    return (3 if state else 1), position if position >= 0 else len(compartments), not greek


def decimal_text(value: Fraction) -> str | None:
    """`value` as a decimal, if it has one that ends."""
    places = value.denominator.bit_length()
    digits, remainder = divmod(value.numerator * 10**places, value.denominator)
    if remainder:
        return None
    while digits and digits % 10 == 0:
        digits, places = digits // 10, places - 1
    exact = Decimal(f"{digits}e{-places}")
    return "0" if not digits else f"{exact:f}" if -5 < exact.adjusted() < 12 else f"{exact:e}".replace("e+", "e")


def tree_text(node: Node) -> str:
    """The tree in the spec's syntax, its terms and factors in the order in which they stand."""
    if node.op == "number":
        return decimal_text(node.number) or f"({node.number})"
    if node.op == "name":
        return node.name
    if node.op == "+":
        signed = [("- " if minus else "+ ") + _bracketed(term, "+") for minus, term in map(split_sign, node.args)]
        return " ".join([signed[0].replace("- ", "-", 1) if signed[0][0] == "-" else signed[0][2:], *signed[1:]])
    minus, rest = split_sign(node)
    if minus or rest != node:
        return "-" + _bracketed(rest, "+") if minus else tree_text(rest)
    if node.op in ("*", "inv"):
        text = "".join(
            "/" + _bracketed(factor.args[0], "+", "*", "neg", "inv")
            if factor.op == "inv"
            else "*" + _bracketed(factor, "+", "neg")
            for factor in (node.args if node.op == "*" else (node,))
        )
        return text[1:] if text[0] == "*" else "1" + text
    if node.op == "^":
        return "^".join(_bracketed(part, "+", "*", "neg", "inv", "^") for part in node.args)
    return f"{node.op}({', '.join(map(tree_text, node.args))})"


def _bracketed(node: Node, *ops: str) -> str:
    return f"({tree_text(node)})" if node.op in ops else tree_text(node)
