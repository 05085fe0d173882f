"""The stack of open elements, in one array that the compiled walk reads and writes too."""

from array import array
from collections.abc import Callable

from cmvalid.base.limits import Limits

# The fields of a frame. These mirror Frame in _walk.pyx.
_STATE, _PREVIOUS, _TEXT_REPORTED, _SPACE_REPORTED, _COUNT, _CHILDREN = range(6)
_REMEMBERED_CHILDREN = 11
_SIZE = _CHILDREN + _REMEMBERED_CHILDREN
_FIRST_DEPTH = 32
_BLANK = array("i", [0]) * _SIZE


class Frames:
    """One frame for the document and one for each open element. The properties are the last one's.

    States and names are the numbers that Tables gives them. Name 0 is no name.
    """

    __slots__ = ("_limits", "array", "depth")

    def __init__(self, limits: Limits) -> None:
        self.array = _BLANK * (min(_FIRST_DEPTH, limits.document_depth) + 1)
        self.depth = 0
        self._limits = limits

    @property
    def state(self) -> int:
        return self.array[self.depth * _SIZE + _STATE]

    @state.setter
    def state(self, state: int) -> None:
        self.array[self.depth * _SIZE + _STATE] = state

    def state_at(self, depth: int) -> int:
        return self.array[depth * _SIZE + _STATE]

    @property
    def previous(self) -> int:
        """The name of the last child."""
        return self.array[self.depth * _SIZE + _PREVIOUS]

    @property
    def first_children(self) -> tuple[int, ...]:
        """The names of the first few children, less repeats that left the state as it was."""
        frame = self.depth * _SIZE
        first = frame + _CHILDREN
        return tuple(self.array[first : first + self.array[frame + _COUNT]])

    @property
    def text_reported(self) -> bool:
        """Has text since the last child been reported? All of it is one mistake."""
        return bool(self.array[self.depth * _SIZE + _TEXT_REPORTED])

    @text_reported.setter
    def text_reported(self, reported: bool) -> None:
        self.array[self.depth * _SIZE + _TEXT_REPORTED] = reported

    @property
    def space_reported(self) -> bool:
        """The same for white space, which a standalone document may not have everywhere."""
        return bool(self.array[self.depth * _SIZE + _SPACE_REPORTED])

    @space_reported.setter
    def space_reported(self, reported: bool) -> None:
        self.array[self.depth * _SIZE + _SPACE_REPORTED] = reported

    def add_child(self, name: int, state_after: int) -> None:
        fields, frame = self.array, self.depth * _SIZE
        count = fields[frame + _COUNT]
        news = fields[frame + _STATE] != state_after or fields[frame + _PREVIOUS] != name
        if news and count < _REMEMBERED_CHILDREN:
            fields[frame + _CHILDREN + count] = name
            fields[frame + _COUNT] = count + 1
        fields[frame + _STATE], fields[frame + _PREVIOUS] = state_after, name
        fields[frame + _TEXT_REPORTED] = fields[frame + _SPACE_REPORTED] = 0

    def push(self, state: int) -> None:
        """Raises LimitExceeded. The walk stops at the end of the array, so it obeys that too."""
        room = self._limits.document_depth - self.depth
        if room <= 0:
            raise self._limits.exceeded("document_depth")
        self.depth += 1
        frame = self.depth * _SIZE
        if frame == len(self.array):
            self.array += _BLANK * min(self.depth, room)
        self.array[frame : frame + _SIZE] = _BLANK
        self.array[frame + _STATE] = state

    def renumber(self, state: Callable[[int], int], name: Callable[[int], int]) -> None:
        fields = self.array
        for frame in range(0, (self.depth + 1) * _SIZE, _SIZE):
            fields[frame + _STATE] = state(fields[frame + _STATE])
            children = range(frame + _CHILDREN, frame + _CHILDREN + fields[frame + _COUNT])
            for at in (frame + _PREVIOUS, *children):
                fields[at] = name(fields[at])
