"""The IDs of a document and the references to them, in all of its files."""

import re
from collections.abc import Collection, Iterator
from functools import cache
from typing import NamedTuple

from cmvalid.dtd.declarations import AttributeType, ElementTypes
from cmvalid.instance.scanner import tolerant_attributes

from ..text.buffers import Buffer, per_buffer
from ..text.markup import element_tokens, value_span
from .parts import Part

ID_REFERENCES = (AttributeType.IDREF, AttributeType.IDREFS)
ENTITY_REFERENCES = (AttributeType.ENTITY, AttributeType.ENTITIES)

_NAMING = frozenset({AttributeType.ID, *ID_REFERENCES, *ENTITY_REFERENCES})
_WORD = re.compile(r"\S+")


class ValueName(NamedTuple):
    """A name in the value of an attribute that holds an ID, or refers to IDs or entities."""

    name: str
    start: int
    end: int
    type: AttributeType
    element: str

    @property
    def is_id(self) -> bool:
        return self.type is AttributeType.ID

    @property
    def concerns_id(self) -> bool:
        return self.type not in ENTITY_REFERENCES


@per_buffer
def value_names(buffer: Buffer, types: ElementTypes) -> list[ValueName]:
    return _names_of_kinds(buffer, types, _NAMING)


def _names_of_kinds(
    buffer: Buffer, types: ElementTypes, kinds: Collection[AttributeType]
) -> list[ValueName]:
    key, found = types.syntax.key, []

    @cache
    def wanted_in(element: str) -> dict[str, AttributeType]:
        declared = types.attributes.get(key(element), {})
        return {name: each.type for name, each in declared.items() if each.type in kinds}

    for tag in element_tokens(buffer.text):
        if not (typed := tag["attributes"]):
            continue
        wanted = wanted_in(tag["name"])
        if any(map(key(typed).__contains__, wanted)):  # Far quicker than taking the tag apart.
            for given in tolerant_attributes(tag):
                if kind := wanted.get(key(given["name"])):
                    found += [
                        ValueName(word[0], *word.span(), kind, tag["name"])
                        for word in _WORD.finditer(buffer.text, *value_span(given))
                    ]
    return found


def value_name_at(part: Part, offset: int) -> ValueName | None:
    names = value_names(part.buffer, part.types)
    return next((each for each in names if each.start <= offset <= each.end), None)


@per_buffer
def _ids_in(buffer: Buffer, types: ElementTypes) -> dict[str, str]:
    return {each.name: each.element for each in _names_of_kinds(buffer, types, [AttributeType.ID])}


def defined_ids(part: Part) -> dict[str, str]:
    """The element that has each ID of the whole document. The IDs of this part come first."""
    ids = dict(_ids_in(part.buffer, part.types))
    for each in part.top.with_all_included():
        ids |= _ids_in(each.buffer, part.types)
    return ids


def uses_of_id(part: Part, name: str) -> Iterator[tuple[Part, ValueName]]:
    """Each place in the whole document that defines an ID or refers to it."""
    types = part.types
    key = types.syntax.key(name)
    for each in part.top.with_all_included():
        for found in value_names(each.buffer, types):
            if types.syntax.key(found.name) == key and found.concerns_id:
                yield each, found
