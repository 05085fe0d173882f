"""What a validation is asked to do, as plain data that can travel to a worker or a server."""

from typing import NamedTuple

from cmvalid.base.selection import Rules


class Checks(NamedTuple):
    content_only: bool = False
    """Pass over attributes and IDs."""
    stream: bool = False
    """Never hold a whole document in memory."""
    well_formed: bool = False
    """Check syntax and entities, but not validity."""
    xinclude: bool = False
    """Check the document that its inclusions assemble."""
    ignore_internal_subset: bool = False
    """Take only general entities from the internal subset."""
    rules: Rules = Rules()


USUAL_CHECKS = Checks()
