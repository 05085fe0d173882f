# cython: language_level=3, boundscheck=False, wraparound=False, auto_pickle=False
"""scanner.Scanner, compiled."""

from cpython.mem cimport PyMem_Calloc, PyMem_Free

cdef enum:
    ASCII = 128


cdef long *_copied(values) except NULL:
    cdef long *copy = <long *>PyMem_Calloc(len(values), sizeof(long))
    cdef Py_ssize_t index
    if copy == NULL:
        raise MemoryError
    try:
        for index in range(len(values)):
            copy[index] = values[index]
    except BaseException:
        PyMem_Free(copy)
        raise
    return copy


cdef class Scanner:
    cdef long *borders
    cdef long *table
    cdef long *is_token
    cdef Py_ssize_t width
    cdef Py_ssize_t ascii_columns[ASCII]
    cdef tuple tokens

    def __cinit__(self, borders, table, tokens):
        cdef long code
        self.tokens = tuple(tokens)
        self.width = len(borders)
        if not table or len(table) != self.width * len(tokens) or max(table) >= len(tokens):
            raise ValueError("the table does not fit its borders and tokens")
        self.borders = _copied(borders)
        self.table = _copied(table)
        self.is_token = _copied([token != tokens[0] for token in tokens])
        for code in range(ASCII):
            self.ascii_columns[code] = self.column(code)

    def __dealloc__(self):
        PyMem_Free(self.borders)
        PyMem_Free(self.table)
        PyMem_Free(self.is_token)

    cdef inline Py_ssize_t column(self, long code) noexcept:
        cdef Py_ssize_t low = 0, high = self.width, middle
        while high - low > 1:
            middle = (low + high) // 2
            if self.borders[middle] <= code:
                low = middle
            else:
                high = middle
        return low

    cdef inline (long, Py_ssize_t) longest(self, str text, Py_ssize_t start) noexcept:
        cdef long state = 0, best = 0, code
        cdef Py_ssize_t end = start, index, column
        for index in range(start, len(text)):
            code = <long><Py_UCS4>text[index]
            column = self.ascii_columns[code] if code < ASCII else self.column(code)
            state = self.table[state * self.width + column]
            if state < 0:
                break
            if self.is_token[state]:
                best, end = state, index + 1
        return best, end

    def whole(self, str text not None):
        cdef long state
        cdef Py_ssize_t end
        state, end = self.longest(text, 0)
        return self.tokens[state if end == len(text) else 0]

    def split(self, str text not None, skip):
        cdef list found = []
        cdef tuple kept = tuple([token != skip for token in self.tokens])
        cdef long state
        cdef Py_ssize_t start = 0, end
        while start < len(text):
            state, end = self.longest(text, start)
            end = max(end, start + 1)
            if kept[state]:
                found.append((self.tokens[state], start, end))
            start = end
        return found

    def select(self, tokens):
        return bytes([token in tokens for token in self.tokens])

    def find(self, str text not None, Py_ssize_t start, bytes selected not None, Py_ssize_t limit):
        cdef const char *is_selected = selected
        cdef long state
        cdef Py_ssize_t end
        if start < 0 or len(selected) != len(self.tokens):
            raise ValueError("no such place, or a selection of another scanner")
        while start < len(text):
            state, end = self.longest(text, start)
            end = max(end, start + 1)
            if is_selected[state] or end > limit:
                return self.tokens[state], start, end
            start = end
        return self.tokens[0], start, start + 1
