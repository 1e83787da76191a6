"""Names, and expression text as people paste it."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

from compartmental.errors import InputError
from compartmental.kernel.expression import CLAIM_FUNCTIONS, FUNCTIONS

RESERVED = frozenset({*FUNCTIONS, *CLAIM_FUNCTIONS, "R0"})

_SPELLED = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau upsilon "
    "phi chi psi omega"
)
#: Each Greek letter's name. A variant form is the same letter, as it is to Unicode.
GREEK = {
    **dict(zip("αβγδεζηθικλμνξοπρστυφχψω", _SPELLED.split(), strict=True)),
    **dict(zip("ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩ", _SPELLED.title().split(), strict=True)),
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
    "ς": "sigma",
}

_SIGNS = str.maketrans(
    {
        **dict.fromkeys("−–—‐‑‒﹣", "-"),
        **dict.fromkeys("·⋅∙•×∗", "*"),
        **dict.fromkeys("÷⁄∕", "/"),
        **dict.fromkeys("≤⩽≦", "<="),
        **dict.fromkeys("≥⩾≧", ">="),
        **dict.fromkeys("→⟶", "->"),
        **dict.fromkeys("⇒⟹", "=>"),
        **dict.fromkeys("‘’", "'"),
        **dict.fromkeys("“”„", '"'),
        **dict.fromkeys("\u200b\u200c\u200d\u2060\u2061\ufeff\u00ad", ""),
        "\u2062": "*",
        "ˆ": "^",
        "∞": "inf",
        "∆": "Δ",
    }
)
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_SUBSCRIPT = re.compile("_?([₀-₉ₐ-ₜᵢ-ᵪⱼ]+)")
_VULGAR_FRACTION = re.compile("[¼-¾⅐-⅞]")
_LETTERS = re.compile(r"[^\W\d_]+")


def normalise(text: str) -> str:
    """`text` in the plain syntax: `β₁·S − μ²` gives `beta_1*S - mu^2`."""
    if text.isascii():
        return " ".join(text.split())
    text = _SUPERSCRIPT.sub(lambda match: "^" + match[0], text)
    text = _SUBSCRIPT.sub(r"_\1", text)
    text = _VULGAR_FRACTION.sub(r"(\g<0>)", text)
    text = unicodedata.normalize("NFKC", text).translate(_SIGNS).replace("√(", "sqrt(")
    return " ".join(_LETTERS.sub(_spell, text).split())


def _spell(match: re.Match[str]) -> str:
    """A Greek letter that stands alone. `βSI` stays as it is, for `read_name` to refuse."""
    return GREEK.get(match[0], match[0])


def read_name(text: object) -> str:
    """The name that `text` spells, or an InputError."""
    name = normalise(text if isinstance(text, str) else str(text))
    if not name.isidentifier() or not re.fullmatch(r"[^\W\d]\w*", name):
        raise InputError(f"{str(text)!r} is not a name", "A name is a letter, then letters, digits or _, as in beta_1.")
    if name in RESERVED:
        raise InputError(f"the name {name!r} is reserved", f"Choose another, such as {name}_1.")
    if any(letter in GREEK for letter in name):
        spelled = [GREEK.get(letter, letter) for letter in name]
        raise InputError(
            f"{name!r} could be one name or a product",
            f"Write a product with *, as in β*S*I, and a name in Latin letters, as in {''.join(spelled)}.",
        )
    return name


def nearest(name: str, candidates: Iterable[str]) -> str | None:
    """The candidate that `name` is most likely a slip for, if any is close."""
    from difflib import get_close_matches

    folded = {candidate.lower().replace("_", ""): candidate for candidate in candidates if candidate != name}
    matches = get_close_matches(name[:100].lower().replace("_", ""), folded, n=1)
    return folded[matches[0]] if matches else None


def unknown(what: str, name: str, candidates: Iterable[str], remedy: str = "") -> InputError:
    """The error for a name that is not among `candidates`, with the nearest one or else a list of them."""
    known = list(candidates)
    if close := nearest(name, known):
        hint = f"Did you mean {close!r}?"
    else:
        hint = f"Known: {', '.join(known[:20])}{', ...' * (len(known) > 20)}." if known else "None is defined."
    return InputError(f"unknown {what} {name[:80]!r}", f"{hint} {remedy}".strip())
