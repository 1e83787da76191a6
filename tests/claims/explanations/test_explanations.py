"""Each stated formula is a textbook one for the SEIR model, spoilt in a known way."""

import pickle
from functools import cache

import pytest
import sympy

from compartmental import Consequence, check, loads
from compartmental.model.expressions import read_expression

MODEL = """
[model]
infected = ["E", "I"]
flows = [
  "-> S : b", "S => E : beta*S*I", "E -> I : sigma*E", "I -> R : gamma*I",
  "S -> : mu*S", "E -> : mu*E", "I -> : (mu + d)*I", "R -> : mu*R",
]
[let]
N = "S + E + I + R"
k = "mu + gamma + d"
[parameters]
b = 2
beta = 0.25
sigma = 0.5
gamma = 1
mu = 0.25
d = 0.25
"""
#: At the values above this is 8/9.
R0 = "beta*b*sigma/(mu*(sigma + mu)*k)"
SLIPS = {
    "beta*b*gamma/(mu*(sigma + mu)*k)": ("symbol", "`gamma` where `sigma` belongs"),
    "beta*b*sigma/(mu*(sigma - mu)*k)": ("sign", "the wrong sign on `mu` in `sigma - mu`"),
    "beta*b/(mu*(sigma + mu)*k)": ("missing factor", "a missing factor `sigma`"),
    "beta*b*sigma*S/(mu*(sigma + mu)*k)": ("stray factor", "a stray factor `S`"),
    "beta*b*sigma/(mu*(sigma + mu)*(mu + gamma))": ("missing term", "a missing term `d` in `mu + gamma`"),
    "beta*b*sigma/(mu*(sigma + mu + d)*k)": ("stray term", "a stray term `d`"),
}
CLAIMS = {
    **{f"slip-{number}": f'kind = "r0"\nstated = "{text}"' for number, text in enumerate(SLIPS)},
    "square": f'kind = "r0"\nstated = "({R0})^2"',
    "square-slip": f'kind = "r0"\nstated = "({R0})^2*d"',
    "unlike": 'kind = "r0"\nstated = "beta/gamma + d"',
    "V": 'kind = "matrix"\nof = "V"\nstated = [["sigma + mu", 0], ["sigma", "mu + gamma"]]',
    "eigenvalues": 'kind = "eigenvalues"\nof = "J(dfe)"\nstated = ["-mu", "-k"]',
    "charpoly": 'kind = "charpoly"\nof = "J(dfe)"\nstated = [1, "sigma + mu + k", "(sigma + mu)*k*(1 + R0)"]',
    "dfe": 'kind = "equilibrium"\nwhich = "dfe"\nstated = { S = "b*mu", R = 0 }',
    "endemic": 'kind = "equilibrium"\nwhich = "endemic"\nstated = { S = "k/beta^2 + 1", R = "gamma*ee(I)/mu" }',
    "crossing": 'kind = "value"\nstated = { R0 = "1.02" }',
    "digits": 'kind = "value"\nstated = { R0 = "0.8885", "dfe(S)" = "8" }',
    "total": 'kind = "statement"\nstated = "b - mu*N == ddt(N)"',
    "identity": 'kind = "statement"\nstated = "k*(1 - R0) == k - beta*dfe(S)"',
    "region": 'kind = "invariant"\nregion = ["N <= b/mu"]',
    "slope": 'kind = "statement"\nstated = "diff(R0, gamma) > 0"',
    "lyapunov": 'kind = "lyapunov"\nwhich = "dfe"\nfunction = "E + I"\ngiven = ["R0 < 1"]\nregion = ["N <= b/mu"]',
    "global": 'kind = "stability"\nwhich = "dfe"\nscope = "global"\ngiven = ["R0 < 1"]\nregion = ["N <= b/mu"]',
    "always-stable": 'kind = "stability"\nwhich = "dfe"',
    "step": 'kind = "statement"\nstated = "beta < k"\nstep_of = "always-stable"',
    "everywhere": 'kind = "castillo-chavez"',
    "asked": 'kind = "lyapunov"\nwhich = "dfe"\nfunction = "I"\ngiven = ["R0 < 1"]\nadded = true',
}


@cache
def results():
    return check(loads(MODEL + "".join(f'[[claim]]\nid = "{name}"\n{body}\n' for name, body in CLAIMS.items())))


def same(result, expr, text):
    """Whether a derived side equals a formula, by SymPy's own algebra."""
    model = results().spec.model
    for name, meaning in reversed([("R0", read_expression(R0)), *result.definitions.items()]):
        expr = expr.subs(sympy.Symbol(name), meaning)
    return sympy.cancel(model.write_out(expr - read_expression(text))) == 0


@pytest.mark.parametrize("number", range(len(SLIPS)))
def test_the_slip_is_named(number):
    result = results()[f"slip-{number}"]
    slip = result.comparisons[0].slip
    assert (slip.kind, slip.description) == list(SLIPS.values())[number]
    assert same(result, slip.corrected, R0) and same(result, result.derived, R0)


def test_no_slip_is_offered_for_a_formula_that_is_far_off():
    assert results()["unlike"].verdict == "refuted"
    assert results()["unlike"].comparisons[0].slip is None


def test_the_square_is_recognised_with_or_without_a_slip():
    assert results()["square"].verdict == "equivalent" and "the square of `R0`" in results()["square"].effect
    slip = results()["square-slip"].comparisons[0].slip
    assert slip.description == "a stray factor `d`, if the square of `R0` is meant"


def test_both_sides_are_evaluated_at_the_counterexample_and_at_the_papers_values():
    result = results()["slip-0"]
    (comparison,) = result.comparisons
    point = {sympy.Symbol(name): value for name, value in result.counterexample.items()}
    stated, true = (results().spec.model.write_out(read_expression(text)) for text in (result.claim.stated, R0))
    assert float(comparison.at_counterexample.stated) == pytest.approx(float(stated.subs(point)))
    assert float(comparison.at_counterexample.derived) == pytest.approx(float(true.subs(point)))
    assert (comparison.at_paper_values.stated, comparison.at_paper_values.derived) == sympy.S(("16/9", "8/9"))
    assert "predicts an epidemic where there is none" in result.effect


def test_each_wrong_entry_is_given_in_the_users_names():
    wrong = {comparison.position: comparison.derived for comparison in results()["V"].comparisons}
    assert wrong == {(2, 1): -sympy.Symbol("sigma"), (2, 2): sympy.Symbol("k")}


def test_only_the_wrong_eigenvalue_and_coefficient_are_blamed():
    assert [comparison.position for comparison in results()["eigenvalues"].comparisons] == [(2,)]
    result = results()["charpoly"]
    (constant,) = result.comparisons
    assert constant.label == "constant term" and constant.slip.kind == "sign"
    assert same(result, constant.derived, f"(sigma + mu)*k*(1 - {R0})")


@pytest.mark.parametrize(("name", "true"), [("dfe", "b/mu"), ("endemic", "(sigma + mu)*k/(beta*sigma)")])
def test_a_wrong_coordinate_is_derived(name, true):
    result = results()[name]
    (comparison,) = result.comparisons
    assert same(result, comparison.derived, true) and result.derived["S"] == comparison.derived


def test_a_printed_number_is_ranked_by_what_it_changes():
    crossing, digits = results()["crossing"], results()["digits"]
    assert crossing.consequence is Consequence.CONCLUSION and "other side of 1" in crossing.headline
    (comparison,) = digits.comparisons
    assert digits.consequence is Consequence.SLIP
    assert comparison.at_paper_values.relative_error == pytest.approx(0.8885 * 9 / 8 - 1)
    ranks = [list(Consequence).index(result.consequence) for result in results().discrepancies]
    assert ranks == sorted(ranks) and len(ranks) == results().counts["refuted"]


def test_a_statement_is_derived_on_whichever_side_needs_it():
    result = results()["total"]
    assert same(result, result.derived, "b - mu*N - d*I")
    assert result.comparisons[0].slip.description == "a missing term `-d*I`"
    assert "`R0` falls with `gamma`, where it is said to rise" in results()["slope"].headline
    assert results()["slope"].notes == ("With < in place of > the statement is proved.",)


def test_neither_of_two_formulas_is_blamed_for_their_difference():
    result = results()["identity"]
    (comparison,) = result.comparisons
    assert comparison.stated == 0 and same(result, comparison.derived, f"beta*b/mu - k*{R0}")


def test_a_false_step_is_kept_apart_from_a_false_theorem():
    step, theorem = results()["lyapunov"], results()["global"]
    assert (step.consequence, step.step_of) == (Consequence.PROOF_STEP, "global")
    assert "is true all the same" in step.consequence_reason
    assert theorem.verdict == "proved" and "lyapunov" in theorem.invalid_steps and theorem.argument.steps
    assert results()["total"].step_of == "region"
    assert results()["always-stable"].consequence is Consequence.CONCLUSION
    assert "is false too" in results()["step"].consequence_reason


def test_a_claim_that_the_spec_adds_is_not_held_against_the_paper():
    asked = results()["asked"]
    assert (asked.verdict, asked.consequence, asked.step_of) == ("refuted", Consequence.ADDED, None)
    assert "asked" not in results()["global"].invalid_steps and results().discrepancies[-1] is asked


def test_a_false_theorem_is_tried_at_the_papers_values():
    assert results()["always-stable"].effect == "At the paper's own parameter values the claim does hold."


def test_a_false_lyapunov_function_is_tried_at_the_papers_endemic_equilibrium():
    claim = 'kind = "lyapunov"\nwhich = "endemic"\nfunction = "(S - ee(S))^2 + (E - ee(E))^2 + (I - ee(I))^2"'
    (result,) = check(loads(f'{MODEL.replace("b = 2", "b = 8")}[[claim]]\nid = "squares"\n{claim}\n'))
    assert result.effect == "At the paper's own parameter values the claim is false too."


def test_castillo_chavez_names_a_region_that_works():
    assert any("smaller invariant region" in note for note in results()["everywhere"].notes)


def test_results_can_be_pickled_and_no_explanation_was_cut_short():
    assert pickle.loads(pickle.dumps(results())).claims == results().claims
    assert [note for result in results() for note in result.notes if "incomplete" in note] == []
