"""TOML as people save it, and the line of each key.

tomllib keeps no lines, and refuses Greek bare keys, curly quotes and an unquoted 1/55.4. One pass over the text notes
the lines and mends those forms without moving a line break. tomllib then reads the result, and judges all else.
"""

from __future__ import annotations

import json
import re
import tomllib
from decimal import Decimal
from typing import Any

from compartmental.errors import InputError
from compartmental.model.names import normalise
from compartmental.model.source import Key, plain_key

_MAX_NESTING = 20

_SPACE = re.compile(r"(?:[^\S\n]|[\u200b\ufeff])*")
# The fence of a Markdown code block is often copied with the spec.
_GAP = re.compile(r"(?:[\s\u200b\ufeff]+|#[^\n]*|```(?:toml)?(?=\s|$))*")
_STRING = re.compile(
    r'''"""(?:[^\\]|\\.)*?"{3,5}|\'\'\'.*?'{3,5}|"(?:[^"\\\n]|\\[^\n])*"|'[^'\n]*\'''',
    re.DOTALL,
)
_CURLY = re.compile(r"""[“”„"]([^“”"\n]*)[“”"]|[‘’']([^‘’'\n]*)[‘’']""")
_BARE_KEY = re.compile(r"""[^\s=.\[\]{},#"'“”‘’]+""")
_BARE_VALUE = re.compile(r"[^\n#]*")
_BARE_ITEM = re.compile(r"(?:[^\n#,\]}()]|\([^\n#()]*\))*")
_PLAIN_VALUE = re.compile(
    r"true|false|[-+]?(?:inf|nan)|[-+]?(?:0|[1-9][0-9_]{0,2000})(?:\.[0-9][0-9_]*)?(?:[eE][-+]?[0-9]{1,4})?"
)


class _Printed(Decimal):
    """A TOML float that remembers its digits: 0.60 is not 0.6 to a `value` claim."""

    text: str

    def __new__(cls, text: str) -> _Printed:
        number = super().__new__(cls, text)
        number.text = text.replace("_", "").lstrip("+")
        return number

    def __str__(self) -> str:
        return self.text


def read_toml(text: str) -> tuple[dict[str, Any], dict[Key, int]]:
    """The document, and the line on which each of its keys and list items stands."""
    scanner = _Scanner(text)
    mended = scanner.mended()
    try:
        return tomllib.loads(mended, parse_float=_Printed), scanner.lines
    except (ValueError, ArithmeticError, RecursionError) as error:
        place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)$", str(error))
        line = int(place[1]) if place and place[1] else scanner.line
        cause = str(error)[: place.start()] if place else "a value cannot be read"
        raise InputError(f"this is not valid TOML: {cause[0].lower()}{cause[1:]}", _remedy(cause), line=line) from None


def _remedy(cause: str) -> str:
    if cause.startswith(("Cannot overwrite", "Cannot declare", "Duplicate", "Cannot mutate", "Cannot redefine")):
        return "A key or a table is given twice. Each claim begins with [[claim]], in double brackets."
    if "array" in cause:
        return "Put a comma after each item of a list, and close the list with ]."
    if "inline table" in cause or "initial character" in cause:
        return 'Write a table in braces as { value = 0.5, about = "..." }.'
    if "\\" in cause or "hex" in cause:
        return "Text with a backslash goes in single quotes."
    return 'Each line is a [table] or name = value, with text in quotes: name = "text".'


class _Stuck(Exception):
    """The text is not TOML from here on. tomllib will say why."""


class _Scanner:
    def __init__(self, text: str) -> None:
        self.text, self.position, self.line, self.deferred = text, 0, 1, 0
        self.output: list[str] = []
        self.lines: dict[Key, int] = {}
        self.counts: dict[Key, int] = {}

    def mended(self) -> str:
        table: Key = ()
        try:
            while self.skip(_GAP) < len(self.text):
                if self.accept("[["):
                    table = self.key(())
                    self.counts[table] = self.counts.get(table, -1) + 1
                    table = self.note((*table, self.counts[table]))
                    self.expect("]]")
                elif self.accept("["):
                    table = self.key(())
                    self.expect("]")
                else:
                    self.entry(table, 0)
                self.output.append("\n" * self.deferred)
                self.deferred = 0
        except _Stuck:
            self.output.append(self.text[self.position :])
        return "".join(self.output)

    def take(self, end: int, replacement: str | None = None) -> None:
        taken = self.text[self.position : end]
        self.output.append(taken if replacement is None else replacement)
        self.position, self.line = end, self.line + taken.count("\n")

    def skip(self, pattern: re.Pattern[str]) -> int:
        if (match := pattern.match(self.text, self.position)) and match[0]:
            self.take(match.end(), "\n" * match[0].count("\n") or " ")
        return self.position

    def accept(self, sign: str) -> bool:
        found = self.text.startswith(sign, self.skip(_SPACE))
        if found:
            self.take(self.position + len(sign))
        return found

    def expect(self, sign: str) -> None:
        if not self.accept(sign):
            raise _Stuck

    def note(self, key: Key) -> Key:
        for spelling in (key, plain_key(key)):
            self.lines.setdefault(spelling, self.line)
        return key

    def key(self, path: Key) -> Key:
        while True:
            start = self.skip(_SPACE)
            if (word := self.string(latex=False)) is None:
                if not (match := _BARE_KEY.match(self.text, start)):
                    raise _Stuck
                word = match[0]
                self.take(match.end(), _quoted(word))
            path = self.note((*path, word))
            if not self.accept("."):
                return path
            if path in self.counts:
                path = (*path, self.counts[path])

    def string(self, latex: bool) -> str | None:
        """Take a string, if one comes next, and return what stands between its quotes."""
        if match := _STRING.match(self.text, self.position):
            inside = match[0][1:-1]
            # In double quotes, \beta would begin with a backspace and \theta with a tab.
            raw = match[0][0] == '"' != inside[:1] and (latex or "$" in inside) and _has_command(inside)
            self.take(match.end(), _quoted(inside.replace('\\"', '"')) if raw else None)
            return inside
        if match := _CURLY.match(self.text, self.position):
            inside = match[1] or match[2] or ""
            self.take(match.end(), _quoted(inside))
            return inside
        return None

    def entry(self, table: Key, depth: int) -> None:
        key = self.key(table)
        self.expect("=")
        self.value(key, depth)

    def value(self, key: Key, depth: int) -> None:
        if depth > _MAX_NESTING:
            raise InputError(
                f"lists or tables are nested more than {_MAX_NESTING} deep", "Flatten them.", line=self.line
            )
        if self.accept("["):
            index, opened = 0, self.line
            while not self.text.startswith("]", self.skip(_GAP)):
                self.value(self.note((*key, index)), depth + 1)
                index, line = index + 1, self.line
                if self.text.startswith("]", self.skip(_GAP)):
                    break
                if not self.accept(","):
                    cause = f"this is not valid TOML: the list that begins on line {opened} needs a comma or a ] here"
                    raise InputError(cause, _remedy("array"), line=line)
            self.expect("]")
        elif self.accept("{"):
            self.inline_table(key, depth)
        elif self.string(latex=key[-1] == "latex") is None:
            self.bare_value(_BARE_ITEM if depth else _BARE_VALUE)

    def inline_table(self, key: Key, depth: int) -> None:
        """TOML wants it on one line with no last comma, so its line breaks are put after it."""
        comma = ""
        while not self.text.startswith("}", self.defer_gap()):
            self.output.append(comma)
            self.entry(key, depth + 1)
            if self.text.startswith(",", self.defer_gap()):
                self.take(self.position + 1, "")
            elif not self.text.startswith("}", self.position):
                raise _Stuck
            comma = ","
        self.expect("}")

    def defer_gap(self) -> int:
        if match := _GAP.match(self.text, self.position):
            self.deferred += match[0].count("\n")
            self.take(match.end(), " ")
        return self.position

    def bare_value(self, pattern: re.Pattern[str]) -> None:
        match = pattern.match(self.text, self.position)
        typed = match[0].rstrip() if match else ""
        plain = normalise(typed)
        if _PLAIN_VALUE.fullmatch(plain):
            self.take(self.position + len(typed), plain)
        elif re.fullmatch(r"[-+(]*\.?[0-9][-+*/^().,%0-9eEx ]*", plain):
            self.take(self.position + len(typed), _quoted(plain))
        elif plain[:1] in ('"', "'"):
            raise InputError(
                "this is not valid TOML: a quote is not closed", "Close it on the same line.", line=self.line
            )
        elif plain and "=" not in plain.replace("==", "").replace("<=", "").replace(">=", "").replace("=>", ""):
            shown = typed if len(typed) < 60 else "..."
            raise InputError("this is not valid TOML: text needs quotes", f'Write "{shown}".', line=self.line)
        else:
            raise _Stuck


def _has_command(inside: str) -> bool:
    return "\\\\" not in inside and bool(re.search(r"\\(?!u[0-9a-fA-F]{4})[A-Za-z]", inside))


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
