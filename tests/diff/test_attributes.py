from itertools import product

import pytest
from lxml import etree

from cmvalid.base.limits import DEFAULT_LIMITS
from cmvalid.diff.comparison import compare
from tests.diff.support import changes
from tests.lint.support import load


def with_attribute(definition):
    return "<!ELEMENT a EMPTY>" + (f"<!ATTLIST a k {definition}>" if definition else "")


def lxml_accepts(dtd, value):
    """Parsed with the DTD, so that the value is normalised by its type."""
    attribute = "" if value is None else f'k="{value}"'
    root = etree.fromstring(f"<!DOCTYPE a [{dtd}]><a {attribute}/>")
    return root.getroottree().docinfo.internalDTD.validate(root)


def test_attributes_agree_with_lxml():
    types = ["CDATA", "NMTOKEN", "NMTOKENS", "(x|y)", "(x|xx|1)", "(x)"]
    presences = ["#IMPLIED", "#REQUIRED", '"x"', '#FIXED "x"']
    dtds = [with_attribute(it) for it in ["", *map(" ".join, product(types, presences))]]
    values = [None, "x", "y", "xx", "1", "other", "x y", "a/b", " x "]
    allowed = {dtd: {value for value in values if lxml_accepts(dtd, value)} for dtd in dtds}
    loaded = {dtd: load(dtd) for dtd in dtds}
    for old, new in product(dtds, repeat=2):
        found = compare(loaded[old], loaded[new], DEFAULT_LIMITS)
        assert found.compatible == (allowed[old] <= allowed[new]), (old, new)
        for change in found.changes:
            if change.lost is not None:
                value = change.lost[0] if change.lost else None
                assert lxml_accepts(old, value) and not lxml_accepts(new, value)


@pytest.mark.parametrize(
    ("old", "new", "message", "breaking"),
    [
        ("(x|y) #IMPLIED", "(x) #REQUIRED", 'no longer allows "y"; is now required', True),
        ("ID #IMPLIED", "IDREF #IMPLIED", "must now name an ID", True),
        ("(x) #IMPLIED", "ID #IMPLIED", "must now be unique", True),
        ("IDREF #IMPLIED", "IDREFS #IMPLIED", "its type was IDREF and is IDREFS", False),
        ("CDATA #IMPLIED", "(u|v) #IMPLIED", "its type was CDATA and is (u|v)", True),
        ("(x|1|-) #IMPLIED", "(x|y|z) #IMPLIED", 'allows "1" or "-"; now allows "y" and "z"', True),
        ("CDATA #IMPLIED", 'CDATA #FIXED "v"', 'is now fixed at "v"', True),
        ('CDATA #FIXED "u"', 'CDATA #FIXED "v"', 'its fixed value was "u" and is "v"', True),
        ("IDREF #IMPLIED", 'IDREF "x"', "a new default that must name an ID", True),
        ("ID #IMPLIED", "CDATA #IMPLIED", "need no longer be unique", False),
        ("ID #IMPLIED to IDREF #IMPLIED", "CDATA #IMPLIED to IDREF #IMPLIED", "no longer an", True),
        ('CDATA "x"', 'CDATA "y"', 'its default was "x" and is "y"', False),
    ],
)
def test_attributes(old, new, message, breaking):
    (change,) = changes(with_attribute(old), with_attribute(new))
    assert message in change.message and "x x" not in change.message
    assert (change.element, change.name, change.breaking) == ("a", "k", breaking)
