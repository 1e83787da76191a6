"""What is known about the names of a text, and so what a superscript or a bracket after one of them means."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from compartmental.errors import InputError
from compartmental.formats.letters import GREEK, MARKS
from compartmental.formats.trees import multiply, symbol
from compartmental.formats.typeset.lexer import Piece, lex
from compartmental.formats.typeset.names import Name
from compartmental.formats.typeset.tokens import Token, shown
from compartmental.kernel.expression import Node
from compartmental.model.names import RESERVED


@dataclass
class Vocabulary:
    compartments: Sequence[str] = ()
    #: Compartments, and names that the text defines or the spec declares.
    known: set[str] = field(default_factory=set)
    #: Other spellings of known names.
    aliases: dict[str, str] = field(default_factory=dict)
    #: Names of several letters that are typed without a font command.
    words: set[str] = field(default_factory=set)
    #: Empty where t is a name like any other.
    time: str = "t"
    #: Whether R0, S^0, S(0) and derivatives have a meaning here, as they do in a claim.
    claim: bool = False
    #: Whether S^* is the endemic value.
    endemic: bool = False
    #: Every name in the text, by its key, as evidence for how the others are meant.
    seen: dict[str, list[Name]] = field(default_factory=dict)
    #: The known names that are declared with a superscript.
    raised: set[str] = field(default_factory=set)
    #: The names that stand somewhere without a bracket after them.
    bare: set[str] = field(default_factory=set)
    #: The value of a function that the text defines, or None.
    apply: Callable[[str, list[Node]], Node | None] = lambda name, arguments: None
    #: The line on which each name is first written as a function of time.
    timed: dict[str, int] = field(default_factory=dict)
    notes: dict[str, None] = field(default_factory=dict)

    def lex(self, tokens: Sequence[Token]) -> list[Piece]:
        return lex(tokens, self.words, self.time)

    def observe(self, sides: Iterable[Sequence[Token]]) -> None:
        for pieces in map(self.lex, sides):
            for piece, after in zip(pieces, [*pieces[1:], None], strict=False):
                if piece.type in ("NAME", "DERIVATIVE"):
                    self.see(piece.name)
                    if not piece.name.superscript and not (after and after.type == "OPEN"):
                        self.bare.add(piece.name.key)

    def see(self, name: Name) -> None:
        written = self.seen.setdefault(name.key, [])
        bare = name._replace(timed=False, superscript=tuple(t._replace(line=0) for t in name.superscript))
        written += [] if bare in written else [bare]

    def names_one(self, name: Name) -> bool:
        """Whether the name, superscript and all, is a known one. Where I and I_2 are both known, I^2 is a square."""
        if not self.find(name.key):
            return False
        marked = bool(name.label) and (name.label or ("",))[-1] in MARKS
        return marked or name.key in self.raised or not (self.find(name.stem) or name.stem in self.bare)

    def note(self, sentence: str) -> None:
        self.notes[sentence] = None

    def find(self, key: str) -> str | None:
        return self.aliases.get(key) or (key if key in self.known else None)

    def spelled(self, name: Name) -> str:
        """The spec's name for `name`, its superscript being a label."""
        key = name.key
        alike = self.seen.get(key, [])
        if name.font and (found := self.find(f"{key}_{name.font}")):
            return found
        if name.font and any(not other.font for other in alike):
            self.note(f"{key} is written in two fonts, taken as two names: {key} and {key}_{name.font}.")
            return f"{key}_{name.font}"
        if name.superscript and key not in self.raised and any(not other.superscript for other in alike):
            raise InputError(
                f"it is ambiguous whether {name.stem}^{{{shown(name.superscript)}}} is the same as {key}",
                "Write both in the same way, or rename one.",
            )
        return self.find(key) or ({"R0": "R_0"}.get(key, f"{key}_") if key in RESERVED else key)

    def plain(self, name: Name) -> Node:
        """A name whose superscript, if it has one, is a label."""
        if self.claim and name.is_r0 and (name.font or not self.find(name.key)):
            return symbol("R0")
        spelled = self.spelled(name)
        if spelled in self.known or len(name.base) == 1 or name.base in GREEK:
            return symbol(spelled)
        if not name.whole and spelled[0].islower() and self._compartments_in(spelled[1:]):
            cause = f"it is ambiguous whether {spelled} is one name or a product"
            raise InputError(cause, "Set a space between factors; write a label as a subscript.")
        if parts := self._compartments_in(spelled):
            self.note(f"{spelled} is read as the product {'*'.join(parts)}.")
            return multiply(map(symbol, parts))
        return symbol(spelled)

    def _compartments_in(self, word: str) -> list[str]:
        ordered = sorted(self.compartments, key=len, reverse=True)
        parts = re.findall("|".join(map(re.escape, ordered)), word) if ordered else []
        return parts if "".join(parts) == word and word not in GREEK and not word.islower() else []

    def is_label(self, name: Name) -> bool:
        """Whether the superscript of `name` is part of it, and not a power."""
        label, script, stem = name.label, name.superscript, name.stem
        if label is None:
            return False
        text, written = "_".join(label), f"{stem}^{{{shown(script)}}}"
        if self.names_one(name):
            return True
        if any(part.text in ("-", "/", "+") for part in script[1:]) or (name.base == "e" and not name.subscript):
            return False
        if label[-1] in MARKS or text in ("inf", "max", "min", "0") or script[0].text == "(":
            return not self.find(stem) or script[0].text != "("
        alike = [other for written in self.seen.values() for other in written if self._same_script(other, name)]
        if text.isdigit():
            first = any(other.label == ("1",) for other in self.seen.get(f"{stem}_1", ()))
            return not self.find(stem) and (first or any(other.key in self.raised for other in alike))
        if self.find(name.key):
            raise _ambiguous(name)
        letters = [piece.name.key for piece in self.lex(script) if piece.type == "NAME"]
        if self.find(stem) and stem not in self.compartments and not self.claim and not set(letters) & self.bare:
            return self._noted(written, name.key)
        if self.find(stem):
            if not self.claim:
                self.note(f"{written} is read as a power.")
            return False
        if alike:
            return any(other.key in self.raised for other in alike)
        used = [letter for letter in letters if letter in self.bare or self.find(letter)]
        if not used or len(used) < len(letters) or all(letter in self.compartments for letter in used):
            return self._noted(written, name.key)
        raise _ambiguous(name)

    def _same_script(self, other: Name, name: Name) -> bool:
        """Whether `other` is a compartment with the superscript of `name`, as its label or as its power."""
        return other.label == name.label and (other.key in self.compartments or other.stem in self.compartments)

    def _noted(self, written: str, key: str) -> bool:
        self.note(f"The superscript of {written} is read as a label, not a power: {key}.")
        return True


def _ambiguous(name: Name) -> InputError:
    script = shown(name.superscript)
    return InputError(
        f"it is ambiguous whether the superscript of {name.stem}^{{{script}}} is a label or a power",
        f"Write a label as a subscript, and a power as ({name.stem})^{{{script}}}.",
    )
