"""The way to a DTD, from a file or from a document's prolog, which reads nothing twice."""

import threading
import time
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace

from cmvalid.base.caches import LruCache
from cmvalid.base.collector import collector_paused
from cmvalid.base.diagnostics import Code, DiagnosticError, Span, error
from cmvalid.base.limits import DEFAULT_LIMITS, MIB, Limits, checkpoint
from cmvalid.base.source import Source
from cmvalid.dtd.declarations import Dtd
from cmvalid.dtd.dialects import read_in_dialect, sgml_syntax
from cmvalid.dtd.layers import SUBSET_MARK, LayerCache
from cmvalid.dtd.markup import refuse_web_page
from cmvalid.dtd.prolog import Prolog, is_document, no_dtd
from cmvalid.dtd.subsets import DtdAssembler, StandIn
from cmvalid.model.syntax.dialects import Dialect, Syntax
from cmvalid.resources.decoding import decode
from cmvalid.resources.files import CachedFiles, Entry, RecordingFiles, ResultCache
from cmvalid.resources.locations import DECLARATION_SUFFIXES, folder_of
from cmvalid.resources.resolver import Resolver, Resource

_KEPT_PROLOGS = 32
_LONGEST_KEPT_PROLOG = MIB
_KEPT_DTDS = 24
_KEPT_BYTES = 64 * MIB
_SECONDS_BEHIND_ANOTHER_READER = 3.0
_SECONDS_BETWEEN_CHECKPOINTS = 0.05


class Loader:
    """Any number of threads may share one.

    It keeps whole prologs by their text, the DTD of a file that has no internal subset before it,
    and in `layers` each file of every DTD. It takes the files to stay as they are, unless they are
    `volatile`: then it reads them again each time, and uses what it has kept if they are the same.
    """

    def __init__(
        self,
        resolver: Resolver,
        dialect: str = Dialect.AUTO,
        limits: Limits = DEFAULT_LIMITS,
        layers: LayerCache | None = None,
        volatile: bool = False,
    ) -> None:
        self.resolver = resolver
        self.dialect = Dialect(dialect)
        self.limits = limits
        self.encoding = resolver.encoding
        self.layers = layers or LayerCache()
        files = resolver.files if volatile else CachedFiles(resolver.files, _KEPT_BYTES)
        self._files = files
        self._prologs = ResultCache[Prolog](files, volatile, _KEPT_PROLOGS)
        self._dtds = ResultCache[Dtd](files, volatile, _KEPT_DTDS)
        self._stand_ins = LruCache[Resource, StandIn](_KEPT_DTDS)
        self._reading = threading.Lock()
        self.seconds_reading = 0.0

    def kept_dtds(self) -> set[Dtd]:
        return {*self._dtds.values(), *filter(None, (it.dtd for it in self._prologs.values()))}

    def is_current(self, files: Mapping[str, Entry]) -> bool:
        """May what was read from a prolog's `files` still be used?"""
        return self._prologs.is_current(files)

    def prolog(
        self,
        text: str,
        base: str,
        stand_in: Resource | None = None,
        exact: bool = False,
        only_entities: bool = False,
    ) -> Prolog:
        """The prolog at the start of `text`, whose relative identifiers start from `base`.

        Places in it bear the prolog's own name. Unless the DTD is to be `exact`, it may share the
        layers of an equal copy, which `Dtd.copies` names, or of another prolog with equal entities.
        With `only_entities`, the internal subset adds general entities and changes nothing.
        """
        folder = folder_of(base)

        def read(files: RecordingFiles) -> Prolog:
            source = Source(f"{SUBSET_MARK}{hash(text):x}", text)
            return self._of_document(source, folder, stand_in, files, exact, only_entities)

        if len(text) > _LONGEST_KEPT_PROLOG:
            files = RecordingFiles(self._files)
            return replace(read(files), files=files.entries)
        return self._cached((text, folder, stand_in, exact, only_entities), read)

    def load(self, resource: Resource, stand_in: Resource | None = None) -> Dtd:
        """The DTD in a file, or the DTD that the document in it declares, with exact places."""
        dtd = self.open(resource, stand_in).dtd
        assert dtd is not None
        return dtd

    def open(self, resource: Resource, stand_in: Resource | None = None) -> Prolog:
        """As `load`, in a prolog that tells which files were needed."""

        def read(files: RecordingFiles) -> Prolog:
            try:
                prolog = self._of_resource(resource, stand_in, files)
            except DiagnosticError as fault:
                prolog = Prolog(resource.name, fault=fault.diagnostic)
            dtd = prolog.dtd or Dtd.unread(resource.name, prolog.fault or no_dtd(resource.name))
            if prolog.dtd and (prolog.fault or prolog.notes):
                intact = dtd.intact and not prolog.fault
                dtd = replace(dtd, diagnostics=prolog.diagnostics, intact=intact)
            return Prolog(resource.name, dtd=dtd)

        return self._cached((resource, stand_in), read)

    def _cached(self, key: Hashable, read: Callable[[RecordingFiles], Prolog]) -> Prolog:
        """Threads read in turn, since they mostly want the same DTD, but none waits for long."""
        if known := self._prologs.find(key):
            return known[0]
        began = time.monotonic()
        while not (locked := self._reading.acquire(timeout=_SECONDS_BETWEEN_CHECKPOINTS)):
            checkpoint()
            if time.monotonic() > began + _SECONDS_BEHIND_ANOTHER_READER:
                break
        try:
            with collector_paused():
                return self._prologs.get(key, lambda it: replace(read(it), files=it.entries))[0]
        finally:
            self.seconds_reading += time.monotonic() - began
            if locked:
                self._reading.release()

    def _stand_in(self, resource: Resource) -> StandIn:
        def classified() -> StandIn:
            try:
                source = _decoded(resource, self.encoding)
            except DiagnosticError:
                return resource  # The reader reports it.
            return source if is_document(source.text) else resource

        return self._stand_ins.get(resource, classified)

    def _of_resource(
        self, resource: Resource, stand_in: Resource | None, files: RecordingFiles
    ) -> Prolog:
        source = _decoded(resource, self.encoding)
        if not source.text.strip():
            message = "the file is empty, so there is no DTD"
            raise DiagnosticError(error(Code.NO_DTD, message, Span(resource.name)))
        if is_document(source.text):
            return self._of_document(source, resource.name, stand_in, files, exact=True)

        def read(syntax: Syntax, _: bool) -> Prolog:
            if syntax.sgml:
                syntax = sgml_syntax(resource, None, self.resolver.reading(files))
            return Prolog("", dtd=self._of_file(resource, syntax, files, exact=True))

        return read_in_dialect(self.dialect, read)

    def _of_document(
        self,
        source: Source,
        base: str,
        stand_in: Resource | None,
        files: RecordingFiles,
        exact: bool,
        only_entities: bool = False,
    ) -> Prolog:
        def without_subset(resource: Resource, syntax: Syntax) -> Dtd:
            return self._of_file(resource, syntax, files, exact)

        def read(syntax: Syntax, hasty: bool) -> Prolog:
            assembler = self._assembler(files, exact, hasty)
            return assembler.of_document(
                source, base, outside, syntax, without_subset, only_entities
            )

        outside = stand_in and self._stand_in(stand_in)
        files.entries |= {stand_in.name: stand_in.data} if stand_in else {}
        return read_in_dialect(self.dialect, read)

    def _of_file(
        self, resource: Resource, syntax: Syntax, files: RecordingFiles, exact: bool
    ) -> Dtd:
        """The exact DTD serves for the other kind too, so that one with faults is read once."""
        known = self._dtds.find((resource, syntax, True)) or self._dtds.get(
            (resource, syntax, exact),
            lambda own: self._assembler(own, exact).of_file(resource, syntax),
        )
        files.entries |= known[1]
        return known[0]

    def _assembler(self, files: RecordingFiles, exact: bool, hasty: bool = False) -> DtdAssembler:
        """A `hasty` one stops at the first fault."""
        limits = replace(self.limits, findings=0) if hasty else self.limits
        return DtdAssembler(self.resolver.reading(files), limits, self.layers, exact)


def _decoded(resource: Resource, assumed: str) -> Source:
    """The text of a file that may be a DTD or a document. Raises DiagnosticError."""
    source = decode(resource.data, resource.name, "latin-1", assumed)
    if resource.name.lower().endswith(DECLARATION_SUFFIXES):
        refuse_web_page(source)
    return source
