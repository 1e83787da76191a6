"""The `latex` key of a parameter is printed as it stands, so it admits mathematics and nothing else."""

from __future__ import annotations

import re

from compartmental.errors import InputError
from compartmental.model.names import GREEK, unknown

_MAX_LENGTH = 200
_LETTERS = (
    "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi varpi rho varrho "
    "sigma varsigma tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_SIGNS = "ell infty prime star ast dagger circ bullet cdot times pm to rightarrow leftarrow langle rangle min max , ; !"
_WRAPPERS = (
    "hat widehat bar overline underline tilde widetilde dot ddot vec check breve sqrt "
    "mathrm mathit mathbf mathsf mathtt mathcal mathbb mathfrak boldsymbol"
)
_TEXT = ("text", "textrm", "textit", "operatorname")
#: Each command that is admitted, with its number of arguments.
_COMMANDS = {
    **dict.fromkeys((*_LETTERS.split(), *_SIGNS.split()), 0),
    **dict.fromkeys((*_WRAPPERS.split(), *_TEXT), 1),
    "frac": 2,
}
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")
_REMEDY = r"Give one symbol, such as '\beta_{hv}' or '\tilde{\mu}'."


def check_latex(latex: str) -> str:
    """`latex` without its dollars, if it is well-formed mathematics made of known commands; else an InputError."""
    if len(latex) > _MAX_LENGTH:
        raise InputError(f"the latex key is longer than {_MAX_LENGTH} characters", _REMEDY)
    text = " ".join(latex.split())
    text = text[1:-1] if len(text) > 1 and text[0] == text[-1] == "$" else text
    text = "".join(f"\\{GREEK[letter]} " if GREEK.get(letter) in _COMMANDS else letter for letter in text).strip()
    tokens = _TOKEN.findall(text)[::-1]
    _sequence(tokens)
    if tokens:
        raise InputError("the braces in the latex key do not match", _REMEDY)
    return text


def _sequence(tokens: list[str]) -> None:
    """Take tokens from the end of the list, up to a closing brace."""
    scripts = ""
    while tokens and tokens[-1] != "}":
        if tokens[-1] == "'" and "^" not in scripts:
            tokens.pop()
            scripts += "'" if scripts[-1:] != "'" else ""
            if scripts.count("'") > 1:
                raise InputError("the latex key has a double superscript", _REMEDY)
        elif tokens[-1] in ("_", "^"):
            if tokens[-1] in scripts or (tokens[-1] == "^" and "'" in scripts[:-1]):
                raise InputError("the latex key has a double subscript or superscript", _REMEDY)
            scripts += tokens.pop()
            _argument(tokens, bare=(r"\math", r"\text"))
        else:
            scripts = ""
            _item(tokens)


def _argument(tokens: list[str], bare: tuple[str, ...] = ()) -> None:
    """A command with arguments of its own needs braces round it, unless it begins with one of `bare`."""
    if not tokens or tokens[-1] in ("}", "_", "^", r"\,", r"\;", r"\!", r"\min", r"\max"):
        raise InputError("something in the latex key lacks its argument in braces", _REMEDY)
    if _COMMANDS.get(tokens[-1][1:]) and not tokens[-1].startswith(bare):
        raise InputError(f"{tokens[-1]} in the latex key needs braces round it here", _REMEDY)
    _item(tokens)


def _item(tokens: list[str]) -> None:
    token = tokens.pop()
    if token == "{":
        _sequence(tokens)
        if not tokens:
            raise InputError("the braces in the latex key do not match", _REMEDY)
        tokens.pop()
    elif token.startswith("\\"):
        if token[1:] not in _COMMANDS:
            hint = unknown("command", token[1:], _COMMANDS).remedy
            cause = f"the latex key admits mathematics only, and {token} is not among its commands"
            raise InputError(cause, hint if hint.startswith("Did") else _REMEDY)
        if token[1:] in _TEXT and not re.match(r"\{[A-Za-z0-9,.()-]*\}", "".join(reversed(tokens))):
            raise InputError(f"{token} in the latex key takes plain letters in braces", _REMEDY)
        for _ in range(_COMMANDS[token[1:]]):
            _argument(tokens)
    elif not re.fullmatch(r"[A-Za-z0-9()+\-*/,.|]", token):
        raise InputError(f"the latex key admits mathematics only, and {token!r} cannot stand there", _REMEDY)
