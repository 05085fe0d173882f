"""The files that an engine works on, and the DTDs that it has read from them."""

import io
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import BinaryIO

from cmvalid.base.caches import LruCache
from cmvalid.base.diagnostics import DiagnosticError
from cmvalid.dtd.declarations import Dtd
from cmvalid.dtd.layers import LayerCache
from cmvalid.dtd.loader import Loader
from cmvalid.engine.options import Input, Options
from cmvalid.resources.files import Entry, Files, MemoryFiles, Unreadable
from cmvalid.resources.resolver import Resolver, Resource

_KEPT_STAND_INS = 256


class Workspace:
    """Reads each DTD once, so make a new one when files may have changed, or say `volatile`.

    A new one that is given the `layers` of the old reads again only the files that did change.
    """

    def __init__(
        self,
        options: Options,
        files: Files,
        system_catalogs: Sequence[str] = (),
        layers: LayerCache | None = None,
        volatile: bool = False,
    ) -> None:
        self.options = options
        self._pinned: dict[str, Entry] = {}
        self.files = MemoryFiles(self._pinned, behind=files)
        resolver = Resolver(
            self.files, options.catalogs, system_catalogs, options.search_path, options.encoding
        )
        self.loader = Loader(resolver, options.dialect, options.limits, layers, volatile)
        self._stand_ins = LruCache[str, Resource](_KEPT_STAND_INS)

    def read(self, path: str) -> Resource:
        """A file that the user named. Raises DiagnosticError."""
        try:
            return Resource(path, self.files.read(path))
        except Unreadable as reason:
            raise DiagnosticError(reason.at(path)) from None

    def resource(self, given: Input) -> Resource:
        """Raises DiagnosticError."""
        if given.content is None:
            return self.read(given.path)
        assert isinstance(given.content, bytes)
        return Resource(given.path, given.content)

    def stand_in(self, given: Input) -> Resource | None:
        """Raises DiagnosticError."""
        path = given.dtd
        return None if path is None else self._stand_ins.get(path, lambda: self.read(path))

    def load(self, given: Input) -> Dtd:
        """The DTD in a file, or the one that a document declares. Raises DiagnosticError."""
        return self.loader.load(self.resource(given), self.stand_in(given))

    def pin(self, path: str) -> None:
        """From now on, all the files of this DTD read as they do now. Raises DiagnosticError."""
        resource = self.read(path)
        self._pinned |= {**self.loader.open(resource).files, path: resource.data}

    def open(self, document: Input) -> AbstractContextManager[BinaryIO]:
        """The document's bytes, as a seekable file. Raises Unreadable, perhaps only on entry."""
        content = self.files.read(document.path) if document.content is None else document.content
        return nullcontext(io.BytesIO(content) if isinstance(content, bytes) else content)  # type: ignore[arg-type]
