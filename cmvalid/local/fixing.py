"""Applying the fixes of a report to files on disk.

Edits are spliced into a file's bytes, so all else stays as it was saved. The result is decoded
again and compared with the intended text before anything is written.
"""

import os
import re
import shutil
from collections import defaultdict
from contextlib import ExitStack, suppress
from dataclasses import replace
from errno import EACCES
from itertools import pairwise
from pathlib import Path
from tempfile import mkstemp

from cmvalid.base.diagnostics import Diagnostic, DiagnosticError, Edit, Fix, Report, Span
from cmvalid.base.limits import Limits
from cmvalid.base.source import Source
from cmvalid.engine.options import STANDARD_INPUT_NAME
from cmvalid.local.disk import SYSTEM_FOLDERS, DiskFiles, unreadable
from cmvalid.local.siblings import Siblings
from cmvalid.model.rewrite.edits import applied
from cmvalid.resources.decoding import decode, detect_encoding
from cmvalid.resources.files import Unreadable

_LINE_END = re.compile("\r\n|\r|\n")
_SGML_FALLBACK = "latin-1"

_Splice = tuple[int, int, bytes]


class _Refused(Exception):
    """Its text is the reason."""


class EditedFile:
    """A file as it is on disk, and the edits that are waiting for it."""

    def __init__(self, name: str, data: bytes) -> None:
        self.name = name
        self.data = data
        self.source = decode(data, name, _SGML_FALLBACK)
        self.edits: set[Edit] = set()
        encoding = detect_encoding(data, name)
        self._codec, self._mark = encoding.codec, len(encoding.mark)
        try:
            self._saved = data[self._mark :].decode(self._codec)
        except UnicodeDecodeError:
            self._codec, self._saved = _SGML_FALLBACK, data.decode(_SGML_FALLBACK)
        self._line_ends = list(_LINE_END.finditer(self._saved))

    def text_with(self, edits: set[Edit]) -> str:
        return applied(self.source.text, self._ranges(edits))

    def data_with(self, edits: set[Edit]) -> bytes:
        pieces, done = [], 0
        try:
            for start, end, replacement in sorted(map(self._splice, edits)):
                pieces += [self.data[done:start], replacement]
                done = end
            data = b"".join([*pieces, self.data[done:]])
            if decode(data, self.name, _SGML_FALLBACK).text == self.text_with(edits):
                return data
        except (UnicodeEncodeError, DiagnosticError):
            pass
        raise _Refused(f"the encoding of {self.name} cannot hold the change")

    def check(self, edits: set[Edit]) -> None:
        """Raises _Refused unless the edits can join those that are waiting."""
        for span in (edit.span for edit in edits):
            if span.end_line > len(self._line_ends) + 1 or span != _again(self.source, span):
                raise _Refused(f"{self.name} has changed since it was read")
        ranges = self._ranges(self.edits | edits)
        if any(one[1] > other[0] for one, other in pairwise(ranges)):
            raise _Refused("it overlaps another fix")
        self.data_with(edits)

    def _ranges(self, edits: set[Edit]) -> list[tuple[int, int, str]]:
        return sorted((*_offsets(self.source, edit.span), edit.replacement) for edit in edits)

    def _splice(self, edit: Edit) -> _Splice:
        """A new line ends as the line that it is put in does."""
        span, ends = edit.span, self._line_ends
        line_end = ends[min(span.line, len(ends)) - 1][0] if ends else "\n"
        return (
            self._byte_offset(span.line, span.column),
            self._byte_offset(span.end_line, span.end_column),
            edit.replacement.replace("\n", line_end).encode(self._codec),
        )

    def _byte_offset(self, line: int, column: int) -> int:
        line_start = self._line_ends[line - 2].end() if line > 1 else 0
        return self._mark + len(self._saved[: line_start + column - 1].encode(self._codec))


def _offsets(source: Source, span: Span) -> tuple[int, int]:
    return source.offset(span.line, span.column), source.offset(span.end_line, span.end_column)


def _again(source: Source, span: Span) -> Span:
    """The same place, with the excerpt that it has now."""
    return replace(source.span(*_offsets(source, span)), file=span.file)


class Fixes:
    """Those fixes of a report that may be applied. `report` says of each other one why not."""

    def __init__(
        self, report: Report, root: str | None, limits: Limits, siblings: Siblings | None = None
    ) -> None:
        self._path = report.path
        self._siblings = siblings
        self._root = root
        self._limits = limits
        self._files: dict[Path, EditedFile] = {}
        self.count = 0
        self.report = Report(report.path, tuple(map(self._taken, report.diagnostics)))

    @property
    def files(self) -> list[EditedFile]:
        return [file for file in self._files.values() if file.edits]

    def _taken(self, found: Diagnostic) -> Diagnostic:
        if not (found.fix and found.fix.edits):
            return found
        by_file: dict[EditedFile, set[Edit]] = defaultdict(set)
        try:
            for edit in found.fix.edits:
                file = self._file(edit.span.file)
                by_file[file].add(replace(edit, span=replace(edit.span, file=file.name)))
            for file, edits in by_file.items():
                file.check(edits)
            self._check_siblings(by_file)
        except _Refused as reason:
            return _by_hand(found, str(reason))
        for file, edits in by_file.items():
            file.edits |= edits
        self.count += 1
        return found

    def _check_siblings(self, by_file: dict[EditedFile, set[Edit]]) -> None:
        if self._siblings is not None:
            edited = {
                real: file.data_with(file.edits | by_file.get(file, set()))
                for real, file in self._files.items()
            }
            if other := self._siblings.changed_by(edited, besides=self._path):
                raise _Refused(f"it would change what {other} allows")

    def _file(self, name: str) -> EditedFile:
        if name == STANDARD_INPUT_NAME:
            raise _Refused("it was read from standard input")
        try:
            real = Path(os.path.realpath(name))
            if any(real.is_relative_to(os.path.realpath(folder)) for folder in SYSTEM_FOLDERS):
                raise _Refused(f"{name} belongs to the system")
            if self._root is not None and not real.is_relative_to(os.path.realpath(self._root)):
                raise _Refused(f"{name} lies outside the folder given with --root")
            if real not in self._files:
                self._files[real] = EditedFile(name, DiskFiles(limits=self._limits).read(name))
        except (Unreadable, DiagnosticError, ValueError) as reason:
            raise _Refused(f"{name} cannot be read again: {reason}") from None
        return self._files[real]

    def write(self) -> None:
        """Replace each file in one step, once all are ready. Raises OSError."""
        with ExitStack() as cleanup:
            ready = []
            for real, file in self._files.items():
                if file.edits:
                    if not os.access(real, os.W_OK):
                        raise PermissionError(EACCES, "the file is read-only")
                    handle, name = mkstemp(dir=real.parent, prefix=".cmvalid-")
                    cleanup.callback(Path(name).unlink, missing_ok=True)
                    _fill(handle, file.data_with(file.edits))
                    _copy_attributes(real, Path(name))
                    ready.append((Path(name), real))
            for copy, real in ready:
                copy.replace(real)

    def unwritten(self, fault: OSError) -> Report:
        reason = f"writing failed: {unreadable(fault)}"
        found = (_by_hand(it, reason) for it in self.report.diagnostics)
        return Report(self.report.path, tuple(found))


def _by_hand(found: Diagnostic, reason: str) -> Diagnostic:
    if not (found.fix and found.fix.edits):
        return found
    return replace(found, fix=Fix(f"{found.fix.message}; make the change by hand, since {reason}"))


def _fill(handle: int, data: bytes) -> None:
    with os.fdopen(handle, "wb") as file:
        file.write(data)
        file.flush()
        os.fsync(handle)


def _copy_attributes(original: Path, copy: Path) -> None:
    status = original.stat()
    with suppress(OSError, AttributeError):  # Only root may give a file away, and not on Windows.
        os.chown(copy, -1, status.st_gid)
        os.chown(copy, status.st_uid, -1)
    shutil.copystat(original, copy)
    os.utime(copy)
