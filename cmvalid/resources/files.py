"""What the core asks of a place that holds files: the disk, a request, an editor's buffers."""

from collections.abc import Callable, Hashable, Mapping
from typing import Generic, Protocol, TypeVar

from cmvalid.base.caches import LruCache
from cmvalid.base.diagnostics import Code, Diagnostic, Error, Span, error
from cmvalid.resources.locations import Url

Value = TypeVar("Value")

Entry = bytes | str
"""A file's bytes, or the reason why it could not be read."""

ABSENT = "no such file"


class Unreadable(Error):
    """Its text is the reason, such as "no such file"."""

    def at(self, name: str) -> Diagnostic:
        return error(Code.UNREADABLE_FILE, f"cannot read {name}: {self}", Span(name))


class Files(Protocol):
    def read(self, name: str) -> bytes:
        """The bytes of the file with this path, which has forward slashes. Raises Unreadable."""


def read_local(files: Files, location: str) -> bytes:
    """Raises Unreadable. A Url is not even asked for."""
    if isinstance(location, Url):
        raise Unreadable("nothing is ever fetched from the network")
    return files.read(location)


def entry_of(files: Files, name: str) -> Entry:
    try:
        return files.read(name)
    except Unreadable as reason:
        return str(reason)


def _content(entry: Entry) -> bytes:
    if isinstance(entry, str):
        raise Unreadable(entry)
    return entry


class MemoryFiles:
    """Files held in memory, perhaps in front of others."""

    def __init__(self, entries: Mapping[str, Entry], behind: Files | None = None) -> None:
        self._entries = entries
        self._behind = behind

    def read(self, name: str) -> bytes:
        if name in self._entries or self._behind is None:
            return _content(self._entries.get(name, ABSENT))
        return self._behind.read(name)


class RecordingFiles:
    """Notes in `entries` each file that was read, or was looked for in vain."""

    def __init__(self, behind: Files) -> None:
        self.entries: dict[str, Entry] = {}
        self._behind = behind

    def read(self, name: str) -> bytes:
        if name not in self.entries:
            self.entries[name] = entry_of(self._behind, name)
        return _content(self.entries[name])


class CachedFiles:
    """Reads each file once, while no more than `capacity` bytes have been read since."""

    _BYTES_OF_AN_ENTRY = 256

    def __init__(self, behind: Files, capacity: int) -> None:
        self._behind = behind
        self._entries = LruCache[str, Entry](capacity, lambda it: len(it) + self._BYTES_OF_AN_ENTRY)

    def read(self, name: str) -> bytes:
        return _content(self._entries.get(name, lambda: entry_of(self._behind, name)))


class ResultCache(Generic[Value]):
    """Values that were worked out from files, each kept with the files that it was made from.

    If the files are `volatile`, a value is used again only while they all read as they did.
    """

    def __init__(self, files: Files, volatile: bool, capacity: int) -> None:
        self._files = files
        self._volatile = volatile
        self._results = LruCache[Hashable, tuple[Value, dict[str, Entry]]](capacity)

    def find(self, key: Hashable) -> tuple[Value, dict[str, Entry]] | None:
        known = self._results.find(key)
        return known if known and self.is_current(known[1]) else None

    def is_current(self, entries: Mapping[str, Entry]) -> bool:
        if self._volatile:
            for name, entry in entries.items():
                if entry_of(self._files, name) != entry:
                    return False
        return True

    def get(
        self, key: Hashable, compute: Callable[[RecordingFiles], Value]
    ) -> tuple[Value, dict[str, Entry]]:
        if known := self.find(key):
            return known
        recording = RecordingFiles(self._files)
        return self._results.put(key, (compute(recording), recording.entries))

    def values(self) -> list[Value]:
        return [value for value, _ in self._results.values()]
