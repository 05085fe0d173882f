"""Finding the files that a server will need, by reading a document just as it will.

The client decides what to send. A server can never ask it for a file. Documents that share a DTD
share a bundle, which is sent once.

If part of a DTD is missing here, the server's catalogs may have it. Reading then does not show
which files are needed, so all are sent that the declarations at hand name.
"""

import io
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

from cmvalid.base.caches import LruCache, cached_attribute
from cmvalid.base.diagnostics import DiagnosticError, Report, renamed
from cmvalid.base.limits import LimitExceeded
from cmvalid.dtd.declarations import Dtd
from cmvalid.dtd.loader import Loader
from cmvalid.dtd.prolog import Prolog
from cmvalid.instance.document import Document
from cmvalid.instance.prolog import read_prolog
from cmvalid.resources.decoding import Undecodable, as_utf_8, with_mark
from cmvalid.resources.files import ABSENT, Entry, RecordingFiles, Unreadable
from cmvalid.resources.locations import ExternalId
from cmvalid.resources.resolver import NotFound, Resolver, Resource
from cmvalid.validate.checks import Checks
from cmvalid.validate.validator import Validator
from cmvalid.wire.bundle import Bundle, changed_limits, size_of
from cmvalid.wire.declared_files import declared_files, lacks_files

_KEPT_BUNDLES = 16
_FRAMING = 16


class Upload(NamedTuple):
    """A document, and all that a server needs to validate it."""

    name: str
    data: bytes
    bundle: Bundle
    entities: Mapping[str, Entry]
    base: str = ""
    """The name of an earlier document, whose DTD is an exact copy of this one's."""
    copies: Mapping[str, str] = {}
    """The name here of each file of that copy."""

    @property
    def size(self) -> int:
        own = len(self.name) + len(self.data) + len(self.base) + _FRAMING
        return own + size_of(self.entities) if self.entities else own

    def own(self, report: Report) -> Report:
        """The server's report, with its places in this document's copy of the DTD."""
        if not (self.copies and report.diagnostics):
            return report
        found = tuple(renamed(each, self.copies) for each in report.diagnostics)
        return replace(report, diagnostics=found)


class _Sharing(NamedTuple):
    """How the documents with one prolog get at their DTD. The fields are those of an Upload."""

    bundle: Bundle
    base: str = ""
    copies: Mapping[str, str] = {}


class _EmptyIfMissing(Resolver):
    """Shares the files and catalogs of another resolver."""

    def __init__(self, other: Resolver) -> None:
        vars(self).update(vars(other))

    def resolve(
        self, identifier: ExternalId, base: str, sgml_name: tuple[str, str] | None = None
    ) -> Resource:
        try:
            return super().resolve(identifier, base, sgml_name)
        except NotFound:
            return Resource(str(identifier), b"")


class Gatherer:
    """Reads through the files and catalogs of `loader`, with its dialect and limits."""

    def __init__(self, loader: Loader) -> None:
        self._loader = loader
        self._bundles = LruCache[Bundle, Bundle](_KEPT_BUNDLES)
        self._originals = LruCache[Hashable, _Sharing](_KEPT_BUNDLES)
        self._of_prologs = WeakKeyDictionary[Prolog, _Sharing]()
        self._names_files = WeakKeyDictionary[Dtd, bool]()

    def schema(self, dtd: Resource) -> Bundle:
        """The bundle of a DTD, or of the DTD that a document declares."""
        prolog = self._loader.open(dtd)
        if prolog not in self._of_prologs:
            files = self._declarations(prolog, dtd) | {dtd.name: dtd.data}
            self._of_prologs[prolog] = _Sharing(self._bundle(files, dtd.name))
        return self._of_prologs[prolog].bundle

    def upload(self, name: str, data: bytes, stand_in: Resource | None, checks: Checks) -> Upload:
        """Faults in the document are left for the server to find and word."""
        try:
            document = Document(name, io.BytesIO(data), self._loader.limits, self._loader.encoding)
            only_entities = checks.ignore_internal_subset
            prolog, head = read_prolog(document, self._loader, stand_in, name, False, only_entities)
        except (DiagnosticError, LimitExceeded, Undecodable, Unreadable):
            files = {stand_in.name: stand_in.data} if stand_in else {}
            return Upload(name, data, self._bundle(files, stand_in and stand_in.name), {})
        own_prolog = Resource(name, as_utf_8(with_mark(head.decode(errors="replace"))))
        if not (checks.xinclude or self._may_use_files(prolog.dtd)):
            if prolog not in self._of_prologs:
                self._of_prologs[prolog] = self._sharing(own_prolog, prolog, stand_in)
            bundle, base, copies = self._of_prologs[prolog]
            return Upload(name, data, bundle, {}, base, copies)
        used, prologs = self._read_content(name, data, stand_in, checks)
        declarations = self._declarations(prolog, own_prolog)
        declarations |= {f: it for each in set(prologs) for f, it in each.files.items()}
        bundle = self._bundle(declarations, stand_in.name if stand_in else None)
        own = {file: it for file, it in used.items() if bundle.files.get(file, ABSENT) != it}
        return Upload(name, data, bundle, own)

    def _declarations(self, prolog: Prolog, source: Resource) -> dict[str, Entry]:
        """The files of the DTD that was read from `source`."""
        if not lacks_files(prolog):
            return dict(prolog.files)
        read = [Resource(name, it) for name, it in prolog.files.items() if isinstance(it, bytes)]
        named = declared_files([source, *read], self._loader.resolver, self._loader.limits)
        return {**prolog.files, **dict(named)}

    def _may_use_files(self, dtd: Dtd | None) -> bool:
        if dtd is not None and dtd not in self._names_files:
            entities = dtd.entities.values()
            self._names_files[dtd] = any(it.identifier and not it.notation for it in entities)
        return dtd is not None and self._names_files[dtd]

    def _read_content(
        self, name: str, data: bytes, stand_in: Resource | None, checks: Checks
    ) -> tuple[dict[str, Entry], list[Prolog]]:
        """The files that the content uses, and the prologs of its parts. No other file is sent."""
        loader = self._past_missing_files if checks.xinclude else self._loader
        recording = RecordingFiles(loader.resolver.files)
        reading = checks._replace(well_formed=True)
        validator = Validator(loader, stand_in, reading, loader.resolver.reading(recording))
        validator.validate(name, io.BytesIO(data))
        return recording.entries, validator.included_prologs

    @cached_attribute
    def _past_missing_files(self) -> Loader:
        """No declaration names what XInclude needs, so the content is read even without its DTD."""
        loader = self._loader
        return Loader(_EmptyIfMissing(loader.resolver), loader.dialect, loader.limits)

    def _sharing(self, source: Resource, prolog: Prolog, stand_in: Resource | None) -> _Sharing:
        """Each article of an archive may come with its own copy of the DTD. One is enough."""
        dtd, doctype = prolog.dtd, prolog.doctype
        if stand_in or prolog.diagnostics or not (dtd and doctype):
            files = self._declarations(prolog, source)
            return _Sharing(self._bundle(files, stand_in and stand_in.name))
        present = {file: it for file, it in prolog.files.items() if it != ABSENT}
        originals = {own: original for original, own in dtd.copies.items()}
        key = doctype.identifier, frozenset((originals.get(f, f), it) for f, it in present.items())
        if originals.keys() == present.keys() and (first := self._originals.find(key)):
            return first._replace(copies=dtd.copies)
        bundle = self._bundle(prolog.files, None)
        if not originals:
            self._originals.put(key, _Sharing(bundle, source.name))
        return _Sharing(bundle)

    def _bundle(self, needed: Mapping[str, Entry], dtd: str | None) -> Bundle:
        """A recent one if it will do. A new one builds on a recent one that has most of it."""
        resolver = self._loader.resolver
        needed = {**resolver.catalog_files.entries, **needed}
        recent = self._bundles.values()
        for bundle in recent:
            if bundle.dtd == dtd and all(
                bundle.files.get(f, ABSENT) == it for f, it in needed.items()
            ):
                return self._bundles.put(bundle, bundle)
        files = {name: entry for name, entry in needed.items() if entry != ABSENT}

        def shared(base: Bundle) -> int:
            both = base.files.keys() & needed.keys()
            size = size_of({name: needed[name] for name in both})
            same = all(needed[name] == base.files[name] for name in both)
            return size if same and 2 * size > base.size else 0

        sizes = {base: shared(base) for base in dict.fromkeys(it.base or it for it in recent)}
        base = max(filter(sizes.get, sizes), key=sizes.__getitem__, default=None)
        bundle = Bundle(
            {**base.files, **files} if base else files,
            dtd,
            resolver.catalogs.names,
            resolver.system_catalogs.names,
            self._loader.dialect,
            changed_limits(self._loader.limits),
            base,
            resolver.search_path,
            resolver.encoding,
        )
        return self._bundles.put(bundle, bundle)
