"""The local engine, run on files on the disk."""

from cmvalid.engine.options import Input, Options
from cmvalid.local.engine import LocalEngine
from cmvalid.validate.checks import Checks


def validator(checks=None, **options):
    """A function from a path to its report, which reads each DTD once."""
    engine = LocalEngine(Options(**options))
    return lambda path, dtd=None: engine.validate(Input(str(path), dtd), checks or Checks())
