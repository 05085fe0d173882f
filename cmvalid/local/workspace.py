"""The workspace of a run on this machine: the disk, standard input and the system's catalogs."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from typing import Any, BinaryIO

from cmvalid.base.limits import Limits
from cmvalid.dtd.layers import LayerCache
from cmvalid.engine.options import STANDARD_INPUT, STANDARD_INPUT_NAME, Input, Options
from cmvalid.engine.workspace import Workspace
from cmvalid.local.disk import DiskFiles, catalog_names, system_catalog_names, unreadable
from cmvalid.resources.files import Entry, Files, MemoryFiles
from cmvalid.resources.resolver import Resource


class DiskWorkspace(Workspace):
    """`files` takes the disk's place for DTDs and entities, and `held` stands in front of either.

    Relative names start from `folder`, or else from the current one.
    """

    def __init__(
        self,
        options: Options,
        files: Files | None = None,
        folder: str = "",
        held: Mapping[str, Entry] | None = None,
        layers: LayerCache | None = None,
        volatile: bool = False,
    ) -> None:
        options = options._replace(catalogs=tuple(catalog_names(options.catalogs)))
        self._disk = DiskFiles(options.root, options.limits, folder)
        for catalog in options.catalogs:
            self._disk.allow(catalog)
        files = MemoryFiles(held, behind=files or self._disk) if held else files or self._disk
        super().__init__(options, files, system_catalog_names(), layers, volatile)

    def read(self, path: str) -> Resource:
        if path == STANDARD_INPUT:
            data = sys.stdin.buffer.read(self.options.limits.file_size + 1)
            return Resource(STANDARD_INPUT_NAME, data)
        self._disk.allow(path)
        return super().read(path)

    def open(self, document: Input) -> AbstractContextManager[BinaryIO]:
        if isinstance(document.content, bytes):
            return super().open(document)
        if document.content is None and document.path != STANDARD_INPUT:
            return self._open_path(document.path)
        file: Any = sys.stdin.buffer if document.content is None else document.content
        return seekable(file, self.options.limits)

    @contextmanager
    def _open_path(self, path: str) -> Iterator[BinaryIO]:
        with self._disk.open(path, named=True) as raw, seekable(raw, self.options.limits) as file:
            yield file


@contextmanager
def seekable(file: BinaryIO, limits: Limits) -> Iterator[BinaryIO]:
    """Places are found in a second pass, so what comes from a pipe has to be kept."""
    if hasattr(file, "seekable") and file.seekable():
        yield file
        return
    from tempfile import SpooledTemporaryFile

    with SpooledTemporaryFile(limits.stream_above) as copy:
        try:
            while copy.tell() <= limits.document_size and (chunk := file.read(1 << 20)):
                copy.write(chunk)
        except OSError as fault:
            raise unreadable(fault) from None
        copy.seek(0)
        yield copy  # type: ignore[misc]
