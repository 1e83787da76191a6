"""Fits formulas to the page: sums are broken into lines, and parts that still do not fit are given names."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count, islice, pairwise
from typing import NamedTuple, TypeAlias

import sympy

from compartmental.formats.latex_printer import latex_terms, to_latex
from compartmental.formats.trees import from_sympy, names_in, split_sign, symbol, tree_text
from compartmental.kernel.expression import Node, parse, walk
from compartmental.model.expressions import read_expression
from compartmental.model.model import Model
from compartmental.report.measure import size_of
from compartmental.report.numbers import exact

#: A SymPy expression, text in the spec's syntax (whose order is kept), or its tree.
Formula: TypeAlias = sympy.Expr | str | Node
#: Formulas by their names, or pairs of a left side in LaTeX and a formula.
Named = Mapping[str, Formula] | Sequence[tuple[str, Formula]]

_TALLEST = 62.0
_MOST_SYMBOLS = 1200
_MOST_COLUMNS = 10
_MOST_ENTRIES = 60
_INDENT = r"\quad "
_FIRST_ORDER_CALLS = ("dfe", "ee", "initial", "ddt", "diff")


class Line(NamedTuple):
    """`right` opens with its relation, or continues the line above."""

    left: str
    right: str


@dataclass(frozen=True)
class Display:
    """Displayed lines of LaTeX, and the definitions of any names that were made up to shorten them."""

    lines: tuple[Line, ...]
    where: tuple[Line, ...] = ()
    #: Whether the lines are to be aligned at their relations, rather than centred.
    aligned: bool = True


class Typesetter:
    """Lays out one model's formulas for lines `room` points wide. A part keeps its made-up name throughout."""

    def __init__(self, model: Model, room: float) -> None:
        self.model, self.room = model, room
        self._taken: set[str] = set()
        self._names: dict[Node, Node] = {}
        self.reserve(model.compartments, model.parameters, model.let, (p.latex for p in model.parameters.values()))

    def reserve(self, *names: Iterable[str]) -> None:
        """Keep made-up names from looking like these."""
        self._taken |= {re.sub(r"[\W_]", "", name).rstrip("0123456789") for group in names for name in group}

    def tree(self, formula: Formula) -> Node:
        if isinstance(formula, Node):
            return formula
        return parse(formula) if isinstance(formula, str) else from_sympy(formula, self.model.compartments)

    def latex(self, formula: Formula) -> str:
        return to_latex(tree_text(formula) if isinstance(formula, Node) else formula, self.model, loose=True)

    def value(self, value: sympy.Expr | str) -> str:
        """A value that is given: a rational number as a decimal where that is exact."""
        return exact(read_expression(value) if isinstance(value, str) else value) or self.whole(value)

    def is_printable(self, formula: Formula) -> bool:
        """Whether the formula is short enough for a reader to want it on the page."""
        return self.is_short([formula], _MOST_SYMBOLS)

    def is_short(self, formulas: Iterable[Formula], most: int) -> bool:
        """Whether the formulas have at most this many symbols and operations, found without walking further."""
        parts = (
            part
            for formula in formulas
            for part in (
                sympy.preorder_traversal(formula) if isinstance(formula, sympy.Basic) else walk(self.tree(formula))
            )
        )
        return next(islice(parts, most, None), None) is None

    def free_letter(self, letters: Sequence[str]) -> str:
        """The first of `letters` that, bare or numbered, is none of the model's names."""
        return next((letter for letter in letters if letter not in self._taken), letters[0] + "x")

    def equations(self, rows: Iterable[tuple[str, str, Formula]]) -> Display:
        """Rows of (left side in LaTeX, relation in LaTeX, right side), aligned."""
        parts: dict[Node, Node] = {}
        return self._display(self._aligned(list(rows), parts), parts)

    def listing(self, named: Named) -> Display:
        """`name = formula` for each, several to a line where all are short."""
        rows = self.rows(named)
        display = self.equations((left, "=", formula) for left, formula in rows)
        items = [f"{line.left} {line.right}".rstrip(",") for line in display.lines]
        if len(items) != len(rows) or any(size_of(item).width > self.room / 2 - 12 for item in items):
            return display
        return Display(self._packed(items), display.where, aligned=False)

    def beside(self, stated: Formula, derived: Formula) -> Display:
        """The two side by side if they are short, else one over the other."""
        rows = [(r"\text{stated}", r"\colon\ ", stated), (r"\text{derived}", r"\colon\ ", derived)]
        line = r", \qquad ".join(f"{left} {colon} {self.whole(formula)}" for left, colon, formula in rows)
        return Display((Line("", line),), aligned=False) if self._fits(line, 0.8 * self.room) else self.equations(rows)

    def rows(self, named: Named) -> Sequence[tuple[str, Formula]]:
        return [(self.latex(name), f) for name, f in named.items()] if isinstance(named, Mapping) else named

    def chain(self, sides: Sequence[tuple[str, Formula]]) -> Display:
        """`a < b <= c`, or a lone formula. Each side comes with the relation before it, in LaTeX."""
        parts: dict[Node, Node] = {}
        pieces = [f"{relation} {self.whole(side)}".strip() for relation, side in sides]
        if self._fits(" ".join(pieces), self.room):
            return Display((Line("", " ".join(pieces)),), aligned=False)
        rows = [("", relation, side) for relation, side in sides]
        if len(rows) > 1 and size_of(pieces[0]).width < self.room / 3:
            rows[:2] = [(pieces[0], *sides[1])]
        return self._display(self._aligned(rows, parts), parts)

    def matrix(self, name: str, rows: sympy.MatrixBase | Sequence[Sequence[Formula]]) -> Display:
        """The matrix with its widest entries named until it fits; if it is large, its non-zero entries."""
        cells = rows.tolist() if isinstance(rows, sympy.MatrixBase) else rows
        if len(cells[0]) > _MOST_COLUMNS or len(cells) > 2 * _MOST_COLUMNS:
            return self._entries(name, cells)
        formulas = {(i, j): entry for i, row in enumerate(cells) for j, entry in enumerate(row)}
        shown = {place: self.whole(formula) for place, formula in formulas.items()}
        named: list[tuple[int, int]] = []
        while True:
            widths = {place: size_of(latex).width for place, latex in shown.items()}
            width = sum(10 + int(max(widths[i, j] for i in range(len(cells)))) for j in range(len(cells[0])))
            tall = [place for place in shown if size_of(shown[place]).height > 40]
            if width + size_of(name).width + 32 <= self.room and not tall:
                break
            place = tall[0] if tall else max(widths, key=lambda place: widths[place])
            if place in named or widths[place] <= size_of(self._entry(name, *place)).width:
                return self._entries(name, cells)
            named.append(place)
            shown[place] = self._entry(name, *place)
        body = _matrix_body([[shown[i, j] for j in range(len(row))] for i, row in enumerate(cells)])
        entries = self.equations((shown[place], "=", formulas[place]) for place in sorted(named))
        line = Line("", rf"{name} = \begin{{pmatrix}} {body} \end{{pmatrix}}")
        return Display((line,), _joined(entries.lines, entries.where), aligned=False)

    def matrices(self, named: Sequence[tuple[str, sympy.MatrixBase]]) -> list[Display]:
        """Matrices side by side where they fit, else each by itself."""
        shown = [self.matrix(name, matrix) for name, matrix in named]
        if any(display.where or len(display.lines) > 1 for display in shown):
            return shown
        return [Display(self._packed([display.lines[0].right for display in shown]), aligned=False)]

    def _entry(self, matrix: str, i: int, j: int) -> str:
        base = f"({matrix})" if "^{-" in matrix else matrix
        return f"{base}_{{{i + 1},{j + 1}}}"

    def _entries(self, name: str, cells: Sequence[Sequence[Formula]]) -> Display:
        rows = [
            (self._entry(name, i, j), entry)
            for i, row in enumerate(cells)
            for j, entry in enumerate(row)
            if entry not in (0, "0")
        ]
        display, more = self.listing(rows[:_MOST_ENTRIES]), len(rows) - _MOST_ENTRIES
        rest = f"and {more} more non-zero entries" if more > 0 else "and every other entry is zero"
        closing = Line("", rf"\text{{{rest}}}" if rows else f"{name} = 0")
        return Display(_joined(display.lines, [closing]), display.where, display.aligned)

    def _packed(self, items: Sequence[str]) -> tuple[Line, ...]:
        """As few lines as will hold the items, filled evenly."""
        for lines in range(1, len(items) + 1):
            size = -(-len(items) // lines)
            rows = [r", \qquad ".join(items[first : first + size]) for first in range(0, len(items), size)]
            if size == 1 or all(size_of(row).width < self.room for row in rows):
                return tuple(Line("", row + ("," if row is not rows[-1] else "")) for row in rows)
        return ()

    def _display(self, lines: list[Line], parts: dict[Node, Node]) -> Display:
        where: tuple[Line, ...] = ()
        done: set[Node] = set()
        while waiting := [name for name in parts if name not in done]:
            done.update(waiting)
            rows = [(self.latex(name), "=", parts[name]) for name in waiting]
            where = _joined(where, self._aligned(rows, parts, margin=42))
        return Display(tuple(lines), where)

    def _aligned(
        self, rows: Sequence[tuple[str, str, Formula]], parts: dict[Node, Node], margin: float = 0
    ) -> list[Line]:
        margin = max([margin, *(size_of(left).width for left, _, _ in rows if left)])
        room = max(self.room - margin - 26, self.room / 3)
        lines: list[Line] = []
        for left, relation, formula in rows:
            first, *rest = self._broken(formula, room, parts)
            block = [Line(left, f"{relation} {first}".strip()), *(Line("", _INDENT + line) for line in rest)]
            if left or not lines:
                lines = list(_joined(lines, block))
            elif not rest and self._fits(f"{lines[-1].right} {block[0].right}", room + 10):
                lines[-1] = Line(lines[-1].left, f"{lines[-1].right} {block[0].right}")
            else:
                lines += block
        return lines

    def whole(self, formula: Formula) -> str:
        return self.latex(formula) if self.is_printable(formula) else r"\text{(a formula too long to print)}"

    def _fits(self, latex: str, room: float) -> bool:
        size = size_of(latex)
        return size.width <= room and size.height <= _TALLEST

    def _broken(self, formula: Formula, room: float, parts: dict[Node, Node]) -> list[str]:
        if not self.is_printable(formula) or self._fits(self.whole(formula), room):
            return [self.whole(formula)]
        tree = self.tree(formula)
        terms = tuple(self._shortened(term, room - 14, parts) for term in (tree.args if tree.op == "+" else (tree,)))
        lines: list[str] = []
        for term in latex_terms(tree_text(Node("+", terms)), self.model, loose=True):
            if lines and size_of(f"{lines[-1]} {term}").width <= room:
                lines[-1] += f" {term}"
            else:
                lines.append(term)
        return lines

    def _shortened(self, tree: Node, room: float, parts: dict[Node, Node]) -> Node:
        """`tree` with its widest parts replaced by names, until it fits or nothing in it is worth a name."""
        while not self._fits(self.latex(tree), room):
            candidates = [part for part in _nameable(tree) if part != tree]
            if not candidates:
                halved = _halved(tree)
                if halved is None:
                    break
                tree, candidates = halved
            widest = max(candidates, key=lambda part: size_of(self.latex(part)).width)
            name = self.name_for(widest, "QPUWZ")
            parts[name] = widest
            tree = _replaced(tree, widest, name)
        return tree

    def name_for(self, part: Node, letters: str) -> Node:
        """A numbered name that nothing else in the document has."""
        if part not in self._names:
            letter = self.free_letter(letters)
            used = {*names_in(part), *(name.name for name in self._names.values())}
            self._names[part] = symbol(next(name for n in count(1) if (name := f"{letter}_{n}") not in used))
        return self._names[part]


def _joined(first: Sequence[Line], second: Sequence[Line]) -> tuple[Line, ...]:
    if not (first and second):
        return (*first, *second)
    return (*first[:-1], Line(first[-1].left, first[-1].right + ","), *second)


def _matrix_body(rows: Sequence[Sequence[str]]) -> str:
    """Fractions are set at full size, with room above and below."""
    lines = [" & ".join(r"\displaystyle " * (r"\frac" in entry) + entry for entry in row) for row in rows]
    body = lines[0]
    for above, below in pairwise(lines):
        body += (r" \\[2.2ex] " if r"\frac" in above else r" \\[0.6ex] " if r"\frac" in below else r" \\ ") + below
    return body


def _nameable(tree: Node) -> list[Node]:
    """The outermost sums in a term, and the arguments of its functions: the parts that a reader would name."""
    if tree.op == "+":
        return [tree]
    if tree.op in ("max", "min", "sqrt", "exp", "log", *_FIRST_ORDER_CALLS):
        whole = [argument for argument in tree.args if split_sign(argument)[1].op not in ("name", "number")]
        return [
            part for argument in whole for part in (_nameable(argument) if len(tree.args) == 1 else ()) or [argument]
        ]
    return [part for argument in tree.args for part in _nameable(argument)]


def _halved(tree: Node) -> tuple[Node, list[Node]] | None:
    """A long product, or a maximum of many, regrouped so that half of it can be named."""
    if tree.op in ("*", "max", "min") and len(tree.args) > 3:
        half = tree._replace(args=tree.args[len(tree.args) // 2 :])
        return tree._replace(args=(*tree.args[: len(tree.args) // 2], half)), [half]
    for index, argument in enumerate(tree.args):
        if halved := _halved(argument):
            return tree._replace(args=(*tree.args[:index], halved[0], *tree.args[index + 1 :])), halved[1]
    return None


def _replaced(tree: Node, part: Node, name: Node) -> Node:
    return name if tree == part else tree._replace(args=tuple(_replaced(a, part, name) for a in tree.args))
