"""Finds the equations in text that does not mark them: plain text, program text and bare LaTeX."""

from __future__ import annotations

import re
from collections.abc import Mapping

from compartmental.errors import InputError
from compartmental.formats.typeset.commands import CONNECTIVES
from compartmental.formats.typeset.document import Block, Document, expanded
from compartmental.formats.typeset.tokens import Stream, Token, tokenize
from compartmental.formats.typeset.translation import COMMAND, OF_TIME, WORD, Translator, left_sides

MAX_LINE = 30_000

#: As programs write it: dS = ..., dSdt = ..., dS_dt = ..., diff(S, t) = ..., D(S) ~ ...
_PROGRAM = rf"^\W*(?:d({WORD}?)(?:_?dt)?|(?:diff|D)\(({WORD})(?:\(t\))?(?:, ?t)?\))\s*(?:=|<-|~)(?!=)"


def unmarked_blocks(document: Document, only_source: bool) -> tuple[list[Block], dict[int, list[str]]]:
    """The lines that read as mathematics though nothing marks them, and how the words of each were split.

    `only_source` says that the file has no marked equations, so that bare LaTeX and program text are read too.
    """
    lines = _tidied(document.lines, only_source)
    translator = Translator(list(lines.values()))
    blocks, lead, heading, open_line = list[Block](), "", False, False
    splits: dict[int, list[str]] = {}
    for number, line in lines.items():
        bare_latex = bool(COMMAND.search(line))
        if not line or (bare_latex and not only_source):
            continue
        wanted = "=" in line or (open_line and not translator.is_prose(line))
        listed = "=" not in line and line.startswith("- ") and translator.has_words(line)
        if wanted and not line.startswith("#") and re.search(r"\w|\\", line) and (not listed or lines.get(number - 1)):
            unclear = InputError(
                f"it is ambiguous whether {line[:60]!r} continues the equation", "Remove it, or join it."
            )
            tokens = _flawed("+", unclear, number) if listed else _tokens(line, number, translator, document)
            blocks.append(Block(tokens, number, lead, heading, guessed=True))
            splits[number], translator.splits = list(translator.splits), {}
            lead, heading, open_line = "", False, True
        else:
            lead, heading, open_line = f"{lead[-2000:]} {line}", heading or line.startswith("#"), False
    return blocks, splits


def _tokens(line: str, number: int, translator: Translator, document: Document) -> list[Token]:
    if COMMAND.search(line):
        words = re.sub(
            r"(?<![\\\w{])[A-Za-z]{2,}", lambda m: rf"\text{{{m[0]}}}" if m[0] in CONNECTIVES else m[0], line
        )
        return expanded(Stream(tokenize(words, number)), document.macros)
    try:
        return list(tokenize(translator.latex(line), number))
    except InputError as error:
        try:
            return _flawed(translator.latex(line.partition("=")[0]) + "=" if "=" in line else "+", error, number)
        except InputError:
            return _flawed(r"\frac{d}{dt}=" if left_sides(line) else "", error, number)


def _flawed(opening: str, error: InputError, number: int) -> list[Token]:
    return [*tokenize(opening, number), Token("?", number, kind="flaw", flaw=error.at(line=number))]


def _tidied(source: Mapping[int, str], only_source: bool) -> dict[int, str]:
    """The lines without bullets, emphasis and comments; a derivative that a PDF broke over lines is mended."""
    lines, fenced = {}, False
    for number, line in source.items():
        fenced ^= line.lstrip().startswith("```")
        line = "" if (fenced and not only_source) or line.strip() == "%" else line
        if len(line) > MAX_LINE:
            if re.search("/ ?dt|'", line):
                raise InputError(
                    f"the line is longer than {MAX_LINE:,} characters", "Break it before a +.", line=number
                )
            line = ""
        line = re.sub(r"(?<![\w)\]] )(?<![\w)\]])\*\*([^*]{1,80})\*\*", r"\1", line)
        line = re.sub(r"(?<=\S)\s+(?:#|//|%).*|^\s*```.*|`", "", line).strip().strip("|").strip()
        lines[number] = re.sub(r"^(?:[*·+] |\(?[0-9]{1,2}[.)] )(?=[^=]*=)", "", line)
    filled = [number for number, line in lines.items() if line]
    for first, second, third in zip(filled, filled[1:], [*filled[2:], 0], strict=False):
        if re.fullmatch(rf"d{WORD}{OF_TIME}", lines[first]) and re.match(r"dt\s*(?:=|$)", lines[second]):
            lines[first], lines[second] = f"{lines[first]}/{lines[second]}", ""
            if "=" not in lines[first] and lines.get(third, "").startswith("="):
                lines[first], lines[third] = f"{lines[first]} {lines[third]}", ""
    # Where dT*/dt has an equation, a star after T is part of its name.
    for name in sorted({name for line in lines.values() for name in re.findall(rf"\bd({WORD})\* ?/ ?dt", line)}):
        lines = {number: line.replace(f"{name}*", f"{name}^{{*}}") for number, line in lines.items()}
    equations = [line for line in lines.values() if "=" in line and left_sides(line)]
    if not equations and only_source and not any(COMMAND.search(line) for line in lines.values()):
        for number, line in lines.items():
            if (found := re.match(_PROGRAM, line)) and _is_used(name := found[1] or found[2], line, lines):
                lines[number] = f"d{name}/dt =" + line[found.end() :]
            lines[number] = lines[number].replace("<-", "=")
    bulleted = len(equations) != 1 and all(line.startswith("- ") for line in equations)
    return {
        number: line[2:] if line.startswith("- ") and "=" in line and (bulleted or not left_sides(line)) else line
        for number, line in lines.items()
    }


def _is_used(name: str, line: str, lines: Mapping[int, str]) -> bool:
    """Whether `d` + `name` on the left of `line` is a derivative, and not a word such as delta or a differential."""
    used = name[0].isupper() or any(re.search(rf"\b{re.escape(name)}\b", other) for other in lines.values())
    return used and not re.search(r"\bdt\b", line.partition("=")[2])
