"""The core, run on files held in memory."""

import io
from unittest.mock import patch

from cmvalid.base.limits import Limits
from cmvalid.base.selection import Rules
from cmvalid.dtd.loader import Loader
from cmvalid.instance import document
from cmvalid.resources.files import MemoryFiles
from cmvalid.resources.resolver import Resolver, Resource
from cmvalid.validate.checks import Checks
from cmvalid.validate.validator import Validator


def as_bytes(text):
    return text if isinstance(text, bytes) else text.encode()


def in_chunks_of(size):
    """Inside this block, even a small document is read in chunks."""
    return patch.multiple(document, CHUNK_SIZE=size, WHOLE_SIZE=0)


def loader_of(files=None, dialect="auto", catalogs=(), **limits):
    held = MemoryFiles({name: as_bytes(text) for name, text in (files or {}).items()})
    return Loader(Resolver(held, catalogs), dialect, Limits(**limits))


def load(text, files=None, **options):
    return loader_of(files, **options).load(Resource("main.dtd", as_bytes(text)))


def validate(text, files=None, dtd=None, content_only=False, stream=False, rules=None, **options):
    stand_in = None if dtd is None else Resource("main.dtd", as_bytes(dtd))
    checks = Checks(content_only, stream, rules=rules or Rules())
    validator = Validator(loader_of(files, **options), stand_in, checks)
    return validator.validate("doc.xml", io.BytesIO(as_bytes(text)))


def places(found):
    """Findings, or a report or DTD that has them, as `code file:line:column`."""
    return [f"{d.code} {d.file}:{d.line}:{d.column}" for d in getattr(found, "diagnostics", found)]


def words(found):
    return " | ".join([found.message, found.label, *found.help])
