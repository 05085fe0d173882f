"""The core, connected to the local disk."""

import io
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING, BinaryIO

from cmvalid.base.diagnostics import DiagnosticError, Report
from cmvalid.base.limits import Limits
from cmvalid.dtd.declarations import Dtd
from cmvalid.dtd.loader import Loader
from cmvalid.engine.options import STANDARD_INPUT, STANDARD_INPUT_NAME, Job, Options, shown_name
from cmvalid.local.disk import (
    DiskFiles,
    StrPath,
    catalog_names,
    name_of,
    system_catalog_names,
    unreadable,
)
from cmvalid.resources.files import Files, MemoryFiles, Unreadable
from cmvalid.resources.resolver import Resolver, Resource

if TYPE_CHECKING:
    from cmvalid.validate.validator import Validator


class Workspace:
    """Reads each DTD once, so it serves one run.

    `files` takes the disk's place for DTDs and entities, and `held` stands in front of either.
    """

    def __init__(
        self,
        options: Options,
        files: Files | None = None,
        folder: str = "",
        held: Mapping[str, bytes] | None = None,
    ) -> None:
        self.options = options
        self.disk = DiskFiles(options.root, options.limits, folder)
        catalogs = catalog_names(options.catalogs)
        for catalog in catalogs:
            self.disk.allow(catalog)
        files = files or self.disk
        if held is not None:
            files = MemoryFiles(held, behind=files)
        resolver = Resolver(files, catalogs, system_catalog_names())
        self.loader = Loader(resolver, options.dialect, options.limits)
        self._validators: dict[str | None, Validator] = {}

    def read(self, path: str) -> Resource:
        """A file that the user named, or standard input. Raises DiagnosticError."""
        if path != STANDARD_INPUT:
            self.disk.allow(path)
            return self.loader.read(path)
        return Resource(
            STANDARD_INPUT_NAME, sys.stdin.buffer.read(self.options.limits.file_size + 1)
        )

    def load(self, path: str) -> Dtd:
        """The DTD in a file, or the one that a document declares. Raises DiagnosticError."""
        return self.loader.load(self.read(path))

    def validator(self, dtd: str | None = None) -> "Validator":
        from cmvalid.local.opensp import convert
        from cmvalid.validate.validator import Validator

        if dtd not in self._validators:
            self._validators[dtd] = Validator(self.loader, self.read(dtd) if dtd else None, convert)
        return self._validators[dtd]

    @contextmanager
    def open(self, path: str) -> Iterator[BinaryIO]:
        """A document that the user named, or standard input, made seekable. Raises Unreadable."""
        if path == STANDARD_INPUT:
            with seekable(sys.stdin.buffer, self.options.limits) as file:
                yield file
        else:
            with (
                self.disk.open(path, named=True) as raw,
                seekable(raw, self.options.limits) as file,
            ):
                yield file

    def open_source(
        self, source: StrPath | bytes | BinaryIO
    ) -> tuple[str, AbstractContextManager[BinaryIO]]:
        """The name of a document that a caller of the API gives, and the means to open it."""
        if isinstance(source, str | os.PathLike):
            return name_of(source), self.open(name_of(source))
        file = io.BytesIO(source) if isinstance(source, bytes | bytearray | memoryview) else source
        if isinstance(file, io.TextIOBase):
            raise TypeError("open the document in binary mode, so that its encoding is honoured")
        if not hasattr(file, "read"):
            raise TypeError(f"cannot validate a {type(file).__module__}.{type(file).__name__}")
        own = getattr(file, "name", None)
        name = name_of(own) if isinstance(own, str | os.PathLike) else "<bytes>"
        return name, seekable(file, self.options.limits)

    def validate(self, job: Job) -> Report:
        name = shown_name(job.path)
        try:
            validator = self.validator(job.dtd)
            with self.open(job.path) as file:
                return validator.validate(
                    name, file, self.options.content_only, self.options.stream
                )
        except Unreadable as reason:
            return Report(name, (reason.at(name),))
        except DiagnosticError as fault:
            return Report(name, (fault.diagnostic,))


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
