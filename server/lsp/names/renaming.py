"""Renaming an ID, an element's pair of tags, or a name that a DTD declares.

The edits are tried out first, and a rename that would change anything but the name is refused.
"""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from pathlib import Path

from cmvalid.base.diagnostics import Code, Error, Severity
from cmvalid.base.wording import quoted
from cmvalid.dtd.declarations import Dtd
from cmvalid.dtd.entities import PREDEFINED
from cmvalid.model.syntax.names import is_name

from ..diagnostics.reports import checks_for
from ..text.buffers import Buffer, Change, Kind, identity
from ..text.declarations import Role
from ..text.markup import attribute_values
from ..workspace.ids import defined_ids, uses_of_id, value_name_at
from ..workspace.parts import Part, includes_in
from ..workspace.project import Project
from ..workspace.subjects import DocumentSubject
from .mentions import Mention, mention_at
from .navigation import SEARCHABLE
from .uses import Use, Uses


class Refusal(Error):
    """A name cannot be renamed. Its text says why."""


def renamable_at(project: Project, part: Part, offset: int) -> tuple[int, int]:
    """The range of the name that a rename would replace. Raises Refusal."""
    if span := _in_document_at(part, offset):
        return span
    mention = _declared_name_at(part, offset)
    _replaceable_uses(project, part, mention)
    return mention.start, mention.end


def rename(project: Project, part: Part, offset: int, name: str) -> list[tuple[Buffer, Change]]:
    """Raises Refusal."""
    if not is_name(name, part.types.syntax):
        raise Refusal(f"{quoted(name)} is not a name: write a letter, then letters, digits, - or .")
    if (span := _in_document_at(part, offset)) is None:
        uses = _declared_renamed(project, part, _declared_name_at(part, offset), name)
    elif node := part.tree.named_at(offset):
        uses = [Use(part.buffer, *each) for each in node.name_spans]
    else:
        uses = _id_renamed(project, part, part.buffer.text[slice(*span)], name)
    return [(use.buffer, Change(use.start, use.end, name)) for use in uses]


def _in_document_at(part: Part, offset: int) -> tuple[int, int] | None:
    """The range of the ID, or of the name in a tag, that touches `offset`."""
    if part.buffer.kind is Kind.DTD:
        return None
    if node := part.tree.named_at(offset):
        return next((start, end) for start, end in node.name_spans if start <= offset <= end)
    value = value_name_at(part, offset)
    return (value.start, value.end) if value and value.concerns_id else None


def _edited(uses: Iterable[Use], name: str) -> dict[Buffer, Buffer]:
    changes = defaultdict(list)
    for buffer, start, end in uses:
        changes[buffer].append(Change(start, end, name))
    return {buffer: buffer.edited(each) for buffer, each in changes.items()}


def _id_renamed(project: Project, part: Part, old: str, new: str) -> list[Use]:
    key, subject = part.types.syntax.key, part.top.subject
    assert isinstance(subject, DocumentSubject)
    if key(new) != key(old) and key(new) in map(key, defined_ids(part)):
        raise Refusal(f"the ID {quoted(new)} is already in use")
    found = list(uses_of_id(part, old))
    uses = [Use(each.buffer, value.start, value.end) for each, value in found]
    _refuse_foreign_files(project, part, uses)
    for holder in {each.name: each for each, value in found if value.is_id}.values():
        _refuse_pointers(project, holder, old)
    edited, checks = _edited(uses, new), checks_for(part)
    before, after = (
        subject.validate_with(texts, checks).diagnostics
        for texts in ({}, {each.name: edited[each.buffer] for each, _ in found})
    )
    if added := Counter(it.code for it in after) - Counter(it.code for it in before):
        cause = next(each for each in after if each.code in added)
        raise Refusal(f"the ID is also used where it cannot be renamed: {cause.message}")
    if any(each.code == Code.MALFORMED_XML for each in before):
        raise Refusal("the document has a syntax error, which may hide a reference; mend it first")
    return uses


def _refuse_pointers(project: Project, holder: Part, name: str) -> None:
    """An xpointer is a language of its own, in which an ID cannot be told from other names."""
    word = re.compile(rf"(?<![\w.-]){re.escape(name)}(?![\w.-])")
    others = map(project.opened.view, project.links.leading_to(holder.name))
    for buffer in (holder.buffer, *others):
        for tag in includes_in(buffer):
            if word.search(attribute_values(tag).get("xpointer", "")):
                raise Refusal(f"the xpointer at {Use(buffer, *tag.span())} selects by this ID")


def _declared_name_at(part: Part, offset: int) -> Mention:
    mention = mention_at(part, offset)
    if mention is None or mention.role not in SEARCHABLE:
        raise Refusal("only an ID, a tag, a declared element or an entity can be renamed")
    return mention


def _replaceable_uses(project: Project, part: Part, mention: Mention) -> Uses:
    name = mention.declaration.name
    if mention.role is Role.ENTITY and name in PREDEFINED:
        raise Refusal(f"&{name}; is predefined")
    uses = Uses(project, part, mention.role, name)
    if uses.obstacles:
        raise Refusal(f"{name} cannot be renamed: {uses.obstacles[0]}")
    _refuse_foreign_files(project, part, uses)
    return uses


def _declared_renamed(project: Project, part: Part, mention: Mention, new: str) -> list[Use]:
    role, old = mention.role, mention.declaration.name
    uses = _replaceable_uses(project, part, mention)
    own = {(use.buffer.identity, use.start) for use in uses}
    for use in Uses(project, part, role, new, uses.subjects):
        if (use.buffer.identity, use.start) not in own:
            raise Refusal(f"the {role} {new} is already in use at {use}")
    if role is Role.ENTITY and new in PREDEFINED:
        raise Refusal(f"&{new}; is predefined")
    opened = project.opened.with_buffers(_edited(uses, new).values())
    distinct = {dtd.types: (it, dtd) for it in uses.subjects if (dtd := it.dtd())}
    for subject, before in distinct.values():
        after = subject.dtd_over(opened)
        if after is None or _meaning(before, role, old) != _meaning(after, role, new):
            file = subject.name.rpartition("/")[2]
            raise Refusal(f"{old} cannot be renamed: more than the name would change in {file}")
    return list(uses)


def _meaning(dtd: Dtd, role: Role, name: str) -> list[Hashable]:
    """What a DTD declares, with the one name that is to differ left out."""
    syntax = dtd.syntax

    def elements(*names: str) -> tuple[str, ...]:
        hidden = syntax.key(name) if role is Role.ELEMENT else None
        return tuple("" if syntax.key(each) == hidden else each for each in names)

    meaning: list[Hashable] = [len(dtd.entities), len(dtd.parameter_entities)]
    meaning += (each.code for each in dtd.diagnostics if each.severity is Severity.ERROR)
    for each in dtd.element_declarations:
        model = each.model and (each.model.content, *(leaf.name for leaf in each.model.positions))
        meaning.append(elements(each.name, *model or (), *each.inclusions, *each.exclusions))
    for declared in dtd.attribute_lists:
        meaning.append(elements(declared.name))
        meaning += ((it.name, it.type, it.values, it.default) for it in declared.attributes)
    return meaning


def _refuse_foreign_files(project: Project, part: Part, uses: Iterable[Use]) -> None:
    """A DTD that the system installed is not the user's to change."""
    folders = [*project.links.folders, *(Path(it.buffer.name).parent for it in part.lineage)]
    own = [identity(str(folder)) for folder in folders]
    for use in {use.buffer.identity: use for use in uses}.values():
        path = Path(use.buffer.identity)
        if not any(map(path.is_relative_to, own)):
            raise Refusal(f"the name is also used in {use.buffer.name}, outside the workspace")
        if path.exists() and not os.access(path, os.W_OK):
            raise Refusal(f"the name is also used in {use.buffer.name}, which is read-only")
