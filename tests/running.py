"""A real cmvalid-server on a free loopback port, for tests."""

import json
import os
import select
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager, suppress
from functools import cached_property
from http.client import HTTPConnection
from pathlib import Path

import grpc
import psutil
from prometheus_client.parser import text_string_to_metric_families

from cmvalid.v1.service_pb2_grpc import ContentModelServiceStub

SERVER = [sys.executable, "-c", "from cmvalid_server.daemon.command import main; main()"]


def eventually(condition, seconds=20):
    """What `condition()` gives, once that is true."""
    until = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < until, "this did not come about in time"
        time.sleep(0.02)
    return result


@contextmanager
def frozen(*processes):
    """Stopped as by SIGSTOP, so that they keep their ports and connections but answer nothing."""
    for process in processes:
        process.suspend()
    try:
        yield
    finally:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.resume()


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as holder:
        return f"127.0.0.1:{holder.getsockname()[1]}"


def write(folder, files):
    """Files by relative name, with text or bytes."""
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)


class Server:
    """Use it in a `with`. `options` are the command's, and override the quick defaults."""

    def __init__(self, *options, env=None, cwd=None):
        quick = ["--listen=127.0.0.1:0", "--workers=1", "--drain-notice=0"]
        self._log = tempfile.NamedTemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            [*SERVER, *quick, *map(str, options)],
            stdout=subprocess.PIPE,
            stderr=self._log,
            text=True,
            env={**os.environ, **(env or {})},
            cwd=cwd,
            start_new_session=True,
        )
        ready = select.select([self.process.stdout], [], [], 60)[0]
        line = self.process.stdout.readline() if ready else ""
        if not line.startswith("listening on "):
            self.kill()
            raise AssertionError(f"the server did not start: {self.log}")
        self.address = line.split()[-1]

    @property
    def log(self):
        return Path(self._log.name).read_text()

    def events(self, name):
        lines = (json.loads(line) for line in self.log.split("\n")[:-1])
        return [line for line in lines if line["event"] == name]

    @property
    def http_address(self):
        """Needs --http-listen."""
        return self.events("listening")[0]["http"]

    @cached_property
    def stub(self):
        """The generated stub, as a client that is not ours would use it."""
        return ContentModelServiceStub(grpc.insecure_channel(self.address))

    def metric(self, name, **labels):
        """The sum of the matching samples. Needs --metrics-listen."""
        with closing(HTTPConnection(self.events("listening")[0]["metrics"], timeout=10)) as http:
            http.request("GET", "/metrics")
            families = text_string_to_metric_families(http.getresponse().read().decode())
        samples = (sample for family in families for sample in family.samples)
        return sum(
            s.value for s in samples if s.name == name and labels.items() <= s.labels.items()
        )

    def workers(self):
        found = []
        for child in psutil.Process(self.process.pid).children():
            with suppress(psutil.Error):
                found += [child] if "spawn_main" in " ".join(child.cmdline()) else []
        return found

    def kill(self):
        """The supervisor and its workers, without warning."""
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(3)
        self.kill()
        self.process.stdout.close()
        self._log.close()
