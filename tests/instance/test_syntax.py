"""Faults of well-formedness that libxml2 alone would miss or misname, and XML 1.1."""

import pytest

from tests.memory import places, validate, words

ANY = "<!ELEMENT d ANY><!ATTLIST d a CDATA #IMPLIED>"
NAMESPACES = '<d xmlns:m="urn:m" xmlns:n="urn:m">'


@pytest.mark.parametrize(
    ("document", "place"), [("<d>\n&sign;</d>", "2:1"), ('<!-- é --><d a="&sign;"/>', "1:17")]
)
def test_without_a_dtd_an_undeclared_entity_fails(document, place):
    report = validate(document)
    assert (report.status, places(report)) == ("failed", [f"undeclared-entity doc.xml:{place}"])
    assert "&sign;" in report.diagnostics[0].message
    assert validate("<d>&lt;&#33;</d>").status == "unchecked"


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("\n<m:mi>x</mi></d>", "expected </m:mi>, but found </mi>"),
        ("<n:mi/><!--<n:mi>-->\n<m:mi>x</n:mi ></d>", "expected </m:mi>, but found </n:mi>"),
        ("<m:mi/>\n<mi>xyz</m:mi></d>", "expected </mi>, but found </m:mi>"),
        ("\n<m:mi>x", "the file ends inside <m:mi>"),
    ],
)
def test_an_open_element_is_named_with_its_prefix(content, said, every_path):
    (found,) = validate(NAMESPACES + content, dtd=ANY).diagnostics
    assert (found.line, found.column) == (2, 8)
    assert said in found.message


@pytest.mark.parametrize(
    ("content", "subset"),
    [
        ("<d>&#1;</d>", ""),
        ('<d a="&#x0010;"/>', ""),
        ('<d\x85a=""/>', ""),
        ("<k>\u2028<d/></k>", "<!ELEMENT k (d)>"),
        ("<d/>", '<!ENTITY e "&#31;">'),
        ("<d/>", '<!ENTITY % m SYSTEM "m.ent">%m;'),
        ("<d>&e;</d>", '<!ENTITY e SYSTEM "e.xml">'),
    ],
)
def test_what_only_xml_1_1_allows_is_unchecked(content, subset, every_path):
    files = {"m.ent": '<!ENTITY e "&#x1F;">', "e.xml": "&#8;"}
    rest = f"<!DOCTYPE {content[1]} [{ANY}{subset}]>{content}"
    report = validate(f'<?xml version="1.1"?>{rest}', files)
    assert report.status == "unchecked"
    assert "XML 1.1" in words(report.diagnostics[0])
    assert validate(f'<?xml version="1.0"?>{rest}', files).status == "failed"


@pytest.mark.parametrize(
    ("content", "status"),
    [("<d>\x85&#9;</d>", "ok"), ("<d>&#9;<e/></d>", "failed"), ("<d>\x80</d>", "failed")],
)
def test_otherwise_xml_1_1_gets_its_verdict(content, status):
    assert validate(f'<?xml version="1.1"?>{content}', dtd=ANY).status == status
