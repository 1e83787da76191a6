"""A read-only mapping that can be sent to another process, which MappingProxyType cannot."""

from __future__ import annotations

from typing import Any, NoReturn, TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")


class FrozenDict(dict[Key, Value]):
    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("models and specs are read-only; copy this with dict(...), or use Model.with_values")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)
