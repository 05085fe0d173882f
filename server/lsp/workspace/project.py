"""The editor's workspace under one set of settings: each file's subject, session and rules."""

import posixpath
from collections import defaultdict
from collections.abc import Hashable
from weakref import WeakValueDictionary

from cmvalid.base.limits import Limits
from cmvalid.dtd.layers import LayerCache
from cmvalid.local.disk import DiskFiles
from cmvalid.local.settings import Config, ConfigError, find_config
from cmvalid.model.syntax.dialects import Dialect

from ..text.buffers import Buffer, Kind
from ..text.markup import doctype_of
from .files import OpenFiles, WatchedFiles
from .links import LinkIndex
from .session import Engines, Session
from .settings import Settings
from .subjects import CatalogSubject, DocumentSubject, Subject


class Project:
    """Makes subjects, and gives the same one again for as long as anyone holds it.

    `fault` says what is wrong with the editor's settings, if anything is.
    """

    def __init__(
        self,
        settings: Settings,
        engines: Engines,
        opened: OpenFiles,
        links: LinkIndex,
        fault: str | None = None,
    ) -> None:
        self.opened = opened
        self.links = links
        self._settings = settings
        self._engines = engines
        self._fault = fault
        self._layers = defaultdict[Limits, LayerCache](LayerCache)
        self._sessions = WeakValueDictionary[Hashable, Session]()
        self._subjects = WeakValueDictionary[Buffer, Subject]()

    def config_for(self, name: str) -> Config:
        """The nearest settings file's. Raises ConfigError."""
        if self._fault:
            raise ConfigError(self._fault)
        config = find_config(posixpath.dirname(name), WatchedFiles(self.opened, DiskFiles()))
        return config._replace(xinclude=config.xinclude or self._settings.xinclude)

    def subject_of(self, buffer: Buffer) -> Subject:
        """A file on its own, whatever may include it."""
        name = buffer.name
        try:
            config = self.config_for(name)
        except ConfigError:
            config = Config()
        subject = self._subjects.get(buffer)
        if subject and subject.session.config == config and subject.is_current():
            return subject
        if buffer.kind is Kind.DOCUMENT:
            stand_in, doctype = config.dtd_for(name), doctype_of(buffer.text)
            named = doctype and (posixpath.dirname(name), doctype[0].partition("[")[0].split())
            session = self._session(config, Kind.DOCUMENT, stand_in or repr(named))
            subject = DocumentSubject(buffer, session, stand_in)
        else:
            kind = CatalogSubject if buffer.kind is Kind.CATALOG else Subject
            subject = kind(name, self._session(config, name))
        self._subjects[buffer] = subject
        return subject

    def subject_named(self, name: str) -> Subject:
        return self.subject_of(self.opened.view(name))

    def _session(self, config: Config, *key: Hashable) -> Session:
        """Each DTD has its own session, so that editing one leaves the others warm."""
        key = (repr(config), *key)
        if session := self._sessions.get(key):
            return session
        given = self._settings.options
        options = given._replace(
            dialect=config.dialect if given.dialect == Dialect.AUTO else given.dialect,
            catalogs=given.catalogs + config.catalogs,
            search_path=given.search_path + config.search_path,
            encoding=config.encoding,
            limits=config.rules.widened(given.limits),
        )
        layers = self._layers[options.limits]
        session = Session(config, options, given.limits, self._engines, self.opened, layers)
        return self._sessions.setdefault(key, session)
