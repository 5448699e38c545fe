import io
import sys

import pytest

from maintpol_sym.base.errors import InputError
from maintpol_sym.files.text import printable, read_text

TEXT = "Coût (€)\n12.5\n7\n"


@pytest.fixture
def read(tmp_path):
    def read(data, encoding=None):
        (tmp_path / "file").write_bytes(data)
        return read_text(tmp_path / "file", encoding)

    return read


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_is_recognised_with_or_without_a_mark(read, codec, mark):
    assert read((mark + TEXT).encode(codec)) == TEXT


@pytest.mark.parametrize("ending", ["\r\n", "\r", "\r\r\n"])
def test_line_endings_become_line_feeds(read, ending):
    assert read(TEXT.replace("\n", ending).encode()) == TEXT


def test_a_code_page_is_assumed_or_named(read):
    assert read(TEXT.encode("cp1252") + b"\x1a") == TEXT
    assert read("цена".encode("cp1251"), "cp1251") == "цена"
    assert read("цена".encode("utf-8-sig"), "cp1251") == "цена"


def test_a_dash_is_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(TEXT.encode("utf-16"))))
    assert read_text("-") == TEXT


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        (bytes(range(256)), None, "not a text file"),
        (b"%PDF-1.4", None, "PDF"),
        (b"abc", "klingon", "Unknown encoding"),
        (b"ab\xff", "utf-8", "at byte 3"),
    ],
)
def test_what_is_not_text_is_refused(read, data, encoding, message):
    with pytest.raises(InputError, match=message):
        read(data, encoding)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match=r"no file '.*absent'"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)


@pytest.mark.parametrize(
    ("text", "kept", "shown"),
    [
        ("a\x1b[2Jb\x9b\x07\x7f", "", r"a\u001b[2Jb\u009b\u0007\u007f"),
        ("\u202egpj.exe\u2066\udcff", "", r"\u202egpj.exe\u2066\udcff"),
        ("one\ttwo\r\nthree", "\n", "one two \nthree"),
        ("Coût\u00a0€ 泵 a\u200cb", "", "Coût\u00a0€ 泵 a\u200cb"),
    ],
)
def test_control_characters_are_spelt_out_and_letters_stay(text, kept, shown):
    assert printable(text, kept) == shown


def test_a_claim_file_in_a_code_page_gets_one_note(maintpol, tmp_path):
    claim = 'title = "Вато"\nmodel = "periodic"\n[[claim]]\nid = "a"\nidentity = "cp = cp"\n'
    (tmp_path / "claims.toml").write_text(claim, encoding="cp1251")
    assert maintpol("verify", tmp_path / "claims.toml").err.count("read as Windows-1252") == 1
