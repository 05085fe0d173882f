"""The constraints on SGML's short reference maps, which only a document in SGML syntax meets."""

from collections.abc import Iterator

from cmvalid.base.diagnostics import Code, Diagnostic
from cmvalid.base.wording import quoted
from cmvalid.dtd.declarations import EMPTY_MAP, Dtd, ShortReferenceMap
from cmvalid.dtd.references import RE, RS
from cmvalid.dtd.sgml_features import features_of


def spelled(delimiter: str) -> str:
    """A short reference as a DTD writes it."""
    return quoted(delimiter.replace(RS, "&#RS;").replace(RE, "&#RE;").replace("\t", "&#TAB;"))


def map_errors(dtd: Dtd) -> Iterator[Diagnostic]:
    key, declared = dtd.syntax.key, set[str]()
    for each in dtd.types.maps:
        if key(each.name) in declared:
            message = f"the map {each.name} is declared twice"
            yield each.place.finding(Code.SGML_ERROR, message, "remove one of the two")
        declared.add(key(each.name))
        yield from _entry_errors(each, dtd)
    for use in dtd.types.map_uses:
        if use.name != EMPTY_MAP and key(use.name) not in declared:
            remedy = f"declare it with <!SHORTREF {use.name} ...>"
            yield use.place.finding(Code.SGML_ERROR, f"the map {use.name} is undeclared", remedy)


def _entry_errors(declared: ShortReferenceMap, dtd: Dtd) -> Iterator[Diagnostic]:
    known, mapped = features_of(dtd.syntax).short_references, set[str]()
    for delimiter, entity in declared.entities:
        if delimiter not in known:
            message = f"{spelled(delimiter)} is not a short reference delimiter"
            remedy = "add it to SHORTREF in the SGML declaration, or choose another"
            yield declared.place.finding(Code.SGML_ERROR, message, remedy)
        elif delimiter in mapped:
            message = f"the map {declared.name} lists {spelled(delimiter)} twice"
            yield declared.place.finding(Code.SGML_ERROR, message, "remove one of the two")
        if dtd.syntax.entity_key(entity) not in dtd.entities and "#DEFAULT" not in dtd.entities:
            message = f"the map {declared.name} names the entity {entity}, which is undeclared"
            remedy = f'declare it, as in <!ENTITY {entity} "...">'
            yield declared.place.finding(Code.UNDECLARED_ENTITY, message, remedy)
        mapped.add(delimiter)
