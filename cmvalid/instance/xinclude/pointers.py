"""XPointer: a bare ID, and the schemes element(), xmlns() and xpointer(), whose XPath lxml runs."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from lxml import etree

from cmvalid.base.diagnostics import Code
from cmvalid.base.wording import nearest, quoted
from cmvalid.instance.xinclude.recording import Recording, Stretch
from cmvalid.instance.xinclude.xpath_cost import estimated_steps
from cmvalid.model.syntax.names import is_name

_SCHEME = re.compile(r"\s*([^\s()]+)\(")
_DATA = re.compile(r"\^[()^]|[()]|[^()^]+")
_CHILD_SEQUENCE = re.compile(r"([^/]*)((?:/[1-9][0-9]{0,8})*)")
_RANGES = re.compile(r"\b(range-to|string-range|range-inside|range|here|origin)\s*\(")
_ID_CALL = re.compile(r"""('[^']*'|"[^"]*")|(?<![\w.:@-])id\s*\(""")
_MOST_IDS_TO_SUGGEST_FROM = 2_000


class PointerError(Exception):
    """The pointer gives nothing to include. Unless that is `fatal`, a fallback may be used."""

    def __init__(
        self, message: str, *help: str, fatal: bool = False, code: Code = Code.BAD_INCLUDE
    ) -> None:
        self.message = message
        self.help = help
        self.fatal = fatal
        self.code = code


def select(pointer: str, recording: Recording, spend: Callable[[int], None]) -> list[Stretch]:
    """What the first part of the pointer that selects anything selects, in document order.

    `spend` is told the steps that an XPath may take, before it is run. Raises PointerError.
    """
    namespaces: dict[str, str] = {}
    parts = [("element", pointer)] if is_name(pointer) else list(_parts(pointer))
    for scheme, data in parts:
        if scheme == "xmlns":
            prefix, _, namespace = data.partition("=")
            namespaces[prefix.strip()] = namespace.strip()
        elif scheme == "element":
            if (element := _by_position(data, recording)) is not None:
                return _stretches([element], recording)
        elif scheme == "xpointer":
            if data.strip() == "/":
                return [recording.everything()]
            spend(estimated_steps(data, recording.nodes, recording.deepest, recording.widest))
            if nodes := _by_xpath(data, namespaces, recording):
                return _stretches(nodes, recording)
    raise PointerError(
        f"the pointer {quoted(pointer)} selects nothing", *_advice(pointer, recording)
    )


def _advice(pointer: str, recording: Recording) -> Iterator[str]:
    if not is_name(pointer):
        return
    few = len(recording.ids) <= _MOST_IDS_TO_SUGGEST_FROM
    if meant := few and nearest(pointer, recording.ids):
        yield f'did you mean "{meant}"?'
    else:
        yield "an ID is xml:id, or an attribute that the DTD of its own file declares as ID"


def _parts(pointer: str) -> Iterator[tuple[str, str]]:
    """Each scheme with its data, in which a circumflex escapes a parenthesis or itself."""
    forms = "write an ID, element(ID/2/1), or xpointer(XPATH)"
    malformed = PointerError(f"{quoted(pointer)} is not a pointer", forms)
    at, end = 0, len(pointer.rstrip())
    while at < end:
        if not (scheme := _SCHEME.match(pointer, at)):
            raise malformed
        at, depth, data = scheme.end(), 1, []
        while depth:
            if not (piece := _DATA.match(pointer, at)):
                raise malformed
            at, depth = piece.end(), depth + (piece[0] == "(") - (piece[0] == ")")
            data.append(piece[0].removeprefix("^"))
        yield scheme[1], "".join(data[:-1])


def _by_position(data: str, recording: Recording) -> etree._Element | None:
    path = _CHILD_SEQUENCE.fullmatch(data)
    if path is None or (path[1] and path[1] not in recording.ids):
        return None
    element = recording.ids[path[1]] if path[1] else None
    for number in map(int, path[2].split("/")[1:]):
        children = recording.roots if element is None else list(element.iterchildren(etree.Element))
        if number > len(children):
            return None
        element = children[number - 1]
    return element


def _by_xpath(xpath: str, namespaces: dict[str, str], recording: Recording) -> list[Any]:
    def by_id(_: object, wanted: Any) -> list[etree._Element]:
        """lxml knows no IDs in a tree that was built."""
        values = wanted if isinstance(wanted, list) else [wanted]
        texts = ("".join(it.itertext()) if etree.iselement(it) else str(it) for it in values)
        names = dict.fromkeys(name for text in texts for name in text.split())
        return [recording.ids[name] for name in names if name in recording.ids]

    if not recording.roots:
        return []
    root = recording.roots[0]
    # XPointer starts from the document, and lxml from the root element.
    from_document = xpath if re.match(r"\s*(?:[/(]|id\s*\()", xpath) else f"/{xpath.lstrip()}"
    try:
        extensions: Any = {(None, "own-id"): by_id}
        ours = _ID_CALL.sub(lambda found: found[1] or "own-id(", from_document)
        evaluate = etree.XPath(ours, namespaces=namespaces, extensions=extensions, regexp=False)
        found = evaluate(root.getroottree())
    except (etree.XPathError, TypeError, ValueError) as fault:
        if ranges := _RANGES.search(xpath):
            message = f"{ranges[1]}() is a part of XPointer that cmvalid does not support"
            remedy = "select whole nodes with XPath"
            raise PointerError(message, remedy, fatal=True, code=Code.UNSUPPORTED_FEATURE) from None
        raise PointerError(f"the XPath {quoted(xpath)} is faulty: {str(fault).lower()}") from None
    return found if isinstance(found, list) else []


def _stretches(nodes: list[Any], recording: Recording) -> list[Stretch]:
    stretches = [stretch for stretch in map(recording.stretch_of, nodes) if stretch]
    if len(stretches) < len(nodes):
        message = "the pointer selects an attribute or a namespace, which cannot be included"
        raise PointerError(message, "select elements or text", fatal=True)
    return sorted(stretches, key=lambda stretch: stretch.start)
