import random
from itertools import product

import pytest

from cmvalid import load_dtd, match
from cmvalid.base.diagnostics import Status
from cmvalid.base.limits import Limits
from tests.diff.support import LEAVES, changes, difference
from tests.lint.support import random_model
from tests.memory import validate


@pytest.mark.parametrize(
    ("old", "new", "relation", "lost", "gained"),
    [
        ("(a?,a)", "(a,a?)", "same", None, None),
        ("(a,b?)", "(a,b+)", "incomparable", ("a",), ("a", "b", "b")),
        ("(a*)", "(a+)", "narrower", (), None),
        ("EMPTY", "(#PCDATA)", "wider", None, ("#PCDATA",)),
        ("(#PCDATA|a)*", "(a*)", "narrower", ("#PCDATA",), None),
        ("(#PCDATA|a|b)*", "(#PCDATA|b|a)*", "same", None, None),
        ("ANY", "(#PCDATA|a|b|c|r)*", "same", None, None),
        ("ANY", "(#PCDATA|a|c|r)*", "narrower", ("b",), None),
        ("(a)", "ANY", "wider", None, ()),
    ],
)
def test_models(old, new, relation, lost, gained):
    found = difference(f"<!ELEMENT r {old}>{LEAVES}", f"<!ELEMENT r {new}>{LEAVES}")
    assert (found.changes[0].relation, found.changes[0].lost) == (relation, lost)
    assert (found.changes[0].gained, found.compatible) == (gained, lost is None)


def test_examples_are_shortest_and_none_is_missed():
    rng = random.Random(3)
    words = [word for size in range(5) for word in product("ab", repeat=size)]
    for _ in range(60):
        old, new = (random_model(rng, "ab") for _ in range(2))
        change = difference(*(f"<!ELEMENT r {it}>{LEAVES}" for it in (old, new))).changes[0]
        lost = [word for word in words if match(old, word).ok and not match(new, word).ok]
        if change.lost is not None:
            assert match(old, change.lost).ok and not match(new, change.lost).ok
        assert not lost or len(change.lost) == len(lost[0])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("(#PCDATA|a|b|c)*", "(#PCDATA|a)*", "no longer allows the children <b> and <c>"),
        ("(#PCDATA|a)*", "(a|b)*", "no longer allows text; now allows the child <b>"),
        ("(a,b?,c*)", "(a,c?)", "no longer allows the child <b>; no longer allows <a> <c> <c>"),
        ("(a)", "(a,b)", "no longer allows <a> alone; now allows the child <b>"),
    ],
)
def test_every_child_that_is_gone_or_new_is_named_beside_what_else_differs(old, new, message):
    (change,) = changes(f"<!ELEMENT r {old}>{LEAVES}", f"<!ELEMENT r {new}>{LEAVES}")
    assert change.message == message


def test_the_children_that_are_gone_or_new_are_those_that_occur_on_one_side_alone():
    rng = random.Random(5)
    for _ in range(100):
        old, new = (random_model(rng, "abc") for _ in range(2))
        change = difference(*(f"<!ELEMENT r {it}>{LEAVES}" for it in (old, new))).changes[0]
        before, after = ({name for name in "abc" if name in model} for model in (old, new))
        assert {*change.removed_children} == before - after, (old, new)
        assert {*change.added_children} == after - before, (old, new)


def sgml(r, s="(a|b)*"):
    return f"<!ELEMENT R {r}><!ELEMENT S - - {s}><!ELEMENT (a|b|c) - O EMPTY>"


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (sgml("- - (a&b)"), sgml("- - ((A,B)|(B,A))"), []),
        (sgml("- - (a&b)"), sgml("- - (a,b)"), ["no longer allows <b> <a>"]),
        (sgml("- - (s)"), sgml("- - (s) -(b)"), ["no longer allows <b> inside <S>"]),
        (sgml("- - (s) -(b)"), sgml("- - (s)"), ["now allows <b> inside <S>"]),
        (sgml("- - (s)"), sgml("- - (s) -(c)"), []),
        (sgml("- - (s) +(c)"), sgml("- - (s)"), ["no longer allows the child <c>"]),
        (sgml("- - (s|c)* +(c)"), sgml("- - (s|c)*"), ["no longer allows <c> inside <S>"]),
        (
            sgml("- - (s) +(c)"),
            sgml("- - (s) +(c)", "(a|b)* -(c)"),
            ["no longer allows <c> inside <S>"],
        ),
        (sgml("- O (s)"), sgml("- - (s)"), ["the end tag is now required"]),
        (
            sgml("- - (s) +(c)", "(a)"),
            sgml("- - (s) +(c)", "(a|(c,b))"),
            ["no longer allows <c> <a> inside <S>", "now allows the children <c> and <b>"],
        ),
    ],
)
def test_sgml(old, new, expected):
    assert [change.message for change in changes(old, new, "sgml")] == expected


def test_exceptions_agree_with_validating_every_small_document(tmp_path):
    rng, verdicts = random.Random(4), set()

    def declaration(name):
        model = rng.choice(["(a|b)*", "(a?,c?)", "(b?)", "(c|a)?", "(b?&c?)"])
        marks = [f" {sign}({rng.choice('abc')})" for sign in "-+" if rng.random() < 0.35]
        return f"<!ELEMENT {name} - - {model}{''.join(marks)}>"

    def document(path, children):
        inner = "".join(f"<{child}></{child}>" for child in children)
        for name in reversed(path):
            inner = f"<{name}>{inner}</{name}>"
        return inner.encode()

    def valid(dtd, documents):
        (tmp_path / "x.dtd").write_text(dtd)
        schema = load_dtd(tmp_path / "x.dtd", dialect="sgml")
        return {each for each in documents if schema.validate(each).ok}

    paths = [path for size in (1, 2) for path in product("abc", repeat=size)]
    documents = [document(path, word) for path in paths for word in [*"abc", "ac", "ca", "bb"]]
    for _ in range(40):
        old = [declaration(name) for name in "abc"]
        new = [
            declaration(name) if rng.random() < 0.4 else it
            for name, it in zip("abc", old, strict=True)
        ]
        old, new = "".join(old), "".join(new)
        found = difference(old, new, "sgml")
        examples = [
            document((it.name, *it.lost_in), it.lost) for it in found.changes if it.breaking
        ]
        lost = valid(old, documents + examples) - valid(new, documents + examples)
        assert lost >= set(examples) and found.compatible == (not lost), (old, new)
        verdicts.add(found.compatible)
    assert verdicts == {True, False}


def test_giving_up_is_never_compatible():
    old, new = (f"<!ELEMENT r ((a|b)*,a{',(a|b)' * 12}{end})>{LEAVES}" for end in ("", ",c?"))
    found = difference(old, new, limits=Limits(search_steps=500))
    assert (found.status, found.changes[0].relation) == (Status.UNCHECKED, "gave-up")


@pytest.mark.parametrize(("model", "compatible"), [("(a|#PCDATA)", False), ("(a|#PCDATA)*", True)])
def test_white_space_becomes_text_in_sgml_mixed_content(model, compatible):
    old, new = (f"<!ELEMENT r - - {each}><!ELEMENT a - O EMPTY>" for each in ("(a)", model))
    assert validate("<r> <a/></r>", dtd=new).ok == compatible
    assert difference(old, new).compatible == compatible
