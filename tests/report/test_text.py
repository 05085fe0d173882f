from cmvalid.base.diagnostics import Diagnostic, Fix, Related, Severity
from cmvalid.base.source import Source
from cmvalid.report.text import render


def finding(text, start, end, **more):
    span = Source("book.dtd", text).span(start, end)
    return Diagnostic("code", Severity.ERROR, more.pop("message", "message"), span, **more)


def test_two_places_on_one_line():
    text = "\n<!ELEMENT chapter (title, para?, para)>"
    other = Related(Source("book.dtd", text).span(34, 38), "or this one")
    found = finding(text, 27, 31, label="this one", related=(other,), fix=Fix("swap them"))
    assert render(found).split("\n") == [
        "error[code]: message",
        "  --> book.dtd:2:27",
        "   |",
        " 2 | <!ELEMENT chapter (title, para?, para)>",
        "   |                           ^^^^   ^^^^ or this one",
        "   |                           this one",
        "   = fix: swap them",
    ]


def test_carets_allow_for_tabs_and_wide_characters():
    *_, line, carets = render(finding("\t表e\u0301<x/>", 4, 6)).split("\n")
    assert (line, carets) == (" 1 |     表e\u0301<x/>", "   |        ^^")


def test_a_long_line_is_cut_round_the_place():
    *_, line, carets = render(finding("a" * 500 + "HERE" + "b" * 500, 500, 504)).split("\n")
    assert len(line) < 130
    assert line.index("HERE") == carets.index("^^^^")


def test_users_text_cannot_steer_the_terminal():
    found = finding("\x1b[2J\u202e<x/>", 5, 7, message="a\nerror[fake]: \x9b", help=("\r\udcff",))
    shown = render(found)
    assert shown.replace("\n", "").isprintable()
    assert "\nerror" not in shown
