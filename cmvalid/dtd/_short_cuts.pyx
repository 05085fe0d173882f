# cython: language_level=3, boundscheck=False, wraparound=False, auto_pickle=False, binding=False
"""The compiled filter in front of the DTD reader.

It takes what makes up nearly all of a real DTD: comments, sections, internal entities, and XML's
element and attribute declarations. It has no message. At anything that is not plainly sound it
stops, and the reader takes over for one item. Without it, the reader gives the same DTD.
"""

include "_lexing.pxi"
include "_splicing.pxi"
include "_definitions.pxi"
include "_models.pxi"

cdef object AttributeList, Element, Entity
from cmvalid.dtd.declarations import AttributeList, Element, Entity

cdef enum:
    LONGEST_RUN = 2000  # The reader can be cancelled between two runs.


cdef class ShortCuts(Splicer):
    """Those of one reader. `name_classes` says of each ASCII character where a name may have it."""

    cdef object parser
    cdef dict definitions
    cdef bint is_xml
    cdef Py_ssize_t longest_model
    cdef int deepest_model
    # Where the run stands.
    cdef object text
    cdef str typed
    cdef Chars chars
    cdef list comments, open_sections
    cdef bint in_subset, external

    def __cinit__(self, draft, name_classes, parser, limits):
        self.parser, self.definitions = parser, parser.definitions
        self.is_xml = not draft.syntax.sgml
        self.longest_model = min(limits.model_size, <int>MOST_CHARACTERS)
        self.deepest_model = min(limits.model_depth, <int>DEEPEST_GROUP)

    cdef int open(self, text) except -1:
        self.text, self.typed = text, <str?>text.value
        self.chars = chars_of(self.typed, self.name_classes)
        return self.begin()

    def declaration(self, text, Py_ssize_t start, bint in_subset):
        """The flat text of the declaration at `start` and its end, or None if it is unusual."""
        self.open(text)
        flat = self.flat(text, self.typed, &self.chars, &start, in_subset)
        if flat is None:
            return None
        self.pending.names = 0  # The reader counts them, if it finds no fault first.
        self.accept()
        self.settle()
        return flat, start

    def take(
        self,
        cursor,
        list comments not None,
        list open_sections not None,
        bint in_subset,
        bint external,
    ):
        """Move the cursor over usual items. `comments` are those that wait for a declaration."""
        cdef Py_ssize_t end, at = cursor.at
        self.open(cursor.text)
        self.comments, self.open_sections = comments, open_sections
        self.in_subset, self.external = in_subset, external
        for _ in range(<int>LONGEST_RUN):
            at = after_any_space(&self.chars, at)
            end = self.after_item(at)
            if end == NONE:
                break
            at = end
        cursor.at = at
        self.settle()

    cdef Py_ssize_t after_item(self, Py_ssize_t at) except -2:
        cdef Chars* s = &self.chars
        if after(s, at, "<!--") != NONE:
            return self.after_comment(at + len("<!--"))
        if after(s, at, "<!ENTITY") != NONE:
            return self.after_entity(at)
        if after(s, at, "<!ELEMENT") != NONE or after(s, at, "<!ATTLIST") != NONE:
            return self.after_typing(at) if self.is_xml else NONE
        if after(s, at, "<![") != NONE and not self.in_subset:
            return self.after_section_start(at)
        if after(s, at, "]]>") != NONE and self.open_sections:
            self.open_sections.pop()
            return at + len("]]>")
        return NONE

    cdef Py_ssize_t after_comment(self, Py_ssize_t start) except -2:
        cdef Py_ssize_t close = self.typed.find("--", start), end = after(&self.chars, close, "-->")
        if end != NONE:
            self.comments.append(self.typed[start:close])
        return end

    cdef tuple taken_comments(self):
        taken = tuple(self.comments)
        del self.comments[:]
        return taken

    cdef Py_ssize_t after_section_start(self, Py_ssize_t start) except -2:
        cdef Chars* s = &self.chars
        cdef Py_ssize_t at = after_any_space(s, start + len("<!["))
        cdef bint is_reference = char_at(s, at) == c'%'
        cdef Py_ssize_t past = after_reference(s, at) if is_reference else after_name(s, at)
        cdef Py_ssize_t end = after(s, after_any_space(s, past), "[")
        if end == NONE:
            return NONE
        self.start_piece(start)
        keyword = self.typed[at:past]
        if is_reference:
            switch = self.entered(self.typed[at + 1 : past - 1], False)
            keyword = "" if switch is None else switch.value.strip(" \t\n\r")
        if keyword == "INCLUDE":
            self.open_sections.append(start)
        else:
            end = after_ignored_section(s, end) if keyword == "IGNORE" else NONE
        if end != NONE:
            self.accept()
        return end

    cdef Py_ssize_t after_entity(self, Py_ssize_t start) except -2:
        cdef Chars* s = &self.chars
        cdef Py_ssize_t name_start = after_space(s, start + len("<!ENTITY"))
        cdef bint is_parameter = char_at(s, name_start) == c'%'
        if is_parameter:
            name_start = after_space(s, name_start + 1)
        cdef Py_ssize_t name_end = after_name(s, name_start)
        cdef Py_ssize_t quote = after_space(s, name_end), past = after_literal(s, quote, 0)
        cdef Py_ssize_t end = after(s, after_any_space(s, past), ">")
        if end == NONE:
            return NONE
        value = self.entity_value(self.text, self.typed, s, quote + 1, past - 1, self.in_subset)
        if value is None:
            return NONE
        self.accept()
        name = self.typed[name_start:name_end]
        whole = acyclic(Text(self.typed[start:end], self.text, start))
        entity = acyclic(Entity(name, whole, name_start - start, self.external, value))
        if self.comments:
            entity.comments = self.taken_comments()
        (self.bindings if is_parameter else self.draft.general_entities).declare(name, entity)
        return end

    cdef Py_ssize_t after_typing(self, Py_ssize_t at) except -2:
        """Past an ELEMENT or an ATTLIST declaration."""
        flat = self.flat(self.text, self.typed, &self.chars, &at, self.in_subset)
        if flat is None or self.pending.names > self.room.names:
            return NONE
        cdef str value = flat.value
        cdef Chars s = chars_of(value, self.name_classes)
        cdef Py_ssize_t start = after_space(&s, len("<!ELEMENT")), end = after_name(&s, start)
        if not (is_space(char_at(&s, end)) or char_at(&s, end) == c'>'):
            return NONE
        head = value[start:end], flat, start, self.external
        if after(&s, 0, "<!ELEMENT") != NONE:
            start = after_space(&s, end)
            model = self.model(value, &s, start)
            if model is None:
                return NONE
            element = Element(*head, model, start, (), (), self.taken_comments())
            self.draft.declared.elements.append(element)
        else:
            definitions = self.attributes(value, &s, end)
            if definitions is None:
                return NONE
            attribute_list = AttributeList(*head, definitions, end, True, self.taken_comments())
            self.draft.declared.attribute_lists.append(attribute_list)
        self.accept()
        return at

    cdef object model(self, str value, Chars* s, Py_ssize_t start):
        cdef Py_ssize_t end = s.length - len(">")
        if start == NONE or end - start > self.longest_model or not self.groups_are_whole:
            return None
        while end > start and is_space(char_at(s, end - 1)):
            end -= 1
        is_plain = is_plain_model(s, start, end, self.deepest_model)
        return self.parser.sound_model(value[start:end], is_plain)

    cdef list attributes(self, str value, Chars* s, Py_ssize_t at):
        cdef list definitions = []
        cdef Py_ssize_t end = after_definition(s, at)
        while end != NONE:
            typed = value[at:end]
            definition = self.definitions.get(typed) or self.parser.sound_definition(
                typed, usual_definition(typed, self.name_classes)
            )
            if definition is None:
                return None
            definitions.append(definition)
            at, end = end, after_definition(s, end)
        return definitions if after_any_space(s, at) == s.length - len(">") else None
