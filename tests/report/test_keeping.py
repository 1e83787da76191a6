import pytest

from compartmental.report.keeping import make_room, marked


def _write(path, kind, with_pdf=False):
    moved = [new.name for _, new in make_room(path, kind, with_pdf)]
    path.write_text(marked(f"first\nthe {kind}\n", path, kind))
    return moved


@pytest.mark.parametrize("suffix", ["tex", "html"])
def test_a_document_replaces_only_its_own_kind(tmp_path, suffix):
    path = tmp_path / f"a.b.{suffix}"
    assert _write(path, "audit") == _write(path, "audit") == []
    assert _write(path, "appendix") == [f"a.b.audit.{suffix}"]
    assert "the audit" in (tmp_path / f"a.b.audit.{suffix}").read_text()


def test_a_pdf_goes_with_its_source(tmp_path):
    _write(tmp_path / "a.tex", "audit")
    (tmp_path / "a.pdf").write_text("audit")
    assert _write(tmp_path / "a.tex", "appendix") == ["a.audit.tex", "a.audit.pdf"]


def test_the_users_own_files_are_never_lost(tmp_path):
    (tmp_path / "a.pdf").write_text("paper")
    for text, with_pdf, moved in (("one", False, ["a.old.tex"]), ("two", True, ["a.old-2.tex", "a.old.pdf"])):
        (tmp_path / "a.tex").write_text(text)
        assert _write(tmp_path / "a.tex", "audit", with_pdf) == moved
    assert {"one", "two", "paper"} <= {file.read_text() for file in tmp_path.iterdir()}
