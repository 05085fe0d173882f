import pytest

from cmvalid.base.limits import Cancelled, cancellable
from tests.memory import validate, words

ANY = "<!ELEMENT d ANY><!ATTLIST d a CDATA #IMPLIED>"


def tower(mark, floor, height=12):
    """Each entity holds ten references to the one below it."""
    kind = "" if mark == "&" else "% "
    upper = (f'<!ENTITY {kind}e{n + 1} "{f"{mark}e{n};" * 10}">' for n in range(height))
    return f'{ANY}<!ENTITY {kind}e0 "{floor}">{"".join(upper)}'


CHAIN = ANY + "".join(f'<!ENTITY e{n} "&e{n + 1};">' for n in range(3000)) + '<!ENTITY e3000 "">'
MODULES = "".join(f'<!ENTITY % m{n} SYSTEM "m">%m{n};' for n in range(9))


@pytest.mark.parametrize(
    ("dtd", "document", "limits", "named"),
    [
        (tower("&", "ha"), "<d>&e12;</d>", {"entity_references": 999}, "entity-references"),
        (tower("&", ""), "<d a='&e12;'/>", {"entity_references": 999}, "entity-references"),
        (tower("&#37;", "") + "%e12;", "<d/>", {"entity_references": 999}, "entity-references"),
        (tower("%", "ha"), "<d/>", {}, "entity-expansion"),
        (
            tower("&", "x" * 99_999, 3),
            "<d>&e3;</d>",
            {"entity_expansion": 10**6},
            "entity-expansion",
        ),
        (tower("%", "a|", 6) + "<!ELEMENT e (%e6;a)>", "<d/>", {}, "expanded-names"),
        (CHAIN, "<d>&e0;</d>", {}, "entity-depth"),
        (CHAIN, "<d>&e0;</d>", {"entity_depth": 9999}, "entity-depth"),
        (ANY + MODULES, "<d/>", {"included_files": 8}, "included-files"),
        (ANY, "<d/>", {"file_size": 9}, "file-size"),
        (ANY, "<d></d>", {"document_size": 6}, "document-size"),
        (ANY, "<d>" * 101 + "</d>" * 101, {"document_depth": 100}, "document-depth"),
        (ANY, f"<d><!--{'x' * 10**6}--></d>", {"markup_size": 9999}, "markup-size"),
        ("<!ELEMENT d (a,b,c)>", "<d/>", {"model_size": 2}, "model-size"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_past_a_limit_is_unchecked_and_names_it(dtd, document, limits, named):
    report = validate(document, {"m": ""}, dtd, **limits)
    assert report.status == "unchecked"
    assert f"--limit {named}=N" in words(report.diagnostics[-1])


def test_up_to_the_limits_is_fine():
    assert validate("<d>" * 100 + "</d>" * 100, dtd=ANY, document_depth=100).ok
    assert validate("<d>" * 50_000 + "</d>" * 50_000, dtd=ANY).ok
    assert validate("<d/>", dtd=f"<!ELEMENT d {'(' * 2000}d?{')' * 2000}>").ok
    assert validate(f"<d>{'&e1;' * 2000}</d>", dtd=tower("&", "x" * 999)).ok


def test_findings_are_capped_and_a_later_syntax_error_still_wins():
    document = "<d>" + "".join(f"<d b{number}=''/>" for number in range(50))
    codes = [found.code for found in validate(document + "</d>", dtd=ANY, findings=3).diagnostics]
    assert codes == ["undeclared-attribute"] * 3 + ["too-many-findings"]
    assert validate(document, dtd=ANY, findings=3).diagnostics[0].code == "malformed-xml"


def test_an_exponential_model_validates_with_a_small_cache():
    model = f"((a|b)*,a{',(a|b)' * 20})"
    dtd = f"<!ELEMENT d {model}><!ELEMENT a EMPTY><!ELEMENT b EMPTY>"
    children = "".join(f"<{'ab'[bin(n * n).count('1') % 2]}/>" for n in range(2000))
    limits = {"cached_states": 200, "search_steps": 1000}
    assert validate(f"<d>{children}<a/>{'<b/>' * 20}</d>", dtd=dtd, **limits).ok
    assert not validate(f"<d>{children}{'<b/>' * 21}</d>", dtd=dtd, **limits).ok


def test_work_can_be_cancelled():
    with cancellable(lambda: True), pytest.raises(Cancelled):
        validate("<d/>", dtd=ANY)
