"""Quick fixes in documents. Each case gives every fix that is offered, and the text after it."""

import pytest

from tests.server.lsp.editor import CURSOR

pytestmark = pytest.mark.asyncio(loop_scope="session")

DOCTYPE = """<!DOCTYPE book SYSTEM "book.dtd" [<!ENTITY name "N">
<!ATTLIST em to IDREF #IMPLIED><!ATTLIST index id ID #REQUIRED by (word | page) #REQUIRED>]>
"""


def book(content):
    return f"<book><title/>{content}</book>"


async def fixed(editor, body):
    doctype = DOCTYPE.replace("\n", "\r\n") if "\r" in body else DOCTYPE
    actions = await editor.fixes("doc.xml", doctype + body)
    texts = {action.title: editor.applied(action.edit)["doc.xml"] for action in actions}
    return {title: text.removeprefix(doctype) for title, text in texts.items()}


@pytest.mark.parametrize(
    ("before", "title", "after"),
    [
        ("<para><¦image /></para>", 'Add src=""', '<para><image src="" /></para>'),
        (
            '<note id="id1"><para/></note><¦index by="word"/>',
            'Add id="id2"',
            '<note id="id1"><para/></note><index by="word" id="id2"/>',
        ),
        ("<¦note/>", "Add <para>", "<note><para></para></note>"),
        ("\n  <note>\n  </¦note>", "Add <para>", "\n  <note>\n    <para></para>\n  </note>"),
        ("<¦praa>x</praa>", "Change to <para>", "<para>x</para>"),
        (
            '<para><image ¦srcc="x"/></para>',
            "Change the attribute to src",
            '<para><image src="x"/></para>',
        ),
        (
            '<note kind="¦warnign"><para/></note>',
            'Change to "warning"',
            '<note kind="warning"><para/></note>',
        ),
        (
            '<note version="¦1"><para/></note>',
            'Change to "1&2"',
            '<note version="1&amp;2"><para/></note>',
        ),
        (
            '<note id="intro"><para><em to="¦intor"/></para></note>',
            'Change to "intro"',
            '<note id="intro"><para><em to="intro"/></para></note>',
        ),
        ("<para>&¦nmae;</para>", "Change to &name;", "<para>&name;</para>"),
        (
            "\r\n <para/>\r\n <para>😀</para>\r\n <¦subtitle>s</subtitle>\r\n",
            "Move <subtitle> before <para>",
            "\r\n <subtitle>s</subtitle>\r\n <para/>\r\n <para>😀</para>\r\n",
        ),
        ("<para>a¦", "Add </para>", "<para>a</para>"),
        ("<para><em>a¦", "Add </em> and </para>", "<para><em>a</em></para>"),
        ("<para>a<para>b</para>¦", "Add </para> before <para>", "<para>a</para><para>b</para>"),
        ("<para>a</¦pra>", "Change to </para>", "<para>a</para>"),
        ("<pra>a</¦para>", "Change to <para>", "<para>a</para>"),
        (
            "\n<note>\n <para/>\n<¦note><para/></note>\n",
            "Add </note> before <note>",
            "\n<note>\n <para/>\n</note>\n<note><para/></note>\n",
        ),
        ("<para>a</para¦", "Close </para with >", "<para>a</para>"),
        ("<para¦<em/></para>", "Close <para with >", "<para><em/></para>"),
        ('<para><image src="">¦</para>', "Close <image with />", '<para><image src=""/></para>'),
        ("<para>a &¦ b</para>", "Write & as &amp;", "<para>a &amp; b</para>"),
    ],
)
async def test_the_one_fix_that_makes_a_document_valid(editor, before, title, after):
    assert await fixed(editor, book(before)) == {title: book(after)}
    assert await editor.check("doc.xml", DOCTYPE + book(after)) == []


@pytest.mark.parametrize(
    ("before", "expected"),
    [
        (
            "<book>\n  <¦para/>\n</book>",
            {"Add <title> before <para>": "<book>\n  <title></title>\n  <para/>\n</book>"},
        ),
        (
            "<book><¦para/><para/><title/></book>",
            {"Move <title> before <para>": "<book><title/><para/><para/></book>"},
        ),
        ("<¦bok><title/></bok>", {"Change to <book>": "<book><title/></book>"}),
        (
            book('<¦index id="i"/>'),
            {f'Add by="{it}"': book(f'<index id="i" by="{it}"/>') for it in ("word", "page")},
        ),
        (
            book("<para>a<¦note><para/></note></para>"),
            {
                "Move <note> after <para>": book("<para>a</para><note><para/></note>"),
                "Move <note> before <para>": book("<note><para/></note><para>a</para>"),
            },
        ),
    ],
)
async def test_other_fixes(editor, before, expected):
    assert await fixed(editor, before) == expected


@pytest.mark.parametrize(
    "content",
    [
        "<para><¦title/></para>",  # The book has its title, so there is nowhere to move this one.
        "<¦nothing-like-it/>",
        '<para><em to="¦nowhere"/></para>',
    ],
)
async def test_what_the_checker_does_not_confirm_is_not_offered(editor, content):
    assert await editor.check("doc.xml", DOCTYPE + book(content).replace(CURSOR, ""))
    assert await fixed(editor, book(content)) == {}


async def test_a_fix_above_a_syntax_error(editor):
    found = await fixed(editor, book("<¦note/>\n<"))
    assert found == {"Add <para>": book("<note><para></para></note>\n<")}
