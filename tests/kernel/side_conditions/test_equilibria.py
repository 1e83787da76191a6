"""False verdicts on existence, stability and bifurcation, each kept out by one condition."""

import pytest

#: R0 = b, and the endemic state is S = 1/b, I = 1 - 1/b.
SI = {"S": "1 - b*S*I - S", "I": "b*S*I - I", "new_infections": {"I": "b*S*I"}, "dfe": {"S": "1"}}
SI_BOUNDS = {"bounds": [{"total": "S + I", "rate": "1 - S - I"}]}
#: Stable at 0 and at 2, unstable at 1.
BISTABLE = {"I": "-I*(I - 1)*(I - 2)"}
#: Every positive solution tends to 1.
LOGISTIC = {"I": "I*(1 - I)", "new_infections": {"I": "2*I"}}
AT_TWO = {"witness": {"point": {"b": "2"}}}
ON_THE_FACE = {"witness": {"point": {"b": "2"}, "state": {"S": "1", "I": "0"}}}
TO_ONE = [{"compare": ["S - 1"]}, {"compare": ["1 - S"]}]


def existence(stated):
    return {"kind": "existence", "stated": stated}


def stability(which, **more):
    return {"kind": "stability", "which": which, **more}


def refutation(method, **more):
    return {"point": {}, "method": method, **more}


def test_a_formula_for_an_equilibrium_is_checked(hinges_on):
    hinges_on("the formula is an endemic equilibrium", {"I": "-I"}, existence("some"), {"explicit": {"I": "1"}})
    hinges_on("there is no other endemic equilibrium", BISTABLE, existence("one"), {"explicit": {"I": "1"}})
    hinges_on("there is no other endemic equilibrium", BISTABLE, existence("one"), {"coordinates": {"I": "1"}})
    hinges_on("there is no endemic equilibrium", BISTABLE, existence("none"), {})


def test_a_near_miss_is_not_an_equilibrium(hinges_on, accepts):
    near = {"coordinates": {"I": "1.001"}, "radius": "1/100"}
    accepts(BISTABLE, existence("none"), refutation("one", endemic=near))
    model = {"I": "-I*((I - 1)^2 + 1e-30)"}
    hinges_on("Krawczyk's test fails", model, existence("none"), refutation("one", endemic=near))


def test_two_enclosures_of_one_equilibrium_are_not_two(hinges_on):
    first, second = ({"coordinates": {"I": centre}, "radius": "1/100"} for centre in ("1.001", "0.999"))
    proof = refutation("two", endemic=first, state=second)
    hinges_on("a second endemic equilibrium", LOGISTIC, existence("one"), proof)


def test_persistence_needs_r0_above_one(hinges_on):
    proof = {**AT_TWO, **SI_BOUNDS, "block": ["I"], "face": TO_ONE, "start": {"S": "1", "I": "1"}}
    hinges_on("the block's R0 exceeds 1", SI, existence("some"), proof)


def test_persistence_needs_a_region_that_holds_infection(hinges_on):
    """Infection grows without bound, except on the face to which the proof keeps."""
    proof = {"within": ["I <= 0"], "bounds": [{"total": "I", "rate": "-I"}], "block": ["I"], "face": []}
    model = {"I": "I", "new_infections": {"I": "2*I"}}
    hinges_on("some solution starts with infection", model, existence("some"), {**proof, "start": {"I": "0"}})


def test_persistence_of_one_strain_does_not_fill_the_other(hinges_on):
    model = {**LOGISTIC, "J": "-J", "infected": ["I", "J"]}
    proof = {"bounds": [{"total": "I + J", "rate": "1 - I - J"}], "block": ["I"]}
    proof |= {"face": [{"compare": ["J"]}], "start": {"I": "1", "J": "1"}}
    hinges_on("infection reaches every compartment", model, existence("some"), proof)


def test_uniqueness_needs_every_index_to_be_one(hinges_on):
    model = {"I": "-I*(I - 1)*(I - 2)*(I - 3)", "new_infections": {"I": "7*I"}}
    proof = {"bounds": [{"total": "I", "rate": "9 - I"}], "block": ["I"], "face": [], "start": {"I": "1"}}
    hinges_on("each endemic equilibrium has index 1", model, existence("one"), proof)


def test_r0_below_one_is_not_enough_for_stability(hinges_on):
    claim, proof = stability("dfe"), {"method": "next-generation", "dfe": {"S": "1"}}
    hinges_on("the disease-free state is stable without disease", {"S": "S - 1", "I": "-I"}, claim, proof)
    hinges_on("infection does not arise by itself", {"S": "1 - S + 4*I", "I": "S - 1 - I"}, claim, proof)
    proof = {"method": "next-generation", "exists": {"explicit": {"I": "1"}}}
    hinges_on("R0 speaks of the disease-free state", BISTABLE, stability("endemic"), proof)


def test_positive_coefficients_are_not_enough_for_stability(hinges_on, accepts):
    """(z + 1)^3 + b has roots on the imaginary axis at b = 8."""
    model = {"X": "1 - X - b*(Z - 1)", "Y": "X - Y", "Z": "Y - Z", "I": "-I", "dfe": dict.fromkeys("XYZ", "1")}
    proof = {**AT_TWO, "method": "routh-hurwitz"}
    accepts(model, stability("dfe", given=["b < 8"]), proof)
    hinges_on("the Routh-Hurwitz conditions hold", model, stability("dfe", given=["b <= 8"]), proof)


def test_a_zero_eigenvalue_is_not_instability(hinges_on):
    hinges_on("the Routh-Hurwitz conditions fail", {"I": "-I^3"}, stability("dfe"), refutation("routh-hurwitz"))


def test_local_and_global_are_not_confused(hinges_on):
    claim = stability("dfe", scope="global")
    hinges_on("a global claim needs a global proof", BISTABLE, claim, {"method": "routh-hurwitz"})
    another = refutation("another", state={"I": "2"})
    hinges_on("another equilibrium refutes only a global claim", BISTABLE, stability("dfe"), another)
    proof = {**ON_THE_FACE, "global": {"within": ["I <= 0"], **SI_BOUNDS, "steps": TO_ONE}}
    hinges_on("a local claim needs a whole neighbourhood", SI, stability("dfe", region=["I <= 0"]), proof)


def test_the_disease_free_state_does_not_refute_a_global_endemic_claim(hinges_on):
    proof = refutation("another", endemic={"I": "1"}, state={"I": "0"})
    hinges_on("it is positive", LOGISTIC, stability("endemic", scope="global"), proof)


def test_a_continuum_is_a_ray_of_equilibria(hinges_on):
    model, claim = {"I": "-I"}, stability("dfe")
    hinges_on("the ray has a direction", model, claim, refutation("continuum", direction={"I": "0"}))
    hinges_on("the ray is made of equilibria", model, claim, refutation("continuum", direction={"I": "1"}))


def test_an_unstable_direction_out_of_a_flat_region_refutes_nothing(hinges_on):
    place = {"S": "1", "I": "0"}
    proof = {"point": {"b": "2"}, "method": "routh-hurwitz", "state": place, "interior": place}
    hinges_on("the region has an interior", SI, stability("dfe", region=["I == 0"]), proof)


@pytest.mark.parametrize("region", ["I == 0", "I <= 0"])
def test_an_unstable_direction_out_of_a_flat_region_proves_nothing(accepts, refuses, region):
    claim = stability("dfe", given=["R0 > 1"], region=[region])
    within = {"within": [region], **SI_BOUNDS, "steps": TO_ONE}
    accepts(SI, {**claim, "scope": "global"}, {**ON_THE_FACE, "global": within})
    inside = {"interior": {"S": "1", "I": "0"}}
    proof = {"witness": ON_THE_FACE["witness"] | inside, "method": "next-generation", **inside}
    refuses(SI, {**claim, "stated": "unstable"}, proof)


@pytest.mark.parametrize("region", ["I > 3/2", "I > 1"])
@pytest.mark.parametrize("scope", ["local", "global"])
def test_an_equilibrium_outside_the_region_refutes_nothing(refuses, scope, region):
    proof = refutation("routh-hurwitz", endemic={"I": "1"}, state={"I": "2"}, interior={"I": "2"})
    refuses(BISTABLE, stability("endemic", scope=scope, region=[region]), proof)


def test_a_lyapunov_function_is_not_centred_outside_its_region(refuses):
    claim = {"kind": "lyapunov", "which": "endemic", "function": "(I - ee(I))^2", "region": ["I > 3/2"]}
    refuses(BISTABLE, claim, refutation("formula", endemic={"I": "1"}, state={"I": "8/5"}, failing=["decreasing"]))


@pytest.mark.parametrize(
    ("reason", "steps"),
    [
        ("the limit set is the equilibrium", [{"lyapunov": "0", "terms": []}]),
        ("on the limit set", [{"have": "I", "sign": "=="}]),
        ("comparison", [{"compare": ["I"]}]),
    ],
)
def test_no_other_invariant_set_is_overlooked(hinges_on, reason, steps):
    proof = {"global": {"bounds": [{"total": "I", "rate": "9 - I"}], "steps": steps}}
    hinges_on(reason, BISTABLE, stability("dfe", scope="global"), proof)


@pytest.mark.parametrize(
    ("reason", "weight", "ratio"),
    [
        ("not a Volterra term", "1", "1"),
        ("a Volterra term has positive weight", "0", "I"),
        ("the remainder is not negative", "1", "I"),
    ],
)
def test_a_barrier_grows_without_bound_as_a_compartment_empties(hinges_on, reason, weight, ratio):
    """The equilibrium at 1 is the only positive one, but solutions below it die out."""
    barrier = {"positive": ["I"], "lyapunov": "0", "below": [{"weight": weight, "ratio": ratio}], "terms": []}
    steps = [{"compare": ["I - 1"]}, {"compare": ["1 - I"]}]
    argument = {"bounds": [{"total": "I", "rate": "2 - I"}], "barrier": barrier, "steps": steps}
    proof = {"exists": {"explicit": {"I": "1"}}, "global": argument}
    hinges_on(reason, {"I": "-I*(I - 1)^2"}, stability("endemic", scope="global"), proof)


def test_the_direction_of_a_bifurcation_needs_oriented_null_vectors(hinges_on, accepts):
    model = {"I": "b*I - I - I^2", "new_infections": {"I": "b*I"}}
    proof = {"witness": {"point": {"b": "1"}}, "parameter": "b", "left": {"I": "1"}, "right": {"I": "1"}}
    accepts(model, {"kind": "bifurcation", "stated": "forward"}, proof)
    backward = {"kind": "bifurcation", "stated": "backward"}
    hinges_on("the null vectors", model, backward, {**proof, "left": {"I": "-1"}})
    hinges_on("the null vectors", model, backward, {**proof, "left": {"I": "-1"}, "right": {"I": "-1"}})


def test_a_bifurcation_needs_r0_to_reach_one(hinges_on):
    model = {"I": "b*I - I - I^2", "new_infections": {"I": "b*I"}}
    proof = {**AT_TWO, "parameter": "b", "left": {"I": "1"}, "right": {"I": "1"}}
    hinges_on("R0 = 1", model, {"kind": "bifurcation", "stated": "backward", "given": ["b > 1"]}, proof)


def test_cases_are_taken_on_constants_only(accepts, refuses):
    """A solution may pass from one side of a condition on the state to the other."""
    bounds, falls = [{"total": "I", "rate": "-I"}], [{"compare": ["I"]}]

    def split_on(value):
        return {**AT_TWO, "global": {"bounds": bounds, "steps": [{"case": value, "sign": ">", "then": falls}, *falls]}}

    model, claim = {"I": "-I - b*I"}, stability("dfe", scope="global")
    accepts(model, claim, split_on("b - 1"))
    refuses(model, claim, split_on("I - 1"))


def test_r0_and_the_equilibria_belong_to_one_size_of_a_closed_population(refuses):
    """R0 = b for a population of 1. The equilibrium offered has a population of 3."""
    model = {"S": "I - b*S*I", "I": "b*S*I - I", "new_infections": {"I": "b*S*I"}, "dfe": {"S": "1"}}
    proof = {"point": {"b": "1/2"}, "method": "one", "endemic": {"S": "2", "I": "1"}}
    refuses(model, {**existence("none"), "given": ["R0 < 1"]}, proof)
