"""Whatever is asked, the server's answer equals the local one."""

import csv
import gzip
import os
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from cmvalid.base.limits import Limits
from cmvalid.cli.main import cli
from cmvalid.engine.options import Input, Options
from cmvalid.local.engine import LocalEngine
from cmvalid.local.workspace import DiskWorkspace
from cmvalid.remote.connection import Connection
from cmvalid.remote.engine import RemoteEngine
from cmvalid.validate.checks import Checks
from tests.command import files_of, statuses
from tests.outside import installed, shared
from tests.running import write


@pytest.fixture
def same(server):
    """Runs a command both ways, and gives the output."""

    def run(*arguments, input=None, format="json"):
        arguments = [*map(str, arguments), f"--format={format}"]
        one_process = ["--jobs=1"] * (arguments[0] == "validate")
        local, remote = (
            CliRunner().invoke(cli, arguments + more, input=input, catch_exceptions=False)
            for more in (one_process, [f"--server={server.address}"])
        )
        assert remote.output.splitlines() == local.output.splitlines()
        assert remote.exit_code == local.exit_code
        assert "Usage:" not in local.output
        return local.output

    return run


def rows(path):
    with path.open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def test_the_conformance_suite(same):
    folder = shared("corpus/xmlconf")
    paths = [folder / row["path"] for row in rows(folder / "cases.tsv")]
    assert same("validate", *paths).count('"path"') == len(paths)


def test_sgml_documents_with_entity_files_and_faults(same):
    installed("/etc/sgml/linuxdoc-tools.cat", "linuxdoc-tools")
    folder = shared("corpus/sgml")
    listed = {str(folder / row["path"]): row["status"] for row in rows(folder / "cases.tsv")}
    chosen = [it for it in listed if listed[it] != "ok" or "/w3c/" in it or "/lkmpg" in it]
    assert statuses(same("validate", *chosen)) == [(path, listed[path]) for path in chosen]


def test_the_reported_cases(same, monkeypatch):
    for row in rows(shared("cases/expected.tsv")):
        monkeypatch.chdir(shared("cases") / row["folder"])
        for format in ("json", "text"):
            same(*shlex.split(row["arguments"]), format=format)


@pytest.mark.parametrize("issue", ["9", "10", "11"])
def test_the_faults_that_are_mended(same, monkeypatch, issue):
    installed("/etc/xml/docbook-xml.xml", "docbook-xml")
    installed("/etc/sgml/sgml-data.cat", "sgml-data")
    for row in (row for row in rows(shared("faults/expected.tsv")) if row["issue"] == issue):
        monkeypatch.chdir(shared("faults") / row["folder"])
        files = files_of(same(*shlex.split(row["arguments"])))
        status = max(["ok", "failed", "unchecked"].index(file["status"]) for file in files)
        assert str(status) in row["exit"].split("|"), row
        errors = (d for file in files for d in file["diagnostics"] if d["severity"] == "error")
        if row["first error at"]:
            assert "{file}:{line}".format(**next(errors)).endswith(row["first error at"]), row


@pytest.mark.parametrize(
    ("corpus", "flag"),
    [
        ("kde", "--catalog=src/customization/catalog.xml"),
        ("dita", "--catalog=dtd/catalog.xml"),
        ("pam", "--xinclude"),
    ],
)
def test_real_projects_get_their_listed_verdicts(same, monkeypatch, corpus, flag):
    installed("/etc/xml/docbook-xml.xml", "docbook-xml")
    monkeypatch.chdir(shared(f"corpus/{corpus}"))
    listed = [(row["path"], row["status"]) for row in rows(Path("cases.tsv"))]
    assert statuses(same("validate", flag, *dict(listed))) == listed


def test_an_error_planted_in_an_included_file_is_reported_there(same, tmp_path, monkeypatch):
    installed("/etc/xml/docbook-xml.xml", "docbook-xml")
    monkeypatch.chdir(
        shutil.copytree(shared("corpus/pam"), tmp_path / "pam", copy_function=shutil.copyfile)
    )
    page = Path("modules/pam_access/pam_access.8.xml")
    before, heading, after = page.read_text().partition("<title>OPTIONS</title>")
    page.write_text(f"{before}{heading}<praa/>{after}")
    (guide,) = files_of(same("validate", "--xinclude", "doc/sag/Linux-PAM_SAG.xml"))
    (found,) = guide["diagnostics"]
    assert (found["file"], found["line"]) == (str(page), before.count("\n") + 1)
    assert [it["file"] for it in found["related"]] == ["doc/sag/pam_access.xml", guide["path"]]


def test_a_manual_of_12000_entity_files_fits_the_default_limits(same, tmp_path):
    count = 12_000
    files = {f"{n}.xml": f'<b id="b{n}">{"&note;" * 2}</b>' for n in range(count)}
    files["all.ent"] = "".join(f'<!ENTITY e{n} SYSTEM "{n}.xml">' for n in range(count))
    files["manual"] = f"""<!DOCTYPE b [<!ELEMENT b ANY><!ATTLIST b id ID #IMPLIED>
        <!ENTITY note "<b>text</b>"><!ENTITY % all SYSTEM "all.ent">%all;]>
        <b>{"".join(f"&e{n};" for n in range(count))}</b>"""
    write(tmp_path, files)
    assert '"ok"' in same("validate", tmp_path / "manual")


def test_taxpub(same):
    folder = shared("corpus/taxpub")
    dtd = folder / "tax-treatment-NS0-v1.dtd"
    assert same("validate", folder / "samples", "--dtd", dtd).count('"failed"') == 4
    same("validate", folder / "samples")
    same("lint", dtd)


def test_cldr(same):
    folder = installed("/usr/share/unicode/cldr/common/main", "unicode-cldr-core")
    assert same("validate", folder).count('"ok"') == len(list(folder.glob("*.xml")))


def test_a_dtd_from_the_system_catalogs(same):
    installed("/usr/share/xml/w3c-sgml-lib", "w3c-sgml-lib")
    doctype = '<!DOCTYPE html PUBLIC "-//W3C//DTD XHTML 1.0 Strict//EN" "xhtml1-strict.dtd">'
    assert "missing-element" in same("validate", "-", input=f"{doctype}<html/>")
    sgml = '<!DOCTYPE HTML PUBLIC "-//W3C//DTD HTML 4.01//EN"><html><head/></html>'
    assert "missing-element" in same("validate", "-", input=sgml)


@pytest.mark.parametrize("dialect", ["xml", "sgml"])
def test_models_with_their_witnesses_and_rewrites(server, dialect):
    options = Options(dialect, limits=Limits(model_size=20))
    local, remote = (
        LocalEngine(options),
        RemoteEngine(Connection(server.address), DiskWorkspace(options)),
    )
    models = ["(a,b)", "((a,b)|(a,c))", "((a|b)*,a,(a|b))", "(a*,b*)*", "(a&b?&A)", "(a,", "\udcff"]
    for model in [*models, "", "ANY", f"({','.join('a' * 21)})"]:
        assert remote.check(model) == local.check(model)
        for children in ([], ["a", "b"], ["A", "#PCDATA"], ["é"]):
            assert remote.match(model, children) == local.match(model, children)


def test_a_batch_that_mixes_every_kind_of_document(same, tmp_path, monkeypatch):
    chapter = '<!DOCTYPE a SYSTEM "../a.dtd" [<!ENTITY c SYSTEM "c.ent">]><a>&c;</a>'
    module = '<!DOCTYPE a SYSTEM "../a.dtd" [<!ENTITY % o SYSTEM "o.mod">%o;]><a><o/></a>'
    files = {
        "a.dtd": '<!ENTITY % m SYSTEM "a.mod">%m;<!ENTITY shared SYSTEM "1/c.ent">',
        "a.mod": "<!ELEMENT a ANY><!ELEMENT b (a?,a)>",
        "1/c.ent": "<a/>",
        "2/c.ent": "<wrong/>",
        "3/c.ent/folder": "",
        "1/o.mod": "<!ELEMENT o EMPTY>",
        "2/o.mod": "<!ELEMENT o (a)>",
        **{f"{folder}/chapter.xml": chapter for folder in "1234"},
        **{f"{folder}/module.xml": module for folder in "1234"},
        "1/packed.xml.gz": gzip.compress(chapter.encode()),
        "1/damaged.xml.gz": gzip.compress(chapter.encode())[:-9],
        "2/utf-16.xml": chapter.encode("utf-16"),
        "shared.xml": '\ufeff<!DOCTYPE a SYSTEM "a.dtd">\r\n<a>&shared;</a>',
        "mapped.xml": '<!DOCTYPE a SYSTEM "a.dtd" [<!ENTITY c PUBLIC "-//C//EN" "x">]><a>&c;</a>',
        "catalog": 'OVERRIDE YES PUBLIC "-//C//EN" "2/c.ent"',
        "remote.xml": '<!DOCTYPE a SYSTEM "http://dtd.invalid/a.dtd"><a/>',
        "latin-1.xml": b"<!-- \xe9 --><a/>",
        "empty.xml": "",
        os.fsdecode(b"caf\xe9.xml"): "<a><c/></a>",
    }
    write(tmp_path, files)
    monkeypatch.chdir(tmp_path)
    said = same("validate", ".", "missing.xml", ".", "--catalog=catalog")
    assert "it is a folder" in said and "2/c.ent" in said and "<o>" in said
    same("validate", ".", "--dtd=a.dtd", "--content-only", "--limit=findings=1")
    same("validate", "1", "--dtd=missing.dtd")
    same("validate", "1", "--root=1")
    same("lint", "a.dtd", "2/module.xml", "missing.dtd", "empty.xml")
    same("lint", "-", input="<!ELEMENT a (b?,b)>")


def test_documents_that_each_have_a_copy_of_the_dtd(same, tmp_path):
    subsets = ["", "<!ENTITY i SYSTEM 'i' NDATA n>", "<!ENTITY e SYSTEM 'e'>", "<!ELEMENT a ANY>"]
    models = ["(b)", "(b)", "(b)", "(b?,b)", "(b?,b)", "(b?,b)", "(b)", "(c)"]
    for folder, model in enumerate(models):
        files = {"a.dtd": '<!ENTITY % m SYSTEM "a.mod">%m;', "a.mod": f"<!ELEMENT a {model}>"}
        for number, subset in enumerate(subsets):
            files[f"{number}.xml"] = f'<!DOCTYPE a SYSTEM "a.dtd" [{subset}]><a>&e;</a>'
        write(tmp_path / str(folder), {**files, "e": f"<x{folder}/>"})
    assert "<x6>" in same("validate", tmp_path)
    same("validate", *sorted(tmp_path.glob("*/1.xml")))


def test_differences(same, tmp_path):
    old = "<!ELEMENT a (b*)><!ELEMENT b EMPTY><!ATTLIST b k (x|y) #IMPLIED><!ENTITY e 'e'>"
    new = "<!ELEMENT a (b+,c?)><!ELEMENT b EMPTY><!ELEMENT c ANY><!ATTLIST b k (x) #REQUIRED>"
    write(tmp_path, {"old.dtd": old, "new.dtd": new})
    assert "incomparable" in same("diff", tmp_path / "old.dtd", tmp_path / "new.dtd")
    same("diff", tmp_path / "old.dtd", tmp_path / "missing.dtd")


def test_sgml_with_omitted_tags(server, tmp_path):
    dtd = "<!ELEMENT a - - (b+)><!ELEMENT b - O (#PCDATA)>"
    write(tmp_path, {"a.dtd": dtd, "a.sgml": '<!DOCTYPE a SYSTEM "a.dtd"><a><b>one<b>two</a>'})
    engine = RemoteEngine(Connection(server.address), DiskWorkspace(Options()))
    report = engine.validate(Input(str(tmp_path / "a.sgml")), Checks())
    assert report.ok


@pytest.mark.parametrize("format", ["json", "text"])
def test_explanations_and_nearest_models(same, format):
    models = ["(a*,b*)*", "(a?,b?,c?,a?,b?,c?)", "((a,b)*,a?)", "EMPTY", "(a,"]
    assert "follow" in same("explain", *models, "--limit=follow-entries=9", format=format)
    assert "narrower" in same("check", *models, format=format)


def test_an_encoding_for_files_that_state_none(same, tmp_path):
    (tmp_path / "d.dtd").write_bytes("<!ELEMENT д - O (#PCDATA)>".encode("koi8-r"))
    (tmp_path / "doc").write_bytes('<!DOCTYPE д SYSTEM "d.dtd"><д>я</щ>'.encode("koi8-r"))
    assert "</щ> ends nothing" in same(
        "validate", tmp_path / "doc", "--encoding=KOI8-R", format="text"
    )
