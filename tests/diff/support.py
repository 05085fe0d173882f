"""Two DTDs held in memory, compared."""

from cmvalid.base.limits import DEFAULT_LIMITS
from cmvalid.diff.comparison import compare
from tests.lint.support import empty, load

LEAVES = empty("abc")


def difference(old, new, dialect="auto", limits=DEFAULT_LIMITS):
    return compare(load(old, dialect, name="old"), load(new, dialect, name="new"), limits)


def changes(*arguments):
    found = difference(*arguments).changes
    return [it for it in found if (it.subject, it.relation) != ("element", "same")]
