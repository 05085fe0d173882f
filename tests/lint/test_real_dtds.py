import subprocess

import pytest

from cmvalid import Severity, load_dtd
from cmvalid.base.limits import DEFAULT_LIMITS
from cmvalid.engine.options import Input, Options
from cmvalid.lint.linter import lint
from cmvalid.local.disk import DiskFiles
from cmvalid.local.workspace import DiskWorkspace
from cmvalid.resources.files import MemoryFiles
from tests.outside import installed, program, shared

HTML = "/usr/share/xml/w3c-sgml-lib/schema/dtd/REC-html401-19991224"


def faults(report):
    return [found for found in report.diagnostics if found.severity is not Severity.NOTE]


def test_taxpub_is_clean():
    assert faults(load_dtd(shared("corpus/taxpub/tax-treatment-NS0-v1.dtd")).lint()) == []


@pytest.mark.parametrize(
    ("package", "path", "module", "typed", "planted"),
    [
        ("w3c-sgml-lib", f"{HTML}/strict.dtd", "strict.dtd", "(DT|DD)+", "(DT?,DT)+"),
        ("w3c-sgml-lib", f"{HTML}/loose.dtd", "loose.dtd", "(DT|DD)+", "(DT?,DT)+"),
        ("w3c-sgml-lib", f"{HTML}/frameset.dtd", "loose.dtd", "& NOFRAMES?", "& FRAME?"),
        (
            "docbook",
            "/usr/share/sgml/docbook/dtd/4.5/docbook.dtd",
            "dbpoolx.mod",
            "(term+, listitem)",
            "(term+, term)",
        ),
        (
            "docbook-xml",
            "/usr/share/xml/docbook/schema/dtd/4.5/docbookx.dtd",
            "dbpoolx.mod",
            "(term+, listitem)",
            "(term+, term)",
        ),
    ],
)
def test_clean_with_no_flag_until_an_ambiguity_is_planted(package, path, module, typed, planted):
    installed(path, package)
    dtd = DiskWorkspace(Options()).load(Input(path))
    assert faults(lint(dtd, DEFAULT_LIMITS)) == []

    name = next(it for it in (path, *(each.name for each in dtd.modules)) if it.endswith(module))
    before, found, after = DiskFiles().read(name).partition(typed.encode())
    assert found
    files = MemoryFiles({name: before + planted.encode() + after}, behind=DiskFiles())
    (fault,) = faults(lint(DiskWorkspace(Options(), files).load(Input(path)), DEFAULT_LIMITS))
    assert (fault.code, fault.file) == ("nondeterministic-model", name)
    assert fault.line == before.count(b"\n") + 1


@pytest.mark.parametrize(
    ("package", "folder"),
    [
        ("docbook-xml", "/usr/share/xml/docbook/schema/dtd"),
        ("w3c-sgml-lib", "/usr/share/xml/w3c-sgml-lib/schema/dtd"),
    ],
)
def test_we_report_an_error_only_in_a_dtd_that_xmllint_rejects(package, folder):
    """The first folder holds docbook5-xml too."""
    paths = sorted(installed(folder, package).rglob("*.dtd"))
    workspace, clean = DiskWorkspace(Options(dialect="xml")), 0
    for path in paths:
        if lint(workspace.load(Input(str(path))), DEFAULT_LIMITS).ok:
            clean += 1
            continue
        document = f'<!DOCTYPE a SYSTEM "{path}"><a/>'
        command = [program("xmllint"), "--nonet", "--noout", "--loaddtd", "-"]
        assert subprocess.run(command, input=document, text=True, capture_output=True).returncode
    assert clean > len(paths) / 2
