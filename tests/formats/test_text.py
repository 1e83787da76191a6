import codecs

import pytest

from compartmental.errors import InputError
from compartmental.formats.text import decode, read_text, write_atomic

TEXT = "title = “Café”\nmu = 1\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_each_way_of_saving_gives_the_same_text(encoding, ending):
    assert decode(TEXT.replace("\n", ending).encode(encoding)) == TEXT


@pytest.mark.parametrize("data", [b"%PDF-1.7", b"PK\x03\x04", b"\x81\x8d", b"a\0bcdefgh", codecs.BOM_UTF8 + b"\xe9"])
def test_what_is_not_text_is_refused(data):
    with pytest.raises(InputError, match="plain text"):
        decode(data)


@pytest.mark.parametrize("data", ["a\nмодель".encode("cp1251"), "a\nβ".encode() + b"\xe9 "])
def test_another_code_page_is_not_taken_for_windows_1252(data):
    with pytest.raises(InputError, match="2: the file mixes"):
        decode(data)


def test_a_missing_or_oversized_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.toml: cannot read"):
        read_text(tmp_path / "absent.toml")
    (tmp_path / "big").write_text("x" * 101)
    with pytest.raises(InputError, match="big: the file is larger"):
        read_text(tmp_path / "big", limit=100)


def test_writing_makes_folders_and_overwrites_only_when_allowed(tmp_path):
    path = tmp_path / "new" / "β.txt"
    write_atomic(path, "β")
    with pytest.raises(InputError, match="--force"):
        write_atomic(path, "other", overwrite=False)
    assert path.read_bytes() == "β".encode()


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    path = tmp_path / "report.tex"
    path.write_text("good")

    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(type(path), "replace", full)
    with pytest.raises(InputError, match="no space left"):
        write_atomic(path, "new")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("report.tex", "good")]
