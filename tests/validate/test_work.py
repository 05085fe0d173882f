"""How much work reaches Python, counted and never timed."""

from collections import Counter

import pytest
from lxml import etree

import cmvalid
from cmvalid.dtd import values
from cmvalid.validate.checker import Checker
from cmvalid.validate.compiled import walk_class
from tests.memory import validate
from tests.outside import compiled

DTD = """<!ELEMENT list (item*)><!ELEMENT item (name, note?)><!ELEMENT name (#PCDATA)>
<!ELEMENT note EMPTY><!ATTLIST item id ID #REQUIRED see IDREF #IMPLIED kind (a|b) "a">
<!ENTITY dash "&#x2014;"><!ENTITY body "<name>a&dash;b</name><note/>">"""
ITEMS = 2000


def items(last=""):
    item = '\n<item id="i{}" see="i0" kind="b"><!-- c --><name>a &amp; b</name><note/></item>'
    return f"<list>{''.join(map(item.format, range(ITEMS)))}{last}</list>"


@pytest.fixture
def events(monkeypatch):
    compiled(walk_class())
    counts = Counter()
    for name in ("start", "end", "text", "markup"):

        def counted(*arguments, name=name, event=getattr(Checker, name)):  # noqa: B008
            counts[name] += 1
            event(*arguments)

        monkeypatch.setattr(Checker, name, counted)
    return counts


@pytest.mark.parametrize("last", ["", "<name/>"])
def test_the_walk_takes_nearly_all_the_markup_of_a_file(events, last):
    assert validate(items(last).replace("&amp;", "&dash;"), dtd=DTD).ok == (not last)
    assert 0 < events.total() < 20


def test_the_walk_takes_wide_tokens_and_entities_that_hold_markup(events):
    item = '<item id="é{}名𐀀" see="é0名𐀀">&body;</item>'
    assert validate(f"<list>{''.join(map(item.format, range(ITEMS)))}</list>", dtd=DTD).ok
    assert 0 < events.total() < 20


def test_a_failing_tree_reaches_python_only_on_the_way_to_its_fault(events, tmp_path, monkeypatch):
    (tmp_path / "list.dtd").write_text(DTD)
    schema = cmvalid.load_dtd(tmp_path / "list.dtd")
    assert schema.validate(etree.fromstring(items())).ok
    assert events.total() == 0
    failing = etree.fromstring(items('\n<item id="i7"><name/><name/></item>'))
    monkeypatch.setattr(etree, "tostring", None)
    found = schema.validate(failing).diagnostics
    assert [(it.code, it.line) for it in found] == [
        ("duplicate-id", ITEMS + 2),
        ("unexpected-element", ITEMS + 2),
    ]
    assert found[0].related[0].span.line == 9
    assert events["start"] == 3


def test_a_suggestion_is_worked_out_only_for_a_finding_that_is_shown(monkeypatch):
    searches = []
    monkeypatch.setattr(values, "nearest", lambda name, _: searches.append(name))
    document = "<name>" + "&one;" * 5000 + "</name>" + '<note a="&two;"/>' * 5000
    report = validate(f'<item id="i">{document}</item>', dtd=DTD)
    assert "undeclared-entity" in [found.code for found in report.diagnostics]
    assert searches == ["one", "two"]
