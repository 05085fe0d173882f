import os
import socket

import pytest

from tests.disk import validator
from tests.memory import words


def using(folder, system, **options):
    path = folder / "doc.xml"
    path.write_text(f'<!DOCTYPE d [<!ELEMENT d ANY><!ENTITY e SYSTEM "{system}">]><d>&e;</d>')
    return validator(**options)(path)


def test_only_regular_files_are_entities(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for system in ("pipe", ".", "/dev/zero", "a%00b"):
        assert using(tmp_path, system).status == "unchecked"


def test_root_confines_reads_and_links(tmp_path):
    root = tmp_path / "root"
    root.mkdir()
    for path in (tmp_path / "secret", tmp_path / "rooted", root / "fine"):
        path.write_text("text")
    (root / "link").symlink_to(tmp_path / "secret")
    (root / "up").symlink_to(tmp_path)
    assert using(root, "fine", root=str(root)).ok
    for system in ("../secret", "../rooted", "link", "up/secret", (tmp_path / "secret").as_uri()):
        assert using(root, system).ok
        assert "outside the folder" in words(using(root, system, root=str(root)).diagnostics[0])
    confined = validator(root=str(root))
    assert confined(root / "link").diagnostics[0].code == "unreadable-file"
    assert using(tmp_path, "root/fine", root=str(root)).ok  # The user named this document.


def test_nothing_is_fetched(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setblocking(False)
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/x"
        assert using(tmp_path, url).status == "unchecked"
        (tmp_path / "doc.xml").write_text(f'<!DOCTYPE d SYSTEM "{url}"><d/>')
        assert validator()(tmp_path / "doc.xml").status == "unchecked"
        with pytest.raises(BlockingIOError):
            listener.accept()


@pytest.mark.parametrize("variable", ["XML_CATALOG_FILES", "SGML_CATALOG_FILES"])
def test_catalogs_from_the_environment(tmp_path, monkeypatch, variable):
    folder = tmp_path / "é 100%25"
    folder.mkdir()
    (folder / "catalog").write_text('SYSTEM "urn:e" "an%20entity"')
    (folder / "an entity").write_text("text")
    assert not using(tmp_path, "urn:e").ok
    entry = (folder / "catalog").as_uri() if variable.startswith("XML") else str(folder / "catalog")
    monkeypatch.setenv(variable, entry)
    assert using(tmp_path, "urn:e").ok
