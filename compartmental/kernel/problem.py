"""A claim's words (R0, dfe, ee, initial, ddt, diff) and its hypotheses."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

from compartmental.kernel import atoms, matrices
from compartmental.kernel.errors import insist
from compartmental.kernel.expression import CLAIM_FUNCTIONS, Node, Relation, parse, parse_relations
from compartmental.kernel.formula import NONNEGATIVE, NONZERO, POSITIVE, SIGNS, ZERO, Formula, Sign, flipped
from compartmental.kernel.rational import Rat
from compartmental.kernel.reading import evaluate
from compartmental.kernel.setting import Advice, Json, Setting, State
from compartmental.kernel.system import System
from compartmental.kernel.threshold import NextGeneration, conserved_totals, disease_free_state


class Problem(Setting):
    def __init__(self, model: Json, claim: Json, advice: Advice, dfe: Json, point: Json | None = None) -> None:
        super().__init__(model, claim, advice, point)
        self.proposed_dfe = dfe
        self.zero = [self.compartments.index(name) for name in claim.get("zero", ())]
        #: The endemic state: variables of its own, for any one of the endemic equilibria.
        self.endemic = {
            i: self.ring.zero if i in self.zero else self.ring.variable(self.starred[i]) for i in self.states
        }
        #: The hypotheses that speak of the state, and those that speak of the endemic state alone.
        self.region: list[Formula] = []
        self.on_endemic: list[Formula] = []
        texts = [*model.get("assume", ()), *claim.get("given", ()), *claim.get("region", ())]
        self.supposes_endemic = "ee" in self.words(texts)
        # R0 and the disease-free state are shown to exist under the hypotheses that do not mention them.
        self.groundwork = self._suppose(text for text in texts if self.is_plain(text))
        self._suppose(text for text in texts if not self.is_plain(text))

    def _suppose(self, texts: Iterable[str]) -> System:
        on_parameters: list[Formula] = []
        for text in texts:
            stateless = self.on_endemic if "ee" in self.words(text) else on_parameters
            for formula in self.relations(parse_relations(text)):
                (self.region if self.depends(formula, self.states) else stateless).append(formula)
        self.system = self.admit("the hypotheses hold", self.system, on_parameters)
        return self.system

    @cached_property
    def dfe(self) -> State:
        return disease_free_state(self, self.groundwork, self.proposed_dfe)

    @cached_property
    def generation(self) -> NextGeneration:
        return NextGeneration(self, self.groundwork, self.dfe)

    def meaning(self, node: Node, conditions: list[Formula]) -> Rat:
        if node.name == "R0":
            return self.generation.r0
        if node.op not in CLAIM_FUNCTIONS:
            return super().meaning(node, conditions)
        needs: list[Formula] = []
        value = evaluate(self.ring, node.args[0], self.meaning, needs)
        if node.op == "ddt":
            conditions += [*self.domain, *needs, *self.smooth([value])]
            return self.ddt(value)
        if node.op == "diff":
            conditions += needs
            return self._diff(value, node.args[1].name, conditions)
        state = self.dfe if node.op == "dfe" else self.endemic if node.op == "ee" else self._initial(conditions)
        conditions += self.at(state, needs)
        value = self.ring.substitute(value, state)
        insist(not self.depends(value, self.states), "the initial state leaves out a compartment")
        return value

    def _initial(self, conditions: list[Formula]) -> State:
        given = self.model.get("initial", {})
        state = {self.compartments.index(name): self.plain(text, conditions) for name, text in given.items()}
        conditions += [Sign(value, NONNEGATIVE) for value in state.values()]
        return state

    def _diff(self, value: Rat, name: str, conditions: list[Formula]) -> Rat:
        insist(name in self.compartments or name in self.model["parameters"], "diff needs a parameter or compartment")
        insist(name not in self.values or name in self.symbolic, "this parameter has been given its value")
        ring, variable = self.ring, self.ring.index[name]
        if variable in self.states or not self.depends(value, self.starred):
            conditions += atoms.smoothness(ring, value, frozenset([variable]))
            if any(ring.atoms[index].kind == "perron" for index in ring.atoms_in(value)):
                conditions += [fact for block in self.generation.blocks for fact in block.adjugate(self.groundwork)]
            return atoms.derivative(ring, value, variable)
        # The endemic state moves with the parameter, as the implicit function theorem says.
        rough = [need for rate in self.field for need in atoms.smoothness(ring, rate, self.moving | {variable})]
        jacobian = self.jacobian_at(self.endemic)
        conditions += [*self.at(self.endemic, [*self.domain, *rough]), Sign(matrices.determinant(jacobian), NONZERO)]
        conditions += atoms.smoothness(ring, value, frozenset([variable, *self.starred]))
        pushes = [[-ring.substitute(atoms.derivative(ring, rate, variable), self.endemic)] for rate in self.field]
        shifts = [row[0] for row in matrices.solved(jacobian, pushes)]
        conditions += [Sign(shifts[index], ZERO) for index in self.zero]
        slopes = [atoms.derivative(ring, value, index) for index in self.starred]
        return atoms.derivative(ring, value, variable) + matrices.dot(slopes, shifts)

    def read(self, text: str, conditions: list[Formula]) -> Rat:
        return evaluate(self.ring, parse(str(text)), self.meaning, conditions)

    def hint(self, text: str, system: System) -> Rat:
        """An expression that a proof brings in. It must be defined and smooth wherever `system` holds."""
        conditions: list[Formula] = []
        value = self.read(text, conditions)
        self.require("the proof's expressions are defined", system, *conditions, *self.smooth([value]))
        return value

    def compare(self, left: Rat, signs: int, right: Rat) -> Formula:
        """left - right has one of these signs."""
        r0 = vars(self.generation).get("r0") if "generation" in vars(self) else None
        if r0 is not None and left != right and r0 in (left, right) and self.ring.atoms_in(r0):
            return self.generation.compared(*((right, signs) if left == r0 else (left, flipped(signs))))
        return Sign(left - right, signs)

    def relation(self, relation: Relation, conditions: list[Formula]) -> Formula:
        left, right = (evaluate(self.ring, side, self.meaning, conditions) for side in (relation.left, relation.right))
        return self.compare(left, SIGNS[relation.op], right)

    def relations(self, relations: Iterable[Relation]) -> list[Formula]:
        """Each relation, after the conditions under which it is defined."""
        formulas: list[Formula] = []
        for relation in relations:
            formulas.append(self.relation(relation, formulas))
        return formulas

    @property
    def confines(self) -> list[Formula]:
        """The region, as far as it does not speak of the endemic state."""
        return [formula for formula in self.region if not self.depends(formula, self.starred)]

    @cached_property
    def levels(self) -> list[Formula]:
        """The region's linear equalities. Without any, a closed population has its size at the disease-free state."""
        stated = [x for x in self.confines if isinstance(x, Sign) and x.signs == ZERO and self.is_affine(x.value)]
        if stated or not self.model.get("dfe"):
            return [*stated]
        return [Sign(total - self.ring.substitute(total, self.dfe), ZERO) for total in conserved_totals(self)]

    def is_endemic(self, state: State, anywhere: bool = False) -> list[Formula]:
        """`state` is an equilibrium on the levels, with the `zero` compartments empty and no other infected one.

        Claims about which equilibria there are count only those in the region, and so, unless `anywhere`, do
        claims of stability.
        """
        values = {index: state.get(index, self.ring.variable(index)) for index in self.states}
        support = [Sign(values[i], ZERO if i in self.zero else POSITIVE) for i in sorted({*self.infected, *self.zero})]
        kind = self.claim["kind"]
        region = self.region if kind in ("existence", "equilibrium") else []
        region = self.confines if kind == "stability" and not anywhere else region
        return [*support, *self.at_rest(state), *self.at(state, [*self.levels, *region])]
