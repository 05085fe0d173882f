"""Check content models, lint DTDs and validate documents.

The names in `__all__`, `cmvalid.automata` and `cmvalid.v1` are the public API. Each name is
imported when it is first used, so that a command pays only for what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cmvalid.diagnostics import (
        Code,
        Diagnostic,
        DiagnosticError,
        Edit,
        Error,
        Fix,
        Related,
        Report,
        Severity,
        Span,
        Status,
    )
    from cmvalid.limits import LimitExceeded, Limits
    from cmvalid.lint.changes import Change, Difference
    from cmvalid.model.analysis import Analysis, Conflict, Witness
    from cmvalid.model.matching import Match
    from cmvalid.model.parser import ModelSyntaxError
    from cmvalid.models import analyze, is_deterministic, match
    from cmvalid.remote.client import Client, RemoteSchema, ServiceError, Tls
    from cmvalid.schema import Schema, load_dtd
    from cmvalid.validate.expected import Expected, ExpectedAttribute

__version__ = "0.1.0"

_EXPORTS = {
    "diagnostics": "Code Diagnostic DiagnosticError Edit Error Fix Related Report Severity Span "
    "Status",
    "limits": "LimitExceeded Limits",
    "lint.changes": "Change Difference",
    "model.analysis": "Analysis Conflict Witness",
    "model.matching": "Match",
    "model.parser": "ModelSyntaxError",
    "models": "analyze is_deterministic match",
    "remote.client": "Client RemoteSchema ServiceError Tls",
    "schema": "Schema load_dtd",
    "validate.expected": "Expected ExpectedAttribute",
}
__all__ = [
    "Analysis", "Change", "Client", "Code", "Conflict", "Diagnostic", "DiagnosticError",
    "Difference", "Edit", "Error", "Expected", "ExpectedAttribute", "Fix", "LimitExceeded",
    "Limits", "Match", "ModelSyntaxError", "Related", "RemoteSchema", "Report", "Schema",
    "ServiceError", "Severity", "Span", "Status", "Tls", "Witness", "analyze", "is_deterministic",
    "load_dtd", "match",
]  # fmt: skip

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _EXPORTS.items():
            if name in names.split():
                globals()[name] = getattr(import_module(f"cmvalid.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'cmvalid' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
