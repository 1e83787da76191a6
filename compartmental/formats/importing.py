"""From a file in any of the formats that can be imported to the text of a spec that is known to load."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from compartmental.errors import InputError
from compartmental.formats.draft import Draft, spec_text
from compartmental.formats.networks.petri import read_petri_net
from compartmental.formats.networks.sbml import read_sbml
from compartmental.formats.spec import loads
from compartmental.formats.text import read_text
from compartmental.formats.trees import tree_text
from compartmental.formats.typeset.meaning import within_the_stack
from compartmental.formats.typeset.reader import read_typeset
from compartmental.kernel.expression import walk
from compartmental.model.names import normalise, unknown


def read_draft(path: Path, system: int | None = None) -> Draft:
    """What the file holds. Its content decides its format; `system` chooses among several in a text."""
    try:
        draft = draft_of(read_text(path), path.suffix.lower(), system)
    except InputError as error:
        raise error.at(str(path)) from None
    draft.source = ", ".join(filter(None, [path.name, draft.source]))
    return draft


@within_the_stack()
def draft_of(text: str, suffix: str = "", system: int | None = None) -> Draft:
    start = text.lstrip()[:5000]
    if start.startswith("<?xml") or (start.startswith("<") and "<sbml" in start) or suffix in (".xml", ".sbml"):
        draft = read_sbml(text)
    elif suffix == ".json" or re.match(r'\{\s*"', start):
        draft = read_petri_net(text)
    elif suffix == ".toml":
        raise InputError("this is a spec already", "Use it as it is: compartmental analyze SPEC.")
    else:
        draft, system = read_typeset(text, suffix in (".tex", ".ltx"), system), None
    if system not in (None, 1):
        raise InputError(f"there is no system {system}: the file holds one model", "Leave --system out.")
    return draft


def finish(draft: Draft, infected: Sequence[str] = ()) -> str:
    """Complete the draft with its infected compartments, given or inferred, and return its spec."""
    draft.infected = list(dict.fromkeys(_compartment(name, draft) for name in infected))
    if shares := _shares(draft):
        draft.notes.append(
            f"Parameters range over all positive numbers. If {', '.join(shares)} (used as 1 - {shares[0]}) "
            f'cannot exceed 1, set range = "(0, 1)" under [parameters].'
        )
    try:
        model = loads(spec_text(draft)).model
    except InputError as error:
        if not draft.infected and error.cause.startswith("cannot tell which compartments are infected"):
            names = ", ".join(draft.compartments)
            raise InputError(error.cause, f"Name them with --infected A,B. The compartments are {names}.") from None
        raise InputError(error.cause, error.remedy) from None
    if not draft.infected:
        draft.infected = list(model.infected)
        draft.notes.append("The infected compartments were inferred from the flows; --infected sets them.")
    return spec_text(draft)


def _compartment(given: str, draft: Draft) -> str:
    """The compartment that `given` names, as the spec spells it or as the paper does: I_h, I_{h}, Ih."""

    def folded(name: str) -> str:
        return re.sub(r"[\W_]", "", normalise(name).replace("*", "star"))

    alike = [name for name in draft.compartments if folded(name) == folded(given)]
    if given not in draft.compartments and len(alike) != 1:
        raise unknown("compartment in --infected:", given, draft.compartments)
    return given if given in draft.compartments else alike[0]


def _shares(draft: Draft) -> list[str]:
    trees = [*draft.equations.values(), *draft.let.values(), *(flow.rate for flow in draft.flows)]
    differences = {tree_text(part) for tree in trees for part in walk(tree) if part.op == "+" and len(part.args) == 2}
    return [name for name in draft.parameters if f"1 - {name}" in differences and name not in draft.ranges]
