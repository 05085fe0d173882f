"""References, renaming, and editing both tags at once."""

import pytest

from tests.server.lsp.editor import CURSOR, DOCTYPE

pytestmark = pytest.mark.asyncio(loop_scope="session")

# NAME, PARAMETER and GENERAL stand for the element and the two entities that are renamed.
TEMPLATES = {
    "book.dtd": """<!ENTITY % PARAMETER "NAME | code">
<!ENTITY % units "em | px">
<!ENTITY % parts SYSTEM "modules/parts.mod">
<!ENTITY % extra SYSTEM "modules/extra.mod">
%parts;
<![IGNORE[ %extra; <!ELEMENT old (NAME, (%PARAMETER;))> ]]>
<!-- em and %inline; in a comment -->
<!ELEMENT book (para*)>
<!ATTLIST book unit (%units;) "em" em CDATA #IMPLIED>
<!ENTITY GENERAL "<NAME>em</NAME>">
<!ENTITY twice "&GENERAL;&GENERAL;">""",
    "modules/parts.mod": """<!ENTITY % PARAMETER "NAME">
<!ELEMENT para (#PCDATA | %PARAMETER;)*>
<!ELEMENT NAME (#PCDATA)><!ELEMENT code EMPTY>
<!ATTLIST NAME em CDATA #IMPLIED>""",
    "modules/extra.mod": "<!ELEMENT extra (NAME | %PARAMETER;)>",
    "shells/other.dtd": '<!ENTITY % parts SYSTEM "../modules/parts.mod">%parts;'
    "<!ELEMENT list (NAME+)>",
    "doc.xml": f'{DOCTYPE}<book><para>em <NAME em="em">&GENERAL;</NAME></para></book>',
    "unrelated.xml": "<!DOCTYPE em [<!ELEMENT em EMPTY>]><em/>",
}


def texts(name="em", parameter="inline", general="sign"):
    return {
        file: text.replace("NAME", name).replace("PARAMETER", parameter).replace("GENERAL", general)
        for file, text in TEMPLATES.items()
    }


@pytest.fixture
def modular(editor):
    for name, text in texts().items():
        editor.write(name, text)
    return editor


def at(name, marked):
    return name, texts()[name].replace(marked.replace(CURSOR, ""), marked, 1)


@pytest.mark.parametrize(
    ("name", "marked", "renamed"),
    [
        ("modules/parts.mod", "ELEMENT ¦em", "name"),
        ("book.dtd", '"e¦m | code', "name"),
        ("modules/parts.mod", "%in¦line;", "parameter"),
        ("doc.xml", "&¦sign;", "general"),
    ],
)
async def test_a_rename_reaches_every_use_and_nothing_else(modular, name, marked, renamed):
    expected = dict(texts(**{renamed: "new"}).items() - texts().items())
    assert await modular.rename(*at(name, marked), "new") == expected


async def test_references_across_modules(modular):
    marked = at("modules/parts.mod", "%in¦line;")
    declaration = ("book.dtd", '<!ENTITY % «inline» "em | code">')
    others = [
        ("book.dtd", "<![IGNORE[ %extra; <!ELEMENT old (em, (%«inline»;))> ]]>"),
        ("modules/extra.mod", "<!ELEMENT extra (em | %«inline»;)>"),
        ("modules/parts.mod", '<!ENTITY % «inline» "em">'),
        ("modules/parts.mod", "<!ELEMENT para (#PCDATA | %«inline»;)*>"),
    ]
    assert await modular.references(*marked) == [declaration, *others]
    assert await modular.references(*marked, with_declaration=False) == others


@pytest.mark.parametrize(
    ("dtd", "new", "reason"),
    [
        (
            '<!ENTITY % p "m:"><!ENTITY % q "%p;a"><!ELEMENT %q; ANY><!ELEMENT b (¦m:a)>',
            "c",
            "m:a cannot be renamed: the name is assembled from entities at x.dtd:1:33",
        ),
        (
            '<!ENTITY % p ""><!ENTITY % q "%p;a"><!ELEMENT %q; ANY><!ELEMENT b (¦a)>',
            "c",
            "assembled from entities",
        ),
        (
            '<!ENTITY % n "a"><!ELEMENT ¦a ANY><!ELEMENT b (%n;)><!ATTLIST b x (%n;) #IMPLIED>',
            "c",
            "%n; at x.dtd:1:15 also gives the name to an attribute list",
        ),
        (
            '<!ENTITY % p "a"><!ENTITY % q "%p;b"><!ELEMENT ¦a ANY><!ELEMENT %q; ANY>',
            "c",
            "more than the name would change in x.dtd",
        ),
        ("<!ELEMENT ¦a (b)>", "b", "the element b is already in use at x.dtd:1:14"),
        ("<!ELEMENT ¦a ANY>", "1 2", '"1 2" is not a name'),
        ('<!ELEMENT ¦a ANY><!ENTITY % m SYSTEM "lost">%m;', "c", "cannot be read to its end"),
        ("<!ELEMENT a ANY><!ATTLIST a ¦x CDATA #IMPLIED>", "y", "only an ID, a tag"),
    ],
)
async def test_a_refusal_gives_its_reason(editor, dtd, new, reason):
    assert reason in await editor.rename("x.dtd", dtd, new)


async def test_a_file_outside_the_workspace_is_never_changed(editor):
    editor.write("../installed.mod", "<!ELEMENT a ANY>")
    dtd = '<!ENTITY % m SYSTEM "../installed.mod">%m;<!ELEMENT b (¦a)>'
    assert "installed.mod, outside the workspace" in await editor.rename("x.dtd", dtd, "c")


async def test_sgml_names_in_any_case_and_in_exceptions(editor):
    dtd = "<!ELEMENT (a|b) - O (c&FN) -(fn) -- fn --><!ELEMENT ¦Fn - - ANY><!ELEMENT c - - ANY>"
    assert await editor.rename("x.dtd", dtd, "n") == {
        "x.dtd": "<!ELEMENT (a|b) - O (c&n) -(n) -- fn --><!ELEMENT n - - ANY><!ELEMENT c - - ANY>"
    }


async def test_sgml_short_references(editor):
    dtd = '<!ELEMENT NAME - O ANY><!ENTITY e STARTTAG "NAME"><!SHORTREF m "e" e><!USEMAP m NAME>'
    plain = dtd.replace("NAME", "p")
    assert await editor.rename("x.dtd", plain.replace(" p -", " ¦p -"), "q") == {
        "x.dtd": dtd.replace("NAME", "q")
    }
    assert await editor.rename("x.dtd", plain.replace("ENTITY e", "ENTITY ¦e"), "f") == {
        "x.dtd": plain.replace("ENTITY e", "ENTITY f").replace('" e>', '" f>')
    }


IDS = f"""{DOCTYPE[:-2]} [<!ATTLIST em to IDREFS #IMPLIED><!ENTITY see "<em to='ID'/>">]>
<book><title>a</title><note id="ID"><para>&see;<image src="a"/></para></note>
<note id="b"><para><em to="b ID"/></para></note></book>"""
AT_ID = IDS.replace('id="ID', 'id="¦a').replace("ID'", "a'").replace(' ID"', ' a"')


async def test_from_a_reference_to_its_id_and_back(editor):
    at_reference = AT_ID.replace(CURSOR, "").replace('"b a', '"b a¦')
    _, line = await editor.definition("doc.xml", at_reference)
    assert '<note id="«a»">' in line
    first, second = await editor.references("doc.xml", AT_ID, with_declaration=False)
    assert "<em to='«a»'/>" in first[1]
    assert '<em to="b «a»"/>' in second[1]


async def test_renaming_an_id(editor):
    renamed = IDS.replace('"ID"', '"c"').replace("ID'", "c'").replace(' ID"', ' c"')
    assert await editor.rename("doc.xml", AT_ID, "c") == {"doc.xml": renamed}
    assert await editor.rename("doc.xml", AT_ID, "b") == 'the ID "b" is already in use'
    hidden = AT_ID.replace('"b a"', '"b &#97;"')
    assert "where it cannot be renamed" in await editor.rename("doc.xml", hidden, "c")


@pytest.mark.parametrize(
    ("marked", "expected"),
    [
        ("<a><¦a>x</a></a>", ["<a><«a»>x</a></a>", "<a><a>x</«a»></a>"]),
        ("<a><a/><!--</a>--></a¦>", ["<«a»><a/><!--</a>--></a>", "<a><a/><!--</a>--></«a»>"]),
        ("<a><¦b></a>", None),
        ("<a><¦b/></a>", None),
        ("<a>¦x</a>", None),
    ],
)
async def test_both_tags_are_edited_together(editor, marked, expected):
    assert await editor.linked("any.xml", marked) == expected


async def test_a_rename_in_a_tag_changes_only_that_element(editor):
    marked = f"{DOCTYPE}<book><para/><para>x</pa¦ra></book>"
    assert await editor.rename("doc.xml", marked, "note") == {
        "doc.xml": f"{DOCTYPE}<book><para/><note>x</note></book>"
    }
