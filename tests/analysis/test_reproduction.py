from pathlib import Path

import numpy
import pytest
import sympy

from compartmental.analysis.reproduction import reproduction_number
from compartmental.errors import NotDerivable
from compartmental.formats.spec import load
from compartmental.model.expressions import read_expression, to_text
from compartmental.model.model import Model

SPECS = Path(__file__).parents[2] / "specs"


def open_population(*names):
    return ["-> S : L", *(f"{name} -> : mu*{name}" for name in ("S", *names))]


#: Flows, the infected compartments, and the R0 that the textbooks give.
CLASSICS = {
    "closed SIR": (["S => I : b*S*I/(S + I + R)", "I -> R : g*I"], "I", "b/g"),
    "closed SEIR, size a parameter": (["S => E : b*S*I/N", "E -> I : s*E", "I -> R : g*I"], "E I", "b/g"),
    "relapse": (
        [*open_population("I", "R"), "S => I : b*S*I", "I -> R : g*I", "R -> I : r*R"],
        "I R",
        "b*L*(mu + r)/(mu^2*(mu + r + g))",
    ),
    "tuberculosis, fast and slow": (
        [
            *open_population("E", "I"),
            *("S => E : (1 - p)*b*S*I", "S => I : p*b*S*I", "E -> I : (k + c*b*I)*E", "I -> : d*I"),
        ],
        "E I",
        "b*L*(k + p*mu)/(mu*(k + mu)*(mu + d))",
    ),
    "asymptomatic carriers": (
        [
            "S => E : b*S*(I + q*A)/(S + E + A + I)",
            "E -> I : p*s*E",
            "E -> A : (1 - p)*s*E",
            "I -> S : g*I",
            "A -> S : h*A",
        ],
        "E A I",
        "b*(p/g + q*(1 - p)/h)",
    ),
    "cholera": (
        [*open_population("I"), "S => I : a*S*B/(K + B)", "I -> : r*I", "-> B : e*I + n*B", "B -> : m*B"],
        "I B",
        "a*e*L/(mu*K*(r + mu)*(m - n))",
    ),
    "virus lost on entering a cell": (
        [*open_population(), "S => I : k*S*V", "I -> : d*I", "-> V : p*I", "V -> : c*V + k*S*V"],
        "I V",
        "k*L*p/(d*(c*mu + k*L))",
    ),
    "negative binomial incidence": ([*open_population("I"), "S => I : k*S*log(1 + b*I/k)"], "I", "b*L/mu^2"),
    "Poisson incidence": ([*open_population("I"), "S => I : c*S*(1 - exp(-b*I))"], "I", "c*b*L/mu^2"),
    "quadratic incidence": ([*open_population("I"), "S => I : b*S*I^2/(1 + a*I^2)"], "I", "0"),
    "power of the susceptibles": ([*open_population("I"), "S => I : b*S^q*I"], "I", "b*(L/mu)^q/mu"),
    "limited treatment": (
        [*open_population("I"), "S => I : b*S*I", "I -> : min(r*I, C) + a*I/(1 + w*I)"],
        "I",
        "b*L/(mu*(mu + r + a))",
    ),
    "superinfection": (
        [*open_population("I", "J"), "S => I : a*S*I", "S => J : b*S*J", "I => J : c*I*J", "J -> : v*J"],
        "I J",
        "max(a*L/mu^2, b*L/(mu*(mu + v)))",
    ),
    "resistance acquired in treatment": (
        [*open_population("I", "J"), "S => I : a*S*I", "S => J : b*S*J", "I -> J : t*I"],
        "I J",
        "max(a*L/(mu*(mu + t)), b*L/mu^2)",
    ),
    "vector with two hosts": (
        ["=> H : a*V", "=> G : b*V", "=> V : c*H + d*G", "H -> : h*H", "G -> : g*G", "V -> : v*V"],
        "H G V",
        "sqrt(a*c/(h*v) + b*d/(g*v))",
    ),
    "three hosts in turn": (
        ["=> X : a*Z", "=> Y : b*X", "=> Z : c*Y", "X -> : x*X", "Y -> : y*Y", "Z -> : z*Z"],
        "X Y Z",
        "(a*b*c/(x*y*z))^(1/3)",
    ),
    "vector and direct contact": (
        ["=> H : a*V + s*H", "=> V : c*H", "H -> : h*H", "V -> : v*V"],
        "H V",
        "(s/h + sqrt(s^2/h^2 + 4*a*c/(h*v)))/2",
    ),
    "proportionate mixing": (
        [line for x in "XYZ" for line in (f"=> {x} : a_{x}*(b_X*X + b_Y*Y + b_Z*Z)", f"{x} -> : g_{x}*{x}")],
        "X Y Z",
        "a_X*b_X/g_X + a_Y*b_Y/g_Y + a_Z*b_Z/g_Z",
    ),
}


def derive(flows, infected, **keys):
    return reproduction_number(Model.from_flows(flows, infected=infected.split(), **keys))


def chain(n, backward):
    flows = [*open_population(*(f"I_{i}" for i in range(n)))]
    flows += [f"S => I_0 : S*({' + '.join(f'b_{i}*I_{i}' for i in range(n))})"]
    flows += [f"I_{i} -> I_{i + 1} : s_{i}*I_{i}" for i in range(n - 1)]
    flows += [f"I_{i} -> I_{i - 1} : f_{i}*I_{i}" for i in range(1, n) if backward]
    return derive(flows, " ".join(f"I_{i}" for i in range(n)))


@pytest.mark.parametrize("name", CLASSICS)
def test_classical_models(name):
    flows, infected, formula = CLASSICS[name]
    r0, expected = derive(flows, infected), read_expression(formula)
    assert r0.written_out.free_symbols <= expected.free_symbols | {sympy.Symbol("p")}
    generator = numpy.random.default_rng(0)
    for _ in range(4):
        values = {x: generator.uniform(0.1, 0.9) for x in sorted(expected.free_symbols, key=str)}
        assert float(r0.written_out.xreplace(values)) == pytest.approx(float(expected.xreplace(values)))


def test_routes_are_named_and_common_factors_stand_in_front():
    r0 = reproduction_number(load(SPECS / "papers" / "prep-and-rings.toml").model)
    assert [route.label for route in r0.routes] == ["S → E_1 → I", "S → E_2 → I"]
    assert list(r0.definitions) == ["k_1", "k_2", "k_3"]
    assert r0.expression == read_expression(
        "beta*alpha*gamma*pi/(mu*k_3)*(rho*(1 - kappa_1)/k_1 + (1 - rho)*(1 - kappa)/k_2)"
    )


def test_strains_take_the_names_that_the_user_gave_them():
    r0 = reproduction_number(load(SPECS / "papers" / "male-circumcision.toml").model)
    assert sorted(map(str, r0.expression.args)) == ["R_c", "R_f", "R_u"]


def test_a_number_common_to_all_routes_stands_in_front():
    r0 = derive(["S => E : a*S*E + b*S*I", "E -> I : s*E", "I -> : g*I"], "E I", initial={"S": 997, "I": 3})
    assert to_text(r0.expression).count("997") == 1


def test_new_names_avoid_the_users():
    r0 = derive([*open_population("E", "I"), "S => E : k_1*S*I", "E -> I : q_1*E", "I -> : k_2*I"], "E I")
    assert len(r0.definitions) == 2
    assert not r0.definitions.keys() & {"k_1", "k_2", "q_1"}


def test_the_inverse_and_the_full_matrix_are_what_they_say():
    for r0 in (reproduction_number(load(SPECS / "papers" / "post-exposure-prophylaxis.toml").model), chain(6, True)):
        system = r0.next_generation
        values = {sympy.Symbol(name): sympy.Rational(1, i + 2) for i, name in enumerate(system.model.parameters)}
        F, V, inverse, K = (
            system.write_out(matrix).xreplace(values) for matrix in (system.F, system.V, system.V_inverse, system.K)
        )
        assert V * inverse == sympy.eye(V.rows)
        assert F * inverse == K


@pytest.mark.parametrize("backward", [False, True])
def test_a_chains_formula_grows_linearly(backward):
    short, long = (
        sum(len(to_text(expr)) for expr in (*r0.definitions.values(), r0.expression))
        for r0 in (chain(15, backward), chain(30, backward))
    )
    assert long < 2.3 * short


def test_the_value_survives_rates_far_apart():
    # Everyone is equally infectious and dies at the same rate, so movement along the chain changes nothing.
    values = {"L": 1, "mu": 0.001} | {f"b_{i}": 3e-6 for i in range(30)}
    values |= {f"s_{i}": 1.0 for i in range(30)} | {f"f_{i}": 1000.0 for i in range(30)}
    assert chain(30, True).value_at(values) == pytest.approx(3, rel=1e-12)


def test_there_is_no_value_where_a_parameter_or_the_state_is_missing():
    r0 = derive(["-> S : r*S*(1 - S) - d*S", "S => I : b*S*I", "I -> : d*I"], "I")
    assert r0.value is None
    assert r0.value_at({"r": 2, "d": 1, "b": 6}) == 3
    assert r0.value_at({"r": 1, "d": 2, "b": 6}) is None


@pytest.mark.parametrize(
    ("flows", "reason"),
    [
        (["-> S : L", "S -> : m*S", "S => I : b*S*I"], "V has no inverse"),
        ([*open_population("I"), "S => I : b*S*I^p"], "no derivative"),
        ([*open_population("I"), "S => I : b*S*sqrt(I)"], "no derivative"),
    ],
)
def test_the_reason_is_given_when_there_is_no_r0(flows, reason):
    with pytest.raises(NotDerivable, match=reason):
        derive(flows, "I")
