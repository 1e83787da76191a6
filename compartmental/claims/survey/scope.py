"""The hypotheses and regions under which the claims are posed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from compartmental.analysis.dynamics.notation import notation
from compartmental.analysis.symbolic.rational import size
from compartmental.errors import NotDerivable
from compartmental.model.model import Model

_MAX_SIZE = 60000


@dataclass(frozen=True)
class Scope:
    has_r0: bool = False
    #: Under these the disease-free state exists.
    given: tuple[str, ...] = ()
    #: The invariant region, with each closed population at its exact size.
    region: tuple[str, ...] = ()
    #: What of it the model needs in order to make sense: a prevalence is at most 1, a closed population has one size.
    domain: tuple[str, ...] = ()
    #: Rules out the other disease-free states, such as the one with no hosts.
    peopled: tuple[str, ...] = ()


def spelled(model: Model, exprs: Sequence[sympy.Basic]) -> tuple[str, ...]:
    """Expressions or relations as a claim states them. Raises NotDerivable for one that would be enormous."""
    names = notation(model)
    if any(size(names.write_out(expr)) > _MAX_SIZE for expr in exprs):
        raise NotDerivable("The formula is too long to be written out in a claim.")
    return tuple(map(names.spell, exprs))
