import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from compartmental import InputError, Model
from compartmental.model.expressions import read_expression


def model_of(system, **keys):
    return Model.from_equations(dict(line.strip().split(" = ") for line in system.split(";")), **keys)


def net(model, name):
    signs = ((flow.target == name) - (flow.source == name) for flow in model.flows)
    return model.write_out(sum(sign * flow.rate for sign, flow in zip(signs, model.flows, strict=True)) + sympy.S.Zero)


@pytest.mark.parametrize(
    ("system", "let", "flows"),
    [
        (
            "S = mu*N - (lam + mu)*S; I = lam*S - k*I; R = g*I - mu*R",
            {"N": "S + I + R", "lam": "b*I/N", "k": "g + mu"},
            "-> S : mu*N; S => I : lam*S; I -> R : g*I; S -> : mu*S; I -> : mu*I; R -> : mu*R",
        ),
        (
            "S = -b*S*I; E = (1 - p)*b*S*I - k*E; I = p*b*S*I + k*E - g*I",
            {},
            "S => E : (1 - p)*b*S*I; S => I : p*b*S*I; E -> I : k*E; I -> : g*I",
        ),
        (
            "S = -b*S*I; E = b*S*I - p*b*S*I - k*E; I = p*b*S*I + k*E",
            {},
            "S => E : (1 - p)*b*S*I; S => I : p*b*S*I; E -> I : k*E",
        ),
        (
            "S = -b*S*(I + A); I = b*S*(I + A) - g*I; A = g*I",
            {},
            "S => I : b*S*(I + A); I -> A : g*I",
        ),
        (
            "S = -b*S*I; C = b*S*I; I = I*(b*S - (1 - q)*g - d); R = (1 - q)*g*I",
            {},
            "S => I : b*S*I; -> C : b*S*I; I -> R : (1 - q)*g*I; I -> : d*I",
        ),
        (
            "V = n*d*Y - c*V - k*T*V; T = -k*T*V; Y = k*T*V - d*Y",
            {},
            "T => Y : k*T*V; -> V : n*d*Y; V -> : c*V; V -> : k*T*V; Y -> : d*Y",
        ),
        (
            "S = -0.3*S*I; I = 0.3*S*I - 0.1*I; R = 0.07*I; K = 0; X = -X",
            {},
            "S => I : 0.3*S*I; I -> R : 0.07*I; I -> : 0.03*I; X -> : X",
        ),
    ],
)
def test_the_flows_are_those_that_a_modeller_would_draw(system, let, flows):
    model = model_of(system, let=let)
    drawn = Model.from_flows(flows.split(";"), infected=model.infected, let=let, compartments=model.compartments)
    assert set(model.flows) == set(drawn.flows)


FACTORS = ["a", "b", "p", "(1 - p)", "(p - 1)", "(a + b)", "(a - b)", "2", "0.5", "k", "N", "lam", "X", "Y", "Z"]
FACTORS += ["(1 - X)", "(X - Y)", "(X + Y)", "1/N", "1/(1 + a*Y)", "exp(-Y)", "(1 - exp(-Z))", "(a*X - b)", "Y^2"]
TERMS = st.lists(st.sampled_from(FACTORS), min_size=1, max_size=4).map("*".join)
SIGNS = st.sampled_from(["+", "-", "", "+p*", "+(1 - p)*", "-p*"])


@settings(max_examples=80, derandomize=True, deadline=None)
@given(st.lists(st.tuples(TERMS, st.tuples(SIGNS, SIGNS, SIGNS)), min_size=1, max_size=4))
def test_no_term_is_ever_lost(terms):
    equations = {x: "0" + "".join(signs[i] + term for term, signs in terms if signs[i]) for i, x in enumerate("XYZ")}
    model = Model.from_equations(equations, infected=["Y"], let={"k": "a + p*b", "N": "X + Y + Z", "lam": "b*Y/N"})
    point = {sympy.Symbol(n): sympy.Rational(i + 2, 7 + 4 * i) for i, n in enumerate("abpXYZ")}
    for name, text in equations.items():
        assert sympy.expand((net(model, name) - model.write_out(read_expression(text))).xreplace(point)) == 0


@pytest.mark.parametrize(
    ("system", "infected", "new"),
    [
        ("S = b*(S + I + R) - c*S*I + w*R; I = c*S*I - g*I; R = g*I - w*R", "I", {"I": "c*S*I"}),
        ("S = -c*S*W; I = c*S*W - g*I; W = x*I - d*W", "I W", {"I": "c*S*W"}),
        ("S = -c*S*I; I = c*S*I - g*I + r*R; R = g*I - r*R", "I R", {"I": "c*S*I"}),
        ("S = -c*S*I; E = c*S*I - k*E - p*E*I; I = k*E + p*E*I", "E I", {"E": "c*S*I"}),
        ("S = -a*S*I - c*S*J; I = a*S*I - n*I*J; J = c*S*J + n*I*J", "I J", {"I": "a*S*I", "J": "c*S*J"}),
        ("S = m*(1 - q*I) - c*S*I; I = c*S*I + q*m*I - m*I", "I", {"I": "c*S*I + q*m*I"}),
        ("S = m*(S + (1 - q)*I) - c*S*I; I = c*S*I + q*m*I - m*I", "I", {"I": "c*S*I + q*m*I"}),
        ("E = c*(N - E - I)*I - k*E; I = k*E - g*I", "E I", {"E": "c*(N - E - I)*I"}),
        ("E = c*(N - E - I)*I - k*E; I = p*k*E - g*I", "E I", {"E": "c*(N - E - I)*I"}),
        ("S = -c*S*y; I = c*S*y - g*I; y = a*I*(1 - y) - m*y", "I y", {"I": "c*S*y", "y": "a*I*(1 - y)"}),
        ("T = -k*T*V; Y = k*T*V - p*Y*Z; V = n*Y - u*V; Z = c*Y*Z - b*Z", "Y V", {"Y": "k*T*V"}),
        ("T = -k*T*V; Y = e*k*T*V - d*Y; V = n*Y - k*T*V", "Y V", {"Y": "e*k*T*V"}),
        ("S = 0; I = c*S*I - g*I", "I", {"I": "c*S*I"}),
    ],
)
def test_the_infected_and_the_new_infections_are_inferred_and_reported(system, infected, new):
    model = model_of(system)
    assert model.infected == tuple(infected.split())
    for name, rate in model.new_infections.items():
        assert sympy.expand(rate - read_expression(new.get(name, "0"))) == 0
    assert "inferred" in model.notes[0]
    assert "new infection" in model.notes[1]


@pytest.mark.parametrize("system", ["A = -k*A; B = k*A", "X = r*X - d*X^2"])
def test_a_model_with_no_clear_transmission_must_name_the_infected(system):
    with pytest.raises(InputError, match="cannot tell which compartments are infected"):
        model_of(system)


@pytest.mark.parametrize("term", ["c*S*I", "(c*S + q*m)*I", "c*S*I/2", "c*S*I + m*I"])
def test_declared_new_infections_are_taken_as_they_stand(term):
    model = model_of("S = -c*S*I; I = (c*S + q*m - m)*I", new_infections={"I": term})
    assert sympy.expand(model.new_infections["I"] - read_expression(term)) == 0
    assert sympy.expand(net(model, "I") - model.equations["I"]) == 0


def test_a_slip_in_a_declared_new_infection_is_refused():
    with pytest.raises(InputError, match="Did you mean 'beta'"):
        model_of("S = -beta*S*I; I = beta*S*I - I", new_infections={"I": "beat*S*I"})
