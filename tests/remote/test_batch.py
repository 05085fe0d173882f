"""Each document is reported exactly once, whatever becomes of the servers."""

import os
import socket
import subprocess
from contextlib import contextmanager, suppress
from itertools import islice

import grpc
import pytest

from cmvalid.cli.interrupts import accounted
from cmvalid.engine.options import Input, Options
from cmvalid.local.workspace import DiskWorkspace
from cmvalid.remote.client import Client
from cmvalid.remote.connection import Connection
from cmvalid.remote.engine import RemoteEngine
from cmvalid.v1.service_pb2 import GetLimitsRequest
from cmvalid.v1.service_pb2_grpc import ContentModelServiceStub
from cmvalid.validate.checks import Checks
from tests.outside import PROJECT, program
from tests.running import Server, eventually, free_address, frozen, write

COUNT = 2000
METRICS = "--metrics-listen=127.0.0.1:0"


@pytest.fixture(scope="module")
def paths(tmp_path_factory):
    """Two DTDs take turns in runs of 50, and every seventh document is invalid."""
    folder = tmp_path_factory.mktemp("batch")
    write(folder, {f"{name}.dtd": f"<!ELEMENT {name} (#PCDATA)>" for name in "ab"})
    for number in range(COUNT):
        root, child = "ab"[number // 50 % 2], "" if number % 7 else f"<x{number}/>"
        text = f'<!DOCTYPE {root} SYSTEM "{root}.dtd"><{root}>{child}</{root}>'
        write(folder, {f"{number}.xml": text})
    return [str(folder / f"{number}.xml") for number in range(COUNT)]


def assert_right(reports, paths):
    assert [report.path for report in reports] == paths
    for number, report in enumerate(reports):
        assert report.ok if number % 7 else f"<x{number}>" in report.diagnostics[0].message


@contextmanager
def proxy(*replicas):
    address = free_address()
    variables = {f"CMVALID_REPLICA_{n}": each.address for n, each in enumerate(replicas, 1)}
    command = [program("haproxy"), "-db", "-q", "-f", PROJECT / "deploy/haproxy.cfg"]

    def listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", int(address.partition(":")[2]))) == 0

    environment = {**os.environ, **variables, "CMVALID_PROXY_LISTEN": address}
    with subprocess.Popen(command, env=environment) as process:
        try:
            eventually(listening)
            yield address
        finally:
            process.kill()


def test_a_replica_behind_the_proxy_is_killed_in_mid_batch(paths):
    with (
        Server(METRICS) as one,
        Server(METRICS) as two,
        proxy(one, two) as address,
        Client(address) as client,
    ):
        schema = client.load_dtd(paths[0].replace("0.xml", "a.dtd"))
        assert all(schema.validate(b"<a/>").ok for _ in range(6))
        eventually(lambda: "NOT_FOUND" in one.log + two.log)

        batch = client.validate_many(paths)
        reports = list(islice(batch, 300))
        assert one.metric("cmvalid_calls_in_progress") > 0
        assert 50 <= one.metric("cmvalid_documents_total") < COUNT - 300
        one.kill()
        assert schema.validate(b"<a/>").ok
        assert_right([*reports, *batch], paths)


def test_a_batch_finishes_on_the_healthy_replica_when_the_other_hangs(tmp_path):
    """The documents are large, so that writes to the hung replica block."""
    text = f"<!DOCTYPE a [<!ELEMENT a (#PCDATA)>]><a>{'x' * 6_000_000}</a>"
    write(tmp_path, {"a.xml": text, "list": "a.xml\n" * 40})
    with Server(METRICS, "--hang-seconds=600") as one, Server() as two, proxy(one, two) as address:
        command = [program("cmvalid"), "validate", "--files-from=list", "--timeout=2"]
        with subprocess.Popen(
            [*command, f"--server={address}"], cwd=tmp_path, stdout=subprocess.PIPE
        ) as batch:
            eventually(lambda: one.metric("cmvalid_documents_total"))
            with frozen(*one.workers()):
                try:
                    assert b"40 ok" in batch.communicate(timeout=60)[0]
                finally:
                    batch.kill()


def test_the_proxy_gives_no_calls_to_a_replica_that_accepts_but_does_not_answer():
    with (
        Server("--hang-seconds=600") as one,
        Server() as two,
        proxy(one, two) as address,
        frozen(*one.workers()),
    ):

        def all_are_answered():
            with grpc.insecure_channel(address) as channel, suppress(grpc.RpcError):
                ask = ContentModelServiceStub(channel).GetLimits
                return all(ask(GetLimitsRequest(), timeout=1) for _ in range(10))

        eventually(all_are_answered)


def test_the_only_worker_hangs_in_mid_batch_and_is_replaced(paths):
    with Server("--hang-seconds=2") as server, Client(server.address) as client:
        batch = client.validate_many(paths)
        reports = list(islice(batch, 300))
        (worker,) = server.workers()
        with frozen(worker):
            assert_right([*reports, *batch], paths)
        assert server.events("worker hung")[0]["worker"] == worker.pid


def test_the_only_worker_is_killed_in_mid_batch_and_replaced(paths):
    with Server(METRICS) as server, Client(server.address) as client:
        batch = client.validate_many(paths)
        reports = list(islice(batch, 300))
        (worker,) = server.workers()
        worker.kill()
        assert_right([*reports, *batch], paths)
        assert server.metric("cmvalid_worker_restarts_total") == 1
        assert [event["worker"] for event in server.events("worker died")] == [worker.pid]


def test_a_server_with_tight_limits_still_serves_the_whole_batch(paths, tmp_path):
    limits = ["batch-size=120", "cache-size=30000", "message-size=8000", "queue-size=2"]
    write(tmp_path, {"large.xml": f"<a>{' ' * 8000}</a>"})
    with (
        Server(*(f"--limit={each}" for each in limits)) as server,
        Client(server.address) as client,
    ):
        reports = list(
            client.validate_many([*paths[:200], tmp_path / "large.xml", *paths[200:500]])
        )
        assert "limit of 8,000 bytes" in reports.pop(200).diagnostics[0].message
        assert_right(reports, paths[:500])
        assert {"NOT_FOUND", "RESOURCE_EXHAUSTED"} & {
            call["code"] for call in server.events("call")
        }


def test_when_the_server_is_lost_for_good_the_rest_is_unchecked(paths):
    with Server() as server:
        engine = RemoteEngine(
            Connection(server.address, retry_seconds=0.2), DiskWorkspace(Options())
        )
        batch = accounted(map(Input, paths), lambda each: engine.validate_many(each, Checks()))
        reports = list(islice(batch, 100))
        server.kill()
        reports += batch
    served = [report.status for report in reports].index("unchecked")
    assert_right(reports[:served], paths[:served])
    assert [report.path for report in reports] == paths
    assert all("cannot reach" in report.diagnostics[0].message for report in reports[served:])


def test_paths_are_taken_only_as_the_work_goes_on(server, paths):
    left = iter(paths)
    with Client(server.address) as client:
        batch = client.validate_many(left)
        next(batch)
        batch.close()
    assert len(list(left)) > COUNT / 2
