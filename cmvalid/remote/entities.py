"""Finding the external general entities that a document uses, without validating it."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from weakref import WeakKeyDictionary

from cmvalid.base.diagnostics import DiagnosticError
from cmvalid.base.limits import LimitExceeded, Limits
from cmvalid.dtd.declarations import Dtd, Entity
from cmvalid.dtd.entities import Entities
from cmvalid.resources.resolver import Resolver

_CLOSERS = {b"<!--": b"-->", b"<![CDATA[": b"]]>", b"<?": b"?>"}
_REFERENCE_OR_OPENER = re.compile(rb"&([^\s#;&<]+);|<!--|<!\[CDATA\[|<\?")
_CUT_SHORT = re.compile(rb"(?:&[^\s;&<]*+|<[-!\[A-Z]{0,7})\Z")

_has_external: WeakKeyDictionary[Dtd, bool] = WeakKeyDictionary()


def has_external_entities(dtd: Dtd) -> bool:
    if dtd not in _has_external:
        own = any(each.identifier and _is_parsed(each) for each in dtd.own_entities.values())
        _has_external[dtd] = own or bool(dtd.extends and has_external_entities(dtd.extends))
    return _has_external[dtd]


def read_entities(content: Iterable[bytes], dtd: Dtd, resolver: Resolver, limits: Limits) -> None:
    """Have the resolver read the file of each entity that `content` uses, directly or not."""
    entities = Entities(resolver, dtd.syntax, limits)
    with suppress(LimitExceeded):
        pending = list(dict.fromkeys(references(content)))
        seen = set(pending)
        for name in pending:
            entity = dtd.entities.get(dtd.syntax.entity_key(name))
            with suppress(DiagnosticError):
                if entity and _is_parsed(entity) and (text := entities.text_of(entity, False)):
                    inner = set(references([text.value.encode(errors="replace")]))
                    pending += sorted(inner - seen)
                    seen |= inner


def _is_parsed(entity: Entity) -> bool:
    return not (entity.notation or entity.is_data)


def references(chunks: Iterable[bytes]) -> Iterator[str]:
    """The names of the entity references outside comments, CDATA sections and instructions."""
    data, closer = b"", b""
    for chunk in chunks:
        data, at = data + chunk, 0
        while True:
            if closer:
                if (end := data.find(closer, at)) < 0:
                    data = data[max(at, len(data) - len(closer)) :]
                    break
                at, closer = end + len(closer), b""
            elif found := _REFERENCE_OR_OPENER.search(data, at):
                at, closer = found.end(), _CLOSERS.get(found[0], b"")
                if not closer:
                    yield found[1].decode(errors="replace")
            else:
                last = max(data.rfind(b"&"), data.rfind(b"<"), at)
                data = data[last:] if _CUT_SHORT.match(data, last) else b""
                break
