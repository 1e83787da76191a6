"""One document being written: what its templates can call, and what it has numbered, cited and defined so far."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import sympy
from markupsafe import Markup

from compartmental.formats.trees import names_in
from compartmental.kernel.expression import Node
from compartmental.model.model import Model
from compartmental.report import numbers, restating
from compartmental.report.flows import flow_diagram
from compartmental.report.formulas import Formula, Typesetter
from compartmental.report.mathml import to_mathml
from compartmental.report.prose import Prose, sides_of
from compartmental.report.references import REFERENCES, Reference
from compartmental.report.templating import Templates

#: The most that is printed: items in a list, routes, rows and symbols in V^-1 and FV^-1, and rows in a Jacobian.
LIMITS = {"listed": 16, "routes": 20, "inverted": 8, "inverse_symbols": 600, "linearised": 14}
#: The width of a line at 10 pt, less a margin of safety: our own page, and the narrowest of LaTeX's `article`.
_ROOM, _FRAGMENT_ROOM = 420.0, 320.0


class Page:
    def __init__(
        self, model: Model, language: str, *, fragment: bool = False, prefix: str = "", templates: Path | None = None
    ) -> None:
        self.model, self.fragment, self.prefix = model, fragment, prefix
        self.typeset = Typesetter(model, _FRAGMENT_ROOM if fragment and language == "tex" else _ROOM)
        self._templates = Templates(language, templates)
        self._counters: Counter[str] = Counter()
        self._numbers: dict[str, str] = {}
        self._cited: set[str] = set()
        self._defined: dict[str, Formula] = {}

    def render(self, body: str, **names: Any) -> str:
        """The template `body`, as a whole document or as a fragment."""
        prose = Prose(self.typeset, self._templates)
        calls = (
            prose.inline,
            prose.formula,
            prose.equalities,
            prose.sentence,
            prose.step,
            prose.restated,
            self.typeset.latex,
        )
        records = (self.label, self.number, self.cite, self.cited, self.needed)
        self._templates.environment.filters.update(inline=prose.inline, latex=self.typeset.latex)
        text = self._templates.render(
            "fragment.j2" if self.fragment else "document.j2",
            **{function.__name__: function for function in (*calls, *records)},
            body=body,
            model=self.model,
            fragment=self.fragment,
            prefix=self.prefix,
            limits=LIMITS,
            typeset=self.typeset,
            numbers=numbers,
            restating=restating,
            mathml=to_mathml,
            flow_diagram=lambda: flow_diagram(self.typeset),
            **names,
        )
        return re.sub(r'<ref to="([^"]*)"/>', lambda match: self._numbers.get(match[1], "?"), text)

    def label(self, name: str) -> Markup:
        """`name` as a LaTeX label or an HTML id, with the document's prefix."""
        return Markup(self.prefix + re.sub(r"[^A-Za-z0-9:-]", lambda match: f".{ord(match[0]):x}.", name))

    def number(self, counter: str, name: str) -> str:
        """The next number of a counter, for formats that do not count by themselves. Subsections count in sections."""
        self._counters[counter] += 1
        if counter == "section":
            self._counters["subsection"] = 0
        within = f"{self._counters['section']}." if counter == "subsection" else ""
        self._numbers[self.label(name)] = f"{within}{self._counters[counter]}"
        return self._numbers[self.label(name)]

    def cite(self, key: str, bracketed: bool = False) -> str:
        self._cited.add(key)
        surnames, year, *_ = REFERENCES[key]
        return f"({surnames}, {year})" if bracketed else f"{surnames} ({year})"

    def cited(self) -> list[Reference]:
        return [reference for key, reference in REFERENCES.items() if key in self._cited]

    def needed(self, definitions: Mapping[str, Formula], *formulas: Any, again: bool = False) -> dict[str, Formula]:
        """Those of the ordered `definitions` on which the formulas rest; each only once a document, unless `again`."""
        wanted, found = self._mentioned(*formulas), []
        for name, formula in reversed(list(definitions.items())):
            if name in wanted and (again or self._defined.get(name) != formula):
                wanted |= self._mentioned(formula)
                found.append(name)
        new = {name: definitions[name] for name in reversed(found)}
        self._defined.update(new)
        return new

    def _mentioned(self, *formulas: Any) -> set[str]:
        """The names in formulas, and in matrices, lists and tables of them."""
        names: set[str] = set()
        for formula in formulas:
            if isinstance(formula, (sympy.Basic, sympy.MatrixBase)):
                names |= {symbol.name for symbol in formula.free_symbols}
            elif isinstance(formula, (str, Node)):
                names.update(names_in(*(self.typeset.tree(side) for _, side in sides_of(formula))))
            elif formula is not None:
                names |= self._mentioned(*(formula.values() if isinstance(formula, Mapping) else formula))
        return names
