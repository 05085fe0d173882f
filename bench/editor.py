"""Latency of cmvalid-lsp on a 200 KB JATS article with a warm schema, as an editor sees it."""

import json
import random
import re
import statistics
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bench.harness import CMVALID, SHARED, at_most

TAXPUB = SHARED / "corpus/taxpub"
SIZE = 200_000
EDITS = 60

Message = dict[str, Any]


class Editor:
    """Plain JSON, so that a client library's own time is not counted."""

    def __init__(self, text: str) -> None:
        self._server = subprocess.Popen(
            [str(Path(CMVALID).with_name("cmvalid-lsp"))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self._document = {"uri": (TAXPUB / "article.xml").as_uri()}
        self._version = self._requests = 0
        self._unread: list[Message] = []
        snippets = {"completion": {"completionItem": {"snippetSupport": True}}}
        self._request("initialize", capabilities={"textDocument": snippets})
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


def article() -> str:
    """A real article, with its last reference repeated up to the size."""
    text = (TAXPUB / "samples/phytokeys_26489_tp.xml").read_text("utf-8")
    text = '<!DOCTYPE article SYSTEM "tax-treatment-NS0-v1.dtd">\n' + text[text.index("<article") :]
    start, end = text.rindex("<ref "), text.rindex("</ref>") + len("</ref>")
    reference = re.sub(' id="[^"]*"', "", text[start:end])
    copies = (SIZE - len(text.encode())) // len(reference.encode()) + 1
    return text[:end] + reference * copies + text[end:]


def paragraph_starts(text: str) -> list[tuple[int, int]]:
    return [
        (number, len(line[: found.end()].encode("utf-16-le")) // 2)
        for number, line in enumerate(text.split("\n"))
        for found in re.finditer("<p>", line)
    ]


def main() -> None:
    text = article()
    editor = Editor(text)
    assert editor.diagnostics() == []
    edits = {
        "that keeps it valid": ("x", []),
        "that makes it invalid": ("<title/>", ["unexpected-element"]),
        "that leaves a tag half typed": ("<", ["malformed-xml"]),
    }
    times: dict[tuple[str, int], list[float]] = {}

    def note(what: str, target: int, start: float) -> None:
        times.setdefault((what, target), []).append(1000 * (time.perf_counter() - start))

    for line, column in random.Random(0).choices(paragraph_starts(text), k=EDITS):
        for what, (typed, codes) in edits.items():
            start = time.perf_counter()
            editor.replace(line, column, 0, typed)
            found = editor.diagnostics()
            note(f"diagnostics after an edit {what}", 50, start)
            assert found == codes, found
            editor.replace(line, column, len(typed), "")
            editor.diagnostics()
        # An editor asks as soon as `<` is typed, while that edit is still being checked.
        start = time.perf_counter()
        editor.replace(line, column, 0, "< ")
        labels = editor.completions(line, column + 1)
        note("completion straight after an edit", 20, start)
        assert "italic" in labels
        editor.diagnostics()
        editor.replace(line, column, 2, "")
        editor.diagnostics()
    editor.close()
    for (what, target), each in times.items():
        basis = f"95th percentile {statistics.quantiles(each, n=20)[-1]:.1f}"
        at_most(f"{what}, median ms", statistics.median(each), target, basis)


if __name__ == "__main__":
    main()
