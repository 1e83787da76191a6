"""The errors that users are meant to read."""

from __future__ import annotations


class InputError(ValueError):
    """Input that cannot be used, with where it is, what is wrong and what to do about it."""

    def __init__(self, cause: str, remedy: str = "", path: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, remedy, path, line)
        self.cause, self.remedy, self.path, self.line = cause, remedy, path, line

    def at(self, path: str | None = None, line: int | None = None) -> InputError:
        """The same error, with whichever of its file and line were still unknown."""
        return type(self)(self.cause, self.remedy, self.path or path, self.line or line)

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.path, self.line) if part)
        message = f"{place}: {self.cause}" if place else self.cause
        return f"{message}\n  {self.remedy}" if self.remedy else message


class NotDerivable(Exception):
    """The model is valid, but it has no such quantity, or none could be found. The message says which."""
