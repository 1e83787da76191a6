"""Users' text as LaTeX that prints it, in ASCII, with Computer Modern's outline fonts alone.

The text-companion fonts are avoided: a small TeX installation has them only as bitmaps, made on first use.
"""

from __future__ import annotations

import re
import unicodedata

from anyascii import anyascii

_TEXT = {
    **{character: "\\" + character for character in "&%#_"},
    **{"^": r"\^{}", "~": r"\~{}", '"': r"\texttt{\char34}", "`": "{`}", "[": "{[}", "]": "{]}", "*": "{*}"},
    **{"–": "--", "—": "---", "‘": "{`}", "’": "'", "“": "{``}", "”": "''", "…": r"\dots{}", "\u00a0": "~"},
    **{"ß": r"{\ss}", "æ": r"{\ae}", "Æ": r"{\AE}", "œ": r"{\oe}", "Œ": r"{\OE}", "ø": r"{\o}", "Ø": r"{\O}"},
    **{"ł": r"{\l}", "Ł": r"{\L}", "ı": r"{\i}", "¡": "{!`}", "¿": "{?`}", "\u200c": "{}"},
}
_SYMBOLS = {
    **{"\\": r"\backslash", "{": r"\{", "}": r"\}", "<": "<", ">": ">", "|": "|", "$": r"\mathdollar", "−": "-"},
    **{"≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx", "±": r"\pm", "×": r"\times", "÷": r"\div"},
    **{"·": r"\cdot", "•": r"\bullet", "→": r"\to", "←": r"\gets", "↔": r"\leftrightarrow", "⇒": r"\Rightarrow"},
    **{"∞": r"\infty", "∂": r"\partial", "∈": r"\in", "∑": r"\Sigma", "√": r"\surd", "°": r"^\circ", "′": "'"},
    **{"§": r"\mathsection", "¶": r"\mathparagraph", "†": r"\dagger", "£": r"\mathsterling", "ℛ": r"\mathcal{R}"},
    **{"µ": r"\mu", "ϕ": r"\phi", "φ": r"\phi", "ϵ": r"\epsilon", "ϑ": r"\vartheta", "ς": r"\varsigma", "ο": "o"},
}
_ACCENTS = {
    **{"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u", "\u0307": "."},
    **{"\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0323": "d", "\u0327": "c"},
}
_GREEK_CAPITALS = "ΓΔΘΛΞΠΣΥΦΨΩ"
#: A word longer than this, such as a URL, may break into pieces.
_LONGEST_WORD, _PIECE = 18, 6


def escape_tex(text: str) -> str:
    """LaTeX that prints `text`. Scripts that Computer Modern lacks are transliterated."""
    pieces = []
    for word in re.split(r"([ \t\r\n\f\v]+)", unicodedata.normalize("NFC", text).replace("--", "-\u200c-")):
        if word.isspace() and word.isascii():
            pieces.append(" ")
        else:
            size = _LONGEST_WORD if len(word) <= _LONGEST_WORD else _PIECE
            parts = ("".join(map(_character, word[first : first + size])) for first in range(0, len(word), size))
            pieces.append(r"\penalty5000{}".join(parts))
    return "".join(pieces)


def _character(character: str) -> str:
    if character in _TEXT:
        return _TEXT[character]
    if symbol := _symbol(character):
        return rf"\ensuremath{{{symbol}}}"
    if unicodedata.category(character) in ("Cc", "Cf", "Mn"):
        return ""
    if character.isascii():
        return character
    base, *marks = list(unicodedata.normalize("NFD", character))
    if marks and base.isascii() and base.isalpha():
        accents = [_ACCENTS[mark] for mark in marks if mark in _ACCENTS]
        letter = rf"\{base}" if base in "ij" and accents and accents[-1] not in "cd" else base
        return rf"\{accents[-1]}{{{letter}}}" if accents else base
    if marks and _symbol(base):
        return _character(base)
    return "".join(map(_character, anyascii(character))) or f"{{[}}U+{ord(character):04X}{{]}}"


def _symbol(character: str) -> str | None:
    if character in _SYMBOLS:
        return _SYMBOLS[character]
    if "α" <= character <= "ω" or character in _GREEK_CAPITALS:
        name = unicodedata.name(character).split()[-1].replace("LAMDA", "LAMBDA")
        return "\\" + (name.lower() if character.islower() else name.capitalize())
    script = {"<sub>": "_", "<super>": "^"}.get(unicodedata.decomposition(character).partition(" ")[0])
    plain = unicodedata.normalize("NFKC", character).replace("−", "-")
    return rf"{{}}{script}{{\mathrm{{{plain}}}}}" if script and plain.isascii() else None
