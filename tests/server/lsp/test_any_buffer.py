"""No content makes a handler fail."""

import random

import pytest

from tests.server.lsp.editor import BOOK, CURSOR

pytestmark = pytest.mark.asyncio(loop_scope="session")

SAMPLES = {
    "doc.xml": """<?xml version="1.0" encoding="UTF-8"?>\r
<!DOCTYPE book SYSTEM "book.dtd" [<!ENTITY e "<em>x</em>"><!ELEMENT x (em?, em)><!-- c -->]>
<book><title>😀 &amp;</title><?pi ?><note id='a' kind="tip"><para>&e;<![CDATA[<]]>
<image src="x"/></para></note></book>""",
    "book.dtd": f"""<!ENTITY % n "q"><!ENTITY % m SYSTEM "part.mod">%m;<!NOTATION png SYSTEM "p">
<![INCLUDE[<!ELEMENT %n; ((em, note) | (em, para))>]]>{BOOK}""",
    "part.mod": "<!-- Ä --><!ELEMENT (r|s) - O (em & %n;) +(note) -- c --><!ATTLIST r t (u|v) u>",
    "catalog": 'PUBLIC "-//B//EN" "book.dtd" -- c --',
}
PIECES = [*"<>/&;%\"'=[]()|-?! \r\n\0\x0c\ufeff\ud800😀", "<!--", "]]>", "</", "<!DOCTYPE ", "%m;"]


def mutated(text, rng):
    for _ in range(rng.randrange(4)):
        at = rng.randrange(len(text) + 1)
        piece = rng.choice([*PIECES, "", text[rng.randrange(len(text) + 1) :][:20]])
        text = text[:at] + piece + text[at + rng.randrange(4) :]
    return text[: rng.randrange(len(text) + 1)] if rng.random() < 0.4 else text


async def every_handler(editor, name, marked):
    """A handler that fails raises here. A check that fails gives a diagnostic without a code."""
    await editor.complete(name, marked)
    await editor.hover(name, marked)
    await editor.definition(name, marked)
    await editor.fixes(name, marked)
    await editor.references(name, marked)
    await editor.rename(name, marked, "new")
    await editor.linked(name, marked)
    for symbol in await editor.symbols(name, marked):
        whole, own = symbol.range, symbol.selection_range
        assert symbol.name
        assert whole.start <= own.start <= own.end <= whole.end
    for each in editor.texts:
        found = await editor.diagnostics(each)
        assert all(diagnostic.code for diagnostic in found), (editor.texts, found)


@pytest.mark.parametrize("seed", range(2))
async def test_truncated_and_mutated_buffers(editor, seed):
    rng = random.Random(seed)
    for name, text in SAMPLES.items():
        editor.type(name, text)
    for _ in range(40):
        name = rng.choice([*SAMPLES, "doc.xml", "doc.xml"])
        text = mutated(SAMPLES[name], rng)
        at = rng.randrange(len(text) + 1)
        await every_handler(editor, name, text[:at] + CURSOR + text[at:])
        if rng.random() < 0.7:
            editor.type(name, SAMPLES[name])


@pytest.mark.parametrize(
    "piece", ["<para>", "</para>", "<", "<?", "<!--", '<a b="', "&", "<!ENTITY a '", " ", "--", "("]
)
async def test_long_runs(editor, piece):
    for name, head in (("doc.xml", '<!DOCTYPE book SYSTEM "book.dtd">'), ("x.dtd", "<!ELEMENT a ")):
        text = head + piece * 5000 + "a¦"
        await editor.complete(name, text)
        await editor.hover(name, text)
        await editor.symbols(name, text)
        await editor.fixes(name, text)
        await editor.rename(name, text, "new")
        assert all(found.code for found in await editor.diagnostics(name))
