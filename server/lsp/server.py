"""The protocol's messages, handed on to the modules that answer them."""

import asyncio
import posixpath
from collections.abc import Callable
from typing import Any, TypeVar
from urllib.parse import quote

from lsprotocol import types
from pygls.exceptions import JsonRpcContentModified
from pygls.lsp.server import LanguageServer
from pygls.protocol import LanguageServerProtocol, lsp_method
from pygls.uris import to_fs_path

from cmvalid import __version__
from cmvalid.base.limits import cancellable
from cmvalid.engine.interface import Unavailable
from cmvalid.resources.locations import name_of

from . import completion, symbols
from .buffers import Buffer, Kind
from .checking import Checks
from .findings import View
from .hover import describe
from .names import declared_at, mention_at
from .project import Project
from .subjects import Subject

Answer = TypeVar("Answer")

_WATCHED = "**/{*.dtd,*.mod,*.ent,*.cat,*.soc,*.dcl,*.xml,catalog,cmvalid.toml,pyproject.toml}"


class _Protocol(LanguageServerProtocol):
    @lsp_method(types.TEXT_DOCUMENT_DID_CHANGE)
    def lsp_text_document__did_change(self, params: types.DidChangeTextDocumentParams) -> Any:
        """Our own buffers take the changes, so pygls need not apply them to its copies too."""
        yield self.fm.features[types.TEXT_DOCUMENT_DID_CHANGE], (params,), None


class Server(LanguageServer):
    def __init__(self, project: Project) -> None:
        super().__init__("cmvalid", __version__, protocol_cls=_Protocol)
        self.project = project
        self.checks = Checks(project, self.text_document_publish_diagnostics, self._warn)
        for method, handler, options in _HANDLERS:
            self.feature(method, options)(handler)

    def _warn(self, message: str) -> None:
        self.window_show_message(types.ShowMessageParams(types.MessageType.Error, message))

    def shutdown(self) -> None:
        self.checks.stop()
        super().shutdown()  # type: ignore[no-untyped-call]

    def supports(self, capability: str) -> Any:
        found: Any = self.client_capabilities
        for name in capability.split("."):
            found = getattr(found, name, None)
        return found

    async def answer(
        self, document: types.TextDocumentIdentifier, work: Callable[[Buffer, Subject], Answer]
    ) -> Answer | None:
        """Work in a thread, since a DTD may have to be read, and stop if the editor cancels."""
        buffer = self.project.opened.buffers.get(document.uri)
        if buffer is None:
            return None
        over = False
        try:
            with self.checks.giving_way(), cancellable(lambda: over):
                return await asyncio.to_thread(lambda: work(buffer, self.project.subject(buffer)))
        finally:
            over = True


Handler = TypeVar("Handler", bound=Callable[..., Any])
_HANDLERS: list[tuple[str, Callable[..., Any], object]] = []


def _on(method: str, options: object = None) -> Callable[[Handler], Handler]:
    def register(handler: Handler) -> Handler:
        _HANDLERS.append((method, handler, options))
        return handler

    return register


@_on(types.INITIALIZED)
def _initialized(ls: Server, _: types.InitializedParams) -> None:
    if ls.supports("workspace.did_change_watched_files.dynamic_registration"):
        options = types.DidChangeWatchedFilesRegistrationOptions(
            [types.FileSystemWatcher(_WATCHED)]
        )
        watch = types.Registration("files", types.WORKSPACE_DID_CHANGE_WATCHED_FILES, options)
        ls.client_register_capability(types.RegistrationParams([watch]))


@_on(types.TEXT_DOCUMENT_DID_OPEN)
def _open(ls: Server, params: types.DidOpenTextDocumentParams) -> None:
    item, workspace, project = params.text_document, ls.workspace, ls.project
    uris = [*(folder.uri for folder in workspace.folders.values()), workspace.root_uri or ""]
    project.folders = [name_of(path) for uri in uris if (path := to_fs_path(uri))]
    units = project.opened.units = types.PositionEncodingKind(workspace.position_encoding).value
    # A buffer that has never been saved finds its DTD as if it lay in the project's folder.
    unsaved = posixpath.join(next(iter(project.folders), ""), quote(item.uri, safe=""))
    name = name_of(to_fs_path(item.uri) or unsaved)
    project.opened.put(Buffer(item.uri, name, item.text, units, item.version, item.language_id))
    ls.checks.start(schemas_changed=False)


@_on(types.TEXT_DOCUMENT_DID_CHANGE)
def _change(ls: Server, params: types.DidChangeTextDocumentParams) -> None:
    if buffer := ls.project.opened.buffers.get(params.text_document.uri):
        for change in params.content_changes:
            buffer = buffer.changed(change, params.text_document.version)
        ls.project.opened.put(buffer)
        ls.checks.start(schemas_changed=buffer.kind is not Kind.DOCUMENT)


@_on(types.TEXT_DOCUMENT_DID_CLOSE)
def _close(ls: Server, params: types.DidCloseTextDocumentParams) -> None:
    ls.project.close(params.text_document.uri)
    ls.checks.clear(params.text_document.uri)
    ls.checks.start()


@_on(types.TEXT_DOCUMENT_DID_SAVE)
@_on(types.WORKSPACE_DID_CHANGE_WATCHED_FILES)
def _disk_changed(ls: Server, _: object) -> None:
    ls.project.search_again()
    ls.checks.start(schemas_changed=False)


@_on(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(completion.TRIGGERS))
async def _complete(ls: Server, params: types.CompletionParams) -> types.CompletionList | None:
    trigger = params.context.trigger_character if params.context else None
    snippets = bool(ls.supports("text_document.completion.completion_item.snippet_support"))

    def work(buffer: Buffer, subject: Subject) -> types.CompletionList:
        offset = buffer.offset(params.position)
        items = completion.complete(subject, buffer, offset, trigger, snippets)
        return types.CompletionList(False, items)

    return await ls.answer(params.text_document, work)


@_on(types.TEXT_DOCUMENT_HOVER)
async def _hover(ls: Server, params: types.HoverParams) -> types.Hover | None:
    formats = ls.supports("text_document.hover.content_format") or [types.MarkupKind.Markdown]

    def work(buffer: Buffer, subject: Subject) -> types.Hover | None:
        dtd = subject.dtd()
        if dtd and (found := mention_at(buffer, buffer.offset(params.position), dtd)):
            text = describe(found.declaration, dtd, types.MarkupKind.Markdown in formats)
            return types.Hover(text, buffer.range(found.start, found.end))
        return None

    return await ls.answer(params.text_document, work)


@_on(types.TEXT_DOCUMENT_DEFINITION)
async def _define(ls: Server, params: types.DefinitionParams) -> types.Location | None:
    def work(buffer: Buffer, subject: Subject) -> types.Location | None:
        dtd = subject.dtd()
        if dtd and (found := mention_at(buffer, buffer.offset(params.position), dtd)):
            span = declared_at(found.declaration)
            return View(buffer, subject, ls.project.opened).location(span)
        return None

    return await ls.answer(params.text_document, work)


@_on(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
async def _outline(
    ls: Server, params: types.DocumentSymbolParams
) -> list[types.DocumentSymbol] | list[types.SymbolInformation] | None:
    def work(buffer: Buffer, subject: Subject) -> list[types.DocumentSymbol]:
        view = View(buffer, subject, ls.project.opened)
        return symbols.outline(buffer, subject.dtd(), view.is_here)

    found = await ls.answer(params.text_document, work)
    if ls.supports("text_document.document_symbol.hierarchical_document_symbol_support"):
        return found
    return list(symbols.flattened(found or (), params.text_document.uri))


@_on(types.TEXT_DOCUMENT_CODE_ACTION, types.CodeActionOptions([types.CodeActionKind.QuickFix]))
async def _fix(ls: Server, params: types.CodeActionParams) -> list[types.CodeAction] | None:
    if not {"", types.CodeActionKind.QuickFix.value} & set(params.context.only or [""]):
        return None

    def work(buffer: Buffer, subject: Subject) -> list[types.CodeAction]:
        view = View(buffer, subject, ls.project.opened)
        try:
            return list(view.quick_fixes(ls.project.check(buffer, subject), params.range))
        except Unavailable:
            return []

    buffers = ls.project.opened.buffers
    actions = await ls.answer(params.text_document, work)
    if actions and ls.project.opened.buffers is not buffers:
        raise JsonRpcContentModified  # Edits made for other text would damage this.
    return actions
