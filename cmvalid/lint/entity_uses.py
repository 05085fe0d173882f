"""Where parameter entities are declared and referred to, under any setting of the DTD.

The reader passes over ignored sections, but another setting may include them. So this scans the
text of the files instead, and counts whatever looks like a declaration or a reference.
"""

import posixpath
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cmvalid.base.source import Source
from cmvalid.dtd.declarations import Declaration, Dtd
from cmvalid.resources.decoding import decode

_PERCENT = r"(?:%|&\#0*37;|&\#x0*25;)"
_NAME = r"""[^\s"'<>()|,&%;\[\]?*+]+"""
_LITERAL = r"""(?:"[^"]*+"|'[^']*+')"""
_GAP = r"(?:\s|--(?:[^-]|-(?!-))*+--)*+"
_MARKUP = re.compile(
    rf"""<!--.*?(?:-->|\Z)
    |<!ENTITY{_GAP}(?P<parameter>{_PERCENT}\s{_GAP})?(?P<name>{_NAME}){_GAP}
        (?P<external>SYSTEM|PUBLIC)?(?P<literals>(?:{_GAP}{_LITERAL})*+)
    |{_PERCENT}(?P<reference>{_NAME})""",
    re.DOTALL | re.VERBOSE | re.IGNORECASE,
)


class Mention(NamedTuple):
    """A reference to a parameter entity, or its declaration with its `literals`."""

    name: str
    offset: int
    literals: tuple[str, ...] | None = None
    external: bool = False


def mentions(text: str, offset: int = 0) -> Iterator[Mention]:
    for found in _MARKUP.finditer(text):
        at = offset + found.start()
        if found["reference"]:
            yield Mention(found["reference"], at)
        elif found["name"]:
            quoted = re.findall(rf"{_GAP}({_LITERAL})", found["literals"])
            literals = tuple(literal[1:-1] for literal in quoted)
            if found["parameter"]:
                yield Mention(found["name"], at, literals, bool(found["external"]))
            for literal in () if found["external"] else literals:
                yield from mentions(literal, at + 1)


def sources_of(dtd: Dtd) -> dict[str, Source]:
    """The files that a DTD was read from, by name."""
    declarations: list[Declaration] = [
        *dtd.element_declarations,
        *dtd.attribute_lists,
        *dtd.parameter_entities.values(),
        *dtd.entities.values(),
    ]
    sources = {it.text.source.name: it.text.source for it in declarations}
    for module in dtd.modules:
        if module.name not in sources:
            sources[module.name] = decode(module.data, module.name, fallback="latin-1")
    return sources


class EntityUses:
    """The uses in a DTD's own files and in its `neighbours`: other files that go with them."""

    def __init__(self, dtd: Dtd, neighbours: Sequence[Source] = ()) -> None:
        self._dtd = dtd
        self._key = dtd.syntax.entity_key
        self._sources = sources_of(dtd)
        self._references: dict[str, list[tuple[str, int]]] = defaultdict(list)
        self._declarations: dict[str, list[tuple[str, Mention]]] = defaultdict(list)
        for source in (*self._sources.values(), *neighbours):
            for mention in mentions(source.text):
                if mention.literals is None:
                    self._references[self._key(mention.name)].append((source.name, mention.offset))
                else:
                    self._declarations[self._key(mention.name)].append((source.name, mention))
        self._loads = Counter(module.name for module in dtd.modules)
        self._unread = list(
            self._unread_modules({posixpath.basename(it.name) for it in neighbours})
        )

    def _unread_modules(self, known_names: set[str]) -> Iterator[tuple[str, str, int]]:
        """The entity, file and offset of each reference to a file whose text is not known."""
        loaded = {part for it in self._dtd.modules for part in it.identifier}
        for key, declarations in self._declarations.items():
            for file, (name, _, literals, external) in declarations:
                last = literals[-1] if literals else ""
                spellings = {last, " ".join(last.split())}
                is_known = spellings & loaded or posixpath.basename(last) in known_names
                if external and file in self._sources and not is_known:
                    yield from ((name, *place) for place in self._references.get(key, ()))

    def other_use(self, entity: str) -> str | None:
        """Why a change of its value may reach more than one place, if it may."""
        references = self._references[self._key(entity)]
        declared = self._dtd.parameter_entities[self._key(entity)]
        files = (it.name for it in self._dtd.modules if it.identifier == declared.identifier)
        if outside := [file for file, _ in references if file not in self._sources]:
            return f"%{entity}; is also used in {outside[0]}, which would change too"
        if len(references) != 1 or any(self._loads[file] > 1 for file in files):
            return f"%{entity}; is also used elsewhere, which would change too"
        if self._unread:
            return f"the module %{self._unread[0][0]}; was not read, and may use %{entity}; too"
        return None

    def other_value(self, entity: str) -> str | None:
        """Why it may have another value under another setting or in another DTD, if it may."""
        declarations = self._declarations[self._key(entity)]
        home = self._dtd.parameter_entities[self._key(entity)].text.source.name
        own = [mention for file, mention in declarations if file == home]
        for file, mention in declarations:
            if not own or mention.literals != own[0].literals:
                return f"it depends on %{entity};, which has another value in {file}"
        for module, file, offset in self._unread:
            if not own or file != home or offset < own[0].offset:
                return f"it depends on %{entity};, which the unread module %{module}; may declare"
        return None

    def referred_to(self, text: str) -> list[str]:
        """The declared entities that a text refers to, directly or through others."""
        found: dict[str, str] = {}
        pending = [text]
        while pending:
            for mention in mentions(pending.pop()):
                key = self._key(mention.name)
                if key not in found and (entity := self._dtd.parameter_entities.get(key)):
                    found[key] = mention.name
                    declarations = self._declarations[key]
                    pending += (value for _, it in declarations for value in it.literals or ())
                    files = (it for it in self._dtd.modules if it.identifier == entity.identifier)
                    pending += (self._sources[module.name].text for module in files)
        return list(found.values())
