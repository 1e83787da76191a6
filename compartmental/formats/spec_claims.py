"""Reading a spec's `[[claim]]` tables."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from compartmental.errors import InputError
from compartmental.model.building import read_values
from compartmental.model.expressions import to_text
from compartmental.model.frozen import FrozenDict
from compartmental.model.model import Model
from compartmental.model.names import normalise, unknown
from compartmental.model.parameters import describe, read_number
from compartmental.model.scope import Scope
from compartmental.model.spec import Claim

_COMMON = ("id", "kind", "where", "note", "given", "region", "scenario", "at", "zero", "step_of", "added")
#: The keys that each kind needs, and those that it may have, beyond the common ones.
_KINDS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "r0": (("stated",), ()),
    "matrix": (("of", "stated"), ("order",)),
    "eigenvalues": (("of", "stated"), ("order",)),
    "charpoly": (("of", "stated"), ("order",)),
    "equilibrium": (("which", "stated"), ()),
    "value": (("stated",), ("tolerance",)),
    "statement": (("stated",), ()),
    "positivity": ((), ()),
    "invariant": (("region",), ()),
    "attracting": (("region",), ()),
    "well-posed": ((), ()),
    "existence": (("stated",), ()),
    "stability": (("which",), ("scope", "stated")),
    "castillo-chavez": ((), ("stated",)),
    "lyapunov": (("which", "function"), ()),
    "bifurcation": (("stated",), ("parameter",)),
}
_CHOICES = {
    "of": ("F", "V", "V^-1", "K", "J", "J(dfe)", "J(endemic)"),
    "which": ("dfe", "endemic"),
    "scope": ("local", "global"),
}
_STATED_WORDS = {
    "existence": ("none", "one", "some"),
    "stability": ("stable", "unstable"),
    "castillo-chavez": ("H1", "H2"),
    "bifurcation": ("forward", "backward"),
}
_EXAMPLES = {
    "r0": '"beta/gamma"',
    "matrix": '[["a", 0], ["b", "c"]]',
    "eigenvalues": '["-mu", "-gamma"]',
    "charpoly": '[1, "a_1", "a_2"]',
    "equilibrium": '{ S = "Lambda/mu" }',
    "value": '{ R0 = "1.25" }',
    "statement": '"ddt(N) <= Lambda - mu*N"',
    "region": '["N <= Lambda/mu"]',
    "function": '"E + I"',
}


def read_claims(tables: object, model: Model, scope: Scope) -> tuple[Claim, ...]:
    source, claims = scope.source, {}
    if isinstance(tables, Mapping):
        raise InputError("claim is a single table", "Begin each claim with [[claim]].", line=source.line("claim"))
    for index, table in enumerate(source.items(tables, "claim")):
        with source.at("claim", index):
            claim = _ClaimReader(source.table(table, "claim", index), index, model, scope).read()
        # An id names a certificate's file, and some file systems ignore case.
        if claim.id.lower() in claims:
            cause = f"two claims have the id {claim.id!r}"
            raise InputError(cause, "Give each its own.", line=source.line("claim", index, "id"))
        claims[claim.id.lower()] = claim
    _check_steps(list(claims.values()), scope)
    return tuple(claims.values())


def _check_steps(claims: Sequence[Claim], scope: Scope) -> None:
    theorems = {claim.id: claim.step_of for claim in claims}
    for index, claim in enumerate(claims):
        with scope.source.at("claim", index, "step_of"):
            if claim.step_of is not None and claim.step_of not in theorems:
                raise unknown("claim", claim.step_of, theorems)
            seen, theorem = set(), claim.step_of
            while theorem in theorems and theorem not in seen:
                seen.add(theorem)
                theorem = theorems[theorem]
            if claim.id in seen:
                raise InputError(f"{claim.id!r} is a step of its own proof", "Let step_of name the theorem.")


class _ClaimReader:
    def __init__(self, table: dict[str, Any], index: int, model: Model, scope: Scope) -> None:
        self.table, self.key, self.model, self.scope, self.source = table, ("claim", index), model, scope, scope.source
        self.kind = self.choice("kind", _KINDS) or ""
        self.words = {key: self.choice(key, choices) for key, choices in _CHOICES.items()}
        # Papers write S^* for the disease-free value too, so it is read as ee(S) only where nothing else is meant.
        self.endemic = self.words["which"] == "endemic" or self.words["of"] == "J(endemic)"

    def read(self) -> Claim:
        self.check_keys()
        source, key, table = self.source, self.key, self.table
        words = {
            name: source.words(table[name], *key, name) for name in ("id", "where", "note", "step_of") if name in table
        }
        if not re.fullmatch(r"\w[\w.+=()' -]{0,99}", words["id"]):
            remedy = "An id names a file, so use up to 100 letters, digits, - and _. Free text goes in `where`."
            raise InputError(f"{words['id'][:60]!r} cannot be a claim's id", remedy, line=source.line(*key, "id"))
        if self.kind == "stability":
            self.words["scope"] = self.words["scope"] or "local"
        order = self.compartments("order", self.rows())
        with source.at(*key, "stated"):
            stated = self.stated(order)
        with source.at(*key, "function"):
            function = self.expression(table["function"]) if "function" in table else None
        given, region = self.relations("given"), self.relations("region")
        return Claim(
            kind=self.kind,
            stated=stated,
            function=function,
            given=given,
            region=region,
            order=order,
            zero=self.compartments("zero", self.model.infected),
            scenario=self.choice("scenario", ("baseline", *self.model.scenarios)),
            at=FrozenDict({n: to_text(v) for n, v in read_values(table.get("at"), self.scope, *key, "at").items()}),
            tolerance=self.tolerance(),
            parameter=self.choice("parameter", self.scope.parameters),
            added=self.added(),
            line=source.line(*key),
            **words,
            of=self.words["of"],
            which=self.words["which"],
            scope=self.words["scope"],
        )

    def check_keys(self) -> None:
        every = dict.fromkeys([*_COMMON, *(key for keys in _KINDS.values() for key in (*keys[0], *keys[1]))])
        self.source.table(self.table, *self.key, allowed=every)
        if not self.kind:
            raise InputError("this claim has no kind", f"Add kind = one of {', '.join(_KINDS)}.")
        needed, optional = _KINDS[self.kind]
        for key in self.table:
            if key not in (*_COMMON, *needed, *optional):
                remedy = f"Remove it. This kind has {', '.join((*needed, *optional)) or 'only the common keys'}."
                cause = f"a claim of kind {self.kind} takes no {key!r}"
                raise InputError(cause, remedy, line=self.source.line(*self.key, key))
        for key in ("id", *needed):
            if self.table.get(key) in (None, "", [], {}):
                choices = _STATED_WORDS.get(self.kind) if key == "stated" else _CHOICES.get(key)
                example = _EXAMPLES.get(self.kind if key == "stated" else key, '"eq-14"')
                example = " or ".join(f'"{choice}"' for choice in choices) if choices else example
                raise InputError(f"this {self.kind} claim has no {key!r}", f"Add {key} = {example}.")

    def added(self) -> bool:
        added, line = self.table.get("added", False), self.source.line(*self.key, "added")
        if not isinstance(added, bool):
            cause = f"added must be true or false, not {describe(added)}"
            raise InputError(cause, "Write added = true, without quotes.", line=line)
        if added and "step_of" in self.table:
            cause = "a claim that is added is no step of the paper's proof"
            raise InputError(cause, "Remove either added or step_of.", line=line)
        return added

    def choice(self, key: str, choices: Collection[str]) -> str | None:
        if key not in self.table:
            return None
        word = self.source.words(self.table[key], *self.key, key)
        for spelling in (word, normalise(word)):
            if spelling in choices:
                return spelling
        what = key if key in ("kind", "scenario", "parameter") else f"value of {key}:"
        raise unknown(what, word, choices).at(line=self.source.line(*self.key, key))

    def rows(self) -> tuple[str, ...]:
        """The compartments that the rows of this claim's matrix stand for."""
        return self.model.compartments if (self.words["of"] or "J").startswith("J") else self.model.infected

    def compartments(self, key: str, among: Sequence[str]) -> tuple[str, ...]:
        what = "compartment" if among == self.model.compartments else "infected compartment"
        return self.source.names(self.table.get(key), *self.key, key, among=among, what=what)

    def expression(self, value: object) -> str:
        text = self.scope.claimed(value, self.endemic)
        if self.kind == "r0":
            text = re.sub(r"^R_?0 ?==? ?", "", text)
        self.scope.written_out(self.scope.tree(text))
        return text

    def relation(self, value: object) -> str:
        text = self.scope.claimed(value, self.endemic)
        self.scope.relation(text)
        return text

    def relations(self, key: str) -> tuple[str, ...]:
        return tuple(self.each(self.source.items(self.table.get(key), *self.key, key), self.relation, key))

    def each(self, items: Sequence[object], read: Callable[[object], str], *key: str | int) -> list[str]:
        texts = []
        for index, item in enumerate(items):
            with self.source.at(*self.key, *key, index):
                texts.append(read(item))
        return texts

    def tolerance(self) -> str | None:
        if "tolerance" not in self.table:
            return None
        with self.source.at(*self.key, "tolerance"):
            tolerance = read_number(self.table["tolerance"])
            if not (tolerance.is_Rational and tolerance >= 0):
                raise InputError(f"the tolerance is {tolerance}", "Give a relative tolerance such as 0.005.")
        return normalise(str(self.table["tolerance"])) if to_text(tolerance) != "0" else "0"

    def stated(self, order: Sequence[str]) -> Any:
        kind, value = self.kind, self.table.get("stated")
        if kind in _STATED_WORDS:
            return self.choice("stated", _STATED_WORDS[kind]) or ("stable" if kind == "stability" else None)
        if value is None:
            return None
        wanted = {"[": list, "{": dict}.get(_EXAMPLES[kind][0])
        if not (isinstance(value, wanted) if wanted else not isinstance(value, list | dict)):
            raise InputError(
                f"a claim of kind {kind} cannot state {describe(value)}", f"Write stated = {_EXAMPLES[kind]}."
            )
        if kind in ("r0", "statement"):
            return self.expression(value) if kind == "r0" else self.relation(value)
        if kind == "matrix":
            return self.matrix(value, order or self.rows())
        if kind in ("eigenvalues", "charpoly"):
            return self.coefficients(value) if kind == "charpoly" else self.each(value, self.expression, "stated")
        if kind == "equilibrium":
            value = self.source.by_name(value, *self.key, "stated", among=self.model.compartments, what="compartment")
        table = {}
        for name, entry in value.items():
            with self.source.at(*self.key, "stated", name):
                if kind == "value" and self.expression(name) in table:
                    raise InputError(f"{name} is stated twice", "Keep one of them.")
                table[self.expression(name)] = self.printed(entry) if kind == "value" else self.expression(entry)
        return FrozenDict(table)

    def matrix(self, rows: list[Any], names: Sequence[str]) -> list[list[str]]:
        size, shown = len(names), ", ".join(names[:12]) + ", ..." * (len(names) > 12)
        remedy = f"Its rows and columns are {shown}. Use `order` to reorder them or to leave some out."
        for index, row in enumerate(rows):
            if not isinstance(row, list):
                raise InputError("a matrix is a list of rows", f"Write stated = {_EXAMPLES['matrix']}.")
            if len(rows) != size:
                raise InputError(f"the matrix has {len(rows)} rows, but {self.words['of']} is {size} by {size}", remedy)
            if len(row) != size:
                cause = (
                    f"row {index + 1} of the matrix has {len(row)} entries, but {self.words['of']} is {size} by {size}"
                )
                raise InputError(cause, remedy, line=self.source.line(*self.key, "stated", index))
        return [self.each(row, self.expression, "stated", index) for index, row in enumerate(rows)]

    def coefficients(self, items: list[Any]) -> list[str]:
        texts = self.each(items, self.expression, "stated")
        if len(texts) < 2 or self.scope.written_out(self.scope.tree(texts[0])) == 0:
            remedy = "Give at least two coefficients, highest power first, and begin with one that is not 0."
            raise InputError("these coefficients are not those of a polynomial with a root", remedy)
        return texts

    def printed(self, value: object) -> str:
        """A number with the digits that the paper prints, since they set the tolerance."""
        text = re.sub(r" ?[*x] ?10\^\(?([-+]?[0-9]+)\)?$", r"e\1", self.scope.plain(value)).lstrip("+")
        number = read_number(text)
        if re.fullmatch(r"-?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", text):
            return text
        if "tolerance" in self.table and number.is_Rational:
            return to_text(number)
        raise InputError(f"{text!r} has no last digit", "Give a decimal as printed. An exact value is a `statement`.")
