# Finding the ends of the usual pieces of a DTD. Each function gives NONE for anything unusual.

cdef extern from "Python.h":
    int PyUnicode_KIND(object text)
    void* PyUnicode_DATA(object text)
    unsigned int PyUnicode_READ(int kind, void* data, Py_ssize_t index)

cdef enum:
    NONE = -1
    ASCII = 128
    IN_NAME = 1
    STARTS_NAME = 2
    MOST_DIGITS = 7

ctypedef struct Chars:
    # A string that its owner keeps alive, and the class of each ASCII character in names.
    int kind
    void* data
    Py_ssize_t length
    const unsigned char* classes


cdef inline Chars chars_of(str text, const unsigned char* classes) noexcept:
    return Chars(PyUnicode_KIND(text), PyUnicode_DATA(text), len(text), classes)


cdef inline unsigned int char_at(Chars* s, Py_ssize_t at) noexcept:
    """0 outside the string, and so at NONE. No usual piece goes on over that."""
    return PyUnicode_READ(s.kind, s.data, at) if <size_t>at < <size_t>s.length else 0


cdef inline bint is_space(unsigned int char) noexcept:
    return char == c' ' or char == c'\n' or char == c'\t' or char == c'\r'


cdef inline bint is_quote(unsigned int char) noexcept:
    return char == c'"' or char == c"'"


cdef inline int class_at(Chars* s, Py_ssize_t at) noexcept:
    cdef unsigned int char = char_at(s, at)
    return s.classes[char] if char < ASCII else 0


cdef inline Py_ssize_t after_any_space(Chars* s, Py_ssize_t at) noexcept:
    while is_space(char_at(s, at)):
        at += 1
    return at


cdef inline Py_ssize_t after_space(Chars* s, Py_ssize_t at) noexcept:
    return after_any_space(s, at) if is_space(char_at(s, at)) else NONE


cdef inline Py_ssize_t after(Chars* s, Py_ssize_t at, const char* mark) noexcept:
    while mark[0]:
        if char_at(s, at) != <unsigned int>mark[0]:
            return NONE
        at, mark = at + 1, mark + 1
    return at


cdef Py_ssize_t after_name(Chars* s, Py_ssize_t at) noexcept:
    """Two hyphens are unusual, since they may begin a comment in SGML."""
    if not class_at(s, at) & STARTS_NAME:
        return NONE
    while class_at(s, at):
        if after(s, at, "--") != NONE:
            return NONE
        at += 1
    return at


cdef inline Py_ssize_t after_reference(Chars* s, Py_ssize_t at) noexcept:
    """From the `%` or `&` of a reference by name."""
    return after(s, after_name(s, at + 1), ";")


cdef Py_ssize_t after_character(Chars* s, Py_ssize_t at, unsigned int* code) noexcept:
    """From the `&` of a reference to a character that XML allows, and that is no control."""
    cdef unsigned int char, digit, base = 16 if char_at(s, at + 2) == c'x' else 10
    cdef Py_ssize_t first = at + 2 + (base == 16)
    code[0] = 0
    for at in range(first, first + MOST_DIGITS + 1):
        char = char_at(s, at)
        if c'0' <= char <= c'9':
            digit = char - c'0'
        elif base == 16 and (c'a' <= char <= c'f' or c'A' <= char <= c'F'):
            digit = (char | 0x20) - c'a' + 10
        else:
            break
        code[0] = code[0] * base + digit
    if 0x20 <= code[0] < 0xD800 or 0xE000 <= code[0] < 0xFFFE or 0x10000 <= code[0] < 0x110000:
        return after(s, at, ";")
    return NONE


cdef Py_ssize_t after_literal(Chars* s, Py_ssize_t at, unsigned int shunned) noexcept:
    """From its opening quote. It may not hold the character `shunned`."""
    cdef unsigned int char, quote = char_at(s, at)
    while is_quote(quote):
        at += 1
        char = char_at(s, at)
        if char == quote:
            return at + 1
        if char == shunned or not char:
            break
    return NONE


cdef Py_ssize_t after_ignored_section(Chars* s, Py_ssize_t at) noexcept:
    cdef Py_ssize_t depth = 1
    while depth and at < s.length:
        if after(s, at, "<![") != NONE:
            at, depth = at + 3, depth + 1
        elif after(s, at, "]]>") != NONE:
            at, depth = at + 3, depth - 1
        else:
            at += 1
    return NONE if depth else at


cdef Py_ssize_t after_definition(Chars* s, Py_ssize_t at) noexcept:
    """Where an attribute's definition ends if it is sound, which is for the parser to say."""
    cdef unsigned int char
    cdef Py_ssize_t end
    at = after_name(s, after_space(s, at))
    while True:
        char = char_at(s, at)
        if is_quote(char):
            end = after_literal(s, at, c'&')
        elif not char or char == c'>':
            return NONE
        elif char == c'#' and after(s, at, "#FIXED") == NONE:
            end = max(after(s, at, "#IMPLIED"), after(s, at, "#REQUIRED"))
        else:
            at += 1
            continue
        return end if is_space(char_at(s, end)) or char_at(s, end) == c'>' else NONE
