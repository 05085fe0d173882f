import pytest

from tests.server.lsp.editor import DOCTYPE, Editor, started

pytestmark = pytest.mark.asyncio(loop_scope="session")

TITLED = "<book><title>T</title>"
AFTER_TITLE = ["subtitle", "para", "note", "index"]


async def labels(editor, marked, trigger=None, name="doc.xml"):
    return [item.label for item in await editor.complete(name, marked, trigger)]


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("<¦", ["book"]),
        ("¦", ["book"]),
        ("<book/><¦", []),
        ("<book><¦", ["title"]),
        ("<book>¦</book>", ["title"]),
        (f"{TITLED}<¦</book>", AFTER_TITLE),
        (f"{TITLED}<su¦\n</book>", AFTER_TITLE),
        (f"{TITLED}<¦></book>", AFTER_TITLE),
        (f"{TITLED}<para/><¦", ["para", "note", "index"]),
        (f"{TITLED}<index/><¦</book>", []),
        (f"{TITLED}<para>text <¦ more</para></book>", ["em", "image"]),
        ("<book><title><¦</title></book>", []),
        # What keeps the later siblings valid comes first.
        (f"{TITLED}<¦<para/></book>", ["subtitle", "para", "note", "index"]),
        (f"{TITLED}<para/>¦<index/></book>", ["para", "note", "index"]),
        (f"{TITLED}<no¦te><para/></note><subtitle/></book>", AFTER_TITLE),
        # Half-typed and faulty neighbours
        (f"{TITLED}<para>a<em>b</para><¦", ["para", "note", "index"]),
        (f"{TITLED}</em><¦", AFTER_TITLE),
        (f'{TITLED}<note kind="\n<¦', ["para", "note", "index"]),
        (f'{TITLED}<note id="a>b"><¦', ["para"]),
        (f"{TITLED}<!-- <index/> --><?pi <index/> ?><¦", AFTER_TITLE),
        (f"{TITLED}<para><![CDATA[</para>]]><¦", ["em", "image"]),
        (f"{TITLED}<!-- <¦ -->", []),
        (f"{TITLED}<para><![CDATA[<¦", []),
        (f"{TITLED}<para>😀😀<em>😀</em><¦", ["em", "image"]),
        (f"{TITLED}<note><para/></¦", ["note"]),
        # Attributes
        (f"{TITLED}<note ¦", ["id", "kind", "version"]),
        (f'{TITLED}<note id="a" ¦ version="">', ["kind"]),
        (f'{TITLED}<note k¦ id="a">', ["kind", "version"]),
        (f"{TITLED}<para><image ¦/>", ["src", "alt"]),
        (f"{TITLED}<nonesuch ¦", []),
        (f'{TITLED}<note kind="¦"', ["tip", "warning"]),
        (f"{TITLED}<note kind='w¦\n</book>", ["tip", "warning"]),
        (f"{TITLED}<note kind=¦>", ["tip", "warning"]),
        (f'{TITLED}<note kind="tip"¦>', []),
        (f'{TITLED}<note id="¦">', []),
    ],
)
async def test_exactly_what_is_allowed(editor, body, expected):
    assert await labels(editor, DOCTYPE + body) == expected


async def test_what_fits_the_later_siblings_comes_first(editor):
    editor.write("book.dtd", "<!ELEMENT book (a | (b, c))><!ELEMENT a ANY><!ELEMENT b ANY>")
    subset = '<!DOCTYPE book SYSTEM "book.dtd" [<!ELEMENT c ANY><!-- ] > <a> -->]>'
    assert await labels(editor, f"{subset}<book><¦</book>") == ["a", "b"]
    first, second = await editor.complete("doc.xml", f"{subset}<book><¦<c/></book>")
    assert (first.label, first.detail) == ("b", None)
    assert (second.label, second.detail) == ("a", "what follows would have to change")


@pytest.mark.parametrize(
    ("typed", "label", "result"),
    [
        ("<para>😀<im¦</para>", "image", '<para>😀<image src="$1"/>$0</para>'),
        ("<para>a¦b</para>", "em", "<para>a<em>$0</em>b</para>"),
        ("no¦", "note", "<note><para>$0</para></note>"),
        ("\n  <no¦", "note", "\n  <note>\n\t<para>$0</para>\n</note>"),
        ("<para>a &a¦ b", "amp", "<para>a &amp; b"),
        ("<para>a &¦b", "amp", "<para>a &amp;b"),
        ("<para>a &l¦t; b", "amp", "<para>a &amp; b"),
        ("<p¦ra>x</para>", "para", "<para>x</para>"),
        ("<note><para/></n¦", "note", "<note><para/></note>"),
        ("<note k¦>", "kind", '<note kind="$1">'),
        ('<note k¦x="tip">', "kind", '<note kind="tip">'),
        ('<note kind="t¦ip">', "warning", '<note kind="warning">'),
        ("<note kind=¦>", "tip", '<note kind="tip">'),
        ('<note version="¦">', "1&2", '<note version="1&amp;2">'),
    ],
)
async def test_what_an_item_inserts(editor, typed, label, result):
    items = await editor.complete("doc.xml", DOCTYPE + TITLED + typed)
    [item] = [each for each in items if each.label == label]
    assert editor.edited("doc.xml", [item.text_edit]) == DOCTYPE + TITLED + result


async def test_a_space_in_running_text_asks_for_nothing(editor):
    assert await labels(editor, f"{DOCTYPE}{TITLED}<para>a ¦", trigger=" ") == []


async def test_elements_that_entities_bring_are_siblings(editor):
    editor.write("title.xml", "<title>T</title>")
    subset = (
        '[<!ENTITY t SYSTEM "title.xml"><!ENTITY both "&t;<subtitle/>"><!ENTITY loop "&loop;">]'
    )
    doctype = f'<!DOCTYPE book SYSTEM "book.dtd" {subset}>'
    assert await labels(editor, f"{doctype}<book>&both;&loop;<¦") == ["para", "note", "index"]


async def test_a_chapter_file_is_completed_through_its_book(editor):
    doctype = '<!DOCTYPE book SYSTEM "book.dtd" [<!ENTITY one SYSTEM "one.xml">]>'
    editor.type("doc.xml", f"{doctype}{TITLED}&one;</book>")
    assert await labels(editor, "<note><¦", name="one.xml") == ["para"]


async def test_unsaved_declarations_count(editor):
    editor.type("book.dtd", "<!ELEMENT book (part)><!ELEMENT part ANY>")
    assert await labels(editor, f"{DOCTYPE}<book><¦") == ["part"]


async def test_sgml_exceptions_case_and_empty_elements(editor):
    editor.write(
        "book.dtd",
        "<!ELEMENT book - - (Head & p*) +(fn)><!ELEMENT Head - O EMPTY>"
        "<!ELEMENT p - - (#PCDATA)><!ELEMENT fn - - (p+) -(fn)>",
    )
    assert await labels(editor, f"{DOCTYPE}<BOOK><¦") == ["Head", "p", "fn"]
    assert await labels(editor, f"{DOCTYPE}<BOOK><HEAD><p>x</P><¦") == ["p", "fn"]
    assert await labels(editor, f"{DOCTYPE}<book><fn><p><¦") == []


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("<¦", ["book", "head", "title"]),
        ("<title>T<¦", ["list", "p"]),
        ("<title>T<p>it's\r\n<list>a <¦", ["em", "item"]),
        ("<title>T<p>a<p>b<¦ c", ["em", "list", "p"]),
        ("<title>T<p><em/a/ &part;</¦", ["item", "list", "book"]),
        ("<title>T<p>a</book><¦", []),
    ],
)
async def test_sgml_with_omitted_tags(editor, body, expected):
    editor.write(
        "book.dtd",
        "<!ELEMENT book O O (head, (list|p)+)><!ELEMENT head O O (title)>"
        "<!ELEMENT (title|em) - O (#PCDATA)><!ELEMENT list - - (item+)>"
        '<!ELEMENT (p|item) O O (#PCDATA|em)*><!ENTITY part "<list>a">',
    )
    assert await labels(editor, DOCTYPE + body, name="doc.sgml") == expected


async def test_an_editor_without_snippets_or_nested_symbols(editor):
    async with started(bare=True) as client:
        plain = Editor(client, editor.folder)
        [item] = await plain.complete("doc.xml", f"{DOCTYPE}<book><¦")
        assert (item.text_edit.new_text, item.insert_text_format) == ("title", None)
        items = await plain.complete("doc.xml", f"{DOCTYPE}{TITLED}\n  <¦")
        assert items[2].text_edit.new_text == "note>\n    <para></para>\n  </note>"
        symbols = await plain.symbols("doc.xml", f"{DOCTYPE}{TITLED}")
        assert [(it.name, it.container_name) for it in symbols] == [
            ("book", None),
            ("title", "book"),
        ]


@pytest.mark.parametrize(
    ("model", "snippet"),
    [
        ("(a?, b, c*)", "x><b>$0</b></x>"),
        ("(b, (a | c)+, b)", "x><b>$1</b>$2<b>$0</b></x>"),
        ("((b, a) | (b, c))", "x><b>$1</b>$0</x>"),
        ("(a | b)", "x>$0</x>"),
        ("(b, c)", 'x><b>$1</b><c to="$2" kind="${3|u,v|}"/></x>$0'),
        ("(x)", "x><x>$0</x></x>"),
    ],
)
async def test_an_element_brings_what_it_requires(editor, model, snippet):
    editor.write(
        "book.dtd",
        f"<!ELEMENT book (x)><!ELEMENT x {model}><!ELEMENT a ANY><!ELEMENT b ANY>"
        "<!ELEMENT c EMPTY><!ATTLIST c to CDATA #REQUIRED kind (u|v) #REQUIRED n CDATA #IMPLIED>",
    )
    [item] = await editor.complete("doc.xml", f"{DOCTYPE}<book><¦")
    assert item.text_edit.new_text == snippet


PREDEFINED = ["lt", "gt", "amp", "apos", "quot"]
WITH_NAMES = """<!DOCTYPE book SYSTEM "book.dtd" [<!ENTITY me "I"><!ENTITY more "<em/>">
<!NOTATION png SYSTEM "p"><!ENTITY logo SYSTEM "l.png" NDATA png>
<!ATTLIST para to IDREF #IMPLIED all IDREFS #IMPLIED picture ENTITY #IMPLIED>]>
<book><title/><note id="one"/>{}<note id='two'/></book>"""


@pytest.mark.parametrize(
    ("typed", "trigger", "expected"),
    [
        ("<para>&¦</para>", "&", ["me", "more", *PREDEFINED]),
        ("<para>&m¦</para>", None, ["me", "more", *PREDEFINED]),
        ('<image alt="&¦"/>', "&", ["me", *PREDEFINED]),
        ("<!-- &¦ -->", "&", []),
        ("<para>(¦</para>", "(", []),
        ('<para to="¦"/>', '"', ["one", "two"]),
        ('<para all="one t¦"/>', None, ["one", "two"]),
        ('<para picture="¦"/>', None, ["logo"]),
    ],
)
async def test_entities_and_ids(editor, typed, trigger, expected):
    assert await labels(editor, WITH_NAMES.format(typed), trigger) == expected


async def test_a_long_list_is_narrowed_by_what_is_typed(editor):
    notes = "".join(f'<note id="n{number}"/>' for number in range(600))
    assert len(await labels(editor, WITH_NAMES.format(f'{notes}<para to="¦"/>'))) == 200
    assert await labels(editor, WITH_NAMES.format(f'{notes}<para to="599¦"/>')) == ["n599"]


DECLARED = (
    '<!ENTITY % kinds "a | b"><!NOTATION png SYSTEM "p"><!ELEMENT a (b, c)><!ELEMENT b ANY>\n'
)
TYPES = ["CDATA", "ID", "IDREF", "IDREFS", "ENTITY", "ENTITIES", "NMTOKEN", "NMTOKENS", "NOTATION"]


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("<!¦", ["ELEMENT", "ATTLIST", "ENTITY", "NOTATION"]),
        ("<![¦", ["INCLUDE", "IGNORE"]),
        ("<!-- <!¦ -->", []),
        ("<!ELEMENT ¦", ["c"]),
        ("<!ELEMENT d ¦>", ["EMPTY", "ANY"]),
        ("<!ELEMENT d (¦)>", ["#PCDATA", "a", "b", "d"]),
        ("<!ELEMENT d (a, ¦", ["a", "b", "d"]),
        ("<!ELEMENT d (a | %¦)>", ["kinds"]),
        ("<!ELEMENT d (a) ¦>", []),
        ("%k¦", ["kinds"]),
        ("<!ENTITY %¦", []),
        ('<!ENTITY % more "a | ¦">', ["a", "b"]),
        ("<!ENTITY e ¦", ["SYSTEM", "PUBLIC"]),
        ('<!ENTITY e SYSTEM "e" NDATA ¦', ["png"]),
        ("<!ATTLIST ¦", ["a", "b"]),
        ("<!ATTLIST a ¦", []),
        ("<!ATTLIST a x ¦", TYPES),
        ('<!ATTLIST a x CDATA #FIXED "1" y I¦>', TYPES),
        ("<!ATTLIST a x (u | v) #¦", ["#REQUIRED", "#IMPLIED", "#FIXED"]),
        ("<!ATTLIST a x NOTATION (¦", ["png"]),
    ],
)
async def test_in_declarations(editor, typed, expected):
    assert await labels(editor, DECLARED + typed, name="new.dtd") == expected


async def test_in_an_internal_subset(editor):
    marked = '<!DOCTYPE book SYSTEM "book.dtd" [<!ATTLIST image x CDATA #R¦>]><book/>'
    item, *_ = await editor.complete("doc.xml", marked)
    assert "x CDATA #REQUIRED>" in editor.edited("doc.xml", [item.text_edit])
