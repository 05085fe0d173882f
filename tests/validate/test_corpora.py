"""Real DTDs and documents, from outside the project."""

import csv
import re

import pytest
from lxml import etree

import cmvalid
from cmvalid.engine.options import Job, Options
from cmvalid.local.workspace import Workspace
from tests.outside import installed, shared


def test_the_conformance_suite(every_path):
    suite = shared("corpus/xmlconf")
    with (suite / "cases.tsv").open() as table:
        cases = list(csv.DictReader(table, delimiter="\t"))
    assert len(cases) == 1114
    workspace = Workspace(Options())
    reports = {case["id"]: workspace.validate(Job(str(suite / case["path"]))) for case in cases}
    differing = {case["id"] for case in cases if reports[case["id"]].status != case["status"]}
    assert differing == set()


def test_cldr_is_valid():
    folder = installed("/usr/share/unicode/cldr/common/main", "unicode-cldr-core")
    workspace = Workspace(Options())
    reports = [workspace.validate(Job(str(path))) for path in folder.glob("*.xml")]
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
    assert Workspace(Options()).validate(Job(str(tmp_path / "doc.xml"))).diagnostics == ()
