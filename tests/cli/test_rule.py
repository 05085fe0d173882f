import json
import shlex

import pytest

from cmvalid.base.diagnostics import Code
from cmvalid.report.explanations import all_rules
from tests.cli.running import run
from tests.outside import PROJECT


def test_every_code_is_explained():
    assert sorted(all_rules()) == sorted(Code)
    assert [rule.code for rule in all_rules().values() if not rule.command] == [Code.INTERRUPTED]


@pytest.mark.parametrize("code", [rule.code for rule in all_rules().values() if rule.command])
def test_the_example_gives_its_code(code, tmp_path, monkeypatch):
    rule = all_rules()[code]
    monkeypatch.chdir(tmp_path)
    for name, text in rule.files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    output = run(*shlex.split(rule.command)[1:], "--format", "sarif").stdout
    found = {(it["ruleId"], it["level"]) for it in json.loads(output)["runs"][0]["results"]}
    assert (code, rule.severity) in found
    assert {other for other, level in found if level == "error"} <= {code}


def test_a_rule_is_explained_with_its_example():
    result = run("rule", "duplicate-element")
    assert result.exit_code == 0
    assert result.stdout.startswith("duplicate-element (error): An element is declared twice\n")
    assert "    <!ELEMENT book ANY>\n    $ cmvalid lint book.dtd\n" in result.stdout


def test_without_a_code_the_rules_are_listed():
    assert [line.split()[0] for line in run("rule").stdout.splitlines()] == list(all_rules())
    listed = json.loads(run("rule", "--format", "json").stdout)["rules"]
    assert [rule["code"] for rule in listed] == list(all_rules())


def test_an_unknown_code_is_named_with_the_nearest():
    result = run("rule", "nondeterminstic-model")
    assert result.exit_code == 2
    assert '"nondeterminstic-model"; did you mean nondeterministic-model?' in result.stderr


def test_the_manual_page_is_current():
    page = (PROJECT / "docs/rules.md").read_text(encoding="utf-8")
    assert page == run("rule", "--format", "markdown").stdout, "regenerate it with that command"
