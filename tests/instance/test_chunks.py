"""Where a chunk ends makes no difference, to libxml2, to the scanner or to the walk."""

import random

import pytest

from cmvalid.base.limits import DEFAULT_LIMITS
from cmvalid.instance import document, scanner
from tests.memory import in_chunks_of, validate

DTD = """<!ELEMENT d (#PCDATA|e|k)*><!ELEMENT e ANY><!ELEMENT k (e)>
<!ATTLIST e a CDATA #IMPLIED id ID #IMPLIED><!ENTITY n "name"><!ENTITY m "<e/>">"""
VALID = [
    "]]&gt; ]] ] >",
    '<e a=\'>"/>\' id="é"/>',
    "<e\r\n>\r\n</e\r\n>",
    "<!-- - <e> -->",
    "<?p <? > ? ?>",
    "<![CDATA[ ]] ]]]>",
    "&n;&m;&#233;&#x1D11E;&amp;",
    "é€𝄞",
    "<k> <!----> <e/> </k>",
]
FAULTY = [
    "]]>",
    "]]]>",
    "é]]>",
    "<![CDATA[]]>]]>",
    "<!-- -- -->",
    "<!-- --->",
    "<?xml v?>",
    "<e a='<'/>",
    "<e a='1'a='2'/>",
    "<e></k>",
    "&no;",
    "&n",
    "&#1;",
    "\x01",
    "\ufffe",
    "\udce9",
    "<k>𝄞é<e/></k>",
    "<k><![CDATA[]]><e/></k>",
    "<e id='1'/>",
]


@pytest.mark.parametrize("construct", VALID + FAULTY, ids=ascii)
def test_every_construct_at_every_split(construct):
    """libxml2 reads ahead in text only once it holds a few hundred bytes, hence the padding."""
    before, typed = b"<d>" + b"x" * 1200, construct.encode(errors="surrogateescape")
    text = before + typed + b" " * 700 + b"</d>"
    whole = validate(text, dtd=DTD)
    assert whole.ok == (construct in VALID)
    for split in range(len(before) - 1, len(before + typed) + 2):
        for size in (split, split // 2):
            with in_chunks_of(size):
                assert validate(text, dtd=DTD) == whole, size


def test_a_cdata_end_across_the_real_chunk_size():
    for shift in range(4):
        text = "<d>" + "x" * (document.CHUNK_SIZE - 3 - shift) + "]]></d>"
        report = validate(text, dtd=DTD, stream=True)
        assert [found.code for found in report.diagnostics] == ["malformed-xml"]


def test_both_modes_of_the_scanner_find_the_pieces_that_were_joined():
    markup = ["<a>", "</a>", "<b c='>' d=\"'\"/>", "<!--<a>-->", "<?p >?>", "<![CDATA[<&]]>", "&e;"]
    markup += ["<!DOCTYPE a SYSTEM '>' [<!ENTITY e \"]><a>\"><!--'--><?p ]>'?>]>"]
    chance = random.Random(1)
    for _ in range(200):
        pieces = chance.choices(markup, k=150)
        text, size = "é ".join(pieces), chance.randint(1, 700)
        data = text.encode()
        chunks = (data[at : at + size] for at in range(0, len(data), size))
        strict = [token[0].decode() for token in scanner.Window(b"", chunks, 0, DEFAULT_LIMITS)]
        assert "".join(strict) == text
        assert [token for token in strict if token[0] in "<&"] == pieces
        assert [token[0] for token in scanner.tolerant_tokens(text)] == pieces
