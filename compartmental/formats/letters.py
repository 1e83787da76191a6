"""The letters and decorations that names are made of, shared by the LaTeX reader and the printer."""

from __future__ import annotations

_SMALL = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi"
_VARIANT = "omega varepsilon vartheta varpi varrho varsigma varphi ell"
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"

#: Names that are also the LaTeX command of one letter.
GREEK = frozenset(f"{_SMALL} {_VARIANT} {_CAPITAL}".split())

#: The letter that each Unicode character stands for.
UNICODE_LETTERS = {
    **dict(zip("αβγδεζηθικλμνξπρστυφχψ", _SMALL.split(), strict=True)),
    **dict(zip("ΓΔΘΛΞΠΣΥΦΨΩ", _CAPITAL.split(), strict=True)),
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
    **{"ω": "omega", "ϵ": "epsilon", "ϑ": "theta", "ϖ": "varpi", "ϱ": "rho", "ς": "varsigma", "ϕ": "phi"},
    **{"µ": "mu", "ℓ": "ell", "∆": "Delta", "\u2126": "Omega", "ɛ": "epsilon", "ϰ": "kappa"},
}

#: The last part of a name such as `beta_hat`, and the accent that it stands for.
ACCENTS = {"hat": r"\hat", "bar": r"\bar", "tilde": r"\tilde", "check": r"\check"}

#: The last part of a name such as `S_star`, and the superscript that it stands for.
MARKS = {"star": "*", "starstar": "**", "prime": r"\prime", "plus": "+", "minus": "-", "dagger": r"\dagger"}
