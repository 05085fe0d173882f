"""The settings that an editor sends, and those of the command line."""

import pytest

from tests.server.lsp.editor import BOOK, DOCTYPE, Editor, started

pytestmark = pytest.mark.asyncio(loop_scope="session")

BY_PUBLIC_ID = '<!DOCTYPE book PUBLIC "-//B//EN" "b.dtd"><book><title/></book>'
CATALOG = 'OVERRIDE YES PUBLIC "-//B//EN" "book.dtd"'


@pytest.fixture
def configurable(editor):
    editor.write("map.cat", CATALOG)
    editor.type("doc.xml", BY_PUBLIC_ID)
    yield editor
    editor.client.settings = None
    editor.configure({"cmvalid": {}})


async def test_a_change_counts_at_once_whether_it_is_sent_or_asked_for(configurable):
    editor = configurable
    await editor.diagnostics("doc.xml", ["dtd-not-found"])
    editor.configure({"cmvalid": {"catalogs": ["map.cat"], "server": "", "program": "x"}})
    await editor.diagnostics("doc.xml", [])
    editor.configure({"cmvalid": {}})
    await editor.diagnostics("doc.xml", ["dtd-not-found"])
    editor.client.settings = {"catalogs": ["map.cat"]}
    editor.configure(None)
    await editor.diagnostics("doc.xml", [])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"catalog": ["map.cat"]}, "cmvalid.catalog: there is no such setting; did you mean"),
        ({"catalogs": "map.cat"}, "cmvalid.catalogs: expected a list of files"),
        ({"catalogs": ["lost.cat"]}, "cmvalid.catalogs: there is no file"),
        ({"dialect": ["xml"]}, "write auto, xml or sgml"),
        ({"limits": {"findings": 0}}, "a whole number above 0"),
        ({"server": "no-port"}, "HOST:PORT"),
    ],
)
async def test_a_wrong_setting_is_named_and_nothing_is_checked(configurable, settings, words):
    configurable.configure({"cmvalid": settings})
    [found] = await configurable.diagnostics("doc.xml", [None])
    assert words in found.message
    configurable.configure({"cmvalid": {"catalogs": ["map.cat"]}})
    await configurable.diagnostics("doc.xml", [])


async def test_the_command_line_and_the_options_of_initialize(editor):
    declares_include = '<!ELEMENT a ANY><!ELEMENT xi:include EMPTY><!ATTLIST xi:include href \
CDATA #IMPLIED xmlns:xi CDATA "http://www.w3.org/2001/XInclude">'
    editor.write("map.cat", CATALOG)
    editor.write("lib/far.dtd", declares_include)
    editor.write("part.xml", "<b/>")
    including = '<!DOCTYPE a SYSTEM "far.dtd"><a><xi:include href="part.xml"/></a>'
    arguments = "--xinclude", "--path", str(editor.folder / "lib")
    async with started(
        *arguments, options={"catalogs": [str(editor.folder / "map.cat")]}
    ) as client:
        other = Editor(client, editor.folder)
        other.configure({})  # Eglot sends this as it starts.
        assert await other.check("doc.xml", BY_PUBLIC_ID) == []
        other.type("with.xml", including)
        await other.diagnostics("with.xml", ["undeclared-element"])
        other.configure({"cmvalid": {"xinclude": False}})
        await other.diagnostics("with.xml", ["unread-include"])


async def test_go_mod_is_left_alone(editor):
    editor.type("go.mod", "module example.org/x\n")
    editor.type("book.dtd", BOOK)
    await editor.check("doc.xml", f"{DOCTYPE}<book/>")
    await editor.diagnostics("book.dtd")
    assert editor.publications("go.mod") == []
