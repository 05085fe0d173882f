"""The examples in the README and the manual are run, and their links are followed."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from cmvalid.base.limits import Limits, describe
from cmvalid.wire.limits import ServiceLimits
from tests.outside import PROJECT

PAGES = [PROJECT / "README.md", *sorted(PROJECT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(), re.DOTALL | re.MULTILINE)


def pages_with(language):
    chosen = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", chosen, ids=lambda page: page.name)


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(PROJECT / "examples", tmp_path / "examples")
    return tmp_path


@pages_with("console")
def test_commands_print_what_is_shown(page, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for block in blocks(page, "console"):
        for example in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            command, _, shown = example.partition("\n")
            printed = subprocess.run(
                ["bash", "-c", command],
                cwd=folder,
                env={**os.environ, "PATH": path},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
            ).stdout
            pattern = ".*".join(map(re.escape, shown.strip().split("...")))
            assert re.fullmatch(pattern, printed.strip(), re.DOTALL), f"$ {command}\n{printed}"


@pages_with("python")
def test_python_examples_run(page, folder):
    code = "\n".join(blocks(page, "python"))
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
    contents = PROJECT / "docs/index.md"
    assert page in (PAGES[0], contents) or f"]({page.name})" in contents.read_text()


@pytest.mark.parametrize("limits", [Limits, ServiceLimits])
def test_the_table_of_limits_is_current(limits):
    table = (PROJECT / "docs/limits.md").read_text()
    for name, counts in describe(limits).items():
        assert f"| `{name.replace('_', '-')}` | {getattr(limits(), name):,} | {counts} |" in table
