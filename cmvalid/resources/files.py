"""What the core asks of a place that holds files: the disk, a request, an editor's buffers."""

from collections.abc import Mapping
from typing import Protocol

from cmvalid.base.diagnostics import Code, Diagnostic, Error, Span, error


class Unreadable(Error):
    """Its text is the reason, such as "no such file"."""

    def at(self, name: str) -> Diagnostic:
        return error(Code.UNREADABLE_FILE, f"cannot read {name}: {self}", Span(name))


class Files(Protocol):
    def read(self, name: str) -> bytes:
        """The bytes of the file with this path, which has forward slashes. Raises Unreadable."""


class MemoryFiles:
    """Files held in memory, perhaps in front of others."""

    def __init__(self, files: Mapping[str, bytes], behind: Files | None = None) -> None:
        self._files = files
        self._behind = behind

    def read(self, name: str) -> bytes:
        if name in self._files:
            return self._files[name]
        if self._behind is None:
            raise Unreadable("no such file")
        return self._behind.read(name)
