"""Reading the entries of a declaration, so that each error names its key and its line."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from compartmental.errors import InputError
from compartmental.model.names import normalise, read_name, unknown
from compartmental.model.parameters import describe

#: The way to an entry, such as ("model", "flows", 2).
Key = tuple[str | int, ...]


@dataclass(frozen=True)
class Source:
    """Where a declaration came from: the line of each key, and the reader of its `$...$` formulas."""

    lines: Mapping[Key, int] = field(default_factory=dict)
    latex: Callable[..., str] | None = None

    def line(self, *key: str | int) -> int | None:
        """The line of the entry, or else of the nearest table that holds it."""
        paths = (path[:n] for n in range(len(key), 0, -1) for path in (key, plain_key(key)))
        return next((self.lines[path] for path in paths if path in self.lines), None)

    @contextmanager
    def at(self, *key: str | int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise error.at(line=self.line(*key)) from None

    def table(self, value: object, *key: str | int, allowed: Collection[str] | None = None) -> dict[str, Any]:
        """The table at `key`, whose own keys are words among `allowed`."""
        if value is None:
            return {}
        if not isinstance(value, Mapping):
            cause = f"{_spelled(key)} must be a table, not {describe(value)}"
            raise InputError(cause, "Give it entries of the form name = value.", line=self.line(*key))
        for word in value:
            if allowed is not None and word not in allowed:
                error = unknown("key", str(word), allowed)
                cause = f"{error.cause} in {_spelled(key)}" if key else error.cause
                raise InputError(cause, error.remedy, line=self.line(*key, word))
        return dict(value)

    def by_name(self, value: object, *key: str | int, among: Collection[str] = (), what: str = "") -> dict[str, Any]:
        """The table at `key`, whose own keys are names; if `what` is given, each is one of `among`."""
        table = self.table(value, *key)
        names = self._names(((word, str(word)) for word in table), key, among, what)
        return dict(zip(names, table.values(), strict=True))

    def names(self, value: object, *key: str | int, among: Collection[str] = (), what: str = "") -> tuple[str, ...]:
        """The list of names at `key`. One string may hold several, with commas between them."""
        items = value.split(",") if isinstance(value, str) else self.items(value, *key)
        return self._names(((item, index) for index, item in enumerate(items)), key, among, what)

    def items(self, value: object, *key: str | int) -> list[Any]:
        """The list at `key`. A lone string stands for a list of one."""
        if value is None or isinstance(value, str):
            return [] if value is None else [value]
        if isinstance(value, Mapping) or not isinstance(value, Iterable):
            cause = f"{_spelled(key)} must be a list, not {describe(value)}"
            raise InputError(cause, 'Write it as ["...", "..."].', line=self.line(*key))
        return sorted(value, key=str) if isinstance(value, set | frozenset) else list(value)

    def words(self, value: object, *key: str | int) -> str:
        """The free text at `key`."""
        if isinstance(value, Mapping | list | bool):
            cause = f"{_spelled(key)} must be text, not {describe(value)}"
            raise InputError(cause, "Write it in quotes.", line=self.line(*key))
        return "" if value is None else str(value)

    def _names(
        self, entries: Iterable[tuple[object, str | int]], key: Key, among: Collection[str], what: str
    ) -> tuple[str, ...]:
        names: dict[str, None] = {}
        for text, place in entries:
            with self.at(*key, place):
                name = read_name(text)
                if what and name not in among:
                    raise unknown(what, name, among)
                if name in names:
                    raise InputError(f"{name} appears twice in {_spelled(key)}", "Keep one of them.")
                names[name] = None
        return tuple(names)


def plain_key(key: Key) -> Key:
    """The key with `β` as `beta`, so that either spelling finds its line."""
    return tuple(normalise(part) if isinstance(part, str) else part for part in key)


def _spelled(key: Key) -> str:
    return ".".join(part for part in key if isinstance(part, str))
