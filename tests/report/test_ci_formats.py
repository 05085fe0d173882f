import json
import os
import re
import subprocess
from pathlib import Path
from urllib.parse import unquote

import github_action_utils
import pytest
import yaml
from junitparser import Error, Failure, JUnitXml
from sarif_kit.validate import validation_errors
from sarif_pydantic import Sarif

from cmvalid.base.source import Source
from cmvalid.model.rewrite.edits import applied
from tests.cli.running import run, write
from tests.outside import PROJECT, program

BAD = "<!-- 𐀀 --><!ELEMENT r (a?, a)>\n<!ELEMENT a (ghost?)>\n"
ODD_NAME = "a b,c:d%0A&<é>#.dtd"
ODD_VALUE = "]]> [x](1) {0} 100% ::error::\x7f"


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(ODD_NAME, BAD + f'<!ATTLIST a k (x) "{ODD_VALUE}">')
    write("clean.dtd", "<!ELEMENT a EMPTY>")
    write("warned.dtd", "<!ELEMENT a (ghost)>")


def sarif(*paths):
    log = json.loads(run("lint", "--format", "sarif", *paths).stdout)
    assert validation_errors(log) == []
    return Sarif.model_validate(log), log["runs"][0]


def test_sarif_has_rules_related_locations_and_fixes():
    log, raw = sarif(ODD_NAME)
    (read,) = log.runs
    rules = [rule.id for rule in read.tool.driver.rules]
    assert [rules[result.rule_index] for result in read.results] == [
        "nondeterministic-model",
        "undeclared-child",
        "invalid-default",
    ]
    place = read.results[0].locations[0].physical_location
    assert (unquote(place.artifact_location.uri), place.region.start_column) == (ODD_NAME, 24)
    assert r"\]\]> \[x\](1) {{0}}" in read.results[2].message.text

    conflict, source = raw["results"][0], Source("", BAD)
    assert conflict["relatedLocations"][0]["physicalLocation"]["region"]["startColumn"] == 28
    edits = [
        (
            source.offset(at["startLine"], at["startColumn"]),
            source.offset(at["endLine"], at["endColumn"]),
            change["insertedContent"]["text"],
        )
        for change in conflict["fixes"][0]["artifactChanges"][0]["replacements"]
        for at in [change["deletedRegion"]]
    ]
    assert applied(BAD, edits) == BAD.replace("(a?, a)", "(a, a?)")


def test_sarif_says_whether_everything_was_checked():
    clean, unread = sarif("clean.dtd")[1], sarif("/no/such.dtd")[1]
    assert clean["results"] == [] and clean["invocations"][0]["executionSuccessful"]
    assert not unread["invocations"][0]["executionSuccessful"]


def test_junit():
    paths = [ODD_NAME, "clean.dtd", "warned.dtd", "gone\x01\uffff.dtd"]
    result = run("lint", "--format", "junit", *paths)
    (suite,) = JUnitXml.fromstring(result.stdout_bytes)
    assert (result.exit_code, suite.tests, suite.failures, suite.errors) == (2, 4, 1, 1)
    failed, clean, warned, unread = suite
    assert failed.name == ODD_NAME and isinstance(failed.result[0], Failure)
    assert ODD_VALUE[:-1] in failed.result[0].text
    assert clean.is_passed and warned.is_passed and "<ghost>" in warned.system_out
    assert isinstance(unread.result[0], Error)


def test_github_annotations_equal_those_of_an_outside_writer(capsys):
    lines = run("lint", "--format", "github", ODD_NAME).stdout.splitlines()
    (file,) = json.loads(run("lint", "--format", "json", ODD_NAME).stdout)["files"]
    assert len(lines) == len(file["diagnostics"]) == 3

    def parts(line):
        level, properties, message = re.fullmatch(r"::(\w+) (.*?)::(.*)", line).groups()
        return level, set(properties.split(",")), message

    for line, found in zip(lines, file["diagnostics"], strict=True):
        message = unquote(parts(line)[2])
        assert message.split("\n")[0] == found["message"].replace("\x7f", r"\x7f")
        getattr(github_action_utils, found["severity"])(
            message,
            title=found["code"],
            file=ODD_NAME,
            line=found["line"],
            end_line=found["end_line"],
            col=found["column"],
            end_column=found["end_column"] - 1,
        )
        assert parts(line) == parts(capsys.readouterr().out.strip())


def test_the_hooks_under_pre_commit_try_repo(tmp_path):
    """They run the installed cmvalid, since building an environment would need the network."""
    hooks = yaml.safe_load((PROJECT / ".pre-commit-hooks.yaml").read_text())
    write("hooks/.pre-commit-hooks.yaml", yaml.dump([{**it, "language": "system"} for it in hooks]))
    write("user/bad.dtd", BAD)
    write("user/good.xml", "<!DOCTYPE a [<!ELEMENT a EMPTY>]><a/>")
    git = [program("git"), "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for folder in ("hooks", "user"):
        for step in (["init", "-q"], ["add", "."], ["commit", "-qm", "Start"]):
            subprocess.run([*git, *step], cwd=folder, check=True)
    path = os.pathsep.join([str(Path(program("cmvalid")).parent), os.environ["PATH"]])
    done = subprocess.run(
        [program("pre-commit"), "try-repo", tmp_path / "hooks", "--all-files"],
        cwd="user",
        env={**os.environ, "PATH": path, "PRE_COMMIT_HOME": str(tmp_path / "cache")},
        capture_output=True,
        text=True,
    )
    assert re.search(r"cmvalid lint\.+Failed.*nondeterministic-model", done.stdout, re.DOTALL)
    assert re.search(r"cmvalid validate\.+Passed", done.stdout)
