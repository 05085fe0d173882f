"""Each construct of SGML's syntax. onsgmls gives the same verdicts and structures."""

import pytest

from tests.instance.sgml.peer import assert_agree, by_cmvalid, by_onsgmls
from tests.memory import places, validate, words

DTD = """<!ELEMENT doc O O (head, (p|list|code|verb|ref|pair)+) +(mark)>
<!ELEMENT head O O (title)><!ELEMENT title - O (#PCDATA) -(mark)>
<!ELEMENT p - O (#PCDATA|em|br)*><!ELEMENT (em|ref) - - (#PCDATA|em)*>
<!ELEMENT list - - (item+)><!ELEMENT item O O (#PCDATA|p)*>
<!ELEMENT pair - - (left, right)><!ELEMENT (left|right) O O (#PCDATA)>
<!ELEMENT (br|mark) - O EMPTY><!ELEMENT code - - CDATA><!ELEMENT verb - - RCDATA>
<!ATTLIST p id ID #IMPLIED size (big|small) small title CDATA #IMPLIED>
<!ATTLIST ref to IDREF #CONREF><!ATTLIST right n NUMBER #REQUIRED>
<!ATTLIST code lang NAME #CURRENT form NOTATION (tex|lost) #IMPLIED>
<!NOTATION tex SYSTEM><!ENTITY formula SYSTEM "f.tex" NDATA tex>
<!ENTITY less CDATA "<"><!ENTITY copy SDATA "[copy]"><!ENTITY page PI "a>b">
<!ENTITY open STARTTAG "em"><!ENTITY split "</p><p>"><!ENTITY nothing ""><!ENTITY self "&self;">
<!ENTITY more SYSTEM "more.ent"><!ENTITY absent SYSTEM "absent.ent"><!ENTITY % off "IGNORE">
<!SHORTREF lines "&#RS;&#RE;" split "&#RS;B&#RE;" split "&#RS;B" nothing><!USEMAP lines p>
<!SHORTREF dash "-" open><!USEMAP #EMPTY em>"""
FILES = {"main.dtd": DTD, "more.ent": "<p>more\n<p>\x1a", "f.tex": "<x"}
HEAD = '<!doctype doc system "main.dtd" -- it\'s ours --><title>t\n'

VALID = {
    "<p>a<P>b": "p() p()",
    "<list>a<item>b<p>c</list>": "list(item() item(p()))",
    "<p>a<br>b<br/>c": "p(br() br())",
    "<p>a\n\nb\n \t\nc\n d": "p() p() p()",
    "<p><em>a\n\nb</em>": "p(em())",
    "<p><!USEMAP dash>a--b-c</em>\n\n": "p(em())",
    "<p><em/a<em>b</>/ c/": "p(em(em()))",
    "<p<em>a</em</p<p>": "p(em()) p()",
    "<p>a<>b": "p() p()",
    "<p big id=a.1 title='\"&less&#38&copy;'>": "p()",
    "<p>a < b & c <3 &; &#; &less:&copy_ <!- <( &(a|b)c;": "p()",
    "<p>&open;a</em>&split;&page;&formula;&#RE;": "p(em()) p()",
    "<p>a</p>&page;&nothing;&#SPACE;<?x><!><!--a-- --b-- >&more;": "p() p() p()",
    "<code lang=c><p>&no;<!--</code><code form=tex></>": "code() code()",
    "<verb><p>&split;&less;</verb>": "verb()",
    "<p id=a></p><ref to=A><ref>b</ref>": "p() ref() ref()",
    "<p><![ %off; [&absent;<![[]]><x>]]><!-- &absent; -->": "p()",
    "<p><![CDATA[<x>&no;]]]><![RCDATA TEMP[<x>&split;]]><![ -- c -- [<br>]]>": "p(br())",
    "<p></p><mark><p><mark>": "p() mark() p(mark())",
    "<p></doc>\n<!-- end --><?x>\n\x1a": "p()",
}
INVALID = {
    "<p><em>a": ("sgml-error 2:9", "the end tag of <em> is missing before the end of the document"),
    "<p>a</em>": ("sgml-error 2:5", "</em> ends nothing"),
    "<p><br></br>": ("sgml-error 2:8", "<br> is EMPTY"),
    "<p>a<list>b</list></p>": (
        "sgml-error 2:19",
        "the end tag </p> is inferred here, before <list>",
    ),
    "<p><em/a/</em>": ("sgml-error 2:10", "this '/' ends <em>"),
    "<p>a</p><mark/>": ("unexpected-text 2:15", "the '>' after it is text; drop the '/'"),
    "<code lang=c>'</b>'</code>": ("sgml-error 2:15", "write <\\/b>"),
    "<list></list>": ("missing-element 2:7", "<list> lacks <item>"),
    "": ("missing-element 1:57", "the end tag </doc> is inferred here"),
    "<pair>a</left>b</pair>": ("missing-attribute 2:15", "the start tag <right> is inferred here"),
    "<list>a<em></em></list>": ("unexpected-element 2:8", "the start tag <item> is inferred here"),
    "<p><odd>a": ("unexpected-element 2:4", "does not declare <odd>"),
    "<p title=a%>": ("sgml-error 2:10", "needs quotes, since it holds '%'"),
    "<p title>": ("sgml-error 2:4", "has no value"),
    "<p huge>": ("undeclared-attribute 2:4", "huge is not declared"),
    "<p big small>": ("sgml-error 2:8", "size is given twice"),
    '<p "a">': ("sgml-error 2:4", "expected an attribute"),
    '<p title="a>b': ("sgml-error 2:10", "this quote is never closed"),
    '<p id="a_b">': ("invalid-attribute-value 2:8", "letters, digits and .- that"),
    '<p title="&page;">': ("misplaced-entity 2:11", "a processing instruction"),
    "<verb>&formula;</verb>": ("misplaced-entity 2:7", "external data"),
    "<code></code>": ("missing-attribute 2:1", "lang"),
    "<code lang=c form=lost></code>": ("undeclared-notation 2:19", "lost"),
    "<p>a</p b>": ("sgml-error 2:9", "expected the '>' of the end tag"),
    "<p": ("sgml-error 2:1", "this tag is never closed"),
    "<p>&lt;": ("undeclared-entity 2:4", "SGML predefines no entity"),
    "<p>&#x41;": ("sgml-error 2:4", "no hexadecimal references"),
    "<p>&#1114112;": ("sgml-error 2:4", "names no character"),
    "<p>&(a->b)": ("sgml-error 2:4", "'&(' begins a faulty reference"),
    "<p>\x0c": ("sgml-error 2:4", "does not allow U+000C"),
    "<p><!-- a -- b -->": ("sgml-error 2:14", "outside the comment"),
    "<p><!-- a": ("sgml-error 2:4", "this comment is never closed"),
    "<p><?a": ("sgml-error 2:4", "never closed"),
    "<p>a]]>": ("sgml-error 2:5", "closes no section"),
    "<p><![IGNORE[a": ("sgml-error 2:4", "this section is never closed"),
    "<p><![INCLUDE[a": ("sgml-error 2:4", "this section is never closed"),
    "<p><![if[a]]>": ("sgml-error 2:7", "no keyword"),
    "<p><!USEMAP no>": ("sgml-error 2:4", "the map no is undeclared"),
    '<p><!ENTITY a "b">': ("sgml-error 2:4", "declarations belong in the DTD"),
    "<p></doc>a": ("sgml-error 2:10", "after the end of the root element"),
}


def outline(structure):
    """`a(b() c())`, for what follows the head."""
    typed = "".join(f"{it[1:].lower()}(" if it[0] == "(" else ") " for it in structure[5:-1])
    return typed.replace(") )", "))").replace(") )", "))").strip()


@pytest.mark.parametrize(("body", "elements"), VALID.items())
def test_valid_markup(body, elements, every_path):
    ours = by_cmvalid(lambda: validate(HEAD + body, FILES))
    assert (ours.messages, outline(ours.structure), ours.valid) == ("", elements, True)


@pytest.mark.parametrize(("body", "finding"), INVALID.items())
def test_one_mistake_is_one_finding(body, finding, every_path):
    _, *found = validate(HEAD + body, FILES).diagnostics
    assert [place.replace("doc.xml:", "") for place in places(found)] == [finding[0]]
    assert finding[1] in " | ".join([words(found[0]), *(it.message for it in found[0].related)])


def test_onsgmls_agrees(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    for body in (*VALID, *INVALID):
        (tmp_path / "doc").write_text(HEAD + body)
        ours = by_cmvalid(lambda: validate(HEAD + body, FILES))  # noqa: B023
        assert_agree(ours, by_onsgmls(tmp_path / "doc"), body)


def test_checking_goes_on_after_faults_of_syntax():
    report = validate(HEAD + "<p title=%>a</em>\n<!-- -- a -->&no;<p id=1>", FILES)
    codes = ["sgml-error"] * 3 + ["undeclared-entity", "invalid-attribute-value"]
    assert [found.code for found in report.diagnostics[1:]] == codes


def test_a_finding_in_an_entity_stands_in_its_file(every_path):
    report = validate(HEAD + "&more;", FILES | {"more.ent": "<p>é\r\n<p>é<br></br>"})
    assert places(report)[1:] == ["sgml-error more.ent:2:9"]
    assert [(it.span.line, it.message) for it in report.diagnostics[1].related] == [
        (2, "through &more; here")
    ]


def test_a_finding_in_a_short_reference_names_it():
    found = validate(
        HEAD + "<p>a</p><p><!USEMAP lines></p><list><!USEMAP lines>a\n\nb</list>", FILES
    ).diagnostics[1]
    assert (found.file, found.message[:17]) == ("main.dtd", "</p> ends nothing")
    assert found.related[-1].message == 'through the short reference "&#RS;&#RE;" here'


def test_an_entity_cannot_refer_to_itself():
    for body in ("<p>&self;", '<p title="&self;">'):
        assert validate(HEAD + body, FILES).diagnostics[1].code == "recursive-entity"


def test_the_default_entity():
    document = '<!DOCTYPE d [<!ELEMENT d O O (e)><!ELEMENT e - O EMPTY><!ENTITY #DEFAULT "<e>">]>'
    assert [validate(document + body).ok for body in ("&any;", "&any;&other;")] == [True, False]
