"""Star normal form and epsilon normal form, both extended to ? and +.

In (a*,b*)* the outer star already lets anything follow anything, so the inner stars and the
order of the sequence add nothing: (a|b)* has the same Glushkov automaton. In star normal form
no part supplies a transition that a repetition around it supplies too. In epsilon normal form
no part matches nothing in two ways: (a?|b?) becomes (a|b)?.

Both take linear time. Brüggemann-Klein, "Regular expressions into finite automata", 3.4 and 4.8.
"""

from typing import NamedTuple

from cmvalid.model.syntax.tree import TEXT, ContentModel, Group, Name, Node

_INDICATORS = {(False, False): "", (True, False): "?", (False, True): "+", (True, True): "*"}


class StarNormalForm(NamedTuple):
    """The normal form as two marks on the model's own tree, so that positions stay the same.

    A repetition further out leads from the end of each `covered` node back to its start.
    """

    covered: set[Node]
    choices: set[Group]

    def repeats(self, node: Node) -> bool:
        return node.repeats and node not in self.covered

    def connector(self, group: Group) -> str:
        return "|" if group in self.choices else group.connector


def star_normal_form(model: ContentModel, into_and_groups: bool = False) -> StarNormalForm:
    """With `into_and_groups`, every member of a repeated & group is covered.

    That keeps the conflicts, since each member can both begin and end the group. It does not
    keep the language: (a+&b)* allows more than (a&b)*.
    """
    covered: set[Node] = set()
    choices: set[Group] = set()
    for group in reversed(model.groups):
        if not group.repeats and group not in covered:
            continue
        if group.connector == "|" or group.members_nullable:
            choices.add(group)
            covered.update(group.members)
        elif into_and_groups and group.connector == "&":
            covered.update(group.members)
        else:
            required = [member for member in group.members if not member.nullable]
            if len(required) == 1:
                covered.update(required)
    return StarNormalForm(covered, choices)


def star_normal_text(model: ContentModel) -> str:
    """A group in star normal form alone, with its parentheses as they were typed."""
    form = star_normal_form(model)
    pieces: list[str] = []
    pending: list[str | Node] = [model.groups[-1]]
    while pending:
        node = pending.pop()
        if isinstance(node, str):
            pieces.append(node)
            continue
        indicator = "*" if node.occurrence == "+" and node.nullable else node.occurrence
        indicator = "" if node in form.covered else indicator
        if isinstance(node, Name):
            pieces.append(model.typed(node) + indicator)
            continue
        pending.append(")" + indicator)
        for member in reversed(node.members):
            pending += (member, form.connector(node))
        pending[-1] = "("
    return "".join(pieces)


def normal_text(model: ContentModel) -> str:
    """A group in star normal form, and in epsilon normal form as far as its names allow.

    ((a?,b?)|(c?,d?)) stays: neither side can stop matching nothing unless a name is copied.
    """
    form = star_normal_form(model)
    always_nullable = _always_nullable(model)
    pieces: list[str] = []
    # With each node goes the connector around it; "|" takes over the member's empty match.
    pending: list[str | tuple[Node, str]] = [(model.groups[-1], "")]
    while pending:
        item = pending.pop()
        if isinstance(item, str):
            pieces.append(item)
            continue
        node, outer = item
        optional = node.nullable and outer != "|" and node not in always_nullable
        repeats = form.repeats(node)
        while isinstance(node, Group) and len(node.members) == 1:
            node = node.members[0]
            repeats = repeats or form.repeats(node)
        indicator = _INDICATORS[optional, repeats]
        if isinstance(node, Name):
            name = model.text[node.start : node.end]
            name += "" if name.upper() == TEXT else indicator  # Text has a star of its own.
            pieces.append(name if outer else f"({name})")
            continue
        connector = form.connector(node)
        if indicator or connector != outer or connector == "&":
            pieces.append("(")
            pending.append(")" + indicator)
        for member in reversed(node.members):
            pending += ((member, connector), connector)
        pending.pop()
    return "".join(pieces)


def _always_nullable(model: ContentModel) -> set[Node]:
    """The groups that still match nothing when every indicator that allows it is taken off."""
    found: set[Node] = set()
    for group in model.groups:
        if group.members_nullable and not group.repeats:
            is_sequence = group.connector != "|" and len(group.members) > 1
            if is_sequence or not found.isdisjoint(group.members):
                found.add(group)
    return found
