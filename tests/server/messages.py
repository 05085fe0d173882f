"""Requests as a client that is not ours would write them."""

import grpc
import pytest

from cmvalid.v1.service_pb2 import CheckModelRequest, ValidateDocumentRequest
from cmvalid.wire.status import BUSY_TRAILER

DTD = {"dtd": {"text": "<!ELEMENT a EMPTY>"}}
# With enough steps allowed, the search for a rewrite of this model takes minutes.
ENDLESS_STEPS = 10**12
COSTLY = CheckModelRequest(
    model=f"((a|b)*,a{',(a|b)' * 40})", limits={"search_steps": ENDLESS_STEPS}
)


def greedy_dtd(uses=100, mark=""):
    """13 KB of text whose two models expand to 2,000 names for each use."""
    names = "|".join(f"n{number}" for number in range(2000))
    return (
        f'<!--{mark}--><!ENTITY % a "{names}"><!ENTITY % b "{"|".join(["%a;"] * uses)}">'
        "<!ELEMENT x (%b;)><!ELEMENT y (%b;)*>"
    )


def is_busy(fault):
    trailers = dict(fault.trailing_metadata())
    return fault.code() is grpc.StatusCode.RESOURCE_EXHAUSTED and BUSY_TRAILER in trailers


def validate(server, text, name="", entities=(), **source):
    document = {"name": name, "text": text, "entities": entities}
    request = ValidateDocumentRequest(document=document, **source)
    return server.stub.ValidateDocument(request, timeout=30)


def codes(reply):
    return [found.code for found in reply.report.diagnostics]


def refusal(call, *arguments, **options):
    with pytest.raises(grpc.RpcError) as raised:
        call(*arguments, **options)
    return raised.value
