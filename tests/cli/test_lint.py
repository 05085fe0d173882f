import codecs
import csv
import gzip
import json
import os
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from cmvalid.base.diagnostics import Report
from cmvalid.base.limits import DEFAULT_LIMITS
from cmvalid.local import fixing
from cmvalid.local.fixing import Fixes
from cmvalid.local.schema import load_dtd
from tests.cli.running import outcome, run, write
from tests.outside import program, shared

BAD = "<!ELEMENT r (a?, a)>\n<!ELEMENT a EMPTY>\n"
GOOD = BAD.replace("(a?, a)", "(a, a?)")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_lint_rows_of_the_shared_cases(monkeypatch):
    lessons = {
        "bad.xml": [
            "<nut>, <lid> and <tag> at the start",
            "allows the same children; run with --fix",
        ],
        "a.dtd": ["<hot> stands twice", "through %inl; here", "a.dtd:1:"],
        "trip.mod": ["%kids; is undeclared", "lint the DTD that loads it"],
    }
    cases = shared("cases")
    rows = list(csv.reader((cases / "expected.tsv").read_text().splitlines(), delimiter="\t"))
    rows = [row for row in rows if row[1].startswith("lint ")]
    assert len(rows) >= 6
    for folder, arguments, status, place, lesson in rows:
        monkeypatch.chdir(cases / folder)
        result = run(*arguments.split(), "--format", "json")
        (file,) = json.loads(result.stdout)["files"]
        places = [f"{found['file']}:{found['line']}" for found in file["diagnostics"]]
        assert (result.exit_code, places[:1]) == (int(status), [place] if place else [])
        assert len(places) == 1 or not lesson.startswith("one error")
        missing = folder == "missing-content"
        phrases = ["EMPTY, ANY or a group"] if missing else lessons.get(file["path"], [])
        text = run(*arguments.split()).stdout
        assert [phrase for phrase in phrases if phrase not in text] == []


def test_files_are_reported_in_order_under_the_names_given():
    write("b/x.dtd", BAD)
    write("b/x.mod", "not linted alone")
    write("doc.xml", '<!DOCTYPE r SYSTEM "b/x.dtd"><r/>')
    result = run("lint", "doc.xml", "gone.dtd", "-", "b", "--format", "json", input=GOOD)
    assert [(file["path"], file["status"]) for file in json.loads(result.stdout)["files"]] == [
        ("doc.xml", "failed"),
        ("gone.dtd", "unchecked"),
        ("<stdin>", "ok"),
        ("b/x.dtd", "failed"),
    ]
    assert result.exit_code == 2


@pytest.mark.parametrize(
    ("declared", "codec", "mark", "name"),
    [
        ("", "utf-8", b"", "é𐀀"),
        ("", "utf-8", codecs.BOM_UTF8, "é"),
        ("", "utf-16-le", codecs.BOM_UTF16_LE, "é𐀀"),
        ("UTF-16", "utf-16-be", codecs.BOM_UTF16_BE, "é"),
        ("windows-1252", "cp1252", b"", "é"),
        ("Shift_JIS", "shift_jis", b"", "表"),
        ("ISO-2022-JP", "iso2022_jp", b"", "表"),
    ],
)
@pytest.mark.parametrize("ends", [("\n", "\n"), ("\r\n", "\r\n"), ("\r", "\r"), ("\r\n", "\n")])
def test_fix_keeps_every_other_byte(declared, codec, mark, name, ends):
    def saved(model):
        head = f'<?xml version="1.0" encoding="{declared}"?>' if declared else ""
        text = f"{head}<!-- {name} -->{ends[0]}\t<!ELEMENT {name} {model}>  {ends[0]}<!-- end -->"
        return mark + text.encode(codec)

    path = write("x.dtd", saved(f"({name}?,{ends[1]}  {name})?"))
    assert outcome("lint", "--fix", path) == (0, [])
    assert path.read_bytes() == saved(f"({name},{ends[1]}  {name}?)?")


def test_fix_keeps_an_sgml_file_in_latin_1():
    path = write("x.dtd", b"<!-- \xe9 --><!ELEMENT r - - (r?,r)?>")
    assert run("lint", "--fix", path).exit_code == 0
    assert path.read_bytes() == b"<!-- \xe9 --><!ELEMENT r - - (r,r?)?>"


def test_fix_follows_links_and_keeps_permissions():
    real = write("real/x.dtd", BAD)
    real.chmod(0o640)
    Path("link.dtd").symlink_to(real)
    assert run("lint", "--fix", "link.dtd").stderr == "fixed 1 model in link.dtd\n"
    assert Path("link.dtd").is_symlink() and real.read_text() == GOOD
    assert real.stat().st_mode & 0o777 == 0o640
    assert list(real.parent.iterdir()) == [real]


def test_fix_exits_by_what_is_left():
    path = write("x.dtd", BAD + "<!ELEMENT s ((a,r)*,a?)>")
    assert outcome("lint", "--fix", path) == (1, ["nondeterministic-model"])
    assert path.read_text() == GOOD + "<!ELEMENT s ((a,r)*,a?)>"


def test_fix_mends_more_models_than_are_shown():
    path = write("x.dtd", BAD + "".join(f"<!ELEMENT e{n} (a?,a)>" for n in range(5)))
    assert outcome("lint", "--fix", "--limit", "findings=2", path) == (0, [])


def test_fix_leaves_an_ignored_rule_alone():
    path = write("x.dtd", BAD)
    assert outcome("lint", "--fix", "--ignore", "nondeterministic-model", path) == (0, [])
    assert path.read_text() == BAD


def test_a_module_that_two_dtds_load_is_mended_once():
    module = write("m.mod", BAD)
    paths = [write(name, '<!ENTITY % m SYSTEM "m.mod">%m;') for name in ("a.dtd", "b.dtd")]
    assert run("lint", "--diff", *paths).stdout.count("+++ m.mod") == 1
    assert outcome("lint", "--fix", *paths) == (0, [])
    assert module.read_text() == GOOD


def test_fix_edits_nothing_outside_the_root_or_of_the_system(monkeypatch, tmp_path):
    path = write("outside/x.dtd", BAD)
    Path("root").mkdir()
    result = run("lint", "--fix", "--root", "root", path)
    assert result.exit_code == 1 and "lies outside the folder given with --root" in result.stdout
    monkeypatch.setattr(fixing, "SYSTEM_FOLDERS", [tmp_path / "outside"])
    assert "belongs to the system" in run("lint", "--fix", path).stdout
    assert path.read_text() == BAD
    assert "standard input" in run("lint", "--fix", "-", input=BAD).stdout


def test_json_has_the_edits_for_standard_input_so_that_a_program_can_apply_them():
    (file,) = json.loads(run("lint", "--format", "json", "-", input=BAD).stdout)["files"]
    assert [edit["replacement"] for edit in file["diagnostics"][0]["fix"]["edits"]] == ["", "?"]


def test_a_failed_write_loses_nothing(monkeypatch):
    def disk_full(handle):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", disk_full)
    path = write("x.dtd", BAD)
    result = run("lint", "--fix", path)
    assert result.exit_code == 1 and "no space left on device" in result.stdout
    assert path.read_text() == BAD and list(Path().iterdir()) == [path]


@pytest.mark.parametrize("now", ["<!-- new -->" + BAD, ""])
def test_a_file_that_changed_after_the_lint_is_not_edited(now):
    report = load_dtd(write("x.dtd", "\n" + BAD)).lint()
    write("x.dtd", now)
    fixes = Fixes(None, DEFAULT_LIMITS)
    assert "has changed" in fixes.take(report).diagnostics[0].fix.message and fixes.files == []


def test_a_file_that_changes_just_before_the_write_is_not_replaced():
    fixes = Fixes(None, DEFAULT_LIMITS)
    fixes.take(load_dtd(write("x.dtd", BAD)).lint())
    path = write("x.dtd", BAD + "<!-- new -->")
    with pytest.raises(OSError, match="has changed"):
        fixes.write()
    assert path.read_text() == BAD + "<!-- new -->"


def test_a_name_that_the_encoding_lacks_is_not_written():
    text = '<?xml encoding="US-ASCII"?>' + BAD
    path = write("x.dtd", text)
    (found,) = (it for it in load_dtd(path).lint().diagnostics if it.fix)
    edits = tuple(replace(edit, replacement="é") for edit in found.fix.edits)
    report = Report("x.dtd", (replace(found, fix=replace(found.fix, edits=edits)),))
    assert "cannot hold" in Fixes(None, DEFAULT_LIMITS).take(report).diagnostics[0].fix.message


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_diff_prints_a_patch_that_does_what_fix_does(ending):
    path = write("my file.dtd", BAD.strip().replace("\n", ending))
    before = path.read_bytes()
    result = run("lint", "--diff", path)
    assert (result.exit_code, path.read_bytes()) == (1, before)
    assert "nondeterministic-model" in result.stderr
    subprocess.run([program("patch"), "-sp0", "--binary"], input=result.stdout_bytes, check=True)
    assert path.read_bytes() == GOOD.strip().replace("\n", ending).encode()


def test_diff_of_two_dtds():
    write("old.dtd", BAD + "<!ATTLIST a k (x|y) #IMPLIED>")
    write("new.dtd", "<!ELEMENT r (a+)><!ELEMENT a EMPTY>\n<!ATTLIST a k (x) #IMPLIED>")
    result = run("diff", "old.dtd", "new.dtd")
    assert result.exit_code == 1
    assert result.stdout.splitlines() == [
        '! narrower     attribute k of <a>: no longer allows "y" (new.dtd:2)',
        "",
        "  wider        <r>: now allows <a> <a> <a>",
        "",
        "elements: 1 same, 1 wider",
        "not compatible: 1 change breaks documents that old.dtd allows",
    ]
    found = json.loads(run("diff", "old.dtd", "new.dtd", "--format", "json").stdout)
    assert (found["compatible"], found["changes"][-1]["lost"]) == (False, ["y"])
    assert run("diff", "old.dtd", "new.dtd", "--format", "github").stdout.count("::error") == 1
    assert (run("diff", "-q", "old.dtd", "-", input=GOOD).exit_code) == 1
    assert run("diff", "-q", "old.dtd", "old.dtd").stdout == ""
    missing = run("diff", "old.dtd", "gone.dtd")
    assert missing.exit_code == 2 and "no verdict" in missing.stdout


def test_notes_on_strong_ambiguity_are_folded_in_text_alone():
    notes = "".join(f"<!ELEMENT e{number} (a+)+>\n" for number in range(150))
    write("x.dtd", notes + "<!ELEMENT a (ghost?)>")
    *_, folded, summary = lines = run("lint", "x.dtd").stdout.splitlines()
    assert folded.startswith("note[strongly-ambiguous-model]: 150 groups match")
    assert lines[0].startswith("warning[undeclared-child]") and len(lines) < 12
    assert summary == "1 file: 1 ok"
    for asking in (["--verbose"], ["--select", "strongly-ambiguous-model"]):
        assert run("lint", *asking, "x.dtd").stdout.count("(a+)+ matches") == 100
    assert outcome("lint", "x.dtd")[1].count("strongly-ambiguous-model") == 100
    assert run("lint", "--quiet", "x.dtd").stdout == ""
    write("cmvalid.toml", 'severity = { strongly-ambiguous-model = "warning" }')
    assert "groups match" not in run("lint", "x.dtd").stdout


def test_an_empty_or_packed_file_is_unchecked():
    Path("empty.dtd").write_text("\n")
    Path("packed.dtd").write_bytes(gzip.compress(GOOD.encode()))
    for name, cause in (("empty.dtd", "is empty"), ("packed.dtd", "packed with gzip")):
        (found,) = load_dtd(name).lint().diagnostics
        assert cause in found.message
        assert load_dtd(name).compare(load_dtd(name)).status == "unchecked"
