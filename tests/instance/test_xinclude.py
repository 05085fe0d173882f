"""XInclude 1.0: what is assembled, where its findings stand, and what it may cost."""

import io
import random
import subprocess

import pytest
from lxml import etree

import cmvalid
from cmvalid.validate.checks import Checks
from cmvalid.validate.validator import Validator
from tests.disk import validator
from tests.memory import as_bytes, loader_of, places, validate, words
from tests.outside import program
from tests.running import write

XI = 'xmlns:xi="http://www.w3.org/2001/XInclude"'
DTD = """<!ELEMENT book (title, part*)><!ELEMENT part (title, (p|part)*)><!ELEMENT title (#PCDATA)>
<!ELEMENT p (#PCDATA|ref)*><!ELEMENT ref EMPTY><!ATTLIST ref to IDREF #IMPLIED pic ENTITY #IMPLIED>
<!ATTLIST part id ID #IMPLIED xml:base CDATA #IMPLIED xmlns:xi CDATA #IMPLIED xmlns CDATA #IMPLIED>
<!ATTLIST p id ID #IMPLIED><!NOTATION gif SYSTEM "gif">"""
DOCTYPE = '<!DOCTYPE part SYSTEM "b.dtd"{}>\n'
ONE = DOCTYPE.format("") + '<part id="one"><title>t</title>\n<p id="a">x</p>\n<p id="b"/></part>'


def include(attributes, inside=""):
    return f"<xi:include {XI} {attributes}>{inside}</xi:include>"


def book(content):
    return f'<!DOCTYPE book SYSTEM "b.dtd">\n<book><title/>\n{content}</book>'


def part(content, attributes=""):
    return f"<part{attributes}><title/>{content}</part>"


def assembled(document, files=(), **limits):
    loader = loader_of({"b.dtd": DTD, "one.xml": ONE, "doc.xml": document, **dict(files)}, **limits)
    checker = Validator(loader, checks=Checks(xinclude=True))
    first, warm = (checker.validate("doc.xml", io.BytesIO(as_bytes(document))) for _ in range(2))
    assert warm == first
    return first


FALLBACK = "<xi:fallback>{}</xi:fallback>"


@pytest.mark.parametrize(
    ("content", "found"),
    [
        (include('href="one.xml"') + part('<p><ref to="a"/></p>'), []),
        (
            include('href="one.xml"') * 2,
            ["duplicate-id one.xml:2:11", "duplicate-id one.xml:3:8", "duplicate-id one.xml:4:8"],
        ),
        (
            part(include('href="one.xml" xpointer="b"') + '<p><ref to="a"/></p>'),
            ["unknown-id doc.xml:3:123"],
        ),
        (include('href="one.xml" xpointer="a"'), ["unexpected-element one.xml:3:1"]),
        (include('href="one.xml" xpointer="element(/1/3)"'), ["unexpected-element one.xml:4:1"]),
        (include('href="one.xml" xpointer="element(one/1)"'), ["unexpected-element one.xml:2:16"]),
        (include('href="one.xml" xpointer="element(gone) other(^)) element(/1)"'), []),
        (include('href="one.xml" xpointer="xpointer(/)"'), []),
        (include('href="one.xml" xpointer="xpointer(part)"'), []),
        (
            "<part>"
            + include("href='one.xml' xpointer='xpointer(id(\"one\")/node())'")
            + "</part>",
            [],
        ),
        (
            include('href="one.xml" xpointer="xpointer(//p/text())"'),
            ["unexpected-text one.xml:3:11"],
        ),
        (
            include('href="one.xml" xpointer="xpointer(//@id)"', FALLBACK.format("")),
            ["bad-include doc.xml:3:1"],
        ),
        (include('href="one.xml" xpointer="gone"'), ["bad-include doc.xml:3:1"]),
        (include('href="one.xml" xpointer="xpointer(//["'), ["bad-include doc.xml:3:1"]),
        (
            include('href="one.xml" xpointer="xpointer(here())"'),
            ["unsupported-feature doc.xml:3:1"],
        ),
        (
            include('href="gone.xml"') + part('<p><ref to="a"/></p>'),
            ["include-not-found doc.xml:3:1"],
        ),
        (include('href="gone.xml"', FALLBACK.format(include('href="one.xml"'))), []),
        (include('href="gone.xml"', FALLBACK.format("<p/>")), ["unexpected-element doc.xml:3:85"]),
        (include('href="one.xml"', "text<other/>" + FALLBACK.format("<p/>")), []),
        (include('href="one.xml"', FALLBACK.format("") * 2), ["bad-include doc.xml:3:98"]),
        (include('href="one.xml"', include('href="one.xml"')), ["bad-include doc.xml:3:71"]),
        (f"<xi:fallback {XI}/>", ["bad-include doc.xml:3:1"]),
        (include('href="one.xml#a"'), ["bad-include doc.xml:3:1"]),
        (include('href="one.xml" parse="html"'), ["bad-include doc.xml:3:1"]),
        (include(""), ["bad-include doc.xml:3:1"]),
        (include('href="doc.xml"'), ["bad-include doc.xml:3:1"]),
        (
            part("<p>" + include('href="one.xml" parse="text"') + include('parse="text"') + "</p>"),
            [],
        ),
        (include('href="one.xml" parse="text"'), ["unexpected-text one.xml:1:1"]),
        (part("") + include('xpointer="element(/1/2)"'), []),
        (
            part(include('xpointer="me"'), ' id="me"'),
            ["duplicate-id doc.xml:3:11", "bad-include doc.xml:3:23"],
        ),
        (
            part('<xi:include href="one.xml"/>', f" {XI}") + "<xi:include/>",
            ["unexpected-element doc.xml:3:93"],
        ),
        (part('<include xmlns="http://www.w3.org/2001/XInclude" href="one.xml"/>'), []),
        (
            part(include('href="../one.xml"'), ' xml:base="sub/x"') + include('href="../one.xml"'),
            ["include-not-found doc.xml:3:125"],
        ),
    ],
    ids=lambda value: "" if isinstance(value, list) else value.replace(XI, "")[:70],
)
def test_what_is_assembled(content, found, every_path):
    assert places(assembled(book(content))) == found


def trail(found):
    return [f"{it.span.file}:{it.span.line} {it.message}" for it in found.related]


def test_a_finding_leads_back_through_each_entity_and_inclusion():
    files = {
        "sub/two.xml": "\n" + part(include('href="three.xml" xpointer="element(/1)"')),
        "sub/three.xml": "<!DOCTYPE p [<!ENTITY e\n\"<ref to=''/>\">]>\n<p>&e;</p>",
    }
    again = include('href="sub/three.xml" xpointer="element(/1)"')
    first, second = assembled(
        book(include('href="sub/two.xml"') + "\n" + part(again)), files
    ).diagnostics
    assert places([first, second]) == ["invalid-attribute-value sub/three.xml:2:11"] * 2
    entity = "sub/three.xml:3 through &e; here"
    assert trail(first) == [entity, "sub/two.xml:2 included here", "doc.xml:3 included here"]
    assert trail(second) == [entity, "doc.xml:4 included here"]


def test_each_part_has_its_own_entities(every_path):
    own = DOCTYPE.format('[<!ENTITY e "text"><!ENTITY pic SYSTEM "p" NDATA gif>]')
    files = {"two.xml": own + part('<p>&e;&e;<ref pic="pic"/></p>'), "bare.xml": part("<p>&e;</p>")}
    assert assembled(book(include('href="two.xml"')), files).ok
    after = assembled(book(include('href="two.xml"') + part("<p>&e;</p>")), files)
    assert [found.code for found in after.diagnostics] == ["undeclared-entity"]
    assert places(assembled(book(include('href="bare.xml"')), files)) == [
        "undeclared-entity bare.xml:1:18"
    ]


@pytest.mark.parametrize(
    ("text", "attributes", "status", "place"),
    [
        ("\n<part></p>", "", "failed", "malformed-xml two.xml:2:7"),
        (b"<part>\xe9</part>", "", "failed", "bad-encoding two.xml:1:7"),
        ("<!DOCTYPE part SYSTEM 'gone'><part/>", "", "unchecked", "dtd-not-found two.xml:1:16"),
        (b"\xe9", 'parse="text"', "failed", "bad-encoding two.xml:1:1"),
        (b"\n\x01", 'parse="text"', "failed", "bad-include two.xml:2:1"),
        (b"\xe9", 'parse="text" encoding="Latin-9"', "failed", "unexpected-text two.xml:1:1"),
        (
            " é".encode("utf-16"),
            'parse="text" encoding="UTF-16"',
            "failed",
            "unexpected-text two.xml:1:2",
        ),
    ],
)
def test_a_faulty_part_is_blamed(text, attributes, status, place):
    report = assembled(book(include(f'href="two.xml" {attributes}')), {"two.xml": text})
    assert (report.status, places(report)) == (status, [place])
    assert trail(report.diagnostics[0]) == ["doc.xml:3 included here"]


def test_a_loop_through_other_files_is_named():
    files = {"a.xml": part(include('href="b.xml"')), "b.xml": part(include('href="a.xml"'))}
    (found,) = assembled(book(include('href="a.xml"')), files).diagnostics
    assert (found.file, found.message.split(": ")[1]) == ("b.xml", "a.xml -> b.xml -> a.xml")


@pytest.mark.parametrize(
    ("attributes", "inside", "status"),
    [
        ('href="one.xml"', "", "ok"),
        ('href="gone"', FALLBACK.format(part("")), "ok"),
        ('href="gone"', FALLBACK.format(""), "failed"),
        ('href="one.xml" xpointer="xpointer(//p)"', "", "failed"),
        ('href="one.xml" parse="text"', "", "failed"),
    ],
)
def test_in_place_of_the_root_one_element_is_needed(attributes, inside, status):
    assert assembled(DOCTYPE.format("") + include(attributes, inside)).status == status


def test_an_include_in_an_entity_starts_from_its_file_or_the_documents():
    files = {
        "sub/e.xml": include('href="near.xml"') + include('href="one.xml"'),
        "sub/near.xml": part(""),
    }
    assert assembled(DOCTYPE.format('[<!ENTITY e SYSTEM "sub/e.xml">]') + part("&e;"), files).ok


def test_repeated_inclusion_and_xpath_count_against_limits():
    for pointer in ("", 'xpointer="element(/1)"'):
        tower = {f"{n}.xml": part(include(f'href="{n + 1}.xml" {pointer}') * 10) for n in range(12)}
        report = assembled(
            book(include('href="0.xml"')), {**tower, "12.xml": part("")}, entity_references=3000
        )
        assert "--limit entity-references=N" in words(report.diagnostics[-1])
    wide = {"wide.xml": part("<p/>" * 3000)}
    for xpath, named in (
        ("//p[1]", False),
        ("//p[count(//p[count(//p)])]", True),
        ("//p[../p[../p]]", True),
    ):
        report = assembled(
            book(part(include(f'href="wide.xml" xpointer="xpointer({xpath})"'))), wide
        )
        assert ["search-steps" in words(found) for found in report.diagnostics] == [True] * named


def test_without_the_flag_the_user_is_told_of_it():
    document = book(include('href="one.xml"') * 2)
    assert "--xinclude" in words(validate(document, {"b.dtd": DTD}).diagnostics[0])
    declaring = "<!ELEMENT book ANY><!ELEMENT title ANY><!ELEMENT xi:include EMPTY>"
    declaring += "<!ATTLIST xi:include href CDATA #IMPLIED xmlns:xi CDATA #IMPLIED>"
    report = validate(document, {"b.dtd": declaring})
    assert (report.status, places(report)) == ("ok", ["unread-include doc.xml:3:1"])


def test_a_tree_is_assembled_too(tmp_path, every_path):
    write(
        tmp_path,
        {"b.dtd": DTD, "one.xml": ONE, "doc.xml": book(part(include('href="one.xml"')) * 2)},
    )
    report = cmvalid.load_dtd(tmp_path / "b.dtd").validate(
        etree.parse(tmp_path / "doc.xml"), xinclude=True
    )
    assert [(found.code, found.line) for found in report.diagnostics] == [
        ("duplicate-id", n) for n in (2, 3, 4)
    ]


def random_book(chance):
    """Files that include only later ones, with a few faults of every kind."""
    files = {}

    def inclusion(number):
        target = chance.randint(number + 1, 4) if chance.random() < 0.95 else 9
        forms = ["", "", f"p{target}", "element(/1/2)", "xpointer(/part/p)", f"element(f{target})"]
        pointer = chance.choice(forms * 4 + ["xpointer(//title)", "gone"])
        fallback = FALLBACK.format(chance.choice(["", "<p/>", "text"])) * (chance.random() < 0.3)
        return include(f'href="{target}.xml"' + f' xpointer="{pointer}"' * bool(pointer), fallback)

    for number in range(5):
        children = [f'<p id="p{number}">&e;</p>']
        for _ in range(chance.randrange(3)):
            text = include('href="b.dtd" parse="text"')
            plain = [f"<p>{text}</p>", "<p/>", f'<p><ref to="p{chance.randrange(3)}"/></p>']
            included = number < 4 and chance.random() < 0.5
            children.append(
                inclusion(number) if included else chance.choice(plain * 6 + ["<ref/>"])
            )
        head = DOCTYPE.format(f'[<!ENTITY e "{number}">]')
        files[f"{number}.xml"] = head + part("\n".join(children), f' id="f{number}"')
    return files


def test_generated_books_get_the_verdict_of_xmllint(tmp_path):
    command = [program("xmllint"), "--nonet", "--noout", "--noent", "--xinclude", "--postvalid"]
    chance, verdicts = random.Random(2), []
    for number in range(300):
        folder, files = tmp_path / str(number), random_book(chance)
        write(folder, {**files, "b.dtd": DTD})
        peer = subprocess.run([*command, "0.xml"], cwd=folder, capture_output=True, text=True)
        verdicts.append(validator(Checks(xinclude=True))(folder / "0.xml").ok)
        # xmllint exits with 0 after a failed inclusion in an included file.
        passed = peer.returncode == 0 and "XInclude error" not in peer.stderr
        assert verdicts[-1] == passed, (files, peer.stderr)
    assert 80 < sum(verdicts) < 250
