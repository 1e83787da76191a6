"""Text as TeX's tokens, each with its line."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from compartmental.errors import InputError
from compartmental.formats.letters import GREEK, UNICODE_LETTERS

MAX_DEPTH = 50
TOUCHING, SPACED, APART = 0, 1, 2


class Token(NamedTuple):
    """`kind` is "sign" (a character or a command), "name" (a letter or a word), "prose" or "flaw"."""

    text: str
    line: int = 0
    #: How far it stands from the token before it.
    gap: int = TOUCHING
    kind: str = "sign"
    args: tuple[tuple[Token, ...], ...] = ()
    accents: tuple[str, ...] = ()
    font: str = ""
    flaw: InputError | None = None


def flawed(at: Token, cause: str, remedy: str) -> Token:
    return Token(at.text, at.line, at.gap, "flaw", flaw=InputError(cause, remedy, line=at.line))


def shown(tokens: Iterable[Token]) -> str:
    """Roughly what the author typed, for a message."""
    text = ""
    for token in tokens:
        letter = "\\" + token.text if token.kind == "name" and token.text in GREEK else token.text
        space = " " if token.gap or (re.search(r"\\[A-Za-z]+$", text) and letter[:1].isalpha()) else ""
        text += space + letter + "".join(f"{{{shown(argument)}}}" for argument in token.args)
        if len(text) > 70:
            return text.strip()[:67] + "..."
    return text.strip()


_SIGNS = {
    **dict.fromkeys("−–—‐‑‒﹣", "-"),
    **dict.fromkeys("·⋅∙•×", "·"),
    **dict.fromkeys("÷⁄∕", "/"),
    **dict.fromkeys("′’ʹ´", "'"),
    **dict.fromkeys("⩽≦", "≤"),
    **dict.fromkeys("⩾≧", "≥"),
    **dict.fromkeys("\u200b\u200c\u200d\u2060\u2061\ufeff\u00ad⎧⎨⎩⎪⎫⎬⎭", ""),
    **dict.fromkeys("\u2028\u2029\x0b\x0c\x85\u2062", " "),
    **{"″": "''", "∗": "*", "ˆ": "^", "≔": ":=", "∆": "Δ", "ℓ": "ℓ", "ⅆ": "d", "ϵ": "ε"},
}
_SCRIPTS = (("^", re.compile("[⁺⁻]?[⁰¹²³⁴-⁹ⁿⁱʰ-ʸᴬ-ᵡᶜᶠᶻˡ-ˣ]+")), ("_", re.compile("_?([₀-₉ₐ-ₜᵢ-ᵪⱼ]+)")))


def plain_characters(text: str) -> str:
    """Typographic characters as the ones on a keyboard. Greek stays Greek, and a dot above stays a combining dot."""
    if text.isascii():
        return text.translate(str.maketrans(_SIGNS))
    for sign, script in _SCRIPTS:
        text = script.sub(rf"{sign}{{\g<{script.groups}>}}", text)
    text = re.sub("[¼-¾⅐-⅞]", r"(\g<0>)", text).translate(str.maketrans(_SIGNS))
    text = unicodedata.normalize("NFKC", text).translate(str.maketrans(_SIGNS))
    return re.sub("[Ȧ-ȯĊċĖėĠġİŻżḂ-ẏ]", lambda match: unicodedata.normalize("NFD", match[0]), text)


_TOKEN = re.compile(r"(\s*)(\\[A-Za-z]+|\\.|\$\$|\S)", re.DOTALL)


def tokenize(text: str, line: int = 1) -> Iterator[Token]:
    """The tokens of `text`, whose first line is `line`. A blank line is the token \\par."""
    for match in _TOKEN.finditer(text.rstrip()):
        space, token = match.groups()
        if space.count("\n") > 1:
            yield Token(r"\par", line + 1, SPACED)
        line += space.count("\n")
        gap = SPACED if space else TOUCHING
        if token in UNICODE_LETTERS or (token[0] == "\\" and token[1:] in GREEK):
            yield Token(UNICODE_LETTERS.get(token, token[1:]), line, gap, "name")
        else:
            yield Token(token.replace("\n", " "), line, gap, "name" if token.isalpha() else "sign")
        line += token == "\\\n"


class Stream:
    """Tokens that are read from the front, and to which a macro's body can be put back."""

    def __init__(self, tokens: Iterable[Token]) -> None:
        self._stack = list(tokens)[::-1]

    def __bool__(self) -> bool:
        return bool(self._stack)

    def ahead(self, limit: int = 10**9) -> Iterator[Token]:
        return (self._stack[-1 - index] for index in range(min(limit, len(self._stack))))

    @property
    def next(self) -> str:
        return self._stack[-1].text if self._stack else ""

    def take(self) -> Token:
        return self._stack.pop() if self._stack else Token("")

    def skip(self, text: str) -> bool:
        return self.next == text and bool(self.take())

    def put_back(self, tokens: Iterable[Token]) -> None:
        self._stack.extend(list(tokens)[::-1])

    def argument(self) -> list[Token]:
        """One token, or the inside of one pair of braces."""
        return self._until("}") if self.next == "{" else [self.take()] if self else []

    def option(self) -> list[Token] | None:
        return self._until("]") if self.next == "[" else None

    def word(self) -> str:
        return "".join(token.text for token in self.argument())

    def _until(self, closing: str) -> list[Token]:
        opening, depth, inside = self.take(), 0, list[Token]()
        while self and (depth or self.next != closing):
            inside.append(self.take())
            depth += {"{": 1, "}": -1}.get(inside[-1].text, 0)
        if not self.skip(closing):
            raise InputError(f"this {opening.text} is never closed", f"Add the missing {closing}.", line=opening.line)
        return inside
