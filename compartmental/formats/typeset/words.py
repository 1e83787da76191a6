"""Splits a word of plain text, such as βSI or mu_hS_h, into the names that it is the product of."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from functools import cache

from compartmental.formats.letters import GREEK, UNICODE_LETTERS

_GREEK_LETTERS = "".join(letter for letter, name in UNICODE_LETTERS.items() if name in GREEK)
_LONGEST = 40

# The fewer and the better known the names, the likelier the reading.
_KNOWN, _GREEK, _LETTER, _TAIL, _SWALLOWED = 10, 15, 30, 4, 25


def has_greek(word: str) -> bool:
    return any(letter in _GREEK_LETTERS for letter in word)


def readings(word: str, known: Collection[str], labels: Collection[str]) -> list[tuple[str, ...]]:
    """The likeliest ways to split `word`: none if it is a word of its own, several if it is ambiguous.

    `labels` are the subscripts that the compartments have, which text copied from a PDF runs into the letter before.
    """

    def openings(text: str) -> Iterator[tuple[str, int]]:
        yield from ((name, _KNOWN) for name in known if text.startswith(name))
        heads = [name for name in GREEK if text.startswith(name)] + [text[0]] * text[0].isalpha()
        for head in heads:
            cost, rest = _GREEK if len(head) > 1 or head in _GREEK_LETTERS else _LETTER, text[len(head) :]
            yield head, cost
            index = re.match(r"_\{[^{}]*\}|(?:_[^\W_]+)+|[0-9]+", rest)
            if index and "{" not in index[0]:
                for tail in (index[0][:end] for end in range(1, index.end() + 1)):
                    swallowed = sum(tail[2:].count(name) for name in known if not name.islower())
                    yield head + tail, cost + _TAIL + _SWALLOWED * swallowed
            elif index:
                yield head + index[0], cost + _TAIL
            yield from ((head + label, cost + _TAIL) for label in labels if rest.startswith(label))

    @cache
    def best(text: str, after_index: bool) -> tuple[int, tuple[tuple[str, ...], ...]]:
        if not text:
            return 0, ((),)
        found: dict[int, list[tuple[str, ...]]] = {}
        for name, cost in openings(text):
            # A subscript ends only where a known name or a Greek letter begins.
            if not name.endswith("_") and not (after_index and cost >= _LETTER):
                more, tails = best(text[len(name) :], "_" in name and name[-1].isalpha() and cost != _KNOWN)
                found.setdefault(cost + more, []).extend((name, *tail) for tail in tails)
        least = min((cost for cost in found if found[cost]), default=0)
        return least, tuple(sorted(set(found.get(least, ())))[:2])

    if len(word) > _LONGEST:
        return []
    splits = list(best(word, False)[1])
    if not splits or has_greek(word):
        return splits
    letters = [name for name in splits[0] if name not in known and not re.match("|".join(GREEK), name)]
    capital = any(name in known and name[0].isupper() for name in splits[0][1:])
    return splits if len(letters) <= 2 + capital and not (word.istitle() and len(word) > 3 and letters) else []
