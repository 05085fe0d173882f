"""Starting, protecting, watching and stopping the server."""

import os
import queue
import signal
import subprocess

import grpc
import psutil
import pytest
from click.testing import CliRunner
from grpc_health.v1 import health_pb2, health_pb2_grpc

from cmvalid.cli.main import cli
from cmvalid.remote.client import Client, ServiceError, Tls
from cmvalid.v1 import service_pb2 as pb
from cmvalid_server.daemon.command import command, lack_of_protection
from cmvalid_server.daemon.ports import CannotStart, reserve
from cmvalid_server.service.probe import is_serving
from cmvalid_server.service.settings import Address, Settings
from tests.running import SERVER, Server, eventually, write
from tests.server.messages import DTD, refusal, validate


def check(server, *options, **environment):
    arguments = ["check", "(a)", f"--server={server.address}", *options]
    result = CliRunner().invoke(cli, arguments, env=environment)
    assert result.exit_code == 0 or (result.exit_code, result.output.count("\n")) == (2, 1)
    return result.output if result.exit_code else "ok"


def test_tls_with_a_token(pems, tmp_path):
    write(tmp_path, {"token": "s3cret\n", "windows": "s3cret\r\n".encode("utf-16")})
    with Server(*pems, "--token-file=token", "--health-listen=127.0.0.1:0") as server:
        trusting = "--tls-ca=ca.crt"
        assert check(server, trusting, "--token-file=windows") == "ok"
        assert (
            check(server, trusting, "--tls-server-name=server.test", CMVALID_TOKEN="s3cret") == "ok"
        )
        assert "token is missing or wrong" in check(server, trusting)
        assert "token is missing or wrong" in check(server, trusting, "--token=s3cre")
        assert "not trusted" in check(server, "--tls-ca=other-ca.crt")
        assert "another name" in check(server, trusting, "--tls-server-name=wrong.test")
        assert "need --tls?" in check(server)
        assert is_serving(server.events("listening")[0]["health"])
        assert "s3cre" not in server.log


def test_mutual_tls(pems, tmp_path):
    write(tmp_path, {"a.xml": "<!DOCTYPE a [<!ELEMENT a EMPTY>]><a/>"})
    with Server(*pems, "--tls-client-ca=ca.crt", "--token=t") as server:
        with Client(
            server.address, tls=Tls("ca.crt", "client.crt", "client.key"), token="t"
        ) as client:
            assert [report.ok for report in client.validate_many(["a.xml"])] == [True]
            eventually(lambda: server.events("call")[-1]["method"] == "ValidateBatch")
        assert "--tls-cert" in check(server, "--tls-ca=ca.crt", "--token=t")
        stranger = Tls("ca.crt", "stranger.crt", "stranger.key")
        with Client(server.address, tls=stranger, token="t") as client, pytest.raises(ServiceError):
            client.ping()


def test_settings_from_the_environment_and_a_token_on_every_method():
    settings = {"CMVALID_SERVER_TOKEN": "t", "CMVALID_SERVER_LIMIT": "queue-size=7 findings=9"}
    with Server(env=settings) as server, grpc.insecure_channel(server.address) as channel:
        told = server.stub.GetLimits(
            pb.GetLimitsRequest(), metadata=[("authorization", "Bearer t")]
        )
        assert (told.service_limits["queue_size"], told.limits["findings"]) == (7, 9)
        service = pb.DESCRIPTOR.services_by_name["ContentModelService"]
        for method in service.methods_by_name:
            call = channel.unary_unary(f"/{service.full_name}/{method}")
            assert refusal(call, b"").code() is grpc.StatusCode.UNAUTHENTICATED
        assert is_serving(server.address)
        assert "does not speak TLS" in check(server, "--tls")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--listen=50051"], "HOST:PORT"),
        (["--limit=queue-sise=1"], "did you mean queue-size"),
        (["--limit=message-size=3000000000"], "at most"),
        (["--tls-cert=server.crt"], "together"),
        (["--tls-cert=server.crt", "--tls-key=client.key"], "not a certificate and its"),
        (["--tls-client-ca=ca.crt"], "needs --tls-cert"),
        (["--token-file=missing"], "cannot read missing"),
        (["--token="], "one word"),
        (["--catalog=missing"], "no such file"),
        (["--listen=127.0.0.1:1", "--health-listen=127.0.0.1:1"], "--listen and --health-listen"),
        (["--http-listen=[::1]:1", "--metrics-listen=[::1]:1"], "a port of its own"),
    ],
)
def test_a_wrong_setting_is_refused(pems, options, cause):
    result = CliRunner().invoke(command, ["--listen=127.0.0.1:0", *options])
    assert result.exit_code == 2 and cause in result.output


def test_an_empty_token_in_the_environment_does_not_mean_none():
    result = CliRunner().invoke(command, ["--listen=127.0.0.1:0"], env={"CMVALID_SERVER_TOKEN": ""})
    assert result.exit_code == 2


def test_an_exposed_server_knows_what_it_lacks():
    exposed = Address("0.0.0.0", 1)
    assert not lack_of_protection(Settings(Address("127.0.0.1", 1)))
    assert not lack_of_protection(Settings(exposed, tls_cert=b"c", token="t"))
    assert "anyone" in lack_of_protection(Settings(exposed, tls_cert=b"c"))
    assert "not encrypted" in lack_of_protection(Settings(exposed, token="t"))


def test_workers_share_the_port_and_are_counted_together():
    with Server("--workers=2", "--metrics-listen=127.0.0.1:0") as server:
        for _ in range(30):
            with Client(server.address) as client:
                assert not client.validate(b"<private>text", name="private.xml").ok
        eventually(lambda: len(server.events("call")) == 60)
        assert {call["pid"] for call in server.events("call")} == {w.pid for w in server.workers()}
        assert server.metric("cmvalid_documents_total", status="failed") == 30
        assert server.metric("cmvalid_calls_total", method="ValidateDocument", code="OK") == 30
        assert "private" not in server.log

        second = subprocess.run(
            [*SERVER, f"--listen={server.address}"], capture_output=True, timeout=30
        )
        assert second.returncode == 2 and b"already in use" in second.stderr

        workers = server.workers()
        server.process.kill()
        eventually(lambda: not any(map(is_alive, workers)))


def test_a_port_is_taken_from_the_moment_that_it_is_reserved():
    """Long before any worker listens on it, and under any of its names."""
    address, holder = reserve(Address("127.0.0.1", 0))
    with holder:
        for host in ("127.0.0.1", "localhost"):
            with pytest.raises(CannotStart, match="already in use"):
                reserve(Address(host, address.port))
    reserve(address)[1].close()


def test_a_port_can_be_used_again_as_soon_as_its_server_has_gone():
    with Server() as first:
        assert validate(first, "<a/>", schema=DTD).schema_id
        first.kill()
    with Server(f"--listen={first.address}") as second:
        assert validate(second, "<a/>", schema=DTD).schema_id


def test_too_little_memory_to_start_in_is_refused():
    options = ["--listen=127.0.0.1:0", "--workers=1", "--limit=memory-size=1000000"]
    done = subprocess.run([*SERVER, *options], capture_output=True, text=True, timeout=60)
    assert done.returncode == 2 and "needs --limit memory-size=" in done.stderr


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_turns_health_off_and_lets_calls_finish(number):
    with Server("--drain-notice=0.5") as server, grpc.insecure_channel(server.address) as channel:
        watch = health_pb2_grpc.HealthStub(channel).Watch(
            health_pb2.HealthCheckRequest(), timeout=30
        )
        assert next(watch).status == health_pb2.HealthCheckResponse.SERVING
        requests = queue.SimpleQueue()
        request = pb.ValidateBatchRequest(schema=DTD, documents=[{"text": "<a/>"}])
        batch = server.stub.ValidateBatch(iter(requests.get, None), timeout=30)
        requests.put(request)
        first = next(batch)

        os.killpg(server.process.pid, number)
        assert next(watch).status == health_pb2.HealthCheckResponse.NOT_SERVING

        def refuses():
            try:
                validate(server, "<a/>")
            except grpc.RpcError:
                return True

        eventually(refuses)
        requests.put(request)
        requests.put(None)
        assert list(batch) == [first]
        assert server.process.wait(10) == 0
        assert server.events("stopped") and not server.events("worker died")
