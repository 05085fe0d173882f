"""A content model as it was typed: names and groups, each with its place in the text.

Nodes are compared and hashed by identity, and nobody changes them after parsing.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from cmvalid.model.syntax.dialects import Syntax

TEXT = "#PCDATA"


class Content(StrEnum):
    EMPTY = "EMPTY"
    ANY = "ANY"
    MIXED = "mixed"
    CHILDREN = "children"
    CDATA = "CDATA"
    RCDATA = "RCDATA"


class Name:
    """One position of a model: an element name, or TEXT, which has a star of its own.

    `occurrence` is "", "?", "*" or "+". In the text it stands just after `end`.
    """

    __slots__ = ("end", "name", "nullable", "occurrence", "repeats", "start")

    def __init__(self, name: str, occurrence: str, start: int, end: int) -> None:
        self.name = name
        self.occurrence = occurrence
        self.start = start
        self.end = end
        self.nullable = occurrence in ("?", "*") or name == TEXT
        self.repeats = occurrence in ("*", "+") or name == TEXT


class Group:
    """Members in parentheses. `connector` is ",", "|" or "&"; a lone member has ","."""

    __slots__ = (
        "connector",
        "end",
        "members",
        "members_nullable",
        "nullable",
        "occurrence",
        "repeats",
        "start",
    )

    def __init__(
        self, connector: str, members: "list[Node]", occurrence: str, start: int, end: int
    ) -> None:
        self.connector = connector
        self.members = members
        self.occurrence = occurrence
        self.start = start
        self.end = end
        quantifier = any if connector == "|" else all
        self.members_nullable = quantifier([member.nullable for member in members])
        self.nullable: bool = self.members_nullable or occurrence in ("?", "*")
        self.repeats = occurrence in ("*", "+")


Node = Name | Group


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class ContentModel:
    """A parsed model. `positions` are its leaves from left to right, those of TEXT among them.

    `groups` lists every group after the groups inside it, so that a walk needs no recursion.
    """

    content: Content
    text: str
    syntax: Syntax
    positions: tuple[Name, ...] = ()
    groups: tuple[Group, ...] = ()

    @property
    def root(self) -> Group | None:
        return self.groups[-1] if self.groups else None

    @property
    def has_and_group(self) -> bool:
        return self.syntax.sgml and "&" in self.text

    def typed(self, leaf: Name) -> str:
        return TEXT if leaf.name == TEXT else self.text[leaf.start : leaf.end]

    def spelling(self, node: Node) -> str:
        """A part of the model as typed, with its occurrence indicator and without spaces."""
        return _compact(self.text[node.start : node.end]) + node.occurrence

    def spellings(self, names: Iterable[str]) -> tuple[str, ...]:
        """Names as the model first spells them, given the forms in which they are compared."""
        if not self.syntax.fold_case:
            return tuple(names)
        typed = {leaf.name: self.typed(leaf) for leaf in reversed(self.positions)}
        return tuple(typed.get(name, name) for name in names)

    def __str__(self) -> str:
        return _compact(self.text)

    def __repr__(self) -> str:
        return f"ContentModel({str(self)!r})"


def children_of(model: ContentModel) -> set[str]:
    """The element names that a model mentions."""
    return {leaf.name for leaf in model.positions} - {TEXT}


def depth_of(model: ContentModel) -> int:
    """The most groups around any one name."""
    depths: dict[Node, int] = {}
    for group in model.groups:
        depths[group] = 1 + max(depths.get(member, 0) for member in group.members)
    return max(depths.values(), default=0)


_WITHOUT_SPACE = str.maketrans("", "", " \t\r\n")


def _compact(text: str) -> str:
    return text.translate(_WITHOUT_SPACE)
