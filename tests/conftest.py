import gc
import os
from contextlib import nullcontext

import pytest

from cmvalid.validate import tables, validator
from tests.memory import in_chunks_of

gc.set_threshold(
    50_000
)  # As in the commands. The default costs the tests a good part of their time.


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since many tests wait for a server."""
    return min((os.cpu_count() or 1) + 1, 8)


@pytest.fixture(params=["compiled", "pure Python", "tiny chunks"])
def every_path(request, monkeypatch):
    """Run a test on each way through the validator."""
    if request.param == "pure Python":
        monkeypatch.setattr(tables, "walk_class", lambda: None)
        monkeypatch.setattr(validator, "walk_class", lambda: None)
    with in_chunks_of(7) if request.param == "tiny chunks" else nullcontext():
        yield
