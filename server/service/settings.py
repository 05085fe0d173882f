"""What the operator chose, as plain data that is handed to each worker process."""

import ipaddress
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from cmvalid.base.limits import DEFAULT_LIMITS, MIB, Limits
from cmvalid.base.selection import with_room_for_findings
from cmvalid.wire.limits import ServiceLimits

# The most that a request may ask for. A packed document must not unpack without bound.
HIGHEST_LIMITS = replace(with_room_for_findings(DEFAULT_LIMITS), document_size=256 * MIB)


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def is_loopback(self) -> bool:
        return ipaddress.ip_address(self.host).is_loopback


class Mounts(NamedTuple):
    """The operator's catalogs, and every file that they make available."""

    catalogs: tuple[str, ...] = ()
    files: Mapping[str, bytes] = {}


@dataclass(frozen=True, slots=True)
class Settings:
    listen: Address
    health_listen: Address | None = None
    http_listen: Address | None = None
    tls_cert: bytes | None = None
    tls_key: bytes | None = field(default=None, repr=False)
    tls_client_ca: bytes | None = None
    token: str | None = field(default=None, repr=False)
    mounts: Mounts = field(default=Mounts(), repr=False)
    limits: Limits = HIGHEST_LIMITS
    service_limits: ServiceLimits = field(default_factory=ServiceLimits)
    drain_notice: float = 1.0
    drain_seconds: float = 25.0
    hang_seconds: float = 10.0
    log_level: str = "info"
