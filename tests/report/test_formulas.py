import re

import pytest
import sympy

from compartmental import Model
from compartmental.formats.latex_formula import latex_to_text
from compartmental.model.expressions import read_expression
from compartmental.report import numbers
from compartmental.report.formulas import Typesetter
from compartmental.report.measure import size_of

ROOM = 200
SUM = " + ".join(f"beta_{n}*gamma_{n}" for n in range(1, 13))
LONG = [
    SUM,
    f"mu*({SUM})/(mu - ({SUM})^2)",
    f"sqrt({SUM}) - log(1 + {SUM})",
    "*".join(f"k_{n}" for n in range(1, 50)) + "/mu",
    f"max({', '.join(f'k_{n}/mu' for n in range(1, 12))})",
    "1/(1 + " * 9 + "mu" + ")" * 9,
]


@pytest.fixture
def typesetter():
    return Typesetter(Model.from_flows(["S => I : beta*S*I", "I -> : Q_1*I"]), ROOM)


def _read(lines):
    """What a reader takes displayed lines to define."""
    written = {}
    for left, right in lines:
        name = latex_to_text(left) if left else name  # noqa: F821
        written[name] = written.get(name, "") + right.removeprefix("=").removeprefix(r"\quad").rstrip(",")
    return {sympy.Symbol(name): read_expression(latex_to_text(text)) for name, text in written.items()}


@pytest.mark.parametrize("text", LONG, ids=range(len(LONG)))
def test_a_broken_formula_fits_and_still_says_the_same(typesetter, text):
    display = typesetter.equations([("y", "=", text)])
    assert all(size_of(f"{left} {right}").width <= ROOM for left, right in display.lines + display.where)
    defined = _read(display.lines + display.where)
    assert sympy.Symbol("Q_1") not in defined, "that name is the model's"
    read = defined.pop(sympy.Symbol("y"))
    while read.has(*defined):
        read = read.xreplace(defined)
    original = read_expression(text)
    point = {symbol: sympy.Rational(n + 2, 7) for n, symbol in enumerate(sorted(original.free_symbols, key=str))}
    assert float(read.xreplace(point)) == pytest.approx(float(original.xreplace(point)))


def test_a_wide_matrix_names_only_its_wide_entries(typesetter):
    display = typesetter.matrix("M", [["mu", SUM], ["0", "gamma"]])
    assert r"\mu & M_{1,2} \\ 0 & \gamma" in display.lines[0].right
    assert [line.left for line in display.where if line.left] == ["M_{1,2}"]


def test_a_large_matrix_is_listed_by_its_entries(typesetter):
    display = typesetter.matrix("M", sympy.eye(12) * sympy.Symbol("mu"))
    text = " ".join(line.right for line in display.lines)
    assert re.findall(r"M_\{(\d+),\1\} = \\mu", text) == [str(n) for n in range(1, 13)]
    assert "every other entry is zero" in text


def test_widths_are_close_to_those_that_tex_finds(typesetter, tmp_path, pdflatex):
    formulas = [typesetter.latex(text) for text in (*LONG[:5], "Lambda_SW - (mu_SW + gamma)*ee(I_SW)/dfe(N)")]
    body = "".join(rf"\sbox0{{$\displaystyle {latex}$}}\typeout{{width \the\wd0}}" for latex in formulas)
    path = tmp_path / "widths.tex"
    path.write_text(rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}x{body}\end{{document}}")
    widths = map(float, re.findall(r"width ([\d.]+)pt", pdflatex(path).log))
    for latex, width in zip(formulas, widths, strict=True):
        assert 0.97 < size_of(latex).width / width < 1.15


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        ("1/2", "0.5"),
        ("2/3", r"2/3 \approx 0.66667"),
        ("129271", "129271"),
        ("1/20000", r"5 \times 10^{-5}"),
        ("-1/8", "-0.125"),
        ("0", "0"),
        ("1234567891/987654321", "1.25"),
        ("10^400", "10^{400}"),
        ("-10^400", "-10^{400}"),
        ("sqrt(2)", "1.4142"),
    ],
)
def test_numbers(value, shown):
    assert numbers.shown(read_expression(value)) == shown
