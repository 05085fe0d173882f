"""Parts of a model that can match the same positions in two ways.

(a+)+ matches a a a as (a)(a a) or as (a a)(a), and (a?|b?) matches nothing by either side. A
model is strongly unambiguous if it is weakly unambiguous and has no such part, that is, if it is
in star normal form and in epsilon normal form. One pass finds them, in linear time.
Brüggemann-Klein, "Regular expressions into finite automata", theorem 4.9.

The star that #PCDATA carries is not counted, since nobody wrote it and nobody can remove it.
Nor is the order of those members of an & group that match nothing.
"""

from typing import NamedTuple

from cmvalid.base.limits import Limits
from cmvalid.base.wording import listing
from cmvalid.model.analysis.normal_form import normal_text
from cmvalid.model.analysis.routes import Routes
from cmvalid.model.syntax.parser import parse_model
from cmvalid.model.syntax.tree import TEXT, Content, ContentModel, Group, Name, Node


class TwoParses(NamedTuple):
    """Children that an ambiguous group matches in two ways, and the group without that fault."""

    children: tuple[str, ...]
    readings: tuple[str, str]
    simpler: str | None


def ambiguous_groups(model: ContentModel) -> list[Group]:
    """The outermost groups that break one of the normal forms, from left to right."""
    if model.content is not Content.MIXED:
        return _find_faults(model)[0]
    if not model.syntax.sgml:
        return []
    starts = {group.start for group in _find_faults(_text_as_name(model))[0]}
    return [group for group in model.groups if group.start in starts]


def two_parses(model: ContentModel, group: Group, limits: Limits) -> TwoParses:
    """A witness for one of the `ambiguous_groups`."""
    part = _text_as_name(parse_model(model.spelling(group), model.syntax, limits))
    root = part.groups[-1]
    simpler: str | None = normal_text(part)
    if simpler and ambiguous_groups(parse_model(simpler, model.syntax, limits)):
        simpler = None

    def words(route: list[Name]) -> str:
        return " ".join(map(part.typed, route))

    if root.members_nullable:
        rounds = _two_rounds(part) if root.repeats else None
        if rounds is None:
            return TwoParses((), _empty_readings(part), simpler)
        head, tail = map(words, rounds)
        readings = f"({head} {tail})", f"({head}) ({tail})"
        return TwoParses(tuple(f"{head} {tail}".split(" ")), readings, simpler)
    head, middle, tail = map(words, _overlap(part))
    readings = f"({head}) ({middle} {tail})", f"({head} {middle}) ({tail})"
    return TwoParses(tuple(f"{head} {middle} {tail}".split(" ")), readings, simpler)


def _find_faults(model: ContentModel) -> tuple[list[Group], dict[Node, Node]]:
    """The faults, and for each group whose end can run on into its start, the member to blame."""
    faults: list[Group] = []
    blamed: dict[Node, Node] = {}
    for group in model.groups:
        members = group.members
        if group.members_nullable:
            faulty = bool(group.occurrence) or (
                group.connector == "|" and sum(member.nullable for member in members) > 1
            )
        else:
            if group.connector == ",":
                members = [member for member in members if not member.nullable]
                if len(members) > 1:
                    continue
            for member in members:
                if member.repeats or member.nullable or member in blamed:
                    blamed[group] = member
                    break
            faulty = group.repeats and group in blamed
        if faulty:
            while faults and faults[-1].start > group.start:
                faults.pop()
            faults.append(group)
    return faults, blamed


def _empty_readings(part: ContentModel) -> tuple[str, str]:
    """Two ways to match nothing. `(no a)` is a part that is taken, with none of its children."""

    def without(node: Node) -> str:
        inside = (leaf for leaf in part.positions if node.start <= leaf.start < node.end)
        return f"(no {listing(list(dict.fromkeys(map(part.typed, inside))), most=4)})"

    root = part.groups[-1]
    if root.repeats:
        return without(root), f"{without(root)} {without(root)}"
    if root.occurrence:
        return f"[{part.spelling(root)[:-1]} skipped]", without(root)
    one, other = map(without, [member for member in root.members if member.nullable][:2])
    return (one, other) if one != other else (f"{one}[1]", f"{other}[2]")


def _two_rounds(part: ContentModel) -> tuple[list[Name], list[Name]] | None:
    """Two sequences that match as one round or as two: a clearer witness than empty rounds."""
    root, routes = part.groups[-1], Routes(part)
    pending: list[Node] = [root]
    while pending:
        node = pending.pop()
        if node.repeats and node is not root:
            return routes.nonempty(node), routes.nonempty(node)
        if isinstance(node, Name):
            continue
        if node.connector == "|" or len(node.members) == 1:
            pending += reversed(node.members)
        elif node.members_nullable:
            return routes.nonempty(node.members[0]), routes.nonempty(node.members[1])
    return None


def _overlap(part: ContentModel) -> tuple[list[Name], list[Name], list[Name]]:
    """Head, middle and tail, where the middle can end the first round or begin the second."""
    blamed, routes = _find_faults(part)[1], Routes(part)
    node = blamed[part.groups[-1]]
    while not node.repeats and not node.nullable:
        node = blamed[node]
    head, tail = routes.through([node]), routes.through([node])
    for member, group in routes.ancestry(node):
        if group.connector == "&":
            others = routes.beside(member)
            head[:0] = others
            tail += others
    return head, routes.nonempty(node), tail


def _text_as_name(model: ContentModel) -> ContentModel:
    """The same tree, with #PCDATA as a name like any other."""
    if model.content is not Content.MIXED:
        return model
    copies: dict[Node, Node] = {}
    positions, groups = [], []
    for leaf in model.positions:
        name = TEXT.lower() if leaf.name == TEXT else leaf.name
        positions.append(Name(name, leaf.occurrence, leaf.start, leaf.end))
        copies[leaf] = positions[-1]
    for group in model.groups:
        members = [copies[member] for member in group.members]
        groups.append(Group(group.connector, members, group.occurrence, group.start, group.end))
        copies[group] = groups[-1]
    return ContentModel(Content.CHILDREN, model.text, model.syntax, tuple(positions), tuple(groups))
