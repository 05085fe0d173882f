"""Pieces of content models, to take apart and put together while searching for a rewrite.

Unlike a term, a part keeps the order and the parentheses that its author chose. Equal parts are
one object. Each keeps the summary that the determinism test works with, so a new combination
shows at once whether it is deterministic.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress

from cmvalid.base.limits import Budget, GaveUp
from cmvalid.model.analysis.determinism import Summary
from cmvalid.model.syntax.tree import TEXT, ContentModel, Node

NAME = ""
INDICATORS = ("?", "*", "+")
NAMES_PER_LEVEL = 1.5


class Part:
    """A name, a group, or an indicator with the one member that it applies to.

    `mark` is NAME, the connector or the indicator. `size` counts the positions, and `depth` the
    levels of parentheses.
    """

    __slots__ = ("depth", "deterministic", "mark", "members", "name", "nullable", "size", "summary")

    def __init__(self, mark: str, members: "tuple[Part, ...]", name: str = "") -> None:
        self.mark = mark
        self.members = members
        self.name = name
        self.size: int = sum([member.size for member in members]) if members else len(name[:1])
        inside = max([member.depth for member in members], default=0)
        self.depth: int = inside + (mark != NAME and mark not in INDICATORS)
        self.deterministic: bool = all(member.deterministic for member in members)
        self.nullable: bool
        self.summary: Summary
        if mark == NAME:
            self.nullable, self.summary = name == TEXT, Summary(name)
        elif mark in INDICATORS:
            self.nullable = members[0].nullable or mark != "+"
            self.summary = members[0].summary.copy()
        else:
            self.nullable = (any if mark == "|" else all)(member.nullable for member in members)
            self.summary = Summary()
            for member in members:
                if self.summary.join(mark, member.summary.copy(), member.nullable):
                    self.deterministic = False
        if (mark in ("*", "+") or name == TEXT) and self.summary.repeat():
            self.deterministic = False

    def cost(self, level: float = NAMES_PER_LEVEL) -> float:
        """How hard it is to read, where a level of parentheses weighs as `level` names."""
        return self.size + level * self.depth

    @property
    def first(self) -> set[str]:
        return self.summary.first | self.summary.both

    @property
    def bare(self) -> "Part":
        """Without parentheses that hold a single member."""
        part = self
        while part.mark == "," and len(part.members) == 1:
            part = part.members[0]
        return part

    def operands(self, connector: str) -> "list[Part]":
        """The members, if this is a group with that connector, else the part itself."""
        return list(self.bare.members) if self.bare.mark == connector else [self.bare]


def rivals(connector: str, members: Sequence[Part]) -> Iterator[tuple[int, int]]:
    """Pairs of indexes of members that compete for a name when `connector` joins them."""
    joined = Summary()
    latest: dict[str, int] = {}
    for index, member in enumerate(members):
        for name in joined.join(connector, member.summary.copy(), member.nullable):
            yield latest[name], index
        latest |= dict.fromkeys(member.first, index)
        if connector != "|":
            latest |= dict.fromkeys(member.summary.later, index)


NOTHING = Part(",", ())
"""The empty sequence, which no model can spell. The methods of PartFactory absorb it."""


class PartFactory:
    """Makes parts, and holds the budget of the whole search."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self._made: dict[object, Part] = {}

    @contextmanager
    def at_most(self, steps: int) -> Iterator[None]:
        """Run optional work on a budget of its own. The block is left when it has taken `steps`."""
        whole, allowed = self.budget, min(steps, self.budget.left // 2)
        self.budget = Budget(allowed)
        try:
            with suppress(GaveUp):
                yield
        finally:
            spent, self.budget = allowed - max(self.budget.left, 0), whole
        whole.spend(spent)

    def of_model(self, model: ContentModel) -> Part:
        made: dict[Node, Part] = {}

        def add(node: Node, part: Part) -> None:
            made[node] = self.exactly(node.occurrence, [part]) if node.occurrence else part

        for leaf in model.positions:
            add(leaf, self.name(leaf.name))
        for group in model.groups:
            add(group, self.exactly(group.connector, [made[member] for member in group.members]))
        return made[model.groups[-1]]

    def name(self, name: str) -> Part:
        if name not in self._made:
            self._made[name] = Part(NAME, (), name)
        return self._made[name]

    def exactly(self, mark: str, members: Iterable[Part]) -> Part:
        """A part with exactly these members. The methods below also simplify."""
        key = (mark, tuple(members))
        self.budget.spend(1 + len(key[1]) // 8)
        if key not in self._made:
            names = sum([len(member.summary) for member in key[1]])
            self.budget.spend(4 + 2 * len(key[1]) + names // 8)
            self._made[key] = Part(*key)
        return self._made[key]

    def group(self, connector: str, members: Sequence[Part]) -> Part:
        if len(members) < 2:
            return members[0] if members else NOTHING
        return self.exactly(connector, members)

    def repeat(self, part: Part, indicator: str) -> Part:
        part = part.bare
        if part is NOTHING or (indicator == "?" and part.nullable):
            return part
        while part.mark in INDICATORS:
            indicator = indicator if indicator == part.mark else "*"
            part = part.members[0].bare
        return part if part.name == TEXT else self.exactly(indicator, [part])

    def sequence(self, parts: Iterable[Part]) -> Part:
        """A flat sequence, in which x,x* becomes x+."""
        members: list[Part] = []
        for member in (member for part in parts for member in part.operands(",")):
            body = member.members[0].operands(",") if member.mark == "*" else None
            if body and members[-len(body) :] == body:
                members[-len(body) :] = [self.repeat(member.members[0], "+")]
            else:
                members.append(member)
        return self.group(",", members)

    def choice(self, parts: Iterable[Part], order: Callable[[Part], int] | None = None) -> Part:
        """A flat choice without repeats, in which (x?|y) becomes (x|y)?."""
        members: dict[Part, None] = {}
        optional = False
        for part in parts:
            optional |= part.nullable
            if part is not NOTHING:
                required = part.bare.members[0] if part.bare.mark == "?" else part
                members |= dict.fromkeys(required.operands("|"))
        choice = self.group("|", sorted(members, key=order) if order else list(members))
        return self.repeat(choice, "?") if optional else choice

    def changed(self, part: Part, members: Sequence[Part]) -> Part:
        """`part` with other members. A new one brings no needless parentheses of its own."""
        if tuple(members) == part.members:
            return part
        if part.mark in INDICATORS:
            return self.repeat(members[0], part.mark)
        if part.mark == "&":
            return self.group("&", members)
        kept = set(part.members)
        if len(members) == len(part.members):
            pairs = zip(members, part.members, strict=True)
            kept.update(new for new, old in pairs if old.mark == part.mark and old.members[1:])
        joined = ([member] if member in kept else member.operands(part.mark) for member in members)
        return self.group(part.mark, [member for row in joined for member in row])

    def walk(self, whole: Part) -> Iterator[Part]:
        """`occurrences`, paid for from the budget."""
        self.budget.spend(1 + whole.size // 2)
        return occurrences(whole)

    def names(self, whole: Part) -> list[str]:
        """The name at each position."""
        return [part.name for part in self.walk(whole) if part.mark == NAME]


def occurrences(whole: Part) -> Iterator[Part]:
    """Each occurrence of a part, left to right, the enclosing one first."""
    waiting = [whole]
    while waiting:
        part = waiting.pop()
        yield part
        waiting += reversed(part.members)


def clusters(count: int, links: Iterable[tuple[int, int]]) -> list[list[int]]:
    """The indexes of `count` members, with those together that the links tie."""
    cluster_of = [[index] for index in range(count)]
    for one, other in links:
        smaller, larger = sorted((cluster_of[one], cluster_of[other]), key=len)
        if smaller is not larger:
            larger += smaller
            for index in smaller:
                cluster_of[index] = larger
    return [sorted(cluster) for cluster in {id(it): it for it in cluster_of}.values()]


def tokens(whole: Part) -> list[str]:
    """The tokens of a part, written as a model of its own."""
    body = whole.members[0] if whole.mark in INDICATORS else whole
    waiting: list[Part | str] = [")", whole, "("] if body.mark == NAME else [whole]
    written = []
    while waiting:
        part = waiting.pop()
        if isinstance(part, str):
            written.append(part)
        elif part.mark == NAME:
            written.append(part.name)
        elif part.mark in INDICATORS:
            waiting += (part.mark, part.members[0])
        else:
            waiting.append(")")
            for member in reversed(part.members):
                waiting += (member, part.mark)
            waiting[-1] = "("
    return written
