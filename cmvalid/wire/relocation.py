"""A DTD as a bundle that names no place on this machine, and needs none of its catalogs.

Files that name one another by relative paths keep their layout, below the folder that they have in
common. Those that a catalog, a search path or an absolute path led to go below `external/`, and a
new catalog in the bundle maps their identifiers.
"""

import posixpath
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple
from urllib.parse import quote

from cmvalid.base.diagnostics import Code, DiagnosticError, Span, error
from cmvalid.dtd.loader import Loader
from cmvalid.resources.files import MemoryFiles
from cmvalid.resources.locations import ExternalId, file_names, normalised
from cmvalid.resources.resolver import NotFound, Resolver, Resource
from cmvalid.wire.bundle import Bundle, changed_limits
from cmvalid.wire.declared_files import declared_files, lacks_files

_EXTERNAL = "external"
_CATALOG = f"{_EXTERNAL}/catalog"


class _Link(NamedTuple):
    """An identifier in the file `base`, and the file that it led to."""

    identifier: ExternalId
    base: str
    sgml_name: tuple[str, str] | None
    file: Resource

    @property
    def is_relative(self) -> bool:
        system = self.identifier.system
        moves_along = system and file_names(system, "a/") != file_names(system, "/b/c/")
        return bool(system and moves_along and self.file.name in file_names(system, self.base))

    def holds_in(self, resolver: Resolver, names: Mapping[str, str]) -> bool:
        try:
            found = resolver.resolve(self.identifier, names[self.base], self.sgml_name)
        except NotFound:
            return False
        return found.data == self.file.data


class _RecordingResolver(Resolver):
    def __init__(self, like: Resolver) -> None:
        super().__init__(
            like.files,
            like.catalogs.names,
            like.system_catalogs.names,
            like.search_path,
            like.encoding,
        )
        self.links: list[_Link] = []
        self.declarations: list[Resource] = []

    def resolve(
        self, identifier: ExternalId, base: str, sgml_name: tuple[str, str] | None = None
    ) -> Resource:
        file = super().resolve(identifier, base, sgml_name)
        self.links.append(_Link(identifier, base, sgml_name, file))
        return file

    def sgml_declaration(self, identifier: ExternalId | None) -> Resource | None:
        found = super().sgml_declaration(identifier)
        self.declarations += filter(None, [found])
        return found


def relocated(dtd: Resource, like: Loader, folder: str, partial: bool = False) -> Bundle:
    """`dtd` is read as `like` would read it, and relative names start from `folder`.

    Raises DiagnosticError if it cannot be read to its end. With `partial`, modules may be missing.
    """
    resolver = _RecordingResolver(like.resolver)
    prolog = Loader(resolver, like.dialect, like.limits).open(dtd)
    assert prolog.dtd is not None
    if not prolog.dtd.complete and not (partial and lacks_files(prolog)):
        raise DiagnosticError(prolog.diagnostics[-1])
    needed = list(resolver.links)
    declared_files([dtd, *(link.file for link in needed)], resolver, like.limits)
    declarations = resolver.declarations[-1:] if prolog.dtd.syntax.sgml else []

    names = _new_names(dtd, resolver.links, declarations, folder)
    sources = [dtd, *(link.file for link in resolver.links), *declarations]
    files = {names[each.name]: each.data for each in sources}
    plain = Resolver(MemoryFiles(files))
    entries = [f"SGMLDECL {_target(names[each.name])}" for each in declarations]
    for at, link in enumerate(resolver.links):
        if not link.holds_in(plain, names):
            keys = _keys_of(link, needed if at < len(needed) else resolver.links)
            entries += [f"{key} {_target(names[link.file.name])}" for key in keys][:1]
    catalogs = (_CATALOG,) if entries else ()
    if entries:
        files[_CATALOG] = "\n".join(["OVERRIDE YES", *dict.fromkeys(entries), ""]).encode()

    moved = Resolver(MemoryFiles(files), catalogs)
    if broken := next((link for link in needed if not link.holds_in(moved, names)), None):
        message = f"cannot bundle {broken.identifier}, since it stands for two different files"
        remedy = "give each of the files an identifier of its own"
        raise DiagnosticError(error(Code.UNSUPPORTED_FEATURE, message, Span(broken.base), remedy))
    return Bundle(
        files,
        names[dtd.name],
        catalogs,
        (),
        like.dialect,
        changed_limits(like.limits),
        encoding=like.encoding,
    )


def _new_names(
    dtd: Resource, links: Sequence[_Link], others: Sequence[Resource], folder: str
) -> dict[str, str]:
    def absolute(name: str) -> str:
        return normalised(posixpath.join(folder, name))

    # Each file belongs to a group that moves as one, named by the folder of its first file.
    groups = {dtd.name: posixpath.dirname(absolute(dtd.name))}
    for link in links:
        own = posixpath.dirname(absolute(link.file.name))
        groups.setdefault(link.file.name, groups[link.base] if link.is_relative else own)
    for other in others:
        groups.setdefault(other.name, posixpath.dirname(absolute(other.name)))
    members: dict[str, list[str]] = {}
    for name, group in groups.items():
        members.setdefault(group, []).append(name)
    names: dict[str, str] = {}
    for number, together in enumerate(members.values()):
        top = posixpath.commonpath([posixpath.dirname(absolute(name)) for name in together])
        prefix = f"{_EXTERNAL}/{number}/" if number else ""
        names |= {name: prefix + posixpath.relpath(absolute(name), top) for name in together}
    return names


def _keys_of(link: _Link, rivals: Sequence[_Link]) -> Iterator[str]:
    """How a catalog entry may begin so that it maps this link, and misleads none of `rivals`.

    The form is that of OASIS TR9401, which alone can map an entity that has only a name.
    """
    others = [each.identifier for each in rivals if each.file.data != link.file.data]
    for at, (keyword, key) in enumerate(zip(("PUBLIC", "SYSTEM"), link.identifier, strict=True)):
        if key and all(other[at] != key for other in others):
            yield f"{keyword} '{key}'" if '"' in key else f'{keyword} "{key}"'
    if link.sgml_name and not link.identifier.system:
        yield f"{link.sgml_name[0].upper()} {link.sgml_name[1]}"


def _target(name: str) -> str:
    relative = posixpath.relpath(f"/{name}", f"/{_EXTERNAL}")
    return f'"{quote(relative, errors="surrogateescape")}"'
