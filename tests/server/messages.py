"""Requests as a client that is not ours would write them."""

import grpc
import pytest

from cmvalid.v1.service_pb2 import CheckModelRequest, ValidateDocumentRequest

DTD = {"dtd": {"text": "<!ELEMENT a EMPTY>"}}
# With enough steps allowed, the search for a rewrite of this model takes minutes.
ENDLESS_STEPS = 10**12
COSTLY = CheckModelRequest(
    model=f"((a|b)*,a{',(a|b)' * 40})", limits={"search_steps": ENDLESS_STEPS}
)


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
