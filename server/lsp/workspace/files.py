"""The files that the engine sees: open buffers first, then the disk."""

import os
from collections.abc import Hashable, Iterable
from copy import copy
from pathlib import Path

from pygls.uris import from_fs_path

from cmvalid.base.caches import LruCache
from cmvalid.base.diagnostics import DiagnosticError
from cmvalid.base.limits import DEFAULT_LIMITS, MIB, Limits
from cmvalid.local.disk import DiskFiles
from cmvalid.resources.decoding import decode
from cmvalid.resources.files import Files, Unreadable

from ..text.buffers import Buffer, identity

_KEPT_CHARACTERS = 64 * MIB


def disk_stamp(name: str) -> Hashable:
    """A value that changes when the file on disk does. None if there is no file."""
    try:
        status = os.stat(name)  # noqa: PTH116 - each keystroke asks this of every file in use
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino


def disk_text(name: str, most_bytes: int = DEFAULT_LIMITS.file_size) -> str:
    """The text of a file, which is empty if it cannot be read."""
    try:
        data = DiskFiles(limits=Limits(file_size=most_bytes)).read(name)
        return decode(data, name, fallback="latin-1").text
    except (Unreadable, DiagnosticError):
        return ""


class OpenFiles:
    """The open buffers. `buffers` is replaced and never changed, so any thread may read it."""

    def __init__(self) -> None:
        self.units = "utf-16"
        self.buffers: dict[str, Buffer] = {}
        """By URI, the one edited last first."""
        self._by_identity: dict[str, Buffer] = {}
        self._closed = LruCache[str, tuple[Hashable, Buffer]](
            _KEPT_CHARACTERS, lambda known: len(known[1].text) + 1
        )

    def put(self, buffer: Buffer) -> None:
        others = {uri: other for uri, other in self.buffers.items() if uri != buffer.uri}
        self._replace({buffer.uri: buffer, **others})

    def close(self, uri: str) -> None:
        self._replace({other: buffer for other, buffer in self.buffers.items() if other != uri})

    def with_buffers(self, buffers: Iterable[Buffer]) -> "OpenFiles":
        """The open files as they would be if these buffers were among them."""
        other = copy(self)
        edited = {buffer.uri: buffer for buffer in buffers}
        other._replace({**edited, **self.buffers, **edited})
        return other

    def _replace(self, buffers: dict[str, Buffer]) -> None:
        self._by_identity = {each.identity: each for each in reversed(buffers.values())}
        self.buffers = buffers

    def find(self, file: str) -> Buffer | None:
        """The open buffer of the file with this identity."""
        return self._by_identity.get(file)

    def view(self, name: str) -> Buffer:
        """A file as the editor shows it, or would if it were opened."""
        if buffer := self.find(identity(name)):
            return buffer
        stamp, known = disk_stamp(name), self._closed.find(name)
        if known is None or known[0] != stamp:
            uri = from_fs_path(str(Path(name).absolute())) or ""
            known = self._closed.put(name, (stamp, Buffer(uri, name, disk_text(name), self.units)))
        return known[1]


class WatchedFiles:
    """Remembers what was read, or was looked for in vain, and can tell when that has changed."""

    def __init__(self, opened: OpenFiles, disk: Files) -> None:
        self._opened = opened
        self._disk = disk
        self._read: dict[str, tuple[Hashable, bytes | None]] = {}

    def read(self, name: str) -> bytes:
        file = identity(name)
        stamp, data = self._stamp(file), None
        old_stamp, old_data = self._read.get(file, (None, None))
        if old_data is not None and stamp == old_stamp:
            return old_data
        try:
            data = self._data(file)
            return data
        finally:
            self._read.setdefault(file, (stamp, data))

    def changed(self) -> set[str]:
        """The identities of the files with other content now. Each change is told once."""
        changed = set()
        for file, (old_stamp, old_data) in list(self._read.items()):
            if (stamp := self._stamp(file)) != old_stamp:
                try:
                    data = self._data(file)
                except Unreadable:
                    data = None
                self._read[file] = (stamp, data)
                if data != old_data:
                    changed.add(file)
        return changed

    def _data(self, file: str) -> bytes:
        buffer = self._opened.find(file)
        return buffer.data if buffer else self._disk.read(file)

    def _stamp(self, file: str) -> Hashable:
        return self._opened.find(file) or disk_stamp(file)
