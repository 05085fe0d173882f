"""Latency of cmvalid-lsp with a warm DTD, as an editor sees it.

It types into a JATS article of 200 KB, and into one chapter of a DocBook book of 5 MB whose
chapters are entities, or are included by XInclude. Give a number to make fewer edits.
"""

import json
import random
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from bench.harness import CMVALID, SHARED, at_most

TAXPUB = SHARED / "corpus/taxpub"
ARTICLE_SIZE = 200_000
BOOK_SIZE = 5_000_000
CHAPTERS = 50
EDITS = 60
DOCBOOK = 'PUBLIC "-//OASIS//DTD DocBook XML V4.5//EN" "docbookx.dtd"'
SECTION = """<section id="s{chapter}-{number}">
  <title>Setting up &mdash; step {number}</title>
  <para>Run <command>configure</command> with <option>--prefix</option> before you edit
    <filename>/etc/example.conf</filename>. The daemon reads that file once, when it starts, so a
    change has no effect until it is restarted; <xref linkend="s{other}-0"/> tells how.</para>
  <itemizedlist>
    <listitem><para>It may be <literal>yes</literal> or <literal>no</literal>.</para></listitem>
    <listitem><para>A key is <emphasis>never</emphasis> wrong: it’s logged.</para></listitem>
  </itemizedlist>
  <programlisting language="sh">make &amp;&amp; make install</programlisting>
</section>
"""

Message = dict[str, Any]


class Trial(NamedTuple):
    """A file to type into, and the targets in milliseconds.

    `completions` maps a description to the text before the cursor, that after it, and a label that
    must be offered.
    """

    title: str
    path: Path
    text: str
    paragraph: str
    completions: dict[str, tuple[str, str, str]]
    diagnostics_target: int
    completion_target: int


class Editor:
    """Plain JSON, so that a client library's own time is not counted."""

    def __init__(self, path: Path, text: str) -> None:
        self._server = subprocess.Popen(
            [str(Path(CMVALID).with_name("cmvalid-lsp"))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self._document = {"uri": path.as_uri()}
        self._version = self._requests = 0
        self._unread: list[Message] = []
        snippets = {"completion": {"completionItem": {"snippetSupport": True}}}
        root = path.parent.as_uri()
        self._request("initialize", capabilities={"textDocument": snippets}, rootUri=root)
        item = {**self._document, "languageId": "xml", "version": 0, "text": text}
        self._send(method="textDocument/didOpen", params={"textDocument": item})

    def _send(self, **message: object) -> None:
        assert self._server.stdin
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self._server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self._server.stdin.flush()

    def _receive(self, wanted: Callable[[Message], bool]) -> Message:
        assert self._server.stdout
        while not (found := next(filter(wanted, self._unread), None)):
            length = int(self._server.stdout.readline().split(b":")[1])
            while self._server.stdout.readline().strip():
                pass
            self._unread.append(json.loads(self._server.stdout.read(length)))
        self._unread.remove(found)
        return found

    def _request(self, method: str, **params: object) -> Any:
        self._requests += 1
        self._send(id=self._requests, method=method, params=params or None)
        return self._receive(lambda message: message.get("id") == self._requests)["result"]

    def replace(self, line: int, column: int, length: int, text: str) -> None:
        self._version += 1
        start, end = ({"line": line, "character": at} for at in (column, column + length))
        params = {
            "textDocument": {**self._document, "version": self._version},
            "contentChanges": [{"range": {"start": start, "end": end}, "text": text}],
        }
        self._send(method="textDocument/didChange", params=params)

    def diagnostics(self) -> list[str]:
        found = self._receive(lambda it: it.get("params", {}).get("version") == self._version)
        return [each["code"] for each in found["params"]["diagnostics"]]

    def completions(self, line: int, column: int) -> list[str]:
        at = {"line": line, "character": column}
        reply = self._request("textDocument/completion", textDocument=self._document, position=at)
        return [item["label"] for item in reply["items"]]

    def close(self) -> None:
        self._request("shutdown")
        self._send(method="exit")
        self._server.wait()


def article() -> Trial:
    """A real article, with its last reference repeated up to the size."""
    text = (TAXPUB / "samples/phytokeys_26489_tp.xml").read_text("utf-8")
    text = '<!DOCTYPE article SYSTEM "tax-treatment-NS0-v1.dtd">\n' + text[text.index("<article") :]
    start, end = text.rindex("<ref "), text.rindex("</ref>") + len("</ref>")
    reference = re.sub(' id="[^"]*"', "", text[start:end])
    copies = (ARTICLE_SIZE - len(text.encode())) // len(reference.encode()) + 1
    text = text[:end] + reference * copies + text[end:]
    completions = {"an element": ("<", " ", "italic")}
    return Trial("article", TAXPUB / "article.xml", text, "<p>", completions, 50, 20)


def book(folder: Path, xinclude: bool) -> Trial:
    """Each chapter refers to IDs in another. The last but one is opened, and no other file."""
    folder.mkdir()
    sections = BOOK_SIZE // CHAPTERS // len(SECTION.format(chapter=0, number=0, other=0)) + 1
    for chapter in range(CHAPTERS):
        other = (chapter + 1) % CHAPTERS
        body = (SECTION.format(chapter=chapter, number=n, other=other) for n in range(sections))
        text = f"<chapter><title>Chapter {chapter}</title>\n{''.join(body)}</chapter>\n"
        doctype = f"<!DOCTYPE chapter {DOCBOOK}>\n" * xinclude
        (folder / f"c{chapter}.xml").write_text(doctype + text, "utf-8")
    include = '<xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="c{}.xml"/>\n'
    subset = "".join(f'<!ENTITY c{n} SYSTEM "c{n}.xml">\n' for n in range(CHAPTERS)) * (
        not xinclude
    )
    content = "".join((include if xinclude else "&c{};\n").format(n) for n in range(CHAPTERS))
    (folder / "book.xml").write_text(f"<!DOCTYPE book {DOCBOOK} [{subset}]><book>{content}</book>")
    path = folder / f"c{CHAPTERS - 2}.xml"
    completions = {
        "an element": ("<", " ", "emphasis"),
        "an entity": ("&m", " ", "mdash"),
        "an ID": ('<xref linkend="s1', '"/>', "s1-0"),
    }
    title = "book by XInclude" if xinclude else "book of entities"
    return Trial(title, path, path.read_text("utf-8"), "<para>", completions, 150, 30)


def paragraph_starts(trial: Trial) -> list[tuple[int, int]]:
    return [
        (number, len(line[: found.end()].encode("utf-16-le")) // 2)
        for number, line in enumerate(trial.text.split("\n"))
        for found in re.finditer(trial.paragraph, line)
    ]


def run(trial: Trial, count: int) -> None:
    editor = Editor(trial.path, trial.text)
    assert editor.diagnostics() == []
    edits = {
        "that keeps it valid": ("x", []),
        "that makes it invalid": ("<title/>", ["unexpected-element"]),
        "that leaves a tag half typed": ("<", ["malformed-xml"]),
    }
    times: dict[tuple[str, int], list[float]] = {}

    def note(what: str, target: int, start: float) -> None:
        times.setdefault((what, target), []).append(1000 * (time.perf_counter() - start))

    for line, column in random.Random(0).choices(paragraph_starts(trial), k=count):
        for what, (typed, codes) in edits.items():
            start = time.perf_counter()
            editor.replace(line, column, 0, typed)
            found = editor.diagnostics()
            note(f"an edit {what}", trial.diagnostics_target, start)
            assert found == codes, found
            editor.replace(line, column, len(typed), "")
            editor.diagnostics()
        # An editor asks as soon as a character is typed, while that edit is still being checked.
        for what, (before, after, label) in trial.completions.items():
            start = time.perf_counter()
            editor.replace(line, column, 0, before + after)
            labels = editor.completions(line, column + len(before))
            note(f"completing {what}", trial.completion_target, start)
            assert label in labels
            editor.diagnostics()
            editor.replace(line, column, len(before + after), "")
            editor.diagnostics()
    editor.close()
    for (what, target), each in times.items():
        basis = f"95th percentile {statistics.quantiles(each, n=20, method='inclusive')[-1]:.1f}"
        at_most(f"{trial.title}: {what}, median ms", statistics.median(each), target, basis)


def main(count: int = EDITS) -> None:
    run(article(), count)
    with TemporaryDirectory() as folder:
        run(book(Path(folder, "entities"), xinclude=False), count)
        run(book(Path(folder, "xinclude"), xinclude=True), count)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
