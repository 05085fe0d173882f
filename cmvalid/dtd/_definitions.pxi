# Reading the usual definition of an attribute in XML, as the DeclarationParser would.

cdef object AttributeType, Definition, Presence
from cmvalid.dtd.declarations import AttributeType, Definition, Presence

cdef dict TYPES = {
    name: AttributeType(name)
    for name in ("CDATA", "ID", "IDREF", "IDREFS", "ENTITY", "ENTITIES", "NMTOKEN", "NMTOKENS")
}
cdef dict PRESENCES = {name: Presence(name) for name in ("#REQUIRED", "#IMPLIED")}


cdef Py_ssize_t after_enumeration(Chars* s, Py_ssize_t at, str text, list values) except -2:
    """From its opening parenthesis."""
    cdef Py_ssize_t start
    while True:
        start = at = after_any_space(s, at + 1)
        while class_at(s, at):
            at += 1
        if at == start:
            return NONE
        values.append(text[start:at])
        at = after_any_space(s, at)
        if char_at(s, at) != c'|':
            return after(s, at, ")")


cdef bint is_plain_default(Chars* s, Py_ssize_t quote) noexcept:
    """Does a literal reach from `quote` to the end, with nothing to replace or to normalise?"""
    cdef unsigned int char
    for at in range(quote + 1, s.length - 1):
        char = char_at(s, at)
        if is_space(char) or char == c'<':
            return False
    return after_literal(s, quote, c'&') == s.length


cdef object usual_definition(str typed, const unsigned char* name_classes):
    """`typed` is all of it, with the space before it. None if it is unusual."""
    cdef Chars s = chars_of(typed, name_classes)
    cdef list values = []
    cdef Py_ssize_t indent = after_space(&s, 0), name_end = after_name(&s, indent)
    cdef Py_ssize_t end, at = after_space(&s, name_end)
    if char_at(&s, at) == c'(':
        kind, end = AttributeType.ENUMERATION, after_enumeration(&s, at, typed, values)
    else:
        end = after_name(&s, at)
        kind = None if end == NONE else TYPES.get(typed[at:end])
    at = after_space(&s, end)
    if kind is None or at == NONE:
        return None
    presence, default = PRESENCES.get(typed[at:]), None
    if presence is None:
        end = after_space(&s, after(&s, at, "#FIXED"))
        presence, at = (Presence.DEFAULT, at) if end == NONE else (Presence.FIXED, end)
        if not is_plain_default(&s, at):
            return None
        default = typed[at + 1 : s.length - 1]
    name = typed[indent:name_end]
    return Definition(name, kind, tuple(values), presence, default, indent, s.length)
