"""A scripted editor that drives cmvalid-lsp over standard input and output. `¦` is the cursor."""

import asyncio
import re
from contextlib import asynccontextmanager
from urllib.parse import unquote

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pytest_lsp import ClientServerConfig, LanguageClient, client_capabilities
from pytest_lsp.client import DEFAULT_CLIENT_FEATURES, register_lsp_features

from tests.outside import program

CURSOR = "¦"
BOOK = """\
<!-- A whole book. -->
<!ELEMENT book (title, subtitle?, (para | note)*, index?)>
<!ELEMENT title (#PCDATA)>
<!ELEMENT subtitle (#PCDATA)>
<!ELEMENT para (#PCDATA | em | image)*>
<!ELEMENT note (para+)>
<!ELEMENT em (#PCDATA)>
<!ELEMENT image EMPTY>
<!ELEMENT index EMPTY>
<!ATTLIST note id ID #IMPLIED kind (tip | warning) "tip" version CDATA #FIXED "1&amp;2">
<!ATTLIST image alt CDATA #IMPLIED src CDATA #REQUIRED>
"""
DOCTYPE = '<!DOCTYPE book SYSTEM "book.dtd">\n'
_PATIENCE = 60


def _client():
    client = LanguageClient()
    client.published, client.registered, client.settings = [], [], None
    own = {
        types.WORKSPACE_CONFIGURATION: lambda params: [client.settings],
        types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS: lambda params: client.published.append(params),
        types.CLIENT_REGISTER_CAPABILITY: lambda params: client.registered.append(params),
    }
    register_lsp_features(client, DEFAULT_CLIENT_FEATURES | own)
    return client


@asynccontextmanager
async def started(*arguments, bare=False, encodings=None, options=None):
    capabilities = types.ClientCapabilities() if bare else client_capabilities("visual-studio-code")
    capabilities.general = types.GeneralClientCapabilities(position_encodings=encodings)
    client = await ClientServerConfig([program("cmvalid-lsp"), *arguments], _client).start()
    try:
        result = await client.initialize_session(
            types.InitializeParams(capabilities, initialization_options=options)
        )
        client.units = result.capabilities.position_encoding
        yield client
        await asyncio.wait_for(client.shutdown_session(), _PATIENCE)
    finally:
        if client._server.returncode is None:
            client._server.kill()  # After a failure, `stop` would wait for it for ever.
        await client.stop()


class Editor:
    """One project folder in a running client. Positions are worked out apart from the server."""

    def __init__(self, client, folder):
        self.client, self.folder = client, folder
        self.texts, self.versions = {}, {}
        self._codec, self._size = {
            "utf-8": ("utf-8", 1),
            "utf-16": ("utf-16-le", 2),
            "utf-32": ("utf-32-le", 4),
        }[client.units]

    def __enter__(self):
        self.change_folders([types.WorkspaceFolder(self.folder.as_uri(), "project")], [])
        return self

    def __exit__(self, *_):
        for name in list(self.texts):
            self.close(name)
        self.change_folders([], [types.WorkspaceFolder(self.folder.as_uri(), "project")])

    def change_folders(self, added, removed):
        event = types.WorkspaceFoldersChangeEvent(added, removed)
        self.client.workspace_did_change_workspace_folders(
            types.DidChangeWorkspaceFoldersParams(event)
        )

    def uri(self, name):
        return name if ":" in name else (self.folder / name).as_uri()

    def id(self, name):
        return types.TextDocumentIdentifier(self.uri(name))

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())

    def position(self, before):
        lines = re.split("\r\n|\r|\n", before)
        units = len(lines[-1].encode(self._codec, "surrogatepass")) // self._size
        return types.Position(len(lines) - 1, units)

    def _offset(self, text, position):
        return next(at for at in range(len(text) + 1) if self.position(text[:at]) == position)

    def type(self, name, marked):
        """Open the buffer, or change it to this text by one ranged edit. Gives the cursor."""
        text, old = marked.replace(CURSOR, "", 1), self.texts.get(name)
        self.texts[name] = text
        version = self.versions[name] = self.versions.get(name, 0) + 1
        if old is None:
            item = types.TextDocumentItem(self.uri(name), "xml", version, text)
            self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        else:
            pairs = enumerate(zip(old, text, strict=False))
            same = next((at for at, (a, b) in pairs if a != b), min(len(old), len(text)))
            same = len(old[:same].removesuffix("\r"))
            rest = types.Range(self.position(old[:same]), self.position(old))
            self.client.text_document_did_change(
                types.DidChangeTextDocumentParams(
                    types.VersionedTextDocumentIdentifier(version, self.uri(name)),
                    [types.TextDocumentContentChangePartial(rest, text[same:])],
                )
            )
        return self.position(marked.partition(CURSOR)[0])

    def close(self, name):
        del self.texts[name]
        self.client.text_document_did_close(types.DidCloseTextDocumentParams(self.id(name)))

    def publications(self, name):
        return [each for each in self.client.published if each.uri == self.uri(name)]

    async def diagnostics(self, name, codes=None):
        """Those of the buffer's present version, once they have these codes."""
        found = None
        for _ in range(_PATIENCE * 200):
            for last in self.publications(name)[-1:]:
                if last.version == self.versions[name]:
                    found = [each.code for each in last.diagnostics]
                    if codes in (None, found):
                        return list(last.diagnostics)
            await asyncio.sleep(0.005)
        raise AssertionError(f"{name} has {found}, not {codes}")

    async def check(self, name, text):
        self.type(name, text)
        return await self.diagnostics(name)

    def marked(self, uri, range):
        """The file's name, and the range's line with the range in «guillemets»."""
        name = unquote(uri).removeprefix(f"{unquote(self.folder.as_uri())}/")
        text = self.texts.get(name)
        text = (self.folder / name).read_text("utf-8-sig") if text is None else text
        start, end = self._offset(text, range.start), self._offset(text, range.end)
        before, after = re.split("[\r\n]", text[:start])[-1], re.split("[\r\n]", text[end:])[0]
        return name, f"{before}«{text[start:end]}»{after}"

    def line(self, name, diagnostic):
        return self.marked(self.uri(name), diagnostic.range)[1]

    def links(self, diagnostic):
        places = (each.location for each in diagnostic.related_information)
        return [self.marked(place.uri, place.range) for place in places]

    def edited(self, name, edits):
        text = self.texts[name] if name in self.texts else (self.folder / name).read_text()
        spans = [
            (
                self._offset(text, edit.range.start),
                self._offset(text, edit.range.end),
                edit.new_text,
            )
            for edit in edits
        ]
        for start, end, new in sorted(spans, key=lambda span: span[:2])[::-1]:
            text = text[:start] + new + text[end:]
        return text

    async def complete(self, name, marked, trigger=None):
        kind = types.CompletionTriggerKind
        context = types.CompletionContext(
            kind.TriggerCharacter if trigger else kind.Invoked, trigger
        )
        params = types.CompletionParams(self.id(name), self.type(name, marked), context)
        reply = await self.client.text_document_completion_async(params)
        return sorted(reply.items, key=lambda item: item.sort_text)

    async def hover(self, name, marked):
        params = types.HoverParams(self.id(name), self.type(name, marked))
        reply = await self.client.text_document_hover_async(params)
        return reply and reply.contents.value

    async def definition(self, name, marked):
        params = types.DefinitionParams(self.id(name), self.type(name, marked))
        reply = await self.client.text_document_definition_async(params)
        return reply and self.marked(reply.uri, reply.range)

    async def symbols(self, name, text):
        self.type(name, text)
        params = types.DocumentSymbolParams(self.id(name))
        return await self.client.text_document_document_symbol_async(params)

    async def fixes(self, name, marked):
        at = self.type(name, marked)
        context = types.CodeActionContext([])
        params = types.CodeActionParams(self.id(name), types.Range(at, at), context)
        return list(await self.client.text_document_code_action_async(params))

    def applied(self, edit):
        """The new text of each file that an edit changes, by name."""
        names = {uri: self.marked(uri, edits[0].range)[0] for uri, edits in edit.changes.items()}
        return {name: self.edited(name, edit.changes[uri]) for uri, name in names.items()}

    async def references(self, name, marked, with_declaration=True):
        context = types.ReferenceContext(with_declaration)
        params = types.ReferenceParams(context, self.id(name), self.type(name, marked))
        reply = await self.client.text_document_references_async(params)
        return [self.marked(each.uri, each.range) for each in reply]

    async def rename(self, name, marked, new):
        """The new texts, or the reason for a refusal."""
        at = self.type(name, marked)
        try:
            prepare = types.PrepareRenameParams(self.id(name), at)
            old = await self.client.text_document_prepare_rename_async(prepare)
            assert old.start <= at <= old.end or marked.partition(CURSOR)[2][0] in "<&%"
            params = types.RenameParams(self.id(name), at, new)
            return self.applied(await self.client.text_document_rename_async(params))
        except JsonRpcException as refusal:
            if refusal.code != types.LSPErrorCodes.RequestFailed:
                raise
            return refusal.message

    async def linked(self, name, marked):
        params = types.LinkedEditingRangeParams(self.id(name), self.type(name, marked))
        reply = await self.client.text_document_linked_editing_range_async(params)
        return reply and [self.marked(self.uri(name), each)[1] for each in reply.ranges]

    def configure(self, settings):
        params = types.DidChangeConfigurationParams(settings)
        self.client.workspace_did_change_configuration(params)
