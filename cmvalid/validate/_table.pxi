# The table of what the checker has passed before, and the look-ups that both walks share.

from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.stdint cimport uint32_t, uint64_t
from libc.stdlib cimport calloc, free, malloc, realloc
from libc.string cimport memcmp, memcpy

# These mirror Allows and Check in tables.py.
cdef enum:
    END = 1
    TEXT = 2
    SPACE = 4
    COMMENT = 8

cdef enum:
    ANYTHING = 0
    LISTED = 1
    TOKEN = 2
    TOKENS = 3
    ID = 4
    REFERENCE = 5
    REFERENCES = 6

cdef enum:
    ENTITIES = -1
    IN_NAME = 1
    STARTS_NAME = 2
    MOST_BORDERS = 128

ctypedef const unsigned char* Bytes

cdef uint64_t MIXER = 0x9E3779B97F4A7C15ULL

ctypedef struct Entry:
    # A child: the parent's next state, the child's first state, and the child's name.
    # An attribute: its check, whether it is required, and the scope of its listed values.
    unsigned char* key
    uint64_t digest
    Py_ssize_t length
    int scope
    int first
    int second
    int third
    uint64_t stamp
    # An entity: its text, if that holds markup.
    Bytes markup
    Py_ssize_t markup_length

ctypedef struct Borders:
    # A class of characters: the code points at which it begins and ends, by turns.
    int count
    int at[MOST_BORDERS]

ctypedef struct State:
    int allows
    int attribute_scope
    int required

ctypedef struct Mention:
    Bytes value
    Py_ssize_t length
    Py_ssize_t element  # In a tree, the number of the element that holds it.
    bint defines


cdef inline uint64_t word_at(Bytes at) noexcept nogil:
    cdef uint64_t word
    memcpy(&word, at, 8)
    return word


cdef inline uint64_t half_word_at(Bytes at) noexcept nogil:
    cdef uint32_t word
    memcpy(&word, at, 4)
    return word


cdef inline uint64_t digest_of(Bytes key, Py_ssize_t length) noexcept nogil:
    """Of two keys with one length of at most 8 bytes, only equal ones have the same digest."""
    cdef uint64_t value = 0
    cdef Py_ssize_t index = 0
    if length > 8:
        while index < length - 8:
            value = (value ^ word_at(key + index)) * MIXER
            value ^= value >> 29
            index += 8
        return value ^ word_at(key + length - 8)
    if length >= 4:
        return half_word_at(key) << 32 | half_word_at(key + length - 4)
    return key[0] << 16 | key[length >> 1] << 8 | key[length - 1] if length else 0


cdef int set_borders(Borders* borders, list points) except -1:
    """The last ranges of a very ragged class are left out, and so to the checker."""
    borders.count = min(len(points), <int>MOST_BORDERS)
    for index in range(borders.count):
        borders.at[index] = points[index]
    return 0


cdef inline bint within(Borders* borders, int code) noexcept nogil:
    cdef int passed = 0
    while passed < borders.count and borders.at[passed] <= code:
        passed += 1
    return passed & 1


cdef Bytes after_wide(Borders* borders, Bytes at, Bytes end) noexcept nogil:
    """Past a character of several bytes if it is in the class, else `at`."""
    cdef int index, length = 2 if at[0] < 0xE0 else 3 if at[0] < 0xF0 else 4
    cdef int code = at[0] & (0x7F >> length)
    if at[0] < 0xC2 or end - at < length:
        return at
    for index in range(1, length):
        code = code << 6 | at[index] & 0x3F
    return at + length if code >= 0x80 and within(borders, code) else at


cdef class Table:
    cdef Entry* entries
    cdef size_t capacity, count
    cdef State* states
    cdef int state_count, state_capacity
    cdef Mention* mentions
    cdef Py_ssize_t mention_count, mention_capacity, element_number
    cdef uint64_t tag_serial, entity_serial
    cdef unsigned char name_classes[256]
    cdef Borders starts, characters
    cdef bint fold_ids, knows_markup
    cdef dict entity_texts  # Keeps alive what the entries point to.

    def __cinit__(self, list name_starts, list name_characters, bint fold_ids):
        cdef int code
        set_borders(&self.starts, name_starts)
        set_borders(&self.characters, name_characters)
        for code in range(0x80):
            self.name_classes[code] = (
                IN_NAME * within(&self.characters, code) | STARTS_NAME * within(&self.starts, code)
            )
        self.entity_texts = {}
        self.fold_ids = fold_ids
        self.entity_serial = 1
        self.resize(256)

    def __dealloc__(self):
        cdef size_t index
        for index in range(self.capacity):
            free(self.entries[index].key)
        free(self.entries)
        free(self.states)
        free(self.mentions)

    def add_state(self, int allows, int attribute_scope, int required):
        """States are numbered from 0, in the order in which they are added."""
        cdef State* grown
        if self.state_count == self.state_capacity:
            grown = <State*>realloc(self.states, (2 * self.state_capacity + 64) * sizeof(State))
            if grown == NULL:
                raise MemoryError
            self.states, self.state_capacity = grown, 2 * self.state_capacity + 64
        self.states[self.state_count] = State(allows, attribute_scope, required)
        self.state_count += 1

    def add(self, int scope, bytes key, int first=0, int second=0, int third=0):
        """A scope from 0 up is a state, and its keys are children. Lower ones are the caller's."""
        if scope >= 0 and not (0 <= first < self.state_count and 0 <= second < self.state_count):
            raise ValueError("no such state")
        cdef Entry* entry = self.insert(scope, key)
        entry.first, entry.second, entry.third = first, second, third

    def add_entity(self, bytes name, bytes markup not None):
        """Until `forget_entities`, `&name;` stands for `markup`, or else for a little text."""
        cdef Entry* entry = self.insert(ENTITIES, name)
        self.entity_texts[name] = markup
        self.knows_markup |= len(markup) > 0
        entry.stamp, entry.markup, entry.markup_length = self.entity_serial, markup, len(markup)

    def forget_entities(self):
        self.entity_serial += 1
        self.entity_texts.clear()
        self.knows_markup = False

    cdef Entry* insert(self, int scope, bytes key) except NULL:
        if 3 * self.count >= self.capacity:
            self.resize(2 * self.capacity)
        cdef Entry* entry = self.slot(scope, key, len(key))
        if entry.key == NULL:
            entry.key = <unsigned char*>malloc(len(key) + 1)
            if entry.key == NULL:
                raise MemoryError
            memcpy(entry.key, <Bytes>key, len(key))
            entry.scope, entry.length = scope, len(key)
            entry.digest = digest_of(key, len(key))
            self.count += 1
        return entry

    cdef int resize(self, size_t capacity) except -1:
        cdef Entry* old = self.entries
        cdef size_t index, old_capacity = self.capacity
        cdef Entry* grown = <Entry*>calloc(capacity, sizeof(Entry))
        if grown == NULL:
            raise MemoryError
        self.entries, self.capacity = grown, capacity
        for index in range(old_capacity):
            if old[index].key != NULL:
                self.slot(old[index].scope, old[index].key, old[index].length)[0] = old[index]
        free(old)
        return 0

    cdef inline Entry* slot(self, int scope, Bytes key, Py_ssize_t length) noexcept nogil:
        """The entry for a key, or the empty one where it would go."""
        cdef uint64_t digest = digest_of(key, length)
        cdef size_t index = ((digest ^ digest >> 32) + <uint32_t>scope * MIXER) * MIXER >> 32
        cdef Entry* entry
        while True:
            entry = &self.entries[index & (self.capacity - 1)]
            if entry.key == NULL or (
                entry.digest == digest
                and entry.scope == scope
                and entry.length == length
                and (length <= 8 or memcmp(entry.key, key, length) == 0)
            ):
                return entry
            index += 1

    cdef inline int attribute(
        self, int scope, Bytes name, Py_ssize_t length, Bytes value, Bytes end
    ) noexcept nogil:
        """1 for a required attribute that passes, 0 for another that passes, else -1."""
        cdef Entry* entry = self.slot(scope, name, length)
        if entry.key == NULL or entry.stamp == self.tag_serial:
            return -1
        entry.stamp = self.tag_serial
        if entry.first == LISTED:
            if self.slot(entry.third, value, end - value).key == NULL:
                return -1
        elif entry.first != ANYTHING and not self.tokens(entry.first, value, end):
            return -1
        return entry.second

    cdef bint tokens(self, int check, Bytes at, Bytes end) noexcept nogil:
        """Only a value that is already normalised passes."""
        cdef Bytes start
        while True:
            start, at = at, self.after_token(at, end)
            if at == start:
                return False
            if check >= ID and not (
                self.starts_name(start, at) and self.mention(start, at, check == ID)
            ):
                return False
            if at == end:
                return True
            if at[0] != c' ' or (check != TOKENS and check != REFERENCES):
                return False
            at += 1

    cdef inline Bytes after_token(self, Bytes at, Bytes end) noexcept nogil:
        cdef Bytes after
        while True:
            while at < end and self.name_classes[at[0]]:
                at += 1
            after = after_wide(&self.characters, at, end) if at < end else at
            if after == at:
                return at
            at = after

    cdef inline bint starts_name(self, Bytes at, Bytes end) noexcept nogil:
        return self.name_classes[at[0]] & STARTS_NAME or after_wide(&self.starts, at, end) != at

    cdef bint mention(self, Bytes start, Bytes end, bint defines) noexcept nogil:
        cdef Mention* grown
        cdef Py_ssize_t capacity = 2 * self.mention_capacity + 64
        if self.mention_count == self.mention_capacity:
            grown = <Mention*>realloc(self.mentions, capacity * sizeof(Mention))
            if grown == NULL:
                return False
            self.mentions, self.mention_capacity = grown, capacity
        self.mentions[self.mention_count] = Mention(start, end - start, self.element_number, defines)
        self.mention_count += 1
        return True

    cdef int record_mentions(self, ids, Bytes data, origin, Py_ssize_t base) except -1:
        """What Ids.define and Ids.refer do, for the mentions of one run."""
        cdef dict defined = ids.defined, awaited = ids.awaited
        cdef Mention mention
        for mention in self.mentions[: self.mention_count]:
            value = PyBytes_FromStringAndSize(<const char*>mention.value, mention.length)
            if self.fold_ids:
                value = value.lower()
            if mention.defines or value not in defined:
                start = (origin, base + (mention.value - data) if data != NULL else mention.element)
                if not mention.defines:
                    awaited.setdefault(value, start)
                elif defined.setdefault(value, start) is not start:
                    ids.repeated.append((value, start))
        return 0
