"""Which declaration the name under a cursor means."""

from typing import NamedTuple

from cmvalid.base.diagnostics import Span
from cmvalid.dtd.declarations import Declaration, Dtd, Element, Entity
from cmvalid.instance.scanner import tolerant_attributes

from ..text.declarations import Role, declaration_at, declarations_range, owner_of, role_of
from ..text.markup import token_at, word_at
from ..workspace.ids import value_name_at
from ..workspace.parts import Part


class Mention(NamedTuple):
    """A declared name in a buffer."""

    declaration: Declaration
    role: Role
    start: int
    end: int


def mention_at(part: Part, offset: int) -> Mention | None:
    text = part.buffer.text
    start, end = word_at(text, offset)
    if start == end and text[offset : offset + 1] in ("%", "&", "<"):
        start, end = word_at(text, offset + 1)
    if start == end:
        return None
    first, last = declarations_range(part.buffer)
    find = _in_declarations if first <= start < last else _in_content
    role, element = find(part, start, end)
    declaration = role and _declaration_of(part, role, text[start:end], element)
    return Mention(declaration, role, start, end) if role and declaration else None


def declared_at(declaration: Declaration) -> Span:
    """For `<!ELEMENT %name; ...>` this is the reference, since the entity holds only a name."""
    place = declaration.place
    if isinstance(declaration, Element):
        inside = place.via[len(declaration.text.place(0, len("<!")).via) :]
        if inside:
            return inside[0].span
    return place.span


def _declaration_of(part: Part, role: Role, name: str, element: str) -> Declaration | None:
    types, dtd = part.types, part.subject.dtd()
    key = types.syntax.key
    match role:
        case Role.ELEMENT:
            return types.elements.get(key(name))
        case Role.ATTRIBUTE:
            return types.attributes.get(key(element), {}).get(key(name))
        case Role.ENTITY:
            return part.entity(name)
        case Role.PARAMETER_ENTITY:
            return _parameter_entity(dtd, name)
        case Role.NOTATION:
            return dtd.notations.get(key(name)) if dtd else None


def _parameter_entity(dtd: Dtd | None, name: str) -> Entity | None:
    return dtd.parameter_entities.get(dtd.syntax.entity_key(name)) if dtd else None


def _in_content(part: Part, start: int, end: int) -> tuple[Role | None, str]:
    """The role of a word in a document, and for an attribute the name of its element."""
    token = token_at(part.buffer.text, start)
    if token and (token["entity"] or (token["name"] and token.string[start - 1] == "&")):
        return Role.ENTITY, ""
    if not (token and token["name"]):
        return None, ""
    if start == token.start("name"):
        return Role.ELEMENT, ""
    if any(each.start() == start for each in tolerant_attributes(token)):
        return Role.ATTRIBUTE, token["name"]
    value = value_name_at(part, start)
    return Role.ENTITY if value and not value.concerns_id else None, ""


def _in_declarations(part: Part, start: int, end: int) -> tuple[Role | None, str]:
    """As `_in_content`. The element of an ATTLIST may be named by an entity, or be in a group."""
    role = role_of(part.buffer, start, end, part.types.syntax.sgml)
    around = declaration_at(part.buffer, start)
    if role is not Role.ATTRIBUTE or around is None:
        return role, ""
    owner = owner_of(around)[0].strip("( \t\r\n")
    entity = owner.startswith("%") and _parameter_entity(part.subject.dtd(), owner[1:].rstrip(";"))
    owner = entity.value.value.strip("( \t\n") if entity and entity.value else owner
    return role, owner[: word_at(owner, 0)[1]]
