"""Joins tokens into the grammar's terminals: names with their scripts, numbers, derivatives."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from compartmental.errors import InputError
from compartmental.formats.letters import GREEK
from compartmental.formats.typeset.commands import CLOSING, FUNCTIONS, OPENING
from compartmental.formats.typeset.names import Name, label_of
from compartmental.formats.typeset.refusals import refusal, unreadable
from compartmental.formats.typeset.tokens import APART, Token, shown

_TYPES = {
    **{"+": "SIGN", "-": "SIGN", "*": "TIMES", ".": "TIMES", "/": "SLASH", ",": "COMMA"},
    **dict.fromkeys(OPENING, "OPEN"),
    **dict.fromkeys(CLOSING, "CLOSE"),
}
_SPELLED_FUNCTIONS = {**{name[1:]: meaning for name, meaning in FUNCTIONS.items()}, "sqrt": "sqrt"}
_OTHER_FUNCTIONS = ("sin", "cos", "tan", "tanh", "sinh", "cosh", "abs")
_NUMBER = re.compile(r"(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


class Piece(NamedTuple):
    """A terminal. A DERIVATIVE has the name of what is differentiated; an OPERATOR applies to the next factor."""

    type: str
    at: Token
    text: str = ""
    name: Name = Name("")
    #: A power's exponent, or the variable of a derivative.
    tokens: tuple[Token, ...] = ()
    flaw: InputError | None = None


def whole_name(tokens: Sequence[Token], time: str = "t") -> Name | None:
    """The tokens as one name, where nothing else can be meant: under a d/dt, letters that touch belong together."""
    count = 0
    while count < len(tokens) and (tokens[count].kind == "name" or tokens[count].text.isdigit()):
        count += 1
    if not count or tokens[0].kind != "name" or any(t.gap or t.text in GREEK for t in tokens[1:count]):
        return None
    first = tokens[0]._replace(text="".join(token.text for token in tokens[:count]))
    lexer = _Lexer([first, *tokens[count:]], (), time)
    name = lexer.name()
    return name if not lexer.rest and not lexer.pieces else None


def lex(tokens: Sequence[Token], words: Collection[str] = (), time: str = "t") -> list[Piece]:
    """`words` are the names of several letters that are known to be typed without a font command."""
    lexer = _Lexer(tokens, words, time)
    while lexer.rest:
        lexer.step()
    return lexer.pieces


def _after_d(tokens: Sequence[Token]) -> list[Token] | None:
    """What follows an opening d or partial sign."""
    if not tokens or tokens[0].accents:
        return None
    if tokens[0].text in ("d", r"\partial"):
        return list(tokens[1:])
    word = tokens[0].kind == "name" and tokens[0].text[0] == "d" and tokens[0].text not in GREEK
    return [tokens[0]._replace(text=tokens[0].text[1:]), *tokens[1:]] if word else None


class _Lexer:
    def __init__(self, tokens: Sequence[Token], words: Collection[str], time: str) -> None:
        self.rest, self.words, self.time = list(tokens)[::-1], words, time
        self.pieces: list[Piece] = []
        self.last = Token("")

    def ahead(self, count: int) -> list[Token]:
        return self.rest[: -count - 1 : -1]

    def texts(self, count: int) -> list[str]:
        return [token.text for token in self.ahead(count)]

    def take(self, count: int = 1) -> Token:
        taken = self.ahead(count)
        del self.rest[-count:]
        self.last = taken[-1]
        return taken[0]

    def refuse(self, at: Token, error: InputError) -> None:
        self.pieces.append(Piece("FLAW", at, flaw=error.at(line=at.line)))

    def enclosed(self, at: Token, tokens: Sequence[Token]) -> None:
        self.pieces += [Piece("BEGIN", at), *lex(tokens, self.words, self.time), Piece("END", at)]

    def step(self) -> None:
        token = self.rest[-1]
        after_factor = bool(self.pieces) and self.pieces[-1].type in ("NAME", "NUMBER", "CLOSE", "END", "POWER")
        apart = token.gap == APART and (token.kind == "name" or token.text in OPENING or token.text.isdigit())
        numbering = token.gap and len(self.rest) < 8 and re.fullmatch(r"\([0-9.]+[a-h]\)", "".join(self.texts(8)))
        if after_factor and (apart or numbering):
            cause = f"it is ambiguous whether {shown(self.ahead(12))} is a factor or a remark"
            self.refuse(token, InputError(cause, "Remove it, or put an operator before it."))
        if token.kind in ("flaw", "prose"):
            self.refuse(self.take(), token.flaw or refusal("prose", token.text.removesuffix(" .")))
        elif self.slashed_derivative() or self.number():
            pass
        elif token.kind == "name":
            self.word()
        elif token.text == r"\frac":
            self.fraction(self.take())
        else:
            self.sign(self.take())

    def sign(self, token: Token) -> None:
        if token.text in _TYPES:
            self.pieces.append(Piece(_TYPES[token.text], token, token.text))
        elif token.text in FUNCTIONS or (token.text == r"\sqrt" and not token.args):
            self.pieces.append(Piece("OPERATOR", token, FUNCTIONS.get(token.text, "sqrt")))
        elif token.text == r"\sqrt":
            self.pieces.append(Piece("ROOT", token, tokens=token.args[1]))
            self.enclosed(token, token.args[0])
        elif token.text in ("^", r"\raised") and self.pieces:
            self.pieces.append(Piece("POWER", token, tokens=token.args[0]))
        elif token.text == "_" and [part.text for part in token.args[0]] == ["t", "=", "0"]:
            self.pieces.append(Piece("POWER", token, "initial"))
        elif (
            token.text == r"\partial"
            and self.texts(1) == ["_"]
            and self.rest[-1].args
            and label_of(self.rest[-1].args[0]) == ("t",)
        ):
            self.derivative(token, [], self.take().args[0])
        elif token.text in ("^", "_") and "D" in self.texts(3):
            self.refuse(token, refusal("fractional"))
        else:
            self.refuse(token, unreadable(token))

    def number(self) -> bool:
        if not (self.rest[-1].text.isdigit() or self.rest[-1].text == "."):
            return False
        text = ""
        for token in reversed(self.rest):
            allowed = "0123456789.eE" + ("+-" if text[-1:] in ("e", "E") else "")
            if (text and token.gap) or len(token.text) > 1 or token.text not in allowed or len(text) > 2100:
                break
            text += token.text
        found = _NUMBER.match(text)
        if not found or (text[0] == "." and self.pieces and self.pieces[-1].type in ("NAME", "CLOSE", "NUMBER")):
            return False
        self.pieces.append(Piece("NUMBER", self.take(found.end()), found[0]))
        return True

    def letters(self) -> str:
        """The Latin letters and digits that touch, from here on."""
        text = ""
        for token in self.ahead(40):
            if len(token.text) > 1 or not token.text.isalnum() or (text and (token.gap or token.accents)):
                break
            text += token.text
        return text

    def word(self) -> None:
        token, letters = self.rest[-1], self.letters()
        run = re.match("[A-Za-z]*", letters)
        spelled = run[0] if run else ""
        starts = bool(token.gap) or not (self.last.kind == "name" and len(self.last.text) == 1)
        known = max((word for word in self.words if letters.startswith(word)), key=len, default="")
        call = next((f for f in (*_SPELLED_FUNCTIONS, *_OTHER_FUNCTIONS) if spelled == f or token.text == f), "")
        if call.lower() != token.text.lower() and not call and token.text.lower() in _SPELLED_FUNCTIONS:
            call = token.text.lower()
        if call and not known:
            self.take(len(call) if len(token.text) == 1 else 1)
            if call in _OTHER_FUNCTIONS:
                self.refuse(token, unreadable(token._replace(text="\\" + call)))
            else:
                self.pieces.append(Piece("OPERATOR", token, _SPELLED_FUNCTIONS[call]))
            return
        greek = max((g for g in GREEK if starts and spelled.startswith(g) and len(g) > 2), key=len, default="")
        digits = re.match(r"[^\W\d][0-9]+(?![.0-9])", letters)
        if not known and not greek and starts and re.search("(?=.*[aeiou])[a-z]{5}", spelled):
            self.refuse(token, refusal("word", spelled))
        joined = known or greek or ("mu" if starts and spelled == "mu" else digits[0] if digits else "")
        if joined:
            self.take(len(joined))
            self.rest.append(token._replace(text=joined, font=token.font or "word"))
        name = self.name()
        if "ddot" in name.accents or "vec" in name.accents:
            self.refuse(token, refusal("second order" if "ddot" in name.accents else "vector"))
        elif "dot" in name.accents:
            plain = name._replace(accents=tuple(accent for accent in name.accents if accent != "dot"))
            self.pieces.append(Piece("DERIVATIVE", token, name=plain))
        elif name.base == "D" and name.subscript == ("t",) and not self.pieces and self.rest and not name.superscript:
            self.derivative(token, [], ())
        else:
            self.pieces.append(Piece("NAME", token, name=name))

    def name(self) -> Name:
        token = self.take()
        font = "" if token.font in ("text", "word") else token.font
        name = Name(token.text, accents=token.accents, font=font, whole=token.font == "word")
        while self.rest:
            script = self.rest[-1]
            if script.text == "_" and script.kind == "sign":
                label = label_of(script.args[0])
                delayed = [part.text for part in script.args[0][:2]] == [self.time, "-"]
                if label is None or delayed:
                    written = f"{name.base}_{{{shown(script.args[0])}}}"
                    self.refuse(script, refusal("delay" if delayed else "index", written))
                name = name._replace(subscript=(*name.subscript, *(label or ())))
            elif script.text == "^" and script.args and not name.superscript and not name.timed:
                name = name._replace(superscript=script.args[0])
            elif script.text == "'":
                name = name._replace(primes=name.primes + 1)
            elif self.time and self.texts(3) in (["(", self.time, ")"], ["[", self.time, "]"]):
                name = name._replace(timed=True)
                self.take(2)
            else:
                break
            self.take()
        return name

    def fraction(self, token: Token) -> None:
        above, below = map(_after_d, token.args)
        partial = any(part and part[0].text == r"\partial" for part in token.args)
        if above is not None and below and (partial or self.is_time(below[0], above)):
            if above[:1] and above[0].text == "^" and above[0].args:
                order = "".join(part.text for part in above[0].args[0])
                whole = "diffusion" if partial and below[0].text != "t" else "second order"
                self.refuse(token, refusal(whole if order.isdigit() else "fractional"))
                return
            if len(below) == 1 or partial:
                self.derivative(token, above, tuple(below), partial)
                return
        self.pieces.append(Piece("FRACTION", token))
        for part in token.args:
            self.enclosed(token, part)

    def is_time(self, variable: Token, above: Sequence[Token]) -> bool:
        opens = not self.pieces and not self.rest and bool(above) and variable.text in ("T", "s")
        return variable.text in ("t", "tau", self.time) or opens

    def slashed_derivative(self) -> bool:
        """dS/dt and d/dt S."""
        if _after_d(self.ahead(1)) is None or "/" not in self.texts(30):
            return False
        ahead, slash = self.ahead(33), self.texts(30).index("/")
        above = _after_d(ahead[:slash]) or []
        width = 1 if ahead[slash + 1 :] and ahead[slash + 1].text in ("dt", "dtau") else 2
        below = _after_d(ahead[slash + 1 : slash + 1 + width])
        if not below or below[0].text not in ("t", "tau") or (above and not whole_name(above, below[0].text)):
            return False
        self.derivative(self.take(slash + 1 + width), above, tuple(below))
        return True

    def derivative(self, at: Token, operand: list[Token], variable: tuple[Token, ...], partial: bool = False) -> None:
        time = variable[0].text if variable else "t"
        by_time = not partial or (len(variable) == 1 and time == "t")
        if not operand and by_time and self.rest and self.rest[-1].kind == "name":
            end = next((i for i, t in enumerate(self.ahead(40)) if t.text in ("+", "-")), min(40, len(self.rest)))
            if whole_name(self.ahead(end), time):
                operand = self.ahead(end)
                self.take(end)
        bare = operand[1:-1] if len(operand) > 2 and operand[0].text in OPENING else operand
        name = whole_name(bare, time) if by_time else None
        if name and (bare is operand or len(name.base) == 1 or name.base in GREEK or operand[0].text == "["):
            self.pieces.append(Piece("DERIVATIVE", at, name=name, tokens=variable))
        elif by_time and operand and operand[0].kind == "name" and any(t.text == "," for t in operand):
            self.refuse(at, refusal("diffusion"))
        else:
            self.pieces.append(Piece("OPERATOR", at, "ddt" if by_time else "diff", tokens=variable))
            if operand:
                self.pieces += [Piece("OPEN", at, "("), *lex(operand, self.words, self.time), Piece("CLOSE", at, ")")]
