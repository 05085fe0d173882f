import random
import re
from itertools import product

import pytest

from cmvalid import match
from cmvalid.base.diagnostics import Severity
from cmvalid.base.limits import Limits, cancellable
from tests.lint.support import codes, empty, findings, random_model


def test_an_unused_declaration_is_checked_and_gives_both_verdicts():
    (found,) = findings("<!ELEMENT unused (a?,a)>" + empty("a"))
    assert (found.code, found.line, found.column) == ("nondeterministic-model", 1, 19)
    assert "weakly unambiguous, strongly unambiguous" in found.details[0]


def test_redeclaring_a_parameter_entity_is_no_finding():
    assert codes('<!ENTITY % m "(a)"><!ENTITY % m "(a?,a)"><!ELEMENT r %m;>' + empty("a")) == []


def test_a_conflict_shows_the_entities_that_brought_its_names():
    main = '<!ENTITY % m SYSTEM "m.mod">%m;\n<!ELEMENT r (%outer;,a)>' + empty("a")
    (found,) = findings(main, m='<!ENTITY % inner "a?">\n<!ENTITY % outer "%inner;">')
    assert (found.file, found.line) == ("m.mod", 1)
    assert [(it.span.file, it.span.line, it.message) for it in found.related] == [
        ("main.dtd", 2, "or this one"),
        ("main.dtd", 2, "through %outer; here"),
        ("m.mod", 2, "through %inner; here"),
    ]


def test_a_mistake_in_a_shared_entity_is_one_message():
    users = "".join(f"<!ELEMENT {n} (#PCDATA|%i;)*><!ATTLIST {n} %t;>" for n in "xyz")
    entities = '<!ENTITY % i "a|a|typo"><!ENTITY % t "k (u|u) #IMPLIED">'
    twice, undeclared, token = findings(entities + users + empty("a"))
    assert twice.help == ("the same holds in <y> and <z>",)
    assert undeclared.help[-1] == "it is also named in <y> and <z>"
    assert token.code == "duplicate-token"


def test_an_undeclared_child_gets_a_suggestion():
    (found,) = findings("<!ELEMENT r (titel)>" + empty(["title"]))
    assert (found.severity, found.help) == (Severity.WARNING, ("did you mean <title>?",))
    assert "#PCDATA" in findings("<!ELEMENT r (CDATA)>")[0].help[0]


def test_an_undeclared_exception_is_found_at_its_name():
    (found,) = findings("<!ELEMENT r - - (r?) -(r) +( r | Ghost )>", "sgml")
    assert (found.code, found.column, found.span.end_column) == ("undeclared-child", 34, 39)


@pytest.mark.parametrize(
    "fault",
    [
        "<!ELEMENT a (b,>",
        "<!ELEMNT a EMPTY>",
        "%missing;",
        '<!ENTITY % m SYSTEM "gone.mod">%m;',
        "<![ INCLDE [<!ELEMENT a EMPTY>]]>",
        "<!-- <!ELEMENT a EMPTY>",
    ],
)
def test_a_fault_causes_no_further_warnings(fault):
    dtd = f"<!ELEMENT r (a)><!ATTLIST a k CDATA #IMPLIED><!ELEMENT b EMPTY>\n{fault}"
    assert [(it.severity, it.line) for it in findings(dtd, start=["r"])] == [(Severity.ERROR, 2)]


def test_a_faulty_model_hides_no_other_mistake():
    assert codes("<!ELEMENT a (b,>\n<!ELEMENT r (a,typo)>") == ["model-syntax", "undeclared-child"]


def test_unsatisfiable_elements_agree_with_a_search_for_documents():
    rng, names, flagged = random.Random(1), "abc", 0
    for _ in range(120):
        models = {name: random_model(rng, names, depth=1) for name in names}
        possible = set()
        for _ in names:
            words = [w for size in range(4) for w in product(sorted(possible), repeat=size)]
            possible |= {n for n in names if any(match(models[n], word).ok for word in words)}
        dtd = "\n".join(f"<!ELEMENT {name} {model}>" for name, model in models.items())
        found = {names[it.line - 1] for it in findings(dtd) if it.code == "unsatisfiable-element"}
        assert found == set(names) - possible, dtd
        flagged += bool(found)
    assert 10 < flagged < 110


def test_long_chains_and_deep_models_need_no_recursion():
    chain = "".join(f"<!ELEMENT e{n} (e{n + 1})>" for n in range(3000)) + empty(["e3000"])
    assert codes(chain, start=["e0"]) == []
    assert codes(f"<!ELEMENT a {'(' * 4000}a{')' * 4000}>") == ["unsatisfiable-element"]


@pytest.mark.parametrize(
    ("declaration", "is_flagged"),
    [
        ("(a,b) -(a)", True),
        ("(a|b) -(a|b)", True),
        ("(a&b)* -(B)", True),
        ("(holder) -(a)", True),
        ("(a|b) -(a)", False),
        ("(a?,b) -(a)", False),
        ("(holder?) -(a)", False),
        ("(reference) -(a)", False),
        ("(a) -(r)", False),
    ],
)
def test_an_exclusion_that_removes_a_required_element(declaration, is_flagged):
    dtd = f"""<!ELEMENT r - - {declaration}> <!ELEMENT (a|b) - O EMPTY>
        <!ELEMENT (holder|reference) - - (a)> <!ATTLIST reference to CDATA #CONREF>"""
    assert codes(dtd, "sgml") == ["excluded-required-element"] * is_flagged


def test_unreachable_elements():
    dtd = "<!ELEMENT r (a)>\n<!ELEMENT x (y?)>\n<!ELEMENT y (x?)>" + empty("a")
    assert [it.line for it in findings(dtd, start=["r"])] == [2, 3]
    assert codes(dtd, start=["r", "y"]) == codes(dtd) == []
    assert codes("<!ELEMENT r ANY>" + empty("a"), start=["r"]) == []
    assert codes("<!ELEMENT r - - (#PCDATA) +(a)><!ELEMENT a - O EMPTY>", "sgml", ["R"]) == []


def test_a_misspelled_start_is_one_error():
    (found,) = findings(empty(["book", "a"]), start=["boook"])
    assert (found.severity, found.help) == (Severity.ERROR, ("did you mean <book>?",))


def test_overriding_an_attribute_from_another_file_is_no_finding():
    own = "<!ATTLIST a k CDATA #IMPLIED>"
    assert codes(own + own + empty("a")) == ["duplicate-attribute"]
    assert codes(own + '<!ENTITY % m SYSTEM "m.mod">%m;', m=own + empty("a")) == []


@pytest.mark.parametrize(
    ("definition", "is_flagged"),
    [
        ("xml:space (default|preserve) #IMPLIED", False),
        ('xml:space (preserve) #FIXED "preserve"', False),
        ("xml:space (keep) #IMPLIED", True),
        ("xml:id CDATA #IMPLIED", True),
        ("xml:id ID #IMPLIED", False),
    ],
)
def test_reserved_attributes(definition, is_flagged):
    assert codes(f"<!ATTLIST a {definition}>" + empty("a")) == ["reserved-attribute"] * is_flagged


def test_a_comment_silences_one_rule_for_one_declaration():
    dtd = """<!-- cmvalid: ignore nondeterministic-model (kept for old tools) -->
        <!ELEMENT x (a?,a,ghost)>
        <!ELEMENT y (a?,a)>"""
    assert [(it.code, it.line) for it in findings(dtd + empty("a"))] == [
        ("undeclared-child", 2),
        ("nondeterministic-model", 3),
    ]


def test_a_comment_does_not_silence_other_users_of_an_entity():
    entity = '<!ENTITY % t "k (u|u) #IMPLIED">' + empty("xy")
    silenced = "\n<!-- cmvalid: ignore duplicate-token, invalid-default --><!ATTLIST x %t;>"
    assert codes(entity + silenced) == []
    (found,) = findings(entity + silenced + "\n<!ATTLIST y %t;>")
    assert found.related[0].span.line == 5


def test_an_sgml_comment_may_stand_inside_the_declaration():
    assert codes("<!ELEMENT a - - (a) -- cmvalid: ignore unsatisfiable-element -->", "sgml") == []


@pytest.mark.parametrize(
    ("comment", "marked", "help"),
    [
        ("ignore undeclared-chlid", "undeclared-chlid", "did you mean undeclared-child"),
        ("ignore dtd-syntax", "dtd-syntax", "cmvalid rule"),
        ("disable undeclared-child", "cmvalid:", "cmvalid: ignore CODE"),
    ],
)
def test_a_wrong_silencing_comment_is_named(comment, marked, help):
    (found,) = findings(f"<!-- cmvalid: {comment} -->" + empty("a"))
    assert found.span.excerpt[found.column - 1 : found.span.end_column - 1] == marked
    assert re.search(help, found.help[0])


def test_the_cap_keeps_errors_before_warnings():
    warnings = "".join(f"<!ELEMENT w{n} (ghost{n})>" for n in range(9))
    found = codes(warnings + "<!ELEMENT a (a?,a?)>", limits=Limits(findings=2))
    assert found == ["undeclared-child", "nondeterministic-model", "too-many-findings"]


def test_many_hopeless_models_do_not_each_get_the_whole_budget():
    def checkpoints(count):
        hard = "((a|b)*,a" + ",(a|b)" * 20
        dtd = "".join(f"<!ELEMENT e{n} {hard},e{n}?)>" for n in range(count)) + empty("ab")
        calls = []
        with cancellable(lambda: calls.append(1)):
            found = codes(dtd, limits=Limits(search_steps=300_000))
        assert found == ["nondeterministic-model"] * count
        return len(calls)

    assert checkpoints(8) < 5 * checkpoints(1)
