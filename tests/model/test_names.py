import pytest

from compartmental.errors import InputError
from compartmental.model.latex_key import check_latex
from compartmental.model.names import normalise, read_name


@pytest.mark.parametrize(
    ("pasted", "plain"),
    [
        ("β₁·S − μ²", "beta_1*S - mu^2"),
        ("Λ/µ ≥ N", "Lambda/mu >= N"),
        ("ϕ_1 + φ_2", "phi_1 + phi_2"),
        ("10⁻³", "10^-3"),
        ("½*R₀", "(1/2)*R_0"),
        ("k_β\u00a0+ βₕ", "k_beta + beta_h"),
        ("√(a)", "sqrt(a)"),
    ],
)
def test_pasted_text_becomes_plain(pasted, plain):
    assert normalise(pasted) == plain


@pytest.mark.parametrize("text", ["", "2S", "S I", "βS", "log", "R0", "S'"])
def test_what_is_not_a_free_name_is_refused(text):
    with pytest.raises(InputError):
        read_name(text)


@pytest.mark.parametrize(
    "latex", [r"\beta_{hv}", r"\tilde{\mu}^*", r"\mathcal R_0", r"k_{\text{on}}", "c'", r"\frac12"]
)
def test_the_latex_key_admits_a_symbol(latex):
    assert check_latex(f"${latex}$") == latex


@pytest.mark.parametrize(
    "latex",
    [
        r"\input{x}",
        r"\def\a{b}",
        "a$b",
        "a}{",
        "{a",
        "a%",
        "a&b",
        "#1",
        "^^5c",
        "a_b_c",
        "a_",
        r"\hat",
        "<b>",
        "é",
        "a\\",
    ],
)
def test_the_latex_key_admits_nothing_else(latex):
    with pytest.raises(InputError):
        check_latex(latex)
