import json
import os
import re
import subprocess
from pathlib import Path

from tests.outside import PROJECT, program
from tests.server.lsp.editor import BOOK, DOCTYPE


def test_a_session_with_the_set_up_in_the_docs(tmp_path):
    docs = (PROJECT / "docs/editors.md").read_text()
    (tmp_path / "init.lua").write_text(re.search(r"```lua\n(.*?)```", docs, re.DOTALL)[1])
    (tmp_path / "book.dtd").write_text(BOOK)
    document = f"\ufeff{DOCTYPE}<book><title>😀</title><em/></book>\n"
    (tmp_path / "doc.xml").write_text(document, "utf-8", newline="\r\n")
    search = os.pathsep.join([str(Path(program("cmvalid-lsp")).parent), os.environ["PATH"]])
    homes = {f"XDG_{each}_HOME": str(tmp_path) for each in ("CONFIG", "DATA", "CACHE", "STATE")}
    script = Path(__file__).with_name("neovim.lua")
    subprocess.run(
        [program("nvim"), "--headless", "-n", "-u", "init.lua", "-S", script],
        cwd=tmp_path,
        env={**os.environ, **homes, "PATH": search},
        stdin=subprocess.DEVNULL,
        timeout=120,
        check=True,
    )
    seen = json.loads((tmp_path / "seen.json").read_text())
    assert seen.get("fault") is None
    assert "A whole book." in seen.pop("hover")
    assert "(title,(em|index)" in "".join(seen.pop("fixed").split())
    assert seen == {
        "underlined": "<em/>",
        "completions": ["subtitle", "para", "note", "index"],
        "symbol": "book",
        "definition": "book",
    }
