"""How a difference reads, as text and as Markdown."""

from dataclasses import replace

import pytest
from markdown_it import MarkdownIt

from cmvalid.report.difference import difference_text
from cmvalid.report.markdown import difference_markdown
from tests.diff.support import difference


def lines(found, verbose=False):
    text = "".join(difference_text(found, colour=False, verbose=verbose, quiet=False))
    return [" ".join(line.split()) for line in text.splitlines()]


def sharing(attributes, children, count=3):
    declarations = "<!ELEMENT e{0} (#PCDATA|{1})*><!ATTLIST e{0} {2}>"
    shared = "".join(declarations.format(number, children, attributes) for number in range(count))
    return shared + "<!ELEMENT b EMPTY><!ELEMENT sub EMPTY><!ELEMENT sup EMPTY>"


def test_what_breaks_comes_first_and_a_shared_change_is_one_entry():
    old = sharing("lang NMTOKEN #IMPLIED", "b|sub|sup")
    new = sharing("lang CDATA #IMPLIED dir CDATA #IMPLIED base CDATA #IMPLIED", "b")
    assert lines(difference(old, new)) == [
        "! narrower <e0>, <e1> and <e2>: no longer allows the children <sub> and <sup> (new:1)",
        "",
        "added attributes dir and base of <e0>, <e1> and <e2>: newly declared",
        "wider attribute lang of <e0>, <e1> and <e2>: its type was NMTOKEN and is CDATA",
        "",
        "elements: 3 same, 3 narrower",
        "not compatible: 1 change breaks documents that old allows",
    ]


def test_only_the_elements_of_a_harmless_change_are_cut():
    few, more = (sharing("k CDATA #IMPLIED", children, 20) for children in ("b", "b|sub"))
    assert "<e6> and 13 more" in lines(difference(few, more))[0]
    assert "<e18> and <e19>" in lines(difference(few, more), verbose=True)[0]
    assert "<e18> and <e19>" in lines(difference(more, few))[0]


@pytest.mark.parametrize(
    "value",
    [
        "*a* _b_ ~~c~~ [x](http://e.org) ![y](z) www.e.org @team #12 :smile:",
        "`a` `` \\ ` ",
        'a" <b>bold</b> "<!-- &amp; $x$',
        "a\n\n# heading\n- item",
    ],
)
def test_users_text_stays_text_in_markdown(value):
    declared = "".join(char if char.isalnum() else f"&#{ord(char)};" for char in value)
    old = "<!ELEMENT _a_ EMPTY><!ATTLIST _a_ __k__ CDATA #IMPLIED>"
    found = difference(old, old.replace("#IMPLIED", f'#FIXED "{declared}"'))
    page = "".join(difference_markdown(replace(found, old=value), verbose=False, quiet=False))
    tokens = MarkdownIt().enable("strikethrough").parse(page)
    inline = [child for token in tokens for child in token.children or ()]
    assert {child.type for child in inline} == {"text", "code_inline"}
    assert [token.type for token in tokens].count("inline") == 5
    words = "".join(child.content for child in inline if child.type == "text")
    assert not set(words) & set("@#<>*_$&[]`\\/")
    shown = "".join(child.content for child in inline)
    assert "attribute __k__ of <_a_>: is now fixed at" in shown
    assert shown.count(value[:50].replace("\n", "\\n")) == 3
