"""From a name to its definition, and to all its uses."""

from lsprotocol import types

from ..diagnostics.view import View
from ..text.declarations import Role
from ..workspace.ids import uses_of_id, value_name_at
from ..workspace.parts import Part
from ..workspace.project import Project
from .mentions import declared_at, mention_at
from .uses import Use, Uses

SEARCHABLE = (Role.ELEMENT, Role.ENTITY, Role.PARAMETER_ENTITY)


def definition(part: Part, offset: int) -> types.Location | None:
    value = value_name_at(part, offset)
    if value and value.concerns_id:
        ids = (
            Use(each.buffer, it.start, it.end)
            for each, it in uses_of_id(part, value.name)
            if it.is_id
        )
        return next(map(_location, ids), None)
    mention = mention_at(part, offset)
    return View(part).location(declared_at(mention.declaration)) if mention else None


def references(
    project: Project, part: Part, offset: int, with_definition: bool
) -> list[types.Location]:
    value = value_name_at(part, offset)
    if value and value.concerns_id:
        return [
            _location(Use(each.buffer, found.start, found.end))
            for each, found in uses_of_id(part, value.name)
            if with_definition or not found.is_id
        ]
    mention = mention_at(part, offset)
    if mention is None or mention.role not in SEARCHABLE:
        return []
    declared = View(part).location(mention.declaration.place.span)
    found = map(_location, Uses(project, part, mention.role, mention.declaration.name))
    return [each for each in found if with_definition or each != declared]


def _location(use: Use) -> types.Location:
    return types.Location(use.buffer.uri, use.buffer.range(use.start, use.end))
