"""The names to which XInclude gives a meaning."""

NAMESPACES = ("http://www.w3.org/2001/XInclude", "http://www.w3.org/2003/XInclude")


def may_be_directive(element: str) -> bool:
    """Only its namespace tells for certain."""
    return element.rpartition(":")[2] in ("include", "fallback")


def sets_scope(attribute: str) -> bool:
    """Does it change what the names and the references inside its element mean?"""
    return attribute == "xml:base" or attribute.partition(":")[0] == "xmlns"
