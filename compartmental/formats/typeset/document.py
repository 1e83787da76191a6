"""Finds the mathematics in a LaTeX or Markdown file, and the prose between it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from compartmental.errors import InputError
from compartmental.formats.typeset.macros import DEFINERS, Macros
from compartmental.formats.typeset.tokens import Stream, Token, tokenize

ENVIRONMENTS = frozenset(
    (
        "equation align aligned alignat alignedat flalign xalignat eqnarray IEEEeqnarray gather gathered multline "
        "multlined split cases dcases rcases drcases numcases subnumcases array empheq displaymath math dmath "
        "subeqnarray"
    ).split()
)
_CLOSERS = {"$": "$", "$$": "$$", r"\[": r"\]", r"\(": r"\)"}
_HEADINGS = frozenset({r"\section", r"\subsection", r"\chapter", r"\subsubsection"})
_UNPRINTED = frozenset(r"\label \begin \end \vspace \hspace \ref \eqref \cite \citep \citet \tag \color".split())
_HIDDEN = {
    "<!--": "-->",
    r"\iffalse": r"\fi",
    **{rf"\begin{{{name}}}": rf"\end{{{name}}}" for name in ("comment", "verbatim", "lstlisting", "tikzpicture")},
}


@dataclass
class Block:
    """One stretch of mathematics."""

    tokens: list[Token]
    line: int
    #: The prose since the block before it.
    lead: str = ""
    #: Whether a heading lies between it and the block before it.
    after_heading: bool = False
    #: Whether it is a line of text that was only taken for mathematics, with nothing to mark it as such.
    guessed: bool = False


@dataclass
class Document:
    blocks: list[Block] = field(default_factory=list)
    #: The lines that hold no marked mathematics, by number.
    lines: dict[int, str] = field(default_factory=dict)
    macros: Macros = field(default_factory=Macros)


def _without_hidden(text: str, latex: bool) -> str:
    """`text` without comments and the like, every line keeping its number."""
    text = re.sub(r"(?m)^[ \t]*%.*$", "%", text)
    if latex:
        text = re.sub(r"(\\.)|%.*", lambda match: match[1] or "%", text)
        text = text.partition(r"\end{document}")[0]
    kept, position = [], 0
    openers = re.compile("|".join(map(re.escape, _HIDDEN)))
    while (found := openers.search(text, position)) and (end := text.find(_HIDDEN[found[0]], found.end())) >= 0:
        end += len(_HIDDEN[found[0]])
        kept += [text[position : found.start()], "\n" * text.count("\n", found.start(), end)]
        position = end
    text = "".join([*kept, text[position:]])
    text = re.sub(r"(?m)^[ \t]*```[ \t]*math[ \t]*\n([^`]*)```", "$$\n\\1$$", text)
    if not latex:
        text = re.sub(r"(?m)^[ \t]*(?:>[ \t]?)+", "", text)
    return text.replace("$`", "$").replace("`$", "$")


def read_document(text: str, latex: bool) -> Document:
    """`latex` says that % opens a comment wherever it stands; otherwise it does so in mathematics alone."""
    text = _without_hidden(text, latex or r"\begin{document}" in text or r"\documentclass" in text)
    source = text.split("\n")
    document, stream = Document(lines=dict(enumerate(source, 1))), Stream(tokenize(text))
    lead, heading, unclosed = list[str](), False, set[str]()
    while stream:
        token = stream.take()
        if token.text in DEFINERS:
            document.macros.define(token.text, stream)
            document.lines.pop(token.line, None)
        elif token.text in (r"\newenvironment", r"\renewenvironment"):
            _ = stream.argument(), stream.option(), stream.option(), stream.argument(), stream.argument()
        elif document.macros.expand(token, stream, in_mathematics=False):
            continue
        elif (tokens := _mathematics(token, stream, document.macros, unclosed)) is not None:
            document.blocks.append(Block(tokens, token.line, "".join(lead), heading))
            for line in range(token.line, max([token.line, *(part.line for part in tokens)]) + 1):
                document.lines.pop(line, None)
            lead, heading = [], False
        elif token.text in _UNPRINTED and stream.next == "{":
            stream.argument()
        else:
            heading |= token.text in _HEADINGS or (token.text == "#" and source[token.line - 1].startswith("#"))
            lead.append(" " if token.text[0] == "\\" else " " * token.gap + token.text)
    return document


def _environment(stream: Stream) -> str:
    name = "".join(token.text for token in stream.ahead(20))
    return name[1:].partition("}")[0].rstrip("*") if name.startswith("{") else ""


def _mathematics(opener: Token, stream: Stream, macros: Macros, unclosed: set[str]) -> list[Token] | None:
    """The mathematics that `opener` opens, if it opens any."""
    if opener.text == r"\begin" and _environment(stream) in ENVIRONMENTS:
        stream.put_back([opener])
        return expanded(stream, macros, r"\end")
    closer = _CLOSERS.get(opener.text)
    if closer is None or closer in unclosed:
        return None
    before = opener
    for token in stream.ahead():
        if closer == "$" and token.text in (r"\par", "$", "$$"):
            price = stream.next.isdigit() and token.gap and before.text.isalpha()
            return None if token.text == r"\par" or price else expanded(stream, macros, closer)
        if token.text == closer:
            return expanded(stream, macros, closer)
        before = token
    unclosed.add(closer)
    return None if closer == "$" else expanded(stream, macros, closer)


def expanded(stream: Stream, macros: Macros, closer: str = "") -> list[Token]:
    """The tokens up to `closer`, with macros expanded and comments dropped."""
    tokens: list[Token] = []
    environments = braces = 0
    while stream:
        token = stream.take()
        if token.text == "%":
            while stream and next(stream.ahead()).line == token.line:
                stream.take()
        elif token.text in DEFINERS:
            macros.define(token.text, stream)
        elif token.text == closer != r"\end" and (closer != "$" or braces <= 0):
            return tokens
        elif token.text == "$$" and closer == "$" and braces <= 0:  # One formula ends where the next begins.
            stream.put_back([token._replace(text="$")])
            return tokens
        elif not macros.expand(token, stream, in_mathematics=True):
            tokens.append(token)
            braces += {"{": 1, "}": -1}.get(token.text, 0)
            environments += {r"\begin": 1, r"\end": -1}.get(token.text, 0)
            if token.text == closer == r"\end" and not environments:
                return [*tokens, Token("{", token.line), *stream.argument(), Token("}", token.line)]
    if closer == "$" and tokens:
        raise InputError("a { in this formula is never closed", "Add the missing }.", line=tokens[0].line)
    return tokens
