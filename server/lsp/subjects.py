"""What is checked on a buffer's behalf: the file itself, or the DTD or document that loads it."""

import io
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from cmvalid.base.diagnostics import Code, DiagnosticError, Report
from cmvalid.base.limits import LimitExceeded
from cmvalid.base.selection import capped
from cmvalid.dtd.declarations import Dtd, Entity
from cmvalid.dtd.prolog import Prolog
from cmvalid.engine.core import CoreEngine
from cmvalid.engine.interface import Engine, Unavailable
from cmvalid.engine.options import Input
from cmvalid.instance.document import Document
from cmvalid.instance.prolog import read_prolog
from cmvalid.resources.catalog_entries import read_entries
from cmvalid.resources.decoding import Undecodable, as_utf_8, decode
from cmvalid.resources.resolver import NotFound, Resource
from cmvalid.validate.expected import Expected

from .buffers import Buffer, Kind
from .files import identity
from .names import entity_named
from .session import Session


class Subject:
    """A DTD file, as of one revision of its session. It remembers what it has worked out."""

    def __init__(self, name: str, session: Session) -> None:
        self.name = name
        self.session = session
        self._engine, self.workspace, self._revision = session.current()
        self._prolog: Prolog | None = None

    def is_current(self) -> bool:
        return self.session.current()[2] == self._revision

    def prolog(self) -> Prolog:
        if self._prolog is None:
            try:
                self._prolog = self._read()
            except DiagnosticError as fault:
                self._prolog = Prolog(self.name, fault=fault.diagnostic)
        return self._prolog

    def _read(self) -> Prolog:
        return Prolog(self.name, dtd=self.workspace.load(self._input()))

    def dtd(self) -> Dtd | None:
        return self.prolog().dtd

    def true_name(self, name: str) -> str:
        """The places in a document's prolog bear a name that is no file's."""
        return self.name if name == self.prolog().name else name

    def _input(self) -> Input:
        """What the engine is given to find this DTD."""
        return Input(self.name)

    @contextmanager
    def _calling(self) -> Iterator[Engine]:
        try:
            yield self._engine
        except Unavailable:
            self.session.reachable = False
            raise
        self.session.reachable = True

    def check(self, kind: Kind) -> Report:
        """The findings for a buffer of this kind. Raises Unavailable."""
        return self.lint()

    def lint(self) -> Report:
        dtd, session = self.dtd(), self.session
        if dtd is None:
            return Report(self.name, tuple(self.prolog().diagnostics))
        if dtd not in session.lint_reports:
            with self._calling() as engine:
                report = engine.lint(self._input(), session.config.start)
            session.lint_reports[dtd] = session.config.rules.apply(
                report, session.limits, lint=True
            )
        return session.lint_reports[dtd]

    def expected(self, path: list[str], before: list[str], after: list[str]) -> Expected:
        """The DTD is read here too, so completion outlives a server."""
        question = self._input(), path[-1], before, after, path[:-1]
        try:
            if self.session.reachable:
                with suppress(Unavailable), self._calling() as engine:
                    return engine.expected(*question)
            return CoreEngine.over(self.workspace).expected(*question)
        except (LimitExceeded, DiagnosticError):
            return Expected()

    def loads(self, file: str) -> bool:
        """Is the file with this identity one of the DTD's modules?"""
        dtd = self.dtd()
        return dtd is not None and any(identity(each.name) == file for each in dtd.modules)

    def inclusions(self, name: str) -> Iterator[Entity]:
        """The entities through which a module was loaded, from the innermost outwards."""
        dtd = self.dtd()
        modules = {each.name: each for each in reversed(dtd.modules)} if dtd else {}
        while dtd and (module := modules.pop(name, None)):
            for entity in dtd.parameter_entities.values():
                if (entity.identifier, entity.base) == (module.identifier, module.base):
                    yield entity
            name = module.base

    def entity_file(self, entity: Entity) -> Resource | None:
        if entity.identifier and not entity.notation:
            with suppress(NotFound, DiagnosticError):
                resolver = self.workspace.loader.resolver
                return resolver.resolve(entity.identifier, entity.base, ("entity", entity.name))
        return None

    def entity_text(self, dtd: Dtd, name: str) -> str | None:
        """The markup that a general entity stands for. None if it is data, or is not known."""
        entity = entity_named(dtd, name)
        if entity is None or entity.is_data:
            return None
        if file := self.entity_file(entity):
            with suppress(DiagnosticError):
                return decode(file.data, file.name, fallback="latin-1").text
        return entity.value.value if entity.value else None


class DocumentSubject(Subject):
    def __init__(self, buffer: Buffer, session: Session, stand_in: str | None) -> None:
        super().__init__(buffer.name, session)
        self._buffer = buffer
        self._stand_in = stand_in
        self._head = b""
        self._report: Report | None = None

    def _read(self) -> Prolog:
        loader, given = self.workspace.loader, Input(self.name, self._stand_in)
        try:
            document = Document(self.name, io.BytesIO(self._buffer.data), loader.limits)
            stand_in = self.workspace.stand_in(given)
            prolog, self._head = read_prolog(document, loader, stand_in, self.name, exact=True)
        except (Undecodable, LimitExceeded):
            return Prolog(self.name)
        return prolog

    def _input(self) -> Input:
        """The prolog alone, which stays the same while the user types below it."""
        self.prolog()
        root = b"<root/>"  # So that a prolog without a DOCTYPE is still taken for a document's.
        return Input(
            self.name, self._stand_in, as_utf_8(self._head.decode(errors="replace")) + root
        )

    def check(self, kind: Kind) -> Report:
        if kind is Kind.DTD:
            return self.lint()
        if self._report is None:
            session, document = self.session, Input(self.name, self._stand_in, self._buffer.data)
            with self._calling() as engine:
                report = engine.validate(document, session.config.checks)
            self._report = capped(report, session.limits)
        return self._report

    def includes(self, file: str) -> bool:
        """Is the file with this identity one of the document's general entities?"""
        dtd = self.dtd()
        for entity in dtd.entities.values() if dtd else ():
            if (found := self.entity_file(entity)) and identity(found.name) == file:
                self.session.entity_files.add(file)
                return True
        return False


class CatalogSubject(Subject):
    def _read(self) -> Prolog:
        try:
            read_entries(*self.workspace.read(self.name))
        except DiagnosticError as fault:
            return Prolog(self.name, fault=replace(fault.diagnostic, code=Code.BAD_CATALOG))
        return Prolog(self.name)
