"""The textbook theorems on models that are not among the shipped specs."""

import pytest

from compartmental.kernel.certificate import verify

from ..soundness import models as m
from ..soundness.falsity import confirms
from ..soundness.theorems import claim, stability

CLAIMS = {
    "well-posed": claim("well-posed"),
    "dfe-local": stability("dfe", "local", "R0 < 1"),
    "dfe-unstable": stability("dfe", "local", "R0 > 1", stated="unstable"),
    "dfe-global": stability("dfe", "global", "R0 < 1"),
    "none": claim("existence", "none", "R0 < 1"),
    "some": claim("existence", "some", "R0 > 1"),
    "one": claim("existence", "one", "R0 > 1"),
    "endemic-local": stability("endemic", "local", "R0 > 1"),
    "endemic-global": stability("endemic", "global", "R0 > 1"),
    "forward": claim("bifurcation", "forward"),
}
BACKWARD = "dfe-global none forward"

STAGES = m.with_births(
    "I_1 I_2 T", "S => I_1: S*(b1*I_1 + b2*I_2 + b3*T); I_1 -> I_2: k*I_1; I_2 -> T: tau*I_2; T -> I_2: w*T"
)
RELAPSE = m.with_births("I R", "S => I: beta*S*I; I -> R: gamma*I; R -> I: eta*R")
VIRUS = m.Model("Y V", "-> X: s; X -> : d*X; X => Y: k*X*V; Y -> : a*Y; -> V: p*Y; V -> : u*V", {"X": "s/d"})
PATCHES = m.Model("X Y", "=> X: a*(1 - X)*X; => Y: b*(1 - Y)*Y; X -> : g*X; Y -> : h*Y; X -> Y: m*X; Y -> X: m*Y", {})
SUPERINFECTION = m.with_births(
    "I_1 I_2",
    "S => I_1: b1*S*I_1; S => I_2: b2*S*I_2; I_1 -> : g1*I_1; I_2 -> : g2*I_2; I_2 => I_1: s*b1*I_1*I_2",
    let=m.STRAINS.let,
)
TRAVEL = m.Model(
    "I J",
    "-> S: mu; -> U: mu; S => I: a*S*I; U => J: b*U*J; I -> S: g*I; J -> U: g*J; S -> U: m*S; U -> S: m*U; "
    "I -> J: m*I; J -> I: m*J; S -> : mu*S; U -> : mu*U; I -> : mu*I; J -> : mu*J",
    {"S": "1", "U": "1"},
)
SPILLOVER = m.Model(
    "I J",
    "-> S: d; S -> : d*S; S => I: b*S*I; I -> : g*I; -> U: mu; U -> : mu*U; U => J: c*U*I; J -> : h*J",
    {"S": "1", "U": "1"},
)

#: Each model, the claims that hold of it, and those that do not.
MODELS = {
    "sirs": (m.SIRS, " ".join(CLAIMS), ""),
    "sis": (m.SIS, "none endemic-global", ""),
    "saturating-incidence": (m.SATURATED, "dfe-global one forward", ""),
    "stages-with-treatment": (STAGES, "dfe-global one endemic-global", ""),
    "relapse": (RELAPSE, "dfe-global one endemic-global", ""),
    "virus": (VIRUS, "well-posed dfe-global one endemic-local", ""),
    "patches": (PATCHES, "dfe-local dfe-unstable dfe-global", ""),
    "patches-with-recovery": (TRAVEL, "dfe-global", ""),
    "spillover": (SPILLOVER, "dfe-global one endemic-global", ""),
    "irrational-dfe": (m.CROWDED, "dfe-local dfe-unstable one", ""),
    "reinfection": (m.REINFECTION, "dfe-local", BACKWARD),
    "saturating-treatment": (m.TREATMENT, "dfe-local", BACKWARD),
}
CASES = {
    f"{name} {key}": (model, CLAIMS[key], verdict)
    for name, (model, true, false) in MODELS.items()
    for keys, verdict in ((true, "proved"), (false, "refuted"))
    for key in keys.split()
} | {
    "strains exclusion": (m.STRAINS, stability("endemic", "local", "R_1 > 1; R_1 > R_2", zero=["I_2"]), "proved"),
    "strains invasion": (m.STRAINS, stability("endemic", "local", "R_1 > 1", zero=["I_2"]), "refuted"),
    "strains tie": (m.STRAINS, claim("existence", "none"), "refuted"),
    "superinfection r0": (SUPERINFECTION, claim("r0", "max(R_1, R_2)"), "proved"),
    "superinfection dfe-global": (SUPERINFECTION, CLAIMS["dfe-global"], "proved"),
    "superinfection coexistence": (SUPERINFECTION, claim("existence", "none", "R_1 < R_2"), "refuted"),
    "strains leading": (m.STRAINS, claim("bifurcation", "forward", "R_1 > R_2"), "proved"),
    "logistic dfe-global": (m.LOGISTIC, stability("dfe", "global", "R0 < 1", "S > 0"), "proved"),
    "closed-sis dfe-local": (m.CLOSED, stability("dfe", "local", "R0 < 1", "S + I == N_0"), "proved"),
    "closed-sis endemic-global": (m.CLOSED, stability("endemic", "global", "R0 > 1", "S + I == N_0"), "proved"),
}


@pytest.mark.parametrize("name", CASES)
def test_verdict(name):
    model, stated, expected = CASES[name]
    decision = model.decide(stated)
    assert decision.verdict == expected, decision.reason
    assert verify(model.certificate(stated, expected, decision.proof)) == expected
    assert expected == "proved" or confirms(model, stated, decision.counterexample)
