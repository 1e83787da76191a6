"""The shape of a typeset expression. Factors that merely stand side by side are kept as a run, to be judged later."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from compartmental.errors import InputError
from compartmental.formats.typeset.lexer import Piece
from compartmental.formats.typeset.tokens import MAX_DEPTH

if TYPE_CHECKING:
    import lark

_GRAMMAR = """
sum: SIGN? term (SIGN SIGN? term)*
term: run ((TIMES | SLASH) SIGN? run)*
run: factor+
factor: (NAME | NUMBER | DERIVATIVE | OPERATOR | bracket | fraction | root) POWER*
bracket: OPEN sum (COMMA sum)* CLOSE
fraction: FRACTION BEGIN sum END BEGIN sum END
root: ROOT BEGIN sum END
%declare SIGN TIMES SLASH NAME NUMBER DERIVATIVE OPERATOR POWER OPEN CLOSE COMMA FRACTION ROOT BEGIN END
"""
_PARTNERS = {"(": ")", "[": "]", r"\{": r"\}", "": ""}


class Branch(NamedTuple):
    """`type` is the name of a rule."""

    type: str
    parts: list[Branch | Piece]

    @property
    def branches(self) -> list[Branch]:
        return [part for part in self.parts if isinstance(part, Branch)]

    @property
    def pieces(self) -> list[Piece]:
        return [piece for part in self.parts for piece in (part.pieces if isinstance(part, Branch) else [part])]


@cache
def _parser() -> lark.Lark:
    import lark

    return lark.Lark(_GRAMMAR, start="sum", parser="lalr", lexer="basic")


def _check_brackets(pieces: Sequence[Piece]) -> None:
    opened: list[Piece] = []
    for piece in pieces:
        if piece.type in ("OPEN", "BEGIN"):
            opened.append(piece)
            if len(opened) > MAX_DEPTH:
                cause = f"brackets are nested more than {MAX_DEPTH} deep"
                raise InputError(cause, "Name the inner parts.", line=piece.at.line)
        elif piece.type in ("CLOSE", "END") and (not opened or _PARTNERS[opened.pop().text] != piece.text):
            raise InputError("the brackets do not match", "Close each with its own kind.", line=piece.at.line)
    if opened:
        raise InputError(f"a bracket {opened[-1].text} is never closed", "Close it.", line=opened[-1].at.line)


def parse_pieces(pieces: Sequence[Piece]) -> Branch:
    import lark

    for piece in pieces:
        if piece.flaw:
            raise piece.flaw
    if not pieces:
        raise InputError("an expression is missing", "Look for an empty side, or empty braces.")
    _check_brackets(pieces)
    parser, piece = _parser().parse_interactive(""), pieces[0]
    try:
        for index, piece in enumerate(pieces):
            parser.feed_token(lark.Token(piece.type, str(index)))
        tree = parser.feed_token(lark.Token("$END", ""))
    except lark.UnexpectedInput:
        cause = f"a term is missing near {piece.at.text!r}"
        raise InputError(cause, "Look for a stray or a doubled sign.", line=piece.at.line) from None

    def rebuilt(node: lark.Tree[lark.Token]) -> Branch:
        parts = [rebuilt(child) if isinstance(child, lark.Tree) else pieces[int(child)] for child in node.children]
        return Branch(str(node.data), parts)

    return rebuilt(tree)
