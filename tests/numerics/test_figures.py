import pytest

from compartmental import InputError, loads
from compartmental.numerics.figures import compute, draw

MODEL = r"""
[model]
flows = ["-> S : 1", "S => I : beta*S*I", "S -> : S", "I -> : gamma*I"]
[parameters]
beta = { value = 3, latex = '\mathfrak{b}^{\star}' }
gamma = 2
[scenarios."_50% $a$ \\x"]
beta = 4
[initial]
S = 1
I = 0.1
[[figure]]
id = "one"
"""


def texts(figure):
    return [text.get_text() for legend in figure.legends for text in legend.texts]


@pytest.mark.parametrize(
    "name", ["prep-and-rings", "microbicide-gel", "post-exposure-prophylaxis", "male-circumcision"]
)
def test_the_papers_figures_have_labelled_axes_and_say_what_was_chosen(spec, name):
    loaded = spec(name)
    assert loaded.figures and all(figure.caption and figure.note for figure in loaded.figures)
    results = [compute(loaded.model, figure) for figure in loaded.figures]
    assert all(axes.get_ylabel().startswith("$") for axes in results[-1].plot().axes)


@pytest.mark.parametrize("format", ["pdf", "svg"])
def test_a_figure_is_the_same_on_every_run(format):
    loaded = loads(MODEL + "until = 5")
    first, second = (draw(loaded.model, loaded.figures[0], format) for _ in range(2))
    assert first == second and b"CreationDate" not in first and b"dc:date" not in first


@pytest.mark.parametrize(
    ("table", "entry"),
    [
        ("until = 5\nscenario = ['baseline', '_50% $a$ \\x']", r" _50% \$a\$ \x"),
        ("kind = 'sweep'\nover.gamma = [1, 5]", r"$\mathcal{R}_0 = 1$ at $\gamma$ = 3"),
        ("kind = 'sweep'\nover = { beta = [1, 5], gamma = [1, 5] }", r"$\mathcal{R}_0 = 1$"),
        ("kind = 'sweep'\nover = { beta = [6, 7], gamma = [1, 5] }", r"$\mathcal{R}_0 > 1$ throughout"),
        ("kind = 'bifurcation'\nover.gamma = [1, 5]", "unstable"),
        ("kind = 'sensitivity'", "first-order"),
    ],
)
def test_each_kind_of_figure(table, entry):
    loaded = loads(MODEL + table)
    assert entry in texts(compute(loaded.model, loaded.figures[0]).plot())


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("", "no 'until'"),
        ("until = 5\nshwo = ['I']", "Did you mean 'show'"),
        ("until = 5\nshow = ['R0']", "R0"),
        ("until = 5\nvary.beta = [1, -1]", "range"),
        ("until = 5\ninitial.beta = 1", "unknown compartment"),
        ("until = true", "finite number"),
        ("kind = 'sweep'\nover.beta = 3", "two numbers"),
        ("kind = 'sweep'\nover = {}", "0 parameters"),
        ("until = 5\n[[figure]]\nid = '../up'\nuntil = 5", "cannot be a figure's id"),
    ],
)
def test_a_bad_figure_is_refused_with_its_line(table, message):
    with pytest.raises(InputError, match=message) as caught:
        loads(MODEL + table)
    assert caught.value.line >= 12
