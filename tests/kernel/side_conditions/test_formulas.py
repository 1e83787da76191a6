"""False verdicts on formulas, each kept out by one condition."""

import pytest

NUMBERS = {"I": "-a*I"}
#: R0 = b, and the endemic state is S = 1/b, I = 1 - 1/b.
SI = {"S": "1 - b*S*I - S", "I": "b*S*I - I", "new_infections": {"I": "b*S*I"}}
DFE = {"dfe": {"S": "1"}}
AT_TWO = {"witness": {"point": {"a": "2"}}}


def says(stated, **more):
    return {"kind": "statement", "stated": stated, **more}


def fails_at(**point):
    return {"point": point, "method": "formula", "failing": [""]}


def as_term(times):
    return {**AT_TWO, "terms": {"": [{"weight": "1", "times": times}]}}


def test_a_root_of_a_negative_is_not_skipped(hinges_on):
    hinges_on("roots and logarithms are defined", NUMBERS, says("sqrt(a - 1) >= 0"), AT_TWO)


def test_a_hint_cannot_assume_that_it_is_defined(hinges_on):
    hinges_on("the proof's expressions are defined", NUMBERS, says("a >= 1"), as_term("sqrt(a - 1)^2"))


def test_each_term_and_the_remainder_have_a_sign(hinges_on):
    hinges_on("a term is not negative", NUMBERS, says("a >= 1"), as_term("a - 1"))
    hinges_on("the remainder is not negative", NUMBERS, says("a >= 1"), as_term("a"))


def test_contradictory_hypotheses_prove_nothing(hinges_on):
    hinges_on("the hypotheses hold", NUMBERS, says("a < 0", given=["a > 1", "a < 1"]), AT_TWO)


def test_a_counterexample_is_a_case_of_the_claim(hinges_on):
    hinges_on("ranges", NUMBERS, says("a > 0"), fails_at(a="0"))
    hinges_on("the hypotheses hold", NUMBERS, says("a > 1", given=["a > 2"]), fails_at(a="1"))
    hinges_on("the claim is defined at the point", NUMBERS, says("sqrt(a) + sqrt(a - 1) > 0"), fails_at(a="1/2"))
    hinges_on("the state is not negative", NUMBERS, says("I >= 0"), {**fails_at(a="1"), "state": {"I": "-1"}})
    inside = says("I < 2", region=["I < 1"])
    hinges_on("the state is in the region", NUMBERS, inside, {**fails_at(a="1"), "state": {"I": "3"}})
    healthy = {**fails_at(b="2"), "endemic": {"S": "1", "I": "0"}}
    hinges_on("the point is an endemic equilibrium", SI, says("ee(S) == 1/b"), healthy)


def test_a_counterexample_names_a_part_that_fails(hinges_on):
    hinges_on("no part is said to fail", NUMBERS, says("a > 0"), {**fails_at(a="1"), "failing": []})
    hinges_on("the claim fails at the point", NUMBERS, says("a > 0"), fails_at(a="1"))


@pytest.mark.parametrize(
    "stated",
    [
        "sqrt((a - 1)^2) == a - 1",
        "sqrt(1/(a - 1)^2) == 1/(a - 1)",
        "log((a - 1)^2) == 2*log(max(a - 1, 1))",
        "max(a, 1) == a",
        "min(1/(a - 1), 0) == 0",
        "a^a >= 1",
        "exp(a - 1) > a",
        "log(a) < a - 1",
        "(a - 1)^2 > 0",
    ],
)
def test_normal_forms_assume_no_sign(accepts, refuses, stated):
    accepts(NUMBERS, says(stated, at={"a": "2"}), {})
    refuses(NUMBERS, says(stated), AT_TWO)


def test_a_closed_range_holds_its_end(accepts, refuses):
    accepts(NUMBERS, says("a > 0"), AT_TWO)
    refuses({**NUMBERS, "parameters": {"a": {"range": "[0, inf)"}}}, says("a > 0"), AT_TWO)


@pytest.mark.parametrize(
    ("reason", "step"),
    [
        ("a case is left open", {"exclude": "a - 1", "sign": "<=", "by": []}),
        ("a term of the sum may be negative", {"sum": [["-1"]]}),
        ("the facts in this variable have a solution", {"roots": "a"}),
        ("cannot divide by this", {"solve": "a", "in": "a", "per": "-1"}),
    ],
)
def test_a_step_keeps_every_solution(hinges_on, reason, step):
    hinges_on(reason, NUMBERS, says("a > 1"), {**AT_TWO, "signs": {"the claim": [[step]]}})


def test_r0_is_taken_at_the_stable_disease_free_equilibrium(hinges_on):
    at_two = {"witness": {"point": {"b": "2"}}}
    reason = "the disease-free state is a non-negative equilibrium"
    hinges_on(reason, {**SI, "dfe": {"S": "2"}}, {"kind": "r0", "stated": "2*b"}, at_two)
    logistic, empty = {**SI, "S": "S*(1 - S) - b*S*I"}, {**at_two, "dfe": {"S": "0"}}
    hinges_on("every other disease-free state is unstable", logistic, {"kind": "r0", "stated": "0"}, empty)


def test_a_spectral_radius_is_never_negative(hinges_on):
    claim = {"kind": "r0", "stated": "-a"}
    hinges_on("F has no negative entry", {"I": "-a*I - I", "new_infections": {"I": "-a*I"}}, claim, AT_TWO)
    hinges_on("V is a non-singular M-matrix", {"I": "a*I + I", "new_infections": {"I": "a*I"}}, claim, AT_TWO)


def test_the_three_verdicts_on_r0_exclude_each_other(hinges_on):
    hinges_on("they lie on different sides of 1", SI, {"kind": "r0", "stated": "b^2"}, {**fails_at(b="2"), **DFE})
    proof = {"verdict": "equivalent", "witness": {"point": {"b": "2"}, "state": {"S": "1", "I": "0"}}, **DFE}
    hinges_on("the formula is not R0", SI, {"kind": "r0", "stated": "b"}, proof)
    hinges_on("both lie on the same side of 1", SI, {"kind": "r0", "stated": "2*b"}, proof)
    hinges_on("the formula depends on the state", SI, {"kind": "r0", "stated": "b + (b - 1)*S"}, proof)


def test_the_general_claim_covers_the_given_values(hinges_on):
    claim = {"kind": "stability", "which": "dfe", "at": {"b": "2"}}
    proof = {"general": ["R0 < 1"], "method": "next-generation", **DFE}
    hinges_on("the given values meet the general hypotheses", SI, claim, proof)


@pytest.mark.parametrize("general", [["diff(b, b) == 0"], ["R0 < 1", "S + ee(S) >= 0"]])
def test_general_hypotheses_cannot_empty_the_claim(refuses, general):
    refuses(SI, says("R0 > 1", at={"b": "1/2"}), {"general": general, **DFE})
    unstable = {"kind": "stability", "which": "dfe", "stated": "unstable", "at": {"b": "1/2"}}
    refuses(SI, unstable, {"general": general[:1], "method": "next-generation", **DFE})


def test_a_general_claim_does_not_skip_the_given_values_as_rough(refuses):
    proof = {"general": ["R0 == 1"], "witness": {"state": {"S": "1", "I": "0"}}, **DFE}
    refuses(SI, says("ddt(max(b*S, S)) > 7", at={"b": "1"}), proof)


def test_a_named_exponent_needs_a_non_negative_base_whatever_its_value(accepts, refuses):
    model, claim = {"I": "-I*(1 - I)^n"}, says("I <= 1")
    accepts(model, claim, {"witness": {"point": {"n": "2"}, "state": {"I": "0"}}})
    refuses(model, claim, {**fails_at(n="2"), "state": {"I": "2"}})


def test_a_derivative_after_a_line_break_is_still_a_derivative(refuses):
    refuses(SI, says("0 >=\ndiff(R0, b)", at={"b": "2"}), DFE)


def test_a_derivative_along_solutions_needs_the_equations_to_be_defined(refuses):
    model = {"I": "-I*sqrt(a - I)", "initial": {"I": "1"}}
    refuses(model, says("initial(ddt(I)) >= 5", at={"a": "1/2"}), {})
    refuses(model, says("initial(ddt(I)) <= 0"), fails_at(a="1/2"))
    refuses(model, says("a >= 1"), as_term("initial(ddt(I))^2"))


def test_a_claim_on_the_endemic_state_needs_one_even_where_it_cancels(refuses):
    proof = {**fails_at(b="1"), **DFE, "endemic": {"S": "1", "I": "0"}}
    refuses(SI, says("(R0 - 1)*ee(I) > 0"), proof)
    refuses(SI, says("R0 > 1", given=["(b - 1)*ee(I) >= 0"]), proof)


def test_a_value_for_all_parameters_is_not_refuted_where_it_says_nothing(refuses):
    refuses(SI, {"kind": "value", "stated": {"b*ee(S)": "1.0"}}, {"point": {"b": "1/2"}, "method": "no-endemic-state"})


def test_an_equilibrium_on_another_level_of_a_closed_population_refutes_nothing(refuses):
    model = {"S": "I - 2*S*I", "I": "2*S*I - I"}
    proof = {**fails_at(), "endemic": {"S": "1/2", "I": "1"}, "state": {"S": "0", "I": "1"}}
    refuses(model, says("ee(I) == 1/2", region=["S + I == 1"]), proof)


def test_nested_maxima_do_not_hide_where_a_function_rises(refuses):
    claim = {"kind": "lyapunov", "which": "dfe", "function": "max(max(I, 2*I - 1), max(I, 3*I - 2))"}
    refuses({"I": "I*(1 - I)"}, claim, {"witness": {"state": {"I": "3"}}})


def test_an_order_keeps_every_compartment_that_feeds_back(hinges_on):
    model = {"E": "a*I - E", "I": "E - I", "infected": ["E", "I"], "new_infections": {"E": "a*I"}}
    claim = {"kind": "matrix", "of": "K", "order": ["I"], "stated": [["0"]]}
    hinges_on("`order` leaves out a compartment that feeds back", model, claim, AT_TWO)
