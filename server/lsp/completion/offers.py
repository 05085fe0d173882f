"""What completion offers, and its form in the protocol."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from lsprotocol import types

from cmvalid.dtd.declarations import Entity
from cmvalid.report.text import plain

from ..text.buffers import Buffer
from ..text.markup import word_at

Icon = types.CompletionItemKind

_MOST_NAMES = 200
_LONGEST_DETAIL = 60


class Offer(NamedTuple):
    """`text` is inserted where the editor takes no snippets, or there is none."""

    label: str
    icon: Icon
    text: str
    snippet: str | None = None
    detail: str | None = None


class Offers(NamedTuple):
    """A range, and what may replace it, best first. If they are partial, the editor asks again."""

    start: int
    end: int
    offers: list[Offer]
    is_partial: bool = False


def likeliest(names: Collection[str], typed: str) -> list[str]:
    """All the names if they are few, or else some that match what has been typed."""
    if len(names) <= _MOST_NAMES:
        return list(names)
    typed = typed.lower()
    matching = [name for name in names if typed in name.lower()]
    return sorted(matching, key=lambda name: not name.lower().startswith(typed))[:_MOST_NAMES]


def snippet_literal(text: str) -> str:
    return re.sub(r"[$}\\]", r"\\\g<0>", text)


def reference_offers(text: str, offset: int, details: Mapping[str, str]) -> Offers:
    """For the name after an `&` or a `%`. `details` are by the names of the entities."""
    start, end = word_at(text, offset)
    end = end + 1 if text.startswith(";", end) else offset  # Else what follows is running text.
    names = likeliest(details, text[start:offset])
    offers = [Offer(name, Icon.Constant, f"{name};", None, details[name]) for name in names]
    return Offers(start, end, offers, is_partial=len(names) < len(details))


def entity_details(entities: Iterable[Entity]) -> dict[str, str]:
    """The beginning of each entity's value, or its identifier."""
    return {
        each.name: each.value.value[:_LONGEST_DETAIL] if each.value else str(each.identifier or "")
        for each in entities
    }


def completion_list(found: Offers | None, buffer: Buffer, snippets: bool) -> types.CompletionList:
    if found is None:
        return types.CompletionList(False, [])
    replaced = buffer.range(found.start, found.end)
    items = [
        types.CompletionItem(
            offer.label,
            kind=offer.icon,
            detail=plain(" ".join(offer.detail.split())) if offer.detail else None,
            sort_text=f"{rank:06}",
            text_edit=types.TextEdit(replaced, (snippets and offer.snippet) or offer.text),
            insert_text_format=types.InsertTextFormat.Snippet
            if snippets and offer.snippet
            else None,
        )
        for rank, offer in enumerate(found.offers)
    ]
    return types.CompletionList(found.is_partial, items)
