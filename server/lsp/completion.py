"""Completion in a document: elements, end tags, attributes and their values."""

import re
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from lsprotocol import types

from cmvalid.dtd.declarations import Dtd, Presence
from cmvalid.instance.scanner import tolerant_attributes
from cmvalid.model.syntax.tree import Content
from cmvalid.validate.expected import Expected, expected_attributes

from .buffers import Buffer, Kind
from .markup import Surroundings, Token, child_names, word_at
from .subjects import Subject

TRIGGERS = ["<", "/", " ", '"', "'", "="]

_Item = types.CompletionItemKind
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", '"': "&quot;", "'": "&apos;"})


class _Offer(NamedTuple):
    label: str
    kind: types.CompletionItemKind
    text: str
    snippet: str | None = None
    detail: str | None = None


_Offers = tuple[int, int, list[_Offer]]
"""The range that is replaced, and what may replace it, best first."""


def complete(
    subject: Subject, buffer: Buffer, offset: int, trigger: str | None, snippets: bool
) -> list[types.CompletionItem]:
    dtd = subject.dtd()
    if dtd is None or buffer.kind is not Kind.DOCUMENT:
        return []
    here = Surroundings(buffer.text, offset, dtd)
    tag = here.token
    if tag is None:
        # A space or a quote in running text asks for nothing.
        found = None if trigger else _elements(subject, dtd, here, buffer, offset)
    elif tag["name"] is None:
        found = None
    elif offset > tag.end("name"):
        found = None if tag["end"] or trigger == "/" else _in_start_tag(dtd, tag, offset)
    elif tag["end"]:
        found = _end_tag(here, tag) if offset >= tag.start("name") else None
    else:
        found = _elements(subject, dtd, here, buffer, offset)
    if found is None:
        return []
    start, end, offers = found
    replaced = buffer.range(start, end)
    return [_item(offer, rank, replaced, snippets) for rank, offer in enumerate(offers)]


def _item(offer: _Offer, rank: int, replaced: types.Range, snippets: bool) -> types.CompletionItem:
    snippet = offer.snippet if snippets else None
    return types.CompletionItem(
        offer.label,
        kind=offer.kind,
        detail=offer.detail,
        sort_text=f"{rank:06}",
        text_edit=types.TextEdit(replaced, snippet or offer.text),
        insert_text_format=types.InsertTextFormat.Snippet if snippet else None,
    )


def _elements(
    subject: Subject, dtd: Dtd, here: Surroundings, buffer: Buffer, offset: int
) -> _Offers:
    expected, tag = _expected(subject, dtd, here, buffer), here.token
    if tag is None:
        start, end = offset if expected.text_allowed else word_at(buffer.text, offset)[0], offset
    else:
        start, end = tag.start("name"), tag.end("name") if tag["close"] else offset
    opening = "" if tag else "<"
    only_name = tag and (tag["close"] or "=" in tag["attributes"])
    fitting = set(expected.fitting)
    offers = [
        _Offer(
            name,
            _Item.Class,
            opening + name,
            None if only_name else opening + _whole_element(dtd, name),
            None if name in fitting else "what follows would have to change",
        )
        for name in sorted(expected.elements, key=lambda name: name not in fitting)
    ]
    return start, end, offers


def _expected(subject: Subject, dtd: Dtd, here: Surroundings, buffer: Buffer) -> Expected:
    if path := here.path:
        before, after = (
            child_names(children, dtd, lambda name: subject.entity_text(dtd, name))
            for children in (here.before(), here.after())
        )
        return subject.expected(path, before, after)
    names = tuple(element.name for element in dtd.elements.values())
    if subject.name == buffer.name:
        doctype, key = subject.prolog().doctype, dtd.syntax.key
        if any(token["name"] for token in here.before()):
            names = ()
        elif doctype:
            names = tuple(name for name in names if key(name) == key(doctype.root))
    return Expected(names, names)


def _whole_element(dtd: Dtd, name: str) -> str:
    """A snippet of all that follows the `<`, with a stop in each required attribute."""
    stops, literal = count(1), _literal(name)
    start_tag = literal + "".join(
        f' {_literal(attribute.name)}="${next(stops)}"'
        for attribute in dtd.attributes.get(dtd.syntax.key(name), {}).values()
        if attribute.presence is Presence.REQUIRED
    )
    element = dtd.elements.get(dtd.syntax.key(name))
    if element and element.model and element.model.content is Content.EMPTY:
        return start_tag + (">$0" if dtd.syntax.sgml else "/>$0")
    return f"{start_tag}>$0</{literal}>"


def _literal(text: str) -> str:
    return re.sub(r"[$}\\]", r"\\\g<0>", text)


def _end_tag(here: Surroundings, tag: Token) -> _Offers:
    closing = "" if tag["close"] else ">"
    return *tag.span("name"), [_Offer(name, _Item.Class, name + closing) for name in here.path[-1:]]


def _in_start_tag(dtd: Dtd, tag: Token, offset: int) -> _Offers | None:
    if offset > tag.end("attributes"):
        return None
    typed = tolerant_attributes(tag)
    current = next((each for each in typed if each.start() <= offset <= each.end()), None)
    if current is None:
        return offset, offset, list(_attributes(dtd, tag, typed, with_value=True))
    if offset <= current.end("name"):
        others = [each for each in typed if each is not current]
        with_value = current.end() == current.end("name")
        return *current.span("name"), list(_attributes(dtd, tag, others, with_value))
    if current["quote"] and current.start("value") <= offset <= current.end("value"):
        start, end = word_at(tag.string, offset)
        return start, end, _values(dtd, tag, current, "{}")
    if not current["quote"] and "=" in tag.string[current.start() : offset]:
        return *word_at(tag.string, offset), _values(dtd, tag, current, '"{}"')
    return None


def _attributes(dtd: Dtd, tag: Token, typed: list[Token], with_value: bool) -> Iterator[_Offer]:
    # In an unfinished tag, bare words are more likely the text that follows it.
    present = {dtd.syntax.key(each["name"]) for each in typed if each.lastgroup != "name"}
    for each in sorted(expected_attributes(dtd, tag["name"]), key=lambda each: not each.required):
        if dtd.syntax.key(each.name) not in present:
            yield _Offer(
                each.name,
                _Item.Property,
                each.name,
                f'{_literal(each.name)}="$1"' if with_value else None,
                f"{each.type}, required" if each.required else each.type,
            )


def _values(dtd: Dtd, tag: Token, attribute: Token, form: str) -> list[_Offer]:
    key = dtd.syntax.key
    return [
        _Offer(
            value,
            _Item.EnumMember,
            form.format(value.translate(_ESCAPES)),
            detail="default" if key(value) == key(each.default or "") else None,
        )
        for each in expected_attributes(dtd, tag["name"])
        if key(each.name) == key(attribute["name"])
        for value in each.values
        if value
    ]
