# Finding the ends of white space, names and delimiters in UTF-8. No function reads past `end`.

cdef unsigned char IS_SPACE[256]
cdef unsigned char ENDS_NAME[256]
for _byte in bytearray(b" \t\n\r"):
    IS_SPACE[_byte] = 1
for _byte in [*range(0x21), *b"/<=>?"]:
    ENDS_NAME[_byte] = 1

cdef extern from *:
    const uint64_t ONES "0x0101010101010101ULL"


cdef inline Bytes after_space(Bytes at, Bytes end) noexcept nogil:
    while at < end and IS_SPACE[at[0]]:
        at += 1
    return at


cdef inline uint64_t below(uint64_t word, uint64_t bound) noexcept nogil:
    """The lowest bit that is set, if any, is the top one of the first byte below `bound`."""
    return (word - ONES * bound) & ~word & ONES << 7


cdef inline Bytes after_name(Bytes at, Bytes end) noexcept nogil:
    """Eight bytes at a time, since a loop over a name's bytes ends in a mispredicted branch."""
    cdef uint64_t word, ends
    cdef int index
    while end - at >= 8:
        word = 0
        for index in range(8):
            word |= <uint64_t>at[index] << 8 * index
        ends = below(word, 0x21) | below(word ^ ONES * c'/', 1) | below(word ^ ONES * c'<', 4)
        if ends:
            return at + ((((ends & -ends) >> 7) - 1 & ONES) * ONES >> 56)
        at += 8
    while at < end and not ENDS_NAME[at[0]]:
        at += 1
    return at


cdef Bytes after_closing(Bytes at, Bytes end, const char* mark, int length) noexcept nogil:
    """Past the next `mark`, which ends with '>'. NULL if there is none."""
    cdef Bytes close = at + length - 1
    while close < end:
        close = <Bytes>memchr(close, c'>', end - close)
        if close == NULL:
            break
        close += 1
        if memcmp(close - length, mark, length) == 0:
            return close
    return NULL


cdef inline bint starts_with(Bytes at, Bytes end, const char* mark, int length) noexcept nogil:
    return end - at >= length and memcmp(at, mark, length) == 0
