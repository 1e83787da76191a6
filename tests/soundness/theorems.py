"""True and false claims of every kind, chosen so that their certificates use every rule of the kernel."""

from dataclasses import replace
from functools import cache

from . import models as m


def claim(kind, stated=None, given="", region="", **more):
    lists = {key: text.split(";") for key, text in (("given", given), ("region", region)) if text}
    return {"kind": kind, **({} if stated is None else {"stated": stated}), **lists, **more}


def statement(stated, given="", region="", **more):
    return claim("statement", stated, given, region, **more)


def stability(which, scope, given="", region="", stated="stable", **more):
    return claim("stability", stated, given, region, which=which, scope=scope, **more)


ABC, REAL = m.algebra("a b c"), m.algebra("a", x="(-inf, inf)", y="(-inf, inf)")
SHARES = m.algebra("a b", p="(0, 1)", q="[0, 1]")
TOTAL, UNIT_SQUARE = "S + I + R <= Lambda/mu", "X <= 1; Y <= 1"
SEI_R0 = "beta*Lambda*sigma/(mu*(mu + sigma)*(mu + gamma))"
VOLTERRA = "S - ee(S) - ee(S)*log(S/ee(S)) + I - ee(I) - ee(I)*log(I/ee(I))"
SEI_VALUES = replace(m.SEI, values={"Lambda": "2", "beta": "0.3", "mu": "0.1", "sigma": "0.5", "gamma": "1"})

THEOREMS = {
    "signs-shares": (SHARES, statement("a*(1 - p) + b*(1 - p*q) > 0")),
    "signs-given": (ABC, statement("a/(a + c) < b/(b + c)", "a < b")),
    "signs-chain": (SHARES, statement("0 <= q*a/(a + b) < 1")),
    "signs-assumed": (replace(ABC, assume=("a > b + c",)), statement("a^2 > b^2 + 2*b*c")),
    "signs-square": (REAL, statement("x^2 + y^2 >= 2*x*y")),
    "signs-quartic": (REAL, statement("x^4 - 3*x + 3 > 0")),
    "signs-equality": (ABC, statement("a + b >= 2", "a*b == 1")),
    "signs-circle": (REAL, statement("(x + y)^2 <= 2*a", "x^2 + y^2 == a")),
    "signs-sqrt": (ABC, statement("sqrt(a*b) <= (a + b)/2")),
    "signs-abs": (REAL, statement("sqrt(x^2) >= x")),
    "signs-exp": (ABC, statement("1 - exp(-a*b) <= a*b")),
    "signs-log": (ABC, statement("b*log(1 + a) <= a*b")),
    "signs-min-max": (ABC, statement("min(a, b) <= (a + b)/2 <= max(a, b)")),
    "signs-power": (SHARES, statement("p^a <= 1")),
    "signs-region": (m.SIR, statement("ddt(I) <= (mu + gamma)*(R0 - 1)*I", region=TOTAL)),
    "signs-initial": (m.SIR, statement("initial(S + I + R) > dfe(S)")),
    "diff-r0": (m.SEI, statement("diff(R0, gamma) < 0")),
    "diff-max": (m.STRAINS, statement("diff(R0, b1) >= 0")),
    "diff-endemic": (m.SIR, statement("diff(ee(I), beta) > 0", "R0 > 1")),
    "signs-endemic": (m.SATURATED, statement("ee(S) < dfe(S)")),
    "r0-seir": (m.SEI, claim("r0", SEI_R0)),
    "r0-root": (m.ROSS, claim("r0", "sqrt(a*b/(r*m))")),
    "r0-strains": (m.STRAINS, claim("r0", "max(R_1, R_2)")),
    "r0-irrational": (m.CROWDED, claim("r0", "2*beta*Lambda/((sqrt(mu^2 + 4*c*Lambda) + mu)*(g + mu))")),
    "r0-perron": (m.THREE_HOSTS, statement("R0 < 1", "a*b*c + d < 1")),
    "r0-perron-squared": (m.THREE_HOSTS, statement("R0^2 < 1", "a*b*c + d < 1")),
    "signs-enclosed": (ABC, statement("diff(max(a^(1/3), exp(b)), b) + log(c) > 4", at={"a": "2", "b": "1", "c": "5"})),
    "r0-equivalent": (m.ROSS, claim("r0", "a*b/(r*m)")),
    "matrix-F": (m.SEI, claim("matrix", [["0", "beta*Lambda/mu"], ["0", "0"]], of="F")),
    "matrix-V": (m.SEI, claim("matrix", [["mu + gamma", "-sigma"], ["0", "mu + sigma"]], of="V", order=["I", "E"])),
    "matrix-K": (m.ROSS, claim("matrix", [["0", "a/m"], ["b/r", "0"]], of="K")),
    "matrix-J": (m.CLOSED, claim("matrix", [["-beta*I", "gamma - beta*S"], ["beta*I", "beta*S - gamma"]], of="J")),
    "eigenvalues": (m.SIR, claim("eigenvalues", ["-mu", "-mu", "(mu + gamma)*(R0 - 1)"], of="J(dfe)")),
    "charpoly": (m.SIR, claim("charpoly", ["1", "mu*R0", "mu*(mu + gamma)*(R0 - 1)"], of="J(endemic)")),
    "equilibrium-dfe": (m.VACCINE, claim("equilibrium", {"V": "phi*S/(mu + theta)", "I": "0"}, which="dfe")),
    "equilibrium-endemic": (m.SIR, claim("equilibrium", {"S": "dfe(S)/R0", "I": "mu*(R0 - 1)/beta"}, which="endemic")),
    "value-r0": (SEI_VALUES, claim("value", {"R0": "4.55"})),
    "value-tolerance": (SEI_VALUES, claim("value", {"ee(S)": "4.5"}, tolerance="0.03")),
    "value-enclosed": (m.VACCINE, claim("value", {"ee(S + V + I)": "1.000"}, at={"beta": "12"})),
    "positivity": (m.FAST_SLOW, claim("positivity")),
    "positivity-region": (m.ROSS, claim("positivity", region=UNIT_SQUARE)),
    "invariant": (m.SIRS, claim("invariant", region=TOTAL)),
    "invariant-open": (m.SIS, claim("invariant", region="S + I < 2*Lambda/mu; I > 0")),
    "invariant-flat": (m.CLOSED, claim("invariant", region="S + I == N_0")),
    "invariant-curved": (
        m.Model("X", "X -> Y: a*X; Y -> : b*Y", {}, assume=("a < 4*b",)),
        claim("invariant", region="X^2 + Y^2 <= 1"),
    ),
    "well-posed": (m.SIRS, claim("well-posed")),
    "well-posed-floor": (m.STANDARD, claim("well-posed")),
    "attracting": (m.SIRS, claim("attracting", region=TOTAL)),
    "castillo-chavez": (m.SIR, claim("castillo-chavez", region=TOTAL)),
    "castillo-chavez-H1": (m.VACCINE, claim("castillo-chavez", "H1")),
    "castillo-chavez-H2": (m.STANDARD, claim("castillo-chavez", "H2")),
    "dfe-local": (m.SEI, stability("dfe", "local", "R0 < 1")),
    "dfe-local-in-parameters": (m.ROSS, stability("dfe", "local", "a*b < r*m")),
    "dfe-unstable": (m.STRAINS, stability("dfe", "local", "R_2 > 1", stated="unstable")),
    "dfe-global": (m.SEI, stability("dfe", "global", "R0 <= 1")),
    "dfe-global-standard": (m.STANDARD, stability("dfe", "global", "R0 < 1")),
    "dfe-global-region": (m.ROSS, stability("dfe", "global", "R0 <= 1", UNIT_SQUARE)),
    "dfe-global-logistic": (m.LOGISTIC, stability("dfe", "global", "R0 < 1", "S > 0")),
    "dfe-global-values": (SEI_VALUES, stability("dfe", "global", at={"beta": "0.05"})),
    "none": (m.SIRS, claim("existence", "none", "R0 <= 1")),
    "none-coexisting": (m.STRAINS, claim("existence", "none", "R_1 > R_2")),
    "one-explicit": (m.SIS, claim("existence", "one", "R0 > 1")),
    "one-boundary": (m.STRAINS, claim("existence", "one", "R_1 > 1", zero=["I_2"])),
    "one-by-index": (m.MEDIA, claim("existence", "one", "R0 > 1")),
    "one-closed": (m.CLOSED, claim("existence", "one", "R0 > 1", "S + I == N_0")),
    "some-by-persistence": (m.MEDIA, claim("existence", "some", "R0 > 1")),
    "some-at-values": (m.VACCINE, claim("existence", "some", scenario="baseline")),
    "endemic-local": (m.SIRS, stability("endemic", "local", "R0 > 1")),
    "endemic-local-values": (m.VACCINE, stability("endemic", "local", at={"beta": "12"})),
    "endemic-invaded": (m.STRAINS, stability("endemic", "local", "1 < R_1 < R_2", stated="unstable", zero=["I_2"])),
    "endemic-global": (m.SIR, stability("endemic", "global", "R0 > 1")),
    "endemic-global-latent": (m.SEI, stability("endemic", "global", "R0 > 1")),
    "endemic-global-saturated": (m.SATURATED, stability("endemic", "global", "R0 > 1")),
    "endemic-global-exclusion": (m.STRAINS, stability("endemic", "global", "R_1 > 1; R_1 > R_2", zero=["I_2"])),
    "lyapunov-linear": (
        m.SEI,
        claim("lyapunov", None, "R0 <= 1", "S <= Lambda/mu", which="dfe", function="sigma*E + (mu + sigma)*I"),
    ),
    "lyapunov-volterra": (m.SIR, claim("lyapunov", None, "R0 > 1", which="endemic", function=VOLTERRA)),
    "forward": (m.SIS, claim("bifurcation", "forward")),
    "forward-if": (m.TREATMENT, claim("bifurcation", "forward", "a*r*mu < beta*(mu + gamma + r)")),
    "backward": (m.VACCINE, claim("bifurcation", "backward", scenario="baseline", parameter="beta")),
}

HOPF = m.with_births("I", "S => I: beta*S*I*(1 + a*I); I -> : gamma*I")
TWO_STATES = replace(HOPF, values={"Lambda": "1", "beta": "3/2", "a": "20", "gamma": "1", "mu": "1"})
IMMIGRATION = m.with_births("I", "S => I: beta*S*I; -> I: q", dfe={})
BISTABLE = m.Model("I", "-> S: 3*S^2; S -> : S^3 + 2*S; S => I: beta*S*I; I -> : g*I", {"S": "2"}, declared=True)

FALSEHOODS = {
    "false-sign": (SHARES, statement("a*(1 - p) > b*(1 - q)")),
    "false-at-an-end": (SHARES, statement("a*(1 - q) > 0")),
    "false-diff": (m.FAST_SLOW, statement("diff(R0, p) < 0")),
    "false-r0": (m.STRAINS, claim("r0", "R_1 + R_2")),
    "false-r0-on-the-state": (m.SIR, claim("r0", "beta*S/(mu + gamma)")),
    "false-r0-without-dfe": (IMMIGRATION, claim("r0", "beta*Lambda/mu^2")),
    "false-matrix": (m.ROSS, claim("matrix", [["0", "a/r"], ["b/m", "0"]], of="K")),
    "false-repeats": (m.SIR, claim("eigenvalues", ["-mu", "-mu", "-mu"], of="J(dfe)")),
    "false-value": (m.VACCINE, claim("value", {"ee(I)": "0.1"}, at={"beta": "12"})),
    "false-positivity": (m.with_births("I", "S => I: beta*S*I; S -> : h"), claim("positivity")),
    "false-invariant": (m.SIRS, claim("invariant", region="S <= Lambda/mu")),
    "false-H1": (BISTABLE, claim("castillo-chavez", "H1")),
    "false-H2": (m.REINFECTION, claim("castillo-chavez", region="S + E + I <= Lambda/mu")),
    "false-dfe-local": (m.STRAINS, stability("dfe", "local", "R_1 < 1")),
    "false-dfe-unstable": (m.SEI, stability("dfe", "local", "beta*Lambda > mu*gamma", stated="unstable")),
    "false-dfe-global": (HOPF, stability("dfe", "global", "R0 < 1")),
    "false-continuum": (m.CLOSED, stability("dfe", "local", "R0 < 1")),
    "false-none": (m.SATURATED, claim("existence", "none", "R0 < 2")),
    "false-one": (TWO_STATES, claim("existence", "one", scenario="baseline")),
    "false-endemic-global": (m.CLOSED, stability("endemic", "global", "R0 > 1")),
    "false-at-extinction": (m.LOGISTIC, stability("dfe", "global", "R0 < 1")),
    "false-in-a-region": (m.SIR, stability("dfe", "global", region=TOTAL)),
    "false-given-the-state": (m.TREATMENT, stability("endemic", "local", "a*ee(I) > 1; r < mu")),
    "false-some": (m.SIR, claim("existence", "some")),
    "false-endemic-local": (HOPF, stability("endemic", "local", "R0 > 1")),
    "false-lyapunov": (m.SEI, claim("lyapunov", None, "R0 <= 1", "S <= Lambda/mu", which="dfe", function="E + I")),
    "false-forward": (m.TREATMENT, claim("bifurcation", "forward")),
    "false-backward": (m.SIR, claim("bifurcation", "backward")),
}
CLAIMS = THEOREMS | FALSEHOODS


def truth(name):
    return "refuted" if name in FALSEHOODS else "equivalent" if name == "r0-equivalent" else "proved"


@cache
def decided(name):
    model, stated = CLAIMS[name]
    return model.decide(stated)
