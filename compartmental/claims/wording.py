"""Formulas, numbers and claims as plain text."""

from __future__ import annotations

from collections.abc import Mapping

import sympy

from compartmental.formats.trees import from_sympy, tree_text
from compartmental.model.model import Model
from compartmental.model.spec import Claim
from compartmental.prose import quoted

_EQUILIBRIA = {"dfe": "the disease-free equilibrium", "endemic": "the endemic equilibrium"}
_LONGEST_QUOTED = 70


def formula_text(expr: sympy.Expr, model: Model) -> str:
    """`expr` in the spec's syntax, in the order in which a modeller writes."""
    return tree_text(from_sympy(expr, model.compartments))


def number_text(value: sympy.Expr | float, figures: int = 5) -> str:
    """A rounded decimal. An integer of up to twelve digits is given whole."""
    number = sympy.S(value)
    if number.is_Integer and abs(number) < 10**12:
        return str(number)
    mantissa, _, power = f"{sympy.Float(number.evalf(30), 30):.{figures - 1}e}".partition("e")
    if -5 < int(power) < 6:
        return f"{float(f'{mantissa}e{power}'):.{max(figures, 6)}g}"
    return f"{mantissa.rstrip('0').rstrip('.') if '.' in mantissa else mantissa}e{int(power)}"


def exact_text(value: sympy.Expr, model: Model) -> str:
    """A number without rounding: as a decimal where a short one is exact."""
    if value.is_Float:
        return number_text(value)
    if not value.is_Rational:
        return formula_text(value, model)
    decimal = number_text(value, 8)
    return decimal if value.q > 9 and sympy.Rational(decimal) == value else str(value)


def values_text(values: Mapping[str, sympy.Expr], model: Model) -> str:
    return ", ".join(f"`{name} = {exact_text(value, model)}`" for name, value in values.items())


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + ("" if text.endswith(".") else ".")


def assertion(claim: Claim) -> str:
    """What the claim says, as a clause that can follow "it is false that"."""
    region = f" in {quoted(claim.region)}" if claim.region and claim.kind not in ("invariant", "attracting") else ""
    given = f" whenever {quoted(claim.given)}" if claim.given else ""
    return _bare_assertion(claim) + region + given


def _bare_assertion(claim: Claim) -> str:
    empty = f" with {quoted(claim.zero)} empty" if claim.zero else ""
    equilibrium = f"the equilibrium{empty}" if empty else _EQUILIBRIA.get(claim.which or "", "the equilibrium")
    match claim.kind:
        case "statement" if isinstance(claim.stated, str) and len(claim.stated) <= _LONGEST_QUOTED:
            return f"`{claim.stated}`"
        case "positivity":
            return "no compartment can turn negative"
        case "invariant" | "attracting":
            return f"the region {quoted(claim.region) if claim.region else 'of non-negative states'} is {claim.kind}"
        case "well-posed":
            return "solutions exist, are unique and last for all time"
        case "existence":
            count = {"none": "no", "one": "exactly one", "some": "at least one"}[claim.stated]
            return f"there is {count} {'equilibrium' + empty if empty else 'endemic equilibrium'}"
        case "stability":
            kind = "unstable" if claim.stated == "unstable" else f"{claim.scope or 'local'}ly stable"
            return f"{equilibrium} {'' if claim.which == 'dfe' else 'exists and '}is {kind}"
        case "castillo-chavez":
            return f"condition {claim.stated} holds" if claim.stated else "conditions H1 and H2 hold"
        case "lyapunov":
            return f"the stated function is a Lyapunov function for {equilibrium}"
        case "bifurcation":
            return f"the bifurcation at `R0 = 1` is {claim.stated}"
        case "r0":
            return "the stated formula is `R0`"
        case "matrix":
            return f"the stated matrix is {claim.of}"
        case "eigenvalues":
            return f"the stated values are eigenvalues of {claim.of}"
        case "charpoly":
            return f"the stated polynomial divides the characteristic polynomial of {claim.of}"
        case "equilibrium":
            return f"{equilibrium} has the stated coordinates"
        case "value":
            return "the stated values are right"
    return "the stated relation holds"
