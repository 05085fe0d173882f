import csv
import gzip
import os
import pty
import subprocess

import pytest

from tests.command import COMMAND, files_of, run, statuses, write_batch
from tests.outside import shared

# What the last column of the table asks each message to teach.
LESSONS = {
    "validate bad.xml": ["warning[nondeterministic-model]"],
    "validate bad-two-lids.xml": ["<lid> is not allowed"],
    "cdata-as-name": ["not allowed", "#PCDATA was probably meant"],
    "wrong-child": ["<cap> is not allowed", "<b1>", "56 more"],
    "undefined-entity": ["&typo; is undeclared"],
    "catalog validate doc.xml": ["http://dtd.invalid/memo.dtd", "--catalog", "--dtd"],
    "cdata.xml": ["blank CDATA section", "not as white space"],
    "charref.xml": ["character reference", "not as white space"],
    "nbsp.xml": ["U+00A0"],
    "greedy.xml": ["lacks <pin>", "round"],
}


def test_the_reported_cases():
    cases = shared("cases")
    with (cases / "expected.tsv").open() as table:
        rows = [
            row for row in csv.DictReader(table, delimiter="\t") if "validate" in row["arguments"]
        ]
    taught = set()
    for row in rows:
        arguments, folder = row["arguments"].split(), cases / row["folder"]
        done = run(*arguments, cwd=folder)
        assert done.returncode == int(row["exit"]), row
        if row["first error at"]:
            first_error = done.stdout[done.stdout.index("error[") :]
            assert first_error.split("\n")[1].split()[1].startswith(row["first error at"] + ":")
        for case, lessons in LESSONS.items():
            if case in f"{row['folder']} {row['arguments']}":
                taught.add(case)
                assert [lesson for lesson in lessons if lesson not in done.stdout] == []
    assert taught == LESSONS.keys()


@pytest.mark.parametrize("jobs", [1, 3])
def test_a_batch_keeps_its_order_and_goes_on_after_a_bad_file(tmp_path, jobs):
    expected = write_batch(tmp_path, 200)[::-1]
    expected.insert(50, ("gone.xml", "unchecked"))
    done = run("validate", "--format=json", "-j", jobs, *dict(expected), cwd=tmp_path)
    assert (done.returncode, statuses(done.stdout)) == (2, expected)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_folders_standard_input_and_lists(tmp_path, encoding):
    (tmp_path / "in/.hidden").mkdir(parents=True)
    (tmp_path / "empty").mkdir()
    write_batch(tmp_path / "in", 2)
    (tmp_path / "in/.hidden/x.xml").write_text("<")
    (tmp_path / "in/z.XML.gz").write_bytes(gzip.compress(b"<d/>"))
    os.mkfifo(tmp_path / "in/pipe.xml")
    (tmp_path / "list").write_bytes("in/00001.xml\r\n\r\nempty\r\n".encode(encoding))
    arguments = ["--dtd=in/a.dtd", "--format=jsonl", "--files-from=list", "in", "-"]
    done = run("validate", *arguments, cwd=tmp_path, input="<d><e/></d>")
    assert statuses(done.stdout) == [
        ("in/00000.xml", "failed"),
        ("in/00001.xml", "ok"),
        ("in/z.XML.gz", "ok"),
        ("<stdin>", "ok"),
        ("in/00001.xml", "ok"),
        ("empty", "unchecked"),
    ]


def test_the_fixed_json_fields(tmp_path):
    write_batch(tmp_path, 1)
    done = run("validate", "--format=json", "00000.xml", cwd=tmp_path)
    (found,) = files_of(done.stdout)[0]["diagnostics"]
    assert done.returncode == 1
    assert [found[key] for key in ("code", "severity", "file", "line", "column")] == [
        "unexpected-element",
        "error",
        "00000.xml",
        1,
        35,
    ]


def test_a_missing_file_is_one_line(tmp_path):
    done = run("validate", "-q", "gone.xml", cwd=tmp_path)
    assert done.returncode == 2
    assert done.stdout.strip() == "error[unreadable-file]: cannot read gone.xml: no such file"


def test_without_the_compiled_modules_the_results_are_the_same(tmp_path):
    write_batch(tmp_path, 6)
    pure = {**os.environ, "CMVALID_PURE_PYTHON": "1"}
    assert "not in use" in run("--version", env=pure).stdout
    assert run("validate", tmp_path, env=pure).stdout == run("validate", tmp_path).stdout


def test_a_closed_pipe_ends_the_run_quietly(tmp_path):
    write_batch(tmp_path, 2000)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "validate", tmp_path], **pipes) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_a_terminal_gets_a_progress_bar(tmp_path):
    expected = write_batch(tmp_path, 3)
    terminal, its_other_end = pty.openpty()
    code = (
        "from cmvalid.cli import main, progress; progress._SECONDS_BEFORE_SHOWING = 0; main.main()"
    )
    command = [COMMAND[0], "-c", code, "validate", "--format=json", *dict(expected)]
    environment = {**os.environ, "TERM": "xterm"}
    output = subprocess.run(
        command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, stderr=its_other_end
    ).stdout
    assert statuses(output.decode()) == expected
    assert b"1/3" in os.read(terminal, 9999)
