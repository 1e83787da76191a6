import re
import subprocess
import sys
from pathlib import Path

import pytest

from compartmental import InputError, Model, NotDerivable, load
from compartmental.testing import assert_invariant, assert_positive, assert_threshold, model_tests

SPECS = Path(__file__).parents[2] / "specs"
SIR = {"S": "L - b*S*I - mu*S", "I": "b*S*I - (g + mu)*I", "R": "g*I - mu*R"}
#: Regions for the specs in which recruitment and deaths set no bound.
REGIONS = {
    "closed-sir": "N <= N_0",
    "prevalence-only": ["x <= 1", "y <= 1"],
    "vertical-transmission": "S + I + R <= 1",
    "viral-oscillation": "T <= K",
}


def sir(**changes):
    return Model.from_equations({**SIR, **changes}, infected=["I"], let={"N": "S + I + R"})


@pytest.mark.parametrize("path", sorted(SPECS.glob("*/*.toml")), ids=lambda path: path.stem)
def test_every_shipped_spec_has_the_properties(path):
    suite = model_tests(path, REGIONS.get(path.stem, ()), max_examples=8)()
    names = [name for name in dir(suite) if name.startswith("test_")]
    assert len(names) == 6
    for name in names:
        if "r0" not in name or path.stem != "infected-immigrants":
            getattr(suite, name)()


def test_a_model_without_a_disease_free_state_has_no_threshold():
    with pytest.raises(NotDerivable):
        assert_threshold(load(SPECS / "textbook" / "infected-immigrants.toml"))


@pytest.mark.parametrize("solutions", [False, True])
class TestBrokenModelsFail:
    def test_a_loss_from_the_wrong_compartment(self, solutions):
        with pytest.raises(AssertionError, match=r"R (is 0 and falls|turns negative)"):
            assert_positive(sir(R="g*I - mu*S"), solutions=solutions)

    def test_births_that_turn_negative(self, solutions):
        with pytest.raises(AssertionError, match=r"S (is 0 and falls|turns negative)"):
            assert_positive(SPECS / "textbook" / "vertical-transmission.toml", solutions=solutions)

    def test_a_flow_that_arrives_doubled(self, solutions):
        with pytest.raises(AssertionError, match="N <= L/mu"):
            assert_invariant(sir(R="2*g*I - mu*R"), "N <= L/mu", solutions=solutions)

    def test_a_region_that_is_too_small(self, solutions):
        with pytest.raises(AssertionError, match=r"le(aves|ft) N"):
            assert_invariant(sir(), "N <= L/(mu + g)", solutions=solutions)

    def test_an_r0_that_forgets_deaths(self, solutions):
        assert_threshold(sir(), "(b*dfe(S)/(g + mu))^2", solutions=solutions, max_examples=20)
        with pytest.raises(AssertionError, match="R0 = "):
            assert_threshold(sir(), "b*L/(mu*g)", solutions=solutions)


def test_a_failing_example_is_shrunk():
    with pytest.raises(AssertionError) as caught:
        assert_positive(sir(R="g*I - mu*S"))
    values = dict(re.findall(r"(\w+) = ([\d.]+)", str(caught.value)))
    assert values == {"L": "1", "b": "1", "mu": "1", "g": "1", "S": "1", "I": "0", "R": "0"}


def test_hypotheses_that_nothing_meets_do_not_pass():
    with pytest.raises(InputError, match="no example"):
        assert_positive(sir(), given=["b < 0"], max_examples=2)


def test_three_lines_of_pytest(tmp_path):
    spec = str(SPECS / "textbook" / "closed-sir.toml")
    (tmp_path / "test_mine.py").write_text(
        f"from compartmental.testing import model_tests\n\nTestMine = model_tests({spec!r}, max_examples=5)\n"
    )
    done = subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=tmp_path, capture_output=True, text=True)
    assert "4 passed, 2 skipped" in done.stdout
