from fractions import Fraction

import numpy
import pytest

from compartmental.analysis.dynamics.enclosures import equilibria_at
from compartmental.errors import InputError
from compartmental.model.model import Model

BISTABLE = {"Lambda": 10, "mu": 0.1, "beta": 0.01, "gamma": 0.1, "omega": 1, "alpha": 1}


@pytest.mark.parametrize(
    ("name", "changes", "count", "complete"),
    [
        ("seir", {}, 2, True),
        ("seir", {"beta": 0.01}, 1, True),
        ("standard", {}, 2, True),
        ("vector", {}, 2, True),
        ("treatment", BISTABLE, 3, True),
        ("strains", {"alpha": 2, "omega": 0.25}, 4, True),
        ("media", {}, 2, False),
    ],
)
def test_points_are_equilibria_with_the_right_stability(classical, name, changes, count, complete):
    oracle = classical(name, **changes)
    found = equilibria_at(oracle.model, oracle.values)
    assert (len(found.points), found.complete) == (count, complete)
    for point in found.points:
        state = [float(x) for x in point.coordinates.values()]
        assert oracle.field(state) == pytest.approx(0, abs=1e-10)
        rightmost = numpy.linalg.eigvals(oracle.jacobian(state)).real.max()
        assert point.stability == ("stable" if rightmost < 0 else "unstable")
        assert point.eigenvalues[0].real == pytest.approx(rightmost, abs=1e-5)


def test_an_enclosure_holds_the_exact_value(classical):
    oracle = classical("seir")
    S = equilibria_at(oracle.model, oracle.values).points[-1].coordinates["S"]
    assert S.low <= Fraction(2, 3) <= S.high < S.low + Fraction(1, 10**15)


def test_at_the_threshold_stability_is_not_guessed():
    model = Model.from_flows(["-> S: 1", "S -> : S", "S => I: beta*S*I", "I -> : 3*I"])
    (point,) = equilibria_at(model, {"beta": 3}).points
    assert point.stability == "undecided"


def test_a_closed_population_keeps_its_size():
    model = Model.from_flows(["S => I: beta*S*I/(S + I)", "I -> S: I"], dfe={"S": 100})
    endemic = equilibria_at(model, {"beta": 4}).points[-1]
    assert (float(endemic.coordinates["I"]), endemic.stability) == (pytest.approx(75), "stable")


def test_a_treatment_capacity_is_taken_case_by_case():
    model = Model.from_flows(["-> S: 10", "S -> : S/10", "S => I: S*I/100", "I -> : I/5 + min(I, 1)"])
    found = equilibria_at(model)
    # Above the capacity, 10*I/(10 + I) = I/5 + 1.
    assert [float(p.coordinates["I"]) for p in found.points] == pytest.approx([0, *sorted(numpy.roots([1, -35, 50]))])
    assert found.complete


def test_a_missing_value_is_named(classical):
    with pytest.raises(InputError, match="gamma"):
        equilibria_at(classical("seir").model, {"beta": 1})
