"""A file as users save it gives the same result as a clean one, or names the cause."""

import codecs
import gzip

import pytest

from tests.memory import places, validate, words

pytestmark = pytest.mark.usefixtures("every_path")


def saved(text, codec, declared=None, mark=b"", line_end="\n"):
    head = f'<?xml version="1.0" encoding="{declared}"?>' if declared else ""
    return mark + (head + text).replace("\n", line_end).encode(codec)


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("é", {"codec": "utf-8"}),
        ("é", {"codec": "utf-8", "mark": codecs.BOM_UTF8}),
        ("é", {"codec": "utf-8", "line_end": "\r\n"}),
        ("é", {"codec": "utf-8", "line_end": "\r"}),
        ("𠮷", {"codec": "utf-16-le", "mark": codecs.BOM_UTF16_LE, "line_end": "\r\n"}),
        ("𠮷", {"codec": "utf-16-be", "mark": codecs.BOM_UTF16_BE, "declared": "utf-16"}),
        ("é", {"codec": "utf-16-be", "declared": "UTF-16BE"}),
        ("é", {"codec": "utf-32"}),
        ("é", {"codec": "latin-1", "declared": "ISO-8859-1"}),
        ("š", {"codec": "cp1252", "declared": "windows-1252"}),
        ("é", {"codec": "cp037", "declared": "IBM037"}),
        ("表", {"codec": "shift_jis", "declared": "Shift_JIS"}),
        ("表", {"codec": "euc_jp", "declared": "EUC-JP"}),
        ("表", {"codec": "iso2022_jp", "declared": "ISO-2022-JP"}),
        ("表", {"codec": "gb18030", "declared": "GB18030"}),
        ("표", {"codec": "euc_kr", "declared": "EUC-KR"}),
    ],
)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_documents_dtds_and_entities_alike(name, form, pack):
    files = {
        "a.dtd": saved(f'\n<!ELEMENT {name} (#PCDATA)>\n<!ENTITY e SYSTEM "e.ent">', **form),
        "e.ent": saved(f"\n\n{name}<x/>", **form),
    }
    document = saved(
        f'\n<!DOCTYPE {name} SYSTEM "a.dtd">\n<{name}>&e;\n{name}<y/></{name}>', **form
    )
    assert places(validate(pack(document), files)) == [
        "unexpected-element e.ent:3:2",
        "unexpected-element doc.xml:4:2",
    ]


@pytest.mark.parametrize(
    ("document", "status", "said"),
    [
        (saved("<d/>", "utf-16-le"), "failed", "no byte-order mark"),
        (saved("<d/>", "utf-16", "UTF-8"), "failed", "declares UTF-8, but is saved in UTF-16"),
        (saved("<d>é</d>", "latin-1", "UTF-8"), "failed", "0xE9 is not valid UTF-8"),
        (saved("<d>é</d>", "latin-1", "US-ASCII"), "failed", "0xE9 is not valid ASCII"),
        (saved("<d/>", "utf-16")[:-1], "failed", "not valid UTF-16"),
        (saved("<d/>", "utf-8", "klingon"), "unchecked", '"klingon" is not known'),
        (saved("<d/>", "utf-8", "zlib"), "unchecked", '"zlib" is not known'),
        (saved("\ufeff<d/>", "utf-8-sig"), "failed", "U+FEFF"),
        (gzip.compress(b"<d/>", mtime=0)[:-3], "unchecked", "gzip data is damaged"),
    ],
)
def test_a_form_that_xml_forbids_is_named(document, status, said):
    report = validate(document, dtd="<!ELEMENT d ANY>")
    (found,) = report.diagnostics
    assert report.status == status
    assert said in words(found)
