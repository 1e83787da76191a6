import pytest
import sympy

from compartmental.analysis.disease_free import disease_free_state
from compartmental.errors import NotDerivable
from compartmental.model.expressions import read_expression
from compartmental.model.model import Model

EPIDEMIC = ["S => I : beta*S*I", "I -> R : gamma*I"]


def state(flows, **keys):
    return disease_free_state(Model.from_flows(flows, **{"infected": ["I"], **keys}))


def same(expr, text):
    gap = expr - read_expression(text)
    return sympy.simplify(gap.xreplace({x: sympy.Symbol(x.name, positive=True) for x in gap.free_symbols})) == 0


@pytest.mark.parametrize(
    ("demography", "expected"),
    [
        (["-> S : L", "S -> : mu*S"], "L/mu"),
        (["-> S : r*S*(1 - S/K)"], "K"),
        (["-> S : r*S*(1 - S/K)", "S -> : mu*S"], "K*(1 - mu/r)"),
        (["-> S : r*S*log(K/S)"], "K"),
        (["-> S : r*S*(1 - (S/K)^theta)"], "K"),
        (["-> S : b*S*exp(-a*S)", "S -> : mu*S"], "log(b/mu)/a"),
        (["-> S : b*S/(1 + a*S)", "S -> : mu*S"], "(b/mu - 1)/a"),
        (["-> S : L", "S -> : mu*S + c*S^2"], "(sqrt(mu^2 + 4*c*L) - mu)/(2*c)"),
        (["-> S : L + r*S*(1 - S/K)", "S -> : d*S"], "K*(r - d + sqrt((r - d)^2 + 4*r*L/K))/(2*r)"),
    ],
)
def test_laws_of_growth(demography, expected):
    found = state([*demography, "S => I : beta*S*I", "I -> : gamma*I"])
    assert same(found.coordinates["S"], expected)
    assert found.isolated
    assert not found.fixed


def test_a_state_that_exists_only_under_a_condition_says_which():
    found = state(["-> S : r*S*(1 - S/K)", "S -> : mu*S", "S => I : beta*S*I", "I -> : gamma*I"])
    (condition,) = found.conditions
    assert same(condition.lhs, "r - mu")
    assert [other["S"] for other in found.others] == [0]


def test_the_values_decide_which_state_is_stable():
    flows = ["-> S : r*S*(1 - S/K)", "S -> : mu*S", "S => I : beta*S*I", "I -> : beta*I"]
    assert state(flows, parameters={"r": 1, "K": 9, "mu": 2, "beta": 1}).coordinates["S"] == 0


def test_an_allee_threshold_is_not_taken():
    flows = ["-> S : r*S*(S - A)*(K - S)", "S => I : beta*S*I", "I -> : gamma*I"]
    assert same(state(flows, assume=["A < K"]).coordinates["S"], "K")


def test_prey_and_predator_coexist():
    flows = ["-> S : r*S*(1 - S/K)", "S -> : a*S*P", "-> P : e*a*S*P", "P -> : d*P", "S => I : b*S*I", "I -> : g*I"]
    found = state(flows)
    assert same(found.coordinates["S"], "d/(e*a)")
    assert same(found.coordinates["P"], "r/a*(1 - d/(e*a*K))")
    assert len(found.others) == 2


def test_a_closed_population_gets_a_symbol_for_its_size():
    found = state(EPIDEMIC)
    assert found.fixed == {"S": sympy.Symbol("N_0"), "R": 0}
    assert found.sizes == {"N_0": ("S",)}
    assert found.origin == {"S": "convention", "I": "solved", "R": "convention"}
    assert not found.isolated


def test_the_symbol_for_the_size_is_never_one_of_the_users():
    found = state(["S => I : N_0*S*I", "I -> R : gamma*I"])
    assert found.coordinates["S"].name not in ("N_0", "gamma")


def test_a_size_that_the_incidence_already_names_is_used():
    found = state(["S => I : beta*S*I/P", "I -> R : gamma*I"])
    assert found.coordinates["S"] == sympy.Symbol("P")
    assert not found.sizes


def test_a_total_carried_as_a_variable_is_the_size():
    equations = {"S": "-b*S*I/N", "I": "b*S*I/N - (g + a)*I", "R": "g*I", "N": "-a*I"}
    found = disease_free_state(Model.from_equations(equations, infected=["I"]))
    assert found.coordinates["S"] == found.coordinates["N"] != 0


def test_a_partial_declaration_comes_before_the_initial_state():
    found = state(EPIDEMIC, dfe={"S": "M"}, initial={"S": 90, "I": 3, "R": 7})
    assert found.coordinates == {"S": sympy.Symbol("M"), "I": 0, "R": 7}
    assert (found.origin["S"], found.origin["R"]) == ("declared", "initial")


def test_an_initial_state_that_is_no_equilibrium_settles():
    found = state([*EPIDEMIC, "R -> S : w*R"], initial={"S": 90, "I": 3, "R": 7})
    assert found.coordinates == {"S": 97, "I": 0, "R": 0}


def test_births_that_replace_deaths_keep_the_size():
    flows = [*EPIDEMIC, "-> S : (1 - p)*mu*N", "-> R : p*mu*N", *(f"{x} -> : mu*{x}" for x in "SIR")]
    found = state(flows, let={"N": "S + I + R"})
    assert same(found.coordinates["S"], "(1 - p)*N_0")
    assert same(found.coordinates["R"], "p*N_0")


def test_an_assumed_equality_is_used():
    flows = [*EPIDEMIC, "-> S : b*(S + I + R)", *(f"{x} -> : mu*{x}" for x in "SIR")]
    assert state(flows, assume=["b == mu"]).coordinates["S"] == sympy.Symbol("N_0")


def test_an_assumed_equality_that_is_not_needed_leaves_the_state_as_written():
    flows = ["-> S : p*L", "-> R : q*L", *EPIDEMIC, *(f"{x} -> : mu*{x}" for x in "SIR")]
    found = state(flows, assume=["p + q == 1"])
    assert (found.coordinates["S"], found.coordinates["R"]) == (read_expression("p*L/mu"), read_expression("q*L/mu"))


def test_those_who_can_be_reinfected_start_empty():
    assert state([*EPIDEMIC, "R => I : s*beta*R*I"]).coordinates["R"] == 0


def test_a_count_of_deaths_need_not_settle():
    found = state(["-> S : L", "S -> D : mu*S", "S => I : beta*S*I", "I -> D : mu*I"])
    assert same(found.coordinates["S"], "L/mu")
    assert any("D keeps changing" in note for note in found.notes)


@pytest.mark.parametrize(
    ("flows", "keys", "reason"),
    [
        (["-> S : L", "-> I : m", "S -> : mu*S", *EPIDEMIC], {}, "`m` is 0"),
        (["-> S : L", "S => I : e*S", "S -> : mu*S", *EPIDEMIC], {}, "no disease-free equilibrium"),
        (["-> S : L", *EPIDEMIC], {}, "no steady state"),
        (["-> S : L", "S -> : mu*S", *EPIDEMIC], {"dfe": {"S": "L"}}, "model.dfe is not an equilibrium"),
        (["-> S : L", "S -> : mu*S + c*S^5", *EPIDEMIC], {}, "no closed form"),
        (["-> S : b*S", "S -> : d*S", "S => I : c*S*I/(S + I)", "I -> : d*I"], {}, "not defined"),
    ],
)
def test_the_reason_is_given_when_there_is_none(flows, keys, reason):
    with pytest.raises(NotDerivable, match=reason):
        state(flows, **keys)


@pytest.mark.parametrize("closed", [False, True])
def test_many_coupled_patches_are_at_rest_and_stay_short(closed):
    patches = range(5)
    flows = [f"S_{i} -> S_{j} : m_{i}_{j}*S_{i}" for i in patches for j in patches if i != j]
    flows += ["S_0 => I : beta*S_0*I", "I -> : gamma*I"]
    if not closed:
        flows += [line for i in patches for line in (f"-> S_{i} : L_{i}", f"S_{i} -> : mu*S_{i}")]
    model = Model.from_flows(flows, infected=["I"])
    found = disease_free_state(model)
    values = {sympy.Symbol(name): sympy.Integer(i + 2) for i, name in enumerate(["N_0", *model.parameters])}
    for name, expr in found.definitions.items():
        values[sympy.Symbol(name)] = expr.xreplace(values)
    values |= {sympy.Symbol(name): expr.xreplace(values) for name, expr in found.named.items()}
    assert all(rate.xreplace(values) == 0 for rate in model.equations.values())
    assert all(values[sympy.Symbol(f"S_{i}")] > 0 for i in patches)
    assert not closed or sum(values[sympy.Symbol(f"S_{i}")] for i in patches) == 2
    assert len(str(found.definitions)) < 3000
