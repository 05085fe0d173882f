"""Health and reflection need no token, and still cannot keep a worker from its work."""

import threading

import grpc
import pytest

from cmvalid.remote.client import Client
from cmvalid_server.service.probe import is_serving
from tests.running import Server, eventually
from tests.server.messages import is_busy


@pytest.fixture(scope="module")
def server():
    with Server("--token=t", "--limit=queue-size=2", "--limit=call-seconds=2") as running:
        yield running


def test_idle_calls_are_capped_expired_and_logged(server):
    methods = [
        "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo",
        "/grpc.health.v1.Health/Check",
        "/grpc.health.v1.Health/Watch",
    ]
    over = threading.Event()
    with grpc.insecure_channel(server.address) as channel:
        try:
            calls = [
                channel.stream_stream(method)(iter(over.wait, True), timeout=60)
                for method in methods * 128
            ]
            with Client(server.address, token="t") as client:
                assert client.check("(a)").deterministic
            eventually(lambda: is_serving(server.address))
            assert all(call.code() is grpc.StatusCode.CANCELLED or is_busy(call) for call in calls)
        finally:
            over.set()
    warnings = server.events("too many open calls") + server.events("idle open call cancelled")
    assert {each["service"] for each in warnings} == {name.split("/")[1] for name in methods}
    assert len(warnings) < 10
