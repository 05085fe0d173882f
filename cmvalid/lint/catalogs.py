"""The rules for catalogs: entries that lead nowhere, and entries that are never used."""

import posixpath
from dataclasses import replace

from cmvalid.base.diagnostics import (
    Code,
    Diagnostic,
    DiagnosticError,
    Related,
    Report,
    Severity,
    error,
    limited,
)
from cmvalid.base.limits import Limits, checkpoint
from cmvalid.base.wording import quoted
from cmvalid.resources.catalog import MOST_CATALOGS_IN_A_SEARCH
from cmvalid.resources.catalog_entries import Entry, is_catalog, read_entries
from cmvalid.resources.decoding import decode
from cmvalid.resources.files import ABSENT, Files, entry_of
from cmvalid.resources.locations import Url
from cmvalid.resources.resolver import Resource

# For each kind of exact entry, those that take its identifiers if they stand in an earlier catalog.
_BY_PREFIX = {
    "system": ("rewriteSystem", "delegateSystem"),
    "uri": ("rewriteURI", "delegateURI"),
    "public": ("delegatePublic",),
}
_BY_SUFFIX = {"system": "systemSuffix", "uri": "uriSuffix"}


def holds_catalog(resource: Resource) -> bool:
    try:
        return is_catalog(decode(resource.data, resource.name, fallback="latin-1").text)
    except DiagnosticError:
        return False


def lint_catalog(resource: Resource, files: Files, limits: Limits) -> Report:
    """The findings in a catalog, and in those that it leads to."""
    linter = _CatalogLinter(files)
    searches = [resource]
    for first in searches:
        searches += linter.check_search(first)
    found = limited(linter.found, limits.findings)
    return Report(resource.name, found, linter.complete)


class _CatalogLinter:
    def __init__(self, files: Files) -> None:
        self.found: list[Diagnostic] = []
        self.complete = True
        self._files = files
        self._seen: set[str] = set()

    def check_search(self, first: Resource) -> list[Resource]:
        """Check a catalog and its next catalogs, and give those that they delegate to."""
        pending, delegates = [first], []
        earlier = _EarlierEntries()
        while pending:
            catalog = pending.pop()
            if catalog.name in self._seen or len(self._seen) >= MOST_CATALOGS_IN_A_SEARCH:
                continue
            self._seen.add(catalog.name)
            entries, following = self._entries(catalog), []
            for entry in entries:
                checkpoint()
                target = self._target(entry)
                if target and entry.kind == "nextCatalog":
                    following.append(target)
                elif target and entry.kind.startswith("delegate"):
                    delegates.append(target)
                elif shadow := earlier.shadow_of(entry):
                    self.found.append(_shadowed(entry, shadow))
            earlier.end_catalog(entries)
            pending += reversed(following)
        return delegates

    def _entries(self, catalog: Resource) -> list[Entry]:
        try:
            return read_entries(*catalog)
        except DiagnosticError as fault:
            self.found.append(replace(fault.diagnostic, code=Code.BAD_CATALOG))
            self.complete = False
            return []

    def _target(self, entry: Entry) -> Resource | None:
        """The entry's file. If it has none, that is reported."""
        names = entry.files()
        if isinstance(names[0], Url):
            self.found.append(_remote(entry))
        elif entry.kind.startswith("rewrite"):
            # Reading a folder fails in another way than reading nothing does, if folders are known.
            folders = [posixpath.dirname(name) or "." for name in (entry.source.name, *names)]
            own, *missing = (entry_of(self._files, folder) == ABSENT for folder in folders)
            if all(missing) and not own:
                self.found.append(_dangling(entry, f"the folder {folders[1]}", "there is none"))
        else:
            reasons = []
            for name in names:
                if isinstance(read := entry_of(self._files, name), bytes):
                    return Resource(name, read)
                reasons.append(read)
            is_next = entry.kind.startswith(("next", "delegate"))
            self.found.append(_dangling(entry, "the catalog " * is_next + names[0], reasons[0]))
        return None


class _EarlierEntries:
    """The entries that one search meets before the next."""

    def __init__(self) -> None:
        self._by_key: dict[tuple[str, str], list[Entry]] = {}
        self._patterns: list[Entry] = []

    def shadow_of(self, entry: Entry) -> Entry | None:
        """The earlier entry that takes every identifier of this one, which is then noted."""
        if entry.kind.startswith(("next", "delegate", "sgmlDeclaration")):
            return None
        same = self._by_key.setdefault((entry.kind, entry.key), [])
        takers = (*same, *(each for each in self._patterns if _takes(each, entry)))
        is_public = entry.kind == "public" and entry.prefer_public
        shadow = next((each for each in takers if each.prefer_public or not is_public), None)
        if shadow is None:
            same.append(entry)
        return shadow

    def end_catalog(self, entries: list[Entry]) -> None:
        """Within one catalog, an exact entry comes before a pattern wherever it stands."""
        self._patterns += (each for each in entries if each.kind not in _BY_PREFIX)


def _takes(pattern: Entry, entry: Entry) -> bool:
    if pattern.kind in _BY_PREFIX.get(entry.kind, ()):
        return entry.key.startswith(pattern.key)
    return pattern.kind == _BY_SUFFIX.get(entry.kind) and entry.key.endswith(pattern.key)


def _dangling(entry: Entry, target: str, reason: str) -> Diagnostic:
    message = f"this entry leads nowhere: cannot read {target}: {reason}"
    remedy = "correct the path, which starts from this catalog's folder, or remove the entry"
    return error(Code.DANGLING_ENTRY, message, entry.span, remedy)


def _remote(entry: Entry) -> Diagnostic:
    message = f"this entry leads to {quoted(entry.target)}, and nothing is fetched from the network"
    remedy = "map the identifier to a local copy"
    return Diagnostic(Code.DANGLING_ENTRY, Severity.WARNING, message, entry.span, help=(remedy,))


def _shadowed(entry: Entry, shadow: Entry) -> Diagnostic:
    return Diagnostic(
        Code.SHADOWED_ENTRY,
        Severity.WARNING,
        f"the entry for {quoted(entry.key)} is never used",
        entry.span,
        help=("remove one of the two, or put this one first",),
        related=(Related(shadow.span, "this one matches first"),),
    )
