"""SBML and Petri nets, against equations worked out from the standards, and against other simulators' results."""

import json
from pathlib import Path

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp

from compartmental.errors import InputError
from compartmental.formats.importing import draft_of, finish, read_draft
from compartmental.formats.networks.sbml_writer import sbml_text
from compartmental.formats.spec import loads
from compartmental.model.expressions import read_expression

libsbml = pytest.importorskip("libsbml")

CORPUS = Path(__file__).parents[4] / "shared" / "corpus"
EXPECTED = json.loads((CORPUS / "sbml" / "expected.json").read_text()) if CORPUS.exists() else {}


def formula(element, text):
    element.setMath(libsbml.parseL3Formula(text))
    return element


def named(element, name, **settings):
    element.setId(name)
    for key, value in settings.items():
        getattr(element, f"set{key}")(value)
    return element


class Sbml:
    """S + I -> 2 I and I -> nothing, in a compartment of size 2."""

    def __init__(self, level=3, infection="c*beta*S*I"):
        self.document = libsbml.SBMLDocument(level, {2: 4, 3: 2}[level])
        self.model = self.document.createModel()
        named(self.model.createCompartment(), "c", Size=2.0)
        self.species("S", InitialAmount=10.0)
        self.species("I", InitialConcentration=1.0)
        self.parameter("beta", 0.5)
        self.reaction("infection", {"S": 1, "I": 1}, {"I": 2}, infection)
        law = self.reaction("recovery", {"I": 1}, {}, "beta*I")
        named(law.createLocalParameter() if level == 3 else law.createParameter(), "beta", Value=0.25)

    def species(self, name, **settings):
        return named(self.model.createSpecies(), name, Compartment="c", **settings)

    def parameter(self, name, value):
        return named(self.model.createParameter(), name, Value=value)

    def reaction(self, name, reactants, products, rate):
        reaction = named(self.model.createReaction(), name)
        for create, counts in ((reaction.createReactant, reactants), (reaction.createProduct, products)):
            for species, count in counts.items():
                reference = create()
                reference.setSpecies(species)
                reference.setStoichiometry(count)
        return formula(reaction.createKineticLaw(), rate)

    def rule(self, kind, name, text):
        rule = formula(getattr(self.model, f"create{kind}")(), text)
        rule.setSymbol(name) if kind == "InitialAssignment" else rule.setVariable(name)

    def event(self, trigger, initial):
        event = named(self.model.createEvent(), "lockdown")
        formula(event.createTrigger(), trigger).setInitialValue(initial)
        formula(event.createEventAssignment(), "0.1").setVariable("beta")

    @property
    def draft(self):
        return draft_of(libsbml.writeSBMLToString(self.document))


def model_of(draft, infected=("I",)):
    return loads(finish(draft, infected)).model


def at_values(model, expr):
    return expr.xreplace({sympy.Symbol(name): value for name, value in model.values().items()})


def assert_rates(model, **expected):
    assert set(model.compartments) == set(expected)
    for name, text in expected.items():
        assert sympy.expand(at_values(model, model.equations[name]) - read_expression(text)) == 0


@pytest.mark.parametrize("level", [2, 3])
def test_sizes_stoichiometry_and_local_parameters(level):
    model = model_of(Sbml(level).draft)
    assert_rates(model, S="-S*I/2", I="S*I/2 - I/8")
    assert {name: at_values(model, value) for name, value in model.initial.items()} == {"S": 5, "I": 1}


def test_rules_functions_boundary_species_and_initial_assignments():
    sbml = Sbml(infection="c*contact(I, S)*R0/N")
    formula(named(sbml.model.createFunctionDefinition(), "contact"), "lambda(S, I, S^2*I)")
    sbml.species("food", InitialConcentration=3.0, BoundaryCondition=True)
    sbml.species("V", InitialConcentration=4.0, HasOnlySubstanceUnits=True)
    sbml.reaction("shedding", {"food": 1}, {"V": 3}, "food*I")
    for name in ("N", "R0", "cases"):
        sbml.parameter(name, 0.0)
    sbml.rule("AssignmentRule", "N", "S + I")
    sbml.rule("InitialAssignment", "R0", "2*S")
    sbml.rule("RateRule", "cases", "recovery")
    model = model_of(sbml.draft)
    assert_rates(model, S="-10*I^2*S/(S + I)", I="10*I^2*S/(S + I) - I/8", V="9*I", cases="I/4")
    assert at_values(model, model.initial["V"]) == 8


def test_time_and_events_are_frozen_and_named():
    sbml = Sbml(infection="c*beta*S*I*piecewise(2, time < 5, 7)*(1 + cos(time))*exp(-time)")
    sbml.event("time > 3", True)
    draft = sbml.draft
    assert_rates(model_of(draft), S="-2*S*I", I="2*S*I - I/8")
    assert "lockdown" in draft.warnings[0]
    assert any("Time" in warning and "infection" in warning for warning in draft.warnings)


def test_an_event_at_the_start_is_applied():
    sbml = Sbml()
    sbml.event("time >= 0", False)
    assert_rates(model_of(sbml.draft), S="-S*I/10", I="S*I/10 - I/8")


@pytest.mark.parametrize(
    ("rate", "word"),
    [
        ("S*delay(I, 2)", "delay"),
        ("piecewise(S, I > 1, 0)", "piecewise"),
        ("sin(S)", "sin"),
        ("g(S)", "undefined function g"),
        ("S*missing", "never declared"),
        ("S*9^(9^(9^9))", "exponent"),
    ],
)
def test_what_cannot_be_represented_is_refused(rate, word):
    with pytest.raises(InputError, match=word):
        finish(Sbml(infection=rate).draft, ["I"])


def test_a_recursive_function_and_an_algebraic_rule_are_refused():
    sbml = Sbml(infection="g(S)")
    formula(named(sbml.model.createFunctionDefinition(), "g"), "lambda(x, g(x) + g(x))")
    with pytest.raises(InputError, match="defined by itself"):
        sbml.draft  # noqa: B018
    formula(sbml.model.createAlgebraicRule(), "S + I - 1")
    with pytest.raises(InputError, match="algebraic"):
        sbml.draft  # noqa: B018


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ('<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b SYSTEM "other.txt">]><sbml>&b;</sbml>', "DOCTYPE"),
        ("<sbml>" + "<a>" * 10_000, "deep"),
        ("<sbml><model>", "well-formed"),
        ('<?xml version="1.0"?><html/>', "SBML"),
        ('<sbml xmlns:comp="c" comp:required="true"/>', "comp"),
        ('{"model": 3}', "model"),
        ('{"a": ' + "[" * 100_000, "deep"),
        ('{"header": {"schema_name": "regnet"}}', "regnet"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_files(text, word):
    with pytest.raises(InputError, match=word):
        draft_of(text)


def test_a_petri_net():
    net = {
        "header": {"name": "SIS"},
        "model": {
            "states": [{"id": "S"}, {"id": "I"}],
            "transitions": [
                {"id": "inf", "input": ["S", "I"], "output": ["I", "I"]},
                {"id": "rec", "input": ["I"], "output": ["S"]},
            ],
        },
        "semantics": {
            "ode": {
                "rates": [
                    {"target": "inf", "expression": "lambda*S*I**2*exp(-t)"},
                    {"target": "rec", "expression": "γ*I"},
                ],
                "parameters": [{"id": "lambda", "value": 2.5e-3}, {"id": "γ", "value": 2}],
                "initials": [{"target": "S", "expression": "100*γ"}],
            }
        },
    }
    draft = draft_of(json.dumps(net))
    model = model_of(draft)
    assert_rates(model, S="2*I - S*I^2/400", I="S*I^2/400 - 2*I")
    assert at_values(model, model.initial["S"]) == 200
    assert "inf" in draft.warnings[0]


def test_exported_sbml_is_valid_and_reads_back():
    model = loads(
        "model.flows = ['-> S : b', 'S => I : force*S', 'I -> : max(g, b)*sqrt(I) + log(1 + I)/3']\n"
        "let = { force = 'beta*I/(S + I)', margin = '1 - R0' }\n"
        "parameters = { b = 2, beta = '1/4', g = { value = 1e-7, about = 'a <b> & c' } }\n"
        "initial = { S = '10*b', I = 1 }"
    ).model
    text = sbml_text(model, "A & B")
    document = libsbml.readSBMLFromString(text)
    document.checkConsistency()
    assert document.getNumErrors(libsbml.LIBSBML_SEV_ERROR) == 0
    again = model_of(draft_of(text))
    assert (again.equations, again.values(), again.initial) == (model.equations, model.values(), model.initial)


@pytest.mark.parametrize("name", [name for name, entry in EXPECTED.items() if "state_at_5" in entry])
def test_published_models_reach_the_state_of_another_simulator(name):
    model = model_of(read_draft(CORPUS / "sbml" / f"{name}.xml"), EXPECTED[name]["infected"])
    states = [sympy.Symbol(compartment) for compartment in model.compartments]
    rates = sympy.lambdify([states], [at_values(model, rate) for rate in model.equations.values()], dummify=True)
    start = [float(at_values(model, model.initial[compartment])) for compartment in model.compartments]
    end = solve_ivp(lambda _, y: rates(y), (0, 5), start, method="LSODA", rtol=1e-10, atol=1e-14).y[:, -1]
    np.testing.assert_allclose(end, [EXPECTED[name]["state_at_5"][c] for c in model.compartments], rtol=1e-4)


@pytest.mark.parametrize("path", sorted(CORPUS.glob("amr/*.json")), ids=lambda path: path.stem)
def test_published_petri_nets_keep_their_states(path):
    states = [state["id"] for state in json.loads(path.read_text())["model"]["states"]]
    assert list(model_of(read_draft(path), ()).compartments) == states
