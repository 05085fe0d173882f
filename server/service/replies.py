"""Fitting the reports of a batch into a response that the client will take."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace

from cmvalid.base.diagnostics import Code, Report, limited
from cmvalid.base.limits import MIB
from cmvalid.v1 import diagnostics_pb2
from cmvalid.wire.messages import from_message, to_message

USUAL_RESPONSE_SIZE = 4 * MIB
"""The most that a gRPC client takes unless it is told otherwise."""

_FRAMING_OF_A_RESPONSE = 128
_FRAMING_OF_A_REPORT = 8
_REMEDY = "send fewer documents in a request, or raise its response_size"


def fitted(reports: Sequence[diagnostics_pb2.Report], size: int) -> list[diagnostics_pb2.Report]:
    """The largest reports lose findings, until all fit in `size` bytes or have one left."""
    room = size - _FRAMING_OF_A_RESPONSE - _FRAMING_OF_A_REPORT * len(reports)
    sizes = [report.ByteSize() for report in reports]
    if sum(sizes) <= room:
        return list(reports)
    allowances = range(max(sizes))
    most = bisect_right(allowances, room, key=lambda it: sum(min(each, it) for each in sizes)) - 1
    return [_shortened(report, most) for report in reports]


def _shortened(message: diagnostics_pb2.Report, size: int) -> diagnostics_pb2.Report:
    if message.ByteSize() <= size:
        return message
    report = from_message(Report, message)
    kept = sum(found.code != Code.TOO_MANY_FINDINGS for found in report.diagnostics)
    while kept > 1 and message.ByteSize() > size:
        kept = max(min(kept * size // message.ByteSize(), kept - 1), 1)
        *found, note = limited(report.diagnostics, kept)
        shorter = replace(report, diagnostics=(*found, replace(note, help=(_REMEDY,))))
        message = to_message(diagnostics_pb2.Report, shorter)
    return message
