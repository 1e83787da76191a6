"""From the grammar's tree to an expression. Where two readings are possible, neither is taken."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from compartmental.errors import InputError
from compartmental.formats.trees import add, divide, multiply, names_in, negative, number, symbol, tree_text
from compartmental.formats.typeset.grammar import Branch, parse_pieces
from compartmental.formats.typeset.lexer import Piece
from compartmental.formats.typeset.names import Name, label_of
from compartmental.formats.typeset.refusals import refusal
from compartmental.formats.typeset.tokens import Token, shown
from compartmental.formats.typeset.vocabulary import Vocabulary
from compartmental.kernel.expression import Node, ParseError, parse

#: The letters that, by custom, stand for functions.
_FUNCTION_LETTERS = frozenset({*"fghFGH", "phi", "varphi", "psi", "Phi", "Psi"})


def read_tokens(tokens: Sequence[Token], vocabulary: Vocabulary) -> Node:
    try:
        node = _Meaning(vocabulary).sum(parse_pieces(vocabulary.lex(tokens)))
        checked(tree_text(node))
        return node
    except InputError as error:
        raise error.at(line=tokens[0].line if tokens else None) from None


@contextmanager
def within_the_stack() -> Iterator[None]:
    """Each kind of nesting has its own limit; this refuses what is too deep in several kinds at once."""
    try:
        yield
    except RecursionError:
        raise InputError("a formula is nested too deep", "Name its inner parts.") from None


def checked(text: str) -> Node:
    """`text` read by the spec's own reader, which holds the limits on numbers, exponents and depth."""
    try:
        return parse(text)
    except ParseError as error:
        raise InputError(error.cause, error.remedy) from None


def _head(factor: Branch) -> Piece:
    """The terminal with which a factor opens."""
    first = factor.parts[0]
    return first if isinstance(first, Piece) else _head(first)


def _powers(factor: Branch) -> list[Piece]:
    return [part for part in factor.parts[1:] if isinstance(part, Piece)]


class _Meaning:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary

    def sum(self, branch: Branch) -> Node:
        terms, signs = [], ""
        for part in branch.parts:
            if isinstance(part, Piece):
                signs += part.text
                if signs in ("--", "-+"):
                    raise InputError(f"the signs {signs} are ambiguous", "Keep one of them.", line=part.at.line)
            else:
                term = self.term(part)
                terms.append(Node("neg", (term,)) if "-" in signs else term)
                signs = ""
        return add(terms)

    def term(self, branch: Branch) -> Node:
        factors: list[Node] = []
        dividing = minus = False
        for part in branch.parts:
            if isinstance(part, Piece):
                dividing, minus = (dividing, part.text == "-") if part.type == "SIGN" else (part.type == "SLASH", False)
                continue
            run = self.run(part.branches)
            if dividing and len(run) > 1:
                first, rest = (tree_text(multiply([symbol("a"), *nodes]))[2:] for nodes in (run[:1], run[1:]))
                raise InputError(
                    f"it is ambiguous whether {rest} is in the denominator of .../{first} {rest}",
                    f"Use brackets: .../({first} {rest}), or (.../{first}) {rest}.",
                    line=_head(part).at.line,
                )
            value = negative(multiply(run)) if minus else multiply(run)
            factors.append(Node("inv", (value,)) if dividing else value)
        return multiply(factors)

    def run(self, factors: list[Branch]) -> list[Node]:
        """Factors side by side are a product, unless one is applied to the next."""
        nodes: list[Node] = []
        rest, previous = factors[::-1], ""
        while rest:
            factor = rest.pop()
            head = _head(factor)
            try:
                if head.type == "NUMBER" and previous in ("NAME", "NUMBER"):
                    cause = f"it is ambiguous whether {head.text} is a factor or belongs to what stands before it"
                    raise InputError(cause, "Put braces round a subscript; write a product with \\cdot or *.")
                if head.type == "OPERATOR":
                    nodes.append(self.operator(factor, rest))
                elif head.type == "NAME" and rest and not _powers(factor) and (call := self.call(head, rest[-1])):
                    nodes.append(self.raised(call, _powers(rest.pop())))
                else:
                    nodes.append(self.raised(self.atom(factor.parts[0]), _powers(factor)))
            except InputError as error:
                raise error.at(line=head.at.line) from None
            previous = head.type
        return nodes

    def atom(self, part: Branch | Piece) -> Node:
        if isinstance(part, Piece):
            if part.type == "NUMBER":
                return checked(part.text)
            if part.type == "DERIVATIVE":
                return Node("ddt", (self.vocabulary.plain(part.name),))
            return self.name(part.name, part.at.line)
        inside = [self.sum(branch) for branch in part.branches]
        if part.type == "fraction":
            return divide(*inside)
        if part.type == "root":
            index = _head(part).tokens
            power = divide(number(1), read_tokens(index, self.vocabulary)) if index else None
            return Node("^", (inside[0], power)) if power else Node("sqrt", (inside[0],))
        if len(inside) > 1:
            raise InputError("a comma stands inside a bracket", "Write decimals with a point, and no lists.")
        return inside[0]

    def name(self, name: Name, line: int) -> Node:
        vocabulary = self.vocabulary
        unprimed = name._replace(primes=0)
        if name.primes and not vocabulary.find(name.key) and vocabulary.find(unprimed.key) in vocabulary.compartments:
            if name.primes > 1:
                raise refusal("second order")
            return Node("ddt", (vocabulary.plain(unprimed),))
        stem = name._replace(superscript=())
        if name.superscript and not vocabulary.names_one(name):
            if state := self.at_equilibrium(vocabulary.plain(stem), name.superscript):
                return state
            if not vocabulary.is_label(name):
                return self.power(self.name(stem, line), name.superscript)
        node = vocabulary.plain(name)
        if name.timed:
            vocabulary.timed.setdefault(node.name, line)
        return node

    def at_equilibrium(self, base: Node, script: Sequence[Token]) -> Node | None:
        """S^0 and S^*, in a claim."""
        vocabulary, label = self.vocabulary, label_of(script)
        of_state = set(names_in(base)) & set(vocabulary.compartments)
        if not (vocabulary.claim and of_state and label in (("0",), ("star",), ("starstar",))):
            return None
        text = tree_text(base)
        if label == ("0",):
            return Node("dfe", (base,))
        if label == ("star",) and vocabulary.endemic:
            return Node("ee", (base,))
        raise InputError(
            f"it is ambiguous whether {text}^{{{shown(script)}}} is the disease-free or the endemic value",
            f"Write {text}^0 for the disease-free value, or define {text}_{label[0] if label else ''} under [let].",
        )

    def power(self, base: Node, script: Sequence[Token]) -> Node:
        exponent, vocabulary = read_tokens(script, self.vocabulary), self.vocabulary
        if base == symbol("e") and "e" not in vocabulary.known:
            if "e" not in vocabulary.bare:
                return Node("exp", (exponent,))
            if script[0].text == "-" and names_in(exponent):
                vocabulary.note(f"e is a parameter, but e^{{{shown(script)}}} is read as the exponential function.")
                return Node("exp", (exponent,))
            if exponent.op != "number":
                cause = (
                    f"it is ambiguous whether e^{{{shown(script)}}} is the exponential or a power of the parameter e"
                )
                raise InputError(cause, "Write \\exp(...), or rename the parameter.")
        return Node("^", (base, exponent))

    def raised(self, base: Node, powers: list[Piece]) -> Node:
        if len(powers) > 1:
            raise InputError("a double superscript is ambiguous", "Use brackets to say which power comes first.")
        for power in powers:
            if power.text == "initial":
                return Node("initial", (base,))
            lone_zero = base.op == "name" and shown(power.tokens) == "0"
            state = None if lone_zero or power.at.text != "^" else self.at_equilibrium(base, power.tokens)
            return state or self.power(base, power.tokens)
        return base

    def operator(self, factor: Branch, rest: list[Branch]) -> Node:
        head = _head(factor)
        if head.text == "diff" and not self.vocabulary.claim:
            raise refusal("diffusion")
        if not rest:
            raise InputError(f"{head.at.text} has nothing to act on", "Put its argument in brackets after it.")
        operand = rest.pop()
        first = operand.parts[0]
        if isinstance(first, Branch) and first.type == "bracket":
            arguments, powers = [self.sum(branch) for branch in first.branches], _powers(operand)
        elif rest and _head(rest[-1]).type != "OPERATOR":
            cause = f"it is ambiguous how far the argument of {head.at.text} reaches"
            raise InputError(cause, "Put the argument in brackets.")
        else:
            arguments, powers = self.run([operand]), []
        if head.text == "diff":
            arguments.append(read_tokens(head.tokens, self.vocabulary))
        return self.raised(Node(head.text, tuple(arguments)), _powers(factor) + powers)

    def call(self, head: Piece, following: Branch) -> Node | None:
        """A name and the bracket after it, if they are not a product."""
        bracket, vocabulary = following.parts[0], self.vocabulary
        if not isinstance(bracket, Branch) or bracket.type != "bracket" or head.name.timed:
            return None
        inside = bracket.pieces[1:-1]
        key = vocabulary.find(head.name.key) or head.name.key
        state = key in vocabulary.compartments or head.name.stem in vocabulary.compartments
        written = f"{key}({shown(piece.at for piece in inside if piece.type not in ('BEGIN', 'END'))})"
        if len(inside) == 1 and inside[0].text == "0" and state:
            return Node("initial", (symbol(key),))
        if inside[0].name.key == vocabulary.time != "" and len(bracket.branches) == 1 and len(inside) > 2:
            if inside[1].text == "-" and (state or key in vocabulary.known):
                raise refusal("delay", written)
            if inside[1].text == "+" and state:
                raise refusal("discrete")
        if state and len(bracket.branches) > 1:
            raise refusal("diffusion")
        arguments = [self.sum(branch) for branch in bracket.branches]
        if (value := vocabulary.apply(key, arguments)) is not None:
            return value
        if len(arguments) > 1:
            raise refusal("function", written)
        of_state = bool(set(names_in(*arguments)) & set(vocabulary.compartments))
        lone = len(inside) == 1 and arguments[0].op == "name" and not inside[0].name.superscript
        if lone and not (state and of_state) and not following.parts[1:] and _head(bracket).text == "(":
            raise InputError(
                f"{written} is an undefined function, or else a product",
                "Define the function beside the system, or write the product without the brackets.",
            )
        if of_state and head.name.base in _FUNCTION_LETTERS and key not in vocabulary.bare | vocabulary.known:
            if head.name.base == "f" or arguments[0].op != "+":
                raise InputError(
                    f"{written} is an undefined function, or else a product",
                    f"Define the function beside the system, or write {key} \\cdot (...).",
                )
            vocabulary.note(f"{written} is read as a product, not as a function.")
        return None
