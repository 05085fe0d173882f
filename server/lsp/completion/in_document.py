"""Completion in a document: elements, end tags, attributes, their values, IDs and entities."""

from collections.abc import Iterator, Mapping

from cmvalid.dtd.declarations import Attribute, ElementTypes, Presence
from cmvalid.dtd.entities import PREDEFINED
from cmvalid.instance.scanner import tolerant_attributes
from cmvalid.validate.expected import Expected
from cmvalid.validate.expected_sgml import Outlook, outlook

from ..text.markup import Surroundings, Token, escaped, indentation_at, word_at
from ..workspace.ids import ENTITY_REFERENCES, ID_REFERENCES, defined_ids
from ..workspace.parts import Part, names_after_ampersands
from .offers import (
    Icon,
    Offer,
    Offers,
    entity_details,
    likeliest,
    reference_offers,
    snippet_literal,
)
from .skeletons import Skeleton

TRIGGERS = ["<", "/", " ", '"', "'", "=", "&"]


def complete(part: Part, offset: int, trigger: str | None) -> Offers | None:
    text = part.buffer.text
    here = Surroundings(text, offset, part.types)
    tag = here.token
    in_markup = tag is not None and not (tag["entity"] or tag["name"])
    if text.endswith("&", 0, word_at(text, offset)[0]) and not in_markup:
        return _entities(part, offset, in_value=bool(tag and tag["name"]))
    if tag is None:
        # A space or a quote in running text asks for nothing.
        return None if trigger else _elements(part, here, offset)
    if tag["name"] is None or trigger not in (None, *TRIGGERS):
        return None
    if offset > tag.end("name"):
        return None if tag["end"] or trigger == "/" else _in_start_tag(part, tag, offset)
    if tag["end"]:
        return _end_tag(part, here, tag) if offset >= tag.start("name") else None
    return _elements(part, here, offset)


def _entities(part: Part, offset: int, in_value: bool) -> Offers:
    """Those that the file declares or uses come first. A value cannot hold a file or markup."""
    dtd = part.subject.dtd()
    declared = [
        each
        for each in (dtd.entities.values() if dtd else ())
        if not (each.notation or each.name.startswith("#"))
        and not (in_value and (each.value is None or "<" in each.value.value))
    ]
    in_use = set(names_after_ampersands(part.buffer))
    own = entity_details(each for each in declared if not each.external or each.name in in_use)
    predefined = {} if part.types.syntax.sgml else PREDEFINED
    details = own | predefined | entity_details(declared) | predefined
    return reference_offers(part.buffer.text, offset, details)


def _elements(part: Part, here: Surroundings, offset: int) -> Offers:
    text, tag = part.buffer.text, here.token
    in_sgml = _in_sgml(part, tag.start() if tag else offset)
    expected = in_sgml.expected if in_sgml else _expected(part, here)
    if tag is None:
        start, end = offset if expected.text_allowed else word_at(text, offset)[0], offset
    else:
        start, end = tag.start("name"), tag.end("name") if tag["close"] else offset
    typed = len("<") if tag else 0
    only_name = tag and (tag["close"] or "=" in tag["attributes"])
    indentation, fitting = indentation_at(text, start - typed), set(expected.fitting)

    def offer(name: str) -> Offer:
        detail = None if name in fitting else "what follows would have to change"
        if only_name:
            return Offer(name, Icon.Class, name, None, detail)
        skeleton, plain = Skeleton(part.types, name), f"<{name}"
        if skeleton.has_required_parts:
            plain = part.buffer.with_own_line_ends(skeleton.text(indentation, lambda _: ""))
        snippet = skeleton.snippet(on_own_lines=indentation is not None)
        return Offer(name, Icon.Class, plain[typed:], snippet[typed:], detail)

    names = sorted(expected.elements, key=lambda name: name not in fitting)
    return Offers(start, end, list(map(offer, names)))


def _in_sgml(part: Part, offset: int) -> Outlook | None:
    """An entity's file is read where it stands in the document."""
    texts, subject = [], part.top.subject
    for each in part.lineage:
        texts.append(each.buffer.text[:offset])
        offset = each.reference.start() if each.reference else 0
    return outlook(texts[::-1], subject.prolog(), subject.workspace.loader)


def _expected(part: Part, here: Surroundings) -> Expected:
    path, before, after = part.siblings(here)
    subject, types = part.top.subject, part.types
    if path and types.elements:
        return subject.expected(path, before, after)
    doctype, key = subject.prolog().doctype, types.syntax.key
    names = tuple(element.name for element in types.elements.values())
    if any(token["name"] for token in here.before()):
        names = ()
    elif doctype:
        names = tuple(name for name in names if key(name) == key(doctype.root))
    return Expected(names, names)


def _end_tag(part: Part, here: Surroundings, tag: Token) -> Offers:
    """In SGML an end tag may also end the elements inside its own."""
    in_sgml = _in_sgml(part, tag.start())
    names = dict.fromkeys(reversed(in_sgml.path)) if in_sgml else here.path[-1:]
    closing = "" if tag["close"] else ">"
    offers = [Offer(name, Icon.Class, name + closing) for name in names]
    return Offers(*tag.span("name"), offers)


def _in_start_tag(part: Part, tag: Token, offset: int) -> Offers | None:
    if offset > tag.end("attributes"):
        return None
    typed, types = tolerant_attributes(tag), part.types
    current = next((each for each in typed if each.start() <= offset <= each.end()), None)
    if current is None:
        return Offers(offset, offset, list(_attributes(types, tag, typed, with_value=True)))
    if offset <= current.end("name"):
        others = [each for each in typed if each is not current]
        with_value = current.end() == current.end("name")
        return Offers(*current.span("name"), list(_attributes(types, tag, others, with_value)))
    if current["quote"] and current.start("value") <= offset <= current.end("value"):
        return _values(part, tag, current, offset, quote="")
    if not current["quote"] and "=" in tag.string[current.start() : offset]:
        return _values(part, tag, current, offset, quote='"')
    return None


def _attributes(
    types: ElementTypes, tag: Token, typed: list[Token], with_value: bool
) -> Iterator[Offer]:
    key = types.syntax.key
    # In an unfinished tag, bare words are more likely the text that follows it.
    present = {key(each["name"]) for each in typed if each.lastgroup != "name"}
    declared = types.attributes.get(key(tag["name"]), {}).values()
    for each in sorted(declared, key=lambda each: each.presence is not Presence.REQUIRED):
        if key(each.name) not in present:
            yield Offer(
                each.name,
                Icon.Property,
                each.name,
                f'{snippet_literal(each.name)}="$1"' if with_value else None,
                each.type + ", required" * (each.presence is Presence.REQUIRED),
            )


def _values(part: Part, tag: Token, given: Token, offset: int, quote: str) -> Offers:
    key, (start, end) = part.types.syntax.key, word_at(tag.string, offset)
    attribute = part.types.attributes.get(key(tag["name"]), {}).get(key(given["name"]))
    details = known_values(part, attribute) if attribute else {}
    offers = [
        Offer(value, Icon.EnumMember, quote + escaped(value) + quote, None, details[value])
        for value in likeliest(details, tag.string[start:offset])
    ]
    return Offers(start, end, offers, is_partial=len(offers) < len(details))


def known_values(part: Part, attribute: Attribute) -> Mapping[str, str | None]:
    """The values that an attribute may take, if they can be listed, each with a word about it."""
    dtd, key = part.subject.dtd(), part.types.syntax.key
    if attribute.presence is Presence.FIXED:
        return {attribute.default: "default"} if attribute.default else {}
    if attribute.type in ID_REFERENCES:
        return defined_ids(part)
    if attribute.type in ENTITY_REFERENCES and dtd:
        return entity_details(each for each in dtd.entities.values() if each.notation)
    default = key(attribute.default or "")
    return {value: "default" if key(value) == default else None for value in attribute.values}
