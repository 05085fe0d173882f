"""The service on loopback: latency, batch throughput, and the sizing table."""

import math
import os
import statistics
import subprocess
import tempfile
import time

import psutil

import cmvalid
from bench.harness import CMVALID, at_least, at_most, medians
from bench.serving import ARTICLE, DTD, running_server
from cmvalid.base.limits import MIB
from cmvalid.remote.client import Client

CALLS = 2000
BATCH = 20_000
ARTICLES_TO_SIZE_FOR = 10_000_000


def resident_megabytes(supervisor: psutil.Process) -> float:
    return float(sum(each.memory_info().rss for each in (supervisor, *supervisor.children()))) / MIB


def cpu_seconds(supervisor: psutil.Process) -> float:
    return float(sum(sum(each.cpu_times()[:2]) for each in (supervisor, *supervisor.children())))


def latency(address: str) -> None:
    data = ARTICLE.read_bytes()
    with Client(address) as client:
        schemas = {"local": cmvalid.load_dtd(DTD), "remote": client.load_dtd(DTD)}
        milliseconds: dict[str, list[float]] = {side: [] for side in schemas}
        for _ in range(10):
            for side, schema in schemas.items():
                assert schema.validate(data).ok  # type: ignore[attr-defined]
                for _ in range(CALLS // 10):
                    start = time.perf_counter()
                    schema.validate(data)  # type: ignore[attr-defined]
                    milliseconds[side].append(1000 * (time.perf_counter() - start))
    local, p50 = (statistics.median(times) for times in milliseconds.values())
    p99 = statistics.quantiles(milliseconds["remote"], n=100)[-1]
    basis = f"{p50:.2f} ms against {local:.2f} ms, {len(data) // 1000} KB"
    at_most("ValidateDocument: p50 less the same call in-process, ms", p50 - local, 1.5, basis)
    at_most("ValidateDocument: p99 / p50", p99 / p50, 3, f"p99 {p99:.2f} ms")


def throughput(address: str, supervisor: psutil.Process) -> None:
    """Whole commands, each with every core: the client and the server share them."""
    client_seconds: list[float] = []
    with tempfile.NamedTemporaryFile("w") as listing:
        listing.write(f"{ARTICLE}\n" * BATCH)
        listing.flush()

        def run(*options: str) -> None:
            command = [CMVALID, "validate", f"--dtd={DTD}", f"--files-from={listing.name}"]
            before = sum(os.times()[2:4])
            said = subprocess.run([*command, *options], check=True, stdout=subprocess.PIPE).stdout
            assert f"{BATCH:,} ok".encode() in said
            client_seconds.extend([sum(os.times()[2:4]) - before] if options else [])

        before = cpu_seconds(supervisor)
        seconds = medians({"local": run, "remote": lambda: run(f"--server={address}")}, runs=3)
        server_seconds = cpu_seconds(supervisor) - before
    basis = f"{BATCH / seconds['remote']:,.0f} against {BATCH / seconds['local']:,.0f} articles/s"
    share = seconds["local"] / seconds["remote"]
    at_least("ValidateBatch: throughput / local throughput", share, 0.6, basis)
    articles = BATCH * len(client_seconds)
    print_sizing(articles / server_seconds, articles / sum(client_seconds))
    print(f"The server then held {resident_megabytes(supervisor):.0f} MB in all.\n")


def print_sizing(per_server_core: float, per_client_core: float) -> None:
    size = ARTICLE.stat().st_size
    print(
        f"\nOne core serves {per_server_core:,.0f} articles of {size // 1000} KB a second, and one"
        f" client core sends {per_client_core:,.0f}. For {ARTICLES_TO_SIZE_FOR:,} articles:\n\n"
        "| server cores | articles a second | time | client processes | network |\n"
        "| --- | --- | --- | --- | --- |"
    )
    for cores in (1, 2, 4, 8, 16, 32):
        rate = cores * per_server_core
        print(
            f"| {cores} | {rate:,.0f} | {ARTICLES_TO_SIZE_FOR / rate / 60:,.0f} min"
            f" | {math.ceil(rate / per_client_core)} | {rate * size * 8 / 1e9:.1f} Gbit/s |"
        )
    print()


def main() -> None:
    with running_server() as server:
        latency(server.address)
        throughput(server.address, server.supervisor)


if __name__ == "__main__":
    main()
