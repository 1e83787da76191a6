"""Cuts a block of mathematics into statements, and joins the lines that continue one."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from compartmental.errors import InputError
from compartmental.formats.typeset.commands import BREAK, CLOSING, CONNECTIVES, OPENING, OPERATORS, RELATIONS
from compartmental.formats.typeset.document import Block
from compartmental.formats.typeset.layout import has_sum, without_layout
from compartmental.formats.typeset.tokens import APART, SPACED, Token, flawed, shown

_NUMBERING = re.compile(r"\(?(?:[A-Z]\.?)?[1-9][0-9]{0,2}(?:\.[0-9]+)*\.?[a-z]?\)|\((?:[ivx]{1,4}|[a-h]|\*+)\)")


@dataclass(eq=False)
class Statement:
    """Expressions joined by relations."""

    tokens: list[Token]
    block: int
    #: How many letters of prose come before it in the file.
    position: int
    section: int
    #: The prose just before it.
    lead: str = ""
    #: What stands after it, and is neither a statement nor plainly a remark.
    strays: list[Token] = field(default_factory=list)
    #: Whether one of the strays opens a row, and so may be the statement's own continuation.
    stray_row: bool = False
    #: The words that were set aside as remarks on it.
    remarks: list[str] = field(default_factory=list)
    #: Whether a word that joins no formulas follows it directly, as in "b = no of births".
    cut_by_words: bool = False

    @property
    def line(self) -> int:
        return self.tokens[0].line

    @cached_property
    def sides(self) -> list[list[Token]]:
        return sides_of(self.tokens)[0]

    @cached_property
    def relations(self) -> list[str]:
        return sides_of(self.tokens)[1]

    @property
    def is_equality(self) -> bool:
        return set(self.relations) == {"="}


def sides_of(tokens: Sequence[Token]) -> tuple[list[list[Token]], list[str]]:
    sides: list[list[Token]] = [[]]
    relations = []
    for token in tokens:
        if token.text in RELATIONS and token.kind == "sign":
            relations.append(token.text)
            sides.append([])
        else:
            sides[-1].append(token if sides[-1] else token._replace(gap=0))
    return sides, relations


def _continued(tokens: list[Token], more: Sequence[Token]) -> None:
    """A sign that ends one line and is repeated at the start of the next counts once."""
    repeated = bool(tokens and more) and tokens[-1].text == more[0].text and more[0].text in {*OPERATORS, "="}
    tokens += [token._replace(gap=SPACED) if index == 0 else token for index, token in enumerate(more[repeated:])]


def _rows(tokens: Sequence[Token]) -> list[list[Token]]:
    rows: list[list[Token]] = [[]]
    for token in tokens:
        rows.append([]) if token.text == BREAK else rows[-1].append(token)
    return [row for row in rows if row]


def joined_rows(tokens: Sequence[Token]) -> list[Token]:
    """One formula that runs over several rows."""
    joined: list[Token] = []
    for row in _rows(tokens):
        _continued(joined, row)
    return joined


def _is_remark(tokens: Sequence[Token]) -> bool:
    """Whether the tokens are an equation's number, or words."""
    kept = [token for token in tokens if token.text not in (r"\dots", ",", ";", ":", "-", "_", r"\forall")]
    text = "".join(token.text for token in kept).strip(".")
    words = [token for token in kept if token.text not in (*OPENING, *CLOSING, ".")]
    wordy = all(token.kind == "prose" or (token.font == "text" and len(token.text) > 2) for token in words)
    signed = any(token.text == "-" for token in tokens[:2]) and not text.startswith("(")
    return not signed and (wordy or bool(_NUMBERING.fullmatch(text)))


def _trimmed(row: list[Token]) -> list[Token]:
    """A row without its number, its closing punctuation and the brace that gathers a system."""
    for start in range(max(0, len(row) - 14), len(row)):
        token, before = row[start], row[start - 1] if start else Token(",")
        if before.text in {*OPERATORS, *RELATIONS, *OPENING} or token.text not in ("(", r"\dots", ".", "-"):
            continue
        tail = "".join(part.text for part in row[start:])
        set_off = token.gap == APART or before.text in (",", ";") or token.text != "("
        numbered = tail.endswith(")") and (token.text != "-" or tail.startswith("--")) and _is_remark(row[start:])
        if numbered and (set_off or (token.gap and re.fullmatch(r"\([0-9.]+\)", tail))) and "(" in tail:
            row = row[:start]
            break
    while row and row[-1].text in (".", ",", ";") and row[-1].kind == "sign":
        row = row[:-1]
    texts = [token.text for token in row]
    if "=" in texts and texts.count(r"\{") != texts.count(r"\}"):
        row = row[1:] if texts[0] == r"\{" else row[:-1] if texts[-1] == r"\}" else row
    return row


def _opens_statement(tokens: Sequence[Token]) -> bool:
    """Whether the tokens begin with a short left side and a relation."""
    at = next((i for i, token in enumerate(tokens) if token.text in RELATIONS), 0)
    return bool(at) and tokens[0].text not in OPERATORS and not has_sum(tokens[:at])


def _fragments(row: list[Token]) -> Iterator[list[Token]]:
    """The parts of a row: cut at commas, at words, and at a wide gap before another statement or a remark."""
    part: list[Token] = []
    depth, related = 0, False
    for index, token in enumerate(row):
        after = row[index + 1] if index + 1 < len(row) else Token("")
        open_ended = bool(part) and part[-1].text in {*OPERATORS, *RELATIONS}
        if (
            token.text == ","
            and part
            and part[-1].text.isdigit()
            and after.text.isdigit()
            and not after.gap
            and not depth
        ):
            cause = "a comma between digits is ambiguous"
            token = flawed(token, cause, "Write decimals with a point, and thousands with no separator.")
        separator = token.kind == "sign" and token.text in (",", ";", ":", r"\forall")
        stop = token.text == "." and (after.gap == APART or after.kind == "prose")
        words = token.kind == "prose" and not open_ended and after.text not in {*OPERATORS, "="}
        if depth <= 0 and (separator or stop or words):
            yield from (part, [token])
            part, related = [], False
            continue
        if depth <= 0 and token.gap == APART and part and not open_ended and token.text not in {*OPERATORS, *RELATIONS}:
            rest = row[index : index + 80]
            if _is_remark(rest) or (_opens_statement(rest) and (related or _is_remark(part))):
                yield part
                part, related = [], False
        depth += (token.text in OPENING) - (token.text in CLOSING)
        related |= token.text in RELATIONS
        part.append(token)
    yield part


def _is_open(tokens: Sequence[Token]) -> bool:
    depth = sum((token.text in OPENING) - (token.text in CLOSING) for token in tokens)
    return depth > 0 or tokens[-1].text in {*OPERATORS, *RELATIONS}


def _cleaned(block: Block) -> list[Token]:
    try:
        return without_layout(block.tokens)
    except InputError as error:
        if re.search(r"d\}*t|\\dot|'", "".join(token.text for token in block.tokens)):
            raise error.at(line=block.line) from None
        return []


def read_statements(blocks: Sequence[Block]) -> list[Statement]:
    statements: list[Statement] = []
    position = section = 0
    last: Statement | None = None
    for index, block in enumerate(blocks):
        prose = sum(map(len, re.findall(r"[^\W\d_]{2,}", block.lead)))
        position, section, lead = position + prose, section + block.after_heading, block.lead
        last = None if prose else last
        rows = [row for row in map(_trimmed, _rows(_cleaned(block))) if row]
        for number, row in enumerate(rows):
            following = rows[number + 1] if number + 1 < len(rows) else []
            if following and following[0].text == "=" and not _has_relation(row) and row[0].text not in OPERATORS:
                following[:0] = row  # A left side on a row of its own.
                continue
            sentence = False
            for count, part in enumerate(filter(None, _fragments(row))):
                if last and not count and _continues(last, part):
                    _continued(last.tokens, part)
                elif _has_relation(part):
                    statements.append(last := Statement(part, index, position, section, lead))
                    lead = ""
                elif _is_remark(part):
                    if last and not lead and part[0].kind == "prose" and last.block == index and block.guessed:
                        last.cut_by_words = not re.match(r"(?:is|and|are|where|with|denotes|be) ", part[0].text)
                    if last and last.block == index:
                        last.remarks += [token.text for token in part]
                    lead += " " + shown(part)
                    sentence |= part[0].kind == "prose" and part[0].text.split(" ")[0].lower() in CONNECTIVES
                elif last and not sentence and (last.block == index or block.guessed):
                    last.strays += part
                    last.stray_row |= not count
                elif not count and len(rows) > 1:
                    statements.append(last := Statement(part, index, position, section, lead))
    return statements


def _has_relation(tokens: Sequence[Token]) -> bool:
    return any(token.text in RELATIONS for token in tokens)


def _continues(statement: Statement, part: Sequence[Token]) -> bool:
    if _has_relation(part):
        closes = part[0].text in OPERATORS and [token.text for token in part[-2:]] == ["=", "0"]
        return part[0].text in RELATIONS or closes
    return part[0].text in OPERATORS or _is_open(statement.tokens)
