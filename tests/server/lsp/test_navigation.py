import pytest
from markdown_it import MarkdownIt

from tests.server.lsp.editor import BOOK, CURSOR, DOCTYPE

pytestmark = pytest.mark.asyncio(loop_scope="session")

MAIN = """\
<!ENTITY % inline "em | code">
<!ENTITY % common "title CDATA #IMPLIED">
<!ENTITY % name "code">
<!ENTITY % parts SYSTEM "modules/parts.mod">
%parts;
<!-- not a title -->
<!ELEMENT book (title, para*)>
<!ATTLIST book kind (title | other) #IMPLIED %common;>
"""
PARTS = """\
<!-- ======== -->
<!-- TEXT PARTS -->
<!-- ======== -->
<!-- 😀 Running
     text. --><!ELEMENT para (#PCDATA | %inline;)*>
<!ELEMENT title (#PCDATA)>
<!ELEMENT em (#PCDATA)>
<!ELEMENT %name; (#PCDATA)>
<!ENTITY dash "&#x2014;">
"""
MODULE = "modules/parts.mod"
PARA = (MODULE, "     text. --><!ELEMENT «para» (#PCDATA | %inline;)*>")
BOOK_ELEMENT = ("book.dtd", "<!ELEMENT «book» (title, para*)>")
KIND = ("book.dtd", "<!ATTLIST book «kind» (title | other) #IMPLIED %common;>")
DOCUMENT = f'{DOCTYPE}<book kind="title"><title>para&dash;</title><para/></book>'
TEXTS = {"book.dtd": MAIN, MODULE: PARTS, "doc.xml": DOCUMENT}


@pytest.fixture
def modular(editor):
    editor.write("book.dtd", MAIN)
    editor.write(MODULE, PARTS)
    return editor


def at(name, marked):
    assert marked.replace(CURSOR, "") in TEXTS[name]
    return name, TEXTS[name].replace(marked.replace(CURSOR, ""), marked, 1)


@pytest.mark.parametrize(
    ("name", "marked", "expected"),
    [
        ("doc.xml", "<pa¦ra", PARA),
        ("doc.xml", "¦<para", PARA),
        ("doc.xml", "</book¦>", BOOK_ELEMENT),
        ("doc.xml", "DOCTYPE ¦book", BOOK_ELEMENT),
        ("doc.xml", "k¦ind", KIND),
        ("doc.xml", "&da¦sh;", (MODULE, '<!ENTITY «dash» "&#x2014;">')),
        ("doc.xml", ">pa¦ra", None),
        ("doc.xml", '"ti¦tle"', None),
        ("book.dtd", "p¦ara*", PARA),
        ("book.dtd", '"e¦m', (MODULE, "<!ELEMENT «em» (#PCDATA)>")),
        ("book.dtd", "| c¦ode", (MODULE, "<!ELEMENT «%name;» (#PCDATA)>")),
        ("book.dtd", "¦%parts;", ("book.dtd", '<!ENTITY % «parts» SYSTEM "modules/parts.mod">')),
        ("book.dtd", "ATTLIST b¦ook", BOOK_ELEMENT),
        ("book.dtd", "k¦ind", KIND),
        ("book.dtd", "a t¦itle", None),
        ("book.dtd", '"t¦itle CDATA', None),
        ("book.dtd", "(t¦itle |", None),
        (MODULE, "%in¦line;", ("book.dtd", '<!ENTITY % «inline» "em | code">')),
    ],
)
async def test_definition(modular, name, marked, expected):
    assert await modular.definition(*at(name, marked)) == expected


async def test_each_document_has_its_own_internal_subset(editor):
    marked = "<!DOCTYPE a [<!ELEMENT a (b)><!ELEMENT b ANY>]>\n<a><¦b/></a>"
    for name in ("one.xml", "two.xml"):
        found = await editor.definition(name, marked)
        assert found == (name, "<!DOCTYPE a [<!ELEMENT a (b)><!ELEMENT «b» ANY>]>")
    in_model = marked.replace(CURSOR, "").replace("(b)", "(¦b)")
    assert await editor.definition("two.xml", in_model) == found


async def test_definition_in_a_file_saved_with_a_mark_and_crlf(editor):
    editor.write("book.dtd", "\ufeff<!--😀--><!ELEMENT book ANY>\r\n")
    found = await editor.definition("doc.xml", f"{DOCTYPE}<b¦ook/>")
    assert found == ("book.dtd", "<!--😀--><!ELEMENT «book» ANY>")


async def test_hover_gives_the_expanded_model_and_the_comment(modular):
    assert await modular.hover(*at("doc.xml", "<pa¦ra")) == (
        "```dtd\n<!ELEMENT para (#PCDATA | em | code)*>\n```\n\n```text\n😀 Running\ntext.\n```"
    )
    assert '<!ENTITY % inline "em | code">' in await modular.hover(*at(MODULE, "%in¦line;"))
    assert "kind (title | other) #IMPLIED" in await modular.hover(*at("doc.xml", "k¦ind"))
    assert await modular.hover(*at("doc.xml", ">pa¦ra")) is None


async def test_a_comment_stays_text(editor):
    comment = "```\n[link](x) ![image](x) <b>bold</b> *star*\n````\n# heading \u202e"
    shown = await editor.hover("book.dtd", f"<!-- {comment} --><!ELEMENT ¦a ANY>")
    blocks = MarkdownIt().parse(shown)
    assert [block.type for block in blocks] == ["fence", "fence"]
    assert blocks[1].content == comment.replace("\u202e", "\\u202e") + "\n"


def tree(symbols):
    return [(each.name, tree(each.children)) if each.children else each.name for each in symbols]


async def test_symbols_of_a_dtd_and_of_its_module(modular):
    symbols = await modular.symbols("book.dtd", MAIN)
    entities = ["%inline;", "%common;", "%name;", "%parts;"]
    assert tree(symbols) == [*entities, "book", ("ATTLIST book", ["kind", "title"])]
    uri = modular.uri("book.dtd")
    assert modular.marked(uri, symbols[4].range)[1] == "«<!ELEMENT book (title, para*)>»"
    assert modular.marked(uri, symbols[4].selection_range) == BOOK_ELEMENT
    assert tree(await modular.symbols(MODULE, PARTS)) == ["para", "title", "em", "code", "&dash;"]


async def test_symbols_of_a_half_typed_document(editor):
    editor.write("book.dtd", BOOK)
    doctype = '<!DOCTYPE book SYSTEM "book.dtd" [<!ENTITY e "x">]>'
    symbols = await editor.symbols("doc.xml", f"{doctype}<book><title/><note><para>a</note><in")
    assert tree(symbols) == ["&e;", ("book", ["title", ("note", ["para"]), "in"])]
