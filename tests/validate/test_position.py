"""The checker's questions, as a source that infers tags would ask them."""

import pytest

from cmvalid.base.limits import DEFAULT_LIMITS
from cmvalid.base.selection import Rules
from cmvalid.instance.events import Extent
from cmvalid.validate.checker import Checker
from cmvalid.validate.findings import Findings
from cmvalid.validate.positions import TablePosition
from cmvalid.validate.tables import Mode, Tables
from tests.memory import load

DTD = """<!ELEMENT doc (head, (p|list)+) +(mark)><!ELEMENT head (title)><!ELEMENT title RCDATA>
<!ELEMENT p (#PCDATA) -(mark)><!ELEMENT list (p+)><!ELEMENT mark EMPTY>"""


def test_tags_can_be_tried_out_without_changing_the_checker():
    dtd, nowhere = load(DTD, dialect="sgml"), Extent(None, 0, 0)
    checker = Checker(Tables(dtd.types, Mode(DEFAULT_LIMITS)), Findings(Rules(), 9), "doc", dtd)
    checker.start("DOC", [], nowhere)
    checker.start("head", [], nowhere)
    here = checker.position()
    assert (here.element, here.required(), here.may_end()) == ("head", "title", False)
    assert here.fits("mark") and not here.fits("#PCDATA")

    title = here.after_start("title")
    assert title.fits("#PCDATA") and not title.fits("mark")
    assert title.after_end().may_end()
    body = title.after_end().after_end()
    assert (body.element, body.expected(), body.required()) == ("doc", ["p", "list", "mark"], None)
    assert not body.after_start("p").fits("mark")
    assert checker.position().required() == "title"


@pytest.mark.parametrize("and_group", ["", ",(x?&y?)"], ids=["derivatives", "& automaton"])
@pytest.mark.parametrize(
    ("model", "children", "required"),
    [
        ("a?,b*,c", "", "c"),
        ("(a+,b)+,c", "", "a"),
        ("(a+,b)+,c", "a", "b"),
        ("(a+,b)+,c", "ab", "c"),
        ("(a,b)?", "", None),
        ("(a,b)?", "a", "b"),
        ("(a|b),c", "", None),
        ("(a|b?),c", "", "c"),
        ("((a,b)|c)", "a", "b"),
        ("(a&b),c", "a", None),
        ("(a&b?),c", "a", "c"),
        ("((a,b)&c)", "a", "b"),
        ("#PCDATA,a", "", "a"),
    ],
)
def test_what_is_contextually_required(model, children, required, and_group):
    dtd = load(f"<!ELEMENT doc ({model}{and_group})>", dialect="sgml")
    position = TablePosition(Tables(dtd.types, Mode(DEFAULT_LIMITS))).after_start("doc")
    for child in children:
        position = position.after_start(child).after_end()
    assert position.required() == required
