# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The compiled filter in front of the checker.

It knows no rule of validity. It holds a table of what the checker has passed before, such as
"in state 7 a <para> leads to state 9", and runs through a document for as long as the table has
an answer. At anything else it stops, and the checker takes over for one piece of markup.

`run` reads the UTF-8 bytes that libxml2 has just accepted, and `passes` reads a tree that the
caller parsed. Both work without the GIL, and `run` is safe on any bytes at all.
"""

from cpython.pyport cimport PY_SSIZE_T_MAX
from libc.string cimport memchr, memcmp, memcpy, strcmp, strlen
from lxml.includes cimport etreepublic, tree

include "_table.pxi"
include "_bytes.pxi"

BUILT_FOR_LXML = etreepublic.LXML_VERSION_STRING.decode()

cdef enum:
    LONGEST_NAME = 256
    LOOKAHEAD = 2048
    DEEPEST_SUBTREE = 512
    REMEMBERED_CHILDREN = 11

# This mirrors a frame in frames.py.
ctypedef struct Frame:
    int state
    int previous
    int text_reported
    int space_reported
    int count
    int children[REMEMBERED_CHILDREN]


cdef Py_ssize_t qualify(Bytes prefix, Bytes local, unsigned char* name) noexcept nogil:
    """Write `prefix:local`, and give its length. -1 if it is too long."""
    cdef Py_ssize_t before = strlen(<const char*>prefix) + 1 if prefix != NULL else 0
    cdef Py_ssize_t length = strlen(<const char*>local)
    if before + length >= LONGEST_NAME:
        return -1
    if before:
        memcpy(name, prefix, before - 1)
        name[before - 1] = c':'
    memcpy(name + before, local, length + 1)
    return before + length


cdef inline void add_child(Frame* frame, int name, int state_after) noexcept nogil:
    if 0 <= frame.count < REMEMBERED_CHILDREN and (
        frame.state != state_after or frame.previous != name
    ):
        frame.children[frame.count] = name
        frame.count += 1
    frame.state, frame.previous = state_after, name
    frame.text_reported = frame.space_reported = 0


cdef class Walk(Table):
    """One thread at a time may use it."""

    # No '&' stands between the place that a run has reached and this one.
    cdef Bytes plain_until
    cdef Bytes end_of_data
    # How many more bytes of markup, in how many entities, the run may take.
    cdef Py_ssize_t room, entities_left

    # Bytes

    def run(
        self, bytes data, Py_ssize_t at, int[::1] frames, int depth, ids, origin, base, int floor, opened
    ):
        """Pass all that can be passed from `data[at]` on, and give the new offset and depth.

        It passes no end tag that would take the depth below `floor`.
        """
        cdef Py_ssize_t room = 0, entities = 0
        if self.knows_markup:
            room, entities = [min(each, PY_SSIZE_T_MAX) for each in opened.room()]
        cdef Bytes start = data
        cdef Bytes end = start + len(data)
        cdef int deepest = frames.shape[0] * sizeof(int) // sizeof(Frame) - 1
        if not (0 <= at <= len(data) and 0 <= depth <= deepest and floor >= 0):
            raise ValueError("no such place")
        cdef Bytes reached = start + at
        self.mention_count = 0
        self.plain_until, self.end_of_data = reached, end
        self.room, self.entities_left = room, entities
        with nogil:
            reached = self.scan(reached, end, <Frame*>&frames[0], &depth, floor, deepest)
        if self.mention_count:
            self.record_mentions(ids, start, origin, base)
        if self.room < room:
            opened.charge(room - self.room, entities - self.entities_left)
        return reached - start, depth

    cdef Bytes scan(
        self, Bytes at, Bytes end, Frame* frames, int* depth, int floor, int deepest
    ) noexcept nogil:
        cdef Bytes after
        cdef int allows
        while at < end and 0 <= frames[depth[0]].state < self.state_count:
            allows = self.states[frames[depth[0]].state].allows
            if allows & TEXT:
                after = <Bytes>memchr(at, c'<', end - at)
                at = self.after_text(at, after if after != NULL else end)
            elif allows & SPACE:
                at = after_space(at, end)
            if end - at < 2:
                break
            if at[0] != c'<':
                if at[0] != c'&' or not allows & COMMENT:
                    break
                after = self.after_entity(at + 1, end, frames, depth[0], deepest)
            elif at[1] == c'/':
                after = <Bytes>memchr(at, c'>', end - at) if allows & END and depth[0] > floor else NULL
                if after != NULL:
                    after += 1
                    depth[0] -= 1
            elif at[1] == c'?':
                after = after_closing(at + 2, end, b"?>", 2) if allows & COMMENT else NULL
            elif at[1] != c'!':
                after = self.start_tag(at + 1, end, frames, depth) if depth[0] < deepest else NULL
            elif allows & COMMENT and starts_with(at, end, b"<!--", 4):
                after = after_closing(at + 4, end, b"-->", 3)
            elif allows & TEXT and starts_with(at, end, b"<![CDATA[", 9):
                after = after_closing(at + 9, end, b"]]>", 3)
            else:
                break
            if after == NULL:
                break
            at = after
        return at

    cdef Bytes after_entity(
        self, Bytes name, Bytes end, Frame* frames, int depth, int deepest
    ) noexcept nogil:
        """Past a reference whose markup all passes, else NULL. IDs in it need their own origin."""
        cdef Bytes close = <Bytes>memchr(name, c';', end - name)
        cdef Entry* entity = self.slot(ENTITIES, name, close - name) if close != NULL else NULL
        if entity == NULL or entity.key == NULL or entity.stamp != self.entity_serial:
            return NULL
        if not (0 < entity.markup_length <= self.room and self.entities_left > 0):
            return NULL
        cdef Bytes last = entity.markup + entity.markup_length
        cdef Bytes end_of_data = self.end_of_data
        cdef Py_ssize_t room = self.room, mentions = self.mention_count
        cdef Frame before = frames[depth]
        cdef int inner = depth
        # With no room, the entities that it refers to in turn are left to the checker.
        self.plain_until, self.end_of_data, self.room = entity.markup, last, 0
        cdef Bytes reached = self.scan(entity.markup, last, frames, &inner, depth, deepest)
        self.plain_until, self.end_of_data, self.room = name, end_of_data, room
        if reached != last or inner != depth or self.mention_count != mentions:
            frames[depth], self.mention_count = before, mentions
            return NULL
        self.room -= entity.markup_length
        self.entities_left -= 1
        return close + 1

    cdef inline Bytes after_text(self, Bytes at, Bytes end) noexcept nogil:
        """`end`, or the first reference that may be more than text."""
        cdef Bytes close
        cdef Entry* entity
        cdef Bytes ahead
        if end <= self.plain_until:
            return end
        # One search serves many short texts. It stops early, as the run may at the next tag.
        ahead = end + min(self.end_of_data - end, <Py_ssize_t>LOOKAHEAD)
        while at < end:
            at = <Bytes>memchr(at, c'&', ahead - at)
            if at == NULL or at >= end:
                self.plain_until = ahead if at == NULL else at
                break
            close = <Bytes>memchr(at, c';', end - at)
            if close == NULL:
                return at
            if at[1] != c'#':
                entity = self.slot(ENTITIES, at + 1, close - at - 1)
                if entity.key == NULL or entity.stamp != self.entity_serial or entity.markup_length:
                    return at
            at = close + 1
        return end

    cdef inline Bytes start_tag(self, Bytes name, Bytes end, Frame* frames, int* depth) noexcept nogil:
        cdef Frame* frame = frames + depth[0]
        cdef Bytes at = after_name(name, end)
        cdef Entry* child = self.slot(frame.state, name, at - name)
        if child.key == NULL:
            return NULL
        cdef Py_ssize_t mentions_before = self.mention_count
        cdef State* state = &self.states[child.second]
        at = self.after_attributes(state, at, end)
        if at != NULL and at[0] == c'>':
            frame[1].state = child.second
            frame[1].previous = frame[1].text_reported = frame[1].space_reported = frame[1].count = 0
            depth[0] += 1
        elif at != NULL and state.allows & END and at + 1 < end:
            at += 1
        else:
            self.mention_count = mentions_before
            return NULL
        add_child(frame, child.third, child.first)
        return at + 1

    cdef inline Bytes after_attributes(self, State* state, Bytes at, Bytes end) noexcept nogil:
        """The '>' or '/' of a start tag whose attributes all pass, else NULL."""
        cdef Bytes name, name_end, close
        cdef int passed, required = 0
        self.tag_serial += 1
        while True:
            name = after_space(at, end)
            if name == end:
                return NULL
            if name[0] == c'>' or name[0] == c'/':
                return name if required == state.required else NULL
            name_end = after_name(name, end)
            at = after_space(name_end, end)
            if at == end or at[0] != c'=':
                return NULL
            at = after_space(at + 1, end)
            if at == end:
                return NULL
            close = <Bytes>memchr(at + 1, at[0], end - at - 1)
            if close == NULL or self.after_text(at + 1, close) != close:
                return NULL
            passed = self.attribute(state.attribute_scope, name, name_end - name, at + 1, close)
            if passed < 0:
                return NULL
            required += passed
            at = close + 1

    # Trees

    def passes(self, etreepublic._Element top not None, int state, room, ids, origin, learn):
        """Does the whole subtree pass, within `room` levels?

        `learn(state, name)` may add a missing child to the table.
        """
        cdef tree.xmlNode* node = top._c_node
        cdef int states[DEEPEST_SUBTREE]
        cdef int passed, levels = min(room, <int>DEEPEST_SUBTREE)
        if node == NULL or node.type != tree.XML_ELEMENT_NODE:
            return False
        if levels < 1 or not 0 <= state < self.state_count:
            return False
        self.mention_count = self.element_number = 0
        states[0] = state
        with nogil:
            passed = self.descend(node, states, levels, <void*>learn)
        if passed:
            self.record_mentions(ids, NULL, origin, 0)
        return passed == 1

    @staticmethod
    def holds_section(etreepublic._Element element not None):
        """Is a CDATA section among its children?"""
        cdef tree.xmlNode* node = element._c_node.children if element._c_node != NULL else NULL
        while node != NULL and node.type != tree.XML_CDATA_SECTION_NODE:
            node = node.next
        return node != NULL

    @staticmethod
    def has_plain_doctype(etreepublic._Element root not None):
        """Does its document have no DOCTYPE, or one that names it and declares nothing?"""
        cdef tree.xmlNode* node = root._c_node
        cdef unsigned char name[LONGEST_NAME]
        if node == NULL or node.type != tree.XML_ELEMENT_NODE:
            return False
        cdef tree.xmlDtd* doctype = node.doc.intSubset
        return doctype == NULL or (
            doctype.children == NULL
            and doctype.name != NULL
            and qualify(node.ns.prefix if node.ns != NULL else NULL, node.name, name) >= 0
            and strcmp(<const char*>doctype.name, <const char*>name) == 0
        )

    cdef int descend(self, tree.xmlNode* parent, int* states, int levels, void* learn) except -1 nogil:
        cdef tree.xmlNode* node = parent.children
        cdef unsigned char name[LONGEST_NAME]
        cdef Py_ssize_t length
        cdef Entry* child
        cdef int allows, depth = 0
        if not self.node_attributes_pass(parent, states[0]):
            return 0
        while True:
            allows = self.states[states[depth]].allows
            if node == NULL:
                if not allows & END or depth == 0:
                    return allows & END
                node, parent, depth = parent.next, parent.parent, depth - 1
            elif node.type == tree.XML_ELEMENT_NODE:
                length = qualify(node.ns.prefix if node.ns != NULL else NULL, node.name, name)
                if length < 0 or depth + 2 > levels:
                    return 0
                self.element_number += 1
                child = self.slot(states[depth], name, length)
                if child.key == NULL:
                    with gil:
                        (<object>learn)(states[depth], <bytes>name[:length])
                    child = self.slot(states[depth], name, length)
                if child.key == NULL or not self.node_attributes_pass(node, child.second):
                    return 0
                states[depth], states[depth + 1] = child.first, child.second
                node, parent, depth = node.children, node, depth + 1
            elif leaf_passes(node, allows):
                node = node.next
            else:
                return 0

    cdef inline bint node_attributes_pass(self, tree.xmlNode* node, int state) noexcept nogil:
        cdef int scope = self.states[state].attribute_scope
        cdef int passed, required = 0
        cdef tree.xmlNs* namespace = node.nsDef
        cdef tree.xmlAttr* attribute = node.properties
        cdef tree.xmlNode* text
        cdef Bytes prefix, local, value
        cdef unsigned char name[LONGEST_NAME]
        cdef Py_ssize_t length
        self.tag_serial += 1
        while namespace != NULL or attribute != NULL:
            if namespace != NULL:
                prefix, local, value = <Bytes><const char*>"xmlns", namespace.prefix, namespace.href
                if local == NULL:
                    prefix, local = NULL, prefix
                namespace = namespace.next
            else:
                text = attribute.children
                if text != NULL and (text.next != NULL or text.type != tree.XML_TEXT_NODE):
                    return False
                prefix = attribute.ns.prefix if attribute.ns != NULL else NULL
                local, value = attribute.name, text.content if text != NULL else NULL
                attribute = attribute.next
            if value == NULL:
                value = <Bytes><const char*>""
            length = qualify(prefix, local, name)
            if length < 0:
                return False
            passed = self.attribute(scope, name, length, value, value + strlen(<const char*>value))
            if passed < 0:
                return False
            required += passed
        return required == self.states[state].required


cdef inline bint leaf_passes(tree.xmlNode* node, int allows) noexcept nogil:
    cdef Bytes at = node.content
    if node.type == tree.XML_COMMENT_NODE or node.type == tree.XML_PI_NODE:
        return allows & COMMENT
    if node.type == tree.XML_CDATA_SECTION_NODE:
        return allows & TEXT
    if node.type != tree.XML_TEXT_NODE:
        return False
    if allows & TEXT:
        return True
    while at != NULL and IS_SPACE[at[0]]:
        at += 1
    return allows & SPACE and (at == NULL or at[0] == 0)
