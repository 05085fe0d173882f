import pytest_asyncio

from tests.server.lsp.editor import BOOK, Editor, started


@pytest_asyncio.fixture(scope="session", loop_scope="session")
async def client():
    async with started() as running:
        yield running


@pytest_asyncio.fixture(loop_scope="session")
async def editor(client, tmp_path):
    with Editor(client, tmp_path / "a project é") as opened:
        opened.write("book.dtd", BOOK)
        yield opened
