"""What an importer read, before it is a spec; and the clean, editable spec that is written from it."""

from __future__ import annotations

import json
import re
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from compartmental.errors import InputError
from compartmental.formats.trees import names_in, split_sign, tree_text
from compartmental.kernel.expression import Node
from compartmental.model.building import MAX_COMPARTMENTS


class DraftFlow(NamedTuple):
    source: str | None
    target: str | None
    rate: Node


class StatedR0(NamedTuple):
    where: str
    stated: Node


@dataclass
class Draft:
    compartments: list[str]
    #: The model is given by one of these two.
    equations: dict[str, Node] = field(default_factory=dict)
    flows: list[DraftFlow] = field(default_factory=list)
    infected: list[str] = field(default_factory=list)
    let: dict[str, Node] = field(default_factory=dict)
    values: dict[str, Node] = field(default_factory=dict)
    ranges: dict[str, str] = field(default_factory=dict)
    about: dict[str, str] = field(default_factory=dict)
    initial: dict[str, Node] = field(default_factory=dict)
    claims: list[StatedR0] = field(default_factory=list)
    title: str = ""
    source: str = ""
    #: Choices that were made in reading.
    notes: list[str] = field(default_factory=list)
    #: Ways in which the spec differs, or may differ, from what the file means.
    warnings: list[str] = field(default_factory=list)

    @property
    def parameters(self) -> list[str]:
        trees = [*self.equations.values(), *(flow.rate for flow in self.flows), *self.let.values()]
        trees += [*self.initial.values(), *(claim.stated for claim in self.claims)]
        taken = {*self.compartments, *self.let}
        return [name for name in names_in(*trees) if name not in taken]


def check_size(compartments: int) -> None:
    if compartments > MAX_COMPARTMENTS:
        cause = f"the model has {compartments:,} compartments, and the limit is {MAX_COMPARTMENTS:,}"
        raise InputError(cause, "Import a smaller model.")


def printable(text: str) -> str:
    """One line, with no control characters."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def _string(text: str) -> str:
    return json.dumps(printable(text), ensure_ascii=False)


def _strings(texts: Iterable[str]) -> str:
    return f"[{', '.join(map(_string, texts))}]"


def _value(node: Node) -> str:
    text = tree_text(node)
    # TOML's integers have 64 bits, and other programs read its floats as doubles.
    return text if re.fullmatch(r"-?[0-9.]{1,17}(?:e-?[0-9]{1,2})?", text) else _string(text)


def _table(header: str, entries: Mapping[str, str]) -> list[str]:
    keys = {name: name if name.isascii() else _string(name) for name in entries}
    return ["", f"[{header}]", *(f"{keys[name]} = {entry}" for name, entry in entries.items())] if entries else []


def _expressions(header: str, trees: Mapping[str, Node]) -> list[str]:
    return _table(header, {name: _string(tree_text(tree)) for name, tree in trees.items()})


def _parameter(draft: Draft, name: str) -> str:
    value, limits = draft.values.get(name), draft.ranges.get(name)
    if value is not None and not limits:
        zero = value == Node("number")
        limits = "[0, inf)" if zero else "(-inf, inf)" if split_sign(value)[0] else None
    keys = {"value": _value(value)} if value is not None else {}
    keys |= {"range": _string(limits or "(0, inf)")} if limits or not keys else {}
    keys |= {"about": _string(draft.about[name])} if draft.about.get(name) else {}
    return keys["value"] if list(keys) == ["value"] else f"{{ {', '.join(map(' = '.join, keys.items()))} }}"


def flow_text(flow: DraftFlow) -> str:
    return " ".join(filter(None, [flow.source, "->", flow.target, ":", tree_text(flow.rate)]))


def spec_text(draft: Draft) -> str:
    """The draft as a spec. Its notes and warnings are comments at the top."""
    remarks = [*(f"Warning: {warning}" for warning in draft.warnings), *draft.notes]
    lines = [
        line
        for remark in remarks
        for line in textwrap.wrap(printable(remark), 118, initial_indent="# ", subsequent_indent="#   ")
    ]
    lines += ["format = 1"]
    lines += [f"{key} = {_string(text)}" for key, text in (("title", draft.title), ("source", draft.source)) if text]
    lines += ["", "[model]", f"compartments = {_strings(draft.compartments)}"]
    lines += [f"infected = {_strings(draft.infected)}"] if draft.infected else []
    lines += ["flows = [", *(f"  {_string(flow_text(flow))}," for flow in draft.flows), "]"] if draft.flows else []
    lines += _expressions("model.equations", draft.equations)
    lines += _expressions("let", draft.let)
    lines += _table("parameters", {name: _parameter(draft, name) for name in draft.parameters})
    lines += _table(
        "initial", {name: _value(draft.initial[name]) for name in draft.compartments if name in draft.initial}
    )
    for index, claim in enumerate(draft.claims, 1):
        name = f"r0-{index}" if index > 1 else "r0"
        lines += ["", "[[claim]]", f"id = {_string(name)}", f"where = {_string(claim.where)}"]
        lines += ['kind = "r0"', f"stated = {_string(tree_text(claim.stated))}"]
    return "\n".join(lines) + "\n"
