"""From an identifier to bytes. This is the only way in which the core reads anything."""

from collections.abc import Iterator, Sequence
from copy import copy
from typing import NamedTuple

from cmvalid.base.diagnostics import Error
from cmvalid.resources.catalog import Catalogs
from cmvalid.resources.files import Files, RecordingFiles, Unreadable
from cmvalid.resources.locations import ExternalId, file_names, is_remote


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

    The file comes before the system's catalogs so that a maintainer's edited copy of a
    well-known module is the one that is checked.
    """

    def __init__(
        self, files: Files, catalogs: Sequence[str] = (), system_catalogs: Sequence[str] = ()
    ) -> None:
        self.files = files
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
        for name in self._candidates(identifier, base, sgml_name):
            try:
                if is_remote(name):
                    raise Unreadable("nothing is ever fetched from the network")
                return Resource(name, self.files.read(name))
            except Unreadable as reason:
                tried.append(f"{name}: {reason}")
        if names := [*self.catalogs.names, *self.system_catalogs.names]:
            tried.append(f"the catalogs {', '.join(names)}")
            if identifier.system and self.catalogs.find(ExternalId(identifier.public)):
                tried[-1] += (
                    ", which have the public identifier, but use it only with "
                    'prefer="public" or OVERRIDE YES'
                )
        raise NotFound(identifier, list(dict.fromkeys(tried)))

    def _candidates(
        self, identifier: ExternalId, base: str, sgml_name: tuple[str, str] | None
    ) -> Iterator[str]:
        yield from self.catalogs.find(identifier, sgml_name)
        if identifier.system:
            yield from file_names(identifier.system, base)
        yield from self.system_catalogs.find(identifier, sgml_name)

    def sgml_declaration(self, identifier: ExternalId | None) -> Resource | None:
        """The SGML declaration that the catalogs give for a DTD.

        A system catalog's SGMLDECL belongs to whichever package happens to come first, so it
        is not used.
        """
        public = identifier.public if identifier else None
        name = (
            self.catalogs.dtd_declaration(public)
            or self.catalogs.default_declaration()
            or self.system_catalogs.dtd_declaration(public)
        )
        return self.resolve(ExternalId(system=name), "") if name else None
