"""What a real project needs of the command: folders, search paths, and its own kind of check."""

import bz2
import io
import lzma
import zipfile
from pathlib import Path

import pytest

import cmvalid
from cmvalid.local.pool import pool_size
from tests.cli.running import outcome, run, write
from tests.command import statuses

DOCUMENT = '<!DOCTYPE d SYSTEM "../d.dtd"><d/>'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("d.dtd", "<!ELEMENT d EMPTY>")


def checked(*arguments):
    return [path for path, _ in statuses(run(*arguments, "--format=json").stdout)]


def test_a_folder_tells_what_it_passed_over():
    for name in ("a.xml", "b.conf", "c.CONF", "x/d.conf", "Makefile", "e.mod", "old/f.txt"):
        write(f"in/{name}", DOCUMENT)
    write("cmvalid.toml", 'exclude = ["old"]')
    assert run("validate", "in").stdout.split("\n")[1] == (
        "4 files passed over: 3 .conf and 1 without a suffix; --include PATTERN adds them"
    )
    assert checked("validate", "in", "--include", "x/*.conf") == ["in/a.xml", "in/x/d.conf"]
    assert checked("validate", "in", "--include", "in/b.*") == ["in/a.xml", "in/b.conf"]


def test_settings_add_the_files_that_they_name_but_not_all_that_a_folder_holds():
    for name in ("a.conf", "b.page", "c.png", "d.xml"):
        write(f"in/{name}", DOCUMENT)
    dtds = "\n".join(f'"{pattern}" = "d.dtd"' for pattern in ("*.conf", "in", "in/**", "*"))
    write("cmvalid.toml", f'include = ["*.page"]\n[dtd]\n{dtds}')
    assert checked("validate", "in") == ["in/a.conf", "in/b.page", "in/d.xml"]


@pytest.mark.parametrize(("suffix", "pack"), [("xz", lzma.compress), ("bz2", bz2.compress)])
def test_packed_documents(suffix, pack):
    write(f"in/a.xml.{suffix}", pack(DOCUMENT.encode()))
    write(f"in/b.xml.{suffix}", pack(DOCUMENT.replace("<d/>", "<d>x</d>").encode()))
    write(f"in/c.xml.{suffix}", pack(DOCUMENT.encode())[:-12])
    assert outcome("validate", "in", "-j1") == (2, ["not-empty", "unreadable-file"])


def test_a_zip_file_is_named_as_one():
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("a.xml", DOCUMENT)
    result = run("validate", write("score.mxl", data.getvalue()))
    assert (result.exit_code, "is a ZIP archive" in result.stdout) == (2, True)


def test_a_module_in_a_folder_is_linted_through_its_dtd():
    write("dtd/a.dtd", '<!ENTITY % t "#PCDATA"><!ENTITY % m SYSTEM "part.dtd">%m;')
    write("dtd/part.dtd", "<!ELEMENT n (%t;)>")
    write("dtd/layer.dtd", '<!ENTITY % on "IGNORE"><!ENTITY % b SYSTEM "base.dtd">%b;')
    write("dtd/base.dtd", '<!ENTITY % on "INCLUDE"><![%on;[<!ELEMENT b (b?,b?)>]]>')
    assert checked("lint", "dtd") == ["dtd/a.dtd", "dtd/base.dtd", "dtd/layer.dtd"]
    assert outcome("lint", "dtd/part.dtd", "dtd/a.dtd") == (1, ["undeclared-entity"])


def test_the_search_path_as_a_flag_a_setting_and_an_argument():
    document = write("src/a.xml", '<!DOCTYPE d SYSTEM "http://x.invalid/own.dtd"><d/>')
    write("build/own.dtd", '<!ENTITY % m SYSTEM "d.dtd">%m;')
    assert outcome("validate", document, "--path=build") == (2, ["entity-not-found"])
    assert outcome("validate", document, "--path=build", "--path=.") == (0, [])
    assert outcome("validate", document, "--path=build:.") == (0, [])
    assert outcome("lint", "build/own.dtd", "--path=.") == (0, [])
    assert cmvalid.load_dtd("build/own.dtd", search_path=".").elements == ("d",)
    write("cmvalid.toml", 'path = ["build", "."]')
    assert outcome("validate", document) == (0, [])


def test_a_catalog_by_its_url_and_a_mistyped_one(tmp_path, monkeypatch):
    document = write("a.xml", '<!DOCTYPE d PUBLIC "P" "gone"><d/>')
    catalog = write(tmp_path / "run-04:30 x/catalog", 'OVERRIDE YES PUBLIC "P" "../d.dtd"')
    assert outcome("validate", document, "--catalog", catalog.as_uri()) == (0, [])
    assert outcome("validate", document, "--catalog", "run-04:30 x/catalog") == (0, [])
    monkeypatch.setenv("XML_CATALOG_FILES", "catlog.xml")
    assert "tried the catalog catlog.xml: no such file" in run("validate", document).stdout


@pytest.mark.parametrize(
    ("subset", "content", "codes"),
    [
        ('<!ELEMENT r ANY><!ENTITY own "x">', "<r>&own;&ours;</r>", []),
        ("<!ATTLIST r a CDATA #IMPLIED>", '<r a="1"/>', ["undeclared-attribute"]),
        ('<!ENTITY % kids "ANY">', "<r><r/></r>", ["unexpected-element"]),
        ('<!ENTITY ours "<r/>">', "<r>&ours;</r>", []),
        ('<!ENTITY own "<r/>">', "<r>&own;</r>", ["unexpected-element"]),
        ("<!ELEMENT>", "<r/>", ["dtd-syntax"]),
    ],
)
def test_a_recipient_can_enforce_their_own_dtd(subset, content, codes):
    write("r.dtd", '<!ENTITY % kids "(#PCDATA)"><!ELEMENT r %kids;><!ENTITY ours "text">')
    write("a.xml", f"<!DOCTYPE r [{subset}]>{content}")
    assert outcome("validate", "a.xml", "--dtd=r.dtd", "--ignore-internal-subset")[1] == codes
    report = cmvalid.load_dtd("r.dtd").validate("a.xml", ignore_internal_subset=True)
    assert [found.code for found in report.diagnostics] == codes
    assert run("validate", "a.xml", "--ignore-internal-subset").exit_code == 2


@pytest.mark.parametrize(
    ("document", "codes"),
    [
        ("<a x='1'><b x='2'/>text</a>", []),
        ("<!DOCTYPE b [<!ELEMENT a EMPTY><!ELEMENT a ANY><!ENTITY e '<c/>'>]><a>&e;</a>", []),
        ("<a><b p:x='1'/><b p:x='1' p:x='2'/></a>", ["malformed-xml"]),
        ("<!DOCTYPE a [<!ENTITY e '<c>'>]><a><a/><a>&e;</a></a>", ["malformed-xml"]),
        ("<!DOCTYPE a []><a><a x=''/><a x='&e;'/></a>", ["undeclared-entity"]),
        ("<!DOCTYPE a [<!ENTITY e SYSTEM 'gone'>]><a>&e;</a>", ["entity-not-found"]),
        ("<a>&e;</a>", ["undeclared-entity"]),
    ],
)
def test_well_formed_checks_entities_and_not_validity(document, codes, every_path):
    write("cmvalid.toml", "well-formed = true")
    assert outcome("validate", write("a.xml", document))[1] == codes
    assert outcome("validate", "a.xml", "--no-well-formed")[0] != 0


@pytest.mark.parametrize(
    "page", ["<html><head></head></html>", "<!DOCTYPE html>\n<html lang=en><hr>"]
)
def test_a_web_page_in_place_of_a_dtd_is_one_message(page):
    write("d.dtd", page)
    write("in/a.xml", DOCUMENT)
    for arguments in (
        ["validate", "in/a.xml"],
        ["validate", "in/a.xml", "--dtd=d.dtd"],
        ["lint", "d.dtd"],
    ):
        assert outcome(*arguments) == (1, ["dtd-syntax"])
        assert "is an HTML page, not a DTD" in run(*arguments).stdout


def test_the_pool_stays_within_what_windows_allows():
    assert (pool_size(128, "win32"), pool_size(128, "linux")) == (61, 128)


def test_the_encoding_as_a_flag_a_setting_and_an_argument():
    Path("ru.dtd").write_bytes("<!ELEMENT д (я?,я?)><!ELEMENT я EMPTY>".encode("koi8-r"))
    Path("a.xml").write_bytes('<!DOCTYPE д SYSTEM "ru.dtd"><д/>'.encode("koi8-r"))
    write("stated.xml", '<?xml version="1.0" encoding="UTF-8"?><!DOCTYPE д SYSTEM "ru.dtd"><д/>')
    assert outcome("validate", "a.xml") == (1, ["bad-encoding"])
    assert "there is no encoding" in run("validate", "a.xml", "--encoding=koi9").stderr
    assert run("lint", "ru.dtd", "--encoding=KOI8-R", "--fix").exit_code == 0
    assert "(я,я?)?" in Path("ru.dtd").read_text("koi8-r")
    assert outcome("validate", "a.xml", "stated.xml", "--encoding=KOI8-R") == (0, [])
    assert cmvalid.load_dtd("ru.dtd", encoding="koi8-r").validate("a.xml").ok
    write("cmvalid.toml", 'encoding = "KOI8-R"')
    assert outcome("validate", "a.xml") == (0, [])
