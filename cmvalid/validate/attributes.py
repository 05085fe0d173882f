"""The rules for the attributes of a start tag."""

from collections.abc import Sequence
from functools import partial

from cmvalid.base.diagnostics import Code
from cmvalid.base.wording import listing, nearest, quoted
from cmvalid.dtd.declarations import Attribute, AttributeType, Dtd, Presence
from cmvalid.dtd.values import normalise, not_standalone, violation
from cmvalid.instance.events import Extent, GivenAttribute, Words
from cmvalid.validate.findings import Findings
from cmvalid.validate.ids import Ids
from cmvalid.validate.phrases import suggestion
from cmvalid.validate.tables import REFERRING_TYPES, DeclaredAttributes, Tables


class AttributeRules:
    """ENTITY attributes name the entities of `dtd`, which is that of the part being read."""

    def __init__(self, tables: Tables, findings: Findings, ids: Ids, dtd: Dtd) -> None:
        self.dtd = dtd
        self._top_entities = dtd.entities
        self._tables = tables
        self._syntax = tables.syntax
        self._ids = ids
        self._findings = findings
        self._current: set[Attribute] = set()

    def check(self, element: str, given: Sequence[GivenAttribute], tag: Extent) -> bool:
        """Check a start tag. True if an SGML content reference makes the element empty."""
        tables, key = self._tables, self._syntax.key(element)
        known = tables.attributes_of(key)
        if not (given or known.missed):
            return False
        # That an element is undeclared says it all, unless that finding does not count.
        judged = key in tables.elements or not self._findings.enforces(Code.UNDECLARED_ELEMENT)
        present: set[str] = set()
        undeclared: list[str] = []
        refers_to_content = False
        for each in given:
            name = self._syntax.key(each.name)
            if name in present:  # libxml2 misses this when the name has an unbound prefix.
                self._findings.add(Code.MALFORMED_XML, name, each.name_at, partial(_twice, each))
            present.add(name)
            attribute = known.declared.get(name)
            if attribute and attribute.presence is Presence.CONREF:
                refers_to_content = True
            if tables.mode.well_formed:
                tables.admit(each.name)
            if tables.mode.content_only:
                continue
            if attribute and judged:
                self._check_value(attribute, each)
            elif judged and key not in tables.incomplete_lists:
                words = partial(_undeclared, element, each.name, known)
                self._findings.add(Code.UNDECLARED_ATTRIBUTE, (key, name), each.name_at, words)
                if self._findings.enforces(Code.UNDECLARED_ATTRIBUTE):
                    undeclared.append(each.name)
                    self._allow_as_id(each)
            else:
                self._allow_as_id(each)
        absent = [name for name in known.missed if name not in present] if judged else []
        meant = {nearest(name, known.missed) for name in undeclared} if absent else set()
        for name in absent:
            if name not in meant:
                tag = tag._replace(length=min(tag.length, len(f"<{element}".encode())))
                self._check_absent(element, known.missed[name], tag)
        return refers_to_content

    def _allow_as_id(self, given: GivenAttribute) -> None:
        """A reference to an ID that was given in a wrong way is no second mistake."""
        if "id" in given.name.lower():
            self._ids.possible.add(self._syntax.key(given.value).encode())

    def _check_value(self, attribute: Attribute, given: GivenAttribute) -> None:
        if attribute.presence is Presence.CURRENT:
            self._current.add(attribute)
        fixed = attribute.presence is Presence.FIXED
        if not given.whole:
            self._findings.complete &= attribute.type is AttributeType.CDATA and not fixed
            return
        value = normalise(given.value, attribute.type, self._syntax)
        if self._tables.mode.standalone and attribute.external and len(value) != len(given.value):
            what = f"the type that trims the spaces of {attribute.name} is declared"
            self._report_not_standalone(what, given.value_at)
        demanded = violation(attribute, value, self._syntax)
        if fixed and value != attribute.default:
            demanded = f"its fixed value {quoted(attribute.default or '')}"
        if demanded:
            words = partial(_invalid, attribute, given.value, value, demanded)
            subject = attribute.name, value
            self._findings.add(Code.INVALID_ATTRIBUTE_VALUE, subject, given.value_at, words)
            if self._findings.enforces(Code.INVALID_ATTRIBUTE_VALUE):
                return
        if attribute.type is AttributeType.ID:
            self._ids.define(value.encode(), given.value_at)
        elif attribute.type is AttributeType.NOTATION:
            if self._tables.mode.sgml_names and value not in self.dtd.notations:
                words = partial(_undeclared_notation, value)
                self._findings.add(Code.UNDECLARED_NOTATION, value, given.value_at, words)
        elif attribute.type in REFERRING_TYPES:
            typed = given.typed.lower() if self._syntax.fold_case else given.typed
            self._follow(attribute, value, given.value_at, typed)

    def _follow(self, attribute: Attribute, value: str, at: Extent, typed: bytes) -> None:
        """Each token of the value must name an ID, or an unparsed entity."""
        start = 0
        for token in value.split(" "):
            encoded = token.encode()
            start = max(typed.find(encoded, start), start)
            token_at = Extent(at.origin, at.offset + start, len(encoded))
            start += len(encoded) if typed.startswith(encoded, start) else 0
            if attribute.type in (AttributeType.IDREF, AttributeType.IDREFS):
                self._ids.refer(encoded, token_at)
                continue
            key, declared = self._syntax.entity_key(token), self.dtd.entities
            entity = declared.get(key) or self._top_entities.get(key) or declared.get("#DEFAULT")
            if entity is None or (entity.notation is None and (entity.value or entity.identifier)):
                words = partial(_no_unparsed_entity, attribute, token)
                subject = attribute.name, token
                self._findings.add(Code.INVALID_ATTRIBUTE_VALUE, subject, token_at, words)

    def _check_absent(self, element: str, attribute: Attribute, tag: Extent) -> None:
        name, default = attribute.name, attribute.default
        if default is None:
            if attribute not in self._current:
                words = partial(_missing, element, attribute)
                self._findings.add(Code.MISSING_ATTRIBUTE, (element, name), tag, words)
            return
        if self._tables.mode.standalone and attribute.external:
            what = f"<{element}> takes the default of {name}, which is declared"
            self._report_not_standalone(what, tag)
        if attribute.type in REFERRING_TYPES and not violation(attribute, default, self._syntax):
            self._follow(attribute, default, tag, b"")

    def _report_not_standalone(self, what: str, at: Extent) -> None:
        fault = not_standalone(what)
        self._findings.add(fault.code, what, at, lambda: Words(fault.message, help=fault.help))


def _twice(given: GivenAttribute) -> Words:
    return Words(f"the attribute {given.name} is given twice", help=("remove one",))


def _undeclared(element: str, name: str, known: DeclaredAttributes) -> Words:
    declared = [attribute.name for attribute in known.declared.values()]
    help: tuple[str, ...] = ("to a DTD, a namespace declaration is an attribute like any other",)
    if name.partition(":")[0] != "xmlns":
        help = suggestion(name, declared, "{}")
    label = f"expected {listing(declared)}" if declared else f"<{element}> takes no attributes"
    return Words(f"the attribute {name} is not declared for <{element}>", label, help)


def _invalid(attribute: Attribute, given: str, normalised: str, demanded: str) -> Words:
    close = nearest(normalised, attribute.values)
    return Words(
        f"{quoted(given)} is not a valid value for the attribute {attribute.name}",
        f"expected {demanded}",
        (f'did you mean "{close}"?',) if close else (),
    )


def _no_unparsed_entity(attribute: Attribute, token: str) -> Words:
    return Words(
        f"the attribute {attribute.name} names {token}, which is no unparsed entity",
        help=(f'declare it, as in <!ENTITY {token} SYSTEM "file" NDATA notation>',),
    )


def _undeclared_notation(name: str) -> Words:
    help = f'add <!NOTATION {name} SYSTEM "..."> to the DTD'
    return Words(f"the notation {name} is undeclared", help=(help,))


def _missing(element: str, attribute: Attribute) -> Words:
    options = listing([f'"{value}"' for value in attribute.values]) or '"..."'
    message = f"<{element}> lacks the required attribute {attribute.name}"
    return Words(message, help=(f"add {attribute.name}={options}",))
