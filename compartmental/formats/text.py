"""The one way in from a file, and the one way out."""

from __future__ import annotations

import codecs
import os
import re
from pathlib import Path

from compartmental.errors import InputError

MAX_BYTES = 10_000_000

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Western text has neither a run of accented letters nor what UTF-8 makes of one.
_GARBLED = re.compile(rb"[\xc0-\xff][\xa1-\xff]{3}|[\xc3\xce\xcf][\xa1-\xbf]|\xe2[\x80\x88][\x90-\xbf]")


def _encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    head = data[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:  # Latin text in UTF-16 has a zero in every other byte.
        return ("utf-16-be" if even > odd else "utf-16-le",)
    return ("utf-8", "cp1252")


def decode(data: bytes) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with no byte-order mark and no CR."""
    if data.startswith((b"%PDF", b"PK\x03\x04", b"{\\rtf")):
        raise InputError("this is a PDF, a zip file or an office document, not plain text", "Save it as plain text.")
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == "cp1252" and (garbled := _GARBLED.search(data)):
            cause = "the file mixes encodings, or is in a code page other than Windows-1252"
            raise InputError(cause, "Save it as plain text in UTF-8.", line=data.count(b"\n", 0, garbled.start()) + 1)
        if "\0" not in text:
            return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError("this is not text in UTF-8, UTF-16 or Windows-1252", "Save it as plain text in UTF-8.")


def read_bytes(path: str | os.PathLike[str], limit: int = MAX_BYTES) -> bytes:
    try:
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {_reason(error)}", "Check the path.", str(path)) from None
    if len(data) > limit:
        raise InputError(f"the file is larger than {limit / 1e6:g} MB", "Check that it is the right file.", str(path))
    return data


def read_text(path: str | os.PathLike[str], limit: int = MAX_BYTES) -> str:
    try:
        return decode(read_bytes(path, limit))
    except InputError as error:
        raise error.at(str(path)) from None


def write_atomic(path: str | os.PathLike[str], content: str | bytes, overwrite: bool = True) -> None:
    """Write the whole file or leave what was there. Text is written as UTF-8, and missing folders are made."""
    if not overwrite and os.path.lexists(path):
        raise InputError("the file exists already", "Choose another name, or replace it with --force.", str(path))
    data = content.encode("utf-8") if isinstance(content, str) else content
    try:
        target = Path(path)
        if target.exists() and not target.is_file():  # A pipe or a device must not be replaced by a file.
            target.write_bytes(data)
        else:
            _replace(Path(os.path.realpath(target)), data)
    except OSError as error:
        raise InputError(f"cannot write it: {_reason(error)}", "Choose another path.", str(path)) from None


def _replace(target: Path, data: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{os.urandom(8).hex()}.part")
    try:
        with open(draft, "xb") as file:
            file.write(data)
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _reason(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
