"""LaTeX where a spec takes an expression."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Mapping
from functools import lru_cache

from compartmental.errors import InputError
from compartmental.formats.latex_names import latex_of_names
from compartmental.formats.letters import GREEK
from compartmental.formats.trees import names_in, tree_text
from compartmental.formats.typeset.commands import BREAK
from compartmental.formats.typeset.layout import without_layout
from compartmental.formats.typeset.lexer import lex
from compartmental.formats.typeset.meaning import read_tokens, within_the_stack
from compartmental.formats.typeset.statements import joined_rows, sides_of
from compartmental.formats.typeset.tokens import Token, plain_characters, tokenize
from compartmental.formats.typeset.vocabulary import Vocabulary


def latex_to_text(
    latex: str,
    names: Collection[str] = (),
    compartments: Collection[str] = (),
    declared: Mapping[str, str] | None = None,
    endemic: bool = True,
) -> str:
    r"""An expression or a chain of relations in LaTeX, with or without its dollars, in the spec's syntax.

    `names` are the names that the spec is known to have, `compartments` those of them that depend on the state, and
    `declared` the parameters' `latex` keys. S^0 is dfe(S). S^* is ee(S) if `endemic`, and is refused otherwise, since
    many papers write it for the disease-free value.

    >>> latex_to_text(r"$\frac{\beta S^0}{\gamma + \mu}$", compartments=["S"])
    'beta*dfe(S)/(gamma + mu)'
    """
    known = tuple(sorted({*names, *compartments} - {"R0"}))
    aliases, raised = _aliases(known, tuple(sorted((declared or {}).items())))
    vocabulary = Vocabulary(
        compartments=sorted(compartments),
        known=set(known),
        aliases=aliases,
        raised=raised,
        words={word for name in known if _is_word(word := name.partition("_")[0], known)},
        time="" if "t" in known else "t",
        claim=True,
        endemic=endemic,
    )
    try:
        with within_the_stack():
            return _read(latex, vocabulary)
    except InputError as error:
        short = latex if len(latex) <= 60 else latex[:57] + "..."
        raise InputError(f"in {' '.join(short.split())}: {error.cause}", error.remedy) from None


def _read(latex: str, vocabulary: Vocabulary) -> str:
    if "%" in latex or re.search("[\x00-\x08\x0b\x0c\x0e-\x1f]", latex):
        raise InputError(
            "it holds a % or a control character",
            "Put LaTeX between single quotes: in double quotes TOML takes \\f, \\b and \\t for control characters.",
        )
    if re.search("\t(?:au|heta|imes|frac|ilde|ext)|\r(?:ho|ight)|\nu(?![A-Za-z])", latex):
        raise InputError("a backslash was taken for an escape", "Put LaTeX between single quotes.")
    inner = re.sub(r"^(?:\$+|\\[(\[])|(?:\$+|\\[)\]])$", "", plain_characters(latex).strip())
    tokens = joined_rows(without_layout(list(tokenize(inner))))
    while tokens and tokens[-1].text in (".", ",", ";", BREAK):
        tokens.pop()
    sides, relations = sides_of(tokens)
    for relation in relations:
        if relation not in ("=", "<", ">", "<=", ">="):
            raise InputError(f"{relation} cannot be checked", "The relations are =, <, >, \\le and \\ge.")
    vocabulary.observe(sides)
    texts = [_side(side, vocabulary) for side in sides]
    links = (
        f" {'==' if relation == '=' else relation} {text}" for relation, text in zip(relations, texts[1:], strict=True)
    )
    return texts[0] + "".join(links)


def _side(tokens: list[Token], vocabulary: Vocabulary) -> str:
    digits = "".join(token.text for token in tokens)
    if found := re.fullmatch(r"(-?[0-9.]+)\*10\^", digits):
        digits = f"{found[1]}e{''.join(token.text for token in tokens[-1].args[0])}"
    node = read_tokens(tokens, vocabulary)
    for name in names_in(node):
        if name not in vocabulary.known and name.removesuffix("_0") in vocabulary.compartments and name != "R0":
            stem = name.removesuffix("_0")
            raise InputError(
                f"it is ambiguous whether {name} is the disease-free or the initial value",
                f"Write {stem}^0 or {stem}(0), or declare {name}.",
            )
    # A number keeps the digits with which it was printed: a claim about a value is checked to the last of them.
    return digits if re.fullmatch(r"-?[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]{1,3})?", digits) else tree_text(node)


def _is_word(word: str, known: Collection[str]) -> bool:
    """Whether these letters, typed side by side, can only be the known name."""
    return len(word) > 1 and word not in GREEK and not all(letter in known for letter in word)


@lru_cache(maxsize=16)
def _aliases(known: tuple[str, ...], declared: tuple[tuple[str, str], ...]) -> tuple[dict[str, str], set[str]]:
    r"""Each known name under its printed form, and under the near spellings that fit no other: \varphi for phi.

    Also, which of these have a superscript.
    """
    near = [
        (spelling, name)
        for name in known
        for spelling in {
            name[3:] if name.startswith("var") and name.partition("_")[0] in GREEK else name,
            f"var{name}" if f"var{name.partition('_')[0]}" in GREEK else name,
            re.sub(r"^(\w|" + "|".join(sorted(GREEK)) + r")(?=[A-Za-z0-9]{1,2}$)", r"\1_", name)
            if name not in GREEK
            else name,
        }
    ]
    uses = Counter(spelling for spelling, _ in near)
    aliases = {spelling: name for spelling, name in near if uses[spelling] == 1 and spelling not in known}
    raised = set()
    for name, latex in latex_of_names(known, dict(declared)).items():
        tokens = without_layout(list(tokenize(latex)))
        pieces = lex(tokens)
        if len(pieces) == 1 and pieces[0].type == "NAME":
            printed = pieces[0].name
            aliases[f"{printed.key}_{printed.font}" if printed.font and printed.key in known else printed.key] = name
            raised |= {printed.key} if printed.superscript else set()
    return aliases, raised
