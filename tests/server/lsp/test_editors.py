"""The set-ups in the manual, run in the real editors."""

import json
import os
import re
import subprocess
from pathlib import Path

from tests.outside import PROJECT, installed, program
from tests.server.lsp.editor import BOOK, DOCTYPE

HERE = Path(__file__).parent


def set_up_in(language):
    docs = (PROJECT / "docs/editors.md").read_text()
    return re.search(rf"```{language}\n(.*?)```", docs, re.DOTALL)[1]


def seen_in(folder, *command):
    (folder / "book.dtd").write_text(BOOK)
    search = os.pathsep.join([str(Path(program("cmvalid-lsp")).parent), os.environ["PATH"]])
    homes = {f"XDG_{each}_HOME": str(folder) for each in ("CONFIG", "DATA", "CACHE", "STATE")}
    subprocess.run(
        command,
        cwd=folder,
        env={**os.environ, **homes, "HOME": str(folder), "PATH": search},
        stdin=subprocess.DEVNULL,
        timeout=300,
        check=True,
    )
    return json.loads((folder / "seen.json").read_text())


def test_emacs_with_eglot(tmp_path):
    installed("/usr/share/doc/elpa-eglot", "elpa-eglot")
    (tmp_path / "init.el").write_text(set_up_in("elisp"))
    (tmp_path / "doc.xml").write_text(
        f"{DOCTYPE}<book><title>😀</title>\n<praa>x</praa>\n</book>", "utf-8"
    )
    start = "--batch", "-f", "package-initialize", "-l", "init.el"
    assert seen_in(tmp_path, program("emacs"), *start, "-l", HERE / "emacs.el") == {
        "fixed": "<para>x</para>",
        "completions": ["para", "note", "index"],
        "html": "left alone",
    }


def test_neovim(tmp_path):
    (tmp_path / "init.lua").write_text(set_up_in("lua"))
    document = f"\ufeff{DOCTYPE}<book><title>😀</title><em/></book>\n"
    (tmp_path / "doc.xml").write_text(document, "utf-8", newline="\r\n")
    for name in ("topic.dita", "map.ditamap"):
        (tmp_path / name).write_text(f"{DOCTYPE}<book/>")
    start = "--headless", "-n", "-u", "init.lua"
    seen = seen_in(tmp_path, program("nvim"), *start, "-S", HERE / "neovim.lua")
    assert seen.get("fault") is None
    assert "A whole book." in seen.pop("hover")
    assert "(title,(em|index)" in "".join(seen.pop("fixed").split())
    assert seen == {
        "underlined": "<em/>",
        "completions": ["subtitle", "para", "note", "index"],
        "symbol": "book",
        "definition": "book",
    }
