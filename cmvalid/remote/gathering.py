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
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple, TypeVar

from cmvalid.diagnostics import DiagnosticError
from cmvalid.dtd.declarations import Dtd, Entity
from cmvalid.dtd.decoding import Undecodable
from cmvalid.dtd.entities import Entities
from cmvalid.dtd.files import Files, Unreadable
from cmvalid.dtd.loader import Loader
from cmvalid.dtd.resolver import Resolver, Resource
from cmvalid.limits import LimitExceeded
from cmvalid.model.syntax import Dialect
from cmvalid.recent import Recent
from cmvalid.remote.bundle import Bundle, BundledFiles, Entry, changed_limits, size_of
from cmvalid.source import Source
from cmvalid.validate.document import Document, skipping

Result = TypeVar("Result")

_KEPT_BUNDLES = 16
_KEPT_PROLOGS = 64
_LONGEST_KEPT_PROLOG = 1 << 16
# What a server says of a name that is not in the bundle.
_ABSENT = "no such file"
_CLOSERS = {b"<!--": b"-->", b"<![CDATA[": b"]]>", b"<?": b"?>"}
_REFERENCE_OR_OPENER = re.compile(rb"&([^\s#;&<]+);|<!--|<!\[CDATA\[|<\?")
_CUT_SHORT = re.compile(rb"(?:&[^\s;&<]*+|<[-!\[A-Z]{0,7})\Z")


class Parcel(NamedTuple):
    """A document, and all that a server needs to validate it."""

    name: str
    data: bytes
    bundle: Bundle
    entities: Mapping[str, Entry]

    @property
    def size(self) -> int:
        return size_of({self.name: self.data}) + size_of(self.entities)


class _Sealed(Exception):
    """A file was wanted that is not in the bundle."""


class _Recording:
    def __init__(self, files: Files) -> None:
        self.entries: dict[str, Entry] = {}
        self._sealed = False
        self._files = files

    def seal(self, bundle: Bundle, files: Files) -> None:
        """From now on, `files` only tells whether a file outside the bundle exists."""
        self.entries, self._files, self._sealed = dict(bundle.files), files, True

    def read(self, name: str) -> bytes:
        entry = self.entries.get(name)
        if entry is None:
            try:
                entry = self._files.read(name)
            except Unreadable as reason:
                if (entry := str(reason)) == _ABSENT:
                    raise
            if self._sealed:
                raise _Sealed
            self.entries[name] = entry
        if isinstance(entry, str):
            raise Unreadable(entry)
        return entry


class _Gathered(NamedTuple):
    bundle: Bundle
    loader: Loader


class _Declarations(NamedTuple):
    """What a prolog amounts to. `dtd` is kept only if it has external general entities."""

    bundle: Bundle
    dtd: Dtd | None


class Gatherer:
    """Reads through the files and catalogs of `like`, with its dialect and limits."""

    def __init__(self, like: Loader) -> None:
        self._like = like
        self._lock = threading.RLock()
        self._recent = deque[_Gathered](maxlen=_KEPT_BUNDLES)
        self._prologs = Recent[Hashable, _Declarations](_KEPT_PROLOGS)

    def schema(self, dtd: Resource) -> Bundle:
        """The bundle of a DTD, or of the DTD that a document declares."""
        return self._reading(dtd, lambda loader: loader.load(dtd))[0]

    def parcel(self, name: str, data: bytes, stand_in: Resource | None) -> Parcel:
        """Faults in the document are left for the server to find and word."""
        try:
            document = Document(name, io.BytesIO(data), self._like.limits)
            head = document.prolog()
        except (DiagnosticError, LimitExceeded, Undecodable, Unreadable):
            return Parcel(name, data, self._reading(stand_in, lambda _: None)[0], {})
        key = (head, posixpath.dirname(name), stand_in)
        bundle, dtd = self._prologs.find(key) or self._declarations(document, head, stand_in, key)
        entities = self._entities(document, len(head), bundle, dtd) if dtd else {}
        return Parcel(name, data, bundle, entities)

    def _declarations(
        self, document: Document, head: bytes, stand_in: Resource | None, key: Hashable
    ) -> _Declarations:
        def read(loader: Loader) -> tuple[Dtd | None, bool]:
            text = head.decode(errors="surrogateescape")
            prolog = loader.prolog(Source(document.name, text), stand_in)
            settled = prolog.end == len(text) or loader.dialect is Dialect.XML
            if not settled and document.size <= loader.limits.stream_above:
                with suppress(LimitExceeded):  # Only SGML's rules can find this prolog's end.
                    text = b"".join(document.readable_chunks()).decode(errors="surrogateescape")
                    prolog = loader.prolog(Source(document.name, text), stand_in)
            return prolog.dtd, settled

        bundle, (dtd, settled) = self._reading(stand_in, read)
        external = dtd and any(map(_is_external, dtd.entities.values()))
        found = _Declarations(bundle, dtd if external else None)
        keep = settled and len(head) <= _LONGEST_KEPT_PROLOG
        return self._prologs.put(key, found) if keep else found

    def _reading(
        self, dtd: Resource | None, read: Callable[[Loader], Result]
    ) -> tuple[Bundle, Result]:
        """A bundle with every file that `read` needs, and what `read` gives."""
        name = dtd.name if dtd else None
        with self._lock:
            for known in self._recent:
                if known.bundle.dtd == name and (
                    not dtd or known.bundle.files[dtd.name] == dtd.data
                ):
                    with suppress(_Sealed):
                        result = read(known.loader)
                        self._recent.remove(known)
                        self._recent.appendleft(known)
                        return known.bundle, result
            files = self._like.resolver.files
            for known in self._recent:
                files = BundledFiles(known.bundle.files, files)
            recording = _Recording(files)
            recording.entries |= {dtd.name: dtd.data} if dtd else {}
            loader = Loader(self._resolver(recording), self._like.dialect, self._like.limits)
            result = read(loader)
            bundle = self._bundle(recording.entries, name)
            recording.seal(bundle, self._like.resolver.files)
            self._recent.appendleft(_Gathered(bundle, loader))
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

    def _entities(
        self, document: Document, root_offset: int, bundle: Bundle, dtd: Dtd
    ) -> dict[str, Entry]:
        """The files of the general entities that the document uses, directly or not."""
        recording = _Recording(BundledFiles(bundle.files, self._like.resolver.files))
        entities = Entities(self._resolver(recording), dtd.syntax, self._like.limits)
        with suppress(LimitExceeded):
            seen = set(references(skipping(document.readable_chunks(), root_offset)))
            pending = sorted(seen)
            for name in pending:
                entity = dtd.entities.get(name.lower() if dtd.syntax.fold_entity_case else name)
                with suppress(DiagnosticError):
                    if entity and _is_parsed(entity) and (text := entities.text_of(entity, False)):
                        inner = set(references([text.value.encode(errors="replace")]))
                        pending += sorted(inner - seen)
                        seen |= inner
        return {n: entry for n, entry in recording.entries.items() if n not in bundle.files}


def _is_parsed(entity: Entity) -> bool:
    return not (entity.notation or entity.is_data)


def _is_external(entity: Entity) -> bool:
    return entity.identifier is not None and _is_parsed(entity)


def references(chunks: Iterable[bytes]) -> Iterator[str]:
    """The names of the entity references outside comments, CDATA sections and instructions."""
    data, closer = b"", b""
    for chunk in chunks:
        data, at = data + chunk, 0
        while True:
            if closer:
                if (end := data.find(closer, at)) < 0:
                    data = data[max(at, len(data) - len(closer)) :]
                    break
                at, closer = end + len(closer), b""
            elif found := _REFERENCE_OR_OPENER.search(data, at):
                at, closer = found.end(), _CLOSERS.get(found[0], b"")
                if not closer:
                    yield found[1].decode(errors="replace")
            else:
                last = max(data.rfind(b"&"), data.rfind(b"<"), at)
                data = data[last:] if _CUT_SHORT.match(data, last) else b""
                break
