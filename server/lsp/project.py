"""Finding each buffer's subject, with the settings and the warm session that belong to it."""

import os
import posixpath
from collections.abc import Hashable, Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from weakref import WeakValueDictionary

from cmvalid.base.diagnostics import Code, Report
from cmvalid.base.limits import checkpoint
from cmvalid.engine.interface import Unavailable
from cmvalid.engine.options import Options
from cmvalid.local.disk import DiskFiles
from cmvalid.local.inputs import DTD_SUFFIXES
from cmvalid.local.settings import CONFIG_NAMES, Config, ConfigError, find_config
from cmvalid.model.syntax.dialects import Dialect
from cmvalid.resources.locations import name_of

from .buffers import Buffer, Kind
from .files import OpenFiles, WatchedFiles, identity
from .markup import doctype_of
from .session import Engines, Session
from .subjects import CatalogSubject, DocumentSubject, Subject

# Bounds on the search for the DTD that loads a module.
_MOST_FOLDERS = 2000
_MOST_DTDS = 40


class Project:
    """`options` are the command line's, which go before those of a settings file."""

    def __init__(self, options: Options, engines: Engines) -> None:
        self.opened = OpenFiles()
        self.folders: list[str] = []
        self._options = options
        self._engines = engines
        self._sessions: WeakValueDictionary[Hashable, Session] = WeakValueDictionary()
        self._own: dict[str, tuple[Buffer, Subject]] = {}
        self._owners: dict[str, Subject | None] = {}
        """By URI, the DTD that was found to load a module. None if the disk has none."""

    def close(self, uri: str) -> None:
        self.opened.close(uri)
        self._own.pop(uri, None)
        self._owners.pop(uri, None)

    def search_again(self) -> None:
        self._owners = {uri: owner for uri, owner in self._owners.copy().items() if owner}

    def subject(self, buffer: Buffer) -> Subject:
        own = self._itself(buffer)
        if buffer.kind is Kind.DTD:
            return self._loader_of(buffer, own) or own
        if buffer.kind is Kind.DOCUMENT and not doctype_of(buffer.text):
            file = identity(buffer.name)
            return next((each for each in self._documents(buffer) if each.includes(file)), own)
        return own

    def check(self, buffer: Buffer, subject: Subject) -> Report:
        """Like a command, it checks nothing under wrong settings. Raises Unavailable."""
        try:
            excluded = self._find_config(buffer.name).excludes(buffer.name)
        except ConfigError as fault:
            raise Unavailable(str(fault)) from None
        if excluded or posixpath.basename(buffer.name) in CONFIG_NAMES:
            return Report(buffer.name)
        return subject.check(buffer.kind)

    def _find_config(self, name: str) -> Config:
        return find_config(posixpath.dirname(name), WatchedFiles(self.opened, DiskFiles()))

    def _config(self, name: str) -> Config:
        try:
            return self._find_config(name)
        except ConfigError:
            return Config()

    def _session(self, config: Config, *key: Hashable) -> Session:
        """One for each DTD, so that editing one leaves the others warm."""
        given = self._options
        dialect = config.dialect if given.dialect == Dialect.AUTO else given.dialect
        options = replace(
            given,
            dialect=dialect,
            catalogs=given.catalogs + config.catalogs,
            search_path=given.search_path + config.search_path,
        )
        key = (repr(config), *key)
        return self._sessions.get(key) or self._sessions.setdefault(
            key, Session(config, options, self._engines, self.opened)
        )

    def _itself(self, buffer: Buffer) -> Subject:
        config, name = self._config(buffer.name), buffer.name
        earlier, subject = self._own.get(buffer.uri, (None, None))
        unedited = earlier is buffer
        if subject and unedited and subject.session.config == config and subject.is_current():
            return subject
        if buffer.kind is Kind.DOCUMENT:
            stand_in, doctype = config.dtd_for(name), doctype_of(buffer.text)
            named = doctype and (posixpath.dirname(name), doctype[0].partition("[")[0].split())
            session = self._session(config, Kind.DOCUMENT, stand_in or repr(named))
            subject = DocumentSubject(buffer, session, stand_in)
        elif buffer.kind is Kind.CATALOG:
            subject = CatalogSubject(name, self._session(config, name))
        else:
            subject = self._dtd_file(name)
        if buffer.uri in self.opened.buffers:
            self._own[buffer.uri] = (buffer, subject)
        return subject

    def _dtd_file(self, name: str) -> Subject:
        return Subject(name, self._session(self._config(name), name))

    def _others(self, buffer: Buffer, kind: Kind) -> list[Buffer]:
        """In an order that does not depend on which was edited last."""
        others = (each for each in self.opened.buffers.values() if each.uri != buffer.uri)
        return sorted((each for each in others if each.kind is kind), key=lambda each: each.name)

    def _documents(self, buffer: Buffer) -> Iterator[DocumentSubject]:
        for other in self._others(buffer, Kind.DOCUMENT):
            if doctype_of(other.text) and isinstance(it := self._itself(other), DocumentSubject):
                yield it

    def _loader_of(self, module: Buffer, own: Subject) -> Subject | None:
        """An open DTD, or that of an open document, or the nearest on disk.

        A .dtd file stands alone unless an open DTD loads it, or it lacks parameter entities.
        """
        file = identity(module.name)
        dtds = (each for each in self._others(module, Kind.DTD) if _is_dtd(each.name))
        if loaders := [each for each in map(self._itself, dtds) if each.loads(file)]:
            outermost = max(loaders, key=lambda each: len(getattr(each.dtd(), "modules", ())))
            self._owners[module.uri] = outermost
            return outermost
        if _is_dtd(module.name) and not _lacks_entities(own):
            return None
        if document := next((each for each in self._documents(module) if each.loads(file)), None):
            return document
        if earlier := self._owners.get(module.uri):
            # A DTD that is broken for the moment may not get as far as the module.
            again = earlier if earlier.is_current() else self._dtd_file(earlier.name)
            if again.loads(file) or ((dtd := again.dtd()) and not dtd.complete):
                self._owners[module.uri] = again
                return again
        elif module.uri in self._owners:
            return None
        names = chain((dtd for _, dtd in own.session.config.dtds), self._dtds_near(module.name))
        candidates = map(self._dtd_file, islice(_distinct(names, but=file), _MOST_DTDS))
        found = self._owners[module.uri] = next((it for it in candidates if it.loads(file)), None)
        return found

    def _dtds_near(self, name: str) -> Iterator[str]:
        """In the file's folder, in those above it, and then anywhere in its project."""
        path = Path(name)
        root = next((Path(each) for each in self.folders if path.is_relative_to(each)), None)
        above = [each for each in path.parents if root and each.is_relative_to(root)]
        near = (islice(os.walk(each), 1) for each in above or path.parents[:2])
        everywhere = islice(os.walk(root), _MOST_FOLDERS) if root else ()
        for folder, folders, files in chain(*near, everywhere):
            checkpoint()
            folders[:] = sorted(each for each in folders if not each.startswith("."))
            yield from (name_of(Path(folder, each)) for each in sorted(filter(_is_dtd, files)))


def _is_dtd(name: str) -> bool:
    return name.lower().endswith(DTD_SUFFIXES)


def _lacks_entities(subject: Subject) -> bool:
    return any(found.code == Code.UNDECLARED_ENTITY for found in subject.prolog().diagnostics)


def _distinct(names: Iterator[str], but: str) -> Iterator[str]:
    seen = {but}
    for name in names:
        if (file := identity(name)) not in seen:
            seen.add(file)
            yield name
