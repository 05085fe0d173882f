import json
import subprocess

import pytest
from lsprotocol import types

import cmvalid
from tests.outside import program
from tests.server.lsp.editor import BOOK, CURSOR, DOCTYPE, Editor, started

pytestmark = pytest.mark.asyncio(loop_scope="session")

VALID = f"{DOCTYPE}<book><title>T</title></book>"
LEAVES = "<!ELEMENT a ANY><!ELEMENT b ANY><!ELEMENT c ANY>"
AMBIGUOUS = f"<!ELEMENT book ((a, b) | (a, c))>\n{LEAVES}"
DRIVER = f'<!ENTITY % model "(a, b)">\n<!ENTITY % m SYSTEM "parts/book.mod">\n%m;\n{LEAVES}'
NONDETERMINISTIC = "nondeterministic-model"


def catalog(target):
    namespace = "urn:oasis:names:tc:entity:xmlns:xml:catalog"
    return f'<catalog xmlns="{namespace}"><public publicId="-//B//EN" uri="{target}"/></catalog>'


async def test_findings_come_and_go_as_one_types(editor):
    assert await editor.check("doc.xml", VALID) == []
    [found] = await editor.check("doc.xml", VALID.replace("</book>", "<praa/></book>"))
    assert (found.code, found.severity) == ("unexpected-element", types.DiagnosticSeverity.Error)
    assert editor.line("doc.xml", found) == "<book><title>T</title>«<praa/>»</book>"
    assert "did you mean <para>?" in found.message
    assert await editor.check("doc.xml", VALID) == []


@pytest.mark.parametrize(
    ("command", "name", "text"),
    [
        ("validate", "doc.xml", f'{DOCTYPE}<book x="1">\n<note kind="no"/>text<title/></book>'),
        ("validate", "doc.xml", f"{DOCTYPE}<book><title></book>"),
        ("validate", "doc.xml", '<!DOCTYPE book SYSTEM "lost.dtd"><book/>'),
        ("lint", "book.dtd", f"{AMBIGUOUS}\n<!ELEMENT d (e)>\n<!ELEMENT a ANY><!ATTLIST f>"),
    ],
)
async def test_they_are_those_of_the_command(editor, command, name, text):
    editor.write("cmvalid.toml", '[severity]\nundeclared-child = "note"')
    editor.write(name, text)
    arguments = [program("cmvalid"), command, "--format", "json", editor.folder / name]
    output = subprocess.run(arguments, capture_output=True, cwd=editor.folder).stdout
    expected = json.loads(output)["files"][0]["diagnostics"]
    shown = await editor.check(name, text)
    assert len(shown) == len(expected) > 0
    for ours, theirs in zip(shown, expected, strict=True):
        start = ours.range.start
        assert (start.line + 1, start.character + 1) == (theirs["line"], theirs["column"])
        assert ours.code == theirs["code"]
        assert ("error", "warning", "note")[ours.severity - 1] == theirs["severity"]
        assert ours.message.startswith(theirs["message"])


async def test_a_conflict_links_to_its_other_half(editor):
    [found] = await editor.check("book.dtd", AMBIGUOUS)
    assert editor.line("book.dtd", found) == "<!ELEMENT book ((«a», b) | (a, c))>"
    assert editor.links(found) == [("book.dtd", "<!ELEMENT book ((a, b) | («a», c))>")]


@pytest.mark.parametrize(
    ("name", "marked"),
    [
        ("book.dtd", f"\ufeff<!--😀--><!ELEMENT book ((¦a, b)\r\n| (a, c))>\r\n{LEAVES}"),
        ("book.dtd", f"<!ELEMENT book ((a, b)\n| (¦a, c))>\n{LEAVES}"),
        ("doc.xml", f"<!DOCTYPE a [<!ELEMENT book ((¦a, b) | (a, c))>{LEAVES}]>\n<a/>"),
    ],
)
async def test_the_quick_fix_applies_the_rewrite(editor, name, marked):
    [action] = await editor.fixes(name, marked)
    assert action.kind == types.CodeActionKind.QuickFix
    fixed = editor.edited(name, action.edit.changes[editor.uri(name)])
    assert "<!ELEMENTbook(a,(b|c))>" in "".join(fixed.split())
    assert await editor.check(name, fixed) == []


async def test_a_quick_fix_reaches_an_entity_in_a_file_that_is_not_open(editor):
    editor.write("book.dtd", DRIVER.replace("(a, b)", "((a, b) | (a, c))"))
    [action] = await editor.fixes("parts/book.mod", "<!ELEMENT book ¦%model;>")
    [(uri, edits)] = action.edit.changes.items()
    assert editor.marked(uri, edits[0].range)[0] == "book.dtd"
    assert '"(a,(b|c))"' in editor.edited("book.dtd", edits).replace(" ", "")


async def test_no_fix_is_offered_elsewhere_or_if_it_would_change_a_shared_entity(editor):
    assert await editor.fixes("book.dtd", f"{AMBIGUOUS}¦") == []
    shared = '<!ENTITY % m "(a,b)|(¦a,c)"><!ELEMENT x (%m;)><!ELEMENT y (b,(%m;))>'
    assert await editor.fixes("book.dtd", shared + LEAVES) == []


async def test_no_fix_changes_an_entity_that_another_dtd_uses(editor):
    own = f'<!ENTITY % m "(a,b)|(¦a,c)"><!ELEMENT x (%m;)>{LEAVES}'
    assert len(await editor.fixes("book.dtd", own)) == 1
    editor.type("other.dtd", '<!ENTITY % all SYSTEM "book.dtd">%all;<!ELEMENT y (b,(%m;))>')
    editor.write("other.dtd", editor.texts["other.dtd"])
    editor.close("other.dtd")
    editor.close("book.dtd")
    assert await editor.fixes("book.dtd", own) == []


@pytest.mark.parametrize("through_entity", [False, True])
async def test_the_nearest_models_say_what_they_change(editor, through_entity):
    model, head = "((a | b)*, ¦a, (a | b))", LEAVES
    if through_entity:
        model, head = "%m;", f'{LEAVES}<!ENTITY % m "{model}">'
    actions = await editor.fixes("book.dtd", f"{head}<!ELEMENT x {model}>")
    analysis = cmvalid.analyze("((a | b)*, a, (a | b))")
    changes = {
        "Narrow": (analysis.narrower, "no longer allows", analysis.no_longer_allowed),
        "Loosen": (analysis.looser, "also allows", analysis.newly_allowed),
    }
    assert [action.title.split()[0] for action in actions] == list(changes)
    texts = [editor.applied(action.edit)["book.dtd"] for action in actions]
    for action, text, (new, words, example) in zip(actions, texts, changes.values(), strict=True):
        children = " ".join(f"<{name}>" for name in example) or "empty content"
        assert f"which {words} {children}" in action.title
        assert action.title.endswith("write out %m;") == through_entity
        assert not action.is_preferred
        before, _, declared = text.partition("<!ELEMENT x")
        assert (before, declared.replace(" ", "")) == (head.replace(CURSOR, ""), f"{new}>")
        assert NONDETERMINISTIC not in [it.code for it in await editor.check("book.dtd", text)]


async def test_editing_a_dtd_rechecks_documents_and_closing_it_restores_the_disk(editor):
    assert await editor.check("doc.xml", VALID) == []
    editor.type("book.dtd", BOOK.replace("subtitle?", "subtitle"))
    await editor.diagnostics("doc.xml", ["missing-element"])
    editor.close("book.dtd")
    await editor.diagnostics("doc.xml", [])
    assert not editor.publications("book.dtd")[-1].diagnostics


async def test_a_dtd_that_is_open_under_another_name_or_was_never_saved(editor):
    (editor.folder / "link").symlink_to(editor.folder)
    editor.type("doc.xml", VALID.replace("book.dtd", "new.dtd"))
    await editor.diagnostics("doc.xml", ["dtd-not-found"])
    editor.type("link/new.dtd", BOOK)
    await editor.diagnostics("doc.xml", [])
    assert await editor.check("untitled:Untitled-1", VALID) == []


async def test_a_change_on_disk_rechecks(editor):
    assert editor.client.registered
    assert await editor.check("doc.xml", VALID) == []
    editor.write("book.dtd", BOOK.replace("subtitle?", "subtitle"))
    event = types.FileEvent(editor.uri("book.dtd"), types.FileChangeType.Changed)
    editor.client.workspace_did_change_watched_files(types.DidChangeWatchedFilesParams([event]))
    await editor.diagnostics("doc.xml", ["missing-element"])


async def test_editing_a_catalog_rechecks(editor):
    editor.write("cmvalid.toml", 'catalogs = ["map.xml"]')
    editor.write("map.xml", catalog("lost.dtd"))
    editor.type("doc.xml", VALID.replace('SYSTEM "book.dtd"', 'PUBLIC "-//B//EN" "b.dtd"'))
    await editor.diagnostics("doc.xml", ["dtd-not-found"])
    assert await editor.check("map.xml", catalog("book.dtd")) == []
    await editor.diagnostics("doc.xml", [])
    editor.type("map.xml", catalog("book.dtd")[:-3])
    await editor.diagnostics("map.xml", ["bad-catalog"])
    await editor.diagnostics("doc.xml", ["bad-catalog"])


async def test_an_open_catalog_is_linted(editor):
    [found] = await editor.check("map.xml", catalog("lost.dtd"))
    assert found.code == "dangling-entry"
    editor.type("lost.dtd", BOOK)
    await editor.diagnostics("map.xml", [])


@pytest.mark.parametrize(
    "broken",
    [
        "<",
        "<pa",
        "a & b",
        "</em>",
        "<!-- ",
        '<para a="1" a="2"/>',
        '<para a="',
        "\x01",
        "<![CDATA[",
    ],
)
async def test_a_syntax_error_leaves_the_findings_above_it(editor, broken):
    subset = "[<!ATTLIST para to IDREF #IMPLIED>]"
    above = '<book x="1"><title/><para to="later"/><para to="lost"/><note/>\n<note><para/>'
    text = f'{DOCTYPE[:-2]} {subset}>{above}{broken}</note><note id="later"><para/></note></book>'
    expected = ["undeclared-attribute", "unknown-id", "missing-element", "malformed-xml"]
    if broken.startswith("<!"):  # The rest of the text, with its ID, is in the comment.
        expected.insert(1, "unknown-id")
    assert [found.code for found in await editor.check("doc.xml", text)] == expected


async def test_many_references_to_ids_below_a_syntax_error_leave_no_trace(editor):
    subset = "[<!ATTLIST para to IDREF #IMPLIED>]"
    above = "".join(f'<para to="n{number}"/>' for number in range(150))
    below = "".join(f'<note id="n{number}"><para/></note>' for number in range(150))
    text = f'{DOCTYPE[:-2]} {subset}><book x="1"><title/>{above}<para/>< {below}</book>'
    found = await editor.check("doc.xml", text)
    assert [each.code for each in found] == ["undeclared-attribute", "malformed-xml"]


@pytest.mark.parametrize("driver", ["book.dtd", "shells/book.dtd"])
async def test_a_module_is_linted_through_a_dtd_that_is_not_open(editor, driver):
    editor.write(driver, DRIVER.replace("parts/", "../parts/" if "/" in driver else "parts/"))
    assert await editor.check("parts/book.mod", "<!ELEMENT book %model;>") == []
    [found] = await editor.check("parts/book.mod", "<!ELEMENT book (%model; | a)>")
    assert editor.line("parts/book.mod", found) == "<!ELEMENT book (%model; | «a»)>"
    assert editor.links(found)[0] == (driver, '<!ENTITY % model "(«a», b)">')


async def test_a_module_that_nothing_loads_is_linted_alone(editor):
    editor.type("alone.mod", "<!ELEMENT book %model;>")
    await editor.diagnostics("alone.mod", ["undeclared-entity"])
    editor.type("book.dtd", '<![IGNORE[<!ENTITY % m SYSTEM "alone.mod">%m;]]>')
    [hint] = await editor.diagnostics("alone.mod", ["no-dtd"])
    assert hint.severity == types.DiagnosticSeverity.Hint


async def test_editing_a_module_rechecks_its_dtd_and_the_documents(editor):
    editor.write("book.dtd", DRIVER)
    editor.write("parts/book.mod", "<!ELEMENT book %model;>")
    assert await editor.check("doc.xml", f"{DOCTYPE}<book><a/><b/></book>") == []
    assert await editor.check("book.dtd", DRIVER) == []
    editor.type("parts/book.mod", "<!ELEMENT book (%model;, c, d?)>")
    await editor.diagnostics("doc.xml", ["missing-element"])
    [found] = await editor.diagnostics("book.dtd", ["undeclared-child"])
    assert editor.line("book.dtd", found) == '<!ENTITY % «m» SYSTEM "parts/book.mod">'


async def test_a_fault_in_a_file_that_is_not_open_shows_in_the_document(editor):
    editor.write("book.dtd", DRIVER)
    editor.write("parts/book.mod", "\n<!--😀--><!ELEMENT book (a,,b)>")
    [found] = await editor.check("doc.xml", f"<!-- first -->\n{DOCTYPE}<book/>")
    assert editor.line("doc.xml", found) == '«<!DOCTYPE» book SYSTEM "book.dtd">'
    assert found.message.startswith("book.mod:2:")
    assert editor.links(found)[0] == ("parts/book.mod", "<!--😀--><!ELEMENT book (a,«,»b)>")


async def test_a_chapter_file_is_validated_through_its_book(editor):
    editor.write("one.xml", "<para/>")
    doctype = '<!DOCTYPE book SYSTEM "book.dtd" [<!ENTITY one SYSTEM "one.xml">]>\n'
    assert await editor.check("doc.xml", f"{doctype}<book><title/>&one;</book>") == []
    assert await editor.check("one.xml", "<para/>") == []
    [found] = await editor.check("one.xml", "<para><title/></para>")
    assert editor.line("one.xml", found) == "<para>«<title/>»</para>"
    [found] = await editor.diagnostics("doc.xml", ["unexpected-element"])
    assert editor.line("doc.xml", found) == "<book><title/>«&one;»</book>"


async def test_a_document_that_quotes_a_catalog_is_a_document(editor):
    editor.type("doc.xml", f"{DOCTYPE}<book><para><![CDATA[{catalog('a')}]]></para></book>")
    await editor.diagnostics("doc.xml", ["unexpected-element"])


async def test_settings(editor):
    editor.write("cmvalid.toml", 'exclude = ["old"]\n[dtd]\n"*.xml" = "book.dtd"')
    assert await editor.check("doc.xml", "<book><title/></book>") == []
    assert [item.label for item in await editor.complete("doc.xml", "<book><¦")] == ["title"]
    assert await editor.check("old/doc.xml", "<book>") == []
    editor.write("cmvalid.toml", 'exlude = ["old"]')
    [found] = await editor.check("doc.xml", "<book/>")
    assert "cmvalid.toml:1: exlude" in found.message
    assert "did you mean exclude?" in found.message
    assert "did you mean exclude?" in editor.client.messages[-1].message


@pytest.mark.parametrize(
    "head",
    [
        "",
        "\ufeff",
        '<?xml version="1.0" encoding="UTF-16"?>',
        '<?xml version="1.0" encoding="UTF-16BE"?>\r\n',
        '\ufeff<?xml version="1.0" encoding="UTF-32"?>',
        '<?xml version="1.0" encoding="GB18030"?>\r',
    ],
)
@pytest.mark.parametrize("line_end", ["", "\r\n"])
async def test_places_in_any_encoding(editor, head, line_end):
    text = f"{head}{DOCTYPE.strip()}{line_end}<book><title>😀é\u2028</title><em/></book>{line_end}"
    assert await editor.check("doc.xml", text.replace("<em/>", "")) == []
    [found] = await editor.check("doc.xml", text)
    assert editor.line("doc.xml", found).endswith("</title>«<em/>»</book>")


async def test_a_buffer_that_declares_latin_1(editor):
    editor.write("book.dtd", "<!ELEMENT café (#PCDATA)>")
    text = '<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE café SYSTEM "book.dtd">\n'
    assert await editor.check("doc.xml", f"{text}<café>é</café>") == []
    [found] = await editor.check("doc.xml", f"{text}<café>3 €</café>")
    assert found.severity == types.DiagnosticSeverity.Warning
    assert editor.line("doc.xml", found) == "<café>3 «€»</café>"


@pytest.mark.parametrize("units", ["utf-8", "utf-32"])
async def test_the_position_encoding_is_negotiated(editor, units):
    async with started(encodings=[units, "utf-16"]) as client:
        assert client.units == units
        other = Editor(client, editor.folder)
        other.type("doc.xml", f"{DOCTYPE}<book><title>😀é</title></book>")
        text = f"{DOCTYPE}<book><title>😀é</title><¦em/></book>"
        assert await other.definition("doc.xml", text) == ("book.dtd", "<!ELEMENT «em» (#PCDATA)>")
        [found] = await other.diagnostics("doc.xml")
        assert other.line("doc.xml", found) == "<book><title>😀é</title>«<em/>»</book>"


async def test_stale_work_is_dropped(editor):
    slow = "".join(f"<!ELEMENT e{n} ((a|b)*, a{', (a|b)' * (n + 8)})>" for n in range(90))
    editor.type("book.dtd", slow + LEAVES)
    assert await editor.hover("book.dtd", slow.replace("e0", "e¦0") + LEAVES)
    assert await editor.check("book.dtd", BOOK) == []
    assert [each.version for each in editor.publications("book.dtd")] == [3]
