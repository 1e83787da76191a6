"""Parameters that are unused, or that may not mean what they seem to."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import sympy

from compartmental.analysis.findings.finding import Finding, listed
from compartmental.model.model import Model
from compartmental.model.names import nearest
from compartmental.model.spec import Claim


def name_findings(model: Model, claims: Sequence[Claim]) -> Iterator[Finding]:
    acting = {symbol.name for rate in model.equations.values() for symbol in rate.free_symbols}
    sizes = {symbol.name for value in (*model.dfe.values(), *model.initial.values()) for symbol in value.free_symbols}
    unused = [name for name in model.parameters if name not in acting | sizes]
    mentions = {claim.id: _names_in(claim, model) for claim in claims} if unused else {}
    idle = []
    for name in unused:
        if users := [label for label, names in mentions.items() if name in names]:
            close = nearest(
                name,
                [other for other in (*model.parameters, *model.let, *model.compartments, "R0") if other not in unused],
            )
            message = f"`{name}` is in the claim {users[0]} but in no equation, so it was taken as a free parameter."
            yield Finding("unused-parameter", message + (f" Is it `{close}`?" if close else ""), (name,))
        else:
            idle.append(name)
    if idle:
        message = f"{listed(idle)} {'is' if len(idle) == 1 else 'are'} in no equation."
        yield Finding("unused-parameter", f"The parameter{'s' * (len(idle) > 1)} {message}", tuple(idle))

    bare = [name for name, parameter in model.parameters.items() if name in acting and parameter.value is None]
    if "t" in bare:
        yield Finding("time-as-parameter", "`t` is a constant parameter here, not the time.", ("t",))
    for name in bare:
        if factors := _as_product(name, model):
            message = f"`{name}` was read as one parameter. A product is written `{'*'.join(factors)}`."
            yield Finding("product-as-name", message, (name,))
    yield from _unbounded_shares(model)


def _names_in(claim: Claim, model: Model) -> set[str]:
    text = str([claim.stated, claim.function, claim.given, claim.region])
    words = sympy.Add(*map(sympy.Symbol, set(re.findall(r"[^\W\d]\w*", text))))
    return {symbol.name for symbol in model.write_out(words).free_symbols}


def _as_product(name: str, model: Model) -> tuple[str, str] | None:
    """SI or betaS, as a name followed by a compartment."""
    for compartment in model.compartments:
        head = name.removesuffix(compartment)
        if head != name and (head in model.compartments or head in model.parameters or head in model.let):
            return head, compartment
    return None


def _unbounded_shares(model: Model) -> Iterator[Finding]:
    complements = {
        -total.args[1]
        for rate in model.equations.values()
        for total in rate.atoms(sympy.Add)
        if len(total.args) == 2 and total.args[0] == 1
    }
    assumed = set(re.findall(r"\w+", " ".join(model.assume)))
    shares = [
        name
        for name, parameter in model.parameters.items()
        if sympy.Symbol(name) in complements and parameter.range.high is None and name not in assumed
    ]
    if shares:
        message = (
            f"The equations have `1 - {shares[0]}`, but {listed(shares)} may exceed 1, and every claim is checked for "
            'such values too. A proportion needs range = "(0, 1)" under [parameters].'
        )
        yield Finding("unbounded-share", message, tuple(shares), "note")
