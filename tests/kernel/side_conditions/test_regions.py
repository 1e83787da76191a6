"""False verdicts on where solutions go, each kept out by one condition."""

AT_ONE = {"witness": {"state": {"I": "1"}}}
WELL_POSED = {"kind": "well-posed"}


def invariant(*region):
    return {"kind": "invariant", "region": list(region)}


def bounded_by(rate, total="I"):
    return {"bounds": [{"total": total, "rate": rate}]}


def leaves(wall, value):
    return {"point": {}, "method": "leaves", "wall": wall, "state": {"I": value}}


def test_nagumo_needs_unique_solutions(hinges_on):
    """I = t^2/4 leaves the region, although the field vanishes on it."""
    hinges_on("the equations are Lipschitz", {"I": "sqrt(I)"}, invariant("I <= 0"), {"witness": {"state": {"I": "0"}}})


def test_a_curved_wall_with_no_gradient_holds_nothing_back(hinges_on):
    hinges_on("no solution crosses a wall", {"I": "1"}, invariant("(I - 1)^2 <= 0"), AT_ONE)


def test_a_wall_is_defined_at_every_state(hinges_on):
    """Solutions pass through I = 2, into the part where the inequality fails."""
    hinges_on("the region is not defined at every state", {"I": "1"}, invariant("1/(2 - I) > 0"), AT_ONE)


def test_the_proofs_region_holds_the_claims(hinges_on):
    hinges_on("the region lies in the proof's", {"I": "I - 1"}, {"kind": "positivity"}, {"within": ["I >= 1"]})


def test_a_solution_that_blows_up_is_not_well_posed(hinges_on):
    model = {"I": "I^2"}
    hinges_on("not every compartment is bounded", model, WELL_POSED, {"bounds": []})
    hinges_on("a bound has the wrong form", model, WELL_POSED, bounded_by("I^2"))
    hinges_on("solutions are bounded", model, WELL_POSED, bounded_by("I"))
    hinges_on("solutions are bounded", model, WELL_POSED, bounded_by("0", total="-I"))
    hinges_on("the region is bounded", model, WELL_POSED, {"bounds": [], "most": {"total": "I", "bound": "1"}})


def test_a_solution_that_meets_a_singularity_is_not_well_posed(hinges_on):
    model, proof = {"I": "-1/I"}, bounded_by("0")
    hinges_on("solutions keep to where the equations are defined", model, WELL_POSED, proof)
    floors = [{"of": "I", "inflow": "0", "rate": "1"}]
    hinges_on("a denominator keeps from zero", model, WELL_POSED, {**proof, "floors": floors})


def test_attraction_needs_solutions_to_end_in_one_compact_set(hinges_on):
    claim = {"kind": "attracting", "region": ["I <= 1"]}
    hinges_on("solutions are bounded", {"I": "I"}, claim, {**AT_ONE, **bounded_by("I"), "steps": [{"compare": ["I"]}]})


def test_comparison_looks_at_every_peak(hinges_on):
    claim, proof = {"kind": "attracting", "region": ["I <= 1"]}, {**AT_ONE, **bounded_by("2 - I")}
    hinges_on("comparison", {"I": "2 - I"}, claim, {**proof, "steps": [{"compare": ["I - 1"]}]})
    hinges_on("limit sets lie in the region", {"I": "2 - I"}, claim, {**proof, "steps": []})


def test_a_solution_leaves_only_from_inside_the_region(hinges_on, accepts):
    accepts({"I": "I - 1"}, invariant("I <= 2"), leaves(0, "0"))
    hinges_on("a solution leaves", {"I": "I - 1"}, invariant("I >= 1"), leaves(0, "0"))


def test_leaving_a_region_refutes_only_its_invariance(hinges_on):
    hinges_on("the claim is not of invariance", {"I": "1"}, {**WELL_POSED, "region": ["I <= 1"]}, leaves(1, "1"))


def test_positivity_does_not_need_a_disease_free_state(refuses):
    refuses({"I": "1 - I"}, {"kind": "positivity", "which": "dfe"}, {"point": {}, "method": "no-disease-free-state"})


def test_castillo_chavez_needs_an_invariant_region_and_both_conditions(hinges_on, accepts):
    model = {"S": "1 - S*I - S", "I": "S*I - 2*I", "dfe": {"S": "1"}}
    first = {**bounded_by("1 - S - I", total="S + I"), "steps": [{"compare": ["S - 1"]}, {"compare": ["1 - S"]}]}
    proof = {"witness": {"state": {"S": "0", "I": "0"}}, "H1": first}
    claim = {"kind": "castillo-chavez", "region": ["S <= 1"]}
    accepts(model, claim, proof)
    hinges_on("no solution crosses a wall", model, {**claim, "region": ["S <= 1/2"]}, proof)
    hinges_on("the claim G(I)", model, {**claim, "region": ["S <= 2"]}, proof)
    hinges_on("comparison", {**model, "S": "S*(1 - S) - S*I"}, claim, proof)
