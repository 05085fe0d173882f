import pytest

from cmvalid.resources.charsets import codec_named
from tests.memory import validate


@pytest.mark.parametrize(
    ("label", "codec", "text"),
    [
        ("Latin-9", "iso8859-15", "€"),
        ("csISO885915", "iso8859-15", "€"),
        ("IBM00858", "cp858", "€"),
        ("CCSID01140", "cp1140", "€"),
        ("ISO-8859-8-I", "iso8859-8", "א"),
        ("ISO_8859-6-E", "iso8859-6", "ا"),
        ("csWindows31J", "cp932", "①"),
        ("cswindows1251", "cp1251", "я"),
        ("windows-874", "cp874", "ก"),
        ("x-sjis", "shift_jis", "あ"),
        ("KS_C_5601-1989", "euc_kr", "한"),
        ("csUTF8", "utf-8", "é"),
    ],
)
def test_the_names_and_aliases_of_iana_are_known(label, codec, text):
    document = f'<?xml version="1.0" encoding="{label}"?><d>{text}</d>'.encode(codec)
    (found,) = validate(document, dtd="<!ELEMENT d EMPTY>").diagnostics
    assert text in found.message


@pytest.mark.parametrize("label", ["Latin-99", "zlib", "cs", "x-", "punycode", "cp0", "hex"])
def test_other_names_are_not(label):
    assert codec_named(label) is None
