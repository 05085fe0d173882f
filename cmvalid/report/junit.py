"""Findings as JUnit XML: a test case for each file, which fails or, if unchecked, is an error."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from tempfile import TemporaryFile

from lxml import etree

from cmvalid.base.diagnostics import UNCHECKED_CODES, Report, Severity, Status
from cmvalid.report.text import plain, render

_NOT_IN_XML = re.compile("[\ufffe\uffff]")


def junit_document(reports: Iterable[Report]) -> Iterator[str]:
    """The totals come first, so the cases wait in a file and memory stays flat."""
    statuses = Counter[Status]()
    with TemporaryFile("w+", encoding="ascii") as cases:
        for report in reports:
            statuses[report.status] += 1
            cases.write(etree.tostring(_case(report)).decode("ascii") + "\n")
        totals = (
            f'name="cmvalid" tests="{statuses.total()}" failures="{statuses[Status.FAILED]}" '
            f'errors="{statuses[Status.UNCHECKED]}" skipped="0"'
        )
        yield '<?xml version="1.0" encoding="UTF-8"?>\n'
        yield f"<testsuites {totals}>\n<testsuite {totals}>\n"
        cases.seek(0)
        yield from cases
    yield "</testsuite>\n</testsuites>\n"


def _case(report: Report) -> etree._Element:
    path = _writable(plain(report.path))
    case = etree.Element("testcase", classname="cmvalid", name=path, file=path)
    if not report.diagnostics:
        return case
    if report.ok:
        outcome = etree.SubElement(case, "system-out")
    else:
        gravest = min(
            report.diagnostics,
            key=lambda it: (it.code not in UNCHECKED_CODES, it.severity is not Severity.ERROR),
        )
        tag = "failure" if report.status is Status.FAILED else "error"
        message = _writable(plain(gravest.message))
        outcome = etree.SubElement(case, tag, type=str(gravest.code), message=message)
    outcome.text = _writable("\n\n".join(map(render, report.diagnostics)))
    return case


def _writable(text: str) -> str:
    return _NOT_IN_XML.sub(lambda found: ascii(found[0])[1:-1], text)
