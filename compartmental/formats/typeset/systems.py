"""Sorts statements into differential equations and definitions, and gathers the equations into systems."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from compartmental.errors import InputError
from compartmental.formats.letters import GREEK
from compartmental.formats.typeset.lexer import Piece, lex, whole_name
from compartmental.formats.typeset.names import Name
from compartmental.formats.typeset.refusals import refusal
from compartmental.formats.typeset.statements import Statement
from compartmental.formats.typeset.tokens import Token

#: So many letters of prose may stand between two statements that still belong together.
NEAR = 400


def _mentions(sides: Iterable[Sequence[Token]]) -> set[str]:
    """The names on the sides, under each spelling that they might turn out to have."""
    found = set()
    for side in sides:
        found |= {spelling for piece in lex(side) for spelling in (piece.name.key, piece.name.stem)}
        found |= set(re.findall("[A-Z][a-z0-9]+", "".join(token.text[:1] if not token.gap else " " + token.text for token in side)))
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
    """Why a statement with no derivative in it is an equation of motion all the same: dS = f dt + g dW, or D^a S = f."""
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
    if not statement.is_equality or not all(statement.sides):
        return None
    sides = statement.sides
    if flaw := _differential(statement):
        last = next((token for token in reversed(sides[0]) if token.kind == "name" and token.text != "t"), sides[0][0])
        return Equation(statement, Name(f"{last.text} on line {statement.line}"), flaw=flaw)
    for side in sides:
        name = whole_name(side) or whole_name(side, "tau")
        if name and (name.primes or "dot" in name.accents) and (side is sides[0] or not _is_definition(sides[0])):
            if name.primes and name.base in GREEK and not name.timed:
                return None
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
            if side is sides[0] and piece.text == "ddt" and piece is pieces[0] and "SIGN" not in (p.type for p in pieces):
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
    # Where derivatives are written otherwise, k' = ... beside equations that use k' defines a parameter.
    used = {name for equation in equations if not equation.primed for name in equation.mentions}
    equations = [e for e in equations if not (e.primed and e.name._replace(primes=1).key in used and e.key not in used)]
    taken = {id(equation.statement) for equation in equations}
    return equations, [found for s in statements if id(s) not in taken for found in definitions_of(s)]


def _runs(equations: Sequence[Equation]) -> list[System]:
    """Equations with no prose between them, up to where they start over with another equation for the first name."""
    runs: list[System] = []
    for index, equation in enumerate(equations):
        run, statement = runs[-1] if runs else None, equation.statement
        joined = run is not None and statement.position - run.last.position <= len("and")
        if run and joined and equation.key == run.keys[0] and statement.block != run.last.block:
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
    return bool(needed or (near and fed))


def total_of(key: str, compartments: Collection[str], definitions: Sequence[Definition]) -> Definition | None:
    """The definition of `key` as a sum of these compartments, if there is one."""
    sums = (d for d in definitions if d.name.key == key and not d.arguments and _is_sum(d.sides[0]))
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
        if systems and _belongs(run, systems[-1], definitions):
            systems[-1].notes.append(f"The equations on {run.place} are taken as part of those on {systems[-1].place}.")
            systems[-1].equations += run.equations
        elif not any(all(_repeats(equation, system) for equation in run.equations) for system in systems):
            systems.append(run)
    whole = [system for system in systems if len(system.keys) > 1]
    return whole or systems
