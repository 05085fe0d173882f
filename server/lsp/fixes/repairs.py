"""Edits that may mend a finding in a document. The checker confirms each before it is offered."""

from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from itertools import count
from typing import NamedTuple

from cmvalid.base.wording import LONGEST_QUOTE, quoted
from cmvalid.dtd.declarations import Attribute, AttributeType
from cmvalid.dtd.entities import PREDEFINED
from cmvalid.instance.scanner import tolerant_attributes

from ..completion.in_document import known_values
from ..completion.skeletons import required_attributes
from ..text.buffers import Change
from ..text.markup import Token, escaped, value_span, word_at
from ..workspace.ids import ID_REFERENCES, defined_ids
from ..workspace.parts import Part

_MOST_SPELLINGS = 3
MOST_CHOICES = 5


class Repair(NamedTuple):
    """Changes to the buffer that has the finding."""

    title: str
    changes: list[Change]


def spellings(word: str, candidates: Iterable[str]) -> list[str]:
    """The candidates that `word` may be a slip for, the likeliest first."""
    by_lower_case = {name.lower(): name for name in candidates if name != word}
    close = get_close_matches(word[:LONGEST_QUOTE].lower(), by_lower_case, _MOST_SPELLINGS, 0.65)
    return [by_lower_case[name] for name in close]


class FirstValues:
    """Gives a new attribute a value that is valid, where one can be had without a guess."""

    def __init__(self, part: Part) -> None:
        self._part = part
        self._numbers = count(1)

    def __call__(self, attribute: Attribute) -> str:
        if attribute.type is not AttributeType.ID:
            return attribute.values[0] if attribute.values else ""
        used = {name.lower() for name in defined_ids(self._part)}
        return next(name for number in self._numbers if (name := f"id{number}") not in used)


def add_attribute(part: Part, start: int, end: int) -> Iterator[Repair]:
    if (node := part.tree.tagged_at(start)) is None:
        return
    key, tag = part.types.syntax.key, node.start_tag
    present = {key(each["name"]) for each in tolerant_attributes(tag)}
    at = tag.start("attributes") + len(tag["attributes"].rstrip())
    for attribute in required_attributes(part.types, node.name):
        if key(attribute.name) not in present:
            for value in attribute.values[:MOST_CHOICES] or [FirstValues(part)(attribute)]:
                text = f'{attribute.name}="{escaped(value)}"'
                yield Repair(f"Add {text}", [Change(at, at, f" {text}")])


def respell_attribute(part: Part, start: int, end: int) -> Iterator[Repair]:
    if (node := part.tree.tagged_at(start)) is None:
        return
    key = part.types.syntax.key
    present = {key(each["name"]) for each in tolerant_attributes(node.start_tag)}
    declared = part.types.attributes.get(key(node.name), {})
    absent = (attribute.name for name, attribute in declared.items() if name not in present)
    start, end = word_at(part.buffer.text, start)
    for name in spellings(part.buffer.text[start:end], absent):
        yield Repair(f"Change the attribute to {name}", [Change(start, end, name)])


def respell_value(part: Part, start: int, end: int) -> Iterator[Repair]:
    """If no listed value is close, and there are few, each is offered. An ID is never guessed."""
    node, key = part.tree.tagged_at(start), part.types.syntax.key
    given = _attribute_at(node.start_tag, start) if node else None
    if not (node and given):
        return
    if attribute := part.types.attributes.get(key(node.name), {}).get(key(given["name"])):
        if attribute.type not in (AttributeType.IDREFS, AttributeType.ENTITIES):
            start, end = value_span(given)
        known = list(known_values(part, attribute))
        few = len(known) <= MOST_CHOICES and attribute.type not in ID_REFERENCES
        for value in spellings(part.buffer.text[start:end], known) or known * few:
            yield Repair(f"Change to {quoted(value)}", [Change(start, end, escaped(value))])


def _attribute_at(tag: Token, offset: int) -> Token | None:
    spans = ((each, *value_span(each)) for each in tolerant_attributes(tag))
    return next((each for each, start, end in spans if start <= offset <= end), None)


def respell_entity(part: Part, start: int, end: int) -> Iterator[Repair]:
    dtd, text = part.subject.dtd(), part.buffer.text
    if text.startswith("&", start):
        start, end = word_at(text, start + 1)
        declared = [each.name for each in dtd.entities.values() if not each.notation] if dtd else []
        for name in spellings(text[start:end], [*declared, *PREDEFINED]):
            yield Repair(f"Change to &{name};", [Change(start, end, name)])
