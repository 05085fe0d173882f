"""Which files near a file may include it, found by a search for its name in their text.

It reads no DTD and no catalog, so it only gives candidates, which the caller has to confirm.
"""

import os
import posixpath
import re
from collections import defaultdict
from collections.abc import Hashable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from cmvalid.base.limits import MIB, checkpoint
from cmvalid.local.inputs import DOCUMENT_SUFFIXES
from cmvalid.resources.locations import DECLARATION_SUFFIXES, name_of

from ..text.buffers import Buffer, identity, per_buffer
from .files import OpenFiles, disk_stamp, disk_text

_MOST_FOLDERS = 2000
_MOST_FILES = 5000
_LARGEST_FILE = 16 * MIB
_FOLDERS_OUTSIDE_A_WORKSPACE = 3
_SUFFIXES = (*DOCUMENT_SUFFIXES, *DECLARATION_SUFFIXES, ".docbook", ".entities", ".elements")
_LITERAL = r"""(?:"[^"<]*+"|'[^'<]*+')"""
# Apart, each begins with a literal, and so is found many times faster.
_OF_ENTITIES = [
    *(re.compile(rf"{word}\s++({_LITERAL})") for word in ("SYSTEM", "system")),
    *(re.compile(rf"{word}\s++{_LITERAL}\s*+({_LITERAL})") for word in ("PUBLIC", "public")),
]
_OF_INCLUDES = [re.compile(rf"include\s[^<>]{{0,500}}?href\s*+=\s*+({_LITERAL})")]


class Links(NamedTuple):
    """The base names of the files that a text names in declarations, and in xi:include tags."""

    declared: frozenset[str]
    included: frozenset[str]


class _Listing(NamedTuple):
    """The markup files in some folders, and those that name each base name."""

    files: list[str]
    naming: dict[str, list[tuple[str, Links]]]


def base_name(reference: str) -> str:
    return unquote(posixpath.basename(reference.replace("\\", "/")))


class LinkIndex:
    """The links of the workspace's files. It lists each folder once, until `forget` is called."""

    def __init__(self, opened: OpenFiles) -> None:
        self.folders: list[str] = []
        """The editor's workspace folders."""
        self._opened = opened
        self._listings: dict[tuple[Path, int], _Listing] = {}
        self._links: dict[str, tuple[Hashable, Links]] = {}

    def forget(self) -> None:
        """Call this when the disk may have changed."""
        identity.cache_clear()
        self._listings = {}

    def files_near(self, name: str) -> Iterator[str]:
        """The markup files in a file's folder, in those above it, and then in the workspace."""
        return (file for listing in self._listings_near(name) for file in listing.files)

    def naming(self, name: str) -> dict[str, Links]:
        """The files that name a file, with all their links."""
        return self._naming(name, list(self._listings_near(name)))

    def leading_to(self, name: str) -> list[str]:
        """The files that name a file, those that name them, and so on, in that order."""
        names, seen, listings = [name], {identity(name)}, list(self._listings_near(name))
        searched = set()
        for each in names:
            checkpoint()
            if (base := posixpath.basename(each)) not in searched:
                searched.add(base)
                for other in self._naming(each, listings, but=name):
                    if (file := identity(other)) not in seen:
                        seen.add(file)
                        names.append(other)
        return names[1:]

    def _naming(self, name: str, listings: list[_Listing], but: str = "") -> dict[str, Links]:
        base, found = posixpath.basename(name), {}
        for buffer in sorted(self._opened.buffers.values(), key=lambda each: each.name):
            if buffer.name != but and any(base in names for names in _links_of(buffer)):
                found[buffer.name] = _links_of(buffer)
        for listing in listings:
            for other, links in listing.naming.get(base, ()):
                found.setdefault(other, links)
        return found

    def _listings_near(self, name: str) -> Iterator[_Listing]:
        path, roots = Path(name), [Path(each) for each in self.folders]
        own = [root for root in roots if path.is_relative_to(root)]
        above = [each for each in path.parents if any(map(each.is_relative_to, own))]
        for folder in above or path.parents[:_FOLDERS_OUTSIDE_A_WORKSPACE]:
            yield self._listing(folder, 1)
        for root in dict.fromkeys(own + roots):
            yield self._listing(root, _MOST_FOLDERS)

    def _listing(self, top: Path, most_folders: int) -> _Listing:
        listings = self._listings
        if (top, most_folders) not in listings:
            files = list(islice(_markup_files(top, most_folders), _MOST_FILES))
            naming = defaultdict(list)
            for file in files:
                checkpoint()
                links = self._links_on_disk(file)
                for base in links.declared | links.included:
                    naming[base].append((file, links))
            listings[top, most_folders] = _Listing(files, naming)
        return listings[top, most_folders]

    def _links_on_disk(self, name: str) -> Links:
        stamp, known = disk_stamp(name), self._links.get(name)
        if known is None or known[0] != stamp:
            known = self._links[name] = stamp, _links_in(disk_text(name, _LARGEST_FILE))
        return known[1]


def _markup_files(top: Path, most_folders: int) -> Iterator[str]:
    for folder, folders, files in islice(os.walk(top), most_folders):
        checkpoint()
        folders[:] = sorted(it for it in folders if not it.startswith(".") and it != "node_modules")
        wanted = (file for file in sorted(files) if file.lower().endswith(_SUFFIXES))
        yield from (name_of(Path(folder, file)) for file in wanted)


def _links_in(text: str) -> Links:
    def named(patterns: list[re.Pattern[str]]) -> frozenset[str]:
        return frozenset(base_name(it[1:-1]) for each in patterns for it in each.findall(text))

    return Links(named(_OF_ENTITIES), named(_OF_INCLUDES))


@per_buffer
def _links_of(buffer: Buffer) -> Links:
    return _links_in(buffer.text)
