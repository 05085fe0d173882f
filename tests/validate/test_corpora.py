"""Real DTDs and documents, from outside the project."""

import csv
import re

import pytest
from lxml import etree

import cmvalid
from tests.disk import validator
from tests.outside import installed, shared


def test_the_conformance_suite(every_path):
    suite = shared("corpus/xmlconf")
    with (suite / "cases.tsv").open() as table:
        cases = list(csv.DictReader(table, delimiter="\t"))
    assert len(cases) == 1114
    validate = validator()
    reports = {case["id"]: validate(suite / case["path"]) for case in cases}
    differing = {case["id"] for case in cases if reports[case["id"]].status != case["status"]}
    assert differing == set()


@pytest.mark.parametrize(
    ("corpus", "catalog"), [("kde", "src/customization/catalog.xml"), ("dita", "dtd/catalog.xml")]
)
def test_real_projects_get_their_listed_verdicts(corpus, catalog, every_path):
    installed("/etc/xml/docbook-xml.xml", "docbook-xml")
    folder = shared(f"corpus/{corpus}")
    with (folder / "cases.tsv").open() as table:
        listed = {case["path"]: case["status"] for case in csv.DictReader(table, delimiter="\t")}
    validate = validator(catalogs=(str(folder / catalog),))
    assert {path: validate(folder / path).status for path in listed} == listed


def test_cldr_is_valid():
    folder = installed("/usr/share/unicode/cldr/common/main", "unicode-cldr-core")
    validate = validator()
    reports = [validate(path) for path in folder.glob("*.xml")]
    assert len(reports) > 800
    assert [report for report in reports if report.diagnostics] == []


def test_the_four_invalid_taxpub_samples_fail_at_their_places():
    taxpub = shared("corpus/taxpub")
    schema = cmvalid.load_dtd(taxpub / "tax-treatment-NS0-v1.dtd")
    faults = {}
    for path in taxpub.glob("samples/*.xml"):
        report = schema.validate(path)
        assert schema.validate(etree.parse(path)).status == report.status
        for found in report.diagnostics:
            line = path.read_text().split("\n")[found.line - 1]
            tag = re.match(r"</?[\w:-]+", line[found.column - 1 :])[0]
            faults.setdefault(path.stem, []).append((found.line, tag))
    assert faults == {
        "test_jats1-3": [(13, "</article-meta")],
        "zookeys_25593_tp": [(291, "<sec")],
        "zookeys_25713_tp": [(187, "<sec")],
        "zookeys_28006_tp": [(475, "<head")],
    }


@pytest.mark.parametrize(
    ("package", "document"),
    [
        (
            "docbook-xml",
            '<!DOCTYPE para PUBLIC "-//OASIS//DTD DocBook XML V4.5//EN" '
            '"http://www.oasis-open.org/docbook/xml/4.5/docbookx.dtd"><para>&mdash;</para>',
        ),
        (
            "w3c-sgml-lib",
            '<!DOCTYPE p PUBLIC "-//W3C//DTD XHTML 1.0 Strict//EN" '
            '"http://www.w3.org/TR/xhtml1/DTD/xhtml1-strict.dtd"><p>&nbsp;<br/></p>',
        ),
        (
            "w3c-sgml-lib",
            '<!DOCTYPE p PUBLIC "-//W3C//DTD XHTML 1.1//EN" '
            '"http://www.w3.org/TR/xhtml11/DTD/xhtml11.dtd"><p>&nbsp;<br/></p>',
        ),
    ],
)
def test_the_system_catalog_needs_no_flag(package, document, tmp_path, monkeypatch):
    installed(f"/etc/xml/{package}.xml", package)
    monkeypatch.delenv("XML_CATALOG_FILES", raising=False)
    (tmp_path / "doc.xml").write_text(document)
    assert validator()(tmp_path / "doc.xml").diagnostics == ()
