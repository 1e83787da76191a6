"""Removes what is only layout, and gives each command its arguments. What is left is read as it would be printed."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import takewhile

from compartmental.errors import InputError
from compartmental.formats.typeset import commands
from compartmental.formats.typeset.commands import BREAK, CLOSING, CONNECTIVES, FUNCTIONS, OPENING, OPERATORS, RELATIONS
from compartmental.formats.typeset.tokens import APART, MAX_DEPTH, SPACED, Stream, Token, flawed, shown, tokenize


def without_layout(tokens: Sequence[Token], depth: int = 0) -> list[Token]:
    if depth > MAX_DEPTH:
        raise InputError(f"braces are nested more than {MAX_DEPTH} deep", "Name the inner parts.", line=tokens[0].line)
    return _Cleaner(Stream(tokens), depth).all()


def has_sum(tokens: Sequence[Token]) -> bool:
    """Whether a plus or a minus stands between two terms, outside any bracket."""
    depth = 0
    for index, token in enumerate(tokens):
        depth += (token.text in OPENING) - (token.text in CLOSING)
        if index and not depth and token.text in ("+", "-"):
            return True
    return False


class _Cleaner:
    def __init__(self, stream: Stream, depth: int) -> None:
        self.stream, self.depth, self.gap = stream, depth, 0
        self.done: list[Token] = []
        #: Where each sum in invisible braces begins and ends.
        self.sums: list[tuple[int, int]] = []

    def all(self) -> list[Token]:
        while self.stream:
            self.step()
        for start, end in self.sums:
            before = self.done[start - 1] if start else Token("+")
            after = self.done[end] if end < len(self.done) else Token("+")
            free_before = before.text in {"+", ",", BREAK, *RELATIONS, *OPENING} or self.done[start].text in "+-"
            free_after = after.text in {"+", "-", ",", ".", ";", BREAK, *RELATIONS, *CLOSING} or after.gap == APART
            if not (free_before and (free_after or after.kind == "prose")):
                cause = f"it is ambiguous whether {shown(self.done[start:end])} is one factor: its braces do not print"
                self.done[start] = flawed(self.done[start], cause, "Put it in brackets, or remove the braces.")
        return self.done

    def emit(self, *tokens: Token) -> None:
        if tokens:
            self.done += [tokens[0]._replace(gap=max(tokens[0].gap, self.gap)), *tokens[1:]]
            self.gap = 0

    def inner(self, tokens: Sequence[Token]) -> list[Token]:
        return without_layout(tokens, self.depth + 1) if tokens else []

    def argument(self) -> list[Token]:
        if self.stream.next in commands.TEXT or self.stream.next in commands.FONTS:
            command = self.stream.take()
            return self.inner([command, Token("{"), *self.stream.argument(), Token("}")])
        return self.inner(self.stream.argument())

    def step(self) -> None:
        token = self.stream.take()
        text, self.gap = commands.SAME.get(token.text, token.text), max(self.gap, token.gap)
        token = token._replace(text=text, font="")
        if token.kind == "name":
            self.emit(token._replace(accents=("dot",) if self.stream.skip("\u0307") else ()))
        elif text in commands.LETTERS:
            self.emit(token._replace(text=commands.LETTERS[text], kind="name", font="frak" if text == r"\Re" else ""))
        elif text == "{":
            self.stream.put_back([token])
            self.group(self.stream.argument())
        elif not (self.layout(token) or self.decoration(token)):
            self.operator(token)

    def layout(self, token: Token) -> bool:
        text, stream = token.text, self.stream
        if text in commands.SPACES:
            run = sum(1 for _ in takewhile(lambda other: other.text in commands.SPACES, stream.ahead(2)))
            self.gap = max(self.gap, commands.SPACES[text], APART if run == 2 and text != r"\," else 0)
        elif text in commands.SIZES:
            stream.skip(".")
        elif text in commands.DROPPED or text in commands.BLANKS:
            _ = stream.skip("*"), text == r"\color" and stream.option(), stream.argument()
            self.gap = APART if text in commands.BLANKS else self.gap
        elif text in (r"\eqno", r"\leqno"):
            self.gap = APART
        elif text == BREAK:
            stream.skip("*")
            if re.match(r"\[[-+0-9.,]*(?:pt|mm|cm|em|ex|in|\\\w+)\]", "".join(t.text for t in stream.ahead(12))):
                stream.option()
            self.emit(token)
        elif text in (r"\begin", r"\end"):
            self.environment(token)
        else:
            return text in commands.IGNORED
        return True

    def decoration(self, token: Token) -> bool:
        text, stream = token.text, self.stream
        if text in (r"\textcolor", r"\colorbox", r"\mathcolor", r"\multicolumn") or text in commands.TRANSPARENT:
            _ = text not in commands.TRANSPARENT and (
                stream.option(),
                stream.argument(),
                "column" in text and stream.argument(),
            )
            stream.put_back(stream.argument())
        elif text in (r"\underbrace", r"\overbrace", r"\underbracket", r"\underline"):
            self.group(stream.argument())
            while stream.next in ("_", "^", r"\limits") and text != r"\underline":
                _ = stream.take().text == r"\limits" or self.argument()
        elif text in (r"\overset", r"\underset", r"\stackrel"):
            above = "".join(part.text for part in stream.argument())
            dotted = text != r"\underset" and above in (".", r"\cdot", r"\bullet")
            stream.put_back([token._replace(text=r"\dot")] if dotted else stream.argument())
        elif text in commands.TEXT:
            self.text(token, stream.argument())
        elif text in commands.FONTS or text == r"\cal":
            stream.skip("*")
            self.styled(token, self.argument(), commands.FONTS.get(text, "cal"))
        elif text in commands.ACCENTS:
            self.accented(token, self.argument())
        else:
            return False
        return True

    def operator(self, token: Token) -> None:
        text, stream = token.text, self.stream
        if text == r"\frac":
            self.emit(token._replace(args=(tuple(self.argument()), tuple(self.argument()))))
        elif text in commands.DERIVATIVES and stream.next == "{":
            d = next(tokenize(commands.DERIVATIVES[text], token.line))
            above, below = ([], self.argument()) if stream.next == "" else (self.argument(), [])
            above, below = (above, self.argument()) if stream.next == "{" else ([], above)
            self.emit(token._replace(text=r"\frac", args=((d, *above), (d, *below))))
        elif text == r"\sqrt":
            index = tuple(self.inner(stream.option() or []))
            self.emit(token._replace(args=() if stream.next == "(" else (tuple(self.argument()), index)))
        elif text in ("_", "^", r"\raised"):
            script = tuple(self.argument())
            primes = bool(script) and text == "^" and all(part.text == "'" for part in script)
            self.emit(*script) if primes else self.emit(token._replace(args=(script,))) if script else None
        elif text in FUNCTIONS and stream.next == "{":
            self.emit(token, token._replace(text="("), *self.argument(), token._replace(text=")"))
        elif text in (":", "<", ">", "=") and stream.next == "=":
            stream.take()
            self.emit(token._replace(text=text + "=" if text in "<>" else "="))
        elif text == "=":
            stream.skip(":")
            self.emit(token)
        else:
            self.emit(token)

    def group(self, tokens: list[Token]) -> None:
        inside = self.inner(tokens)
        texts = [token.text for token in inside]
        if r"\over" in texts:
            at = texts.index(r"\over")
            self.emit(inside[at]._replace(text=r"\frac", args=(tuple(inside[:at]), tuple(inside[at + 1 :]))))
        elif tokens and tokens[0].text in (r"\rm", r"\it", r"\bf"):
            self.styled(tokens[0], inside, "")
        else:
            coloured = bool(tokens) and tokens[0].text == r"\color"
            if has_sum(inside) and not coloured and not RELATIONS.intersection(texts):
                self.sums.append((len(self.done), len(self.done) + len(inside)))
            self.emit(*inside)

    def styled(self, at: Token, inside: list[Token], font: str) -> None:
        """Latin letters that touch inside a font command are one word."""
        text = "".join(token.text for token in inside)
        latin = all(len(token.text) == 1 or token.kind != "name" for token in inside)
        word = latin and len(text) > 1 and text.isalnum() and text[0].isalpha() and font in ("", "bold", "word")
        if word and not any(token.gap for token in inside[1:]):
            self.emit(Token(text, at.line, kind="name", font="word" if font == "word" else ""))
        else:
            self.emit(*(token._replace(font=font) if token.kind == "name" else token for token in inside))

    def accented(self, accent: Token, inside: list[Token]) -> None:
        letters = [token for token in inside if token.kind == "name"]
        if not inside or inside[0].kind != "name" or any(token.text in OPERATORS for token in inside):
            self.emit(flawed(accent, f"{accent.text} stands over more than one name", "Put it over a single name."))
        else:
            if len(letters) == len(inside) > 1:
                inside = [inside[0]._replace(text="".join(token.text for token in inside))]
            self.emit(inside[0]._replace(accents=(*inside[0].accents, commands.ACCENTS[accent.text])), *inside[1:])

    def text(self, at: Token, inside: list[Token]) -> None:
        """A single word may be a name; anything more is prose, with perhaps a formula between dollars."""
        words = "".join(" " * token.gap + token.text for token in inside).strip()
        if "$" in words:
            for index, part in enumerate(_between_dollars(inside)):
                self.emit(*self.inner(part)) if index % 2 else self.emit(Token(shown(part), at.line, kind="prose"))
        elif re.fullmatch(r"[^\W\d][\w\\]*", words) and words.lower() not in CONNECTIVES:
            spaced = inside[0].gap and len(words) > 2
            self.emit(Token(words.replace("\\", ""), at.line, APART if spaced else 0, "name", font="text"))
        elif words in (",", ".", ";", "+", "-", "=", "(", ")"):
            self.emit(Token(words, at.line))
        elif words:
            self.emit(Token(words, at.line, SPACED, "prose"))

    def environment(self, token: Token) -> None:
        stream, name = self.stream, self.stream.word().rstrip("*")
        if token.text == r"\end":
            ahead = [part.text for part in stream.ahead(2)]
            if ahead and ahead[0] in commands.SIZES and ahead[-1] in (".", r"\}", r"\rbrace"):
                _ = stream.take(), stream.take()
            self.emit(token._replace(text=BREAK))
            return
        if name == "empheq" or re.match(r"\[[tbc]\]", "".join(part.text for part in stream.ahead(3))):
            stream.option()
        if "\\" + name in commands.ENVIRONMENT_ARGUMENTS:
            stream.argument()
        while self.done and self.done[-1].text == r"\{":
            self.done.pop()
        within = bool(self.done) and self.done[-1].text in {"=", *OPERATORS, *OPENING}
        if "matrix" in name or "cases" in name or name == "array":
            body = self.body()
            if "=" not in (part.text for part in body) or (within and not _has_derivative(body)):
                what = "a piecewise definition" if "cases" in name or self.braced(body) else "a matrix or a vector"
                self.emit(flawed(token, f"{what} cannot be represented", "Write one plain equation for each name."))
                return
            stream.put_back([*body, Token(r"\end", token.line), Token("x")])
            self.emit(token._replace(text=BREAK))
        elif not within:
            self.emit(token._replace(text=BREAK))

    @staticmethod
    def braced(body: Sequence[Token]) -> bool:
        return any(
            token.text in commands.TEXT or commands.SAME.get(token.text, token.text) in RELATIONS for token in body
        )

    def body(self) -> list[Token]:
        """The tokens up to the end of the environment that has just begun."""
        body, depth = list[Token](), 1
        while self.stream:
            token = self.stream.take()
            depth += {r"\begin": 1, r"\end": -1}.get(token.text, 0)
            if not depth:
                self.stream.argument()
                break
            if depth > MAX_DEPTH:
                raise InputError(
                    f"environments are nested more than {MAX_DEPTH} deep", "Flatten them.", line=token.line
                )
            body.append(token)
        return body


def _between_dollars(tokens: Sequence[Token]) -> list[list[Token]]:
    parts: list[list[Token]] = [[]]
    for token in tokens:
        parts.append([]) if token.text == "$" else parts[-1].append(token)
    return parts


def _has_derivative(tokens: Sequence[Token]) -> bool:
    """Whether the first row opens with a derivative."""
    left = "".join(token.text for token in tokens).partition("=")[0]
    return bool(re.search(r"d\}*t|\\dot|'|\\prime", left)) and "&" not in left.rstrip("&").lstrip("&")
