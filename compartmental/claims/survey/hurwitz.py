"""When each Routh–Hurwitz condition of a linearisation holds."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import sympy

from compartmental.analysis.dynamics.characteristic import hurwitz_conditions
from compartmental.analysis.dynamics.notation import notation
from compartmental.analysis.dynamics.results import Factor, Linearisation
from compartmental.claims.results import ClaimResult
from compartmental.claims.survey.results import Condition, Criterion
from compartmental.claims.survey.scope import spelled
from compartmental.errors import NotDerivable
from compartmental.model.model import Model
from compartmental.model.spec import Claim

_SECONDS_EACH = 2.5
#: That a factor divides the characteristic polynomial settles all of its conditions at once.
_SECONDS_FOR_FACTOR = 8.0


def open_criteria(model: Model, linearisation: Linearisation, taken: Sequence[str]) -> tuple[Criterion, ...]:
    """The conditions, all undecided, in symbols that are not `taken`."""
    used = {*taken, *model.parameters, *model.let, *model.compartments}
    letters = ("a", "c", "b", "A", "C", "coefficient")
    letter = next(x for x in letters if not any(name.rstrip("0123456789") == f"{x}_" for name in used))
    found = []
    for factor in linearisation.factors:
        names = tuple(sympy.Symbol(f"{letter}_{i}") for i in range(1, len(factor.coefficients)))
        found.append(Criterion(factor, names, tuple(Condition(c, "undecided") for c in hurwitz_conditions(names))))
    return tuple(found)


def judge(
    model: Model, linearisation: Linearisation, criteria: Sequence[Criterion], local: ClaimResult
) -> Iterator[tuple[Criterion, ...]]:
    """The criteria with more and more of their conditions settled, under the hypotheses of the claim `local`."""
    judged, referee = list(criteria), _Referee(model, linearisation, local)
    for method in (referee.by_sign, referee.exactly, referee.by_theorem, referee.by_statement):
        for i, criterion in enumerate(judged):
            for j, condition in enumerate(criterion.conditions):
                if condition.status != "undecided":
                    continue
                try:
                    settled = method(criterion, condition, f"{local.claim.which}-factor-{i + 1}-condition-{j + 1}")
                except NotDerivable:
                    continue
                if settled:
                    conditions = judged[i].conditions
                    judged[i] = replace(criterion, conditions=(*conditions[:j], settled, *conditions[j + 1 :]))
                    if criterion.factor.degree > 1 or method != referee.by_sign:
                        yield tuple(judged)
        yield tuple(judged)


class _Referee:
    def __init__(self, model: Model, linearisation: Linearisation, local: ClaimResult) -> None:
        self.model, self.names, self.local = model, notation(model), local
        self.entries = {sympy.Symbol(name): entry for name, entry in linearisation.definitions.items()}
        self.divides = cache(self._divides)

    def settle(self, claim: Claim, seconds: float = _SECONDS_EACH) -> ClaimResult:
        from compartmental.claims.verdict import settle

        return settle(self.model, claim, seconds)

    def value(self, criterion: Criterion, condition: Condition) -> sympy.Expr:
        if condition.expression.has(sympy.Determinant):
            raise NotDerivable("The determinant is too large to be multiplied out.")
        values = dict(zip(criterion.names, criterion.factor.coefficients[1:], strict=True))
        return condition.expression.xreplace(values).xreplace(self.entries)

    def statement(self, label: str, value: sympy.Expr, relation: str, given: Sequence[str]) -> ClaimResult:
        (text,) = spelled(self.model, [value])
        stated, region = f"{text} {relation} 0", self.local.claim.region
        return self.settle(Claim(label, "statement", given=tuple(given), region=region, stated=stated))

    def by_sign(self, criterion: Criterion, condition: Condition, _: str) -> Condition | None:
        always = self.names.signs.proves_positive(self.value(criterion, condition))
        return replace(condition, status="always holds") if always else None

    def exactly(self, criterion: Criterion, condition: Condition, label: str) -> Condition | None:
        """The constant term of a disease-free factor changes sign with 1 - R0, or with a condition of its own."""
        if self.local.claim.which != "dfe" or condition.expression != criterion.names[-1]:
            return None
        value = self.value(criterion, condition)
        crossed = [threshold.symbol for threshold in self.names.thresholds if value.has(threshold.symbol)]
        deciding = 1 - crossed[0] if crossed else self.names.essential(value)
        if deciding.is_Number or (not crossed and criterion.factor.degree > 1):
            return None
        relation = self.names.inequality(deciding)
        inside, outside = spelled(self.model, [relation, relation.negated])
        standing = [text for text in self.local.claim.given if text != "R0 < 1"]
        holds = self.statement(label, value, ">", [*standing, inside])
        if not holds.holds:
            return None
        converse = self.statement(f"{label}-converse", value, "<=", [*standing, outside])
        shown = self.names.spell(relation, keep_names=True)
        if converse.holds:
            return Condition(condition.expression, "holds exactly when", (shown,), (holds, converse))
        return Condition(condition.expression, "holds when", (*standing, shown), (holds,))

    def _divides(self, factor: Factor, label: str) -> ClaimResult:
        stated = list(spelled(self.model, [c.xreplace(self.entries) for c in factor.coefficients]))
        local = self.local.claim
        claim = Claim(label, "charpoly", given=local.given, region=local.region, of=f"J({local.which})", stated=stated)
        return self.settle(claim, _SECONDS_FOR_FACTOR)

    def holding(self, condition: Condition, *evidence: ClaimResult) -> Condition:
        given = self.local.claim.given
        return Condition(condition.expression, "holds when" if given else "always holds", given, evidence)

    def by_theorem(self, criterion: Criterion, condition: Condition, label: str) -> Condition | None:
        """The conditions are necessary, so they hold for every factor of a matrix that is proved to be Hurwitz."""
        if not self.local.holds:
            return None
        divides = self.divides(criterion.factor, label.rpartition("-condition")[0])
        return self.holding(condition, self.local, divides) if divides.holds else None

    def by_statement(self, criterion: Criterion, condition: Condition, label: str) -> Condition | None:
        result = self.statement(label, self.value(criterion, condition), ">", self.local.claim.given)
        if result.verdict == "refuted":
            return Condition(condition.expression, "fails", (), (result,))
        return self.holding(condition, result) if result.holds else None
