import random
import re

import pytest

from cmvalid import is_deterministic
from cmvalid.base.limits import DEFAULT_LIMITS
from cmvalid.base.source import Source
from cmvalid.diff.comparison import compare
from cmvalid.lint.linter import lint
from cmvalid.model.rewrite.edits import applied
from tests.lint.support import empty, findings, load, random_model

LEAVES = empty("abc")


def fixed(text, dialect="auto"):
    source = Source("main.dtd", text)
    edits = [edit for it in findings(text, dialect) if it.fix for edit in it.fix.edits]
    ranges = [
        (source.offset(at.line, at.column), source.offset(at.end_line, at.end_column), new)
        for at, new in ((edit.span, edit.replacement) for edit in edits)
    ]
    return applied(text, sorted(ranges))


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("<!ELEMENT r (a?, a)>", "<!ELEMENT r (a, a?)>"),
        ("<!ELEMENT r ((a,b)|(a,c))>", "<!ELEMENT r (a,(b|c))>"),
        ('<!ENTITY % m "(a?,a)"><!ELEMENT r %m;>', '<!ENTITY % m "(a,a?)"><!ELEMENT r %m;>'),
        (
            '<!-- see %m; --><!ENTITY % m "a?,a"><!ELEMENT r (b,%m;)>',
            '<!-- see %m; --><!ENTITY % m "a,a?"><!ELEMENT r (b,%m;)>',
        ),
        (
            '<!ENTITY % m "b|c"><!ELEMENT r ((%m;),a?,a)><!ELEMENT s (%m;)>',
            '<!ENTITY % m "b|c"><!ELEMENT r ((%m;),a,a?)><!ELEMENT s (%m;)>',
        ),
        (
            '<!ENTITY % m "a|b"><!ELEMENT r (#PCDATA | a | %m;)*><!ELEMENT s (%m;)>',
            '<!ENTITY % m "a|b"><!ELEMENT r (#PCDATA | %m;)*><!ELEMENT s (%m;)>',
        ),
    ],
)
def test_only_the_part_at_fault_changes(before, after):
    assert fixed(before + LEAVES) == after + LEAVES


@pytest.mark.parametrize(
    "other_use",
    [
        "<!ELEMENT s (b,%m;)>",
        "<![IGNORE[<!ELEMENT s (b,%m;)>]]>",
        '<!ENTITY % unused "%m;">',
        '<!ENTITY % late "&#37;m;"><!ELEMENT s (b,%late;)>',
    ],
)
def test_a_shared_entity_is_left_alone_and_the_fix_says_why(other_use):
    (found,) = findings(f'<!ENTITY % m "a?,a"><!ELEMENT r (%m;)>{other_use}{LEAVES}')
    assert found.fix.edits == ()
    assert re.fullmatch(
        r"\(a,a\?\) allows .* since %m; is also used elsewhere.*", found.fix.message
    )


@pytest.mark.parametrize(
    ("before", "shown"),
    [
        ("<!ELEMENT r ( a* , b? , a* )>", "( a* , ( b , a* )? )"),
        ("<!ELEMENT r ((a, b)|(a, c))>", "(a, (b|c))"),
        ("<!ELEMENT r (a?, b?, a)>", "((a, (b?, a)?) | (b, a))"),
        ('<!ENTITY % m "b|c"><!ELEMENT r ((%m;), a?, a)>', "((%m;), a, a?)"),
        ('<!ENTITY % m "(a?, a)"><!ELEMENT r %m;>', "(a, a?) in %m;"),
        ('<!ENTITY % m "a | b"><!ELEMENT r (#PCDATA | %m; | a | c)*>', "(#PCDATA | %m; | c)*"),
        ('<!ENTITY % m "a | b"><!ELEMENT r (a | %m;)+>', "(%m;)+"),
    ],
)
def test_what_is_shown_is_what_is_written(before, shown):
    (found,) = findings(before + LEAVES)
    assert found.fix.message == f"{shown} allows the same children"
    assert shown.removesuffix(" in %m;") in fixed(before + LEAVES)


@pytest.mark.parametrize(
    ("main", "module", "reason"),
    [
        ("%m;<!ELEMENT r (#PCDATA|%x;|%y;)*>", "", "other DTDs that load m.mod may use it"),
        ("%m;<!ELEMENT r (a|%x;)>", '<!ENTITY % x "c">', "%x;, which has another value in m.mod"),
        ("%m;<!ELEMENT r (a?%z;,a)>", '<![IGNORE[<!ENTITY % z ",b">]]>', "%z;, which has another"),
        ("<![IGNORE[%u;]]>%m;<!ELEMENT r (a|%x;)>", "", "the unread module %u; may declare"),
        ('<!ENTITY % e "a?,a"><!ELEMENT r (%e;)><![IGNORE[%u;]]>', "", "%u; was not read"),
    ],
)
def test_a_fix_that_may_be_wrong_under_another_setting_has_no_edits(main, module, reason):
    modules = '<!ENTITY % m SYSTEM "m.mod"><!ENTITY % u SYSTEM "unread.mod">'
    entities = '<!ENTITY % x "a|b"><!ENTITY % y "b|c"><!ENTITY % z "">'
    (found,) = findings(modules + main + LEAVES, m=entities + module)
    assert found.fix.edits == () and reason in found.fix.message


def test_an_overridden_entity_beside_the_fault_is_no_obstacle():
    dtd = '<!ENTITY % m "b"><!ENTITY % m "c"><!ELEMENT r (%m;,{},%m;)>' + LEAVES
    assert fixed(dtd.format("a?,a")) == dtd.format("a,a?")


def test_a_document_that_customises_its_dtd_does_not_edit_it():
    document = '<!DOCTYPE r SYSTEM "m.mod" [<!ENTITY % first "a">]><r/>'
    (found,) = findings(document, m='<!ENTITY % first "b"><!ELEMENT r (%first;|a)>' + LEAVES)
    assert found.fix.edits == ()
    assert "the document's own entities" in found.fix.message


def test_an_entity_is_left_alone_while_a_module_is_missing():
    dtd = '<!ENTITY % m "a?,a"><!ELEMENT r (%m;)><!ENTITY % x SYSTEM "gone.mod">%x;'
    assert fixed(dtd) == dtd
    assert "could not be read may use %m;" in findings(dtd)[0].fix.message


def test_a_looser_model_is_never_an_edit():
    (found,) = findings("<!ELEMENT r ((a,b)*,a?)>" + LEAVES)
    assert found.fix is None
    assert "looser" in found.help[2]


def test_comments_inside_an_sgml_model_stay():
    dtd = "<!ELEMENT r - - ((a, -- one -- b) | -- two -- (A,c))>" + LEAVES
    after = fixed(dtd, "sgml")
    assert "-- one --" in after and "-- two --" in after
    assert findings(after, "sgml") == ()


def scattered(rng, model):
    """The model with random stretches moved into entities, some of which are shared."""
    declarations = []
    for number in range(rng.randint(1, 3)):
        tokens = re.findall(r"%e\d;|\w[?*+]?|\)[?*+]?|.", model)
        start = rng.randrange(len(tokens))
        end = rng.randint(start + 1, len(tokens))
        stretch = "".join(tokens[start:end])
        declarations.append(f'<!ENTITY % e{number} "{stretch}">')
        if rng.random() < 0.3:
            declarations.append(f'<!ENTITY % shares{number} "%e{number};">')
        model = "".join([*tokens[:start], f"%e{number};", *tokens[end:]])
    return "\n".join([*declarations, f"<!ELEMENT r {model}>"]) + LEAVES


def test_every_edit_mends_the_model_and_changes_nothing_else():
    rng, edited = random.Random(2), 0
    models = (random_model(rng, "abc") for _ in range(200))
    for model in [it for it in models if not is_deterministic(it)] * 8:
        before = scattered(rng, model)
        old = load(before)
        after = before if old.diagnostics else fixed(before)
        if after == before:
            continue
        new = load(after)
        assert lint(new, DEFAULT_LIMITS).ok, (before, after)
        message = next(found.fix.message for found in findings(before) if found.fix)
        for shown in re.split(r"(?: in %e\d;)?(?:, (?!in )| and | allows the same.*)", message):
            assert shown in after, (before, after, message)
        assert {it.relation for it in compare(old, new, DEFAULT_LIMITS).changes} == {"same"}
        assert re.findall(r"%\w+;", before) == re.findall(r"%\w+;", after)
        for name, entity in old.parameter_entities.items():
            if name.startswith("shares"):
                assert entity.value.value == new.parameter_entities[name].value.value
        edited += 1
    assert edited > 40
