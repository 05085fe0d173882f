"""Programs and settings files that were written against a release keep working."""

import json
from pathlib import Path

import pytest

from tests.cli.running import outcome, run, write
from tests.promises.surface import broken_promises, signature_facts, surface

PROMISES = Path(__file__).parent / "promises"
RELEASES = sorted(PROMISES.glob("*.json"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_all_that_a_release_made_public_is_still_there(release):
    record = json.loads(release.read_text())
    kinds = {subject.split()[0] for subject in record}
    assert kinds == {"python", "command", "limit", "rule", "json", "protobuf"}
    assert broken_promises(record, surface()) == []


@pytest.mark.parametrize(
    ("changed", "keeps_working"),
    [
        (lambda model, dialect="auto", *, start=(), more=None: ..., True),
        (lambda model="", dialect="auto", start=(): ..., True),
        (lambda model, dialect="auto": ..., False),
        (lambda text, dialect="auto", *, start=(): ..., False),
        (lambda model, more=None, dialect="auto", *, start=(): ..., False),
        (lambda model, dialect="xml", *, start=(): ..., False),
        (lambda model, dialect="auto", *, start=(), more: ..., False),
        (lambda model, dialect="auto", *, start: ..., False),
    ],
)
def test_only_an_addition_to_a_signature_passes(changed, keeps_working):
    record = {"f": list(signature_facts(lambda model, dialect="auto", *, start=(): ...))}
    assert (not broken_promises(record, {"f": list(signature_facts(changed))})) == keeps_working


def test_a_new_name_passes_and_a_renamed_one_fails():
    assert broken_promises({"old": []}, {"old": ["more"], "new": ["needs x"]}) == []
    assert broken_promises({"old": []}, {"new": []}) == ["old is gone"]


@pytest.mark.parametrize("name", ["cmvalid.toml", "pyproject.toml"])
def test_every_setting_of_the_release_still_takes_effect(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    settings = (PROMISES / "every-key.toml").read_text()
    if name == "pyproject.toml":
        settings = "[tool.cmvalid]\n" + settings.replace("\n[", "\n[tool.cmvalid.")
    write(name, settings)
    write(
        "catalog.xml",
        '<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">'
        '<public publicId="-//Example//Parts//EN" uri="parts.mod"/></catalog>',
    )
    write("parts.mod", "<!ELEMENT title EMPTY>")
    write(
        "schema/book.dtd",
        '<!ENTITY % parts PUBLIC "-//Example//Parts//EN" "elsewhere.mod">%parts;\n'
        "<!ELEMENT BOOK (TITLE?, title, gone)>\n"
        "<!ELEMENT spare EMPTY>\n"
        "<!ATTLIST nobody a CDATA #IMPLIED a CDATA #IMPLIED>",
    )
    write("schema/drafts/broken.dtd", "<!ELEMENT")
    (file,) = json.loads(run("lint", "schema", "--format", "json").stdout)["files"]
    assert [(found["code"], found["severity"]) for found in file["diagnostics"]] == [
        ("undeclared-child", "error"),
        ("unreachable-element", "error"),
        ("orphan-attribute-list", "note"),
    ]
    write("plain.dtd", "<!ELEMENT note (#PCDATA)>")
    assert outcome("validate", "--dialect", "xml", write("doc.xml", "<note/>")) == (0, [])
