"""Lists in sentences. Formulas stand between backticks, for the reports to typeset."""

from __future__ import annotations

from collections.abc import Iterable


def listed(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def quoted(formulas: Iterable[str]) -> str:
    return listed(f"`{formula}`" for formula in formulas)
