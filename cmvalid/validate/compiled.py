"""Finding the compiled walk, and making sure that it fits the lxml in use."""

import warnings
from functools import cache
from typing import TYPE_CHECKING

from lxml import etree

from cmvalid.automata.scanner import pure_python_wanted

if TYPE_CHECKING:
    from cmvalid.validate._walk import Walk


@cache
def walk_class() -> "type[Walk] | None":
    """None if the checker has to see all the markup itself, which gives the same results."""
    if pure_python_wanted():
        return None
    try:
        from cmvalid.validate._walk import BUILT_FOR_LXML, Walk
    except ModuleNotFoundError:
        return None
    except (ImportError, ValueError) as fault:  # Cython checks the size of lxml's structures.
        misfit = str(fault)
    else:
        if BUILT_FOR_LXML.split(".")[0] == etree.__version__.split(".")[0]:
            return Walk
        misfit = f"it was built for lxml {BUILT_FOR_LXML}, not {etree.__version__}"
    message = f"cmvalid runs slowly, without its compiled walk: {misfit}; reinstall cmvalid"
    warnings.warn(message, RuntimeWarning, stacklevel=1)
    return None
