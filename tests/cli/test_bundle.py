"""What `cmvalid bundle` prints is all that a server needs."""

import json
from pathlib import Path

import pytest
from google.protobuf.json_format import Parse

from cmvalid.base.limits import DEFAULT_LIMITS
from cmvalid.engine.options import Input
from cmvalid.v1 import schema_pb2
from cmvalid.validate.checks import Checks
from cmvalid_server.service.requests import bundle_of
from cmvalid_server.service.schemas import Schema
from cmvalid_server.service.settings import Mounts
from tests.cli.running import run, write
from tests.outside import installed, shared


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def bundled(*arguments):
    """The names of the files, and the codes that a server with no catalogs gives a document."""
    result = run("bundle", *arguments)
    assert result.exit_code == 0, result.output
    bundle = bundle_of(Parse(result.stdout, schema_pb2.Schema()), None)
    engine = Schema(bundle, DEFAULT_LIMITS, Mounts()).engine

    def codes(text):
        report = engine.validate(Input("a.xml", bundle.dtd, text.encode()), Checks())
        return [found.code for found in report.diagnostics]

    assert not any(name.startswith(("/", ".")) for name in bundle.files)
    return sorted(bundle.files), codes


def module(name, identifier):
    return f"<!ENTITY % {name} {identifier}>%{name};"


def test_the_output_is_the_same_wherever_the_dtd_lies_and_however_it_is_named(monkeypatch):
    for top in ("one", "two/deeper"):
        write(f"{top}/dtd/a.dtd", module("m", 'SYSTEM "../my mods/m.mod"'))
        write(f"{top}/my mods/m.mod", "<!ELEMENT é EMPTY>".encode("utf-16"))
    names, codes = bundled("one/dtd/a.dtd")
    assert names == ["dtd/a.dtd", "my mods/m.mod"] and codes("<é/>") == []
    first = run("bundle", "one/dtd/a.dtd").stdout
    assert run("bundle", Path("two/deeper/dtd/a.dtd").resolve()).stdout == first
    monkeypatch.chdir("one/dtd")
    assert run("bundle", "a.dtd").stdout == first


def test_modules_come_along_however_they_were_found(tmp_path):
    identifiers = {
        "p": 'PUBLIC "-//P//EN" "nowhere.mod"',
        "s": 'SYSTEM "urn:s"',
        "f": f'SYSTEM "{tmp_path}/far/f.mod"',
        "q": 'SYSTEM "lost/q.mod"',
        "r": 'SYSTEM "../dtd/r.mod"',
    }
    write("dtd/a.dtd", "<!ELEMENT a ANY>" + "".join(module(*it) for it in identifiers.items()))
    for path in ("100% p/p.mod", "100% p/s.mod", "far/f.mod", "path/q.mod", "dtd/r.mod"):
        write(path, f"<!ELEMENT {Path(path).stem} EMPTY>")
    write("catalog", 'OVERRIDE YES PUBLIC "-//P//EN" "100% p/p.mod" SYSTEM urn:s "100% p/s.mod"')
    _, codes = bundled("dtd/a.dtd", "--catalog=catalog", "--path=path")
    assert codes("<a><p/><s/><f/><q/><r/></a>") == []


def test_what_only_a_document_switches_on_comes_along_but_not_pictures_or_comments():
    write(
        "a.dtd",
        f"""<!ELEMENT a ANY><!ENTITY % on "IGNORE"><![%on;[{module("o", "SYSTEM 'o.mod'")}]]>
        <!ENTITY legal SYSTEM "legal.xml"><!NOTATION n SYSTEM "n">
        <!ENTITY picture SYSTEM "private" NDATA n><!-- <!ENTITY old SYSTEM "private"> -->""",
    )
    write("o.mod", "<!ELEMENT o EMPTY>"), write("legal.xml", "<o/>"), write("private", "")
    names, codes = bundled("a.dtd")
    assert names == ["a.dtd", "legal.xml", "o.mod"]
    assert codes('<!DOCTYPE a [<!ENTITY % on "INCLUDE">]><a>&legal;</a>') == []


def test_a_missing_module_is_an_error_unless_the_bundle_may_be_partial():
    write("a.dtd", module("m", 'SYSTEM "m.mod"') + module("own", 'SYSTEM "own.mod"'))
    write("own.mod", "<!ELEMENT a EMPTY>")
    for path, cause in (("a.dtd", "entity-not-found"), ("none.dtd", "unreadable-file")):
        result = run("bundle", path)
        assert (result.exit_code, result.stdout) == (2, "") and cause in result.stderr
    assert bundled("a.dtd", "--partial")[0] == ["a.dtd", "own.mod"]


def test_one_public_identifier_may_stand_for_two_files():
    first, second = (module(name, f'PUBLIC "-//M//EN" "urn:{name}"') for name in "ab")
    write("a.dtd", first + second)
    write("a.mod", "<!ELEMENT a (b)>"), write("b.mod", "<!ELEMENT b EMPTY>")
    write("catalog", "SYSTEM urn:a a.mod SYSTEM urn:b b.mod")
    assert bundled("a.dtd", "--catalog=catalog")[1]("<a><b/></a>") == []


def test_the_dtd_of_a_document_can_be_bundled():
    write("doc/a.xml", '<!DOCTYPE a SYSTEM "../a.dtd"><a/>'), write("a.dtd", "<!ELEMENT a EMPTY>")
    names, codes = bundled("doc/a.xml")
    assert names == ["a.dtd", "doc/a.xml"] and codes("<a/>") == []


def test_docbook():
    _, codes = bundled(
        installed("/usr/share/xml/docbook/schema/dtd/4.5/docbookx.dtd", "docbook-xml")
    )
    assert codes("<article><title>&eacute;</title><para/></article>") == []
    assert codes("<article><title/></article>") == ["missing-element"]


def test_jats_reads_the_same_from_its_bundle():
    dtd = shared("corpus/taxpub/tax-treatment-NS0-v1.dtd")
    _, codes = bundled(dtd)
    assert codes(shared("corpus/taxpub/samples/zookeys_28382_tp.xml").read_text()) == []
    assert json.loads(run("bundle", dtd).stdout)["dtd"] == {"name": dtd.name}
