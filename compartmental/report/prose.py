"""Formulas among words: which stay in the line, which are displayed, and what in a sentence is mathematics."""

from __future__ import annotations

import re

import sympy
from markupsafe import Markup

from compartmental.formats.trees import tree_text
from compartmental.kernel.expression import ParseError, parse, parse_relations
from compartmental.model.expressions import to_sympy
from compartmental.report.formulas import Formula, Named, Typesetter
from compartmental.report.measure import size_of
from compartmental.report.numbers import printed
from compartmental.report.restating import in_users_names
from compartmental.report.templating import Templates

_RELATIONS = {"==": "=", "<=": r"\leq", ">=": r"\geq", "<": "<", ">": ">", "!=": r"\neq", "": ""}
_QUOTED = re.compile(r"`([^`]+)`([.,;:]?)")
_MATRIX = r"F - V|F?V\^-1|[FV]"
_JACOBIANS = {"J(dfe)": r"\mathbf{J}^{0}", "J(endemic)": r"\mathbf{J}^{*}"}
_NUMBER = r"-?[0-9]+(?:\.[0-9]+)?e-?[0-9]+|-[0-9]+(?:\.[0-9]+)?"
_NAME = r"[A-Za-z]+[_0-9][A-Za-z0-9_]*"
_UNQUOTED = re.compile(rf"(?<![\w“-])({_MATRIX}|J\((?:dfe|endemic)\)|{_NUMBER}|[<=>]=|{_NAME})(?![\w”-])")
_SYMBOL = r"(?:\\partial |d)?(?:[0-9.]+|[A-Za-z]|\\[A-Za-z]+(?:\{[A-Z]\})?)(?:_\{[^{}]*\})?"
#: One symbol over another, ending a side of a relation. In a line of text it reads better with a slash.
_SIMPLE_FRACTION = re.compile(rf"\\frac\{{({_SYMBOL})\}}\{{({_SYMBOL})\}}(?=$| [=<>]| \\[lg]eq)")
_MOST_IN_A_LINE = 4


def sides_of(formula: Formula | sympy.Rel) -> list[tuple[str, Formula]]:
    """Each side of a chain of relations, with the relation before it. Raises ParseError for text that is none."""
    if isinstance(formula, sympy.Rel):
        return [("", formula.lhs), (formula.rel_op, formula.rhs)]
    if not isinstance(formula, str):
        return [("", formula)]
    if not re.search("[<=>]", formula):
        return [("", parse(formula))]
    chain = parse_relations(re.sub(r"(?<![<=>!])=(?!=)", "==", formula))
    return [("", chain[0].left), *((link.op, link.right) for link in chain)]


class Prose:
    def __init__(self, typeset: Typesetter, templates: Templates) -> None:
        self.typeset, self.element, self.text, self.listed = (
            typeset,
            templates.element,
            templates.text,
            templates.listed,
        )
        self._names = {"R0", *typeset.model.compartments, *typeset.model.parameters, *typeset.model.let}

    def inline(self, formula: Formula | sympy.Rel) -> Markup:
        """A formula or a relation within a line of text."""
        return self.element("math", self._latex(formula))

    def formula(self, formula: Formula | sympy.Rel, end: str = "") -> Markup:
        """A formula or a relation, and the punctuation after it: within the line if it is short, else displayed."""
        if self._suits_a_line(self._latex(formula)):
            return self.inline(formula) + end
        return self.element("display", self.typeset.chain([(_RELATIONS[op], x) for op, x in sides_of(formula)]), end)

    def equalities(self, named: Named, end: str = "") -> Markup:
        """`a = ..., b = ...`: within the line if they are few and short, else displayed."""
        items = [_slashed(f"{left} = {self.typeset.whole(formula)}") for left, formula in self.typeset.rows(named)]
        sizes = map(size_of, items)
        if len(items) > _MOST_IN_A_LINE or any(size.width > 130 or size.height > 15 for size in sizes):
            return self.element("display", self.typeset.listing(named), end)
        return self.listed(self.element("math", item) for item in items) + end

    def sentence(self, text: str, displays: bool = True) -> Markup:
        """Plain text with formulas between backticks. Without `displays`, all stay within the line."""
        pieces = _QUOTED.split(text)
        written = [self._words(pieces[0])]
        for quoted, end, after in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
            try:
                sides_of(quoted)
            except ParseError:
                written.append(self.element("code", quoted) + end)
            else:
                written.append(self.formula(quoted, end) if displays else self.inline(quoted) + end)
            written.append(self._words(after))
        return Markup("").join(written)

    def step(self, text: str) -> Markup:
        """A sentence of a proof. The search wrote its formulas, so they are put in a modeller's order and names."""
        return self.sentence(_QUOTED.sub(lambda match: f"`{self.restated(match[1])}`{match[2]}", text))

    def _latex(self, formula: Formula | sympy.Rel) -> str:
        return _slashed(" ".join(f"{_RELATIONS[op]} {self.typeset.whole(x)}" for op, x in sides_of(formula)).strip())

    def _suits_a_line(self, latex: str) -> bool:
        """Fractions are set small in a line of text, so only short ones stay there."""
        size = size_of(latex)
        return size.width < self.typeset.room / 2 if size.height < 15 else size.width < 110 and size.height < 30

    def restated(self, text: str) -> str:
        """A formula or a relation in a modeller's order and names."""
        try:
            sides = [(op, self.typeset.tree(side)) for op, side in sides_of(text)]
        except ParseError:
            return text
        if not all(self.typeset.is_printable(side) for _, side in sides):
            return text
        restated = ((op, in_users_names(self.typeset.model, to_sympy(side))) for op, side in sides)
        return " ".join(f"{op} {tree_text(self.typeset.tree(side))}" for op, side in restated)

    def _words(self, text: str) -> Markup:
        """Words, among which what can only be mathematics (R0, I_r, V^-1, -0.5, 2e-7) is set as that."""
        pieces = _UNQUOTED.split(text)
        return Markup("").join(
            self._word(piece, "F" in pieces and "V" in pieces) if number % 2 else self.text(piece)
            for number, piece in enumerate(pieces)
        )

    def _word(self, word: str, of_matrices: bool) -> Markup:
        """F and V are the matrices, unless the model has those names and the sentence does not pair them."""
        if latex := _RELATIONS.get(word) or _JACOBIANS.get(word):
            return self.element("math", latex)
        if word in self.typeset.model.scenarios and word not in self._names:
            return self.element("code", word)
        if re.fullmatch(_NUMBER, word):
            return self.element("math", printed(word))
        if re.fullmatch(_MATRIX, word) and (of_matrices or word not in self._names):
            return self.element("math", re.sub("[FV]", r"\\mathbf{\g<0>}", word).replace("-1", "{-1}"))
        return self.inline(word) if word in self._names else self.text(word)


def _slashed(latex: str) -> str:
    return _SIMPLE_FRACTION.sub(r"\1/\2", latex)
