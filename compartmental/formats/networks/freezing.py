"""Brings a network's formulas into the spec's syntax: functions are written out, and time stands still at 0."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from itertools import islice, pairwise
from typing import Any

from compartmental.errors import InputError
from compartmental.formats.networks.mathml import TIME
from compartmental.formats.trees import add, multiply, names_in, negative, number, split_sign, substitute
from compartmental.formats.typeset.meaning import checked
from compartmental.kernel.expression import FUNCTIONS, Node, walk

_MAX_NODES = 100_000
_MAX_NESTING = 40
_ZERO, _ONE = number(0), number(1)


def _chain(compare: Callable[[float, float], bool]) -> Callable[..., bool]:
    return lambda *values: all(compare(left, right) for left, right in pairwise(values))


_NUMERICAL: dict[str, Callable[..., Any]] = {
    "+": lambda *x: math.fsum(x),
    "*": lambda *x: math.prod(x),
    "neg": operator.neg,
    "inv": lambda x: 1 / x,
    **{"^": math.pow, "min": min, "max": max, "ceiling": math.ceil, "rem": math.fmod, "quotient": operator.floordiv},
    **{name: getattr(math, name) for name in ["exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "floor"]},
    **{f"arc{name}": getattr(math, f"a{name}") for name in ("sin", "cos", "tan")},
    **{name: _chain(getattr(operator, name)) for name in ("lt", "gt", "eq")},
    **{"leq": _chain(operator.le), "geq": _chain(operator.ge), "neq": operator.ne, "not": operator.not_},
    **{"and": lambda *x: all(x), "or": lambda *x: any(x), "xor": lambda *x: sum(map(bool, x)) % 2},
}


class Freezer:
    def __init__(
        self,
        species: Collection[str],
        rules: Mapping[str, Node],
        start: Mapping[str, Node | None],
        functions: Mapping[str, Node],
    ) -> None:
        self.species, self.rules, self.start, self.functions = set(species), rules, start, functions
        self.place = ""
        self._frozen_in: dict[str, dict[str, None]] = {}
        self._open: list[str] = []
        self._steps = 0

    def frozen(self, node: Node, place: str) -> Node:
        """`node` in the spec's syntax. `place` names it in warnings and errors."""
        self.place, self._steps = place, 0
        return self._frozen(node)

    def at_start(self, name: Node, place: str, define: bool = False) -> Node:
        """The value of `name` at t = 0 in the plain parameters; if `define`, in the constants that define it."""
        self.place, self._steps = place, 0
        given = self.start.get(name.name)
        if define and given and not self._varies(given):
            return self._frozen(given)
        return self._frozen(self._written_out(name))

    def holds_at_start(self, condition: Node) -> bool:
        self._steps = 0
        return bool(self._value(condition))

    @property
    def warnings(self) -> list[str]:
        return [f"{what} is frozen at t = 0 in {', '.join(places)}." for what, places in self._frozen_in.items()]

    def _warn(self, what: str) -> None:
        self._frozen_in.setdefault(what, {})[self.place] = None

    @contextmanager
    def _inside(self, name: str) -> Iterator[None]:
        if name in self._open or len(self._open) > _MAX_NESTING:
            raise InputError(f"{name} is defined by itself, or through more than {_MAX_NESTING} others", "Mend it.")
        self._open.append(name)
        try:
            yield
        finally:
            self._open.pop()

    def _step(self, count: int = 1) -> None:
        self._steps += count
        if self._steps > _MAX_NODES:
            raise InputError(f"{self.place} expands to more than {_MAX_NODES:,} terms", "Simplify it.")

    def _called(self, call: Node) -> Node:
        function = self.functions.get(call.name)
        if function is None or len(function.args) != len(call.args) + 1:
            cause = f"{self.place} uses the undefined function {call.name} of {len(call.args)} argument(s)"
            raise InputError(cause, "Define it, or write its formula in its place.")
        *formal, body = function.args
        body = substitute(body, dict(zip((argument.name for argument in formal), call.args, strict=True)))
        self._step(sum(1 for _ in islice(walk(body), _MAX_NODES + 1)))
        return body

    def _written_out(self, node: Node) -> Node:
        """`node` at the start, in the parameters that have a plain value or none."""
        self._step()
        if node.op != "name":
            return node._replace(args=tuple(map(self._written_out, node.args)))
        given = self.rules.get(node.name) or self.start.get(node.name)
        if given is None and node.name in self.species:
            raise InputError(f"{self.place} needs the initial value of {node.name}", "Give that species one.")
        if given is None or not (node.name in self.species or node.name in self.rules or names_in(given)):
            return node
        with self._inside(node.name):
            return self._written_out(given)

    def _varies(self, node: Node, what: Collection[str] | None = None) -> bool:
        """Whether it depends on the species or on a rule; or, through the rules, on `what`."""
        names, waiting = set[str](), names_in(node)
        while waiting:
            name = waiting.pop()
            waiting += names_in(self.rules[name]) if name in self.rules and name not in names else []
            names.add(name)
        return not names.isdisjoint({*self.species, *self.rules} if what is None else what)

    def _value(self, node: Node) -> float:
        self._step()
        if node.op in ("number", "time"):
            return float(node.number)
        if node.op in ("name", "call"):
            given = self._called(node) if node.op == "call" else self.rules.get(node.name) or self.start.get(node.name)
            if given is None:
                raise InputError(f"{self.place} needs the value of {node.name}", "Give it one.")
            with self._inside(node.name if node.op == "name" else f"{node.name} {len(self._open)}"):
                return self._value(given)
        if node.op == "piecewise":
            return self._value(self._branch(node))
        if node.op not in _NUMERICAL:
            what = "a delay" if node.op == "delay" else f"the function {node.op}"
            raise InputError(f"{self.place} has {what}, which cannot be represented", "Write the model without it.")
        values = [self._value(argument) for argument in node.args]
        try:
            return float(_NUMERICAL[node.op](*values))
        except (ArithmeticError, ValueError, TypeError):
            raise InputError(f"{self.place} has no value at t = 0", "Check its formula.") from None

    def _branch(self, piecewise: Node) -> Node:
        for piece in piecewise.args:
            if piece.args and (piece.op == "otherwise" or self._value(piece.args[-1])):
                return piece.args[0]
        raise InputError(f"no piece of {self.place} applies at t = 0", "Give it an otherwise piece.")

    def _frozen(self, node: Node) -> Node:
        self._step()
        if node == TIME:
            self._warn("Time")
            return _ZERO
        if node.op == "call":
            with self._inside(f"{node.name} {len(self._open)}"):
                return self._frozen(self._called(node))
        if node.op in ("name", "number"):
            alias = self.start.get(node.name) if node.name not in self.species and node.name not in self.rules else None
            return alias if alias and alias.op == "name" and not self._varies(alias) else node
        if node.op in ("+", "*", "neg", "inv", "^", *FUNCTIONS):
            return self._folded(node._replace(args=tuple(map(self._frozen, node.args))))
        deciding = [piece.args[-1] for piece in node.args if piece.op == "piece" and piece.args]
        deciding = deciding if node.op == "piecewise" else [node]
        what = "a piecewise formula" if node.op == "piecewise" else f"the function {node.op}"
        if node.op != "delay" and any(self._varies(part, self.species) for part in deciding):
            raise InputError(
                f"{self.place} has {what} that depends on the state, which cannot be represented",
                "Write it with exp, log, sqrt, min and max.",
            )
        result = self._frozen(self._branch(node)) if node.op == "piecewise" else checked(f"{self._finite(node):.15g}")
        self._warn("Time" if any(TIME in walk(part) for part in deciding) else what.capitalize())
        return result

    def _finite(self, node: Node) -> float:
        value = self._value(node)
        if not math.isfinite(value):
            raise InputError(f"{self.place} has no value at t = 0", "Check its formula.")
        return value

    def _folded(self, node: Node) -> Node:
        """Without the zeros and ones that freezing leaves."""
        op, arguments = node.op, node.args
        if op == "+" and all(term.op == "number" for _, term in map(split_sign, arguments)):
            return number(sum(-term.number if minus else term.number for minus, term in map(split_sign, arguments)))
        if op == "+":
            return add(term for term in arguments if term != _ZERO)
        if op == "*":
            return _ZERO if _ZERO in arguments else multiply(factor for factor in arguments if factor != _ONE)
        if op == "inv" and arguments[0] == _ZERO:
            raise InputError(f"{self.place} divides by zero at t = 0", "Check its formula.")
        if (op, arguments[:1]) in (("exp", (_ZERO,)), ("inv", (_ONE,))):
            return _ONE
        return (_ZERO if arguments[0] == _ZERO else negative(arguments[0])) if op == "neg" else node
