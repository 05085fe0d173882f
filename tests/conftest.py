import pytest

from cmvalid.instance import document
from cmvalid.validate import tables, validator


@pytest.fixture(params=["compiled", "pure Python", "tiny chunks"])
def every_path(request, monkeypatch):
    """Run a test on each way through the validator."""
    if request.param == "pure Python":
        monkeypatch.setattr(tables, "walk_class", lambda: None)
        monkeypatch.setattr(validator, "walk_class", lambda: None)
    elif request.param == "tiny chunks":
        monkeypatch.setattr(document, "CHUNK_SIZE", 7)
