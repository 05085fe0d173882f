import pytest
from lxml import etree

from cmvalid import load_dtd
from cmvalid.base.diagnostics import Status
from tests.diff.support import changes, difference
from tests.memory import validate
from tests.outside import installed


def test_what_is_added_and_removed():
    old = '<!ELEMENT r ANY><!ELEMENT a EMPTY><!ENTITY e "x"><!ENTITY lt "&#38;#60;">'
    new = '<!ELEMENT r ANY><!ELEMENT b EMPTY><!NOTATION n SYSTEM "n">'
    assert [(it.subject, it.name, it.relation, it.breaking) for it in changes(old, new)] == [
        ("element", "a", "removed", True),
        ("element", "b", "added", False),
        ("entity", "e", "removed", True),
        ("notation", "n", "added", False),
    ]


@pytest.mark.parametrize(
    ("dtd", "status"),
    [
        ("<!ELEMENT a (b,>", Status.FAILED),
        ("<!ELEMENT a EMPTY><!ELEMENT a ANY>", Status.FAILED),
        ("<!ELEMENT a (#PCDATA|a|a)*>", Status.FAILED),
        ('<!ENTITY % m SYSTEM "gone.mod">%m;', Status.UNCHECKED),
    ],
)
def test_a_dtd_with_errors_is_not_even_compatible_with_itself(dtd, status):
    assert difference(dtd, dtd).status is status


def test_xml_is_not_compared_with_sgml_unasked():
    found = difference("<!ELEMENT a - O EMPTY>", "<!ELEMENT a EMPTY>")
    assert found.status is Status.UNCHECKED
    assert "--dialect sgml" in found.diagnostics[0].help[0]


def test_lxml_confirms_each_counterexample_between_docbook_4_4_and_4_5():
    folder = installed("/usr/share/xml/docbook/schema/dtd", "docbook-xml")
    paths = [folder / version / "docbookx.dtd" for version in ("4.4", "4.5")]
    peers = [etree.DTD(str(path)) for path in paths]
    older, newer = map(load_dtd, paths)

    def complaints(peer, element):
        """About the element itself, since its children are left empty."""
        peer.validate(element)
        return {it.message for it in peer.error_log if it.path == f"/{element.tag}"}

    def confirm(change, example, allowing, rejecting):
        element = etree.Element(change.element or change.name)
        if change.subject == "attribute":
            element.attrib.update(zip([change.name], example, strict=False))
            assert complaints(rejecting, element) - complaints(allowing, element), change
            return
        for child in example:
            if child == "#PCDATA":
                element.text = "text"
            else:
                etree.SubElement(element, child)
        unfit = [
            {message for message in complaints(peer, element) if "attribute" not in message}
            for peer in (allowing, rejecting)
        ]
        assert not unfit[0] and unfit[1], change

    forward, backward = older.compare(newer), newer.compare(older)
    assert forward.compatible and not backward.compatible
    gained = [it for it in forward.changes if it.gained is not None]
    lost = [it for it in backward.changes if it.lost is not None]
    for change in gained:
        confirm(change, change.gained, peers[1], peers[0])
    for change in lost:
        confirm(change, change.lost, peers[1], peers[0])
    assert len(gained) == len(lost) > 30


@pytest.mark.parametrize(
    ("old", "new", "document"),
    [
        ("<!ENTITY e SYSTEM 'x' NDATA n>", "<!ENTITY e 'x'>", "<r u='e'/>"),
        ("<!ENTITY e 'x'>", "<!ENTITY e SYSTEM 'x' NDATA n>", "<r>&e;</r>"),
        ("<!ENTITY e 'x'>", "<!ENTITY e '<r/>'>", "<r>&e;</r>"),
        ("", "<!ATTLIST r a ENTITY 'none'>", "<r/>"),
        ("<!ATTLIST r a NMTOKEN #FIXED 'x'>", "<!ATTLIST r a CDATA #FIXED 'x'>", "<r a=' x'/>"),
    ],
)
def test_a_change_that_breaks_a_document_is_never_compatible(old, new, document):
    rest = "<!ELEMENT r (#PCDATA)><!ATTLIST r u ENTITY #IMPLIED><!NOTATION n SYSTEM 'n'>"
    assert [validate(document, dtd=dtd + rest).ok for dtd in (old, new)] == [True, False]
    assert not difference(old + rest, new + rest).compatible
