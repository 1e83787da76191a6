"""One document being written: what its templates can call to set formulas, sentences, numbers and references."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import sympy
from markupsafe import Markup

from compartmental.formats.trees import names_in
from compartmental.kernel.expression import Node, ParseError, parse, parse_relations
from compartmental.model.model import Model
from compartmental.report import numbers
from compartmental.report.flows import flow_diagram, gathered_equation
from compartmental.report.formulas import Display, Formula, Named, Typesetter
from compartmental.report.mathml import to_mathml
from compartmental.report.measure import size_of
from compartmental.report.references import REFERENCES
from compartmental.report.templating import Templates, as_text

#: The most that is printed: items in a list, routes, rows and symbols in V^-1 and FV^-1, and rows in a Jacobian.
LIMITS = {"listed": 16, "routes": 20, "inverted": 8, "inverse_symbols": 600, "linearised": 14}

_RELATIONS = {"==": "=", "<=": r"\leq", ">=": r"\geq", "<": "<", ">": ">"}
#: The width of a line at 10 pt, less a margin of safety: our own page, and the narrowest of LaTeX's `article`.
_ROOM, _FRAGMENT_ROOM = 420.0, 320.0


class Page:
    def __init__(
        self,
        model: Model,
        language: str,
        *,
        fragment: bool = False,
        prefix: str = "",
        templates: Path | None = None,
    ) -> None:
        self.model, self.language, self.fragment, self.prefix = model, language, fragment, prefix
        self.typeset = Typesetter(model, _FRAGMENT_ROOM if fragment and language == "tex" else _ROOM)
        self._folder = templates
        self._counters: Counter[str] = Counter()
        self._numbers: dict[str, str] = {}
        self._cited: set[str] = set()
        self._defined: dict[str, Formula] = {}

    def render(self, body: str, **names: Any) -> str:
        """The template `body`, as a whole document or as a fragment."""
        calls = (
            "inline",
            "formula",
            "equalities",
            "sentence",
            "label",
            "number",
            "cite",
            "cited",
            "needed",
            "mentioned",
        )
        self._templates = Templates(
            self.language,
            self._folder,
            {
                **{name: getattr(self, name) for name in calls},
                **{"model": self.model, "typeset": self.typeset, "latex": self.typeset.latex},
                **{"numbers": numbers, "mathml": to_mathml, "limits": LIMITS, "body": body},
                **{
                    "fragment": self.fragment,
                    "prefix": self.prefix,
                    "flow_diagram": lambda: flow_diagram(self.typeset),
                },
                "equation_of": lambda name: gathered_equation(self.model, name),
                **names,
            },
        )
        text = self._templates.render("fragment.j2" if self.fragment else "document.j2")
        return re.sub(r'<ref to="([^"]*)"/>', lambda match: self._numbers.get(match[1], "?"), text)

    def inline(self, formula: Formula | sympy.Rel) -> Markup:
        """A formula or a relation within a line of text."""
        sides, relations = self._sides(formula)
        signs = ["", *(_RELATIONS.get(relation, r"\neq") for relation in relations)]
        latex = " ".join(f"{sign} {self.typeset.whole(side)}" for sign, side in zip(signs, sides, strict=True))
        return self._templates.element("math", latex.strip())

    def formula(self, formula: Formula | sympy.Rel, end: str = "") -> Markup:
        """A formula or a relation, and the punctuation after it: within the line if it is short, else displayed."""
        display = self._display(formula)
        size = size_of(" ".join(display.lines[0]))
        if len(display.lines) == 1 and not display.where and size.width < self.typeset.room / 2 and size.height < 30:
            return self.inline(formula) + end
        return self._templates.element("display", display, end)

    def equalities(self, named: Named, end: str = "") -> Markup:
        """`a = ..., b = ...`: within the line if they are few and short, else displayed."""
        items = [f"{left} = {self.typeset.whole(formula)}" for left, formula in self.typeset.rows(named)]
        if len(items) > 4 or any(size.width > 130 or size.height > 15 for size in map(size_of, items)):
            return self._templates.element("display", self.typeset.listing(named), end)
        return self._templates.listed(self._templates.element("math", item) for item in items) + end

    def sentence(self, text: str, displays: bool = True) -> Markup:
        """Plain text with formulas between backticks. Without `displays`, all stay within the line."""
        pieces = re.split(r"`([^`]+)`([.,;:]?)", text)
        written = [self._words(pieces[0])]
        for quoted, end, after in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
            try:
                self._sides(quoted)
            except ParseError:
                written.append(self._templates.element("code", quoted) + end)
            else:
                written.append(self.formula(quoted, end) if displays else self.inline(quoted) + end)
            written.append(self._words(after))
        return Markup("").join(written)

    def label(self, name: str) -> Markup:
        """`name` as a LaTeX label or an HTML id, with the document's prefix."""
        return Markup(self.prefix + re.sub(r"[^A-Za-z0-9:-]", lambda match: f".{ord(match[0]):x}.", name))

    def number(self, counter: str, name: str | None = None) -> str:
        """The next number of a counter, for formats that do not count by themselves. Subsections count in sections."""
        self._counters[counter] += 1
        if counter == "section":
            self._counters["subsection"] = 0
        number = f"{self._counters['section']}." * (counter == "subsection") + str(self._counters[counter])
        if name:
            self._numbers[self.label(name)] = number
        return number

    def cite(self, key: str, bracketed: bool = False) -> str:
        self._cited.add(key)
        surnames, year, *_ = REFERENCES[key]
        return f"({surnames}, {year})" if bracketed else f"{surnames} ({year})"

    def cited(self) -> list[Any]:
        return [reference for key, reference in REFERENCES.items() if key in self._cited]

    def mentioned(self, *formulas: Any) -> set[str]:
        """The names in formulas, and in matrices, lists and tables of them."""
        names: set[str] = set()
        for formula in formulas:
            if isinstance(formula, (sympy.Basic, sympy.MatrixBase)):
                names |= {symbol.name for symbol in formula.free_symbols}
            elif isinstance(formula, (str, Node)):
                names.update(names_in(*map(self.typeset.tree, self._sides(formula)[0])))
            elif formula is not None:
                names |= self.mentioned(*(formula.values() if isinstance(formula, Mapping) else formula))
        return names

    def needed(self, definitions: Mapping[str, Formula], *formulas: Any, again: bool = False) -> dict[str, Formula]:
        """Those of the ordered `definitions` on which the formulas rest; each only once a document, unless `again`."""
        wanted, found = self.mentioned(*formulas), []
        for name, formula in reversed(list(definitions.items())):
            if name in wanted and (again or self._defined.get(name) != formula):
                wanted |= self.mentioned(formula)
                found.append(name)
        self._defined.update({name: definitions[name] for name in found})
        return {name: definitions[name] for name in reversed(found)}

    def _words(self, text: str) -> Markup:
        """Prose, in which a word that can only be a symbol, such as R0 or I_r, is set as one."""
        names = {"R0", *self.model.compartments, *self.model.parameters, *self.model.let}
        pieces = enumerate(re.split(r"(\b[^\W\d]+[_\d]\w*)", text))
        return Markup("").join(
            self.inline(piece) if number % 2 and piece in names else as_text(piece, self.language)
            for number, piece in pieces
        )

    def _display(self, formula: Formula | sympy.Rel) -> Display:
        sides, relations = self._sides(formula)
        return self.typeset.chain(sides, [_RELATIONS.get(relation, r"\neq") for relation in relations])

    def _sides(self, formula: Formula | sympy.Rel) -> tuple[list[Formula], list[str]]:
        if isinstance(formula, sympy.Rel):
            return [formula.lhs, formula.rhs], [formula.rel_op]
        if not isinstance(formula, str):
            return [formula], []
        if not re.search("[<=>]", formula):
            return [parse(formula)], []
        chain = parse_relations(re.sub(r"(?<![<=>!])=(?!=)", "==", formula))
        return [chain[0].left, *(link.right for link in chain)], [link.op for link in chain]
