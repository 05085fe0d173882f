"""A validator that has precedents against one that sees each document afresh."""

import io
import random

import pytest

import cmvalid
from cmvalid.base.selection import Rules
from cmvalid.resources.resolver import Resource
from cmvalid.validate import validator
from cmvalid.validate.checks import Checks
from cmvalid.validate.compiled import walk_class
from tests.memory import loader_of
from tests.outside import compiled

DTD = """<!ELEMENT d (a+, e?)><!ELEMENT a (#PCDATA|e)*><!ELEMENT e EMPTY><!ENTITY t "text">
<!ATTLIST a id ID #IMPLIED to IDREF #IMPLIED k (p|q) #REQUIRED>"""
FILES = {"1/d.dtd": DTD, "2/d.dtd": DTD.replace("e?", "e")}
HEADS = [
    '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE d SYSTEM "d.dtd">\n',
    '\ufeff<!DOCTYPE d SYSTEM "d.dtd" [<!ENTITY t "<e/><d/>">]>',
    '<?xml version="1.0" standalone="yes"?><!DOCTYPE d SYSTEM "d.dtd">',
    '<?xml version="1.1"?><!DOCTYPE d SYSTEM "d.dtd">',
    "",
]
BODY = '<d><a id="x" k="p">é&amp;<e/></a><!-- c --><a id="y" to="x" k="q"><![CDATA[<]]></a></d>'
NOISE = [*"<>/&'\"xy \r\0\x7f", "", "&t;", "&#1;", "]]>", "<e/>", "<a>", "\udce9", "<?xml ?>", "--"]


@pytest.fixture
def followed(monkeypatch):
    """Whether each document so far passed by a precedent."""
    compiled(walk_class())
    answers, follows = [], validator.follows_precedent
    monkeypatch.setattr(
        validator, "follows_precedent", lambda *it: answers.append(follows(*it)) or answers[-1]
    )
    return answers


def check(loader, name, text, checks=Checks(), dtd=None):  # noqa: B008
    file = io.BytesIO(text.encode(errors="surrogateescape"))
    return validator.Validator(loader, dtd, checks).validate(name, file)


@pytest.mark.parametrize("head", HEADS, ids=range(len(HEADS)))
def test_precedents_change_no_report(head, followed):
    chance, warm = random.Random(8), loader_of(FILES)
    dtd = None if head else Resource("d.dtd", DTD.encode())
    lenient = Rules(ignore=frozenset({"unknown-id", "unexpected-text"}))
    settings = [Checks(), Checks(well_formed=True), Checks(xinclude=True), Checks(rules=lenient)]
    for _ in range(400):
        checks, at = chance.choice(settings), chance.randrange(len(BODY) + 1)
        for _ in range(2):
            assert check(warm, "1/good.xml", head + BODY, checks, dtd).ok
        text = head + BODY[:at] + chance.choice(NOISE) + BODY[at + chance.randrange(2) :]
        case = chance.choice(["1/a.xml"] * 5 + ["2/a.xml"]), text, chance.choice([checks, Checks()])
        assert check(warm, *case, dtd) == check(loader_of(FILES), *case, dtd), case
    assert (sum(followed) > 400) == ("1.1" not in head)


def test_a_precedent_ends_when_a_file_of_its_dtd_changes(tmp_path, followed):
    (tmp_path / "d.dtd").write_text(DTD)
    (tmp_path / "own.ent").write_text("")
    text = f'<!DOCTYPE d [<!ENTITY % own SYSTEM "own.ent">%own;]>{BODY}'
    (tmp_path / "a.xml").write_bytes(text.encode())
    schema = cmvalid.load_dtd(tmp_path / "d.dtd")
    assert all(schema.validate(tmp_path / "a.xml").ok for _ in range(3))
    assert followed[-1]
    (tmp_path / "own.ent").write_text("<!ATTLIST e more CDATA #REQUIRED>")
    assert not schema.validate(tmp_path / "a.xml").ok


def test_a_warning_is_given_for_every_document(followed):
    loader = loader_of({"d.dtd": DTD + "<!ELEMENT z (e?, e)>"})
    assert all(check(loader, "a.xml", HEADS[0] + BODY).diagnostics for _ in range(3))


def test_limits_hold_after_a_precedent(followed):
    loader = loader_of(FILES, document_size=300, document_depth=3)
    assert all(check(loader, "1/a.xml", HEADS[0] + BODY).ok for _ in range(3))
    assert followed[-1]
    assert check(loader, "1/a.xml", HEADS[0] + BODY + " " * 300).status == "unchecked"


@pytest.mark.parametrize("more", ['<?xml version="1.0"?>', "<!DOCTYPE d>", "\ufeff", "<?xml?>"])
def test_a_second_prolog_does_not_pass(more, followed):
    loader = loader_of(FILES)
    assert all(check(loader, "1/a.xml", HEADS[0] + BODY).ok for _ in range(3))
    assert not check(loader, "1/a.xml", HEADS[0] + more + BODY).ok
