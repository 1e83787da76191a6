import pickle
import re
import subprocess
import sys
from contextlib import suppress

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from compartmental.errors import InputError
from compartmental.formats.spec import load, loads

SPEC = """\
title = "SIR"
[model]
infected = ["I"]
flows = [
  "-> S : Lambda",
  "S => I : beta*S*I",
  "I -> R : gamma*I",
  "S -> : mu*S",
  "I -> : mu*I",
  "R -> : mu*R",
]
[let]
N = "S + I + R"
k = "gamma + mu"
[parameters]
Lambda = 20
beta = 0.0025
gamma = { value = 0.1, range = "(0, 1)" }
mu = 0.02
[scenarios.fast]
gamma = 0.5
[initial]
S = 990
[[claim]]
id = "r0"
kind = "r0"
stated = "beta*Lambda/(mu*k)"
[[claim]]
id = "J"
kind = "matrix"
of = "J(dfe)"
order = ["S", "I"]
stated = [
  ["-mu", "-beta*dfe(S)"],
  [0, "k*(R0 - 1)"],
]
given = ["mu^2 <= 1"]
[[claim]]
id = "digits"
kind = "value"
stated = { R0 = 20.80 }
scenario = "fast"
at = { mu = 0.01 }
"""


def meaning(spec):
    model = spec.model
    return model.flows, model.let, model.parameters, model.scenarios, model.initial, spec.claims


def edited(old, new):
    assert old in SPEC
    return SPEC.replace(old, new, 1)


def test_values_are_exact_and_printed_digits_are_kept():
    spec = loads(SPEC)
    assert spec.model.values("fast") == {
        "Lambda": 20,
        "beta": sympy.Rational(1, 400),
        "gamma": sympy.S.Half,
        "mu": sympy.Rational(1, 50),
    }
    assert spec.claims[2].as_table() == {
        "id": "digits",
        "kind": "value",
        "stated": {"R0": "20.80"},
        "scenario": "fast",
        "at": {"mu": "1/100"},
    }
    assert [claim.line for claim in spec.claims] == [24, 28, 38]
    assert meaning(pickle.loads(pickle.dumps(spec))) == meaning(spec)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("beta = 0.0025", "β = 2.5e-3"),
        ("beta = 0.0025", "beta = 2.5e−3  # per day"),
        ("beta = 0.0025", "beta = 1/400"),
        ("beta = 0.0025", "beta = .0025"),
        ("beta = 0.0025", "beta = 2.5×10⁻³"),
        ("beta = 0.0025", 'beta = "2.5 x 10^-3"'),
        ("mu = 0.02", "\tµ\u00a0=\u00a00.02"),
        ("value = 0.1, range", "value = 1/10, range"),
        ('{ value = 0.1, range = "(0, 1)" }', '{\n value = 0.1, # a day\n range = "(0,1)",\n}'),
        ('"S => I : beta*S*I"', "“S ⇒ I : β·S·I”"),
        ('"S => I : beta*S*I"', "‘S=>I:𝛽×𝑆×𝐼’"),
        ('"S => I : beta*S*I"', r"'S => I : $\beta S I$'"),
        ('"S => I : beta*S*I"', r'"S => I : $\beta S I$"'),
        ('"I -> R : gamma*I"', '"I --> R : gamma*I  # recovery"'),
        ('"k*(R0 - 1)"', '"k*(R₀ − 1)"'),
        ('["mu^2 <= 1"]', '"μ² ≤ 1"'),
        ('"beta*Lambda/(mu*k)"', '"R0 = beta*Lambda/(mu*k)"'),
        ('"beta*Lambda/(mu*k)"', r"'$\mathcal{R}_0 = \frac{\beta\Lambda}{\mu k}$'"),
        ("at = { mu = 0.01 }", "at.μ = 1e-2"),
        ('infected = ["I"]', 'infected = "I"'),
        ("\n", "\r\n"),
        ("title", "```toml\ntitle"),
    ],
)
def test_a_spec_as_people_type_it_means_the_same(old, new):
    assert meaning(loads(edited(old, new))) == meaning(loads(SPEC))


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ('title = "SIR"', 'title = "SIR', 1, "quote is not closed"),
        ('title = "SIR"', "title = SIR model", 1, 'Write "SIR model"'),
        ('title = "SIR"', 'titel = "SIR"', 1, "Did you mean 'title'"),
        ('title = "SIR"', "format = 2", 1, "Upgrade"),
        ('title = "SIR"', 'flows = ["S -> : S"]', 1, "under [model]"),
        ('["I"]', '["Inf"]', 3, "unknown compartment 'Inf'"),
        ('["I"]', '["I", "I"]', 3, "twice"),
        ('["I"]', '["R"]', 6, "not an infected compartment"),
        ('beta*S*I",', 'beta*S*I"', 6, "needs a comma"),
        ("beta*S*I", "beta S I", 6, "beta*S"),
        ("beta*S*I", "2S", 6, "2*S"),
        ("beta*S*I", "βSI", 6, "one name or a product"),
        ("beta*S*I", "beat*S*I", 6, "Did you mean 'beta'"),
        ("beta*S*I", "R0*S*I", 6, "cannot use R0"),
        ("beta*S*I", "__import__('os')", 6, "not a function"),
        ("beta*S*I", "9^9^9^9", 6, "exponent"),
        ("beta*S*I", "9^max(10^9, 1)", 6, "exponent"),
        ("beta*S*I", "exp(10^9*log(9) + S)", 6, "exponent"),
        ("beta*S*I", "(" * 10_000 + "S" + ")" * 10_000, 6, "nested"),
        ("beta*S*I", "exp(exp(exp(exp(9))))", 6, "digits"),
        ("beta*S*I", "9^9^sqrt(80)", 6, "exponent"),
        ("beta*S*I", "S/(mu - mu)", 6, "division by zero"),
        ("beta*S*I", "S*sqrt(-2)", 6, "negative"),
        ("I -> R : gamma*I", "I -> R gamma*I", 7, "FROM -> TO : rate"),
        ("I -> R", "I -> I", 7, "goes nowhere"),
        ("I -> R", "I -> R + D", 7, "not a name"),
        ("I -> R", "I -> exp", 7, "reserved"),
        ('"gamma + mu"', '"gamma + j"\nj = "2*k"', 14, "cycle"),
        ('"gamma + mu"', '"mu^999"\nj = "(k + 1)^999"', 15, "exponent larger"),
        ('"gamma + mu"', '"9^999"\nj = "k^999"', 15, "digits"),
        ('"gamma + mu"', '"0"\nj = "1/k"', 15, "division by zero"),
        ('k = "gamma + mu"', 'mu = "gamma"', 14, "both a parameter"),
        ("Lambda = 20", "Lambda = -20", 16, "outside its range (0, inf)"),
        ("Lambda = 20", "Lambda = 0", 16, '"[0, inf)"'),
        ("Lambda = 20", "Lambda = 1,000", 16, "comma"),
        ("Lambda = 20", "Lambda = 5%", 16, "5/100"),
        ("Lambda = 20", "Lambda = nan", 16, "finite"),
        ("Lambda = 20", "Lambda = true", 16, "expected a number"),
        ("Lambda = 20", 'Lambda = "1000*mu"', 16, "[let]"),
        ("Lambda = 20", "Lambda = 1e999999999", 16, "exponent"),
        ("Lambda = 20", "Lambda = 20\nΛ = 30", 17, "twice"),
        ("Lambda = 20", "Lambda = 20\nLambda = 30", 17, "twice"),
        ("Lambda = 20", "Lambda = " + "[" * 5000, 16, "nested"),
        ('range = "(0, 1)"', "range = [0, 1]", 18, '"(0, 1)"'),
        ('range = "(0, 1)"', 'range = "(1, 0)"', 18, "empty"),
        ('range = "(0, 1)"', 'rang = "(0, 1)"', 18, "Did you mean 'range'"),
        ('range = "(0, 1)"', r"latex = '\input{x}'", 18, "mathematics only"),
        ("gamma = 0.5", "gamma = 1.5", 21, "outside its range (0, 1)"),
        ("gamma = 0.5", "gama = 0.5", 21, "Did you mean 'gamma'"),
        ("S = 990", "S = -1", 23, "negative"),
        ("S = 990", 'S = "N - 1"', 23, "cannot depend on the compartment"),
        ('kind = "r0"', 'kind = "R_0"', 26, "Did you mean 'r0'"),
        ('kind = "r0"', 'kind = "r0"\nscope = "local"', 27, "takes no 'scope'"),
        ('kind = "r0"\n', "", 24, "no kind"),
        ('stated = "beta*Lambda/(mu*k)"', "", 24, "no 'stated'"),
        ('id = "J"', 'id = "r0"', 29, "two claims"),
        ('id = "J"', 'id = "J"\nstep_of = "r1"', 30, "unknown claim"),
        ('id = "J"', 'id = "J"\nstep_of = "J"', 30, "its own proof"),
        ('id = "J"', 'id = "J"\nadded = "yes"', 30, "true or false"),
        ('id = "J"', 'id = "J"\nadded = true\nstep_of = "r0"', 30, "no step of the paper's proof"),
        ('"J(dfe)"', '"J(DFE)"', 31, "Did you mean 'J(dfe)'"),
        ('order = ["S", "I"]\n', "", 32, "2 rows, but J(dfe) is 3 by 3"),
        ('[0, "k*(R0 - 1)"]', "[0]", 35, "row 2"),
        ("k*(R0 - 1)", "k*(r0 - 1)", 35, "Did you mean 'R0'"),
        ("mu^2 <= 1", "mu = 1", 37, "=="),
        ("mu^2 <= 1", "mu", 37, "not a relation"),
        ("20.80", '"1/3"', 41, "no last digit"),
        ("{ R0 = 20.80 }", "20.8", 41, "stated = {"),
        ('scenario = "fast"', 'scenario = "fats"', 42, "Did you mean 'fast'"),
        ("mu = 0.01 }", "mu = 0 }", 43, "outside its range"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_bad_input_names_the_file_line_cause_and_remedy(old, new, line, words):
    with pytest.raises(InputError) as caught:
        loads(edited(old, new), "sir.toml")
    assert str(caught.value).startswith(f"sir.toml:{line}: ")
    assert words in str(caught.value)
    assert caught.value.remedy


def test_definitions_that_double_at_each_step_are_refused():
    doubling = "".join(f'a{i + 1} = "exp(a{i}) + log(a{i})"\n' for i in range(60))
    with pytest.raises(InputError, match="written out"):
        loads(edited("[let]\n", f'[let]\na0 = "mu"\n{doubling}'))


def test_too_many_compartments_are_refused():
    with pytest.raises(InputError, match="limit is 1,000"):
        loads("[model.equations]\n" + "".join(f"x{i} = 0\n" for i in range(1001)))


def test_without_a_table_every_other_name_is_a_parameter():
    spec = loads(
        """
        model.equations = { S = "-lambda*S*I", I = "lambda*S*I - pi*I" }
        model.dfe.S = "N"
        initial.I = "E"
        let.half = "t/2"
        claim = [{ id = "x", kind = "statement", stated = "D > 0" }]
        """
    )
    assert set(spec.model.parameters) == {"lambda", "pi", "N", "E", "t", "D"}


def test_a_claim_that_drops_an_underscore_is_refused_rather_than_refuted():
    with pytest.raises(InputError, match="Did you mean 'k_1'"):
        loads('model.flows = ["S => I : S*I", "I -> : k_1*I"]\nclaim = [{ id = "a", kind = "r0", stated = "1/k1" }]')


def test_a_file_in_utf_16_loads(tmp_path):
    path = tmp_path / "sir.toml"
    path.write_text(SPEC.replace("beta", "β"), encoding="utf-16", newline="\r\n")
    assert meaning(load(path)) == meaning(loads(SPEC))
    assert load(path).path == path


def test_loading_imports_no_heavy_library():
    code = f"import sys, compartmental; compartmental.loads({SPEC!r}); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"networkx", "numpy", "scipy", "lark"} & set(loaded)


PIECES = re.findall(r'"[^"\n]*"|[\w.]+|.', SPEC, re.DOTALL)
STRAYS = st.sampled_from(
    [*PIECES, "{}", "[]", "true", "[[1]]", "1979-05-27", '""', "'$x$'", "\\", "\ud800", "{ a = {} }"]
)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, len(PIECES) - 1), STRAYS | st.text(max_size=5)), min_size=1, max_size=3))
def test_a_damaged_spec_gives_a_model_or_an_input_error(edits):
    pieces = list(PIECES)
    for index, text in edits:
        pieces[index] = text
    with suppress(InputError):
        assert loads("".join(pieces)).model.compartments
