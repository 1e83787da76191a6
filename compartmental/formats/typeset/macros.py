"""A file's own macros. They are expanded as text, within a budget, and can do nothing else."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from compartmental.errors import InputError
from compartmental.formats.typeset.tokens import Stream, Token, tokenize

#: The most tokens that the macros of one file may give.
MAX_EXPANSION = 200_000

DEFINERS = frozenset(
    r"\newcommand \renewcommand \providecommand \DeclareRobustCommand \def \gdef \let \DeclareMathOperator".split()
)
_OPENS_MATHEMATICS = frozenset({r"\begin", r"\end", r"\[", r"\]", "$$"})
#: Layout that authors often redefine, and that means nothing to the equations either way.
_KEPT = frozenset({r"\left", r"\right", r"\frac", r"\label", r"\dot", r"\sqrt", r"\begin", r"\end", r"\[", r"\]"})


class _Macro(NamedTuple):
    body: list[Token]
    arity: int = 0
    default: list[Token] | None = None


def _key(token: Token) -> str:
    return "\\" + token.text if token.kind == "name" and len(token.text) > 1 else token.text


class Macros:
    def __init__(self) -> None:
        self._macros: dict[str, _Macro] = {}
        self._spent = Counter[str]()
        self._total = 0

    def define(self, definer: str, stream: Stream) -> None:
        """Read the definition that follows `definer`. One that is not simple is passed over."""
        stream.skip("*")
        target = stream.argument()
        name = _key(target[0]) if target else ""
        macro: _Macro | None
        if definer == r"\let":
            stream.skip("=")
            other = stream.take()
            macro = self._macros.get(_key(other), _Macro([other._replace(font="final")]))
        elif definer == r"\DeclareMathOperator":
            macro = _Macro([*tokenize(r"\operatorname{"), *stream.argument(), Token("}")])
        elif definer.endswith("def"):
            pattern = ""
            while stream and stream.next != "{":
                pattern += stream.take().text
            macro = _Macro(stream.argument(), len(pattern) // 2)
            macro = macro if "#1#2#3#4#5#6#7#8#9".startswith(pattern) else None
        else:
            count = "".join(token.text for token in stream.option() or ())
            default = stream.option()
            macro = _Macro(stream.argument(), int(count) if count in list("123456789") else 0, default)
        if definer == r"\providecommand" and name in self._macros:
            return
        if macro and name.startswith("\\") and name not in _KEPT:
            self._macros[name] = macro

    def expand(self, token: Token, stream: Stream, in_mathematics: bool) -> bool:
        """Put the body of `token` back on the stream, if it is a macro that matters here."""
        macro = self._macros.get(_key(token)) if token.font != "final" else None
        if not macro or not (in_mathematics or any(part.text in _OPENS_MATHEMATICS for part in macro.body)):
            return False
        arguments: list[list[Token]] = []
        if macro.default is not None:
            given = stream.option()
            arguments.append(macro.default if given is None else given)
        arguments += [stream.argument() for _ in range(macro.arity - len(arguments))]
        slots = {str(index): argument for index, argument in enumerate(arguments, 1)}
        body, expansion = Stream(macro.body), list[Token]()
        while body:
            part = body.take()
            if part.text == "#" and body.next in slots:
                expansion += slots[body.take().text]
            else:
                expansion.append(part._replace(line=token.line, gap=part.gap if expansion else token.gap))
            self._check(len(expansion), token)
        self._spent[_key(token)] += len(expansion) + 1
        self._total += len(expansion) + 1
        self._check(0, token)
        stream.put_back(expansion)
        return True

    def _check(self, more: int, token: Token) -> None:
        if self._total + more > MAX_EXPANSION:
            worst = max(self._spent, key=self._spent.__getitem__, default=_key(token))
            raise InputError(
                f"the macro {worst} is recursive, or expands to more than {MAX_EXPANSION:,} tokens",
                "Write the equations without it.",
                line=token.line,
            )
