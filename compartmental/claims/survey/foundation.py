"""The disease-free state and R0, on which the other parts rest."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import sympy

from compartmental.analysis.disease_free import DiseaseFreeState, disease_free_state
from compartmental.analysis.reproduction import ReproductionNumber, reproduction_number
from compartmental.analysis.symbolic.rational import size
from compartmental.claims.document import Setting, declared_setting, setting_of
from compartmental.claims.survey.schedule import Effort, Plan, derive
from compartmental.claims.survey.scope import Scope
from compartmental.model.expressions import to_text
from compartmental.model.model import Model

_MAX_HINT_SIZE = 200_000


@dataclass(frozen=True)
class Foundation:
    setting: Setting
    dfe: DiseaseFreeState | None = None
    r0: ReproductionNumber | None = None
    value: float | None = None
    #: Every name that a derivation may use.
    names: Mapping[str, sympy.Expr] = field(default_factory=dict)
    #: When the disease-free state exists.
    given: tuple[str, ...] = ()
    #: Why there is no R0.
    obstacle: str = ""

    @property
    def scope(self) -> Scope:
        state = self.dfe
        emptied = (
            [n for n, x in state.named.items() if x != 0 and any(o[n] == 0 for o in state.others)] if state else []
        )
        return Scope(self.r0 is not None, self.given, peopled=tuple(f"{name} > 0" for name in emptied))


def _lay(model: Model) -> Iterator[Foundation]:
    state = disease_free_state(model)
    given = tuple(f"{to_text(c.lhs)} {c.rel_op} {to_text(c.rhs)}" for c in state.conditions)
    small = all(size(value) <= _MAX_HINT_SIZE for value in state.coordinates.values())
    setting = setting_of(model) if small else declared_setting(model)
    found = Foundation(setting, state, names=state.names.expressions, given=given)
    yield found
    r0 = reproduction_number(model)
    found = replace(found, r0=r0, value=r0.value, names=r0.names.expressions)
    yield found
    # A1 to A5 are kept once they are known, and so reach the caller without further work.
    _ = r0.conditions
    yield found


def found_on(model: Model) -> Plan[Foundation]:
    outcome = yield from derive(_lay, effort=Effort.FOUNDATION)
    return replace(outcome.value or Foundation(declared_setting(model)), obstacle=outcome.failure or "")
