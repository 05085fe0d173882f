import pytest

from tests.cli.running import outcome, run, write
from tests.command import files_of

HEAD = '<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">\n'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("dtd/a.dtd", "<!ELEMENT a EMPTY>")


def findings(path):
    (file,) = files_of(run("lint", path, "--format=json").stdout)
    return [f"{d['severity']} {d['code']} {d['file']}:{d['line']}" for d in file["diagnostics"]]


def test_every_kind_of_fault_is_found_along_the_chain():
    entries = [
        '<public publicId="A" uri="dtd/a.dtd"/>',
        '<public publicId="B"\n uri="gone.dtd"/>',
        '<public publicId=" A " uri="dtd/a.dtd"/>',
        '<rewriteSystem systemIdStartString="http://x/" rewritePrefix="dtd/"/>',
        '<system systemId="http://x/a.dtd" uri="dtd/a.dtd"/>',
        '<rewriteURI uriStartString="http://x/" rewritePrefix="gone/"/>',
        '<system systemId="S" uri="http://x.invalid/a.dtd"/>',
        '<nextCatalog catalog="gone.xml"/><nextCatalog catalog="dtd/next"/>',
        '<nextCatalog catalog="cat.xml"/><delegatePublic publicIdStartString="D" catalog="d.xml"/>',
    ]
    write("cat.xml", f'<!DOCTYPE catalog SYSTEM "c.dtd">{HEAD}' + "\n".join(entries) + "</catalog>")
    write("dtd/next", 'PUBLIC "C" a.dtd\nSYSTEM "http://x/b.dtd" a.dtd\nPUBLIC "D1" a.dtd')
    write("d.xml", f'{HEAD}<public publicId="A" uri="dtd"/></catalog>')
    assert findings("cat.xml") == [
        "error dangling-entry cat.xml:3",
        "warning shadowed-entry cat.xml:5",
        "error dangling-entry cat.xml:8",
        "warning dangling-entry cat.xml:9",
        "error dangling-entry cat.xml:10",
        "warning shadowed-entry dtd/next:2",
        "warning shadowed-entry dtd/next:3",
        "error dangling-entry d.xml:2",
    ]


def test_an_entry_that_applies_more_widely_is_not_shadowed():
    write("catalog", '-- two ways --\nPUBLIC "A" dtd/a.dtd OVERRIDE YES PUBLIC "A" dtd/a.dtd')
    assert outcome("lint", "catalog") == (0, [])


def test_a_malformed_catalog_is_unchecked():
    write("cat.xml", f"{HEAD}<public")
    assert outcome("lint", "cat.xml") == (2, ["bad-catalog"])
