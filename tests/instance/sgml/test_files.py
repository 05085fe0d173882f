"""Which syntax a document is read in, its encoding, its SGML declaration, and the limits."""

import gc
import gzip
import io
import tracemalloc
import weakref

import pytest

from cmvalid.base.selection import Rules
from cmvalid.dtd import reader
from cmvalid.instance import document
from cmvalid.validate.checks import Checks
from cmvalid.validate.validator import Validator
from tests.instance.sgml.peer import assert_agree, by_cmvalid, by_onsgmls
from tests.memory import loader_of, places, validate, words

DTD = """<!ELEMENT d O O (p+)><!ELEMENT p - O (#PCDATA|br|meta)*><!ELEMENT (br|meta) - O EMPTY>
<!ATTLIST p id ID #IMPLIED><!ATTLIST meta content CDATA #IMPLIED>"""
FILES = {"d.dtd": DTD}
DOCTYPE = '<!DOCTYPE d SYSTEM "d.dtd">'


def errors(report):
    return [found.code for found in report.diagnostics if found.severity == "error"]


@pytest.mark.parametrize(
    ("prolog", "body", "codes"),
    [
        (DOCTYPE, "<d><p><br></br></p></d>", ["sgml-error"]),
        (f'<?xml version="1.0"?>{DOCTYPE}', "<d><p><br></br>&lt;</p></d>", []),
        (f'<?xml version="1.0"?>{DOCTYPE}', "<d><p></d>", ["malformed-xml"]),
        ("", "<d><p><br></br>&lt;</p></d>", []),
        ("", "<d><p>a<br></d>", []),
        ("", "<p>a<p>b", []),
        ("", "<?x><!-- it's --><p>a<p>b", []),
        ("OFXHEADER:100\nDATA:OFXSGML\n\n", "<d><p>a</p></d>", []),
        (
            f"<?Pub it's>{DOCTYPE}<!-- a -- b -->",
            "<p id=1>",
            ["sgml-error", "invalid-attribute-value"],
        ),
        ('<!DOCTYPE d [<!ENTITY e SYSTEM "e" NDATA n [a=b]><!NOTATION n SYSTEM>]>', "<p>", []),
        (DOCTYPE, "", ["sgml-error"]),
        ("<!DOCTYPE p>", "a<p>", ["sgml-error"]),
        ("<!DOCTYPE p>", "<d><p>", ["wrong-root"]),
    ],
)
def test_which_syntax(prolog, body, codes, every_path):
    report = validate(prolog + body, dtd=DTD)
    assert (errors(report), report.ok) == (codes, not codes)


def test_a_doctype_in_sgml_form_is_no_fault_of_a_missing_dtd():
    assert errors(validate('<!doctype d public "-//A//DTD D//EN"><p>')) == ["dtd-not-found"]
    assert errors(validate('<?xml version="1.0"?><!doctype d system><d/>')) == ["malformed-xml"]


def test_an_sgml_dtd_is_not_read_through_as_xml_for_each_subset(monkeypatch):
    loader, items = loader_of({"d.dtd": "".join(f"<!ELEMENT e{n} - O ANY>" for n in range(50))}), []
    read_item = reader.Reader._read_item
    monkeypatch.setattr(reader.Reader, "_read_item", lambda *it: items.append(1) or read_item(*it))
    for number in range(2):
        items.clear()
        assert loader.prolog(f'<!DOCTYPE e0 SYSTEM "d.dtd" [<!ENTITY a "{number}">]>', "").is_sgml
    assert len(items) < 10


def test_names_as_xml_has_them_still_load_and_can_be_used():
    subset = "<!ELEMENT my_doc - O (#PCDATA)><!ATTLIST my_doc x:id ID #IMPLIED>"
    assert validate(f"<!DOCTYPE my_doc [{subset}]><my_doc x:id=a_b>").ok
    found = validate('<!DOCTYPE d [<!ENTITY a_b "">]><p>&a_b;', dtd=DTD).diagnostics[1]
    assert "'_' ends a name here, so a_b needs another name" in words(found)


@pytest.mark.parametrize(
    ("data", "column"),
    [
        ("<!-- é --><p>é</br>".encode(), 15),
        ("<!-- é --><p>é</br>".encode("latin-1"), 15),
        ("<!-- é --><p>é</br>".encode("utf-16"), 15),
        ("<p><meta content='charset=Shift_JIS'>表</br>".encode("shift_jis"), 39),
        ("<p><meta content='charset=iso-8859-1'>…</br>".encode(), 40),
    ],
)
@pytest.mark.parametrize("doctype", ["", DOCTYPE])
def test_encodings(data, column, doctype, every_path):
    text = data.decode("utf-16") if data[0] == 0xFF else None
    data = f"{doctype}\n{text}".encode("utf-16") if text else f"{doctype}\n".encode() + data
    found = validate(data, dtd=DTD).diagnostics[1:]
    assert places(found) == [f"sgml-error doc.xml:2:{column}"]
    assert found[0].span.excerpt[column - 2] in "é表…"


def test_bytes_that_are_not_utf_8_reach_no_excerpt():
    for prolog in (
        b'<!DOCTYPE d SYSTEM "caf\xe9" -- x -->',
        b"<!DOCTYPE d [<!ELEMENT d - - (\xe9>]>",
    ):
        found = validate(prolog + b"<d>", dialect="sgml").diagnostics[0]
        assert "é" in found.span.excerpt


def test_a_stated_encoding_is_held_to():
    data = f"{DOCTYPE}<p><meta content='charset=utf-8'>\né".encode("latin-1")
    assert places(validate(data, FILES)) == ["bad-encoding doc.xml:2:1"]


DECLARATION = """<!SGML "ISO 8879:1986 (WWW)" CHARSET
BASESET "ISO 646-1983//CHARSET International Reference Version (IRV)//ESC 2/5 4/0"
DESCSET 0 9 UNUSED 9 2 9 11 1 UNUSED 12 2 12 14 18 UNUSED 32 95 32 127 1 UNUSED
CAPACITY NONE SCOPE DOCUMENT SYNTAX SHUNCHAR NONE
BASESET "ISO 646-1983//CHARSET International Reference Version (IRV)//ESC 2/5 4/0" DESCSET 0 128 0
FUNCTION RE 13 RS 10 SPACE 32 TAB SEPCHAR 9 FF SEPCHAR 12
NAMING LCNMSTRT "" UCNMSTRT "" LCNMCHAR "-_" UCNMCHAR "-_" NAMECASE GENERAL YES ENTITY NO
DELIM GENERAL SGMLREF SHORTREF SGMLREF "&#36;&#36;" NAMES SGMLREF QUANTITY NONE
FEATURES MINIMIZE DATATAG NO OMITTAG YES RANK NO SHORTTAG YES
LINK SIMPLE NO IMPLICIT NO EXPLICIT NO OTHER CONCUR NO SUBDOC NO FORMAL NO APPINFO NONE>
<!DOCTYPE D [<!ELEMENT D - - (P+)><!ELEMENT P - O (#PCDATA)>
<!ATTLIST P ID ID #IMPLIED K (Y|N) #IMPLIED>
<!ATTLIST D V CDATA "1"><!ENTITY P "<P>"><!SHORTREF M "$$" P><!USEMAP M D>]>"""
LONG_FORM = "SHORTTAG STARTTAG EMPTY NO UNCLOSED YES NETENABL NO ENDTAG EMPTY YES UNCLOSED NO "
LONG_FORM += "ATTRIB DEFAULT NO OMITNAME YES VALUE NO"
CHANGES = {
    "as it is": ("", ""),
    "no OMITTAG": ("OMITTAG YES", "OMITTAG NO"),
    "no SHORTTAG": ("SHORTTAG YES", "SHORTTAG NO"),
    "neither": ("YES RANK NO SHORTTAG YES", "NO RANK NO SHORTTAG NO"),
    "the long form": ("SHORTTAG YES", LONG_FORM),
    "case": ("GENERAL YES ENTITY NO", "GENERAL NO ENTITY YES"),
    "other delimiters": ("GENERAL SGMLREF", 'GENERAL SGMLREF HCRO "&#38;#x" PIC "?>"'),
}
BODIES = [
    *(
        "<P>a</P>",
        "<P>a",
        "<P>a</>",
        "<P/a/",
        "<P>a</P><>b</P>",
        "<P</P>",
        "<P></P<P></P>",
        "<p></p>",
    ),
    *("<P Y></P>", "<P K=Y></P>", '<P ID="a_b"></P>', '<P ID="a.b"></P>', "&p;</P>", "$$</P>"),
    *(
        "\f<P\f>&#FF;</P>",
        "<P>&#x41;</P>",
        "<P>&#200;</P>",
        "<P>&(</P>",
        "<?a>b?><P></P>",
        "<P>é</P>",
    ),
]


@pytest.mark.parametrize("change", CHANGES.values(), ids=list(CHANGES))
def test_the_sgml_declaration_is_honoured_as_by_onsgmls(change, tmp_path):
    verdicts = set()
    for body in ("<D><P></P></D>", *(f'<D V="2">{body}</D>' for body in BODIES)):
        text = DECLARATION.replace(*change) + body
        (tmp_path / "doc").write_text(text)
        ours = by_cmvalid(lambda: validate(text))  # noqa: B023
        if "SHORTTAG NO" in text and "<P/" in body:
            assert "does not allow a start tag that ends with '/'" in ours.messages  # OpenSP does.
        else:
            assert_agree(ours, by_onsgmls(tmp_path / "doc"), body)
        verdicts.add(ours.valid)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("identifier", "valid"),
    [
        ("-//W3C//DTD HTML 4.01//EN", [True, True]),
        ("-//IETF//DTD HTML 2.0//EN", [False, False]),
        ("-//A//DTD D//EN", [False, True]),
    ],
)
def test_html_has_its_declaration_without_a_catalog(identifier, valid):
    doctype = f'<!DOCTYPE d PUBLIC "{identifier}" "d.dtd">'
    assert [
        validate(doctype + body, FILES).ok for body in ("<p id=a:b>&#x41;", "<p>&#300;")
    ] == valid


@pytest.mark.parametrize(
    ("change", "body", "feature"),
    [
        (("CONCUR NO", "CONCUR YES 2"), "<!DOCTYPE E [<!ELEMENT E - - ANY>]><D>", "CONCUR"),
        (("CONCUR NO", "CONCUR YES 2"), "<D><(E)P>", "CONCUR"),
        (("", ""), "<!LINKTYPE L #SIMPLE #IMPLIED []><D>", "LINK"),
        (("SHORTTAG YES", "SHORTTAG YES EMPTYNRM YES"), "<D>", "EMPTYNRM"),
        (("ELEMENT P -", "ELEMENT P 1 -"), "<D>", "ranked"),
        (("(P+)", '([P,"x"])'), "<D>", "data tag"),
        (('"<P>"', 'SYSTEM "p" SUBDOC'), "<D>", "SUBDOC"),
    ],
)
def test_unsupported_features_are_named(change, body, feature):
    report = validate(DECLARATION.replace(*change) + body)
    assert (report.status, errors(report)) == ("unchecked", ["unsupported-feature"])
    assert feature in report.diagnostics[-1].message


@pytest.mark.parametrize(
    ("subset", "message"),
    [
        ("<!USEMAP no p>", "the map no is undeclared"),
        ('<!SHORTREF m "#" no>', "names the entity no"),
        ('<!SHORTREF m "a" e>', '"A" is not a short reference delimiter'),
        ('<!SHORTREF m "#" e "#" e>', 'lists "#" twice'),
        ('<!SHORTREF m "#" e><!SHORTREF M "#" e>', "declared twice"),
    ],
)
def test_faults_of_maps(subset, message):
    report = validate(f'<!DOCTYPE d [<!ENTITY e "">{subset}]><p>', dtd=DTD)
    assert report.status == "failed"
    assert [message in found.message for found in report.diagnostics[1:]] == [True]


def test_a_guess_is_never_ok_whatever_is_ignored():
    rules = Rules(ignore=frozenset({"sgml-error", "unexpected-element", "undeclared-element"}))
    for body, status in [
        ("<p><odd>a</odd>", "ok"),
        ("<p><odd><p>", "unchecked"),
        ("<p></br>", "unchecked"),
    ]:
        report = validate(DOCTYPE + body, FILES, rules=rules)
        assert (report.status, errors(report)) == (status, ["incomplete-check"] * (status != "ok"))


def test_well_formed_checks_tags_against_the_models_but_no_attributes():
    validator = Validator(loader_of(FILES), checks=Checks(well_formed=True))
    reports = [
        validator.validate("doc", io.BytesIO(f"{DOCTYPE}{body}".encode()))
        for body in ("<p id=1><p>", "<d><br>")
    ]
    assert [report.ok for report in reports] == [True, False]


@pytest.mark.parametrize(
    ("subset", "body", "limit"),
    [
        ("<!ELEMENT e - O (e?)>", "<p><e>" + "<e>" * 300 + "</d2>" * 300, "sgml_steps"),
        ("<!ELEMENT e - O (e?)>", "<p><e>" + "<e>" * 300 + "<d></d>" * 300, "sgml_steps"),
        ("<!ELEMENT e - O (e?)>", "<p>" + "<e>" * 3000, "document_depth"),
        (
            f'<!ENTITY a "{"#" * 99}"><!ENTITY b "{"~" * 99}"><!ENTITY c "c">'
            '<!SHORTREF m "@" a "#" b "~" c><!USEMAP m p>',
            "<p>@",
            "entity_references",
        ),
        (f'<!ENTITY a "{"<p>" * 999}">', "&a;" * 99, "sgml_steps"),
        ("", f"<p><!--{'x' * 2_000_000}-->", "markup_size"),
    ],
    ids=["stray end tags", "misplaced tags", "depth", "short references", "an entity", "a comment"],
)
def test_limits(subset, body, limit):
    report = validate(f"<!DOCTYPE d [{subset}]>{body}", dtd=DTD, findings=10_000, **{limit: 2000})
    assert report.status == "unchecked"
    assert limit.replace("_", "-") in words(report.diagnostics[-1])


def test_a_packed_document_earns_steps_by_its_unpacked_size():
    assert validate(gzip.compress(f"{DOCTYPE}{'<p>a' * 5000}".encode()), FILES, sgml_steps=100).ok


@pytest.mark.parametrize("body", ["<p>a", "<p></br>", "<p></d>a"])
def test_no_cycle_keeps_a_document(body):
    file = io.BytesIO(f"{DOCTYPE}{body}".encode())
    kept = weakref.ref(file)
    gc.disable()
    try:
        Validator(loader_of(FILES)).validate("doc", file)
        del file
        assert kept() is None
    finally:
        gc.enable()


def test_inference_that_could_go_round_for_ever_ends():
    report = validate("<!DOCTYPE a [<!ELEMENT a O O (b)><!ELEMENT b O O (a)>]><a>x")
    assert errors(report)[0] == "unexpected-text"


def test_streaming_holds_no_more_of_a_longer_document(monkeypatch):
    monkeypatch.setattr(document, "CHUNK_SIZE", 4096)
    validator, peaks = Validator(loader_of(FILES), checks=Checks(stream=True)), []
    for count in (100, 100, 1000):
        line = "é" * 200
        file = io.BytesIO(
            f"<?it's>{DOCTYPE}{f'<p>{line}' * count}<![IGNORE[{line * count}]]>".encode("latin-1")
        )
        tracemalloc.start()
        assert validator.validate("doc", file).ok
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]
