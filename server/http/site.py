"""All that the HTTP port serves: the methods, the files of the page, and a health check."""

import json
from http import HTTPStatus
from importlib.resources import files
from typing import Any

from ..service.methods import SERVICE
from .connect import ConnectApplication, Event, Receive, Send

_MEDIA_TYPES = {
    "html": "text/html; charset=utf-8",
    "css": "text/css; charset=utf-8",
    "js": "text/javascript; charset=utf-8",
    "svg": "image/svg+xml",
}
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; trusted-types 'none'"
)
_HEADERS = [
    (b"content-security-policy", _POLICY.encode()),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"no-referrer"),
    (b"cache-control", b"no-cache"),
]
_REQUEST_TYPES = ("application/json", "application/proto")


class Site:
    """An ASGI application. The page is read at the start, so no request leads to the disk."""

    def __init__(self, methods: ConnectApplication) -> None:
        self.is_healthy = True
        self._methods: Any = methods
        self._prefix = f"{methods.path}/"
        self._files = {
            f"/{file.name}": (media_type, file.read_bytes())
            for file in (files(__package__) / "page").iterdir()
            if (media_type := _MEDIA_TYPES.get(file.name.rpartition(".")[2]))
        }
        self._files["/"] = self._files["/index.html"]

    async def __call__(self, scope: Event, receive: Receive, send: Send) -> None:
        path = scope["path"]
        if path.startswith(self._prefix):
            if fault := _fault_of(path.removeprefix(self._prefix), scope):
                await _refuse(send, *fault)
            else:
                await self._methods(scope, receive, send)
        elif path not in (*self._files, "/healthz"):
            advice = f"there is nothing here; the methods are at {self._prefix}METHOD"
            await _refuse(send, HTTPStatus.NOT_FOUND, advice)
        elif scope["method"] not in ("GET", "HEAD"):
            await _refuse(send, HTTPStatus.METHOD_NOT_ALLOWED, "use GET", "GET, HEAD")
        elif path in self._files:
            await _respond(send, HTTPStatus.OK, *self._files[path])
        elif self.is_healthy:
            await _respond(send, HTTPStatus.OK, "text/plain", b"SERVING\n")
        else:
            await _respond(send, HTTPStatus.SERVICE_UNAVAILABLE, "text/plain", b"NOT_SERVING\n")


def _fault_of(name: str, scope: Event) -> tuple[HTTPStatus, str] | None:
    """The mistakes that people make with curl, which Connect would answer with an empty body."""
    unary = [method.name for method in SERVICE.methods if not method.client_streaming]
    if name not in unary:
        return HTTPStatus.NOT_FOUND, f"the methods over HTTP are {', '.join(unary)}"
    if scope["method"] != "POST":
        return HTTPStatus.METHOD_NOT_ALLOWED, "use POST"
    try:
        headers = {key.decode(): value.decode() for key, value in scope["headers"]}
    except UnicodeError:
        return HTTPStatus.BAD_REQUEST, "a header is not in UTF-8"
    if headers.get("content-type", "").partition(";")[0].strip().lower() not in _REQUEST_TYPES:
        return HTTPStatus.UNSUPPORTED_MEDIA_TYPE, "send the header content-type: application/json"
    return None


async def _refuse(send: Send, status: HTTPStatus, message: str, allowed: str = "POST") -> None:
    code = "unimplemented" if status is HTTPStatus.NOT_FOUND else "invalid_argument"
    body = json.dumps({"code": code, "message": message}).encode()
    more = [(b"allow", allowed.encode())] if status is HTTPStatus.METHOD_NOT_ALLOWED else []
    await _respond(send, status, "application/json", body, *more)


async def _respond(
    send: Send, status: HTTPStatus, media_type: str, body: bytes, *more: tuple[bytes, bytes]
) -> None:
    own = [(b"content-type", media_type.encode()), (b"content-length", b"%d" % len(body))]
    headers = [*own, *_HEADERS, *more]
    await send({"type": "http.response.start", "status": status.value, "headers": headers})
    await send({"type": "http.response.body", "body": body})
