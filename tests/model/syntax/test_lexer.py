import pytest
from lxml import etree

from cmvalid.model.syntax.dialects import XML, Syntax
from cmvalid.model.syntax.lexer import Token, tokenize
from cmvalid.model.syntax.names import NAME_CHARACTERS, NAME_START, is_name, is_nmtoken


def pieces(text, syntax=XML):
    return [(Token(token).name, text[start:end]) for token, start, end in tokenize(text, syntax)]


def test_every_kind_of_token():
    assert pieces("( #PCDATA|x:é-1?,\r\n\t1a*&#)+\xa0$") == [
        ("OPEN", "("),
        ("KEYWORD", "#PCDATA"),
        ("BAR", "|"),
        ("NAME", "x:é-1"),
        ("QUESTION", "?"),
        ("COMMA", ","),
        ("NMTOKEN", "1a"),
        ("STAR", "*"),
        ("AMPERSAND", "&"),
        ("ERROR", "#"),
        ("CLOSE", ")"),
        ("PLUS", "+"),
        ("ERROR", "\xa0"),
        ("ERROR", "$"),
    ]


def test_a_syntax_widens_names():
    wide = Syntax(sgml=True, extra_name_start="$", extra_name_characters="@")
    assert pieces("$a@$ @a", wide) == [("NAME", "$a@$"), ("NMTOKEN", "@a")]
    assert is_name("$a@", wide)
    assert not is_name("@a", wide)
    assert is_nmtoken("@a", wide)
    assert not is_nmtoken("a@")


@pytest.mark.parametrize("text", ["", " ", "a b", "a\n", "a\0", "\ud800"])
def test_what_is_no_name_token(text):
    assert not is_name(text)
    assert not is_nmtoken(text)


def libxml2_takes(name):
    try:
        etree.fromstring(f"<!DOCTYPE {name}[]><a/>".encode(errors="surrogatepass"))
    except etree.XMLSyntaxError:
        return False
    return True


def test_names_agree_with_libxml2_around_every_border():
    borders = {border for bounds in NAME_START + NAME_CHARACTERS for border in bounds}
    near = {border + offset for border in borders for offset in (-1, 0, 1)}
    for character in map(chr, {*range(0x21, 0x100), *near, *range(0x100, 0x110000, 997)}):
        assert is_name(f"{character}a") == libxml2_takes(f"{character}a"), hex(ord(character))
        inside = libxml2_takes(f"a{character}a")
        assert is_name(f"a{character}a") == is_nmtoken(character) == inside, hex(ord(character))
