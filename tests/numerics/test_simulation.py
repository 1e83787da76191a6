import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp

from compartmental import InputError, Model, averted, simulate
from compartmental.numerics.compiling import VectorField, compile_expressions
from compartmental.numerics.integration import IntegrationFailed, NegativeState


def test_final_size_relation(sir, final_size):
    result = simulate(sir, 400, incidence=True)
    assert result["cumulative_incidence"][-1] == pytest.approx(final_size(2.5), rel=1e-7)
    assert result["S"] + result["I"] + result["R"] == pytest.approx(10000)


def test_one_curve_for_each_scenario_and_value(sir, final_size):
    result = simulate(sir, 2000, scenario=["baseline", "masks"], vary={"β": [0.5, "4/5"]}, points=3)
    assert 9990 - result["S"][:, -1] == pytest.approx([final_size(r0) for r0 in (2.5, 4, 1.5, 2.4)], rel=1e-6)
    header, *rows = result.table()
    assert header == ["t", "S", "I", "R", "scenario", "beta"]
    assert [rows[-1][0], *rows[-1][-2:]] == [2000, "masks", 0.8]


def test_a_varied_initial_value(sir):
    assert simulate(sir, 1, vary={"I": [1, 5]})["I"][:, 0].tolist() == [1, 5]


def test_a_hundred_million_people_settle_to_an_equilibrium_of_ten(spec):
    result = simulate(spec("microbicide-gel"), 5000, scenario="less_gel")
    b, beta, alpha, tau, n, theta, mu = 0.187, 0.002, 0.0001, 0.00581, 2, 0.0003, 0.018
    s = (mu + theta) / (tau * n)
    p = alpha * s / (beta + mu)
    assert [result[name][-1] for name in "SIP"] == pytest.approx([s, (b - mu * (s + p)) / (mu + theta), p], rel=1e-6)


def test_infection_returns_on_time_from_a_very_deep_trough():
    model = Model.from_flows(
        ["-> S : 1", "S -> : S/100", "S => I : S*I/10", "I -> : 5*I"], initial={"S": "1e8", "I": 1}
    )
    result = simulate(model, 200, points=2001)

    def in_logarithms(_, y):
        return [1 - y[0] / 100 - y[0] * np.exp(y[1]) / 10, y[0] / 10 - 5]

    truth = solve_ivp(in_logarithms, (0, 200), [1e8, 0], "LSODA", result.times, rtol=1e-11, atol=1e-13).y[1]
    assert truth.min() < np.log(1e-50) and truth[truth.argmin() :].max() > 0
    assert np.log(result["I"]) == pytest.approx(truth, abs=1e-2)


def test_a_negative_state_is_reported():
    model = Model.from_equations({"S": "-2 - S*I", "I": "S*I - I"}, infected=["I"], initial={"S": 10, "I": 0})
    with pytest.raises(NegativeState, match="S turns negative") as caught:
        simulate(model, 20)
    assert caught.value.time == pytest.approx(5, rel=1e-3)


@pytest.mark.parametrize(("rate", "start", "message"), [("I^2", 1, "t = 1"), ("S*I/(S + I)", 0, "no finite value")])
def test_a_failed_integration_is_reported(rate, start, message):
    model = Model.from_equations({"S": "-S", "I": rate}, infected=["I"], initial={"S": 0, "I": start})
    with pytest.raises(IntegrationFailed, match=message):
        simulate(model, 5)


def test_a_compartment_that_empties_in_finite_time_stays_empty():
    model = Model.from_flows(["S => I : S*I", "I -> R : sqrt(I)"], initial={"S": 0, "I": 4, "R": 0})
    result = simulate(model, 6)
    assert result["I"] == pytest.approx(np.maximum(2 - result.times / 2, 0) ** 2, abs=1e-6)


def test_the_jacobian_matches_finite_differences():
    model = Model.from_flows(["S => I : b*S*I/(1 + exp(-I))", "I -> S : min(g*I, 2) + max(I, S)^2"], infected=["I"])
    field = VectorField(model)
    values, state = field.arguments({"b": 0.3, "g": 0.7}), np.array([3.0, 2.0])
    columns = [(field.rates(state + h, values) - field.rates(state - h, values)) / 2e-6 for h in 1e-6 * np.eye(2)]
    assert field.jacobian(state, values) == pytest.approx(np.column_stack(columns), rel=1e-6)


def test_names_mean_nothing_to_the_generated_code():
    names = ["lambda", "exp", "v1", "v0", "w0", "__import__('os')"]
    symbols = [sympy.Symbol(name) for name in names]
    total = sum((i + 1) * symbol for i, symbol in enumerate(symbols))
    function = compile_expressions(names, [total * sympy.exp(total - 21), sympy.sqrt(10**41) * symbols[0]])
    assert function(*np.ones(6)) == pytest.approx([21, 10**20.5])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"until": 0}, "until is 0"),
        ({"until": "soon"}, "finite number"),
        ({"show": ["Q"]}, "unknown quantity 'Q'"),
        ({"values": {"pi": 2}}, "range"),
        ({"vary": {"beta": [1, 2], "gamma": [1]}}, "equally many"),
        ({"scenario": "mask"}, "Did you mean 'masks'"),
    ],
)
def test_bad_settings_are_named(sir, options, message):
    with pytest.raises(InputError, match=message):
        simulate(sir, **{"until": 10, **options})


def test_missing_values_point_to_a_scenario_that_has_them(spec):
    with pytest.raises(InputError, match=r"(?s)no value for Lambda_C.*--scenario illustrative"):
        simulate(spec("sex-workers-and-clients"), 25)


@pytest.mark.parametrize(
    "options",
    [
        {"intervention": "masks"},
        {"intervention": {"pi": 0.6}},
        {"scenario": "masks", "without": "baseline"},
        {"values": {"pi": 0.6}, "without": {"pi": 1}},
    ],
)
def test_infections_averted_are_the_difference_of_final_sizes(sir, final_size, options):
    result = averted(sir, 1500, **options)
    assert result.infections.averted == pytest.approx(final_size(2.5) - final_size(1.5), rel=1e-7)
    # Each case is infected for 1/gamma on average.
    assert result.person_time.averted == pytest.approx(5 * result.infections.averted, rel=1e-7)
    assert result.infections.q05 is None


def test_an_intervention_must_change_something(sir):
    with pytest.raises(InputError, match="nothing differs"):
        averted(sir, 10, intervention="baseline")
