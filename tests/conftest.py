import gc
import os

import pytest

from cmvalid.instance import document
from cmvalid.validate import tables, validator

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
    elif request.param == "tiny chunks":
        monkeypatch.setattr(document, "CHUNK_SIZE", 7)
