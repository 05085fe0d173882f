"""Findings as SARIF 2.1.0, with the rules that they cite, related locations and fixes."""

import json
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from urllib.parse import quote

from cmvalid import __version__
from cmvalid.base.diagnostics import Diagnostic, Fix, Report, Span, Status
from cmvalid.report.explanations import Rule, all_rules
from cmvalid.report.places import from_here, full_message
from cmvalid.report.text import plain

_SCHEMA = (
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
)
_ROOT = "%SRCROOT%"

_Object = dict[str, object]


def sarif_document(reports: Iterable[Report]) -> Iterator[str]:
    """The results come before the rules, so that memory does not grow with their number."""
    yield f'{{"$schema": "{_SCHEMA}", "version": "2.1.0", "runs": [{{"results": ['
    cited: dict[str, int] = {}
    all_checked = True
    for report in reports:
        all_checked = all_checked and report.status is not Status.UNCHECKED
        for found in report.diagnostics:
            separator = ",\n" if cited else "\n"
            yield separator + json.dumps(_result(found, cited.setdefault(found.code, len(cited))))
    known = all_rules()
    rules = [_rule(known[code]) if code in known else {"id": code} for code in cited]
    rest = {
        "tool": {"driver": {"name": "cmvalid", "version": __version__, "rules": rules}},
        "invocations": [{"executionSuccessful": all_checked}],
        "originalUriBaseIds": {_ROOT: {"uri": Path.cwd().as_uri().removesuffix("/") + "/"}},
        "columnKind": "unicodeCodePoints",
        "newlineSequences": ["\r\n", "\n", "\r"],
    }
    yield f"\n], {json.dumps(rest)[1:]}]}}\n"


def _rule(rule: Rule) -> _Object:
    return {
        "id": rule.code,
        "shortDescription": {"text": rule.summary},
        "fullDescription": {"text": " ".join(rule.text.split())},
        "help": {"text": f"{rule.text}\n\nFor an example, run: cmvalid rule {rule.code}"},
        "defaultConfiguration": {"level": rule.severity},
    }


def _result(found: Diagnostic, rule_index: int) -> _Object:
    result: _Object = {
        "ruleId": found.code,
        "ruleIndex": rule_index,
        "level": found.severity,
        "message": _message(full_message(found)),
        "locations": [_location(found.span)],
    }
    if found.related:
        result["relatedLocations"] = [
            {"id": number, **_location(other.span), "message": _message(plain(other.message))}
            for number, other in enumerate(found.related, 1)
        ]
    if found.fix and found.fix.edits:
        result["fixes"] = [_fix(found.fix)]
    return result


def _message(text: str) -> _Object:
    """SARIF reads {0} as a placeholder and [a](b) as a link, even in plain text."""
    if "](" in text:
        text = re.sub(r"[\[\]\\]", r"\\\g<0>", text)
    return {"text": text.replace("{", "{{").replace("}", "}}")}


def _artifact(file: str) -> _Object:
    path = from_here(file)
    if path.is_absolute():
        return {"uri": path.as_uri()}
    return {"uri": quote(os.fsencode(path.as_posix())), "uriBaseId": _ROOT}


def _region(span: Span) -> _Object:
    return {
        "startLine": span.line,
        "startColumn": span.column,
        "endLine": span.end_line,
        "endColumn": span.end_column,
    }


def _location(span: Span) -> _Object:
    return {"physicalLocation": {"artifactLocation": _artifact(span.file), "region": _region(span)}}


def _fix(fix: Fix) -> _Object:
    by_file: dict[str, list[_Object]] = defaultdict(list)
    for edit in fix.edits:
        replacement: _Object = {
            "deletedRegion": _region(edit.span),
            "insertedContent": {"text": edit.replacement},
        }
        by_file[edit.span.file].append(replacement)
    return {
        "description": _message(plain(fix.message)),
        "artifactChanges": [
            {"artifactLocation": _artifact(file), "replacements": replacements}
            for file, replacements in by_file.items()
        ],
    }
