"""What the engine is asked to check: a DTD, a catalog or a whole document."""

import io
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager, suppress

from cmvalid.base.diagnostics import DiagnosticError, Report
from cmvalid.base.limits import LimitExceeded
from cmvalid.dtd.declarations import Dtd, Element, Entity
from cmvalid.dtd.prolog import Prolog
from cmvalid.engine.core import CoreEngine
from cmvalid.engine.interface import Engine, Unavailable
from cmvalid.engine.options import Input
from cmvalid.engine.workspace import Workspace
from cmvalid.instance.document import Document
from cmvalid.instance.prolog import read_prolog
from cmvalid.model.results.check import Analysis
from cmvalid.model.syntax.dialects import Dialect
from cmvalid.resources.decoding import Undecodable, as_utf_8
from cmvalid.resources.locations import ExternalId
from cmvalid.resources.resolver import NotFound
from cmvalid.validate.checks import Checks
from cmvalid.validate.expected import Expected

from ..text.buffers import Buffer, identity, per_buffer
from .files import OpenFiles
from .session import Revision, Session


class Subject:
    """A DTD file, as of one revision of its session. It remembers what it has worked out."""

    def __init__(self, name: str, session: Session, revision: Revision | None = None) -> None:
        self.name = name
        self.session = session
        self.reports: dict[Hashable, Report] = {}
        """What has been shown for it, by the kind of check."""
        self._revision = revision or session.current()
        self.workspace = self._revision.workspace
        self._prolog: Prolog | None = None

    def is_current(self) -> bool:
        return self.session.current().number == self._revision.number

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

    def dtd_over(self, opened: OpenFiles) -> Dtd | None:
        """The DTD as it would read if these were the open buffers."""
        with suppress(DiagnosticError):
            return self.session.workspace_over(opened).load(Input(self.name, self._input().dtd))
        return None

    def _input(self) -> Input:
        """What the engine is given to find this DTD."""
        return Input(self.name)

    @property
    def local_engine(self) -> Engine:
        """An engine that needs no server, for questions about text that was never typed."""
        return CoreEngine.over(self.workspace)

    @contextmanager
    def _calling(self) -> Iterator[Engine]:
        try:
            yield self._revision.engine
        except Unavailable:
            self.session.reachable = False
            raise
        self.session.reachable = True

    def lint(self) -> Report:
        """Raises Unavailable."""
        dtd, known = self.dtd(), self.session.lint_reports
        if dtd is None:
            return Report(self.name, tuple(self.prolog().diagnostics))
        if dtd not in known:
            known[dtd] = self._linted()
        return known[dtd]

    def _linted(self) -> Report:
        session = self.session
        with self._calling() as engine:
            report = engine.lint(self._input(), session.config.start)
        return session.config.rules.apply(report, session.limits, lint=True)

    def expected(self, path: list[str], before: list[str], after: list[str]) -> Expected:
        """The DTD is read here too, so completion outlives a server."""
        question = self._input(), path[-1], before, after, path[:-1]
        try:
            if self.session.reachable:
                with suppress(Unavailable), self._calling() as engine:
                    return engine.expected(*question)
            return self.local_engine.expected(*question)
        except (LimitExceeded, DiagnosticError):
            return Expected()

    def analysis_of(self, element: Element) -> Analysis:
        """The verdicts on an element's model, in its DTD's dialect."""
        assert element.model is not None
        dialect = Dialect.SGML if element.model.syntax.sgml else Dialect.XML
        engine = CoreEngine(
            self.workspace.options._replace(dialect=dialect), lambda: self.workspace
        )
        return engine.check(element.model.text)

    def dtd_files(self) -> list[str]:
        """The files from which the DTD was read, beginning with the subject itself."""
        dtd = self.dtd()
        others = [dtd.external, *(module.name for module in dtd.modules)] if dtd else []
        return list(dict.fromkeys(filter(None, [self.name, *others])))

    def loads(self, file: str) -> bool:
        """Does the DTD load the file with this identity?"""
        return any(identity(name) == file for name in self.dtd_files()[1:])

    def inclusions(self, name: str) -> Iterator[Entity]:
        """The entities through which a module was loaded, from the innermost outwards."""
        dtd = self.dtd()
        modules = {each.name: each for each in reversed(dtd.modules)} if dtd else {}
        while dtd and (module := modules.pop(name, None)):
            for entity in dtd.parameter_entities.values():
                if (entity.identifier, entity.base) == (module.identifier, module.base):
                    yield entity
            name = module.base

    def resolve(self, identifier: ExternalId, base: str, entity: str | None = None) -> str | None:
        """The name of the file that an identifier leads to, if there is one."""
        resolver = self.workspace.loader.resolver
        with suppress(NotFound, DiagnosticError):
            return resolver.resolve(identifier, base, ("entity", entity) if entity else None).name
        return None


class CatalogSubject(Subject):
    """A catalog, which has no DTD."""

    def _read(self) -> Prolog:
        return Prolog(self.name)

    def lint(self) -> Report:
        if "lint" not in self.reports:
            self.reports["lint"] = self._linted()
        return self.reports["lint"]


class DocumentSubject(Subject):
    """One version of a document. `stand_in` is the DTD that the settings give it, if any."""

    def __init__(
        self,
        buffer: Buffer,
        session: Session,
        stand_in: str | None,
        revision: Revision | None = None,
    ) -> None:
        super().__init__(buffer.name, session, revision)
        self.buffer = buffer
        self._stand_in = stand_in
        self._head = b""

    def of_included(self, buffer: Buffer) -> "DocumentSubject":
        """A document that this one brings in by XInclude, and which has its own prolog."""
        return DocumentSubject(buffer, self.session, None, self._revision)

    def _read(self) -> Prolog:
        prolog, self._head = _prolog_of(self.buffer, self.workspace, self._stand_in)
        return prolog

    def _input(self) -> Input:
        """The prolog alone, which stays the same while the user types below it."""
        self.prolog()
        root = b"<root/>"  # So that a prolog without a DOCTYPE is still taken for a document's.
        return Input(
            self.name, self._stand_in, as_utf_8(self._head.decode(errors="replace")) + root
        )

    def validate(self, checks: Checks) -> Report:
        """Raises Unavailable."""
        with self._calling() as engine:
            return engine.validate(Input(self.name, self._stand_in, self.buffer.data), checks)

    def validate_with(self, edited: Mapping[str, Buffer], checks: Checks) -> Report:
        """The findings if the document, or some of the files that it includes, read otherwise."""
        own = edited.get(self.name, self.buffer)
        parts = {name: buffer.data for name, buffer in edited.items() if buffer is not own}
        document = Input(self.name, self._stand_in, own.data, entities=parts)
        return self.local_engine.validate(document, checks)


@per_buffer
def _prolog_of(buffer: Buffer, workspace: Workspace, dtd: str | None) -> tuple[Prolog, bytes]:
    """A document's prolog, and the bytes before its root. Raises DiagnosticError."""
    name, loader = buffer.name, workspace.loader
    try:
        document = Document(name, io.BytesIO(buffer.data), loader.limits)
        return read_prolog(document, loader, workspace.stand_in(Input(name, dtd)), name, exact=True)
    except (Undecodable, LimitExceeded):
        return Prolog(name), b""
