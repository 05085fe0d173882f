"""The files that a DTD's entity declarations name, whether or not reading it leads to them.

A module may be switched on by a document, or loaded by a DTD that only the server has. So
declarations are found by pattern, and not by reading the DTD.
"""

import re
from collections.abc import Iterable, Iterator

from cmvalid.base.diagnostics import Code, DiagnosticError
from cmvalid.base.limits import Limits
from cmvalid.dtd.prolog import Prolog
from cmvalid.resources.decoding import decode
from cmvalid.resources.locations import ExternalId
from cmvalid.resources.resolver import NotFound, Resolver, Resource

_LITERAL = r"""(?:"[^"]*"|'[^']*')"""
_DECLARATION = re.compile(
    rf"""<!--.*?(?:-->|\Z) | <!\[CDATA\[.*?(?:\]\]>|\Z)
    | <!ENTITY \s+ (?P<parameter>%\s+)? (?P<name>[^\s"'>]+) \s+
      (?:SYSTEM | PUBLIC \s+ (?P<public>{_LITERAL})) \s* (?P<system>{_LITERAL})?
      \s* (?P<data>[NCS]DATA|SUBDOC)?""",
    re.DOTALL | re.IGNORECASE | re.VERBOSE,
)


def lacks_files(prolog: Prolog) -> bool:
    """Did reading stop at a DTD or a module that was not found?"""
    missing = (Code.DTD_NOT_FOUND, Code.ENTITY_NOT_FOUND)
    return any(found.code in missing for found in prolog.diagnostics)


def declared_files(dtds: Iterable[Resource], resolver: Resolver, limits: Limits) -> list[Resource]:
    """The parsed entities that can be found, and in turn those that their modules declare."""
    found: dict[str, Resource] = {}
    pending = list(dtds)
    searched = {each.name for each in pending}
    for holder in pending:
        for key, identifier in _external_entities(holder, resolver.encoding):
            if len(found) >= limits.included_files:
                break
            try:
                file = resolver.resolve(identifier, holder.name, ("entity", key))
            except (NotFound, DiagnosticError):
                continue
            found[file.name] = file
            if key.startswith("%") and file.name not in searched:
                searched.add(file.name)
                pending.append(file)
    return list(found.values())


def _external_entities(file: Resource, encoding: str) -> Iterator[tuple[str, ExternalId]]:
    """Each name, with a % before that of a parameter entity."""
    try:
        text = decode(file.data, file.name, fallback="latin-1", assumed=encoding).text
    except DiagnosticError:
        return
    for found in _DECLARATION.finditer(text):
        if found["name"] and not found["data"]:
            public, system = (it and it[1:-1] for it in found.group("public", "system"))
            yield "%" * bool(found["parameter"]) + found["name"], ExternalId(public, system)
