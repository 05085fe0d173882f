"""Applying the fixes of a report to files on disk.

Edits are spliced into a file's bytes, so all else stays as it was saved. The result is decoded
again and compared with the intended text before anything is written.
"""

import os
import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from cmvalid.base.diagnostics import Diagnostic, DiagnosticError, Edit, Report, Span
from cmvalid.base.limits import Limits
from cmvalid.base.source import Source
from cmvalid.engine.options import STANDARD_INPUT_NAME
from cmvalid.lint.fixes import by_hand
from cmvalid.local.disk import SYSTEM_FOLDERS, DiskFiles
from cmvalid.local.replacing import replace_files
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

    def __init__(self, name: str, data: bytes, assumed: str = "") -> None:
        self.name = name
        self.data = data
        self._assumed = assumed
        self.source = decode(data, name, _SGML_FALLBACK, assumed)
        self.edits: set[Edit] = set()
        self._stretches: set[tuple[int, int]] = set()
        encoding = detect_encoding(data, name, assumed)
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
            if decode(data, self.name, _SGML_FALLBACK, self._assumed).text == self.text_with(edits):
                return data
        except (UnicodeEncodeError, DiagnosticError):
            pass
        raise _Refused(f"the encoding of {self.name} cannot hold the change")

    def check(self, edits: set[Edit]) -> None:
        """Raises _Refused unless the edits can join those that are waiting."""
        for span in (edit.span for edit in edits):
            if span.end_line > len(self._line_ends) + 1 or span != _again(self.source, span):
                raise _Refused(f"{self.name} has changed since it was read")
        start, end = self._stretch(edits)
        if any(start <= high and low <= end for low, high in self._stretches):
            raise _Refused("it overlaps another fix")
        self.data_with(edits)

    def add(self, edits: set[Edit]) -> None:
        self.edits |= edits
        self._stretches.add(self._stretch(edits))

    def _stretch(self, edits: set[Edit]) -> tuple[int, int]:
        """From the first edit of a fix to its last. No other fix may touch what lies between."""
        ranges = self._ranges(edits)
        return ranges[0][0], ranges[-1][1]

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
    """The fixes of a run that may be applied. DTDs that share a module may bring the same one."""

    def __init__(self, root: str | None, limits: Limits, encoding: str = "") -> None:
        self._root = root
        self._encoding = encoding
        self._limits = limits
        self._files: dict[Path, EditedFile] = {}
        self._taken: set[frozenset[Edit]] = set()

    def __len__(self) -> int:
        return len(self._taken)

    @property
    def files(self) -> list[EditedFile]:
        return [file for file in self._files.values() if file.edits]

    def take(self, report: Report) -> Report:
        """Add the fixes of a report. The result says of each one that was refused why."""
        return replace(report, diagnostics=tuple(map(self._take, report.diagnostics)))

    def _take(self, found: Diagnostic) -> Diagnostic:
        if not (found.fix and found.fix.edits):
            return found
        by_file: dict[EditedFile, set[Edit]] = defaultdict(set)
        try:
            for edit in found.fix.edits:
                file = self._file(edit.span.file)
                by_file[file].add(replace(edit, span=replace(edit.span, file=file.name)))
            whole = frozenset[Edit]().union(*by_file.values())
            for file, edits in by_file.items() if whole not in self._taken else ():
                file.check(edits)
        except _Refused as reason:
            return replace(found, fix=by_hand(found.fix, reason))
        for file, edits in by_file.items():
            file.add(edits)
        self._taken.add(whole)
        return found

    def _file(self, name: str) -> EditedFile:
        if name == STANDARD_INPUT_NAME:
            raise _Refused("it was read from standard input")
        try:
            real = Path(os.path.realpath(name))
            if any(real.is_relative_to(os.path.realpath(folder)) for folder in SYSTEM_FOLDERS):
                raise _Refused(f"{name} belongs to the system")
            if self._root is not None and not real.is_relative_to(os.path.realpath(self._root)):
                raise _Refused(f"{name} lies outside the folder given with --root")
            if real.exists() and not all(os.access(it, os.W_OK) for it in (real, real.parent)):
                raise _Refused(f"{name} or its folder is read-only")
            if real not in self._files:
                data = DiskFiles(limits=self._limits).read(name)
                self._files[real] = EditedFile(name, data, self._encoding)
        except (Unreadable, DiagnosticError, ValueError) as reason:
            raise _Refused(f"{name} cannot be read again: {reason}") from None
        return self._files[real]

    def write(self) -> None:
        """Write every fix or none. Raises OSError."""
        edited = {real: file for real, file in self._files.items() if file.edits}
        for real, file in edited.items():
            if real.read_bytes() != file.data:
                raise OSError(f"{file.name} has changed since it was read")
        replace_files({real: file.data_with(file.edits) for real, file in edited.items()})


def unwritten(report: Report, fault: OSError) -> Report:
    """The report after `Fixes.write` has failed."""
    reason = f"writing failed: {fault.strerror.lower() if fault.strerror else fault}"
    found = (
        replace(it, fix=by_hand(it.fix, reason)) if it.fix and it.fix.edits else it
        for it in report.diagnostics
    )
    return replace(report, diagnostics=tuple(found))
