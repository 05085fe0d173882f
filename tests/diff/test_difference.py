import random
from itertools import product

import pytest
from lxml import etree

from cmvalid import load_dtd, match
from cmvalid.base.diagnostics import Status
from cmvalid.base.limits import DEFAULT_LIMITS, Limits
from cmvalid.diff.comparison import compare
from tests.lint.support import empty, load, random_model
from tests.memory import validate
from tests.outside import installed

LEAVES = empty("abc")


def difference(old, new, dialect="auto", limits=DEFAULT_LIMITS):
    return compare(load(old, dialect, name="old"), load(new, dialect, name="new"), limits)


def changes(*arguments):
    found = difference(*arguments).changes
    return [it for it in found if (it.subject, it.relation) != ("element", "same")]


@pytest.mark.parametrize(
    ("old", "new", "relation", "lost", "gained"),
    [
        ("(a?,a)", "(a,a?)", "same", None, None),
        ("(a,b?)", "(a,b+)", "incomparable", ("a",), ("a", "b", "b")),
        ("(a*)", "(a+)", "narrower", (), None),
        ("EMPTY", "(#PCDATA)", "wider", None, ("#PCDATA",)),
        ("(#PCDATA|a)*", "(a*)", "narrower", ("#PCDATA",), None),
        ("(#PCDATA|a|b)*", "(#PCDATA|b|a)*", "same", None, None),
        ("ANY", "(#PCDATA|a|b|c|r)*", "same", None, None),
        ("ANY", "(#PCDATA|a|c|r)*", "narrower", ("b",), None),
        ("(a)", "ANY", "wider", None, ()),
    ],
)
def test_models(old, new, relation, lost, gained):
    found = difference(f"<!ELEMENT r {old}>{LEAVES}", f"<!ELEMENT r {new}>{LEAVES}")
    assert (found.changes[0].relation, found.changes[0].lost) == (relation, lost)
    assert (found.changes[0].gained, found.compatible) == (gained, lost is None)


def test_examples_are_shortest_and_none_is_missed():
    rng = random.Random(3)
    words = [word for size in range(5) for word in product("ab", repeat=size)]
    for _ in range(60):
        old, new = (random_model(rng, "ab") for _ in range(2))
        change = difference(*(f"<!ELEMENT r {it}>{LEAVES}" for it in (old, new))).changes[0]
        lost = [word for word in words if match(old, word).ok and not match(new, word).ok]
        if change.lost is not None:
            assert match(old, change.lost).ok and not match(new, change.lost).ok
        assert not lost or len(change.lost) == len(lost[0])


def test_what_is_added_and_removed():
    old = '<!ELEMENT r ANY><!ELEMENT a EMPTY><!ENTITY e "x"><!ENTITY lt "&#38;#60;">'
    new = '<!ELEMENT r ANY><!ELEMENT b EMPTY><!NOTATION n SYSTEM "n">'
    assert [(it.subject, it.name, it.relation, it.breaking) for it in changes(old, new)] == [
        ("element", "a", "removed", True),
        ("element", "b", "added", False),
        ("entity", "e", "removed", True),
        ("notation", "n", "added", False),
    ]


def with_attribute(definition):
    return "<!ELEMENT a EMPTY>" + (f"<!ATTLIST a k {definition}>" if definition else "")


def lxml_accepts(dtd, value):
    """Parsed with the DTD, so that the value is normalised by its type."""
    attribute = "" if value is None else f'k="{value}"'
    root = etree.fromstring(f"<!DOCTYPE a [{dtd}]><a {attribute}/>")
    return root.getroottree().docinfo.internalDTD.validate(root)


def test_attributes_agree_with_lxml():
    types = ["CDATA", "NMTOKEN", "NMTOKENS", "(x|y)", "(x|xx|1)", "(x)"]
    presences = ["#IMPLIED", "#REQUIRED", '"x"', '#FIXED "x"']
    dtds = [with_attribute(it) for it in ["", *map(" ".join, product(types, presences))]]
    values = [None, "x", "y", "xx", "1", "other", "x y", "a/b", " x "]
    allowed = {dtd: {value for value in values if lxml_accepts(dtd, value)} for dtd in dtds}
    loaded = {dtd: load(dtd) for dtd in dtds}
    for old, new in product(dtds, repeat=2):
        found = compare(loaded[old], loaded[new], DEFAULT_LIMITS)
        assert found.compatible == (allowed[old] <= allowed[new]), (old, new)
        for change in found.changes:
            if change.lost is not None:
                value = change.lost[0] if change.lost else None
                assert lxml_accepts(old, value) and not lxml_accepts(new, value)


@pytest.mark.parametrize(
    ("old", "new", "message", "breaking"),
    [
        ("(x|y) #IMPLIED", "(x) #REQUIRED", 'is now required; no longer allows "y"', True),
        ("ID #IMPLIED", "IDREF #IMPLIED", "must now name an ID", True),
        ("(x) #IMPLIED", "ID #IMPLIED", "must now be unique", True),
        ("IDREF #IMPLIED", "IDREFS #IMPLIED", 'now allows "x x"', False),
        ("IDREF #IMPLIED", 'IDREF "x"', "a new default that must name an ID", True),
        ("ID #IMPLIED", "CDATA #IMPLIED", "need no longer be unique", False),
        ("ID #IMPLIED to IDREF #IMPLIED", "CDATA #IMPLIED to IDREF #IMPLIED", "no longer an", True),
        ('CDATA "x"', 'CDATA "y"', 'its default was "x" and is "y"', False),
    ],
)
def test_attributes(old, new, message, breaking):
    (change,) = changes(with_attribute(old), with_attribute(new))
    assert message in change.message
    assert (change.element, change.name, change.breaking) == ("a", "k", breaking)


def sgml(r, s="(a|b)*"):
    return f"<!ELEMENT R {r}><!ELEMENT S - - {s}><!ELEMENT (a|b|c) - O EMPTY>"


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (sgml("- - (a&b)"), sgml("- - ((A,B)|(B,A))"), []),
        (sgml("- - (a&b)"), sgml("- - (a,b)"), ["no longer allows <b> <a>"]),
        (sgml("- - (s)"), sgml("- - (s) -(b)"), ["no longer allows <b> inside <S>"]),
        (sgml("- - (s) -(b)"), sgml("- - (s)"), ["now allows <b> inside <S>"]),
        (sgml("- - (s)"), sgml("- - (s) -(c)"), []),
        (sgml("- - (s) +(c)"), sgml("- - (s)"), ["no longer allows <S> <c>"]),
        (sgml("- - (s|c)* +(c)"), sgml("- - (s|c)*"), ["no longer allows <c> inside <S>"]),
        (
            sgml("- - (s) +(c)"),
            sgml("- - (s) +(c)", "(a|b)* -(c)"),
            ["no longer allows <c> inside <S>"],
        ),
        (sgml("- O (s)"), sgml("- - (s)"), ["the end tag is now required"]),
        (
            sgml("- - (s) +(c)", "(a)"),
            sgml("- - (s) +(c)", "(a|(c,b))"),
            ["no longer allows <c> <a> inside <S>", "now allows <c> <b>"],
        ),
    ],
)
def test_sgml(old, new, expected):
    assert [change.message for change in changes(old, new, "sgml")] == expected


def test_exceptions_agree_with_validating_every_small_document(tmp_path):
    rng, verdicts = random.Random(4), set()

    def declaration(name):
        model = rng.choice(["(a|b)*", "(a?,c?)", "(b?)", "(c|a)?", "(b?&c?)"])
        marks = [f" {sign}({rng.choice('abc')})" for sign in "-+" if rng.random() < 0.35]
        return f"<!ELEMENT {name} - - {model}{''.join(marks)}>"

    def document(path, children):
        inner = "".join(f"<{child}></{child}>" for child in children)
        for name in reversed(path):
            inner = f"<{name}>{inner}</{name}>"
        return inner.encode()

    def valid(dtd, documents):
        (tmp_path / "x.dtd").write_text(dtd)
        schema = load_dtd(tmp_path / "x.dtd", dialect="sgml")
        return {each for each in documents if schema.validate(each).ok}

    paths = [path for size in (1, 2) for path in product("abc", repeat=size)]
    documents = [document(path, word) for path in paths for word in [*"abc", "ac", "ca", "bb"]]
    for _ in range(40):
        old = [declaration(name) for name in "abc"]
        new = [
            declaration(name) if rng.random() < 0.4 else it
            for name, it in zip("abc", old, strict=True)
        ]
        old, new = "".join(old), "".join(new)
        found = difference(old, new, "sgml")
        examples = [
            document((it.name, *it.lost_in), it.lost) for it in found.changes if it.breaking
        ]
        lost = valid(old, documents + examples) - valid(new, documents + examples)
        assert lost >= set(examples) and found.compatible == (not lost), (old, new)
        verdicts.add(found.compatible)
    assert verdicts == {True, False}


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


def test_giving_up_is_never_compatible():
    old, new = (f"<!ELEMENT r ((a|b)*,a{',(a|b)' * 12}{end})>{LEAVES}" for end in ("", ",c?"))
    found = difference(old, new, limits=Limits(search_steps=500))
    assert (found.status, found.changes[0].relation) == (Status.UNCHECKED, "gave-up")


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


@pytest.mark.parametrize(("model", "compatible"), [("(a|#PCDATA)", False), ("(a|#PCDATA)*", True)])
def test_white_space_becomes_text_in_sgml_mixed_content(model, compatible):
    old, new = (f"<!ELEMENT r - - {each}><!ELEMENT a - O EMPTY>" for each in ("(a)", model))
    assert validate("<r> <a/></r>", dtd=new).ok == compatible
    assert difference(old, new).compatible == compatible
