"""Models as lists of flows, written out as the documents that the kernel reads without the package's help."""

import re
from dataclasses import dataclass, field

from compartmental.search.decide import decide

FUNCTIONS = {"exp", "log", "sqrt", "min", "max", "dfe", "ee", "ddt", "diff", "initial", "R0"}
NAME = re.compile(r"(?<![\w.])[A-Za-z]\w*")


def names_in(text):
    return [name for name in dict.fromkeys(NAME.findall(text)) if name not in FUNCTIONS]


@dataclass(frozen=True)
class Model:
    infected: str
    #: `FROM -> TO: rate`, or `=>` for a new infection, separated by semicolons.
    flows: str
    #: The proposed disease-free state; compartments that it leaves out are empty there. An empty one proposes none.
    dfe: dict = field(default_factory=lambda: {"S": "Lambda/mu"})
    let: dict = field(default_factory=dict)
    ranges: dict = field(default_factory=dict)
    values: dict = field(default_factory=dict)
    initial: dict = field(default_factory=dict)
    assume: tuple = ()
    #: Whether the model itself fixes the disease-free state, as a closed population must.
    declared: bool = False

    @property
    def edges(self):
        return [re.fullmatch(r"\s*(\w*)\s*([-=]>)\s*(\w*)\s*:\s*(.*)", x).groups() for x in self.flows.split(";")]

    @property
    def compartments(self):
        ends = [end for source, _, target, _ in self.edges for end in (source, target) if end]
        return list(dict.fromkeys([*ends, *self.infected.split()]))

    @property
    def hint(self):
        uninfected = [name for name in self.compartments if name not in self.infected.split()]
        return {name: self.dfe.get(name, "0") for name in uninfected if self.dfe}

    def written_out(self, text):
        return NAME.sub(lambda name: f"({self.let[name[0]]})" if name[0] in self.let else name[0], text)

    @property
    def document(self):
        compartments = self.compartments
        equations, new = dict.fromkeys(compartments, "0"), dict.fromkeys(self.infected.split(), "0")
        for source, arrow, target, rate in self.edges:
            rate = self.written_out(rate)
            if source:
                equations[source] += f" - ({rate})"
            if target:
                equations[target] += f" + ({rate})"
            if arrow == "=>":
                new[target] += f" + ({rate})"
        texts = [*equations.values(), *self.dfe.values(), *self.let.values(), *self.initial.values(), *self.ranges]
        parameters = {name: {"range": self.ranges.get(name, "(0, inf)")} for name in names_in(" ".join(texts))}
        for name, value in self.values.items():
            parameters.setdefault(name, {"range": "(0, inf)"})["value"] = value
        return {
            "compartments": compartments,
            "equations": equations,
            "infected": self.infected.split(),
            "new_infections": new,
            "let": self.let,
            "parameters": {name: entry for name, entry in parameters.items() if name not in compartments},
            "assume": list(self.assume),
            "dfe": self.hint if self.declared else {},
            "initial": self.initial,
            "scenarios": {},
        }

    def decide(self, claim, seconds=60):
        return decide(self.document, claim, self.hint, seconds)

    def certificate(self, claim, verdict, proof):
        return {"format": 1, "model": self.document, "claim": claim, "verdict": verdict, "proof": proof}


def with_births(infected, flows, immortal="", **more):
    """Recruitment into S, and one death rate."""
    dying = [name for name in Model(infected, flows).compartments if name not in immortal.split()]
    return Model(infected, f"-> S: Lambda; {flows}" + "".join(f"; {name} -> : mu*{name}" for name in dying), **more)


def algebra(names, **ranges):
    """A model that only carries parameters, for claims about them."""
    return Model("I", "I -> : I", {}, ranges=dict.fromkeys(names.split(), "(0, inf)") | ranges)


SIR = with_births("I", "S => I: beta*S*I; I -> R: gamma*I", initial={"S": "Lambda/mu", "I": "1", "R": "0"})
SIS = with_births("I", "S => I: beta*S*I; I -> S: gamma*I; I -> : d*I")
SIRS = with_births("I", "S => I: beta*S*I; I -> R: gamma*I; R -> S: omega*R")
SEI = with_births("E I", "S => E: beta*S*I; E -> I: sigma*E; I -> : gamma*I")
STANDARD = with_births("I", "S => I: beta*S*I/N; I -> R: gamma*I", let={"N": "S + I + R"})
SATURATED = with_births("I", "S => I: beta*S*I/(1 + a*I); I -> : gamma*I")
MEDIA = with_births("I", "S => I: beta*S*I*exp(-m*I); I -> : gamma*I")
TREATMENT = with_births("I", "S => I: beta*S*I; I -> : gamma*I; I -> : r*I/(1 + a*I)")
REINFECTION = with_births("E I", "S => E: beta*S*I; E -> I: k*E; E -> I: p*beta*E*I; I -> E: r*I")
FAST_SLOW = with_births("E I", "S => E: (1 - p)*beta*S*I; S => I: p*beta*S*I; E -> I: k*E", ranges={"p": "(0, 1)"})
CROWDED = with_births(
    "I", "S -> : c*S^2; S => I: beta*S*I; I -> : g*I", dfe={"S": "(sqrt(mu^2 + 4*c*Lambda) - mu)/(2*c)"}
)
STRAINS = with_births(
    "I_1 I_2",
    "S => I_1: b1*S*I_1; S => I_2: b2*S*I_2; I_1 -> : g1*I_1; I_2 -> : g2*I_2",
    let={"R_1": "b1*Lambda/(mu*(mu + g1))", "R_2": "b2*Lambda/(mu*(mu + g2))"},
)
VACCINE = Model(
    "I",
    "-> S: mu; S -> V: phi*S; V -> S: theta*V; S => I: beta*S*I; V => I: sigma*beta*V*I; I -> S: gamma*I;"
    "S -> : mu*S; V -> : mu*V; I -> : mu*I",
    {"S": "(mu + theta)/(mu + theta + phi)", "V": "phi/(mu + theta + phi)"},
    ranges={"sigma": "(0, 1)"},
    values={"mu": "0.01", "theta": "0.01", "phi": "1", "sigma": "0.1", "gamma": "1", "beta": "7"},
)
LOGISTIC = Model("I", "-> S: r*S; S -> : r*S^2/K; S => I: beta*S*I; I -> : g*I", {"S": "K"})
ROSS = Model("X Y", "=> X: a*(1 - X)*Y; X -> : r*X; => Y: b*(1 - Y)*X; Y -> : m*Y", {})
CLOSED = Model("I", "S => I: beta*S*I; I -> S: gamma*I", {"S": "N_0"}, declared=True)
THREE_HOSTS = Model("X Y Z", "=> X: a*Z + d*X; => Y: b*X; => Z: c*Y; X -> : X; Y -> : Y; Z -> : Z", {})
