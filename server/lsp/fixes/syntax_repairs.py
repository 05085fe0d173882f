"""Repairs to a malformed document: closing a tag or an element, and escaping a stray sign."""

from collections.abc import Iterator
from itertools import takewhile

from cmvalid.base.wording import listing
from cmvalid.instance.scanner import tolerant_attributes, tolerant_tokens

from ..text.buffers import Change
from ..text.markup import Token, escaped, indentation_at, is_declared_empty, word_at
from ..text.tree import Node
from ..workspace.parts import Part
from .repairs import Repair


def close_tag(part: Part, start: int, end: int) -> Iterator[Repair]:
    """Ends the tag that lacks its `>`."""
    tags = (
        each for each in tolerant_tokens(part.buffer.text) if each["name"] and not each["close"]
    )
    tag = next(tags, None)
    if tag is None or tag.start() > start:
        return
    at, name = _end_of_attributes(tag), tag["name"]
    if tag["end"]:
        yield Repair(f"Close </{name} with >", [Change(at, at, ">")])
        return
    for closing in (">", "/>", f"></{name}>"):
        yield Repair(f"Close <{name} with {closing}", [Change(at, at, closing)])


def _end_of_attributes(tag: Token) -> int:
    """What follows the last whole attribute is taken for text."""
    whole = takewhile(lambda each: each["closed"], tolerant_attributes(tag))
    return max((each.end() for each in whole), default=tag.end("name"))


def close_element(part: Part, start: int, end: int) -> Iterator[Repair]:
    """Adds the end tags that are due first, or makes a pair of tags agree."""
    tree, text = part.tree, part.buffer.text
    stray = next((each for each in tree.strays if each.start() <= start <= each.end()), None)
    if stray:
        around = [each for each in tree.unclosed if each.start < start <= each.end]
        for node in around[:1]:
            yield Repair(f"Change to <{stray['name']}>", node.renamed(stray["name"]))
            yield Repair(f"Change to </{node.name}>", [Change(*stray.span("name"), node.name)])
        yield Repair(f"Remove </{stray['name']}>", [Change(*stray.span(), "")])
    at = min((each.end for each in tree.unclosed), default=None)
    due = [each for each in tree.unclosed if each.end == at]
    if not due or stray:
        return
    for node in due:
        if is_declared_empty(part.types, part.types.syntax.key(node.name)):
            yield Repair(
                f"Close <{node.name} with />", [Change(*node.start_tag.span("close"), "/>")]
            )
            return
    tags = [f"</{each.name}>" for each in due]
    last = len(text[: due[0].end].rstrip())
    closing = "".join(_line_for(part, node) + tag for node, tag in zip(due, tags, strict=True))
    yield Repair(f"Add {listing(tags, 'and')}", [Change(last, last, closing)])
    if len(due) == 1:
        yield from _closed_earlier(part, due[0])


def _closed_earlier(part: Part, node: Node) -> Iterator[Repair]:
    """An element that was left open has taken its later siblings for children."""
    text = part.buffer.text
    depth = indentation_at(text, node.start)
    outdented = (
        each
        for each in node.children
        if (own := indentation_at(text, each.start)) is not None and len(own) <= len(depth or "")
    )
    twins = (each for each in node.children if each.name == node.name)
    likely = (next(each, None) for each in (outdented, twins, iter(node.children)))
    for child in dict.fromkeys(filter(None, likely)):
        at = len(text[: child.start].rstrip())
        closing = (
            _line_for(part, node) if child is not node.children[0] else ""
        ) + f"</{node.name}>"
        yield Repair(f"Add </{node.name}> before <{child.name}>", [Change(at, at, closing)])


def _line_for(part: Part, node: Node) -> str:
    """A new line for the end tag, if the element's content began on a line of its own."""
    text = part.buffer.text
    indentation = indentation_at(text, node.start)
    is_block = indentation is not None and text.startswith(("\n", "\r"), node.start_tag.end())
    return part.buffer.with_own_line_ends(f"\n{indentation}") if is_block else ""


def escape_sign(part: Part, start: int, end: int) -> Iterator[Repair]:
    """libxml2 stands just past an `&` or a `<` that begins nothing, or past the word after it."""
    text = part.buffer.text
    at = word_at(text, start)[0] - 1
    if at >= 0 and (text[at] == "&" or (text[at] == "<" and at == start - 1)):
        written = escaped(text[at])
        yield Repair(f"Write {text[at]} as {written}", [Change(at, at + 1, written)])
