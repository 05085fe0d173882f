"""The `cmvalid-server` command."""

import math
import os
import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from importlib.util import find_spec
from itertools import combinations
from pathlib import Path
from typing import Any

import click

from cmvalid import __version__
from cmvalid.base.diagnostics import DiagnosticError
from cmvalid.base.limits import Limits, describe, parse_settings
from cmvalid.wire.credentials import checked_token, read_pem, read_token
from cmvalid.wire.limits import ServiceLimits

from ..service import logs
from ..service.mounts import mount
from ..service.settings import HIGHEST_LIMITS, Address, Settings
from .ports import CannotStart, reserve
from .supervisor import supervise

_LARGEST_MESSAGE = 2**31 - 1


class _Failure(click.ClickException):
    exit_code = 2


def _address(_: click.Context, __: click.Parameter, text: str | None) -> Address | None:
    if text is None:
        return None
    host, _colon, port = text.rpartition(":")
    if not (host and port.isascii() and port.isdigit() and int(port[:6]) < 65536):
        raise click.BadParameter("write HOST:PORT, such as 127.0.0.1:50051 or [::1]:50051")
    return Address(host.strip("[]"), int(port))


def _limits(_: click.Context, __: click.Parameter, settings: Sequence[str]) -> dict[str, int]:
    try:
        chosen = parse_settings(settings, ServiceLimits, Limits)
    except ValueError as fault:
        raise click.BadParameter(str(fault)) from None
    if chosen.get("message_size", 0) > _LARGEST_MESSAGE:
        raise click.BadParameter(f"gRPC allows a message-size of at most {_LARGEST_MESSAGE}")
    return chosen


def _cores() -> int:
    """Those that we may use, which in a container are fewer than the machine has."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else 1
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        cores = min(cores, math.ceil(quota / period))
    return cores


def _option(name: str, metavar: str | None, help: str, **more: Any) -> Callable[[Any], Any]:
    variable = f"CMVALID_SERVER_{name.upper().replace('-', '_')}"
    return click.option(
        f"--{name}", metavar=metavar, help=help, envvar=variable, show_envvar=True, **more
    )


_SECONDS = click.FloatRange(0, 86400)


@click.command(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(__version__, message="cmvalid-server %(version)s")
@_option(
    "listen", "HOST:PORT", "Port 0 picks a free one.", default="127.0.0.1:50051", callback=_address
)
@_option("http-listen", "HOST:PORT", "Also serve JSON and the web page here.", callback=_address)
@_option("workers", "N", "Processes. By default, one for each core.", type=click.IntRange(1, 1024))
@_option("tls-cert", "FILE", "Serve TLS with this certificate chain.")
@_option("tls-key", "FILE", "The key of that certificate.")
@_option("tls-client-ca", "FILE", "Require client certificates signed by this authority.")
@_option("token", "TOKEN", "Require this bearer token. Prefer the variable, or a file.")
@_option("token-file", "FILE", "Require the bearer token in this file.")
@_option(
    "catalog",
    "FILE",
    "Serve the DTDs of this catalog. Repeatable.",
    multiple=True,
    type=click.Path(),
)
@_option("limit", "NAME=N", "Change a limit. Repeatable.", multiple=True, callback=_limits)
@_option("metrics-listen", "HOST:PORT", "Serve Prometheus metrics here.", callback=_address)
@_option("health-listen", "HOST:PORT", "Also serve health here, without TLS.", callback=_address)
@_option("drain-notice", "SECONDS", "Go on serving after SIGTERM.", default=1.0, type=_SECONDS)
@_option("drain-seconds", "SECONDS", "Then wait for calls to end.", default=25.0, type=_SECONDS)
@_option(
    "hang-seconds",
    "SECONDS",
    "Replace a worker that is silent for so long.",
    default=10.0,
    type=click.FloatRange(0.5, 86400),
)
@_option(
    "log-level",
    None,
    "info logs each call.",
    default="info",
    type=click.Choice(["info", "warning", "error"]),
)
def command(workers: int | None, metrics_listen: Address | None, **options: Any) -> None:
    """Serve cmvalid over gRPC and HTTP. Prints its address when ready; logs to standard error."""
    with ExitStack() as stack:
        try:
            settings = _settings(**options)
            _refuse_equal_addresses(metrics_listen=metrics_listen, **_addresses(settings))
            reserved: dict[str, Any] = {}
            for name, address in _addresses(settings).items():
                reserved[name], holder = reserve(address)
                stack.enter_context(holder)
            settings = replace(settings, **reserved)
            logs.configure(settings.log_level)
            _serve(settings, workers or _cores(), metrics_listen, stack)
        except (ValueError, DiagnosticError, CannotStart) as fault:
            raise _Failure(str(fault)) from None


def _addresses(settings: Settings) -> dict[str, Address]:
    """Those that the workers listen on, by the names of their settings."""
    names = ("listen", "health_listen", "http_listen")
    return {name: address for name in names if (address := getattr(settings, name))}


def _refuse_equal_addresses(**addresses: Address | None) -> None:
    for (one, address), (other, again) in combinations(addresses.items(), 2):
        if address and address.port and address == again:
            options = f"--{one} and --{other}".replace("_", "-")
            raise ValueError(f"{options} are both {address}; give each a port of its own")


def _settings(
    tls_cert: str | None,
    tls_key: str | None,
    tls_client_ca: str | None,
    token: str | None,
    token_file: str | None,
    catalog: Sequence[str],
    limit: dict[str, int],
    **plain: Any,
) -> Settings:
    if tls_client_ca is not None and tls_cert is None:
        raise ValueError("--tls-client-ca needs --tls-cert and --tls-key")
    if token is not None and token_file is not None:
        raise ValueError("give either --token or --token-file")
    if plain["http_listen"] and not (find_spec("connectrpc") and find_spec("uvicorn")):
        raise ValueError("--http-listen needs the extra http: install cmvalid with [http]")
    # An empty secret must not quietly mean that none is needed.
    token = os.environ.get("CMVALID_SERVER_TOKEN") if token is None else token
    if token_file is not None:
        token = read_token(token_file)
    ca, cert, key = read_pem(tls_client_ca, tls_cert, tls_key)
    of_service = {name: limit.pop(name) for name in describe(ServiceLimits) if name in limit}
    return Settings(
        tls_cert=cert,
        tls_key=key,
        tls_client_ca=ca,
        token=None if token is None else checked_token(token),
        mounts=mount(catalog),
        limits=replace(HIGHEST_LIMITS, **limit),
        service_limits=ServiceLimits(**of_service),
        **plain,
    )


def _serve(settings: Settings, workers: int, metrics_at: Address | None, stack: ExitStack) -> None:
    on_death: Callable[[int], None] = lambda _: None  # noqa: E731
    if metrics_at:
        metrics_at, on_death = _serve_metrics(metrics_at, stack)
    if lack := lack_of_protection(settings):
        logs.warning("exposed without protection", address=str(settings.listen), reason=lack)

    def announce() -> None:
        logs.info(
            "listening",
            address=str(settings.listen),
            health=settings.health_listen and str(settings.health_listen),
            http=settings.http_listen and str(settings.http_listen),
            metrics=metrics_at and str(metrics_at),
            workers=workers,
            mounted_files=len(settings.mounts.files),
            version=__version__,
        )
        click.echo(f"listening on {settings.listen}")
        if settings.http_listen:
            scheme = "https" if settings.tls_cert else "http"
            click.echo(f"the page is at {scheme}://{settings.http_listen}/")

    supervise(settings, workers, announce, on_death)
    logs.info("stopped")


def lack_of_protection(settings: Settings) -> str:
    if all(each.is_loopback for each in (settings.listen, settings.http_listen) if each):
        return ""
    lacks = []
    if not (settings.token or settings.tls_client_ca):
        lacks.append("anyone who can connect may call (set --token-file or --tls-client-ca)")
    if not settings.tls_cert:
        lacks.append("traffic is not encrypted (set --tls-cert and --tls-key)")
    return "; ".join(lacks)


def _serve_metrics(address: Address, stack: ExitStack) -> tuple[Address, Callable[[int], None]]:
    """The address that was bound, and what to call when a worker has died."""
    try:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="cmvalid-metrics-"))
        os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
        from prometheus_client import CollectorRegistry, multiprocess, start_http_server

        from ..service import metrics

        registry = CollectorRegistry()
        multiprocess.MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
        server, _ = start_http_server(address.port, address.host, registry)
    except OSError as fault:
        raise CannotStart(f"cannot serve metrics on {address}: {fault}") from None

    def on_death(pid: int) -> None:
        metrics.worker_restarts.inc()
        multiprocess.mark_process_dead(pid)  # type: ignore[no-untyped-call]

    return Address(*server.socket.getsockname()[:2]), on_death


def main() -> None:
    command(prog_name="cmvalid-server")
