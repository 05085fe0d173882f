"""Check content models, lint DTDs and validate documents.

The names in `__all__`, `cmvalid.automata` and `cmvalid.v1` are the public API. Each name is
imported when it is first used, so that a command pays only for what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cmvalid.base.diagnostics import (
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
    from cmvalid.base.limits import LimitExceeded, Limits
    from cmvalid.diff.changes import Change, Difference
    from cmvalid.engine.models import analyze, explain, is_deterministic, match
    from cmvalid.engine.schema import Schema
    from cmvalid.local.schema import load_dtd
    from cmvalid.model.results.check import Analysis, Conflict, Witness
    from cmvalid.model.results.explain import Explanation, Position, Reasons
    from cmvalid.model.results.match import Match
    from cmvalid.model.syntax.parser import ModelSyntaxError
    from cmvalid.remote.client import Client, RemoteSchema, ServiceError, Tls
    from cmvalid.validate.expected import Expected, ExpectedAttribute

__version__ = "0.1.0"

_EXPORTS = {
    "base.diagnostics": "Code Diagnostic DiagnosticError Edit Error Fix Related Report Severity "
    "Span Status",
    "base.limits": "LimitExceeded Limits",
    "diff.changes": "Change Difference",
    "model.results.check": "Analysis Conflict Witness",
    "model.results.explain": "Explanation Position Reasons",
    "model.results.match": "Match",
    "model.syntax.parser": "ModelSyntaxError",
    "engine.models": "analyze explain is_deterministic match",
    "remote.client": "Client RemoteSchema ServiceError Tls",
    "engine.schema": "Schema",
    "local.schema": "load_dtd",
    "validate.expected": "Expected ExpectedAttribute",
}
__all__ = [
    "Analysis", "Change", "Client", "Code", "Conflict", "Diagnostic", "DiagnosticError",
    "Difference", "Edit", "Error", "Expected", "ExpectedAttribute", "Explanation", "Fix",
    "LimitExceeded", "Limits", "Match", "ModelSyntaxError", "Position", "Reasons", "Related",
    "RemoteSchema", "Report", "Schema", "ServiceError", "Severity", "Span", "Status", "Tls",
    "Witness", "analyze", "explain", "is_deterministic", "load_dtd", "match",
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
