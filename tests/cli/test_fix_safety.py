"""`lint --fix` harms no DTD of a set, under any setting, and writes all or nothing."""

import os
import random
import subprocess
from itertools import product
from pathlib import Path

import pytest

from cmvalid.base.limits import DEFAULT_LIMITS
from cmvalid.diff.comparison import compare
from tests.cli.running import outcome, run, write
from tests.memory import load
from tests.outside import program

LEAVES = "".join(f"<!ELEMENT {name} EMPTY>" for name in "abcdi")
TWO_FILES = {
    "a.dtd": '<!ELEMENT r (a?,a)><!ENTITY % m SYSTEM "m.mod">%m;',
    "m.mod": "<!ELEMENT s (b?,b)>" + LEAVES,
}


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_all(files):
    for name, text in files.items():
        write(name, text)


def on_disk():
    return {str(path): path.read_text() for path in Path().rglob("*") if path.is_file()}


def module(name, path):
    return f'<!ENTITY % {name} SYSTEM "{path}">%{name};'


def random_set(rng):
    """Three DTDs over shared modules, with overrides and uses inside conditional sections."""
    entities = ["x", "y", "z"]

    def names():
        return "|".join(rng.choices("abcd", k=rng.randint(1, 3)))

    def entity():
        return f"%{rng.choice(entities)};"

    def maybe(text, chance):
        section = f"<![%{rng.choice(['p', 'q'])};[{text}]]>"
        return rng.choice([text, section, section]) if rng.random() < chance else ""

    def override(chance):
        return maybe(f'<!ENTITY % {rng.choice(entities)} "{names()}">', chance)

    def element(name):
        a, b = rng.choices("abcd", k=2)
        model = rng.choice(
            [
                f"(#PCDATA|{a}|{entity()})*",
                f"(#PCDATA|{entity()}|{entity()})*",
                f"({entity()}|{a})+",
                f"(({entity()})?,{a},{b}?)",
                f"((({entity()}),{a})|({b},i))",
                f"(i,{a}?,{a},i,({entity()}))",
                f"({a}?%gap;,{a})",
            ]
        )
        return f"<!ELEMENT {name} {model}>\n"

    def use(name):
        listed = f"<!ELEMENT {name} EMPTY><!ATTLIST {name} k ({entity()}) #IMPLIED>"
        return rng.choice([listed, element(name)])

    switches = "".join(f'<!ENTITY % {it} "{rng.choice(["IGNORE", "INCLUDE"])}">' for it in "pq")
    values = "".join(f'<!ENTITY % {name} "{names()}">' for name in entities) + '<!ENTITY % gap "">'
    own = rng.random() < 0.5
    return {
        "common.ent": "" if own else values,
        "early.mod": override(1),
        "late.mod": use("late"),
        "base.dtd": switches
        + maybe(module("early", "early.mod"), 0.2)
        + override(0.2)
        + (values if own else module("common", "common.ent"))
        + element("r")
        + LEAVES
        + maybe(module("late", "late.mod"), 0.3),
        "layers/custom.dtd": switches
        + override(0.4)
        + maybe('<!ENTITY % gap ",i">', 0.3)
        + module("base", "../base.dtd")
        + maybe(use("extra"), 0.3),
        "other.dtd": switches + module("common", "common.ent") + values + use("other") + LEAVES,
    }


def test_every_dtd_of_a_set_is_unchanged_under_every_setting(tmp_path, monkeypatch):
    rng, dtds = random.Random(14), ["base.dtd", "layers/custom.dtd", "other.dtd"]
    edited = refused = 0
    for number in range(120):
        monkeypatch.chdir(write(tmp_path / str(number) / "base.dtd", "").parent)
        before = random_set(rng)
        write_all(before)
        refused += "by hand" in run("lint", "--fix", *rng.sample(dtds, rng.randint(1, 3))).stdout
        if (after := on_disk()) == before:
            continue
        edited += 1
        for dtd, p, q in product(dtds, ["IGNORE", "INCLUDE"], ["IGNORE", "INCLUDE"]):
            driver = f'<!ENTITY % p "{p}"><!ENTITY % q "{q}">' + module("dtd", dtd)
            old, new = load(driver, before), load(driver, after)
            assert not old.diagnostics and not new.diagnostics, (before, after)
            changes = compare(old, new, DEFAULT_LIMITS).changes
            assert {(it.subject, it.relation) for it in changes} == {("element", "same")}, (
                before,
                after,
            )
    assert edited > 30 and refused > 20


@pytest.mark.parametrize("named", [["one.dtd"], ["one.dtd", "two.dtd"]])
def test_a_shared_entity_stays_and_the_declaration_that_uses_it_changes(named):
    files = {
        "common.ent": '<!ENTITY % styles "b|i">',
        "one.dtd": module("c", "common.ent") + "<!ELEMENT p (#PCDATA|i|%styles;)*>" + LEAVES,
        "two.dtd": module("c", "common.ent") + "<!ATTLIST a style (%styles;) #REQUIRED>" + LEAVES,
    }
    write_all(files)
    assert outcome("lint", "--fix", *named) == (0, [])
    assert on_disk() == {**files, "one.dtd": files["one.dtd"].replace("|i|", "|")}


BASE = '<!ENTITY % y "a"><!ENTITY % m "b?,b"><!ELEMENT r {}>' + LEAVES


@pytest.mark.parametrize(
    ("model", "layer", "reason"),
    [
        ("((%y;,b)|(a,c))", '<!ENTITY % y "b">', "%y;, which has another value in sub/layer.dtd"),
        ("((%y;,b)|(a,c))", '<![IGNORE[<!ENTITY % y "b">]]>', "another value in sub/layer.dtd"),
        ("(%m;)", "<![IGNORE[<!ELEMENT s (%m;)>]]>", "%m; is also used in sub/layer.dtd"),
        ("((%y;,b)|(a,c))", '<!ENTITY % y "a">', None),
        ("(%y;,c?,c)", '<!ENTITY % y "b">', None),
        ("(%m;)", '<!ENTITY % m "c">', None),
    ],
)
@pytest.mark.parametrize("address", ["../base.dtd", "http://example.org/v1/base.dtd"])
def test_a_dtd_that_nobody_named_counts_too(model, layer, reason, address):
    base = write("base.dtd", BASE.format(model))
    write("sub/layer.dtd", layer + module("base", address))
    write("unrelated.dtd", '<!ENTITY % y "c"><!ENTITY % m "c"><!ELEMENT s (%m;,%y;)>')
    said = run("lint", "--fix", "base.dtd").stdout
    assert (base.read_text() == BASE.format(model)) == bool(reason)
    assert (reason or "1 ok") in said


@pytest.mark.parametrize(("optional", "fixed"), [("<!ELEMENT q (%m;)>", False), ("", True)])
def test_a_module_that_an_ignored_section_would_load_is_read(optional, fixed):
    write("opt.mod", optional)
    write("x.dtd", BASE.format("(%m;)") + f"<![IGNORE[{module('opt', 'opt.mod')}]]>")
    assert run("lint", "--fix", "x.dtd").exit_code == (0 if fixed else 1)


def test_a_rewrite_that_grows_is_not_written():
    names = ",".join(f"{name}?" for name in "abcdi")
    write_all(files := {"x.dtd": f"<!ELEMENT r ({names},{names})>{LEAVES}"})
    result = run("lint", "--fix", "x.dtd")
    assert (result.exit_code, on_disk()) == (1, files)
    assert "too hard to read" in result.stdout and len(result.stdout) < 1200


@pytest.mark.parametrize("failing", [{2}, {2, 3}])
def test_a_failed_rename_leaves_every_file_as_it_was(monkeypatch, failing):
    calls, rename = [], os.replace

    def flaky(source, target):
        calls.append(target)
        if len(calls) in failing:
            raise OSError(5, "Input/output error")
        rename(source, target)

    write_all(TWO_FILES)
    monkeypatch.setattr(os, "replace", flaky)
    result = run("lint", "--fix", "a.dtd")
    assert (result.exit_code, on_disk()) == (1, TWO_FILES)
    assert result.stdout.count("writing failed: input/output error") == 2


def test_a_file_that_cannot_be_restored_is_named_with_its_backup(monkeypatch):
    rename = os.replace

    def fails(*_):
        raise OSError(30, "Read-only file system")

    def works_once(source, target):
        rename(source, target)
        monkeypatch.setattr(os, "replace", fails)

    write_all(TWO_FILES)
    monkeypatch.setattr(os, "replace", works_once)
    monkeypatch.setattr("shutil.copy2", fails)
    result = run("lint", "--fix", "a.dtd")
    backup = result.stderr.split(" is in ")[1].strip()
    assert (result.exit_code, Path(backup).read_text()) == (2, TWO_FILES["a.dtd"])


def test_a_module_with_different_fixes_in_two_dtds_gets_one_patch():
    text = "<!ELEMENT r (b?,b)>\n<![%x;[\n<!ELEMENT s (b?,b)>\n]]>\n" + LEAVES
    path = write("m.mod", text)
    for name, switch in (("1.dtd", "IGNORE"), ("2.dtd", "INCLUDE")):
        write(name, f'<!ENTITY % x "{switch}">' + module("m", "m.mod"))
    patch = run("lint", "--diff", ".").stdout_bytes
    assert patch.count(b"+++ ") == 1
    subprocess.run([program("patch"), "-sp0", "--binary"], input=patch, check=True)
    assert path.read_text() == text.replace("b?,b", "b,b?")
