import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from cmvalid.cli.main import cli

LIST = "(a,b)\n\n  (é?,é)\t\n(a,\n"


def run(*arguments, input=None):
    return CliRunner().invoke(cli, arguments, input=input, catch_exceptions=False)


def test_the_fixed_json_fields():
    result = run("check", "--format", "json", "((a,b)|(a,c))")
    [model] = json.loads(result.stdout)["models"]
    fixed = {
        "model": "((a,b)|(a,c))",
        "deterministic": False,
        "weakly_unambiguous": True,
        "strongly_unambiguous": True,
        "conflicts": [{"name": "a", "prefix": [], "offsets": [2, 8]}],
        "rewrite_status": "found",
        "rewrite": "(a,(b|c))",
    }
    assert {key: model[key] for key in fixed} == fixed
    assert result.exit_code == 1


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["check", "(a,b)"], 0, "(a,b): deterministic, weakly unambiguous, strongly unambiguous"),
        (["check", "(a*,b*)*"], 0, "(a|b)* allows the same children"),
        (["check", "(a&b)"], 1, "--dialect sgml"),
        (["check", "--dialect", "sgml", "(a&b)"], 0, ": deterministic"),
        (["check", "(a,", "(a)"], 1, "(a): deterministic"),
        (["check", "--limit", "model-size=1", "(a,b)", "(a,"], 2, "limit-reached"),
        (["check"], 2, "give a model"),
        (["match", "(a,b)", "a", "b"], 0, "(a,b) allows <a> <b>"),
        (["match", "(a?)"], 0, "(a?) allows empty content"),
        (["match", "(a,b)"], 1, "at the start, expected <a>"),
        (["match", "(a,b)", "a"], 1, "after <a>, expected <b>"),
        (["match", "(a,b", "a"], 1, "model-syntax"),
        (["match", "--dialect", "sgml", "(a&b)", "B", "A"], 0, "allows"),
    ],
)
def test_exit_status_and_words(arguments, status, words):
    result = run(*arguments)
    assert result.exit_code == status
    assert words in result.output


def test_quiet_prints_errors_alone():
    assert run("check", "-q", "(a,b)", "(a+)+").output == ""
    assert run("check", "-q", "(a|a)").output.startswith("error[")


def test_match_as_json():
    found = json.loads(run("match", "--format", "json", "(a,(b|c))", "a", "d").stdout)
    assert (found["ok"], found["index"], found["expected"]) == (False, 1, ["b", "c"])
    assert found["diagnostics"][0]["code"] == "unexpected-element"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_findings_in_a_list_have_the_files_lines(tmp_path, encoding, line_end):
    path = tmp_path / "models.txt"
    path.write_bytes(LIST.replace("\n", line_end).encode(encoding))
    models = json.loads(run("check", "--format", "json", "--from", str(path)).stdout)["models"]
    assert [model["model"] for model in models] == ["(a,b)", "(é?,é)", "(a,"]
    assert [model["deterministic"] for model in models] == [True, False, None]
    conflict, mistake = (model["diagnostics"][0] for model in models[1:])
    places = [conflict, conflict["related"][0], mistake]
    assert [(place["line"], place["column"]) for place in places] == [(3, 4), (3, 7), (4, 1)]
    assert conflict["file"] == str(path)


def test_other_formats_report_each_list_as_a_file(tmp_path):
    lists = ["--from", str(tmp_path / "absent"), "--from", "-"]
    result = run("check", "--format", "jsonl", "(a)", *lists, input=LIST)
    statuses = [json.loads(line)["status"] for line in result.stdout.splitlines()]
    assert (statuses, result.exit_code) == (["ok", "unchecked", "failed"], 2)
    assert json.loads(run("match", "--format", "jsonl", "(a)", "b").stdout)["status"] == "failed"


def test_a_list_on_standard_input():
    assert "<stdin>:3:4" in run("check", "--from", "-", input=LIST).stdout


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "no such file"), (b" \n", "holds no model"), (b"(a)\n(\xe9)", ":2:2: byte 0xE9")],
)
def test_a_list_that_cannot_be_used_gets_one_line(tmp_path, content, cause):
    path = tmp_path / "models.txt"
    if content:
        path.write_bytes(content)
    result = run("check", "--format", "json", "(a)", "--from", str(path))
    [line] = result.stderr.splitlines()
    assert cause in line
    assert (result.exit_code, len(json.loads(result.stdout)["models"])) == (2, 1)


def test_users_text_cannot_drive_the_terminal():
    assert "\x1b" not in run("check", "(a,\x1b[2J)").output
    assert "\x1b" not in run("match", "(a)", "\x1b[2J").output


def test_a_clean_model_loads_no_heavy_module():
    script = (
        "import sys; from cmvalid.cli.main import cli;"
        "import atexit; atexit.register(lambda: print(*sys.modules)); cli(['check', '(a,b)'])"
    )
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    loaded = set(output.split())
    assert "cmvalid.model.analysis.determinism" in loaded
    assert loaded.isdisjoint(["lxml", "grpc", "rich", "cmvalid.model.rewrite"])
