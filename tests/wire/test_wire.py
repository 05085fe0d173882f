from dataclasses import fields

import pytest

from cmvalid.base import diagnostics, selection
from cmvalid.base.diagnostics import Diagnostic, Edit, Fix, Related, Report, Severity, Span
from cmvalid.diff import changes
from cmvalid.model.results import check as analysis
from cmvalid.model.results import explain
from cmvalid.model.results import match as matching
from cmvalid.model.rewrite import RewriteStatus
from cmvalid.v1 import diagnostics_pb2, results_pb2
from cmvalid.validate import expected
from cmvalid.wire.bundle import Bundle
from cmvalid.wire.messages import from_message, to_message

MODULES = (diagnostics, selection, changes, analysis, explain, matching, expected)


def ours(name):
    return next(getattr(module, name) for module in MODULES if hasattr(module, name))


@pytest.mark.parametrize("file", [diagnostics_pb2.DESCRIPTOR, results_pb2.DESCRIPTOR])
def test_records_and_messages_have_the_same_fields(file):
    for name, message in file.message_types_by_name.items():
        if name != "Children":
            sent = set(message.fields_by_name) - {"status", "compatible"}
            assert sent == {field.name for field in fields(ours(name))}
    for name, enum in file.enum_types_by_name.items():
        prefix = enum.values[0].name.removesuffix("UNSPECIFIED")
        members = RewriteStatus if name == "RewriteStatus" else ours(name)
        assert {value.name for value in enum.values[1:]} == {prefix + each.name for each in members}


def test_a_report_survives_whole_even_with_a_name_that_is_not_utf_8():
    span = Span("caf\udce9 é.xml", 1, 2, 3, 4, "<a>\0\U0001f600", 5)
    fix = Fix("mend", (Edit(span, ""),))
    found = Diagnostic(
        "new-code", Severity.NOTE, "m", span, "l", ("h",), (Related(span, "r"),), fix
    )
    report = Report(span.file, (found, Diagnostic("c", Severity.ERROR, "", span, details=("d",))))
    data = to_message(diagnostics_pb2.Report, report).SerializeToString()
    assert from_message(Report, diagnostics_pb2.Report.FromString(data)) == report


@pytest.mark.parametrize("verdict", [None, False, True])
@pytest.mark.parametrize("children", [None, (), ("a",)])
def test_absent_differs_from_false_and_from_empty(verdict, children):
    record = analysis.Analysis("(a)", verdict, newly_allowed=children)
    assert from_message(analysis.Analysis, to_message(results_pb2.Analysis, record)) == record


def test_a_schema_id_is_the_same_in_every_release():
    bundle = Bundle(
        {"a.dtd": b"<!ELEMENT a EMPTY>", "b": "denied"}, "a.dtd", limits={"findings": 5}
    )
    assert bundle.id == "af50b041b5f07c63f1b56becf463111e98d2ffad405def68318bd9972178a85b"
