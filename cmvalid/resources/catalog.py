"""Looking an identifier up in catalogs, in the order of OASIS "XML Catalogs" 1.1, section 7."""

import re
from collections.abc import Hashable, Iterator, Sequence

from cmvalid.base.caches import LruCache
from cmvalid.base.diagnostics import Code, DiagnosticError, Span, error
from cmvalid.resources.catalog_entries import Entry, normal_public, normal_system, read_entries
from cmvalid.resources.files import Files, Unreadable
from cmvalid.resources.locations import ExternalId, file_names, is_remote

# A symbolic link to its own folder would otherwise make a chain of catalogs endless.
_MOST_CATALOGS_IN_A_SEARCH = 1000
_KEPT_ANSWERS = 4096
_URN = "urn:publicid:"
_URN_ESCAPES = {"+": " ", ":": "//", ";": "::"}
_SYSTEM_KINDS = ("system", "rewriteSystem", "systemSuffix", "delegateSystem")
_URI_KINDS = ("uri", "rewriteURI", "uriSuffix", "delegateURI")


class Catalogs:
    """A list of catalog files, each read when it is first needed."""

    def __init__(self, files: Files, names: Sequence[str], required: bool) -> None:
        """With `required`, a fault in a catalog is an error. Otherwise it is passed over."""
        self.names = tuple(names)
        self._files = files
        self._required = required
        self._entries: dict[str, list[Entry]] = {}
        self._answers = LruCache[Hashable, list[str]](_KEPT_ANSWERS)

    def find(self, identifier: ExternalId, sgml_name: tuple[str, str] | None = None) -> list[str]:
        """The files that the catalogs map an identifier to.

        `sgml_name` is the last resort of TR9401: ("doctype", name) or ("entity", name).
        """
        if not self.names:
            return []
        return self._answers.get((identifier, sgml_name), lambda: self._find(identifier, sgml_name))

    def _find(self, identifier: ExternalId, sgml_name: tuple[str, str] | None) -> list[str]:
        public, system = _unwrapped(identifier)
        # Each listed catalog is searched by itself, so that a delegation which leads nowhere in
        # the XML catalog does not hide the SGML one.
        searches = (
            self._search(name, public_id, system, kinds)
            for public_id, kinds in ((public, _SYSTEM_KINDS), (None, _URI_KINDS))
            for name in self.names
        )
        target = next(filter(None, searches), None)
        if not target and sgml_name and system is None:
            target = self._first(*sgml_name)
        return list(file_names(target, "")) if target else []

    def dtd_declaration(self, public: str | None) -> str | None:
        return self._first("dtdDeclaration", public) if public else None

    def default_declaration(self) -> str | None:
        return self._first("sgmlDeclaration", "")

    def _first(self, kind: str, key: str) -> str | None:
        entries = (entry for catalog in self._chain(self.names) for entry in catalog)
        return next(
            (e.target for e in entries if (e.kind, e.key.lower()) == (kind, key.lower())), None
        )

    def _search(
        self, name: str, public: str | None, system: str | None, kinds: Sequence[str]
    ) -> str | None:
        exact, rewrite, suffix, delegate = kinds
        names: tuple[str, ...] = (name,)
        tried = set()
        while (public or system) and (names, public, system) not in tried:
            tried.add((names, public, system))
            for entries in self._chain(names):
                if system:
                    if found := [e for e in entries if e.kind == exact and e.key == system]:
                        return found[0].target
                    if found := _longest_first(entries, rewrite, system):
                        return found[0].target + system[len(found[0].key) :]
                    if found := _longest_first(entries, suffix, system, at_end=True):
                        return found[0].target
                    if found := _longest_first(entries, delegate, system):
                        public = None
                        break
                if public:
                    usable = [entry for entry in entries if entry.prefer_public or not system]
                    if found := [e for e in usable if e.kind == "public" and e.key == public]:
                        return found[0].target
                    if found := _longest_first(usable, "delegatePublic", public):
                        system = None
                        break
            else:
                return None
            names = tuple(file_names(entry.target, "")[0] for entry in found)
        return None

    def _chain(self, names: Sequence[str]) -> Iterator[list[Entry]]:
        """The entries of each catalog, followed by those of its next catalogs."""
        pending, seen = list(reversed(names)), set[str]()
        while pending and len(seen) < _MOST_CATALOGS_IN_A_SEARCH:
            name = pending.pop()
            if name not in seen:
                seen.add(name)
                entries = self._read(name)
                yield entries
                following = [entry.target for entry in entries if entry.kind == "nextCatalog"]
                pending += [file_names(target, "")[0] for target in reversed(following)]

    def _read(self, name: str) -> list[Entry]:
        if name not in self._entries:
            entries = []
            try:
                if is_remote(name):
                    raise Unreadable("nothing is ever fetched from the network")
                entries = read_entries(name, self._files.read(name))
            except Unreadable as reason:
                # The standard has a missing next catalog passed over. One that the user named
                # is a mistake to tell them of.
                if self._required and name in self.names:
                    message = f"cannot read the catalog {name}: {reason}"
                    raise DiagnosticError(error(Code.BAD_CATALOG, message, Span(name))) from None
            except DiagnosticError as fault:
                if self._required:
                    found = fault.diagnostic
                    refusal = error(Code.BAD_CATALOG, found.message, found.span, *found.help)
                    raise DiagnosticError(refusal) from None
            self._entries[name] = entries
        return self._entries[name]


def _longest_first(entries: list[Entry], kind: str, text: str, at_end: bool = False) -> list[Entry]:
    fits = text.endswith if at_end else text.startswith
    found = [entry for entry in entries if entry.kind == kind and fits(entry.key)]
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
