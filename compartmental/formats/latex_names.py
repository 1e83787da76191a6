"""Names as LaTeX. Whatever a name or a parameter's `latex` key holds, the result is safe to typeset."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping

from compartmental.errors import InputError
from compartmental.formats.letters import ACCENTS, GREEK, MARKS, UNICODE_LETTERS
from compartmental.model.latex_key import check_latex

#: What a `latex` key may hold that amsmath alone, or matplotlib, cannot set.
_NOT_PORTABLE = re.compile(r"\\(?:mathbb|mathfrak|textrm|underline|check|boldsymbol)\b")


def _declared(latex: str) -> str:
    """A `latex` key as one factor, or "" if it cannot be used."""
    try:
        latex = check_latex(latex)
    except InputError:
        return ""
    outside = re.sub(r"[_^](?:\{[^{}]*\}|.)|\([^()]*\)", "", latex)
    return "" if _NOT_PORTABLE.search(latex) else f"({latex})" if re.search("[-+/]", outside) else latex


def _ascii(word: str) -> str:
    """Letters that pdflatex cannot set in mathematics lose their accents, or else become their code points."""
    letters = "".join(UNICODE_LETTERS.get(letter, letter) for letter in word)
    plain = (letter for letter in unicodedata.normalize("NFKD", letters) if not unicodedata.combining(letter))
    return "".join(c if c.isascii() and (c.isalnum() or c == "_") else f"U{ord(c):04X}" for c in plain)


def _upright(name: str) -> str:
    return r"\mathrm{" + _ascii(name).replace("_", r"\_") + "}"


def _index(part: str) -> str:
    if part in GREEK or part == "inf":
        return r"\infty" if part == "inf" else "\\" + part
    return part if sum(letter.isalpha() for letter in part) <= 2 else _upright(part)


def name_to_latex(name: str) -> str:
    r"""`beta_vh` is \beta_{vh}, `k1` is k_{1}, `S_star` is S^{*}, and a word is set upright."""
    if name in ("R0", "inf"):
        return r"\mathcal{R}_{0}" if name == "R0" else r"\infty"
    head, *indices = _ascii(name).split("_")
    if not head or not all(indices):
        return _upright(name)
    mark = MARKS[indices.pop()] if indices and indices[-1] in MARKS else ""
    accent = ACCENTS[indices.pop()] if indices and indices[-1] in ACCENTS else ""
    letter = r"\mathcal{R}" if head == "R0" else ""
    stem = head.rstrip("0123456789")
    if stem != head and (stem in GREEK or len(stem) == 1):
        head, indices = stem, [head[len(stem) :], *indices]
    text = letter or ("\\" + head if head in GREEK else head if len(head) == 1 else _upright(head))
    text = f"{accent}{{{text}}}" if accent else text
    text += f"_{{{','.join(map(_index, indices))}}}" if indices else ""
    return f"{text}^{{{mark}}}" if mark else text


def subscripted(names: Iterable[str]) -> dict[str, str]:
    """The LaTeX of names that a program runs together: `Sh` for S_h, and `muv` for mu_v."""
    split = {name: (name[:-1], name[-1]) for name in names if name.isascii() and name.isalpha() and name not in GREEK}
    return {
        name: name_to_latex(f"{stem}_{index}")
        for name, (stem, index) in split.items()
        if stem in GREEK or (len(stem) == 1 and stem.isupper() and index.islower())
    }


def latex_of_names(names: Iterable[str], declared: Mapping[str, str]) -> dict[str, str]:
    """Each name's LaTeX: the declared one if it is safe. Names that look alike, `k1` and `k_1`, are told apart."""
    chosen = {name: _declared(declared.get(name, "")) or name_to_latex(name) for name in names}
    uses = Counter(re.sub("[{} ]", "", latex) for latex in chosen.values())
    for name, latex in chosen.items():
        if uses[re.sub("[{} ]", "", latex)] > 1:
            regular = name in GREEK or name == "R0" or not re.match(r"[A-Za-z]+[0-9]", name)
            chosen[name] = name_to_latex(name) if regular else _upright(name)
    return chosen
