"""The state of the language server, and the messages that change it."""

import asyncio
import posixpath
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar
from urllib.parse import quote

import click
from lsprotocol import types
from pygls.exceptions import JsonRpcContentModified
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from cmvalid import __version__
from cmvalid.base.limits import cancellable
from cmvalid.base.selection import ConfigError
from cmvalid.engine.core import CoreEngine
from cmvalid.launch.connection import interactive_engines
from cmvalid.resources.locations import name_of

from .checking import BackgroundChecks
from .protocol import Protocol
from .text.buffers import Buffer, Kind
from .workspace.files import OpenFiles
from .workspace.links import LinkIndex
from .workspace.owners import Owners
from .workspace.parts import Part
from .workspace.project import Project
from .workspace.settings import SECTION, Settings, own_section

Answer = TypeVar("Answer")
Handler = TypeVar("Handler", bound=Callable[..., Any])

_WATCHED = (
    "**/{*.dtd,*.mod,*.ent,*.cat,*.soc,*.dcl,*.xml,*.dbk,*.docbook,*.dita,*.ditamap,*.sgml,*.sgm,"
    "catalog,cmvalid.toml,pyproject.toml}"
)
# Editors take it for a DTD module by its suffix.
_FOREIGN_NAMES = ("go.mod",)


class Handlers(list[tuple[str, Callable[..., Any], object]]):
    """Methods of the protocol, each with its handler and the options that announce it."""

    def on(self, method: str, options: object = None) -> Callable[[Handler], Handler]:
        def register(handler: Handler) -> Handler:
            self.append((method, handler, options))
            return handler

        return register


class Server(LanguageServer):
    """`settings` are the command line's. Raises ClickException if they are wrong."""

    def __init__(self, settings: Settings, requests: Handlers) -> None:
        super().__init__("cmvalid", __version__, protocol_cls=Protocol)
        self.opened = OpenFiles()
        self.links = LinkIndex(self.opened)
        engines = interactive_engines(**settings.connection)
        self.owners = Owners(Project(settings, engines, self.opened, self.links))
        self.checks = BackgroundChecks(
            lambda: self.owners, self.text_document_publish_diagnostics, self._warn
        )
        self.initial_settings: Mapping[str, Any] = {}
        self._command_line = settings
        self._in_force: Settings | None = settings
        self._changed_settings: Mapping[str, Any] = {}
        for method, handler, options in (*_notifications, *requests):
            self.feature(method, options)(handler)

    def _warn(self, message: str) -> None:
        self.window_show_message(types.ShowMessageParams(types.MessageType.Error, message))

    def shutdown(self) -> None:
        self.checks.stop()
        super().shutdown()  # type: ignore[no-untyped-call]

    def supports(self, capability: str) -> Any:
        """The value of a client capability, such as `workspace.configuration`, or None."""
        found: Any = self.client_capabilities
        for name in capability.split("."):
            found = getattr(found, name, None)
        return found

    def configure(self, changed: Mapping[str, Any] | None = None) -> None:
        """Take the workspace's folders and the editor's settings, and check everything again."""
        if changed is not None:
            self._changed_settings = changed
        uris = [folder.uri for folder in self.workspace.folders.values()]
        paths = (to_fs_path(uri) for uri in uris or [self.workspace.root_uri or ""])
        self.links.folders = [name_of(path) for path in paths if path]
        given = {**self.initial_settings, **self._changed_settings}
        try:
            settings = self._command_line.overridden(given, next(iter(self.links.folders), ""))
            if settings != self._in_force:
                engines = interactive_engines(**settings.connection)
                self.owners = Owners(Project(settings, engines, self.opened, self.links))
            self._in_force = settings
        except (ConfigError, click.ClickException) as fault:
            project = Project(
                self._command_line, CoreEngine.over, self.opened, self.links, str(fault)
            )
            self.owners, self._in_force = Owners(project), None
        self.links.forget()
        self.checks.start()

    async def answer(
        self, document: types.TextDocumentIdentifier, work: Callable[[Part], Answer]
    ) -> Answer | None:
        """Work in a thread, since a DTD may have to be read, and stop if the editor cancels."""
        buffer, owners = self.opened.buffers.get(document.uri), self.owners
        if buffer is None:
            return None
        over = False
        try:
            with self.checks.giving_way(), cancellable(lambda: over):
                return await asyncio.to_thread(lambda: work(owners.place(buffer)))
        finally:
            over = True

    async def answer_with_edits(
        self, document: types.TextDocumentIdentifier, work: Callable[[Part], Answer]
    ) -> Answer | None:
        """Fails if a buffer changes meanwhile, since edits made for other text would damage it."""
        before = self.opened.buffers
        answer = await self.answer(document, work)
        if answer and self.opened.buffers is not before:
            raise JsonRpcContentModified
        return answer


_notifications = Handlers()


@_notifications.on(types.INITIALIZE)
def _initialize(ls: Server, params: types.InitializeParams) -> None:
    ls.opened.units = types.PositionEncodingKind(ls.workspace.position_encoding).value
    ls.initial_settings = own_section(params.initialization_options, bare=True) or {}
    ls.configure()


@_notifications.on(types.INITIALIZED)
def _initialized(ls: Server, _: types.InitializedParams) -> None:
    if ls.supports("workspace.did_change_watched_files.dynamic_registration"):
        options = types.DidChangeWatchedFilesRegistrationOptions(
            [types.FileSystemWatcher(_WATCHED)]
        )
        watch = types.Registration("files", types.WORKSPACE_DID_CHANGE_WATCHED_FILES, options)
        ls.client_register_capability(types.RegistrationParams([watch]))


@_notifications.on(types.WORKSPACE_DID_CHANGE_CONFIGURATION)
def _settings_changed(ls: Server, params: types.DidChangeConfigurationParams) -> None:
    """Some editors send the settings, and others only say that they have changed."""

    def take(sections: Sequence[Any]) -> None:
        ls.configure(own_section(next(iter(sections), None), bare=True) or {})

    section = own_section(params.settings, bare=False)
    if section is None and ls.supports("workspace.configuration"):
        wanted = types.ConfigurationParams([types.ConfigurationItem(section=SECTION)])
        ls.workspace_configuration(wanted, take)
    else:
        ls.configure(section or {})


@_notifications.on(types.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS)
def _folders_changed(ls: Server, _: types.DidChangeWorkspaceFoldersParams) -> None:
    ls.configure()


@_notifications.on(types.TEXT_DOCUMENT_DID_OPEN)
def _open(ls: Server, params: types.DidOpenTextDocumentParams) -> None:
    item = params.text_document
    # A buffer that has never been saved finds its DTD as if it lay in the project's folder.
    unsaved = posixpath.join(next(iter(ls.links.folders), ""), quote(item.uri, safe=""))
    name = name_of(to_fs_path(item.uri) or unsaved)
    if posixpath.basename(name) not in _FOREIGN_NAMES:
        units = ls.opened.units
        ls.opened.put(Buffer(item.uri, name, item.text, units, item.version, item.language_id))
        ls.links.forget()
        ls.checks.start(schemas_changed=False)


@_notifications.on(types.TEXT_DOCUMENT_DID_CHANGE)
def _change(ls: Server, params: types.DidChangeTextDocumentParams) -> None:
    if buffer := ls.opened.buffers.get(params.text_document.uri):
        for change in params.content_changes:
            buffer = buffer.changed(change, params.text_document.version)
        ls.opened.put(buffer)
        ls.checks.start(schemas_changed=buffer.kind is not Kind.DOCUMENT)


@_notifications.on(types.TEXT_DOCUMENT_DID_CLOSE)
def _close(ls: Server, params: types.DidCloseTextDocumentParams) -> None:
    uri = params.text_document.uri
    if uri in ls.opened.buffers:
        ls.opened.close(uri)
        ls.owners.close(uri)
        ls.checks.clear(uri)
        ls.checks.start()


@_notifications.on(types.TEXT_DOCUMENT_DID_SAVE)
@_notifications.on(types.WORKSPACE_DID_CHANGE_WATCHED_FILES)
def _disk_changed(ls: Server, _: object) -> None:
    ls.links.forget()
    ls.checks.start(schemas_changed=False)
