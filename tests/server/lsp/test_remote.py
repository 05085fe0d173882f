import socket

import pytest

from tests.running import Server, eventually
from tests.server.lsp.editor import BOOK, DOCTYPE, Editor, started

pytestmark = pytest.mark.asyncio(loop_scope="session")

INVALID = f"{DOCTYPE}<book><title/><em/></book>"


async def test_the_server_does_the_work_and_its_absence_is_told(editor):
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"
    async with started("--server", address) as client:
        remote = Editor(client, editor.folder)
        [found] = await remote.check("doc.xml", INVALID)
        assert found.message.startswith(f"not checked: cannot reach the server at {address}")
        [item] = await remote.complete("doc.xml", f"{DOCTYPE}<book><¦")
        assert item.label == "title"
        await remote.check("doc.xml", INVALID)
        [warning] = client.messages
        assert f"cannot reach the server at {address}" in warning.message

        with Server(f"--listen={address}") as server:
            shown = await remote.diagnostics("doc.xml", ["unexpected-element"])
            assert shown == await editor.check("doc.xml", INVALID)

            unsaved = BOOK.replace("(title, subtitle?,", "((em, title) | (¦em, index)), (")
            unsaved = unsaved.replace("book ((", "book (((").replace("index?)>", "index?))>")
            [action] = await remote.fixes("book.dtd", unsaved)
            assert [action] == await editor.fixes("book.dtd", unsaved)
            [item] = await remote.complete("doc.xml", f"{DOCTYPE}<book><¦")
            assert item.label == "em"
            for method in ("ValidateDocument", "LintSchema", "ExpectedChildren"):
                eventually(lambda method=method: method in server.log)

        remote.type("doc.xml", INVALID)
        await remote.diagnostics("doc.xml", [None])
