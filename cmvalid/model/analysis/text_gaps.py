"""Points in SGML mixed content at which text is not allowed.

In (#PCDATA,a) no text may follow a. That is a trap, because in mixed content even a line break
between two tags is text. Two passes over the tree, in linear time.
"""

from cmvalid.model.syntax.tree import TEXT, ContentModel, Group, Name, Node


def first_text_gap(model: ContentModel) -> Node | None:
    """The root if text cannot come first, else the first name that text cannot always follow."""
    starts_with_text: set[Node] = {leaf for leaf in model.positions if leaf.name == TEXT}
    for group in model.groups:
        for member in group.members:
            if member in starts_with_text:
                starts_with_text.add(group)
            if group.connector == "," and not member.nullable:
                break
    root = model.groups[-1]
    if root not in starts_with_text:
        return root
    pending: list[tuple[Node, bool]] = [(root, False)]
    while pending:
        node, text_follows = pending.pop()
        text_follows = text_follows or (node.repeats and node in starts_with_text)
        if not isinstance(node, Name):
            pending += _members_backwards(node, text_follows, starts_with_text)
        elif not text_follows:
            return node
    return None


def _members_backwards(
    group: Group, text_follows: bool, starts_with_text: set[Node]
) -> list[tuple[Node, bool]]:
    """Each member, with whether text can always follow it."""
    found = []
    # In an & group, any other required member may be the only thing that can come next.
    blocking = [m for m in group.members if not m.nullable and m not in starts_with_text]
    for member in reversed(group.members):
        blocked = group.connector == "&" and any(other is not member for other in blocking)
        found.append((member, text_follows and not blocked))
        if group.connector == ",":
            text_follows = member in starts_with_text or (text_follows and member.nullable)
    return found
