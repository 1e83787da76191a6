import numpy as np
import pytest
from scipy.optimize import brentq

from compartmental import InputError, Model, NotDerivable, bifurcation_diagram, sweep

VACCINE = {"mu": 0.01, "theta": 0.01, "phi": 1, "sigma": 0.1, "gamma": 1}


def test_r0_on_a_grid_and_where_it_is_one(sir):
    result = sweep(sir, {"beta": (0.1, 1), "gamma": (0.05, 0.5)}, scenario="masks", points=7)
    assert result["R0"] == pytest.approx(0.6 * np.outer(result.over["beta"], 1 / result.over["gamma"]))
    assert result.table()[2] == pytest.approx([0.1, 0.125, 0.48])
    curves = sweep(sir, {"beta": (0.3, 1)}, vary={"gamma": [0.2, 0.4]})
    assert [surface.thresholds for surface in curves.surfaces] == [pytest.approx([0.2]), pytest.approx([0.4])]


def test_an_interval_is_chosen_around_the_threshold(sir):
    assert sweep(sir, {"gamma": None}).over["gamma"][[0, -1]] == pytest.approx([0, 1])


def test_r0_that_only_tends_to_one_has_no_threshold():
    model = Model.from_flows(["S => I : (1 + a)*S*I/(S + I)", "I -> S : I"])
    assert sweep(model, {"a": (0, 1)}).surfaces[0].thresholds == ()


def test_r0_with_no_closed_form_is_the_spectral_radius():
    contacts = np.array([[3, 1, 2], [1, 5, 1], [4, 1, 2]])
    flows = [
        flow
        for i in range(3)
        for flow in (
            f"-> S{i} : 1",
            f"S{i} -> : S{i}",
            f"S{i} => I{i} : S{i}*({' + '.join(f'{c}*b*I{j}' for j, c in enumerate(contacts[i]))})",
            f"I{i} -> : (1 + {i}*g)*I{i}",
        )
    ]
    result = sweep(Model.from_flows(flows), {"b": (0.1, 1), "g": (1, 2)}, points=3)
    for (i, j), value in np.ndenumerate(result["R0"]):
        matrix = result.over["b"][i] * contacts / (1 + np.arange(3) * result.over["g"][j])
        assert value == pytest.approx(max(abs(np.linalg.eigvals(matrix))))


def test_table_5_of_post_exposure_prophylaxis(spec):
    printed = {
        1: [175.75, 20.23, 2.48, 16.92, 42.31],
        2: [180.89, 19.60, 1.32, 16.36, 40.92],
        4: [183.97, 19.22, 0.68, 16.01, 40.06],
        6: [185.09, 19.06, 0.46, 15.9, 39.75],
        8: [185.67, 18.99, 0.35, 15.85, 39.59],
    }
    names = ["S", "I", "I_r", "J", "A"]
    result = sweep(spec("post-exposure-prophylaxis"), {"phi_1": (0, 0.8)}, show=names, points=9)
    for index, row in printed.items():
        # The paper's last digit is sometimes off by one or two.
        assert [result[name][index] for name in names] == pytest.approx(row, abs=0.02)


def test_the_equilibrium_of_an_sis_model_on_a_grid():
    model = Model.from_flows(["-> S : 1", "S => I : b*S*I", "I -> S : g*I", "S -> : S", "I -> : I"])
    result = sweep(model, {"g": (0.1, 2), "b": (0.5, 4)}, show="I", points=(n := 12))
    g, b = result.over["g"].reshape(n, 1), result.over["b"]
    assert result["I"] == pytest.approx(np.maximum(1 - (1 + g) / b, 0))


def test_a_backward_bifurcation(spec):
    diagram = bifurcation_diagram(spec("imperfect-vaccine"), {"beta": (3, 12)}, values=VACCINE, points=10)

    def quadratic(beta):
        """The coefficients for I at an endemic equilibrium, from (mu + gamma) = beta*(S + sigma*V) with N = 1."""
        mu, theta, phi, sigma, gamma = VACCINE.values()
        x = np.polynomial.Polynomial([0, 1])
        leaving = mu + theta + sigma * beta * x
        return beta * (1 - x) * (leaving + sigma * phi) - (mu + gamma) * (leaving + phi)

    fold = brentq(lambda beta: (c := quadratic(beta).coef)[1] ** 2 - 4 * c[0] * c[2], 3, 8)
    assert [(event.kind, event.at) for event in diagram.events] == [
        ("fold", pytest.approx(fold)),
        ("backward", pytest.approx(1.01 * 1.02 / 0.12)),
    ]
    endemic = {branch.stability: branch for branch in diagram.branches if not branch.zero}
    for stability, root in (("unstable", 0), ("stable", 1)):
        branch = endemic[stability]
        assert branch.shown[:, 0] == pytest.approx([quadratic(beta).roots()[root] for beta in branch.at], abs=1e-4)


def test_a_forward_bifurcation_and_then_oscillations(spec):
    values = {"r": 0.1, "K": 1000, "delta": 1, "p": 10, "c": 3}
    diagram = bifurcation_diagram(spec("viral-oscillation"), {"k": (1e-4, 1e-2)}, values=values, points=6, log="x")

    def hurwitz(k):
        crowding, infection = 0.1 * (0.3 / k) / 1000, 0.1 * (1 - 0.3 / k / 1000)
        return (4 + crowding) * 4 * crowding - 3 * infection

    assert [(event.kind, event.at) for event in diagram.events] == [
        ("forward", pytest.approx(3e-4, rel=1e-5)),
        ("Hopf", pytest.approx(brentq(hurwitz, 4e-4, 1e-2), rel=1e-5)),
    ]


@pytest.mark.parametrize(
    ("over", "message"), [({"pi": (0, 2)}, "leaves its range"), ({"beta": (2, 1)}, "runs from"), ({"N": (1, 2)}, "'N'")]
)
def test_bad_intervals_are_named(sir, over, message):
    with pytest.raises(InputError, match=message):
        sweep(sir, over)


def test_a_model_without_r0_has_no_sweep_of_it(spec):
    model = spec("infected-immigrants").model
    with pytest.raises(NotDerivable):
        sweep(model, {next(iter(model.parameters)): (0.1, 0.2)})
