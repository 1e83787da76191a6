"""Rational functions as text: factored, so that hints are short and readers can follow them."""

from __future__ import annotations

import re

from flint import fmpq

from compartmental.kernel.rational import Poly, Rat
from compartmental.kernel.ring import Ring
from compartmental.kernel.system import System


def unslacked(system: System, value: Rat) -> Rat:
    """`value` with each slack replaced by what it stands for."""
    for index, meaning in reversed(list(zip(system.ring.slacks, system.slacks, strict=False))):
        if index in value.variables:
            value = value.replace(index, meaning)
    return value


def _factors(ring: Ring, poly: Poly) -> tuple[fmpq, list[str]]:
    number, texts = poly.leading_coefficient(), []
    for factor, power in sorted(ring.factors(poly), key=lambda pair: (len(pair[0]), ring.text(pair[0]))):
        scale = fmpq(1)
        for coefficient in factor.coeffs():
            scale *= (coefficient * scale).q
        if len(factor) > 1 and _reads_better_negated(ring, factor):
            scale = -scale
        text = _sum(ring, factor * scale)
        number /= scale**power
        texts.append((f"({text})" if len(factor) > 1 else text) + (f"^{power}" if power > 1 else ""))
    return number, texts


def _reads_better_negated(ring: Ring, factor: Poly) -> bool:
    """1 - p rather than p - 1, and otherwise more plus signs than minus signs."""
    found = factor.coeffs()
    if len(found) == 2 and not any(factor.monomial(1)) and min(ring.support(Rat(factor)), default=0) in ring.signs:
        return bool(found[1] < 0) and not ring.atoms_in(Rat(factor))
    return 2 * sum(coefficient < 0 for coefficient in found) > len(found)


def _sum(ring: Ring, poly: Poly) -> str:
    terms = [ring.context.term(coefficient, powers) for powers, coefficient in poly.terms()]
    ordered = sorted(terms, key=lambda term: bool(term.leading_coefficient() < 0))
    return " + ".join(map(ring.text, ordered)).replace("+ -", "- ")


def written(ring: Ring, value: Rat) -> str:
    if not value or len(value.num) + len(value.den) > 4000:
        return ring.text(value)
    (above, top), (below, bottom) = _factors(ring, value.num), _factors(ring, value.den)
    number = above / below
    top = [str(abs(number.p))] * (abs(number.p) != 1 or not top) + top
    bottom = [str(number.q)] * (number.q != 1) + bottom
    if len(top) == 1 and not bottom and len(value.num) > 1 and not re.search(r"\)\^\d+$", top[0]):
        return _sum(ring, value.num)
    divisor = "" if not bottom else f"/{bottom[0]}" if len(bottom) == 1 else f"/({'*'.join(bottom)})"
    return "-" * bool(number < 0) + "*".join(top) + divisor


def hint(system: System, value: Rat) -> str:
    """`value` in the model's own names."""
    return written(system.ring, unslacked(system, value))


def shortest(system: System, value: Rat) -> str:
    """`value` as it stands, or through the chart if that is shorter."""
    own = hint(system, value)
    return own if len(own) > 200 else min(own, hint(system, system.reduced(value)), key=len)


def times(weight: str, text: str) -> str:
    """The product of two expressions, bracketed only where it must be."""
    if weight == "1":
        return text
    return "*".join(f"({each})" if re.search(r"[-+]", _outside_brackets(each)) else each for each in (weight, text))


def _outside_brackets(text: str) -> str:
    while (shorter := re.sub(r"\([^()]*\)", "", text)) != text:
        text = shorter
    return text
