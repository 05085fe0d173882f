"""The namespaces and the base URI that are in force at a point of one file."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from cmvalid.dtd.declarations import Dtd
from cmvalid.instance.events import GivenAttribute
from cmvalid.instance.xinclude.names import sets_scope
from cmvalid.resources.locations import file_names

_ALWAYS_BOUND = {"xml": "http://www.w3.org/XML/1998/namespace"}


class Scope(NamedTuple):
    base: str
    namespaces: Mapping[str, str] = _ALWAYS_BOUND
    """By prefix, with "" for the default."""

    def inside(self, attributes: Sequence[GivenAttribute]) -> "Scope":
        """The very same object, unless one of the attributes changes something."""
        scope = self
        for name, value, *_ in attributes:
            if name == "xml:base":
                scope = scope._replace(base=file_names(value, scope.base)[0])
            elif sets_scope(name):
                scope = scope._replace(
                    namespaces={**scope.namespaces, name[len("xmlns:") :]: value}
                )
        return scope

    def namespace_of(self, name: str, dtd: Dtd) -> str | None:
        """Of an element. A DTD may declare the namespace as a default, as DocBook 5's does."""
        prefix = name.rpartition(":")[0]
        if prefix in self.namespaces:
            return self.namespaces[prefix]
        attribute = f"xmlns:{prefix}" if prefix else "xmlns"
        own = dtd.attributes.get(name, {})
        for table in (own, *dtd.attributes.values()) if prefix else [own]:
            if attribute in table and table[attribute].default:
                return table[attribute].default
        return None
