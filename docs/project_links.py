"""An MkDocs hook: files of the project that a page links to, as `../path`, join the site."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

_LINK = re.compile(r"\]\(\.\./([^)#]+)\)")


def on_files(files: Files, config: MkDocsConfig) -> None:
    project = Path(config.docs_dir).parent
    pages = files.documentation_pages()
    for path in {path for page in pages for path in _LINK.findall(page.content_string)}:
        files.append(File.generated(config, _in_site(path), abs_src_path=str(project / path)))


def on_page_markdown(markdown: str, **_: object) -> str:
    return _LINK.sub(lambda link: f"]({_in_site(link[1])})", markdown)


def _in_site(path: str) -> str:
    """The suffix makes a browser show the file."""
    return f"project/{path}.txt"
