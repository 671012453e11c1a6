from pathlib import Path

import pytest

from sealionassess.errors import InputError
from sealionassess.spec.text import decode, read_text

FILE = Path("sites.csv")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
def test_unicode_needs_no_option(encoding, ending):
    assert decode(f"site{ending}O\u0304tago\u00a0Bay".encode(encoding), FILE) == ("site\nŌtago Bay", None)


@pytest.mark.parametrize("text", ["±½,×\n", "♀,♂\n1,2\n", "Север,°\n", "# coding: cp1252\né", "{[(*&^%$)]}~~", ""])
def test_valid_utf8_is_never_taken_for_a_code_page(text):
    assert decode(text.encode(), FILE) == (text, None)


def test_an_encoding_is_stated_or_else_cp1252_is_assumed_and_reported():
    assert decode("Ōtago".encode("cp1257"), FILE, "cp1257") == ("Ōtago", None)
    assert decode("Ōtago".encode("utf-16-le"), FILE, "utf-16-le") == ("Ōtago", None)
    assert decode("Ōtago".encode("utf-8-sig"), FILE, "cp1257") == ("Ōtago", None)
    assert decode("Île,±½".encode("cp1252"), FILE, words=["île", "Ōtago"]) == ("Île,±½", "cp1252")


@pytest.mark.parametrize(
    ("word", "page"), [("Ōtago", "cp1257"), ("Север", "cp1251"), ("Île", "mac_roman"), ("北海道", "gbk")]
)
def test_a_code_page_that_garbles_the_models_words_must_be_stated(word, page):
    with pytest.raises(InputError, match=f"line 2: .* where the model has '{word}'. .* give the right `encoding`"):
        decode(f"site\n{word}\n".encode(page), FILE, words=[word])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("Ōtago\n".encode() + "Île".encode("cp1252"), "line 2: this is not valid utf-8 text"),
        ("site".encode("utf-16")[:-1], "is UTF-16 that is damaged"),
        ("site".encode("utf-16-le"), "needs `encoding: utf-16-le`"),
        (b"\xef\xbb\xbfsite\n\xcele", "line 2: this is not valid utf-8 text"),
        (b"site\n\x81", "line 2: this is not valid utf-8 text.* another code page"),
        (b"%PDF-1.7 and then \0\0 binary data", "this is not a text file"),
    ],
)
def test_damaged_text_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        decode(data, FILE)


def test_a_missing_file_gets_a_suggestion_and_a_folder_is_refused(tmp_path):
    (tmp_path / "sightings.csv").touch()
    with pytest.raises(InputError, match=r"no such file. Did you mean 'sightings.csv'\?"):
        read_text(tmp_path / "sigtings.csv")
    with pytest.raises(InputError, match="is not a file"):
        read_text(tmp_path)
