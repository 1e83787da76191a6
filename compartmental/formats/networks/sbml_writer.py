"""Writes a model as SBML level 3 version 2: a reaction for each flow, and an assignment rule for each `let` name."""

from __future__ import annotations

from xml.etree.ElementTree import Element, SubElement, indent, tostring

import sympy

from compartmental.formats.draft import printable
from compartmental.formats.networks.mathml import write_mathml
from compartmental.formats.trees import from_sympy, names_in, substitute, symbol
from compartmental.kernel.expression import CLAIM_FUNCTIONS, Node, walk
from compartmental.model.model import Model

_NAMESPACE = "http://www.sbml.org/sbml/level3/version2/core"


def sbml_text(model: Model, title: str = "") -> str:
    writer = _Writer(model)
    root = Element("sbml", xmlns=_NAMESPACE, level="3", version="2")
    body = SubElement(root, "model", {"name": printable(title)} if title else {})
    population = writer.new_id("population")
    lists = {
        "listOfCompartments": [Element("compartment", id=population, size="1", constant="true")],
        "listOfSpecies": [writer.species(name, population) for name in model.compartments],
        "listOfParameters": [writer.parameter(name) for name in (*model.parameters, *writer.let)],
        "listOfInitialAssignments": [
            writer.with_math(Element("initialAssignment", symbol=writer.ids[name]), value)
            for name, value in model.initial.items()
            if value.free_symbols
        ],
        "listOfRules": [
            writer.with_math(Element("assignmentRule", variable=writer.ids[name]), model.let[name])
            for name in writer.let
        ],
        "listOfReactions": [writer.reaction(index) for index in range(len(model.flows))],
    }
    for tag, elements in lists.items():
        if elements:
            SubElement(body, tag).extend(elements)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


class _Writer:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.let = [name for name in model.let if not self._is_for_claims(model.write_out(model.let[name]))]
        names = (*model.compartments, *model.parameters, *self.let)
        self.taken = {name for name in names if name.isascii()}
        self.ids = {
            name: name if name.isascii() else self.new_id(ascii(name)[1:-1].replace("\\", "_")) for name in names
        }

    @staticmethod
    def _is_for_claims(expr: sympy.Expr) -> bool:
        return any(part.op in CLAIM_FUNCTIONS or part.name == "R0" for part in walk(from_sympy(expr)))

    def new_id(self, wanted: str) -> str:
        while wanted in self.taken:
            wanted += "_"
        self.taken.add(wanted)
        return wanted

    def tree(self, expr: sympy.Expr) -> Node:
        return from_sympy(expr, self.model.compartments)

    def with_math(self, element: Element, expr: sympy.Expr) -> Element:
        element.append(write_mathml(substitute(self.tree(expr), {name: symbol(id_) for name, id_ in self.ids.items()})))
        return element

    def species(self, name: str, population: str) -> Element:
        value = self.model.initial.get(name)
        amount = {} if value is None or value.free_symbols else {"initialAmount": repr(float(value))}
        fixed = {"hasOnlySubstanceUnits": "true", "boundaryCondition": "false", "constant": "false"}
        return Element("species", {"id": self.ids[name], "compartment": population, **amount, **fixed})

    def parameter(self, name: str) -> Element:
        declared = self.model.parameters.get(name)
        element = Element("parameter", id=self.ids[name], constant="true" if declared else "false")
        if declared and declared.about:
            element.set("name", printable(declared.about))
        if declared and declared.value is not None:
            element.set("value", repr(float(declared.value)))
        return element

    def reaction(self, index: int) -> Element:
        flow = self.model.flows[index]
        name = self.new_id(f"{'infection' if flow.new_infection else 'flow'}_{index + 1}")
        element = Element("reaction", id=name, reversible="false")
        for tag, end in (("listOfReactants", flow.source), ("listOfProducts", flow.target)):
            if end:
                reference = {"species": self.ids[end], "stoichiometry": "1", "constant": "true"}
                SubElement(SubElement(element, tag), "speciesReference", reference)
        others = set(self.model.compartments) - {flow.source, flow.target}
        if modifiers := [name for name in names_in(self.tree(flow.rate)) if name in others]:
            references = (Element("modifierSpeciesReference", species=self.ids[name]) for name in modifiers)
            SubElement(element, "listOfModifiers").extend(references)
        self.with_math(SubElement(element, "kineticLaw"), flow.rate)
        return element
