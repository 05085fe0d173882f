"""From an identifier to bytes. This is the only way in which the core reads anything."""

import posixpath
from collections.abc import Iterator, Sequence
from contextlib import suppress
from copy import copy
from typing import NamedTuple

from cmvalid.base.diagnostics import Error
from cmvalid.resources.catalog import Catalogs
from cmvalid.resources.catalog_entries import Entry
from cmvalid.resources.files import Files, RecordingFiles, Unreadable, read_local
from cmvalid.resources.locations import ExternalId, file_names, normalised

_NOT_PREFERRED = (
    ', which have the public identifier, but use it only with prefer="public" or OVERRIDE YES'
)


class Resource(NamedTuple):
    """A file that has been read."""

    name: str
    data: bytes


class NotFound(Error):
    """No file could be read for an identifier. `tried` says where we looked, and what we met."""

    def __init__(self, identifier: ExternalId, tried: Sequence[str]) -> None:
        super().__init__(identifier, tried)
        self.identifier = identifier
        self.tried = tried

    def words(self, what: str, remedy: str) -> tuple[str, ...]:
        """The message of the finding, and then its lines of help."""
        tried = (f"tried {attempt}" for attempt in self.tried)
        return f"cannot find {what}: {self.identifier}", *tried, remedy


class Resolver:
    """Tries the user's catalogs, then the file itself, then the system's catalogs.

    Last, it looks for the file's name in each folder of `search_path`. The file comes before
    the system's catalogs so that a maintainer's edited copy of a well-known module is the one that
    is checked. `encoding` is the codec of the files that state none, if the user has named it.
    """

    def __init__(
        self,
        files: Files,
        catalogs: Sequence[str] = (),
        system_catalogs: Sequence[str] = (),
        search_path: Sequence[str] = (),
        encoding: str = "",
    ) -> None:
        self.files = files
        self.search_path = tuple(search_path)
        self.encoding = encoding
        self.catalog_files = RecordingFiles(files)
        self.catalogs = Catalogs(self.catalog_files, catalogs, required=True)
        self.system_catalogs = Catalogs(self.catalog_files, system_catalogs, required=False)

    def reading(self, files: Files) -> "Resolver":
        """A resolver with the same catalogs, which reads what they lead to from `files`."""
        other = copy(self)
        other.files = files
        return other

    def resolve(
        self, identifier: ExternalId, base: str, sgml_name: tuple[str, str] | None = None
    ) -> Resource:
        """`base` names the file that holds the identifier. For `sgml_name`, see Catalogs.find."""
        tried = []
        for name, entry in self._candidates(identifier, base, sgml_name):
            try:
                return Resource(name, read_local(self.files, name))
            except Unreadable as reason:
                through = (
                    f", to which {entry.source.name}:{entry.span.line} maps it" if entry else ""
                )
                tried.append(f"{name}{through}: {reason}")
        tried += self._silence_of_catalogs(identifier, sgml_name)
        raise NotFound(identifier, list(dict.fromkeys(tried)))

    def _candidates(
        self, identifier: ExternalId, base: str, sgml_name: tuple[str, str] | None
    ) -> Iterator[tuple[str, Entry | None]]:
        answer = self.catalogs.find(identifier, sgml_name)
        yield from ((name, answer.entry) for name in answer.files)
        names = file_names(identifier.system, base) if identifier.system else ()
        yield from ((name, None) for name in names)
        answer = self.system_catalogs.find(identifier, sgml_name)
        yield from ((name, answer.entry) for name in answer.files)
        for folder in self.search_path:
            last_parts = filter(None, (posixpath.basename(name) for name in names))
            yield from ((normalised(f"{folder}/{part}"), None) for part in last_parts)

    def _silence_of_catalogs(
        self, identifier: ExternalId, sgml_name: tuple[str, str] | None
    ) -> Iterator[str]:
        """The catalogs that could not be read, and those that had no entry."""
        lists = self.catalogs, self.system_catalogs
        answers = [each.find(identifier, sgml_name) for each in lists]
        unread = [catalog for answer in answers for catalog in answer.unread]
        yield from (f"the catalog {catalog}" for catalog in unread)
        silent = [each for each, answer in zip(lists, answers, strict=True) if not answer.entry]
        names = [name for each in silent for name in each.names]
        if names := [
            name for name in names if not any(it.startswith(f"{name}: ") for it in unread)
        ]:
            by_public = (each.find(ExternalId(identifier.public)).entry for each in silent)
            entry = next(filter(None, by_public), None) if identifier.system else None
            why = _NOT_PREFERRED if entry and not entry.prefer_public else ""
            yield f"the catalogs {', '.join(names)}{why}"

    def sgml_declaration(self, identifier: ExternalId | None) -> Resource | None:
        """The SGML declaration that the catalogs give for a DTD.

        A system catalog's SGMLDECL belongs to whichever package happens to come first, so it
        is not used.
        """
        public = identifier.public if identifier else None
        entry = (
            self.catalogs.dtd_declaration(public)
            or self.catalogs.default_declaration()
            or self.system_catalogs.dtd_declaration(public)
        )
        for name in entry.files() if entry else ():
            with suppress(Unreadable):
                return Resource(name, read_local(self.files, name))
        return None
