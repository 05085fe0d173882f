import gc
import random

import pytest
from lxml import etree

from cmvalid.base.limits import LimitExceeded, Limits
from cmvalid.model.results.check import check
from cmvalid.model.syntax.dialects import SGML, XML
from cmvalid.model.syntax.parser import ModelSyntaxError, parse_model
from cmvalid.model.syntax.tree import TEXT, Content
from tests.model.definitions import random_model


@pytest.mark.parametrize(
    ("text", "syntax", "content"),
    [
        ("EMPTY", XML, Content.EMPTY),
        (" ANY\n", XML, Content.ANY),
        ("(#PCDATA)", XML, Content.MIXED),
        ("( #PCDATA )*", XML, Content.MIXED),
        ("(#PCDATA | a | b)*", XML, Content.MIXED),
        ("(EMPTY)", XML, Content.CHILDREN),
        ("(x:a , (é|名)+)?", XML, Content.CHILDREN),
        ("empty", SGML, Content.EMPTY),
        ("Cdata", SGML, Content.CDATA),
        ("RCDATA", SGML, Content.RCDATA),
        ("(a & (b, #pcdata))", SGML, Content.MIXED),
    ],
)
def test_kinds_of_content(text, syntax, content):
    assert parse_model(text, syntax).content is content


def test_the_tree_keeps_places_and_spellings():
    model = parse_model("( Title,\n (P | #pcdata)+ )", SGML)
    assert [(leaf.name, leaf.start, leaf.end) for leaf in model.positions] == [
        ("title", 2, 7),
        ("p", 11, 12),
        (TEXT, 15, 22),
    ]
    assert [model.spelling(group) for group in model.groups] == ["(P|#pcdata)+", str(model)]
    assert str(model) == "(Title,(P|#pcdata)+)"
    assert model.spellings(["p", TEXT]) == ("P", TEXT)


@pytest.mark.parametrize(
    ("text", "start", "words"),
    [
        ("", 0, "expected EMPTY, ANY or a group"),
        ("empty", 0, "write EMPTY"),
        ("EMPTY*", 5, "expected the end"),
        ("#PCDATA", 0, "declared as (#PCDATA)"),
        ("CDATA", 0, "--dialect sgml"),
        ("a, b", 0, "in parentheses: (a, b)"),
        ("<!ELEMENT a (b)>", 0, "content model alone"),
        ("()", 1, "declared as EMPTY"),
        ("(a,)", 3, "remove the extra ,"),
        ("(a||b)", 3, "remove the extra |"),
        ("(a b)", 3, "put , or | between"),
        ("(a,b|c)", 4, "cannot mix , and |"),
        ("(a&b)", 2, "--dialect sgml"),
        ("(a *)", 3, "no space may stand before *"),
        ("(a) +", 4, "no space may stand before +"),
        ("(a*?)", 3, "? cannot follow *"),
        ("(*a)", 1, "comes after"),
        ("(a,(b", 3, "add 2 closing parentheses"),
        ("(a))", 3, "closes no group"),
        ("(a),(b)", 3, "one pair of parentheses"),
        ("(a) -(b)", 4, "exclusions"),
        ("(1a)", 1, "cannot begin with 1"),
        ("(a{2})", 2, "no counted repetition"),
        ("(%inline;)", 1, "parameter entities"),
        ("(#pcdata)", 1, "in capitals"),
        ("(#PCDATA|a)", 10, "(#PCDATA|a)*"),
        ("(#PCDATA|a)+", 10, "must end in )*"),
        ("(#PCDATA)+", 8, "can take only *"),
        ("(#PCDATA*)", 8, "cannot take *"),
        ("(#PCDATA,a)*", 8, "only | may follow"),
        ("(#PCDATA|a+)*", 10, "cannot take +"),
        ("(#PCDATA|(a|b))*", 9, "cannot hold a group"),
        ("(a|#PCDATA)*", 3, "must come first"),
        ("((#PCDATA))", 2, "outermost group"),
        ("(a,\u00a0b)", 3, "U+00A0"),
        ("(a\u200b)", 2, "invisible"),
        ("\ufeff(a)", 0, "U+FEFF"),
        ("（a）", 0, "ASCII character ("),
    ],
)
def test_a_mistake_has_its_place_and_remedy(text, start, words):
    with pytest.raises(ModelSyntaxError) as raised:
        parse_model(text)
    assert raised.value.start == start
    assert words in str(raised.value)


def test_data_tags_are_named_as_unsupported():
    with pytest.raises(ModelSyntaxError, match="not supported"):
        parse_model('([a, " "])', SGML)


def test_limits():
    limits = Limits(model_size=3, model_depth=2)
    assert len(parse_model("((a,b),c)", limits=limits).positions) == 3
    for text in ("(a,b,c,d)", "(((a)))", "(" + "a," * 10_000 + "a)", "(" * 20_000):
        with pytest.raises(LimitExceeded):
            parse_model(text, limits=limits)


def test_a_long_model_is_read_like_a_short_one():
    names = ["a" * 10_000, *(f"name{number}" for number in range(3000))]
    for indent in range(12):
        model = parse_model(" " * indent + f"({'+ , '.join(names)})" + " " * 9000)
        assert [leaf.name for leaf in model.positions] == names


def test_deep_nesting_is_built_and_freed():
    model = parse_model("(" * 5000 + "a" + ")" * 5000)
    assert len(model.groups) == 5000
    del model
    assert gc.isenabled()


def damaged(rng):
    pieces = [*"(),|&?*+ #a1-%[\n\0\u00a0", TEXT, "EMPTY", ""]
    text = rng.choice([random_model(rng, rng.randint(1, 4)), "(#PCDATA|a|b)*", "(#PCDATA)", "ANY"])
    for _ in range(rng.randint(0, 2)):
        at = rng.randint(0, len(text))
        text = text[:at] + rng.choice(pieces) + text[at + rng.randint(0, 1) :]
    return text


def test_libxml2_accepts_the_same_texts():
    rng = random.Random(46)
    for text in {damaged(rng) for _ in range(4000)}:
        try:
            theirs = etree.fromstring(f"<!DOCTYPE r [<!ELEMENT r {text}>]><r/>") is not None
        except (etree.XMLSyntaxError, ValueError):
            theirs = False
        try:
            ours = parse_model(text) is not None
        except ModelSyntaxError:
            ours = False
        assert ours == theirs, text


@pytest.mark.parametrize("syntax", [XML, SGML])
def test_any_text_gets_verdicts_or_one_located_finding(syntax):
    rng = random.Random(47)
    for text in {damaged(rng) for _ in range(1500)}:
        analysis = check(text, syntax)
        if analysis.deterministic is None:
            [finding] = analysis.diagnostics
            assert finding.code == "model-syntax"
            assert finding.column <= len(text.split("\n")[finding.line - 1]) + 1
        else:
            assert analysis.deterministic == (analysis.status == "ok"), text
