"""A typeset name, and what a spec calls it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from compartmental.formats.letters import MARKS
from compartmental.formats.typeset.tokens import Token

_WORDS = {r"\infty": "inf", r"\max": "max", r"\min": "min", r"\circ": "0", r"\dag": "dagger", "'": "prime"}
_SEPARATORS = (",", ";", ".", r"\to", r"\rightarrow", r"\leftarrow", "|", r"\mid", "(", ")", "-", "/")
_MARKED = {mark: word for word, mark in MARKS.items()}


def label_of(tokens: Sequence[Token]) -> tuple[str, ...] | None:
    """The parts of a subscript or a superscript read as a label, or None if it holds arithmetic."""
    whole = "".join(token.text for token in tokens)
    if whole in _MARKED:
        return (_MARKED[whole],)
    if re.search(r"[-+][0-9]|[0-9][-+.]|^-", whole):
        return None
    text = ""
    for token in tokens:
        if token.text in ("_", "^") and token.args and (inner := label_of(token.args[0])):
            text += "_".join(("", *inner, ""))
        elif token.kind in ("name", "prose") or token.text.isdigit() or token.text in _WORDS:
            text += _WORDS.get(token.text) or re.sub(r"\W+", "_", token.text)
        elif token.text in _SEPARATORS:
            text += "_"
        elif token.text == "*" and token is tokens[-1]:
            text += "_star"
        else:
            return None
    return tuple(part for part in text.split("_") if part) or None


class Name(NamedTuple):
    base: str
    subscript: tuple[str, ...] = ()
    #: Still tokens: it may be a label or a power.
    superscript: tuple[Token, ...] = ()
    accents: tuple[str, ...] = ()
    font: str = ""
    primes: int = 0
    #: Whether it is followed by (t).
    timed: bool = False
    #: Whether its letters are known to be one word, and not a product set in one font.
    whole: bool = False

    @property
    def stem(self) -> str:
        """The name without its superscript."""
        return "_".join([self.base, *self.subscript, *self.accents, *["prime"] * self.primes])

    @property
    def label(self) -> tuple[str, ...] | None:
        return label_of(self.superscript) if self.superscript else ()

    @property
    def key(self) -> str:
        """The name, with its superscript read as a label if it can be one."""
        label = self.label or ()
        if label and label[-1] in MARKS:
            return "_".join([self.stem, *label])
        return self._replace(subscript=(*self.subscript, *label)).stem

    @property
    def at_rest(self) -> bool:
        """Whether it is marked as a value at an equilibrium, as S^* and S^0 are."""
        return self.label in (("0",), ("star",), ("starstar",))

    @property
    def is_r0(self) -> bool:
        return self.key in ("R_0", "R0", "R_o") and not self.timed
