"""Files that are parts of a larger document, and files that have no DTD."""

import pytest
from lsprotocol import types

from tests.outside import installed, shared
from tests.server.lsp.editor import BOOK, CURSOR, DOCTYPE, Editor

pytestmark = pytest.mark.asyncio(loop_scope="session")

XI = 'xmlns:xi="http://www.w3.org/2001/XInclude"'
OTHER = '<note id="other"><para to="own"/></note>'
OWN = '<note id="own"><para to="other"/></note>'
ENTITIES = '<!ENTITY one SYSTEM "text/one.xml"><!ENTITY two SYSTEM "text/two.xml">'
BOOKS = {
    "entities": {"main.xml": f"{DOCTYPE[:-2]} [{ENTITIES}]><book><title/>&one;&two;</book>"},
    "entities in a file": {
        "all.ent": ENTITIES + '<!ENTITY both "&one;&two;">',
        "main.xml": f'{DOCTYPE[:-2]} [<!ENTITY % all SYSTEM "all.ent">%all;]>'
        "<book><title/>&both;</book>",
    },
    "XInclude": {
        "main.xml": f'{DOCTYPE}<book><title/><xi:include {XI} href="text/one.xml"/>'
        f'<xi:include {XI} href="text/two.xml"/></book>'
    },
    "XInclude in an entity": {
        "text/all.xml": f'<x:include {XI.replace("xi", "x")} href="one.xml"/>'
        f'<xi:include {XI} href="two.xml"/>',
        "main.xml": f'{DOCTYPE[:-2]} [<!ENTITY all SYSTEM "text/all.xml">]>'
        "<book><title/>&all;</book>",
    },
}


@pytest.fixture
def files(editor):
    editor.write("book.dtd", BOOK + "<!ATTLIST para to IDREF #IMPLIED>")
    editor.write("text/one.xml", OWN)
    editor.write("text/two.xml", OTHER)
    return editor


def write(editor, texts):
    for name, text in texts.items():
        editor.write(name, text)


@pytest.mark.parametrize("kind", BOOKS)
async def test_a_chapter_opened_alone_finds_its_book(files, kind):
    write(files, BOOKS[kind])
    one, at_reference = "text/one.xml", OWN.replace("other", "¦other")
    assert await files.check(one, OWN) == []
    [found] = await files.check(one, OWN.replace("other", "othr"))
    assert files.line(one, found) == '<note id="own"><para to="«othr»"/></note>'
    [action] = await files.fixes(one, OWN.replace("other", "¦othr"))
    assert files.applied(action.edit) == {one: OWN}

    assert [it.label for it in await files.complete(one, at_reference)] == ["own", "other"]
    definition = ("text/two.xml", '<note id="«other»"><para to="own"/></note>')
    assert await files.definition(one, at_reference) == definition
    assert await files.rename(one, at_reference, "new") == {
        one: OWN.replace("other", "new"),
        "text/two.xml": OTHER.replace("other", "new"),
    }

    broken = OWN.replace("<note", '<note x="1"').replace("</note>", "<</note>")
    codes = [found.code for found in await files.check(one, broken)]
    assert codes == ["undeclared-attribute", "malformed-xml"]
    files.close(one)
    assert await files.check("main.xml", BOOKS[kind]["main.xml"]) == []


@pytest.mark.parametrize("kind", ["entities", "XInclude"])
async def test_the_top_of_a_chapter_is_completed_from_its_place_in_the_book(files, kind):
    write(files, BOOKS[kind])
    assert [it.label for it in await files.complete("text/two.xml", "<¦")] == [
        "para",
        "note",
        "index",
    ]


async def test_an_included_document_has_its_own_entities_and_the_ids_of_the_book(files):
    write(files, BOOKS["XInclude"])
    doctype = '<!DOCTYPE note SYSTEM "../book.dtd" [<!ENTITY mine "x">]>\n'
    marked = doctype + '<note id="own"><para to="other">&¦mine;</para></note>'
    assert await files.check("text/one.xml", marked.replace(CURSOR, "")) == []
    assert (await files.complete("text/one.xml", marked))[0].label == "mine"
    assert "«mine»" in (await files.definition("text/one.xml", marked))[1]


async def test_a_document_of_which_only_a_piece_is_included_is_checked_whole(files):
    include = f'<xi:include {XI} href="text/one.xml" xpointer="own"/>'
    files.write("main.xml", f"{DOCTYPE}<book><title/>{include}</book>")
    text = '<!DOCTYPE book SYSTEM "../book.dtd"><book><em/><note id="¦own"><para/></note></book>'
    [found] = await files.check("text/one.xml", text.replace(CURSOR, ""))
    assert found.code == "unexpected-element"
    assert "the xpointer at main.xml:2:15" in await files.rename("text/one.xml", text, "new")


async def test_a_chapter_tells_when_its_book_cannot_be_checked(files):
    files.write("main.xml", BOOKS["entities"]["main.xml"].replace("<title/>", "<title/></x>"))
    [found] = await files.check("text/one.xml", OWN)
    assert found.message.startswith("main.xml:1:")


async def test_an_entity_that_nothing_uses_is_checked_for_its_syntax(files):
    files.write("all.ent", ENTITIES)
    [hint] = await files.check("text/one.xml", "<para>&unknown;</para> and <para/>")
    assert hint.severity == types.DiagnosticSeverity.Hint
    [found] = await files.check("text/one.xml", "<para>\n</em>")
    assert (found.code, files.line("text/one.xml", found)) == ("malformed-xml", "«<»/em>")


async def test_a_file_without_a_doctype_gets_well_formedness_and_a_hint(editor):
    [hint] = await editor.check("pom.xml", "<project><name>x</name></project>")
    assert (hint.code, hint.severity) == ("no-dtd", types.DiagnosticSeverity.Hint)
    [found] = await editor.check("pom.xml", "<project><name>x</project>")
    assert (found.code, found.severity) == ("malformed-xml", types.DiagnosticSeverity.Error)
    [action] = await editor.fixes("pom.xml", "<project><name>x¦</project>")
    assert action.title == "Add </name>"
    assert [it.label for it in await editor.complete("pom.xml", "<project></¦")] == ["project"]


async def test_an_sgml_chapter_is_judged_only_through_its_book(editor):
    [hint] = await editor.check("one.sgml", "<p>a<p>b<x>")
    assert hint.severity == types.DiagnosticSeverity.Hint
    subset = '<!element b - - (p+)><!element p - o (#pcdata)><!entity one system "one.sgml">'
    editor.type("main.sgml", f"<!doctype b [{subset}]><b>&one;</b>")
    [found] = await editor.diagnostics("one.sgml", ["unexpected-element"])
    assert editor.line("one.sgml", found) == "<p>a<p>b«<x>»"


async def test_an_added_workspace_folder_counts_at_once(files):
    other = Editor(files.client, files.folder.with_name("outside"))
    other.write("a/b/c/d/one.xml", "<em/>")
    subset = '[<!ELEMENT b (p)><!ELEMENT p ANY><!ENTITY one SYSTEM "../a/b/c/d/one.xml">]'
    other.write("books/main.xml", f"<!DOCTYPE b {subset}><b>&one;</b>")
    other.type("a/b/c/d/one.xml", "<em/>")
    await other.diagnostics("a/b/c/d/one.xml", ["no-dtd"])
    with other:
        await other.diagnostics("a/b/c/d/one.xml", ["unexpected-element"])


@pytest.mark.parametrize(
    "name", ["doc/sag/Linux-PAM_SAG.xml", "doc/sag/pam_env.xml", "modules/pam_env/pam_env.8.xml"]
)
async def test_a_real_project_opens_clean(client, name):
    installed("/usr/share/xml/docbook/schema/dtd/4.4", "docbook-xml")
    with Editor(client, shared("corpus/pam").resolve()) as pam:
        assert await pam.check(name, (pam.folder / name).read_text("utf-8")) == []
