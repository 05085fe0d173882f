"""The files that the engine sees: open buffers first, then the disk."""

import os
from collections.abc import Hashable
from pathlib import Path

from pygls.uris import from_fs_path

from cmvalid.base.diagnostics import DiagnosticError
from cmvalid.local.disk import DiskFiles
from cmvalid.resources.decoding import decode
from cmvalid.resources.files import Files, Unreadable

from .buffers import Buffer


def identity(name: str) -> str:
    """What all the names of one file share, through links and `..` too."""
    try:
        return os.path.normcase(os.path.realpath(name))
    except ValueError:
        return name


class OpenFiles:
    """The open buffers. `buffers` is replaced and never changed, so any thread may read it."""

    def __init__(self) -> None:
        self.units = "utf-16"
        self.buffers: dict[str, Buffer] = {}
        """By URI, the one edited last first."""
        self._by_identity: dict[str, Buffer] = {}

    def put(self, buffer: Buffer) -> None:
        others = {uri: other for uri, other in self.buffers.items() if uri != buffer.uri}
        self._replace({buffer.uri: buffer, **others})

    def close(self, uri: str) -> None:
        self._replace({other: buffer for other, buffer in self.buffers.items() if other != uri})

    def _replace(self, buffers: dict[str, Buffer]) -> None:
        self._by_identity = {identity(each.name): each for each in reversed(buffers.values())}
        self.buffers = buffers

    def find(self, file: str) -> Buffer | None:
        """`file` is an identity."""
        return self._by_identity.get(file)

    def view(self, name: str) -> Buffer:
        """A file as the editor shows it, or would if it were opened."""
        if buffer := self.find(identity(name)):
            return buffer
        try:
            text = decode(DiskFiles().read(name), name, fallback="latin-1").text
        except (Unreadable, DiagnosticError):
            text = ""
        uri = from_fs_path(str(Path(name).absolute())) or ""
        return Buffer(uri, name, text, self.units)


class WatchedFiles:
    """Remembers what was read, or was looked for in vain, and can tell when that has changed."""

    def __init__(self, opened: OpenFiles, disk: Files) -> None:
        self._opened = opened
        self._disk = disk
        self._read: dict[str, tuple[Hashable, bytes | None]] = {}

    def read(self, name: str) -> bytes:
        file = identity(name)
        stamp, data = self._stamp(file), None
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
        if buffer := self._opened.find(file):
            return buffer
        try:
            status = Path(file).stat()
        except (OSError, ValueError):
            return None
        return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino
