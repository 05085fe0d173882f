"""Taking a port for the workers of one server to share, and for nobody else."""

import socket

from cmvalid.base.diagnostics import Error

from ..service.settings import Address


class CannotStart(Error):
    """Its text says why."""


def reserve(address: Address) -> tuple[Address, socket.socket]:
    """The address in numbers, and a socket that holds its port until it is closed."""
    try:
        found = socket.getaddrinfo(*address, type=socket.SOCK_STREAM)
        family, *_, where = min(found, key=lambda each: each[0])  # IPv4, if the name has both.
        with socket.socket(family) as first:
            # Any number of sockets may bind a port like this, but only one can listen on it.
            first.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            first.bind(where)
            first.listen()
            first.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
            # The holder takes over. It gets no connections, and refuses the next server's `first`.
            holder = socket.socket(family)
            holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
            holder.bind(first.getsockname())
            holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 0)
    except (OSError, UnicodeError) as fault:
        reason = getattr(fault, "strerror", None) or "not a host name"
        raise CannotStart(f"cannot listen on {address}: {reason.lower()}") from None
    return Address(*holder.getsockname()[:2]), holder
