"""The elements of a half-typed document as a tree. Tags pair up as markup.py describes."""

from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass, field

from cmvalid.dtd.declarations import ElementTypes
from cmvalid.instance.scanner import tolerant_tokens

from .buffers import Buffer, Change, per_buffer
from .markup import Token, is_declared_empty


@dataclass(slots=True, eq=False)
class Node:
    """An element. One that lacks its end tag runs to the end tag of an element around it."""

    start_tag: Token
    parent: "Node | None"
    depth: int
    end: int
    end_tag: Token | None = None
    children: "list[Node]" = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.start_tag["name"]

    @property
    def start(self) -> int:
        return self.start_tag.start()

    @property
    def name_spans(self) -> list[tuple[int, int]]:
        """The range of the name in each of its tags."""
        return [tag.span("name") for tag in (self.start_tag, self.end_tag) if tag]

    def renamed(self, name: str) -> list[Change]:
        return [Change(*span, name) for span in self.name_spans]


class Tree:
    """`nodes` are in document order. `unclosed` lack an end tag, and `strays` end nothing."""

    def __init__(self, text: str, types: ElementTypes) -> None:
        self.nodes: list[Node] = []
        self.roots: list[Node] = []
        self.unclosed: list[Node] = []
        self.strays: list[Token] = []
        self._tags: list[tuple[Token, Node]] = []
        self._open: list[Node] = []
        self._counts = Counter[str]()
        self._types = types
        for token in tolerant_tokens(text):
            if token["name"]:
                (self._end if token["end"] else self._start)(token)
        while self._open:
            self.unclosed.append(self._pop(len(text)))

    def _start(self, tag: Token) -> None:
        types, parent = self._types, self._open[-1] if self._open else None
        node, key = Node(tag, parent, len(self._open), tag.end()), types.syntax.key(tag["name"])
        (parent.children if parent else self.roots).append(node)
        self.nodes.append(node)
        self._tags.append((tag, node))
        if tag["close"] == ">" and not (types.syntax.sgml and is_declared_empty(types, key)):
            self._open.append(node)
            self._counts[key] += 1

    def _end(self, tag: Token) -> None:
        key = self._types.syntax.key
        if not self._counts[key(tag["name"])]:
            self.strays.append(tag)
            return
        while key(self._open[-1].name) != key(tag["name"]):
            self.unclosed.append(self._pop(tag.start()))
        node = self._pop(tag.end())
        node.end_tag = tag
        self._tags.append((tag, node))

    def _pop(self, end: int) -> Node:
        node = self._open.pop()
        node.end = end
        self._counts[self._types.syntax.key(node.name)] -= 1
        return node

    def tagged_at(self, offset: int) -> Node | None:
        """The element whose start tag or end tag holds `offset`, or ends there."""
        index = bisect_right(self._tags, offset, key=lambda each: each[0].start()) - 1
        return self._tags[index][1] if index >= 0 and offset <= self._tags[index][0].end() else None

    def named_at(self, offset: int) -> Node | None:
        """The element whose name touches `offset`, in either tag."""
        node = self.tagged_at(max(offset - 1, 0))
        return node if node and any(a <= offset <= b for a, b in node.name_spans) else None


@per_buffer
def tree_of(buffer: Buffer, types: ElementTypes) -> Tree:
    return Tree(buffer.text, types)
