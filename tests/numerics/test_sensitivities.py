import numpy as np
import pytest
import sympy
from scipy import stats

from compartmental import Model, sensitivity
from compartmental.numerics.global_indices import partial_rank_correlations


def numpy_r0(model, values):
    """From a finite-difference Jacobian at a disease-free state that is found by Newton's method."""
    from scipy.optimize import fsolve

    state = sympy.symbols(model.compartments)
    given = {sympy.Symbol(name): value for name, value in values.items()}
    rates = sympy.lambdify([state], [rate.xreplace(given) for rate in model.equations.values()])
    new = sympy.lambdify([state], [model.write_out(rate).xreplace(given) for rate in model.new_infections.values()])
    infected = [model.compartments.index(name) for name in model.infected]
    healthy = ~np.isin(model.compartments, model.infected)
    dfe = fsolve(lambda x: np.where(healthy, rates(x * healthy), x), np.ones(len(state)), xtol=1e-11) * healthy
    probes = [dfe + 1e-30j * np.eye(len(state))[j] for j in infected]
    F = np.imag([new(x) for x in probes]).T
    V = F - np.imag([rates(x) for x in probes]).T[infected]
    return max(abs(np.linalg.eigvals(F @ np.linalg.inv(V))))


@pytest.mark.parametrize("name", ["post-exposure-prophylaxis", "male-circumcision", "host-vector", "three-groups"])
def test_elasticities_match_finite_differences(spec, name):
    model = spec(name).model
    values = {key: float(p.value or 0.3 + 0.07 * (i * 5 % 7)) for i, (key, p) in enumerate(model.parameters.items())}
    result = sensitivity(model, methods="elasticity", values=values, timeout=0)
    assert result.r0 == pytest.approx(numpy_r0(model, values))
    point = {sympy.Symbol(key): value for key, value in {**values, "R0": result.r0}.items()}
    for key, definition in result.definitions.items():
        point[sympy.Symbol(key)] = definition.xreplace(point)
    for key, influence in result.parameters.items():
        up, down = (numpy_r0(model, {**values, key: values[key] * np.exp(h)}) for h in (1e-4, -1e-4))
        assert influence.elasticity == pytest.approx(np.log(up / down) / 2e-4, abs=1e-6)
        if influence.formula is not None:
            assert float(influence.formula.xreplace(point)) == pytest.approx(influence.elasticity, abs=1e-9)


def test_signs_are_proved_without_any_values():
    flows = ["S => E : b*S*(I + q*E)/(S + E + I)", "E -> I : s*E", "I -> S : g*I", "E -> S : m*E"]
    result = sensitivity(Model.from_flows(flows))
    signs = {name: influence.sign for name, influence in result.parameters.items()}
    assert signs == {"b": "+", "q": "+", "g": "-", "m": "-", "s": "either"}
    assert result["b"].formula == 1 and result["b"].elasticity is None


def test_sobol_indices_of_a_product():
    model = Model.from_flows(["S => I : a*b*S*I/(S + I)", "I -> S : I"])
    result = sensitivity(model, methods="sobol", over={"a": (1, 3), "b": (0, 4)})
    alone_a, alone_b, joint = 4 / 3, 16 / 3, 4 / 9
    total = alone_a + alone_b + joint
    assert [result["a"].sobol_first, result["b"].sobol_first] == pytest.approx(
        [alone_a / total, alone_b / total], abs=0.01
    )
    assert result["a"].sobol_total == pytest.approx((alone_a + joint) / total, abs=0.01)


def test_prcc_is_read_off_the_inverse_of_the_rank_correlations():
    sample = np.random.default_rng(0).random((200, 3))
    response = sample[:, 0] ** 3 / (0.2 + sample[:, 1])
    inverse = np.linalg.inv(stats.spearmanr(np.column_stack([sample, response])).statistic)
    found = partial_rank_correlations(sample, response)
    assert [r for r, _ in found] == pytest.approx(-inverse[3, :3] / np.sqrt(inverse[3, 3] * np.diag(inverse)[:3]))
    assert [p < 1e-6 for _, p in found] == [True, True, False]


def test_samples_stay_in_range_and_broken_assumptions_are_counted(sir, spec):
    result = sensitivity(sir, methods="prcc")
    assert (result["pi"].low, result["pi"].high) == (0.75, 1)
    assert result["beta"].prcc > 0.9 and result["gamma"].prcc < -0.9
    wide = sensitivity(spec("post-exposure-prophylaxis"), methods="prcc", spread=0.9)
    assert any("break the assumption beta_2 > beta_1" in note for note in wide.notes)


def test_a_tie_between_strains_has_no_elasticities():
    flows = ["-> S : 1", "S -> : S", "S => A : a*S*A", "S => B : b*S*B", "A -> : A", "B -> : B"]
    result = sensitivity(Model.from_flows(flows), methods="elasticity", values={"a": 2, "b": 2}, timeout=0)
    assert result["a"].elasticity is None and "corner" in result.notes[0]
