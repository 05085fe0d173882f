from array import array
from collections.abc import Callable

from lxml import etree

from cmvalid.validate.ids import Ids
from cmvalid.validate.places import Inclusion

BUILT_FOR_LXML: str

class Walk:
    def __init__(self, name_starts: bytes, name_characters: bytes, fold_ids: bool) -> None: ...
    def add_state(self, allows: int, attribute_scope: int, required: int) -> None: ...
    def add(
        self, scope: int, key: bytes, first: int = 0, second: int = 0, third: int = 0
    ) -> None: ...
    def add_plain_entity(self, name: bytes) -> None: ...
    def start_document(self) -> None: ...
    def run(
        self,
        data: bytes,
        at: int,
        frames: array[int],
        depth: int,
        ids: Ids,
        origin: Inclusion | None,
        base: int,
    ) -> tuple[int, int]: ...
    def passes(
        self,
        root: etree._Element,
        state: int,
        frames: array[int],
        ids: Ids,
        learn: Callable[[int, bytes], object],
    ) -> bool: ...
