"""Printing, and reading back: in LaTeX and in the plain syntax."""

import shutil
import subprocess

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from compartmental.errors import InputError
from compartmental.formats.importing import draft_of, finish
from compartmental.formats.latex_formula import latex_to_text
from compartmental.formats.latex_printer import latex_terms, to_latex
from compartmental.formats.spec import loads
from compartmental.formats.trees import from_sympy, tree_text
from compartmental.model.expressions import CLAIM_CALLS, read_expression

COMPARTMENTS = ["S", "I", "I_2", "E_h", "Infected_Human", "x"]
PARAMETERS = (
    "beta beta_hv Lambda mu d e t k k1 k_1 n x_n S_0 f g pi rate a_b_c beta_hat N_inf K_star a__b débit".split()
)
NAMES = [*COMPARTMENTS, *PARAMETERS]
SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=150)

states = st.sampled_from(COMPARTMENTS).map(sympy.Symbol)
symbols = st.sampled_from([*NAMES, "R0"]).map(sympy.Symbol)
numbers = st.fractions(-20, 20, max_denominator=7).filter(bool).map(sympy.Rational)
calls = st.builds(
    lambda name, state: CLAIM_CALLS[name](state), st.sampled_from(["dfe", "ee", "initial", "ddt"]), states
)


def _grown(parts):
    return st.one_of(
        st.builds(lambda a, b: a + b, parts, parts),
        st.builds(lambda a, b: a - b, parts, parts),
        st.builds(lambda a, b: a * b, parts, parts),
        st.builds(lambda a, b: a / b, parts, parts.filter(lambda b: b != 0)),
        st.builds(sympy.Pow, parts.filter(lambda a: a.free_symbols), st.one_of(symbols, st.integers(-3, 3))),
        st.builds(lambda f, a, b: f(a + b), st.sampled_from([sympy.exp, sympy.log, sympy.sqrt]), symbols, symbols),
        st.builds(sympy.Max, symbols, symbols),
        st.builds(CLAIM_CALLS["diff"], symbols, symbols),
    )


expressions = st.recursive(st.one_of(symbols, numbers, calls), _grown, max_leaves=10)


def assert_equal(text, expr):
    found = read_expression(text)
    assert found == expr or sympy.cancel(found - expr) == 0, text


@SEEDED
@given(expressions)
def test_latex_reads_back(expr):
    assert_equal(latex_to_text(f"${to_latex(expr, MODEL)}$", NAMES, COMPARTMENTS), expr)


@SEEDED
@given(expressions)
def test_plain_text_reads_back(expr):
    assert_equal(tree_text(from_sympy(expr, COMPARTMENTS)), expr)


MODEL = loads(
    f"model.compartments = {COMPARTMENTS}\nmodel.infected = ['I']\n"
    f"model.flows = ['S => I : beta*S*I', 'I -> I_2 : ({' + '.join(PARAMETERS)})*I', "
    "'E_h -> x : E_h', 'Infected_Human -> : Infected_Human']"
).model

FRAGMENTS = (
    r"\frac \dot \left \right \begin{align} \end{align} \begin{cases} \end{cases} \text \mathrm \sqrt \exp \max "
    r"\def \newcommand \a #1 \beta \partial \underbrace \quad \over \in \le \\ $ $$ \[ \] { } ( ) [ ] _ ^ ' & % = "
    r"+ - * / , . ; | < d t S I N e f R_0 (t) (0) 0 1 2.5 9^9 dS/dt dI/dt β² ₁ \frac{dS}{dt} \frac{d}{dt} where **"
    r" S'= N=S+I"
).split()
junk = st.lists(st.one_of(st.sampled_from([*FRAGMENTS, " ", "\n"]), st.characters()), max_size=14).map("".join)


@settings(SEEDED, max_examples=300)
@given(
    junk, st.sampled_from(["{}", "$\\dot I = SI$ $\\dot S = {}$", "dI/dt = SI - N\ndS/dt = {}", "$\\dot S = N$ ${}$"])
)
def test_any_text_gives_a_result_or_an_input_error(text, frame):
    for read in (lambda: finish(draft_of(frame.format(text)), ["S"]), lambda: latex_to_text(text, ["N"], ["S", "I"])):
        try:
            assert read()
        except InputError as error:
            assert error.cause


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("-rho + 1", r"1 - \rho"),
        ("I*S*beta - I*(mu + gamma)", r"\beta S I - (\gamma + \mu) I"),
        ("dfe(S)*beta_hv/(k*mu)", r"\frac{\beta_{hv} S^{0}}{\mu k}"),
        ("ee(E_h)^2", r"(E_{h}^{*})^{2}"),
        ("a_10*b_10 + a_2*b_2 + c_10*c_9", r"a_{2} b_{2} + a_{10} b_{10} + c_{9} c_{10}"),
        ("R0_1", r"\mathcal{R}_{0,1}"),
        ("R0 - 1", r"\mathcal{R}_{0} - 1"),
        ("k1 + k_1", r"\mathrm{k1} + k_{1}"),
    ],
)
def test_printing_in_a_modellers_order(text, latex):
    assert to_latex(read_expression(text), MODEL) == latex


def test_text_keeps_its_order():
    assert latex_terms("-b*a + 0.25 - (c + d)") == ["-b a", "+ 0.25", "- (c + d)"]
    assert to_latex("0 <= p < 1") == r"0 \leq p < 1"


def test_a_latex_key_is_printed_and_read():
    spec = loads(
        "model.flows = ['S => I : b*S*I', 'I -> : g*I']\n"
        "parameters = { b = { latex = '\\beta^{h}' }, g = { latex = '\\tilde{\\gamma}' } }\n"
        "claim = [{ id = 'a', kind = 'r0', stated = '$\\frac{\\beta^h S^0}{\\tilde\\gamma}$' }]"
    )
    assert to_latex("b^2/g", spec.model) == r"\frac{(\beta^{h})^{2}}{\tilde{\gamma}}"
    assert spec.claims[0].stated == "b*dfe(S)/g"


@pytest.mark.parametrize(
    ("latex", "text"),
    [
        (r"\mathcal{R}_0 \le 1", "R0 <= 1"),
        (r"\frac{\partial R_{0}}{\partial \beta} > 0", "diff(R0, beta) > 0"),
        (r"\dot S + I'(t) = S(0)", "ddt(S) + ddt(I) == initial(S)"),
        (r"S - S^* - S^*\ln\frac{S}{S^*}", "S - ee(S) - ee(S)*log(S/ee(S))"),
        (r"k^2 + k_2 + S_0 + S^0", "k^2 + k_2 + S_0 + dfe(S)"),
        (r"\varphi \beta_1", "phi*beta1"),
        ("0.60", "0.60"),
        (r"1.20 \times 10^{-3}", "1.20e-3"),
    ],
)
def test_formulas_of_claims(latex, text):
    assert latex_to_text(latex, ["beta", "beta1", "phi", "k", "k_2", "S_0"], ["S", "I"]) == text


@pytest.mark.parametrize("latex", ["S^*", "S_0", "S^{**}", "a/bc"])
def test_ambiguous_formulas(latex):
    with pytest.raises(InputError, match="ambiguous"):
        latex_to_text(latex, compartments=["S"], endemic=False)


SAMPLE = " + ".join(NAMES) + " + exp(-k/2)*max(R0, sqrt(k))*log(ee(S)) + diff(R0, k)*ddt(S + I)*initial(S + I) + 変数"


def test_mathtext_accepts_it():
    from matplotlib.mathtext import MathTextParser

    assert MathTextParser("path").parse(f"${to_latex(SAMPLE)}$").width > 0


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_pdflatex_accepts_it(tmp_path):
    body = rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}${to_latex(SAMPLE)}$\end{{document}}"
    (tmp_path / "a.tex").write_text(body)
    run = subprocess.run(["pdflatex", "-halt-on-error", "a.tex"], cwd=tmp_path, capture_output=True, timeout=120)
    assert run.returncode == 0


def test_loose_latex_has_subscripts_for_run_together_names_and_no_needless_brackets():
    assert to_latex("muh*Sh", loose=True) == r"\mu_{h} S_{h}"
    assert to_latex("k^2 + k_2", loose=True) == "k^{2} + k_{2}"
    assert to_latex("k^2 + k_2") == "(k)^{2} + k_{2}"
    assert to_latex("Sh + S_h", loose=True) == r"\mathrm{Sh} + S_{h}"
