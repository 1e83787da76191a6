"""The one printer of expressions as LaTeX. Its output needs amsmath alone, and suits matplotlib's mathtext too."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

import sympy

from compartmental.errors import InputError
from compartmental.formats.latex_names import latex_of_names, subscripted
from compartmental.formats.trees import decimal_text, from_sympy, multiply, names_in, split_sign
from compartmental.kernel.expression import Node, ParseError, parse, parse_relations
from compartmental.model.model import Model

_RELATIONS = {"==": "=", "<=": r"\leq", ">=": r"\geq", "<": "<", ">": ">", "!=": r"\neq"}
_FUNCTIONS = {"exp": r"\exp", "log": r"\ln", "min": r"\min", "max": r"\max"}


def to_latex(
    expr: sympy.Basic | sympy.MatrixBase | str | float, model: Model | None = None, *, loose: bool = False
) -> str:
    """LaTeX, without dollars, for an expression, a relation or a matrix.

    Text in the spec's syntax keeps the order in which it was written; a SymPy object is put in a modeller's order.
    `model` supplies the parameters' `latex` keys and the order of the compartments.
    `loose` is for people alone: it reads better, but importing it may give other names.
    """
    if isinstance(expr, sympy.MatrixBase):
        rows = (" & ".join(to_latex(entry, model, loose=loose) for entry in row) for row in expr.tolist())
        return r"\begin{pmatrix} " + r" \\ ".join(rows) + r" \end{pmatrix}"
    if isinstance(expr, sympy.Rel):
        return f" {_RELATIONS[expr.rel_op]} ".join(to_latex(side, model, loose=loose) for side in expr.args)
    if isinstance(expr, str) and re.search("[<=>]", expr):
        try:
            chain = parse_relations(expr)
        except ParseError as error:
            raise InputError(error.cause, error.remedy) from None
        printer = _printer(model, loose, chain[0].left, *(relation.right for relation in chain))
        links = (f"{_RELATIONS[relation.op]} {printer.print(relation.right)}" for relation in chain)
        return " ".join([printer.print(chain[0].left), *links])
    return " ".join(latex_terms(expr, model, loose=loose))


def latex_terms(expr: sympy.Basic | str | float, model: Model | None = None, *, loose: bool = False) -> list[str]:
    """The terms of a sum, each but the first with its sign, so that a long line can be broken between them."""
    if isinstance(expr, str):
        try:
            tree = parse(expr)
        except ParseError as error:
            raise InputError(error.cause, error.remedy) from None
    else:
        exact = (
            expr if isinstance(expr, sympy.Basic) else (sympy.Integer if isinstance(expr, int) else sympy.Float)(expr)
        )
        tree = from_sympy(exact, model.compartments if model else ())
    return _printer(model, loose, tree).terms(tree)


def _printer(model: Model | None, loose: bool, *trees: Node) -> _Printer:
    declared = tuple((name, p.latex) for name, p in model.parameters.items() if p.latex) if model else ()
    known = (*model.compartments, *model.parameters, *model.let) if model else ()
    return _Printer(_symbols(tuple(dict.fromkeys([*known, *names_in(*trees)])), declared, loose), loose)


@lru_cache(maxsize=64)
def _symbols(names: tuple[str, ...], declared: tuple[tuple[str, str], ...], loose: bool) -> Mapping[str, str]:
    keys = {**(subscripted(names) if loose else {}), **dict(declared)}
    return latex_of_names(names, keys)


def _brackets(text: str) -> str:
    tall = any(command in text for command in (r"\frac", r"\left", r"\sqrt", "("))
    return rf"\left({text}\right)" if tall else f"({text})"


def _is_word(text: str) -> bool:
    return text.startswith(r"\mathrm")


class _Printer:
    def __init__(self, symbols: Mapping[str, str], loose: bool) -> None:
        self.symbols, self.loose = symbols, loose

    def print(self, node: Node) -> str:
        return " ".join(self.terms(node))

    def terms(self, node: Node) -> list[str]:
        terms: list[str] = []
        for minus, term in map(split_sign, node.args if node.op == "+" else (node,)):
            sign = ("- " if minus else "+ ") if terms else "-" if minus else ""
            terms.append(sign + (_brackets(self.print(term)) if term.op == "+" else self.term(term)))
        return terms

    def term(self, node: Node) -> str:
        factors = multiply([node]).args if node.op == "*" else (node,)
        above = [factor for factor in factors if factor.op != "inv"]
        below = [factor.args[0] for factor in factors if factor.op == "inv"]
        if not below:
            return self.product(above)
        # A bracket of fractions stands beside the fraction that multiplies it, not on top of it.
        beside = [f for f in above if len(above) > 1 and f.op in ("+", "max", "min") and r"\frac" in self.print(f)]
        above = [factor for factor in above if factor not in beside]
        fraction = rf"\frac{{{self.print(multiply(above))}}}{{{self.print(multiply(below))}}}"
        return f"{fraction} {self.product(beside)}" if beside else fraction

    def product(self, factors: Iterable[Node]) -> str:
        text = previous = ""
        for factor in factors:
            printed = self.factor(factor)
            if previous and (printed[0].isdigit() or (previous[-1].isdigit() and printed.startswith(r"\frac"))):
                text += r" \cdot "
            elif previous:
                text += r" \, " if _is_word(previous) or _is_word(printed) else " "
            text, previous = text + printed, printed
        return text

    def factor(self, node: Node) -> str:
        if node.op == "name":
            return self.symbols[node.name]
        if node.op == "number":
            digits, _, power = (decimal_text(node.number) or "").partition("e")
            if not digits:
                return rf"\frac{{{node.number.numerator}}}{{{node.number.denominator}}}"
            return digits if not power else ("" if digits == "1" else rf"{digits} \times ") + f"10^{{{power}}}"
        if node.op in ("+", "neg"):
            return _brackets(self.print(node))
        if node.op in ("*", "inv"):
            return _brackets(self.print(node)) if split_sign(node)[0] else self.term(node)
        if node.op == "^":
            exponent = self.print(node.args[1])
            label = re.sub(r"\W", "", exponent.replace(r"\mathrm", ""))
            # With x_n among the names, x^n could be taken for it; x^0 is the disease-free value of x.
            confusable = exponent == "0" or (not self.loose and f"{node.args[0].name}_{label}" in self.symbols)
            return self.raised(node.args[0], exponent, bracket=confusable)
        return self.call(node)

    def raised(self, base: Node, exponent: str, bracket: bool = False) -> str:
        text = self.print(base)
        simple = base.op in ("name", "number") and not re.search(r"[\^']|\\frac", text) and not bracket
        return f"{text if simple else _brackets(text)}^{{{exponent}}}"

    def call(self, node: Node) -> str:
        first, texts = node.args[0], [self.print(argument) for argument in node.args]
        operand = texts[0] if first.op == "name" else _brackets(texts[0])
        if node.op == "dfe":
            return self.raised(first, "0")
        if node.op == "ee":
            return self.raised(first, "*")
        if node.op == "initial":
            return f"{operand}(0)" if first.op == "name" else rf"{operand}_{{t=0}}"
        if node.op == "ddt":
            return rf"\frac{{d{operand}}}{{dt}}"
        if node.op == "diff":
            return rf"\frac{{\partial {operand}}}{{\partial {texts[1]}}}"
        if node.op == "sqrt":
            return rf"\sqrt{{{texts[0]}}}"
        if node.op == "abs":
            return rf"\left|{texts[0]}\right|"
        if node.op == "exp" and "e" not in self.symbols.values() and r"\frac" not in texts[0] and texts[0] != "0":
            return f"e^{{{texts[0]}}}"
        function = _FUNCTIONS.get(node.op) or rf"\operatorname{{{re.sub('[^A-Za-z0-9]', '', node.op)}}}"
        return function + _brackets(", ".join(texts))
