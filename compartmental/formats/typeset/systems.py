"""Sorts statements into differential equations and definitions, and gathers the equations into systems."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from compartmental.errors import InputError
from compartmental.formats.letters import GREEK
from compartmental.formats.typeset.layout import has_sum
from compartmental.formats.typeset.lexer import Piece, lex, whole_name
from compartmental.formats.typeset.names import Name
from compartmental.formats.typeset.refusals import refusal
from compartmental.formats.typeset.statements import Statement
from compartmental.formats.typeset.tokens import Token, shown

#: So many letters of prose may stand between two statements that still belong together.
NEAR = 400


def _mentions(sides: Iterable[Sequence[Token]]) -> set[str]:
    """The names on the sides, under each spelling that they might turn out to have."""
    found = set()
    for side in sides:
        for name in (piece.name for piece in lex(side)):
            found |= {name.key} if name.at_rest else {name.key, name.stem}
        touching = "".join(" " * bool(token.gap) + (token.text if len(token.text) == 1 else " ") for token in side)
        found |= set(re.findall("[A-Z][a-z0-9]+", touching))
    return found - {""}


@dataclass(eq=False)
class Equation:
    statement: Statement
    name: Name
    time: str = "t"
    primed: bool = False
    #: Why it is no ordinary differential equation, if it is not.
    flaw: InputError | None = None

    @property
    def key(self) -> str:
        return self.name.key

    @cached_property
    def mentions(self) -> set[str]:
        return _mentions(self.statement.sides[1:])

    @cached_property
    def shape(self) -> tuple[str, ...]:
        r"""The right side, less the ways in which two printings of it may differ: brackets, dots, \phi and \varphi."""
        pieces = [piece for piece in lex(self.statement.sides[-1], time=self.time) if piece.type != "TIMES"]
        return tuple(_outline(piece) for piece in pieces)


def _outline(piece: Piece) -> str:
    if piece.type in ("OPEN", "CLOSE"):
        return piece.type
    script = "".join(token.text for token in (*piece.tokens, *piece.name.superscript))
    return f"{piece.type}:{piece.text}{piece.name.stem.removeprefix('var')}^{script}"


@dataclass(eq=False)
class Definition:
    statement: Statement
    name: Name
    #: The sides that may give its value, best first.
    sides: list[list[Token]]
    #: A function's parameters; ("0",) for an initial value.
    arguments: tuple[str, ...] = ()

    @cached_property
    def mentions(self) -> set[str]:
        return _mentions(self.sides[:1])

    @cached_property
    def is_total(self) -> bool:
        return _is_sum(self.sides[0]) and not self.arguments

    @cached_property
    def is_gloss(self) -> bool:
        """Whether it says in words what the name means: N = total population."""
        side = self.sides[0]
        words = [t.kind == "prose" or (t.kind == "name" and len(t.text) > 2 and t.text not in GREEK) for t in side]
        formula = any(token.text in ("+", "-", "*", "/", r"\frac") or token.text.isdigit() for token in side)
        phrase = any(one and other for one, other in pairwise(words)) and not side[words.index(True) - 1].text.isdigit()
        return side[0].kind == "prose" or phrase or (not formula and (words[0] or self.statement.cut_by_words))


@dataclass(eq=False)
class System:
    equations: list[Equation]
    notes: list[str] = field(default_factory=list)

    @property
    def keys(self) -> list[str]:
        return list(dict.fromkeys(equation.key for equation in self.equations))

    @property
    def first(self) -> Statement:
        return self.equations[0].statement

    @property
    def last(self) -> Statement:
        return self.equations[-1].statement

    @property
    def place(self) -> str:
        first, last = self.first.line, self.last.tokens[-1].line
        return f"line {first}" if first == last else f"lines {first}-{last}"


def _differential(statement: Statement) -> InputError | None:
    """What is wrong with an equation of motion that has no ordinary derivative: dS = f dt + g dW, or D^a S = f."""
    left, right = statement.sides[0], statement.sides[-1]
    text = "".join(token.text if token.kind != "prose" else " " for token in right)
    if left and left[0].text[0] == "d" and left[0].text not in GREEK and "dt" in text and len(left) < 8:
        if re.search("d[A-Z]|dw", text.rpartition("dt")[2]):
            return refusal("noise")
        return InputError("this equation is written with differentials", "Write it as dS/dt = ...")
    names = [piece.name for piece in lex(left) if piece.type == "NAME"]
    operator = next((name for name in names[:2] if name.base.endswith("D") and name.superscript), None)
    if operator and names[-1] is not operator:
        return refusal("fractional")
    return None


def equation_of(statement: Statement) -> Equation | None:
    return _equation(statement) if statement.is_equality else None


def broken_equation(statement: Statement) -> Equation | None:
    """What looks like a differential equation but is none: a sign is mistyped, or a dot or a dt is missing."""
    if not statement.is_equality:
        return _equation(statement)
    left = statement.sides[0]
    fraction = len(left) == 1 and any(part[:1] and part[0].text == "d" for part in left[0].args)
    if fraction or re.search(r"/ ?d ?t\b", shown(left)):
        return None if _equation(statement) else Equation(statement, Name(shown(left)))
    name = whole_name(left)
    return Equation(statement, name) if name and name.key in _mentions(statement.sides[1:]) else None


def _equation(statement: Statement) -> Equation | None:
    sides = statement.sides
    if not sides[0]:
        return None
    if flaw := _differential(statement):
        last = next((token for token in reversed(sides[0]) if token.kind == "name" and token.text != "t"), sides[0][0])
        return Equation(statement, Name(f"{last.text} on line {statement.line}"), flaw=flaw)
    for side in sides:
        name = whole_name(side) or whole_name(side, "tau")
        if name and (name.primes or "dot" in name.accents) and (side is sides[0] or not _is_definition(sides[0])):
            plain = name._replace(primes=0, accents=tuple(accent for accent in name.accents if accent != "dot"))
            return Equation(statement, plain, "t" if whole_name(side) else "tau", primed=bool(name.primes))
        pieces = lex(side)
        if any(piece.at.text in ("|", r"\rvert", r"\vert", r"\mid", r"\lim") for piece in pieces):
            return None
        for piece in pieces:
            if piece.type == "DERIVATIVE" or (piece.name.primes and side is sides[0] and piece.name.base not in GREEK):
                if side is not sides[0] and _is_definition(sides[0]):
                    return None
                time = piece.tokens[0].text if piece.tokens else "t"
                return Equation(statement, piece.name._replace(primes=0), time)
            spoiled = piece.flaw and re.search("derivative|diffusion|vector equ", piece.flaw.cause)
            if side is sides[0] and (spoiled or (piece.text == "ddt" and pieces[-1].flaw)):
                return Equation(statement, Name(f"line {statement.line}"), flaw=piece.flaw or pieces[-1].flaw)
            if side is sides[0] and piece.text == "ddt" and piece is pieces[0] and not has_sum(side):
                cause = "this is the derivative of something other than one compartment"
                flaw = InputError(cause, "Write the derivative of a single name on the left.")
                return Equation(statement, Name(f"line {statement.line}"), flaw=flaw)
    return None


def _is_definition(side: Sequence[Token]) -> bool:
    return _left_side(side) is not None


def _left_side(side: Sequence[Token]) -> tuple[Name, tuple[str, ...]] | None:
    if name := whole_name(side):
        return name, ()
    texts = [token.text for token in side]
    if "(" not in texts or texts[-1] != ")" or not (name := whole_name(side[: texts.index("(")])):
        return None
    inside = lex(side[texts.index("(") + 1 : -1])
    if [piece.text for piece in inside] == ["0"]:
        return name, ("0",)
    listed = all(piece.type == ("NAME", "COMMA")[index % 2] for index, piece in enumerate(inside))
    return (name, tuple(piece.name.key for piece in inside[::2])) if listed and inside else None


def definitions_of(statement: Statement) -> list[Definition]:
    """`a = x` and `x = a` define a; `a = b = 1` defines both."""
    count = len(statement.relations) - len([*_after_equalities(statement.relations)])
    sides = statement.sides[: count + 1]
    if not count or not all(sides):
        return []
    lefts = [_left_side(side) for side in sides]
    if lefts[0] is None:
        return [Definition(statement, lefts[1][0], sides[:1], lefts[1][1])] if lefts[1] and _is_sum(sides[0]) else []
    leading = next((index for index, left in enumerate(lefts) if left is None), len(sides) - 1)
    return [Definition(statement, left[0], sides[leading:], left[1]) for left in lefts[:leading] if left]


def _after_equalities(relations: list[str]) -> list[str]:
    return relations[next((index for index, relation in enumerate(relations) if relation != "="), len(relations)) :]


def _is_sum(side: Sequence[Token]) -> bool:
    pieces = lex(side)
    return len(pieces) > 2 and all(piece.type == "NAME" or piece.text == "+" for piece in pieces)


def classify(statements: Sequence[Statement]) -> tuple[list[Equation], list[Definition]]:
    equations = [equation for equation in map(equation_of, statements) if equation]
    used = {name for equation in equations for name in equation.mentions}
    equations = [equation for equation in equations if not _is_primed_parameter(equation, used)]
    taken = {id(equation.statement) for equation in equations}
    definitions = (found for s in statements if id(s) not in taken for found in definitions_of(s))
    return equations, [definition for definition in definitions if not definition.is_gloss]


def _is_primed_parameter(equation: Equation, used: Collection[str]) -> bool:
    """Whether k' = ... defines a parameter k', as it does where the equations use k' or, for a Greek letter, lack k."""
    greek = equation.name.base in GREEK and not equation.name.timed
    if equation.name._replace(primes=1).key in used:
        return equation.primed and (greek or equation.key not in used)
    return equation.primed and greek and equation.key not in used


def _runs(equations: Sequence[Equation]) -> list[System]:
    """Equations with no prose between them, up to where they start over with another equation for the first name."""
    runs: list[System] = []
    for index, equation in enumerate(equations):
        run, statement = runs[-1] if runs else None, equation.statement
        joined = run is not None and statement.position - run.last.position <= len("and")
        if run and joined and equation.key == run.equations[0].key and statement.block != run.last.block:
            again = [later.key for later in equations[index : index + 2]]
            repeat = all(_repeats(later, run) for later in equations[index : index + len(run.equations)])
            joined = repeat or again != run.keys[:2] or len(run.keys) < 2
        if run and joined and statement.section == run.last.section:
            run.equations.append(equation)
        else:
            runs.append(System([equation]))
    return runs


def _repeats(equation: Equation, system: System) -> bool:
    return any(other.key == equation.key and other.shape == equation.shape for other in system.equations)


def _reach(system: System, definitions: Sequence[Definition]) -> set[str]:
    """The names that the right sides use, directly or through definitions."""
    names = {name for equation in system.equations for name in equation.mentions}
    while more := {n for d in definitions if d.name.key in names - set(system.keys) for n in d.mentions} - names:
        names |= more
    return names


def _says_nothing(system: System) -> bool:
    """Whether it is a remark such as dS/dt = 0, or a scheme such as dX/dt = F(X, Z)."""
    empty = r"NUMBER:0\^|NAME:\S+( OPEN (N\w+:\S+( COMMA:,\^)? )+CLOSE)"
    return all(re.fullmatch(empty, " ".join(equation.shape)) for equation in system.equations)


def _belongs(part: System, system: System, definitions: Sequence[Definition]) -> bool:
    """Whether `part`, which follows after some prose, goes on with `system`: the vectors after the hosts."""
    if set(part.keys) & set(system.keys):
        return False
    defined = {d.name.key for d in definitions if not d.arguments and d.mentions & {*system.keys, *part.keys}}
    needed = _reach(system, definitions) & set(part.keys) - defined
    near = part.first.position - system.last.position <= NEAR and part.first.section == system.last.section
    fed = _reach(part, definitions) & set(system.keys) and not set(part.keys) & defined
    if len(system.keys) == 1 and system.keys[0] in defined:
        return False
    return bool(needed or (near and fed and not any(equation.flaw for equation in part.equations)))


def total_of(key: str, compartments: Collection[str], definitions: Sequence[Definition]) -> Definition | None:
    """The definition of `key` as a sum of these compartments, if there is one."""
    sums = (d for d in definitions if d.name.key == key and d.is_total)
    return next((d for d in sums if {p.name.key for p in lex(d.sides[0], compartments)[::2]} <= {*compartments}), None)


def find_systems(equations: Sequence[Equation], definitions: Sequence[Definition]) -> list[System]:
    """The systems that could be the model. Repeats, and single equations from the analysis, are left out."""
    runs = _runs(equations)
    systems: list[System] = []
    keys = {equation.key for equation in equations}
    telling = [
        run
        for run in runs
        if not _says_nothing(run) and not all(total_of(key, keys - set(run.keys), definitions) for key in run.keys)
    ]
    for run in telling or runs:
        if any(all(_repeats(equation, system) for equation in run.equations) for system in systems):
            continue
        earlier = [*systems[-1:], *[system for system in systems if len(system.keys) > 1][-1:]]
        if host := next((system for system in reversed(earlier) if _belongs(run, system, definitions)), None):
            if run.first.position - host.last.position > NEAR // 4:
                host.notes.append(f"The equations on {run.place} are taken as part of those on {host.place}.")
            host.equations += run.equations
        else:
            systems.append(run)
    whole = [system for system in systems if len(system.keys) > 1]
    return whole or systems
