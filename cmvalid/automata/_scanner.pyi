from collections.abc import Sequence
from typing import Generic

from cmvalid.automata.classifier import T

class Scanner(Generic[T]):
    def __init__(
        self, borders: Sequence[int], table: Sequence[int], tokens: Sequence[T]
    ) -> None: ...
    def whole(self, text: str) -> T: ...
    def split(self, text: str, skip: T) -> list[tuple[T, int, int]]: ...
