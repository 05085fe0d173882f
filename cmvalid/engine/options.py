"""What a run is asked to do, as plain data that can travel to a worker or a server."""

from dataclasses import dataclass
from typing import NamedTuple

from cmvalid.base.limits import DEFAULT_LIMITS, Limits
from cmvalid.model.syntax.dialects import Dialect

STANDARD_INPUT = "-"
STANDARD_INPUT_NAME = "<stdin>"


@dataclass(frozen=True, slots=True)
class Options:
    dialect: str = Dialect.AUTO
    catalogs: tuple[str, ...] = ()
    root: str | None = None
    limits: Limits = DEFAULT_LIMITS
    content_only: bool = False
    stream: bool = False


class Job(NamedTuple):
    """A document to validate, and the file that stands in for its external subset, if any."""

    path: str
    dtd: str | None = None


def shown_name(path: str) -> str:
    """What findings call a path that the user named."""
    return STANDARD_INPUT_NAME if path == STANDARD_INPUT else path
