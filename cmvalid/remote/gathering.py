"""Finding the files that a server will need, by reading declarations just as it will.

The client decides what to send. A server can never ask it for a file.

Documents that share a DTD share a bundle. Each bundle keeps the Loader that gathered it, sealed
so that it can read no further file: a new prolog that this Loader can read needs nothing else.
"""

import io
import posixpath
import re
import threading
from collections import deque
from collections.abc import Callable, Hashable, Mapping
from typing import NamedTuple, TypeVar

from cmvalid.base.caches import LruCache
from cmvalid.base.diagnostics import DiagnosticError
from cmvalid.base.limits import LimitExceeded
from cmvalid.dtd.declarations import Dtd
from cmvalid.dtd.loader import Loader, Prolog
from cmvalid.remote.entities import has_external_entities, read_entities
from cmvalid.resources.decoding import Undecodable
from cmvalid.resources.files import Files, Unreadable
from cmvalid.resources.resolver import Resolver, Resource
from cmvalid.validate.document import Document, skipping
from cmvalid.validate.validator import Validator
from cmvalid.wire.bundle import Bundle, BundledFiles, Entry, changed_limits, size_of

Result = TypeVar("Result")

_KEPT_BUNDLES = 16
_KEPT_PROLOGS = 64
_LONGEST_KEPT_PROLOG = 1 << 16
_FRAMING = 16
_START_TAG = re.compile(rb"<[A-Za-z_]")
# What a server says of a name that is not in the bundle.
_ABSENT = "no such file"


class Parcel(NamedTuple):
    """A document, and all that a server needs to validate it."""

    name: str
    data: bytes
    bundle: Bundle
    entities: Mapping[str, Entry]
    base: str = ""
    """The name of an earlier document, whose DTD is an exact copy of this one's."""

    @property
    def size(self) -> int:
        own = len(self.name) + len(self.data) + len(self.base) + _FRAMING
        return own + size_of(self.entities) if self.entities else own


class _Sealed(Exception):
    """A file was wanted that is not in the bundle, though it may be a copy of one that is."""

    def __init__(self, is_copy: bool) -> None:
        self.is_copy = is_copy


class _Recording:
    def __init__(self, files: Files) -> None:
        self.entries: dict[str, Entry] = {}
        self.sealed = False
        self._files = files

    def read(self, name: str) -> bytes:
        entry = self.entries.get(name)
        if entry is None:
            try:
                entry = self._files.read(name)
            except Unreadable as reason:
                if (entry := str(reason)) == _ABSENT:
                    raise
            if self.sealed:
                raise _Sealed(entry in self.entries.values())
            self.entries[name] = entry
        if isinstance(entry, str):
            raise Unreadable(entry)
        return entry


class _Gathered(NamedTuple):
    bundle: Bundle
    validator: Validator
    """Used only to read declarations."""


class _RecentFiles:
    """Files that were gathered lately are not read again."""

    def __init__(self, recent: deque[_Gathered], behind: Files) -> None:
        self._recent = recent
        self._behind = behind

    def read(self, name: str) -> bytes:
        bundles = (known.bundle.files for known in tuple(self._recent))
        holder = next((files for files in bundles if name in files), {})
        return BundledFiles(holder, self._behind).read(name)


class _Declarations(NamedTuple):
    """What a prolog amounts to. `dtd` is kept only if it has external general entities."""

    bundle: Bundle
    dtd: Dtd | None = None
    length: int = 0
    base: str = ""


class _Last(NamedTuple):
    """The previous document's prolog, which the next one usually repeats byte for byte."""

    head: bytes
    place: tuple[str, Resource | None]
    found: _Declarations

    def begins(self, data: bytes) -> bool:
        return data.startswith(self.head) and bool(_START_TAG.match(data, len(self.head)))


class Gatherer:
    """Reads through the files and catalogs of `like`, with its dialect and limits."""

    def __init__(self, like: Loader) -> None:
        self._like = like
        self._lock = threading.Lock()
        self._recent = deque[_Gathered](maxlen=_KEPT_BUNDLES)
        self._files = _RecentFiles(self._recent, like.resolver.files)
        self._prologs = LruCache[Hashable, _Declarations](_KEPT_PROLOGS)
        self._last: _Last | None = None
        self._copies = LruCache[Hashable, _Declarations](_KEPT_BUNDLES)

    def schema(self, dtd: Resource) -> Bundle:
        """The bundle of a DTD, or of the DTD that a document declares."""
        return self._reading(dtd, lambda validator: validator.loader.load(dtd))[0]

    def parcel(self, name: str, data: bytes, stand_in: Resource | None) -> Parcel:
        """Faults in the document are left for the server to find and word."""
        folder = posixpath.dirname(name)
        if (last := self._last) and (folder, stand_in) == last.place and last.begins(data):
            return Parcel(name, data, last.found.bundle, {}, last.found.base)
        try:
            document = Document(name, io.BytesIO(data), self._like.limits)
            head = document.prolog()
            key = (head, folder, stand_in)
            found = self._prologs.find(key) or self._declarations(document, stand_in)
        except (DiagnosticError, LimitExceeded, Undecodable, Unreadable):
            return Parcel(name, data, self._reading(stand_in, lambda _: None)[0], {})
        if found.length == len(head) <= _LONGEST_KEPT_PROLOG:
            self._prologs.put(key, found)
            last = _Last(head, (folder, stand_in), found)
            self._last = last if found.dtd is None and last.begins(data) else None
        return Parcel(name, data, found.bundle, self._entities(document, found), found.base)

    def _declarations(self, document: Document, stand_in: Resource | None) -> _Declarations:
        def read(validator: Validator) -> tuple[Prolog, bytes]:
            return validator.read_prolog(document)

        try:
            bundle, (prolog, before) = self._known(stand_in, read)
        except _Sealed as sealed:
            # Each article of an archive may come with its own copy of the DTD.
            copy = self._copy_key(document) if sealed.is_copy and not stand_in else None
            if copy and (original := self._copies.find(copy)):
                return original
            bundle, (prolog, before) = self._gather(stand_in, read)
            if copy:
                self._copies.put(copy, _Declarations(bundle, base=document.name))
        dtd = prolog.dtd if prolog.dtd and has_external_entities(prolog.dtd) else None
        return _Declarations(bundle, dtd, -1 if prolog.end is None else len(before))

    def _copy_key(self, document: Document) -> Hashable:
        """A Loader gives one Dtd for all the copies of which no place could ever be shown."""
        prolog, _ = Validator(self._like).read_prolog(document)
        if prolog.diagnostics or not (prolog.dtd and prolog.doctype):
            return None
        if has_external_entities(prolog.dtd):
            return None
        return prolog.dtd.extends or prolog.dtd, prolog.doctype.identifier

    def _entities(self, document: Document, found: _Declarations) -> dict[str, Entry]:
        if found.dtd is None:
            return {}
        recording = _Recording(BundledFiles(found.bundle.files, self._files))
        content = skipping(document.readable_chunks(), max(found.length, 0))
        read_entities(content, found.dtd, self._resolver(recording), self._like.limits)
        return {n: entry for n, entry in recording.entries.items() if n not in found.bundle.files}

    def _reading(
        self, dtd: Resource | None, read: Callable[[Validator], Result]
    ) -> tuple[Bundle, Result]:
        """A bundle with every file that `read` needs, and what `read` gives."""
        try:
            return self._known(dtd, read)
        except _Sealed:
            return self._gather(dtd, read)

    def _known(
        self, dtd: Resource | None, read: Callable[[Validator], Result]
    ) -> tuple[Bundle, Result]:
        is_copy = False
        with self._lock:
            for known in self._recent:
                name = known.bundle.dtd
                if dtd == (name and (name, known.bundle.files[name])):
                    try:
                        result = read(known.validator)
                    except _Sealed as sealed:
                        is_copy |= sealed.is_copy
                    else:
                        self._recent.remove(known)
                        self._recent.appendleft(known)
                        return known.bundle, result
        raise _Sealed(is_copy)

    def _gather(
        self, dtd: Resource | None, read: Callable[[Validator], Result]
    ) -> tuple[Bundle, Result]:
        with self._lock:
            recording = _Recording(self._files)
            recording.entries |= {dtd.name: dtd.data} if dtd else {}
            loader = Loader(self._resolver(recording), self._like.dialect, self._like.limits)
            validator = Validator(loader, dtd)
            result = read(validator)
            bundle = self._bundle(recording.entries, dtd.name if dtd else None)
            recording.entries, recording.sealed = dict(bundle.files), True
            self._recent.appendleft(_Gathered(bundle, validator))
            return bundle, result

    def _resolver(self, files: Files) -> Resolver:
        like = self._like.resolver
        return Resolver(files, like.catalogs.names, like.system_catalogs.names)

    def _bundle(self, files: dict[str, Entry], dtd: str | None) -> Bundle:
        """It builds on an earlier bundle if it needs most of that one's files."""

        def shared(base: Bundle) -> int:
            both = {name: entry for name, entry in base.files.items() if name in files}
            same = all(files[name] == entry for name, entry in both.items())
            return size_of(both) if same and 2 * size_of(both) > base.size else 0

        earlier = (known.bundle.base or known.bundle for known in self._recent)
        base = max(filter(shared, earlier), key=shared, default=None)
        resolver = self._like.resolver
        return Bundle(
            {**base.files, **files} if base else files,
            dtd,
            resolver.catalogs.names,
            resolver.system_catalogs.names,
            self._like.dialect,
            changed_limits(self._like.limits),
            base,
        )
