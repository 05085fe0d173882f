# Telling that an XML model is plainly sound and deterministic, so that parsing it can wait.
#
# A model with no name twice is deterministic. Any other must pass the tests on first and
# follow-last names of model/analysis/determinism.py. Here they are made without the star normal
# form, and two names may share a number. Both can only find too many conflicts, and a model with
# one is left to the parser and the exact algorithm.

from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memset

cdef enum:
    DEEPEST_GROUP = 32
    NAME_SLOTS = 2048
    WORDS = NAME_SLOTS >> 6
    MIXER = 0x2545F491

ctypedef struct Names:
    # A name's number is the slot of its digest.
    uint32_t digests[NAME_SLOTS]
    int count
    bint has_repeat

ctypedef struct Summary:
    uint64_t first[WORDS]
    uint64_t follow_last[WORDS]
    bint nullable


cdef Py_ssize_t slot_of(Chars* s, Py_ssize_t start, Py_ssize_t end, Names* names) noexcept:
    cdef uint32_t digest = 0
    cdef Py_ssize_t at, slot
    for at in range(start, end):
        digest = (digest ^ char_at(s, at)) * <uint32_t>MIXER
    digest |= 1
    slot = (digest >> 16) % NAME_SLOTS
    while names.digests[slot] not in (0, digest):
        slot = (slot + 1) % NAME_SLOTS
    names.has_repeat |= names.digests[slot] != 0
    names.count += names.digests[slot] == 0
    names.digests[slot] = digest
    return slot


cdef Py_ssize_t after_child(Chars* s, Py_ssize_t at, Names* names) noexcept:
    cdef Py_ssize_t end = after_name(s, at)
    if end == NONE or 2 * names.count >= NAME_SLOTS:
        return NONE
    slot_of(s, at, end, names)
    return end


cdef inline Py_ssize_t after_occurrence(Chars* s, Py_ssize_t at) noexcept:
    cdef unsigned int char = char_at(s, at)
    return at + (char == c'?' or char == c'*' or char == c'+')


cdef Py_ssize_t after_mixed(Chars* s, Py_ssize_t at, Names* names) noexcept:
    """From the end of #PCDATA."""
    at = after_any_space(s, at)
    while char_at(s, at) == c'|':
        at = after_any_space(s, after_child(s, after_any_space(s, at + 1), names))
    return max(after(s, at, ")*"), NONE if names.count else after(s, at, ")"))


cdef Py_ssize_t after_part(Chars* s, Py_ssize_t at, int levels, Names* names) noexcept:
    """Past a name or a group, with its occurrence indicator."""
    cdef unsigned int char, connector = 0
    if char_at(s, at) != c'(':
        return after_occurrence(s, after_child(s, at, names))
    while levels:
        at = after_any_space(s, after_part(s, after_any_space(s, at + 1), levels - 1, names))
        char = char_at(s, at)
        if char == c')':
            return after_occurrence(s, at + 1)
        if (char != c',' and char != c'|') or connector not in (0, char):
            break
        connector = char
    return NONE


cdef bint joins(Summary* whole, Summary* member, bint is_choice) noexcept:
    """Add the next member. False if that may conflict."""
    cdef uint64_t contested = 0
    cdef int word
    for word in range(WORDS):
        if is_choice or whole.nullable:
            contested |= whole.first[word] & member.first[word]
            whole.first[word] |= member.first[word]
        if not is_choice:
            contested |= whole.follow_last[word] & member.first[word]
            whole.follow_last[word] |= member.first[word]
            whole.follow_last[word] *= member.nullable
        whole.follow_last[word] |= member.follow_last[word]
    if is_choice:
        whole.nullable |= member.nullable
    else:
        whole.nullable &= member.nullable
    return not contested


cdef Py_ssize_t after_summed_up(Chars* s, Py_ssize_t at, Names* names, Summary* whole) noexcept:
    """Past a part that `after_part` has taken. NONE if it may conflict."""
    cdef Summary member
    cdef Py_ssize_t end, slot
    cdef unsigned int char
    cdef int word
    if char_at(s, at) == c'(':
        at = after_any_space(s, after_summed_up(s, after_any_space(s, at + 1), names, whole))
        while char_at(s, at) != c')':
            if at == NONE:
                return NONE
            end = after_summed_up(s, after_any_space(s, at + 1), names, &member)
            if end == NONE or not joins(whole, &member, char_at(s, at) == c'|'):
                return NONE
            at = after_any_space(s, end)
        end = at + 1
    else:
        end = after_name(s, at)
        slot = slot_of(s, at, end, names)
        memset(whole, 0, sizeof(Summary))
        whole.first[slot // 64] = <uint64_t>1 << slot % 64
    char = char_at(s, end)
    whole.nullable |= char == c'?' or char == c'*'
    if char == c'*' or char == c'+':
        for word in range(WORDS):
            if whole.follow_last[word] & whole.first[word]:
                return NONE
            whole.follow_last[word] |= whole.first[word]
    return after_occurrence(s, end)


cdef bint is_plain_model(Chars* s, Py_ssize_t start, Py_ssize_t end, int deepest) noexcept:
    cdef Names names
    cdef Summary summary
    cdef Py_ssize_t after_text = after(s, after_any_space(s, start + 1), "#PCDATA")
    if char_at(s, start) != c'(' or deepest < 1:
        return False
    memset(&names, 0, sizeof(Names))
    if after_text != NONE:
        return after_mixed(s, after_text, &names) == end and not names.has_repeat
    if after_part(s, start, min(deepest, <int>DEEPEST_GROUP), &names) != end:
        return False
    return not names.has_repeat or after_summed_up(s, start, &names, &summary) == end
