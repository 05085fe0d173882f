"""The checker's rules for the attributes of a start tag."""

import re

from cmvalid.base.diagnostics import Code
from cmvalid.base.wording import listing, nearest, quoted
from cmvalid.dtd.declarations import Attribute, AttributeType, Presence
from cmvalid.dtd.entities import Misuse
from cmvalid.dtd.values import GeneralEntities, normalise, not_standalone, violation
from cmvalid.validate.complaints import suggestion
from cmvalid.validate.findings import Complaint, Findings
from cmvalid.validate.ids import Ids
from cmvalid.validate.places import Spot
from cmvalid.validate.tables import REFERRING_TYPES, AttributeRules, Tables

_ATTRIBUTE = re.compile(rb"""\s++([^\s=]++)\s*+=\s*+(?:"([^"]*)"|'([^']*)')""")


def complaint_of(misuse: Misuse) -> Complaint:
    code = Code.MALFORMED_XML if misuse.code is Code.DTD_SYNTAX else misuse.code
    return Complaint(code, misuse.message, help=misuse.help)


class AttributeChecker:
    def __init__(
        self, tables: Tables, entities: GeneralEntities, ids: Ids, findings: Findings
    ) -> None:
        self._tables = tables
        self._syntax = tables.syntax
        self._entities = entities
        self._ids = ids
        self._findings = findings
        self._current: set[Attribute] = set()

    def check(self, element: str, markup: bytes, tag: Spot, name_length: int) -> bool:
        """Check a start tag. True if an SGML content reference makes the element empty."""
        tables, key = self._tables, self._syntax.key(element)
        rules = tables.attribute_rules(key)
        judged = key in tables.elements and not tables.mode.content_only
        given: set[str] = set()
        meant: set[str] = set()
        refers_to_content = False
        at = name_length
        while found := _ATTRIBUTE.match(markup, at):
            at, quote = found.end(), found.lastindex or 0
            name = found[1].decode(errors="replace")
            name_spot, spot = ((tag[0], tag[1] + found.start(group)) for group in (1, quote))
            if self._syntax.key(name) in given:
                # libxml2 misses this when the name has an unbound prefix.
                complaint = Complaint(Code.MALFORMED_XML, f"the attribute {name} is given twice")
                self._findings.add(complaint, name_spot, len(found[1]))
            given.add(self._syntax.key(name))
            value = self._expand(found[quote], spot)
            attribute = rules.declared.get(self._syntax.key(name))
            if attribute and attribute.presence is Presence.CONREF:
                refers_to_content = True
            if value is None or tables.mode.content_only:
                continue
            if attribute and judged:
                self._check_value(attribute, value, spot, found[quote])
                continue
            if "id" in name.lower():
                self._ids.possible.add(self._syntax.key(value).encode())
            if judged and key not in tables.incomplete_lists:
                self._findings.add(_undeclared(element, name, rules), name_spot, len(found[1]))
                meant.add(nearest(name, rules.missed) or "")
        for absent, attribute in rules.missed.items() if judged else ():
            if absent not in given and absent not in meant:
                self._check_absent(element, attribute, tag, name_length)
        return refers_to_content

    def _expand(self, typed: bytes, spot: Spot) -> str | None:
        text = typed.decode(errors="replace")
        try:
            return self._entities.expand(text)
        except Misuse as misuse:
            start, end = (len(text[:at].encode()) for at in misuse.range)
            self._findings.add(complaint_of(misuse), (spot[0], spot[1] + start), end - start)
            return None

    def _check_value(self, attribute: Attribute, expanded: str, spot: Spot, typed: bytes) -> None:
        value = normalise(expanded, attribute.type, self._syntax)
        if attribute.presence is Presence.CURRENT:
            self._current.add(attribute)
        if self._tables.mode.standalone and attribute.external and len(value) != len(expanded):
            misuse = not_standalone(
                f"the type that trims the spaces of {attribute.name} is declared"
            )
            self._findings.add(complaint_of(misuse), spot, len(typed))
        demanded = violation(attribute, value, self._syntax)
        if attribute.presence is Presence.FIXED and value != attribute.default:
            demanded = f"its fixed value {quoted(attribute.default or '')}"
        if demanded:
            close = nearest(value, attribute.values)
            complaint = Complaint(
                Code.INVALID_ATTRIBUTE_VALUE,
                f"{quoted(expanded)} is not a valid value for the attribute {attribute.name}",
                f"expected {demanded}",
                (f'did you mean "{close}"?',) if close else (),
            )
            self._findings.add(complaint, spot, len(typed))
        elif attribute.type is AttributeType.ID:
            self._ids.define(value.encode(), spot)
        elif attribute.type in REFERRING_TYPES:
            self._follow(attribute, value, spot, typed.lower() if self._syntax.fold_case else typed)

    def _follow(self, attribute: Attribute, value: str, spot: Spot, typed: bytes) -> None:
        at = 0
        for token in value.split(" "):
            at = max(typed.find(token.encode(), at), at)
            token_spot = (spot[0], spot[1] + at)
            at += len(token.encode()) if typed.startswith(token.encode(), at) else 0
            if attribute.type in (AttributeType.IDREF, AttributeType.IDREFS):
                self._ids.refer(token.encode(), token_spot)
                continue
            entity = self._entities.find(token)
            if entity is None or (entity.notation is None and (entity.value or entity.identifier)):
                complaint = Complaint(
                    Code.INVALID_ATTRIBUTE_VALUE,
                    f"the attribute {attribute.name} names {token}, which is no unparsed entity",
                    help=(f'declare it, as in <!ENTITY {token} SYSTEM "file" NDATA notation>',),
                )
                self._findings.add(complaint, token_spot, len(token.encode()))

    def _check_absent(self, element: str, attribute: Attribute, tag: Spot, length: int) -> None:
        name, default = attribute.name, attribute.default
        if default is None:
            if attribute not in self._current:
                options = listing([f'"{value}"' for value in attribute.values]) or '"..."'
                message = f"<{element}> lacks the required attribute {name}"
                complaint = Complaint(
                    Code.MISSING_ATTRIBUTE, message, help=(f"add {name}={options}",)
                )
                self._findings.add(complaint, tag, length)
        elif self._tables.mode.standalone and attribute.external:
            misuse = not_standalone(f"<{element}> takes the default of {name}, which is declared")
            self._findings.add(complaint_of(misuse), tag, length)
        elif not violation(attribute, default, self._syntax):
            self._follow(attribute, default, tag, b"")


def _undeclared(element: str, name: str, rules: AttributeRules) -> Complaint:
    declared = [attribute.name for attribute in rules.declared.values()]
    if name.partition(":")[0] == "xmlns":
        help: tuple[str, ...] = (
            "to a DTD, a namespace declaration is an attribute like any other",
        )
    else:
        help = suggestion(name, declared, "{}")
    label = f"expected {listing(declared)}" if declared else f"<{element}> takes no attributes"
    message = f"the attribute {name} is not declared for <{element}>"
    return Complaint(Code.UNDECLARED_ATTRIBUTE, message, label, help)
