"""The right-hand side that a differential equation gives its compartment."""

from __future__ import annotations

import re
from collections.abc import Mapping

from compartmental.errors import InputError
from compartmental.formats.trees import add, multiply, names_in, negative, number, split_sign, symbol
from compartmental.formats.typeset.definitions import same, stray_error
from compartmental.formats.typeset.meaning import read_tokens
from compartmental.formats.typeset.refusals import refusal
from compartmental.formats.typeset.systems import Equation
from compartmental.formats.typeset.tokens import Token, shown
from compartmental.formats.typeset.vocabulary import Vocabulary
from compartmental.kernel.expression import Node, walk


def read_rate(equation: Equation, vocabulary: Vocabulary) -> Node:
    statement, name = equation.statement, vocabulary.spelled(equation.name)
    if equation.flaw:
        raise equation.flaw
    if not all(statement.sides):
        raise InputError(f"a side of the equation for {name} is missing", "Complete it.")
    _refuse_other_kinds(equation, vocabulary)
    sides = [side for side in statement.sides if shown(side) != "0"] if len(statement.sides) > 2 else statement.sides
    if len(sides) > 2:
        sides = [side for index, side in enumerate(sides) if not (index and _is_label(side, vocabulary))]
    trees = [read_tokens(side, vocabulary) for side in sides]
    if named := sorted(set(statement.remarks) & set(vocabulary.compartments)):
        cause = f"it is ambiguous whether the word {named[0]} after the equation is a factor or a remark"
        raise InputError(cause, "Remove it, or put \\cdot before it.")
    if statement.strays:
        raise stray_error(statement)
    if len(trees) < 2 or not all(same(trees[1], other) for other in trees[2:]):
        raise InputError(f"it is ambiguous which side is the right side for {name}", "Keep one = in the equation.")
    return _solved(trees[0], trees[1], name)


def _is_label(side: list[Token], vocabulary: Vocabulary) -> bool:
    """Whether a side only names the right side, as f_1(S, I) does."""
    pieces = vocabulary.lex(side)
    listed = all(piece.type in ("NAME", "COMMA") or piece.at.text == r"\dots" for piece in pieces[2:-1])
    call = len(pieces) > 3 and pieces[1].type == "OPEN" and pieces[-1].type == "CLOSE" and listed
    return pieces[0].type == "NAME" and not pieces[0].name.primes and (len(pieces) == 1 or call)


def _refuse_other_kinds(equation: Equation, vocabulary: Vocabulary) -> None:
    tokens = equation.statement.tokens
    partial = any(part.text == r"\partial" for token in tokens for part in (token, *sum(token.args, ())))
    pieces = [piece for side in equation.statement.sides for piece in vocabulary.lex(side)]
    for piece, after in zip(pieces, [*pieces[1:], pieces[0]], strict=True):
        if piece.type == "DERIVATIVE" and re.match("[WB]", piece.name.base) and piece.name.key not in vocabulary.known:
            raise refusal("noise").at(line=piece.at.line)
        if piece.name.key == "Delta" and after.name.key == equation.key and after.type == "NAME":
            if partial:
                raise refusal("diffusion").at(line=piece.at.line)
            vocabulary.note(f"Delta {equation.key} is read as a product, not as diffusion.")
        process = after.name.base in ("W", "B") and after.name.key not in vocabulary.known
        increment = piece.name.key == "d" and process and (after.name.timed or "t" in after.name.subscript)
        if increment or (piece.name.base in ("dW", "dB") and piece.name.key not in vocabulary.known):
            raise refusal("noise").at(line=piece.at.line)


def _solved(left: Node, right: Node, name: str) -> Node:
    """The derivative of `name`, from an equation in which it is one term's factor."""
    derivative = Node("ddt", (symbol(name),))
    if derivative not in walk(left):
        left, right = right, left
    terms = list(left.args) if left.op == "+" else [left]
    holding = [term for term in terms if derivative in walk(term)]
    minus, term = split_sign(holding[0]) if holding else (False, left)
    factors = list(term.args) if term.op == "*" else [term]
    if len(holding) != 1 or factors.count(derivative) != 1 or derivative in walk(right):
        raise InputError(f"this cannot be solved for the derivative of {name}", f"Write it as d{name}/dt = ...")
    factors.remove(derivative)
    others = [negative(other) for other in terms if other is not holding[0]]
    parts = [*([] if right == number(0) else right.args if right.op == "+" else [right]), *others]
    rate = add(map(negative, parts) if minus else parts)
    return multiply([rate, *(f.args[0] if f.op == "inv" else Node("inv", (f,)) for f in factors if f != number(1))])


def without_derivatives(node: Node, rates: Mapping[str, Node], within: tuple[str, ...]) -> Node:
    """`node` with each other compartment's derivative replaced by its right side."""
    if node.op == "ddt":
        name = node.args[0].name
        if name not in rates or name in within or len(within) > 2:
            what = ", ".join(names_in(node)) or "a number"
            raise InputError(f"the right side holds the derivative of {what}", "Write that derivative out.")
        return without_derivatives(rates[name], rates, (*within, name))
    return node._replace(args=tuple(without_derivatives(argument, rates, within) for argument in node.args))
