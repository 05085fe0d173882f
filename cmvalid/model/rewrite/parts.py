"""Pieces of content models, to take apart and put together while searching for a rewrite.

Unlike a term, a part keeps the order and the parentheses that its author chose. Equal parts are
one object, and each knows the names at its two ends, so a new combination shows at once whether
it is deterministic.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress

from cmvalid.base.limits import Budget, GaveUp
from cmvalid.model.syntax.tree import TEXT, ContentModel, Node

NAME = ""
INDICATORS = ("?", "*", "+")
_NONE: frozenset[str] = frozenset()


class Part:
    """`mark` is NAME, a connector, or an indicator, which has one member.

    Where the part could end, it could also go on with a name in `loops`, by one of its first
    positions, or with a name in `tails`, by another position. `size` counts the positions.
    """

    __slots__ = (
        "deterministic",
        "first",
        "loops",
        "mark",
        "members",
        "name",
        "nullable",
        "size",
        "tails",
    )

    def __init__(self, mark: str, members: "tuple[Part, ...]", name: str = "") -> None:
        self.mark = mark
        self.members = members
        self.name = name
        self.size: int = sum([member.size for member in members]) if members else len(name[:1])
        self.deterministic: bool = all(member.deterministic for member in members)
        self.nullable: bool
        self.first: frozenset[str]
        self.loops: frozenset[str]
        self.tails: frozenset[str]
        if mark == NAME:
            self.nullable, self.first, self.tails = name == TEXT, frozenset([name]), _NONE
            self.loops = self.first if name == TEXT else _NONE
        elif mark in INDICATORS:
            body = members[0]
            self.nullable, self.first = body.nullable or mark != "+", body.first
            self.loops, self.tails = body.loops if mark == "?" else body.first, body.tails
            self.deterministic &= mark == "?" or body.first.isdisjoint(body.tails)
        else:
            self.nullable = (any if mark == "|" else all)(member.nullable for member in members)
            self._join()
            self.deterministic = self.deterministic and not any(rivals(mark, members))

    def _join(self) -> None:
        members, in_order = self.members, self.mark == ","
        required = [index for index, member in enumerate(members) if not member.nullable]
        opening = required[0] if in_order and required else len(members)
        closing = required[-1] if in_order and required else 0
        loops: list[frozenset[str]] = []
        tails: list[frozenset[str]] = []
        for index in range(closing, len(members)):
            member = members[index]
            may_come_late = index > closing if in_order else self.mark == "&" and member.nullable
            again = member.first if may_come_late else member.loops
            (loops if index <= opening else tails).append(again)
            tails.append(member.tails)
        self.first = _union(member.first for member in members[: opening + 1])
        self.loops, self.tails = _union(loops), _union(tails)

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


def _union(sets: Iterable[frozenset[str]]) -> frozenset[str]:
    filled = [names for names in sets if names]
    return filled[0] if len(filled) == 1 else _NONE.union(*filled)


def rivals(connector: str, members: Sequence[Part]) -> Iterator[tuple[int, int]]:
    """Pairs of indexes of members that compete for a name when `connector` joins them."""
    claimed: dict[str, int] = {}
    for index, member in enumerate(members):
        for name in claimed.keys() & member.first:
            yield claimed[name], index
        if connector != ",":
            claimed |= dict.fromkeys(member.first, index)
            continue
        if not member.nullable:
            claimed = {}
        claimed |= dict.fromkeys(member.first if member.nullable else member.loops, index)
        claimed |= dict.fromkeys(member.tails, index)
    if connector == "&":
        for index, member in enumerate(members):
            for name in member.tails:
                if claimed.get(name, index) != index:
                    yield claimed[name], index


NOTHING = Part(",", ())
"""The empty sequence, which no model can spell. The methods of Parts absorb it."""


class Parts:
    """Makes parts, and holds the budget of the whole search."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self._made: dict[object, Part] = {}

    @contextmanager
    def at_most(self, steps: int) -> Iterator[None]:
        """For work that can be done without: the block is left when it has taken `steps`."""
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
        """Just as given. The methods below also tidy up."""
        key = (mark, tuple(members))
        self.budget.spend(1 + len(key[1]) // 8)
        if key not in self._made:
            names = sum([len(member.first) + len(member.tails) for member in key[1]])
            self.budget.spend(4 + 2 * len(key[1]) + names // 8)
            self._made[key] = Part(*key)
        return self._made[key]

    def group(self, connector: str, members: Sequence[Part]) -> Part:
        if len(members) < 2:
            return members[0] if members else NOTHING
        return self.exactly(connector, members)

    def repeat(self, part: Part, indicator: str) -> Part:
        part = part.bare
        if part is NOTHING or part.name == TEXT or (indicator == "?" and part.nullable):
            return part
        while part.mark in INDICATORS:
            indicator = indicator if indicator == part.mark else "*"
            part = part.members[0].bare
        return self.exactly(indicator, [part])

    def sequence(self, parts: Iterable[Part]) -> Part:
        """Also turns x,x* into x+."""
        members: list[Part] = []
        for member in (member for part in parts for member in part.operands(",")):
            body = member.members[0].operands(",") if member.mark == "*" else None
            if body and members[-len(body) :] == body:
                members[-len(body) :] = [self.repeat(member.members[0], "+")]
            else:
                members.append(member)
        return self.group(",", members)

    def choice(self, parts: Iterable[Part], order: Callable[[Part], int] | None = None) -> Part:
        """Also turns (x?|y) into (x|y)?."""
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
        """`part` with other members. A new one brings no idle parentheses of its own."""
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
        """Each occurrence of a part, left to right, the enclosing one first."""
        self.budget.spend(1 + whole.size // 2)
        waiting = [whole]
        while waiting:
            part = waiting.pop()
            yield part
            waiting += reversed(part.members)

    def names(self, whole: Part) -> list[str]:
        """The name at each position."""
        return [part.name for part in self.walk(whole) if part.mark == NAME]


def tokens(whole: Part) -> list[str]:
    """A part as a model of its own."""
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
