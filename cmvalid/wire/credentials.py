"""Certificates and tokens, for the client and the server. Each fault is a ValueError."""

import ssl
from dataclasses import dataclass
from pathlib import Path

from cmvalid.base.diagnostics import DiagnosticError
from cmvalid.resources.decoding import decode
from cmvalid.resources.locations import StrPath


@dataclass(frozen=True, slots=True)
class Tls:
    """Paths of PEM files. Without `ca`, the usual public authorities are trusted.

    `cert` and `key` identify the client. `server_name` replaces the address's host when the
    server's certificate is checked.
    """

    ca: StrPath | None = None
    cert: StrPath | None = None
    key: StrPath | None = None
    server_name: str | None = None


def read_pem(
    ca: StrPath | None, cert: StrPath | None, key: StrPath | None
) -> tuple[bytes | None, bytes | None, bytes | None]:
    """The three files, checked first because gRPC would only say that a handshake failed."""
    if (cert is None) != (key is None):
        raise ValueError("a TLS certificate and its key must be given together")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    read = [None if path is None else _read(path) for path in (ca, cert, key)]
    try:
        expected = f"{ca} is not a certificate in PEM form"
        if ca is not None:
            context.load_verify_locations(ca)
        expected = f"{cert} and {key} are not a certificate and its unencrypted key in PEM form"
        if cert is not None:
            context.load_cert_chain(cert, key, password="")
    except OSError:
        raise ValueError(expected) from None
    return read[0], read[1], read[2]


def checked_token(token: str) -> str:
    if not (token and token.isascii() and token.isprintable() and " " not in token):
        raise ValueError("a token must be one word of printable ASCII characters")
    return token


def read_token(path: StrPath) -> str:
    try:
        return checked_token(decode(_read(path), str(path)).text.strip())
    except (DiagnosticError, UnicodeError):
        raise ValueError(f"{path} does not hold a token as text") from None


def _read(path: StrPath) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as fault:
        raise ValueError(f"cannot read {path}: {(fault.strerror or '').lower()}") from None
