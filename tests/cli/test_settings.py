import codecs
import os
import subprocess

import pytest

from cmvalid.base.diagnostics import UNCHECKED_CODES, Status
from cmvalid.base.limits import Limits
from cmvalid.local.schema import load_dtd
from cmvalid.local.settings import Config, ConfigError, Rules, find_config
from tests.cli.running import outcome, run, write
from tests.outside import program

MIXED = "<!ELEMENT r (a?,a)>\n<!ELEMENT a (ghost?)>\n"
BOTH = ["nondeterministic-model", "undeclared-child"]


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("x.dtd", MIXED)


@pytest.mark.parametrize(
    ("settings", "flags", "expected"),
    [
        ("", "", (1, BOTH)),
        ("", "--select undeclared-child", (0, BOTH[1:])),
        ("", "--select undeclared-child --strict", (1, BOTH[1:])),
        ("", "--ignore nondeterministic-model,undeclared-child", (0, [])),
        ('ignore = ["nondeterministic-model"]', "", (0, BOTH[1:])),
        ('ignore = ["nondeterministic-model"]', "--no-config", (1, BOTH)),
        ('ignore = ["nondeterministic-model"]', "--select nondeterministic-model", (1, BOTH[:1])),
        ('select = "undeclared-child"\nstrict = true', "", (1, BOTH[1:])),
        ('severity.nondeterministic-model = "note"', "", (0, BOTH)),
        ('select = "unreachable-element"\nstart = "a"', "", (0, ["unreachable-element"])),
        ('select = "unreachable-element"\nstart = "a"', "--start r", (0, [])),
    ],
)
def test_selection_and_severity(settings, flags, expected):
    write("cmvalid.toml", settings)
    assert outcome("lint", "x.dtd", *flags.split()) == expected


def test_selecting_other_rules_hides_no_invalid_or_unread_input():
    write("bad.dtd", "<!ELEMENT r (a,>")
    write("doc.xml", "<r><r/></r>")
    only = ("--select", "undeclared-child")
    assert outcome("lint", "bad.dtd", *only) == (1, ["model-syntax"])
    assert outcome("lint", "gone.dtd", *only) == (2, ["unreadable-file"])
    assert outcome("validate", "--dtd", "x.dtd", "doc.xml", *only)[0] == 1
    named = ("--ignore", "unexpected-element,missing-element")
    assert outcome("validate", "--dtd", "x.dtd", "doc.xml", *only, *named) == (0, [])


@pytest.mark.parametrize("code", sorted(UNCHECKED_CODES))
def test_what_was_not_checked_cannot_be_hidden(code):
    assert "always shown" in run("lint", "x.dtd", "--ignore", code).stderr
    write("cmvalid.toml", f'severity.{code} = "note"')
    assert "always shown" in run("lint", "x.dtd").stderr


def test_ignored_findings_do_not_crowd_out_an_error():
    write("y.dtd", "<!ELEMENT r (a*)><!ELEMENT a EMPTY>")
    write("doc.xml", "<r>" + '<a k=""/><a j=""/>' * 150 + "text</r>")
    arguments = ("validate", "--dtd", "y.dtd", "doc.xml", "--ignore", "undeclared-attribute")
    assert outcome(*arguments, "--limit", "findings=1") == (1, ["unexpected-text"])


def test_a_report_that_was_cut_short_is_not_filtered_into_ok():
    dtd = write("y.dtd", "<!ELEMENT r (a?,a)><!ELEMENT s (a?,a)><!ELEMENT a (a?)><!ELEMENT a ANY>")
    report = load_dtd(dtd, limits=Limits(findings=1)).lint()
    rules = Rules(ignore=frozenset({"nondeterministic-model"}))
    assert rules.apply(report, lint=True).status is Status.UNCHECKED


def test_paths_start_at_the_settings_file(monkeypatch):
    write(
        "pyproject.toml",
        """[tool.cmvalid]
        catalogs = ["schema/catalog"]
        exclude = ["drafts"]
        [tool.cmvalid.dtd]
        "docs/notes/**/*.xml" = "schema/note.dtd"
        """,
    )
    write("schema/catalog", 'OVERRIDE YES PUBLIC "-//X//DTD Memo//EN" "memo.dtd"')
    write("schema/memo.dtd", "<!ELEMENT memo EMPTY>")
    write("schema/note.dtd", "<!ELEMENT note EMPTY>")
    write("docs/memo.xml", '<!DOCTYPE memo PUBLIC "-//X//DTD Memo//EN" "gone.dtd"><memo/>')
    write("docs/notes/2020/one.xml", "<note/>")
    write("docs/drafts/broken.xml", "<")
    write("docs/pyproject.toml", "[project\nname = 'cmvalid-user'")
    monkeypatch.chdir("docs")
    assert run("validate", "-j1", ".").stdout == "2 files: 2 ok\n"
    assert run("validate", "drafts/broken.xml").exit_code != 0
    assert run("validate", "drafts").exit_code == 2
    assert run("validate", "notes", "--dtd", "../schema/memo.dtd").exit_code == 1


def test_the_dialect_setting_yields_to_the_flag():
    write("cmvalid.toml", 'dialect = "sgml"')
    write("y.dtd", "<!ELEMENT r (r?&R2?)><!ELEMENT r2 EMPTY>")
    assert outcome("lint", "y.dtd") == (0, [])
    assert outcome("lint", "y.dtd", "--dialect", "auto") == (1, ["model-syntax"])


def test_settings_cannot_lead_out_of_the_root(monkeypatch):
    write("root/cmvalid.toml", 'dtd."*.xml" = "../x.dtd"')
    write("root/doc.xml", "<r/>")
    monkeypatch.chdir("root")
    result = run("validate", "--root", ".", "doc.xml")
    assert result.exit_code == 2 and "outside the folder given with --root" in result.stderr


@pytest.mark.parametrize(
    ("pattern", "path", "matches"),
    [
        ("*.xml", "a/b/c.xml", True),
        ("old", "a/old/c.xml", True),
        ("old/", "a/old/c.xml", True),
        ("/old", "a/old/c.xml", False),
        ("./a/old", "a/old/c.xml", True),
        ("a/*.xml", "a/b/c.xml", False),
        ("a/**/*.xml", "a/c.xml", True),
        ("a/**/*.xml", "b/a/c.xml", False),
        ("*.xml", "../c.xml", False),
    ],
)
def test_patterns(pattern, path, matches, tmp_path):
    assert Config(str(tmp_path / "cmvalid.toml"), exclude=(pattern,)).excludes(path) == matches


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("\nignor = []", "cmvalid.toml:2: ignor: there is no such setting; did you mean ignore?"),
        ('ignore = ["undeclared-chld"]', "did you mean undeclared-child?"),
        ('[severity]\nundeclared-child = "warn"', '"warn" is not known; did you mean warning?'),
        ("future = 1\nversion = 2", "in format 2, and this cmvalid reads up to 1; upgrade"),
        ('version = "1"', "write a whole number"),
        ('strict = "yes"', "write true or false"),
        ("exclude = [1]", "expected text in quotes"),
        ('exclude = ["../x"]', "can match nothing"),
        ('dtd = "x.dtd"', "expected a table"),
        ('catalogs = ["gone.xml"]', "there is no file"),
        ("strict = ", "not valid TOML"),
        (b"# \xe9", "cmvalid.toml:1: the file is not UTF-8"),
    ],
)
def test_a_wrong_setting_is_named(settings, message):
    write("cmvalid.toml", settings)
    with pytest.raises(ConfigError):
        find_config(".")
    result = run("lint", "x.dtd")
    assert result.exit_code == 2 and message in result.stderr


@pytest.mark.parametrize(
    ("mark", "codec"), [(codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_LE, "utf-16-le")]
)
def test_settings_as_windows_saves_them(mark, codec):
    write("cmvalid.toml", mark + "version = 1\r\nstrict = true\r\n".encode(codec))
    assert find_config(".").rules.strict


def test_quiet_prints_only_errors():
    text = run("lint", "-q", "x.dtd").stdout
    assert text.startswith("error[") and "warning[" not in text and "1 file" not in text


def test_no_color_beats_force_color(monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.delenv("NO_COLOR", raising=False)
    assert "\x1b[" in run("lint", "x.dtd").stdout
    monkeypatch.setenv("NO_COLOR", "1")
    assert "\x1b[" not in run("lint", "x.dtd").stdout


def test_a_closed_pipe_ends_the_run_in_silence():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [program("cmvalid"), "lint", "x.dtd"], stdout=writer, stderr=subprocess.PIPE
    )
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_the_shell_completes_rule_codes():
    words = {"COMP_WORDS": "cmvalid lint --ignore no-dtd,nond", "COMP_CWORD": "3"}
    environment = {**os.environ, **words, "_CMVALID_COMPLETE": "bash_complete"}
    done = subprocess.run([program("cmvalid")], env=environment, capture_output=True, text=True)
    assert done.stdout == "plain,no-dtd,nondeterministic-model\n"


@pytest.mark.parametrize(
    "table",
    [
        "[tool.cmvalid]\nwell-formed = true",
        "[ 'tool' ]\nother = 1\ncmvalid.well-formed = true",
        "tool.cmvalid.well-formed = true",
        '"tool" = {cmvalid = {well-formed = true}}',
    ],
)
def test_every_spelling_of_our_table_in_pyproject_is_found(table):
    write("pyproject.toml", table)
    assert run("validate", write("a.xml", "<a/>")).exit_code == 0
