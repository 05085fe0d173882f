import pytest

from tests.running import Server


@pytest.fixture(scope="session")
def server():
    with Server() as running:
        yield running
        assert not running.events("failed")
