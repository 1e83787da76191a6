"""Reads SBML, levels 2 and 3."""

from __future__ import annotations

import math
import re
from collections import Counter
from typing import Any

from compartmental.errors import InputError
from compartmental.formats.draft import Draft
from compartmental.formats.networks.mathml import check_xml, read_mathml
from compartmental.formats.networks.network import Network, Reaction, to_draft
from compartmental.formats.trees import add, divide, multiply, names_in, negative, number, substitute, symbol
from compartmental.formats.typeset.meaning import checked
from compartmental.kernel.expression import Node

_PACKAGES = re.compile(r"\b(comp|qual|multi|spatial|arrays|distrib):required\s*=\s*[\"']true")


def read_sbml(text: str) -> Draft:
    # The text is decoded already, so the encoding that it declares no longer applies.
    blank = "\n" * text[: len(text) - len(text.lstrip())].count("\n")
    text = '<?xml version="1.0" encoding="UTF-8"?>' + blank + re.sub(r"^<\?xml[^>]*>", "", text.lstrip())
    check_xml(text)
    if package := _PACKAGES.search(text):
        raise InputError(f"the SBML package {package[1]} is not supported", "Flatten the model to core SBML first.")
    try:
        import libsbml
    except ImportError:
        raise InputError(
            "reading SBML needs python-libsbml", "Install it: pip install 'compartmental[sbml]'."
        ) from None
    document = libsbml.readSBMLFromString(text)
    model = document.getModel()
    errors = [document.getError(index) for index in range(document.getNumErrors())]
    for error in errors:
        if error.isFatal() or (error.isError() and (model is None or 10200 < error.getErrorId() < 10300)):
            raise InputError(f"this is not valid SBML: {error.getShortMessage()}", "Mend it.", line=error.getLine())
    if model is None:
        raise InputError("this XML holds no SBML model", "Import an SBML file of level 2 or 3.")
    draft = to_draft(_Reader(model, libsbml).read())
    draft.title = model.getName() or model.getId()
    return draft


def _number(value: float) -> Node | None:
    return checked(repr(value)) if math.isfinite(value) else None


class _Reader:
    def __init__(self, model: Any, libsbml: Any) -> None:
        self.model, self.libsbml, self.network = model, libsbml, Network()
        self.assigned = {assignment.getSymbol() for assignment in model.getListOfInitialAssignments()}
        self.ruled = {rule.getVariable() for rule in model.getListOfRules()}
        #: A compartment of size 1 is left out of the formulas.
        self.ones = {
            compartment.getId(): number(1)
            for compartment in model.getListOfCompartments()
            if (not compartment.isSetSize() or compartment.getSize() == 1)
            and compartment.getId() not in self.assigned | self.ruled
        }

    def math(self, element: Any, what: str, local: dict[str, Node] | None = None) -> Node:
        if element is None or not element.isSetMath():
            raise InputError(f"{what} has no formula", "Give it one.", line=element.getLine() if element else None)
        try:
            tree = read_mathml(self.libsbml.writeMathMLToString(element.getMath()))
        except InputError as error:
            raise InputError(f"in {what}: {error.cause}", error.remedy, line=element.getLine()) from None
        return tree if tree.op == "lambda" else substitute(tree, self.ones | (local or {}))

    def read(self) -> Network:
        model, network = self.model, self.network
        for function in model.getListOfFunctionDefinitions():
            network.functions[function.getId()] = self.math(function, f"the function {function.getId()}")
        for compartment in model.getListOfCompartments():
            self.declare(compartment, _number(compartment.getSize()))
        for parameter in model.getListOfParameters():
            self.declare(parameter, _number(parameter.getValue()) if parameter.isSetValue() else None)
        self.rules()
        self.species()
        self.reactions()
        for assignment in model.getListOfInitialAssignments():
            name = assignment.getSymbol()
            network.start[name] = self.math(assignment, f"the initial assignment to {name}")
        self.events()
        return network

    def declare(self, element: Any, value: Node | None, name: str = "") -> None:
        name = name or element.getId()
        self.network.start[name] = value
        if element.getName().replace(" ", "_") not in ("", name, element.getId()):
            self.network.about[name] = element.getName()

    def rules(self) -> None:
        for rule in self.model.getListOfRules():
            if rule.isAlgebraic():
                cause = "an algebraic rule cannot be represented"
                raise InputError(cause, "Solve it for one name, as an assignment rule.", line=rule.getLine())
            table = self.network.rate_rules if rule.isRate() else self.network.rules
            table[rule.getVariable()] = self.math(rule, f"the rule for {rule.getVariable()}")

    def volume(self, species: Any) -> Node:
        """What the species' symbol is multiplied by to give its amount."""
        name = species.getCompartment()
        return number(1) if species.getHasOnlySubstanceUnits() else self.ones.get(name, symbol(name))

    def species(self) -> None:
        network = self.network
        for species in self.model.getListOfSpecies():
            name, size = species.getId(), self.ones.get(species.getCompartment(), symbol(species.getCompartment()))
            amount = _number(species.getInitialAmount()) if species.isSetInitialAmount() else None
            if species.isSetInitialConcentration() and (value := _number(species.getInitialConcentration())):
                amount = multiply([value, size]) if species.getHasOnlySubstanceUnits() else value
            elif amount and self.volume(species) != number(1):
                amount = divide(amount, size)
            self.declare(species, amount)
            fixed = species.getBoundaryCondition() or species.getConstant()
            if name in network.rules:
                network.observed.append(name)
            elif name in network.rate_rules or not fixed:
                network.species.append(name)
        network.species += [name for name in network.rate_rules if name not in network.species]
        changing = set(network.species)
        while more := {name for name, rule in network.rules.items() if changing & set(names_in(rule))} - changing:
            changing |= more
        for species in self.model.getListOfSpecies():
            if self.volume(species).name in changing and species.getId() not in self.ruled:
                cause = f"{species.getId()} is a concentration in a compartment whose size changes"
                raise InputError(cause, "Give the species as amounts (hasOnlySubstanceUnits).", line=species.getLine())

    def reactions(self) -> None:
        reactions, network = list(self.model.getListOfReactions()), self.network
        laws = [reaction.getKineticLaw() for reaction in reactions]
        locals_ = [[law.getParameter(i) for i in range(law.getNumParameters())] if law else [] for law in laws]
        uses = Counter([*network.start, *(r.getId() for r in reactions), *(p.getId() for own in locals_ for p in own)])
        for reaction, law, own in zip(reactions, laws, locals_, strict=True):
            if reaction.isSetFast() and reaction.getFast():
                cause = f"the fast reaction {reaction.getId()} cannot be represented"
                raise InputError(cause, "Give it a finite rate.", line=reaction.getLine())
            renamed = {}
            for parameter in own:
                name = parameter.getId() + (f"_{reaction.getId()}" if uses[parameter.getId()] > 1 else "")
                while name in network.start:
                    name += "_"
                renamed[parameter.getId()] = symbol(name)
                self.declare(parameter, _number(parameter.getValue()) if parameter.isSetValue() else None, name)
            rate = network.rules[reaction.getId()] = self.math(law, f"the reaction {reaction.getId()}", renamed)
            network.reactions.append(Reaction(reaction.getId(), rate, self.changes(reaction)))

    def changes(self, reaction: Any) -> dict[str, Node]:
        counts: dict[str, list[Node]] = {}
        for references, lost in ((reaction.getListOfReactants(), True), (reaction.getListOfProducts(), False)):
            for reference in references:
                count = self.stoichiometry(reference, reaction)
                counts.setdefault(reference.getSpecies(), []).append(negative(count) if lost else count)
        changes = {}
        for name, parts in counts.items():
            species = self.model.getSpecies(name)
            if species is None:
                cause = f"the reaction {reaction.getId()} uses {name}, which is not a species"
                raise InputError(cause, "Declare it.", line=reaction.getLine())
            if name in self.network.species and name not in self.network.rate_rules:
                plain = all(part.op == "number" or (part.op == "neg" and part.args[0].op == "number") for part in parts)
                net = (
                    number(sum(p.number if p.op == "number" else -p.args[0].number for p in parts))
                    if plain
                    else add(parts)
                )
                factor = species.getConversionFactor() or self.model.getConversionFactor()
                changes[name] = divide(multiply([net, symbol(factor)]) if factor else net, self.volume(species))
        return changes

    def stoichiometry(self, reference: Any, reaction: Any) -> Node:
        if reference.isSetStoichiometryMath():
            return self.math(reference.getStoichiometryMath(), f"a stoichiometry of {reaction.getId()}")
        count = _number(reference.getStoichiometry())
        if reference.isSetId():
            self.network.start[reference.getId()] = count
            if reference.getId() in self.assigned | self.ruled:
                return symbol(reference.getId())
        return count or number(1)

    def events(self) -> None:
        """Only an event that fires at the very start has any effect."""
        network = self.network
        for index, event in enumerate(self.model.getListOfEvents(), 1):
            name, trigger = event.getId() or event.getName() or f"number {index}", event.getTrigger()
            assignments = list(event.getListOfEventAssignments())
            changed = ", ".join(assignment.getVariable() for assignment in assignments) or "nothing"
            freezer = network.freezer()
            armed = (
                trigger is not None
                and event.getLevel() > 2
                and not trigger.getInitialValue()
                and not event.isSetDelay()
            )
            if armed and freezer.holds_at_start(self.math(trigger, f"the trigger of {name}")):
                place = f"the event {name}"
                network.start |= {a.getVariable(): freezer.at_start(self.math(a, place), place) for a in assignments}
                network.warnings.append(f"The event {name} fires at t = 0, and is applied once: it sets {changed}.")
            else:
                network.warnings.append(f"The event {name} is frozen at t = 0: it never changes {changed}.")
