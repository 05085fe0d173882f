"""A server on loopback, and callers for both of its transports, for the service's benchmarks."""

import json
import re
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any, NamedTuple

import psutil
from google.protobuf.json_format import MessageToJson, Parse
from google.protobuf.message import Message

from bench.harness import CMVALID, SHARED
from cmvalid.remote.connection import Connection, ServiceError
from cmvalid.v1 import service_pb2

DTD = SHARED / "corpus/taxpub/tax-treatment-NS0-v1.dtd"
ARTICLE = SHARED / "corpus/taxpub/samples/zookeys_28382_tp.xml"

_SECONDS_TO_RECOVER = 20.0
_SECONDS_BETWEEN_TRIES = 0.2


class Server(NamedTuple):
    address: str
    http_address: str
    supervisor: psutil.Process

    def workers(self) -> list[psutil.Process]:
        found = []
        for child in self.supervisor.children():
            with suppress(psutil.Error):
                found += [child] if "spawn_main" in " ".join(child.cmdline()) else []
        return found


@contextmanager
def running_server(*options: str) -> Iterator[Server]:
    ports = ["--listen=127.0.0.1:0", "--http-listen=127.0.0.1:0"]
    command = [f"{CMVALID}-server", *ports, "--drain-notice=0", "--drain-seconds=1", *options]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        assert process.stdout
        try:
            said = process.stdout.readline() + process.stdout.readline()
            address, http_address = re.findall(r"127\.0\.0\.1:\d+", said)
            yield Server(address, http_address, psutil.Process(process.pid))
        finally:
            process.terminate()


def peak_bytes(process: psutil.Process) -> int:
    """The kernel's own high-water mark, which misses no peak. 0 if the process is gone."""
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text()):
            return int(found[1]) << 10
    return 0


class HttpConnection(Connection):
    """Calls with JSON, and tries again as docs/http.md advises."""

    def __init__(self, address: str, timeout: float) -> None:
        super().__init__(address, timeout=timeout)
        self._http = HTTPConnection(address, timeout=timeout)

    def call(self, request: Message, timeout: float = 0) -> Any:
        name = request.DESCRIPTOR.name.removesuffix("Request")
        reply = self.post(name, MessageToJson(request, indent=None).encode())
        return Parse(reply, getattr(service_pb2, f"{name}Response")())

    def post(self, method: str, body: bytes) -> bytes:
        path = f"/cmvalid.v1.ContentModelService/{method}"
        until = time.monotonic() + self.timeout + _SECONDS_TO_RECOVER
        while time.monotonic() < until:
            try:
                self._http.request("POST", path, body, {"content-type": "application/json"})
                response = self._http.getresponse()
                data = response.read()
            except (OSError, HTTPException):
                self._http.close()
            else:
                if response.status == 200:
                    return data
                if not response.getheader("retry-after"):
                    fault = json.loads(data)
                    raise ServiceError(fault["message"], fault["code"].upper())
            time.sleep(_SECONDS_BETWEEN_TRIES)
        raise ServiceError("no answer", "UNAVAILABLE")

    def close(self) -> None:
        self._http.close()
        super().close()
