"""What a system of ordinary differential equations cannot hold, each refused by its name."""

from __future__ import annotations

from compartmental.errors import InputError
from compartmental.formats.typeset.tokens import Token

_REFUSALS = {
    "delay": ("{} is a delay, and delay equations cannot be represented", "Replace the delay by a chain of stages."),
    "fractional": (
        "a fractional derivative cannot be represented",
        "The system with ordinary derivatives has the same equilibria: write d/dt to import that.",
    ),
    "second order": ("a derivative of second or higher order cannot be represented", "Write a first-order system."),
    "noise": (
        "noise (a stochastic differential equation) cannot be represented",
        "Remove the noise terms to import the deterministic part.",
    ),
    "diffusion": (
        "diffusion, or a partial differential equation in space or age, cannot be represented",
        "Remove the spatial terms and arguments to import the well-mixed model.",
    ),
    "sum": (
        "a sum or product over an index cannot be represented",
        "Write its terms out for a fixed number of groups.",
    ),
    "index": ("{} runs over an index, which cannot be represented", "Write each group's equations out."),
    "integral": ("an integral (a distributed delay or an age structure) cannot be represented", "Use stages instead."),
    "vector": ("a vector equation cannot be represented", "Write one equation for each compartment."),
    "discrete": ("this is a difference equation in discrete time", "Only differential equations can be imported."),
    "function": ("{} is an undefined function", "Define it beside the system, or write its formula in its place."),
    "time": (
        "the equations depend explicitly on time, {}, and so have no equilibria",
        "Replace what varies with time by a constant.",
    ),
    "prose": ("the text {!r} stands inside an equation", "Remove it, or write the symbol that it stands for."),
    "word": ("it is ambiguous whether {!r} is a word or a product of letters", "Write a name as \\mathrm{...}."),
}
_COMMANDS = {
    **dict.fromkeys((r"\sum", r"\prod", r"\dots", r"\langle"), "sum"),
    **dict.fromkeys((r"\int", r"\iint", r"\oint"), "integral"),
    **dict.fromkeys((r"\nabla", r"\partial", r"\triangle", r"\laplacian"), "diffusion"),
    r"\prescript": "fractional",
    r"\circ": "noise",
}
_OTHER_FUNCTIONS = frozenset("\\" + name for name in "sin cos tan tanh sinh cosh arctan abs lfloor lceil".split())
_LOOKS_LIKE = {r"\wedge": r"\Lambda", r"\land": r"\Lambda", r"\bigwedge": r"\Lambda", "∧": "Λ", r"\propto": r"\alpha"}
_LOOKS_LIKE |= {r"\emptyset": r"\phi", r"\varnothing": r"\phi", "∅": "φ"}


def refusal(what: str, shown: str = "") -> InputError:
    cause, remedy = _REFUSALS[what]
    return InputError(cause.format(shown), remedy)


def unreadable(token: Token) -> InputError:
    """Why this sign or command has no place in an expression."""
    text = token.text
    if text in _COMMANDS:
        return refusal(_COMMANDS[text])
    if text in _OTHER_FUNCTIONS or text in ("|", r"\lvert", r"\vert"):
        function = text if text in _OTHER_FUNCTIONS else "|...|"
        return InputError(
            f"the function {function} cannot be represented", "The functions are exp, ln, sqrt, min, max."
        )
    if text in _LOOKS_LIKE:
        return InputError(f"{text} is an operator, not a letter", f"If {_LOOKS_LIKE[text]} is meant, write that.")
    if text in (r"\pm", r"\mp", "±"):
        return InputError(f"the sign {text} is ambiguous", "Write + or -.")
    if text in (r"\input", r"\include"):
        return InputError(f"{text} is not followed: no other file is ever read", "Paste its contents in its place.")
    if text[1:].isalpha():
        return InputError(f"unknown command {text}", "If it is a macro, put its \\newcommand in this file.")
    return InputError(f"unexpected {text!r} in a formula", "Remove it, or correct it.")
