"""What a validation is asked to do, as fields of a request, and back."""

from typing import Any

from cmvalid.base.diagnostics import Severity
from cmvalid.base.selection import ConfigError, Rules, rule_codes
from cmvalid.v1 import diagnostics_pb2
from cmvalid.v1.service_pb2 import ValidateBatchRequest, ValidateDocumentRequest
from cmvalid.validate.checks import USUAL_CHECKS, Checks

_SEVERITIES = {
    Severity.ERROR: diagnostics_pb2.SEVERITY_ERROR,
    Severity.WARNING: diagnostics_pb2.SEVERITY_WARNING,
    Severity.NOTE: diagnostics_pb2.SEVERITY_NOTE,
}
_NUMBERED = {number: severity for severity, number in _SEVERITIES.items()}
_SCALARS = [
    name
    for name in Checks._fields
    if name in ValidateDocumentRequest.DESCRIPTOR.fields_by_name and name != "rules"
]


def request_fields(checks: Checks) -> dict[str, Any]:
    """Only those that differ from the usual."""
    given = {name: getattr(checks, name) for name in _SCALARS if getattr(checks, name)}
    if (rules := checks.rules) != USUAL_CHECKS.rules:
        given["rules"] = diagnostics_pb2.Rules(
            select=sorted(rules.select),
            ignore=sorted(rules.ignore),
            severity={code: _SEVERITIES[level] for code, level in rules.severity.items()},
            strict=rules.strict,
        )
    return given


def checks_of(request: ValidateDocumentRequest | ValidateBatchRequest) -> Checks:
    """Raises ConfigError."""
    given = {name: getattr(request, name) for name in _SCALARS}
    if request.HasField("rules"):
        wanted = request.rules
        if not _NUMBERED.keys() >= set(wanted.severity.values()):
            raise ConfigError("a rule's severity must be ERROR, WARNING or NOTE")
        adjusted = rule_codes(wanted.severity, adjustable=True)
        given["rules"] = Rules(
            rule_codes(wanted.select),
            rule_codes(wanted.ignore, adjustable=True),
            {code: _NUMBERED[wanted.severity[code]] for code in adjusted},
            wanted.strict,
        )
    return Checks(**given)
