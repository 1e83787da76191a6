import unicodedata

from compartmental.report.escaping import escape_tex
from compartmental.report.mathml import to_mathml


def _document(tmp_path, body):
    path = tmp_path / "text.tex"
    path.write_text(rf"\documentclass{{article}}\usepackage{{amsmath,amssymb}}\begin{{document}}{body}\end{{document}}")
    return path


def test_special_characters_accents_and_greek_are_printed(tmp_path, pdflatex):
    text = r"50% & #1 \input{x} <b> $5 Dénes Müller β ≤ Λ Москва"
    page = unicodedata.normalize("NFC", pdflatex(_document(tmp_path, escape_tex(text))).text)
    assert r"50% & #1 \input{x} <b> $5 Dénes Müller β ≤ Λ Moskva".replace(" ", "") in page.replace(" ", "")


def test_any_character_compiles_in_every_face(tmp_path, pdflatex):
    codes = [*range(0x530), *range(0x1E00, 0x2400, 3), *range(0x2400, 0x20000, 211)]
    text = escape_tex(" ".join(map(chr, codes)))
    assert text.isascii()
    body = "\n\n".join(rf"{{\raggedright{face} {text}\par}}" for face in ("", r"\itshape", r"\bfseries", r"\ttfamily"))
    assert pdflatex(_document(tmp_path, body)).overrun == 0


def test_a_long_word_may_break(tmp_path, pdflatex):
    assert pdflatex(_document(tmp_path, r"\raggedright " + escape_tex("https://" + "w" * 200))).overrun == 0


def test_text_within_mathematics_is_not_markup():
    assert "<b>" not in to_mathml(r"\text{<b>} < x")
