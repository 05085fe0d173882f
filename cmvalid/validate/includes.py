"""What is said of an xi:include when XInclude was not asked for."""

from collections.abc import Sequence

from cmvalid.base.diagnostics import Code, Severity
from cmvalid.instance.events import Extent, GivenAttribute, Words
from cmvalid.instance.xinclude.names import NAMESPACES
from cmvalid.validate.findings import Findings
from cmvalid.validate.tables import Tables

_REMEDY = "to check the document with its parts included, give --xinclude"
_USUAL_PREFIXES = ("xi", "xinc", "xinclude")


def include_help(name: str) -> tuple[str, ...]:
    """For an element that the DTD does not declare. Namespaces are not tracked, so names decide."""
    prefix, _, local = name.rpartition(":")
    return (_REMEDY,) if local == "include" and prefix else ()


def note_unread_include(
    name: str, attributes: Sequence[GivenAttribute], at: Extent, tables: Tables, findings: Findings
) -> None:
    """Where the DTD declares it, the document can be valid without a word about its parts."""
    key = tables.syntax.key(name)
    prefix, _, local = name.rpartition(":")
    if local != "include" or key not in tables.elements or findings.has(Code.UNREAD_INCLUDE, ""):
        return
    values = [each.value for each in attributes]
    values += (each.default or "" for each in tables.attributes_of(key).declared.values())
    if prefix in _USUAL_PREFIXES or any(value in NAMESPACES for value in values):
        words = Words("the parts that this document includes were not read", help=(_REMEDY,))
        findings.add(Code.UNREAD_INCLUDE, "", at, lambda: words, severity=Severity.NOTE)
