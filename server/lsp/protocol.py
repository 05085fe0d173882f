"""Where pygls needs adjusting: its copies of the buffers, and requests at the wrong time."""

import logging
from typing import Any

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.protocol import LanguageServerProtocol, lsp_method


class RequestFailed(JsonRpcException):
    """A sound request that cannot be granted. The editor shows its message."""

    CODE = types.LSPErrorCodes.RequestFailed.value


def _is_news(record: logging.LogRecord) -> bool:
    """pygls logs a traceback for every error reply, even for one that we meant to give."""
    return not (record.exc_info and isinstance(record.exc_info[1], JsonRpcException))


logging.getLogger("pygls.protocol.json_rpc").addFilter(_is_news)


class Protocol(LanguageServerProtocol):
    def handle_message(self, message: Any) -> None:
        """pygls drops a request after `shutdown`, and takes one before `initialize`."""
        method = getattr(message, "method", None)
        if self._shutdown:
            code, reason = types.ErrorCodes.InvalidRequest, "the server has been shut down"
        elif self._workspace is None and method != types.INITIALIZE:
            code, reason = types.ErrorCodes.ServerNotInitialized, "send initialize first"
        else:
            super().handle_message(message)
            return
        if method == types.EXIT:
            super().handle_message(message)
        elif method and hasattr(message, "id"):
            self._send_response(message.id, error=types.ResponseError(code.value, reason))

    @lsp_method(types.TEXT_DOCUMENT_DID_CHANGE)
    def lsp_text_document__did_change(self, params: types.DidChangeTextDocumentParams) -> Any:
        """Our own buffers take the changes, so pygls need not apply them to its copies too."""
        yield self.fm.features[types.TEXT_DOCUMENT_DID_CHANGE], (params,), None
