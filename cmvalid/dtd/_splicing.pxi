# Replacing the usual references in a declaration or an entity's value, as the Expander would.

cdef extern from "Python.h":
    void PyObject_GC_UnTrack(void* instance)

cdef enum:
    NAMES_PER_ATTRIBUTE = 2  # This mirrors reader.py.
    MOST_CHARACTERS = 1 << 20  # Of one run, since the memory for them is claimed afterwards.

cdef object Replacement, Text
from cmvalid.dtd.text import Replacement, Text

cdef object new_tuple = tuple.__new__


cdef inline object acyclic(object instance):
    """A DTD is many small objects and no cycle, so the collector need not search them."""
    PyObject_GC_UnTrack(<void*>instance)
    return instance


cdef class Parameter:
    """What one look at the text of a parameter entity shows."""

    cdef object text
    cdef str name, value
    # What it brings into another entity's value. None if that is not known, or unusual.
    cdef object in_literal
    cdef bint has_references
    # It means the same in any declaration, as it has no reference and no markup.
    cdef bint is_inert
    cdef bint groups_are_whole
    cdef Py_ssize_t names

    def __cinit__(self, str name not None, text):
        self.name, self.text, self.value = name, text, text.value
        if self.value is None:
            raise TypeError("a text has a value")
        cdef Chars s = chars_of(self.value, NULL)
        cdef Py_ssize_t at, depth = 0, quotes = 0
        cdef unsigned int char, open_quote = 0
        self.is_inert = self.groups_are_whole = True
        for at in range(s.length):
            char = char_at(&s, at)
            if char == c'|' or char == c',':
                self.names += 1
            elif char == c'#':
                self.names += NAMES_PER_ATTRIBUTE
            elif char == c'(' or char == c')':
                depth += 1 if char == c'(' else -1
                self.groups_are_whole &= depth >= 0
            elif char == c'%' or char == c'&':
                self.has_references = True
            elif is_quote(char):
                quotes += 1
                open_quote = 0 if open_quote == char else open_quote or char
            elif char == c'<' or char == c'>' or char == c'[' or after(&s, at, "--") != NONE:
                self.is_inert &= open_quote != 0
        self.is_inert &= not (open_quote or self.has_references)
        self.groups_are_whole &= depth == 0
        self.names += quotes // 2 * NAMES_PER_ATTRIBUTE
        self.in_literal = None if self.has_references else text


ctypedef struct Cost:
    Py_ssize_t characters
    Py_ssize_t references
    Py_ssize_t names


cdef class Splicer:
    """Between `begin` and `settle`, it replaces references for as long as the limits have room.

    What one piece costs and asks for is pending until `accept`, so that it can be left to the
    reader without a trace.
    """

    cdef object draft, opened, bindings
    cdef dict bound, parameters
    cdef bytes name_classes
    cdef Cost room, spent, pending
    cdef list asked, parts, replacements
    cdef bint has_entered, groups_are_whole
    # How much of the typed text has been copied, and how long the result is so far.
    cdef Py_ssize_t copied, length

    def __cinit__(self, draft, bytes name_classes not None, *of_subclass):
        if len(name_classes) != ASCII:
            raise ValueError("give the class of each ASCII character")
        self.draft, self.opened, self.bindings = draft, draft.opened, draft.parameter_entities
        self.bound, self.parameters = self.bindings.bound, {}
        self.name_classes = name_classes
        self.asked, self.parts = [], []

    cdef int begin(self) except -1:
        characters, references = self.opened.room()
        self.room.characters = min(characters, <int>MOST_CHARACTERS)
        self.room.references = min(references, <int>MOST_CHARACTERS)
        self.room.names = min(self.opened.allowance.names_left, <int>MOST_CHARACTERS)
        self.spent, self.has_entered = Cost(0, 0, 0), False
        return 0

    cdef int settle(self) except -1:
        if self.has_entered:
            self.opened.charge(self.spent.characters, self.spent.references, self.spent.names)
        return 0

    cdef int start_piece(self, Py_ssize_t start) except -1:
        self.pending, self.groups_are_whole = self.spent, True
        self.copied, self.length, self.replacements = start, 0, None
        del self.asked[:], self.parts[:]
        return 0

    cdef int accept(self) except -1:
        self.spent = self.pending
        if self.asked:
            self.bindings.asked += self.asked
            self.has_entered = True
        return 0

    cdef Parameter entered(self, str name, bint in_value):
        """The entity, if it is usual in that place and the limits have room for it."""
        cdef Parameter found = self.parameters.get(name)
        if found is None:
            entity = self.bound.get(name)
            if entity is None or entity.value is None:
                return None
            found = self.parameters[name] = Parameter(name, entity.value)
            if found.has_references:
                found.in_literal = self.with_characters(found)
        if found.in_literal is None if in_value else not found.is_inert:
            return None
        self.pending.characters += len(found.value)
        self.pending.references += in_value
        self.groups_are_whole &= found.groups_are_whole
        self.asked.append(found.name)
        # With no room at all, entities may be nested too deeply already.
        fits = self.pending.characters < self.room.characters
        return found if fits and self.pending.references <= self.room.references else None

    cdef object with_characters(self, Parameter entity):
        """Its text with character references replaced. None if it refers to a parameter entity."""
        cdef Splicer aside = Splicer(self.draft, self.name_classes)
        cdef Chars s = chars_of(entity.value, self.name_classes)
        return aside.entity_value(entity.text, entity.value, &s, 0, s.length, True)

    cdef int replace(
        self, str typed, Py_ssize_t start, Py_ssize_t end, str value, text, str name, bint padded
    ) except -1:
        cdef Py_ssize_t at = self.length + start - self.copied
        self.parts.append(typed[self.copied : start])
        self.parts.extend((" ", value, " ") if padded else (value,))
        self.length, self.copied = at + len(value) + 2 * padded, end
        if self.replacements is None:
            self.replacements = []
        fields = at, self.length, start, end, text, name
        self.replacements.append(acyclic(new_tuple(Replacement, fields)))
        return 0

    cdef object finished(self, parent, str typed, Py_ssize_t start, Py_ssize_t end):
        value = typed[self.copied : end]
        if self.replacements is None:
            return acyclic(Text(value, parent, start))
        self.parts.append(value)
        return acyclic(Text("".join(self.parts), parent, start, acyclic(tuple(self.replacements))))

    cdef object entity_value(
        self, parent, str typed, Chars* s, Py_ssize_t start, Py_ssize_t end, bint in_subset
    ):
        """The replacement text of a literal, or None."""
        cdef Py_ssize_t past, at = start
        cdef unsigned int char, code
        cdef Parameter inner
        self.start_piece(start)
        while at < end:
            char, past = char_at(s, at), at + 1
            if char == c'&' and char_at(s, past) == c'#':
                past = after_character(s, at, &code)
                if past != NONE:
                    self.replace(typed, at, past, chr(code), None, "", False)
            elif char == c'&' or char == c'%':
                past = after_reference(s, at)
            if past == NONE:
                return None
            if char == c'%':
                inner = None if in_subset else self.entered(typed[at + 1 : past - 1], True)
                if inner is None:
                    return None
                text = inner.in_literal
                self.replace(typed, at, past, text.value, text, inner.name, False)
            at = past
        return self.finished(parent, typed, start, end)

    cdef object flat(self, parent, str typed, Chars* s, Py_ssize_t* place, bint in_subset):
        """The declaration at `place`, which moves to its end, or None."""
        cdef Py_ssize_t past, start = place[0], at = start + len("<!")
        cdef unsigned int char = 0
        cdef Parameter inner
        self.start_piece(start)
        while char != c'>':
            char, past = char_at(s, at), at + 1
            if is_quote(char):
                past = after_literal(s, at, 0)
            elif char == c'%':
                past = after_reference(s, at)
                if past == NONE or in_subset:
                    return None
                inner = self.entered(typed[at + 1 : past - 1], False)
                if inner is None:
                    return None
                self.pending.names += inner.names
                self.replace(typed, at, past, inner.value, inner.text, inner.name, True)
            elif not char or char == c'<' or after(s, at, "--") != NONE:
                return None
            at = past
        place[0] = at
        return self.finished(parent, typed, start, at)
