"""What a declaration amounts to, for a hover. All of the user's text stands in code blocks."""

import re
import textwrap

from lsprotocol import types

from cmvalid.dtd.declarations import (
    Attribute,
    AttributeType,
    Declaration,
    Element,
    Entity,
    Presence,
)
from cmvalid.report.text import plain

from ..text.declarations import Role, spaced
from .mentions import Mention

_WIDTH = 80
_LONGEST_PART = 4000


def describe(mention: Mention, markdown: bool) -> types.MarkupContent:
    declaration = mention.declaration
    parts = [("dtd", _wrapped(_expanded(declaration, mention.role)))]
    if isinstance(declaration, Element | Entity):
        parts.append(("text", _comment(declaration.comments)))
    shown = [(language, _safe(text)) for language, text in parts if text]
    if not markdown:
        return types.MarkupContent(types.MarkupKind.PlainText, "\n\n".join(t for _, t in shown))
    return types.MarkupContent(types.MarkupKind.Markdown, "\n\n".join(_block(*p) for p in shown))


def _expanded(declaration: Declaration, role: Role) -> str:
    if isinstance(declaration, Attribute):
        return _definition(declaration)
    if isinstance(declaration, Element) and declaration.model:
        model = spaced(str(declaration.model))
        for sign, names in (("-", declaration.exclusions), ("+", declaration.inclusions)):
            model += f" {sign}({' | '.join(names)})" if names else ""
        return f"<!ELEMENT {declaration.name} {model}>"
    if isinstance(declaration, Entity) and declaration.value:
        parameter = role is Role.PARAMETER_ENTITY
        return f'<!ENTITY {"% " * parameter}{declaration.name} "{declaration.value.value.strip()}">'
    return declaration.text.value


def _definition(attribute: Attribute) -> str:
    words = [
        attribute.name,
        attribute.type is not AttributeType.ENUMERATION and attribute.type,
        attribute.values and f"({' | '.join(attribute.values)})",
        attribute.presence is not Presence.DEFAULT and attribute.presence,
        attribute.default is not None and f'"{attribute.default}"',
    ]
    return " ".join(word for word in words if isinstance(word, str))


def _wrapped(text: str) -> str:
    words = " ".join(text.split())[: 2 * _LONGEST_PART]
    return textwrap.fill(
        words, _WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )


def _comment(comments: tuple[str, ...]) -> str:
    """The comments after the last ruler. Those before it are a heading for a part of the DTD."""
    groups: list[list[str]] = [[]]
    for comment in comments:
        lines = [line.strip() for line in comment.split("\n")]
        if any(map(str.isalnum, comment)):
            groups[-1].append("\n".join(lines).strip())
        elif comment.strip():
            groups.append([])
    return "\n".join(next(filter(None, reversed(groups)), []))


def _safe(text: str) -> str:
    cut = text if len(text) <= _LONGEST_PART else text[:_LONGEST_PART] + " ..."
    return "\n".join(plain(line.expandtabs(4)) for line in cut.split("\n"))


def _block(language: str, text: str) -> str:
    """The fence is longer than any run of backticks inside, so nothing can close it early."""
    fence = "`" * max(3, max(map(len, re.findall("`+", text)), default=0) + 1)
    return f"{fence}{language}\n{text}\n{fence}"
