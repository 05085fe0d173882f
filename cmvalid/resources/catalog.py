"""Looking an identifier up in catalogs, in the order of OASIS "XML Catalogs" 1.1, section 7."""

import re
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from cmvalid.base.caches import LruCache
from cmvalid.base.diagnostics import Code, DiagnosticError, Span, error
from cmvalid.resources.catalog_entries import Entry, normal_public, normal_system, read_entries
from cmvalid.resources.files import Files, Unreadable, read_local
from cmvalid.resources.locations import ExternalId

# A symbolic link to its own folder would otherwise make a chain of catalogs endless.
MOST_CATALOGS_IN_A_SEARCH = 1000
_KEPT_ANSWERS = 4096
_URN = "urn:publicid:"
_URN_ESCAPES = {"+": " ", ":": "//", ";": "::"}
_SYSTEM_KINDS = ("system", "rewriteSystem", "systemSuffix", "delegateSystem")
_URI_KINDS = ("uri", "rewriteURI", "uriSuffix", "delegateURI")


class Answer(NamedTuple):
    """What the catalogs say of one identifier."""

    files: tuple[str, ...] = ()
    entry: Entry | None = None
    """The one that matched."""
    unread: tuple[str, ...] = ()
    """Each catalog on the way that could not be read, with the reason."""


class Catalogs:
    """A list of catalog files, each read when it is first needed."""

    def __init__(self, files: Files, names: Sequence[str], required: bool) -> None:
        """With `required`, a fault in a catalog is an error. Otherwise it is passed over."""
        self.names = tuple(names)
        self._files = files
        self._required = required
        self._catalogs: dict[str, _Catalog] = {}
        self._answers = LruCache[Hashable, Answer](_KEPT_ANSWERS)

    def find(self, identifier: ExternalId, sgml_name: tuple[str, str] | None = None) -> Answer:
        """`sgml_name` is the last resort of TR9401: ("doctype", name) or ("entity", name)."""
        if not self.names:
            return _NO_ANSWER
        return self._answers.get((identifier, sgml_name), lambda: self._find(identifier, sgml_name))

    def _find(self, identifier: ExternalId, sgml_name: tuple[str, str] | None) -> Answer:
        public, system = _unwrapped(identifier)
        unread: dict[str, None] = {}
        # Each listed catalog is searched by itself, so that a delegation which leads nowhere in
        # the XML catalog does not hide the SGML one.
        searches = (
            self._search(name, public_id, system, kinds, unread)
            for public_id, kinds in ((public, _SYSTEM_KINDS), (None, _URI_KINDS))
            for name in self.names
        )
        entry, rest = next(filter(None, searches), (None, ""))
        if not entry and sgml_name and system is None:
            entry = self._first(*sgml_name)
        return Answer(entry.files(rest) if entry else (), entry, tuple(unread))

    def dtd_declaration(self, public: str | None) -> Entry | None:
        return self._first("dtdDeclaration", public) if public else None

    def default_declaration(self) -> Entry | None:
        return self._first("sgmlDeclaration", "")

    def _first(self, kind: str, key: str) -> Entry | None:
        entries = (entry for catalog in self._chain(self.names, {}) for entry in catalog.of(kind))
        return next((entry for entry in entries if entry.key.lower() == key.lower()), None)

    def _search(
        self,
        name: str,
        public: str | None,
        system: str | None,
        kinds: Sequence[str],
        unread: dict[str, None],
    ) -> tuple[Entry, str] | None:
        """The entry that matches, and what is left of the identifier after a rewritten prefix."""
        exact, rewrite, suffix, delegate = kinds
        names: tuple[str, ...] = (name,)
        tried = set()
        while (public or system) and (names, public, system) not in tried:
            tried.add((names, public, system))
            for catalog in self._chain(names, unread):
                if system:
                    if found := catalog.keyed(exact, system):
                        return found[0], ""
                    if found := _longest_first(catalog.of(rewrite), system):
                        return found[0], system[len(found[0].key) :]
                    if found := _longest_first(catalog.of(suffix), system, at_end=True):
                        return found[0], ""
                    if found := _longest_first(catalog.of(delegate), system):
                        public = None
                        break
                if public:
                    if found := _usable(catalog.keyed("public", public), system):
                        return found[0], ""
                    if found := _usable(
                        _longest_first(catalog.of("delegatePublic"), public), system
                    ):
                        system = None
                        break
            else:
                return None
            names = tuple(entry.files()[0] for entry in found)
        return None

    def _chain(self, names: Sequence[str], unread: dict[str, None]) -> Iterator["_Catalog"]:
        """Each catalog, followed by its next catalogs. Adds to `unread`."""
        pending, seen = list(reversed(names)), set[str]()
        while pending and len(seen) < MOST_CATALOGS_IN_A_SEARCH:
            name = pending.pop()
            if name not in seen:
                seen.add(name)
                if name not in self._catalogs:
                    self._catalogs[name] = self._read(name)
                catalog = self._catalogs[name]
                if catalog.fault:
                    unread[f"{name}: {catalog.fault}"] = None
                yield catalog
                pending += reversed(catalog.following)

    def _read(self, name: str) -> "_Catalog":
        try:
            return _Catalog(read_entries(name, read_local(self._files, name)))
        except Unreadable as reason:
            # The standard has a missing next catalog passed over. One that the user named is a
            # mistake to tell them of.
            if self._required and name in self.names:
                message = f"cannot read the catalog {name}: {reason}"
                raise DiagnosticError(error(Code.BAD_CATALOG, message, Span(name))) from None
            return _Catalog([], str(reason))
        except DiagnosticError as fault:
            found = fault.diagnostic
            if self._required:
                refusal = error(Code.BAD_CATALOG, found.message, found.span, *found.help)
                raise DiagnosticError(refusal) from None
            return _Catalog([], found.message)


class _Catalog:
    """The entries of one file, by kind and by key. `fault` says why it has none."""

    def __init__(self, entries: list[Entry], fault: str = "") -> None:
        self.fault = fault
        self._by_kind: dict[str, list[Entry]] = {}
        self._by_key: dict[tuple[str, str], list[Entry]] = {}
        for entry in entries:
            self._by_kind.setdefault(entry.kind, []).append(entry)
            self._by_key.setdefault((entry.kind, entry.key), []).append(entry)
        self.following = [entry.files()[0] for entry in self.of("nextCatalog")]

    def of(self, kind: str) -> Sequence[Entry]:
        return self._by_kind.get(kind, ())

    def keyed(self, kind: str, key: str) -> Sequence[Entry]:
        return self._by_key.get((kind, key), ())


_NO_ANSWER = Answer()


def _usable(entries: Sequence[Entry], system: str | None) -> Sequence[Entry]:
    return [entry for entry in entries if entry.prefer_public or not system]


def _longest_first(entries: Sequence[Entry], text: str, at_end: bool = False) -> Sequence[Entry]:
    fits = text.endswith if at_end else text.startswith
    found = [entry for entry in entries if fits(entry.key)]
    return sorted(found, key=lambda entry: -len(entry.key))


def _unwrapped(identifier: ExternalId) -> ExternalId:
    """Normalise an identifier, and undo RFC 3151's wrapping of a public one in a URN."""
    public, system = identifier
    if system and system.lower().startswith(_URN):
        public, system = public or system, None
    if public and public.lower().startswith(_URN):
        public = re.sub(
            "[+:;]|%([0-9A-Fa-f]{2})",
            lambda found: chr(int(found[1], 16)) if found[1] else _URN_ESCAPES[found[0]],
            public[len(_URN) :],
        )
    return ExternalId(public and normal_public(public), system and normal_system(system))
