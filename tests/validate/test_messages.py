"""Where a finding stands, what it says, and that one mistake is one message."""

import itertools
import random
import re

import pytest

from tests.memory import places, validate, words

pytestmark = pytest.mark.usefixtures("every_path")

BOOK = """
<!ELEMENT book (title, author+, chapter*, index?)>
<!ELEMENT title (#PCDATA|x:b)*>
<!ELEMENT author EMPTY>
<!ELEMENT chapter (title)>
<!ELEMENT index EMPTY>
<!ELEMENT x:b EMPTY>
<!ATTLIST chapter id ID #IMPLIED see IDREFS #IMPLIED state (draft|final) "draft">
<!ATTLIST index kind CDATA #REQUIRED>
<!ENTITY part SYSTEM "part.xml">
"""
HEAD = "<book><title/><author/>\n"
CHAPTER = "><title/></chapter>"


@pytest.mark.parametrize(
    ("document", "place", "said"),
    [
        ("<book><title/>\n<autor/></book>", "unexpected-element doc.xml:2:1", "mean <author>?"),
        ("<book>\n <author/></book>", "unexpected-element doc.xml:2:2", "can follow <title>"),
        ("<book><author/><title/></book>", "unexpected-element doc.xml:1:7", "expected <title>"),
        (f"{HEAD}<title/></book>", "unexpected-element doc.xml:2:1", "after <author>, expected"),
        ("<book><title/>\n</book>", "missing-element doc.xml:2:1", "<book> lacks <author>"),
        ("<book/>", "missing-element doc.xml:1:1", "add <title> and <author>"),
        ("<book>Emma<author/></book>", "unexpected-text doc.xml:1:7", '"Emma"'),
        (f"{HEAD} a &amp; <!---->b</book>", "unexpected-text doc.xml:2:2", '"a"'),
        (
            "<book><title>é𝄞<y:b/></title><author/></book>",
            "unexpected-element doc.xml:1:16",
            "prefix",
        ),
        ("<book><title/><author>a<!---->b</author></book>", "not-empty doc.xml:1:23", "<author/>"),
        (f'{HEAD}<index knid=""/></book>', "undeclared-attribute doc.xml:2:8", "mean kind?"),
        (f"{HEAD}<index/></book>", "missing-attribute doc.xml:2:1", 'add kind="..."'),
        (
            f'{HEAD}<chapter state="fnial"{CHAPTER}</book>',
            "invalid-attribute-value doc.xml:2:17",
            'mean "final"',
        ),
        (
            f'{HEAD}<chapter id="one" see="one onee"{CHAPTER}</book>',
            "unknown-id doc.xml:2:28",
            'mean "one"',
        ),
        (
            f'{HEAD}<chapter id="a"{CHAPTER}\n<chapter id="a"{CHAPTER}</book>',
            "duplicate-id doc.xml:3:14",
            '"a"',
        ),
        (f"{HEAD}é<chapter></chaptre></book>", "malformed-xml doc.xml:2:11", "opened on line 2"),
        (
            f"{HEAD}<chapter><title>R & D</title></chapter></book>",
            "malformed-xml doc.xml:2:20",
            "&amp;",
        ),
        ("<book><![CDATA[\x01]]></book>", "malformed-xml doc.xml:1:16", "character U+0001"),
        ("<book a='' a=''/>", "malformed-xml doc.xml:1:16", "a is given twice"),
        ("<book></></book>", "malformed-xml doc.xml:1:7", "but found </>"),
        (HEAD, "malformed-xml doc.xml:2:1", "ends inside <book>"),
        ('\n<?xml version="1.0"?><book/>', "malformed-xml doc.xml:2:1", "even a blank line"),
        (
            b"<book>\n<title>caf\xe9</title>",
            "bad-encoding doc.xml:2:11",
            "declares no other encoding",
        ),
        (b"<!-- caf\xe9 --><book/>", "bad-encoding doc.xml:1:9", "save it as UTF-8"),
    ],
)
def test_one_mistake_is_one_located_message(document, place, said):
    report = validate(document, dtd=BOOK)
    assert places(report) == [place]
    assert said in words(report.diagnostics[0])


def test_later_errors_are_reported_too():
    report = validate("<book><index kind=''/><title/>\n<author/><chapter/>\nx</book>", dtd=BOOK)
    assert places(report) == [
        "unexpected-element doc.xml:1:7",
        "missing-element doc.xml:2:10",
        "unexpected-text doc.xml:3:1",
    ]


@pytest.mark.parametrize(
    ("children", "help"),
    [
        ("title rating desc", "move <desc> before <rating>"),
        ("title date rating rating desc", "move <desc> before <date>"),
        ("title desc rating desc", "it comes too late, or once too often, in <show>"),
        ("title dates", "<show> never holds <dates>"),
        ("title dsec", "did you mean <desc>?"),
    ],
)
def test_a_misplaced_child_is_told_where_it_belongs(children, help):
    names = ("title", "desc", "date", "rating", "dates")
    dtd = "<!ELEMENT r ANY><!ELEMENT show (title, desc?, date?, rating*)>"
    dtd += "".join(f"<!ELEMENT {name} EMPTY>" for name in names)
    show = f"<show>{''.join(f'<{name}/>' for name in children.split())}</show>"
    found = validate(f"<r>{show * 2}</r>", dtd=dtd).diagnostics
    assert [each.help for each in found] == [(help,)] * 2


def test_expected_lists_only_what_can_come_yet():
    found = validate("<book><index kind=''/><x:b/></book>", dtd=BOOK).diagnostics
    assert found[1].label == "after <index>, expected <title>"


def test_a_repeated_mistake_is_counted_and_crowds_out_no_other():
    chapters = '<chapter a=""><title/></chapter>' * 1000
    found = validate(f"{HEAD}{chapters}<index/></book>", dtd=BOOK).diagnostics
    assert [each.code for each in found] == ["undeclared-attribute"] * 3 + ["missing-attribute"]
    assert found[2].help[-1] == "the same mistake occurs 997 more times after this"


def test_advice_after_stray_text_starts_from_the_true_state():
    assert "add <title> and <author>" in words(validate("<book>x</book>", dtd=BOOK).diagnostics[1])


def test_an_error_stands_in_the_entitys_own_file():
    part = '<?xml encoding="UTF-8"?>\n<chapter>\n é<title/></chapter>'
    (found,) = validate(f"{HEAD} &part;</book>", {"part.xml": part}, BOOK).diagnostics
    assert places([found]) == ["unexpected-text part.xml:3:2"]
    assert [(r.span.file, r.span.line, r.span.column) for r in found.related] == [("doc.xml", 2, 2)]


def test_a_malformed_entity_is_blamed():
    report = validate(f"{HEAD}&part;</book>", {"part.xml": "\n<chapter a=b/>"}, BOOK)
    assert places(report) == ["malformed-xml part.xml:2:12"]


def test_a_missing_entity_file_is_never_ok():
    report = validate(f"{HEAD}&part;</book>", dtd=BOOK)
    assert (report.status, places(report)) == ("unchecked", ["entity-not-found main.dtd:10:10"])


def test_content_only_passes_over_attributes():
    document = f'{HEAD}<index a="1"/><index/></book>'
    assert places(validate(document, dtd=BOOK, content_only=True)) == [
        "unexpected-element doc.xml:2:15"
    ]


def test_content_only_passes_over_faulty_attribute_lists():
    assert validate("<d/>", dtd="<!ELEMENT d ANY><!ATTLIST d a (b) 'c'>", content_only=True).ok


def test_a_doctype_without_declarations_is_one_mistake():
    assert places(validate("<!DOCTYPE html><html><p/></html>")) == [
        "undeclared-element doc.xml:1:16"
    ]


def test_a_malformed_document_fails_even_without_its_dtd():
    assert validate('<!DOCTYPE d SYSTEM "gone"><d/>').status == "unchecked"
    assert validate('<!DOCTYPE d SYSTEM "gone"><d>').status == "failed"


def test_a_faulty_declaration_causes_no_errors_in_the_document():
    dtd = "<!ELEMENT d (a,|b)><!ATTLIST d a CDATA>"
    assert places(validate('<d a="1">text</d>', dtd=dtd)) == [
        "model-syntax main.dtd:1:16",
        "dtd-syntax main.dtd:1:39",
    ]


def test_places_far_along_a_line_and_far_down_a_file():
    body = "<title>" + "é" * 3000 + "</title><author/>" + "\n" * 700 + " " * 900 + "<title/>"
    (found,) = validate(f"<book>{body}</book>", dtd=BOOK).diagnostics
    span = found.span
    assert (span.line, span.column, span.end_column) == (701, 901, 909)
    assert span.excerpt[span.column - span.excerpt_column :] == "<title/></book>"


def random_model(generator, depth):
    if depth == 0 or generator.random() < 0.3:
        return generator.choice("abc") + generator.choice(["", "", "?", "*", "+"])
    members = [random_model(generator, depth - 1) for _ in range(generator.randint(1, 3))]
    return f"({generator.choice(',|').join(members)}){generator.choice(['', '', '?', '*', '+'])}"


def test_children_are_judged_as_a_regular_expression_judges_them():
    generator = random.Random(1)
    sequences = ["".join(s) for size in range(4) for s in itertools.product("abc", repeat=size)]
    body = "".join(f"\n<d>{''.join(f'<{name}/>' for name in s)}</d>" for s in sequences)
    for _ in range(40):
        model = f"({random_model(generator, 2)})"
        dtd = f"<!ELEMENT r ANY><!ELEMENT d {model}>" + "".join(
            f"<!ELEMENT {n} EMPTY>" for n in "abc"
        )
        report = validate(f"<r>{body}</r>", dtd=dtd, findings=1000, cached_states=12)
        refused = {sequences[d.line - 2] for d in report.diagnostics if d.severity == "error"}
        assert refused == {s for s in sequences if not re.fullmatch(model.replace(",", ""), s)}
