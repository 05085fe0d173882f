"""Shortest child sequences through, up to and on from each part of a model.

In ((a|(b,c)),d?,e) the shortest way through the choice is a, and that is also the way up to e.
Setting up takes linear time. In an & group the member in question is taken first.
"""

from collections.abc import Iterable, Iterator

from cmvalid.model.syntax.tree import ContentModel, Group, Name, Node


class Routes:
    """The shortest routes of one model.

    `length` counts the children through a node, and `distance` those before it.
    `previous` is the last required node on the way to a node: equal ones mean equal routes.
    """

    def __init__(self, model: ContentModel) -> None:
        root = model.groups[-1]
        self.length: dict[Node, int] = {leaf: int(not leaf.nullable) for leaf in model.positions}
        self.parent: dict[Node, Group] = {}
        self.distance: dict[Node, int] = {root: 0}
        self.previous: dict[Node, Node | None] = {root: None}
        self._needed: dict[Group, list[Node]] = {}
        self._inner_length: dict[Group, int] = {}
        for group in model.groups:
            self._measure(group)
        for group in reversed(model.groups):
            self._place_members(group)

    def _measure(self, group: Group) -> None:
        if group.connector == "|":
            needed = [min(group.members, key=self.length.__getitem__)]
        else:
            needed = [member for member in group.members if not member.nullable]
        self._needed[group] = needed
        self._inner_length[group] = sum(self.length[member] for member in needed)
        self.length[group] = 0 if group.nullable else self._inner_length[group]

    def _place_members(self, group: Group) -> None:
        distance, previous = self.distance[group], self.previous[group]
        for member in group.members:
            self.parent[member] = group
            self.distance[member] = distance
            self.previous[member] = previous
            if group.connector == "," and not member.nullable:
                distance, previous = distance + self.length[member], member

    def through(self, nodes: Iterable[Node]) -> list[Name]:
        route = []
        pending = list(nodes)[::-1]
        while pending:
            node = pending.pop()
            if node.nullable:
                continue
            if isinstance(node, Name):
                route.append(node)
            else:
                pending += reversed(self._needed[node])
        return route

    def nonempty(self, node: Node) -> list[Name]:
        """One round of a node that has at least one child."""
        while isinstance(node, Group) and node.members_nullable:
            node = node.members[0]
        return [node] if isinstance(node, Name) else self.through(self._needed[node])

    def before(self, node: Node) -> list[Name]:
        passed = []
        while previous := self.previous[node]:
            passed.append(previous)
            node = previous
        return self.through(reversed(passed))

    def after(self, node: Node) -> list[Name]:
        route = []
        for member, group in self.ancestry(node):
            if group.connector == ",":
                route += self.through(group.members[group.members.index(member) + 1 :])
            elif group.connector == "&":
                route += self.beside(member)
        return route

    def beside(self, member: Node) -> list[Name]:
        """The way through the other members of an & group."""
        return self.through(
            node for node in self._needed[self.parent[member]] if node is not member
        )

    def length_beside(self, member: Node) -> int:
        return self._inner_length[self.parent[member]] - self.length[member]

    def ancestry(self, node: Node) -> Iterator[tuple[Node, Group]]:
        """Each step (member, group) from a node up to the root."""
        while group := self.parent.get(node):
            yield node, group
            node = group
