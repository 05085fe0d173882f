"""What stays warm, which no message shows."""

from cmvalid.engine.core import CoreEngine
from cmvalid_server.lsp.diagnostics.reports import report_for
from cmvalid_server.lsp.text.buffers import Buffer
from cmvalid_server.lsp.workspace.files import OpenFiles
from cmvalid_server.lsp.workspace.links import LinkIndex
from cmvalid_server.lsp.workspace.owners import Owners
from cmvalid_server.lsp.workspace.project import Project
from cmvalid_server.lsp.workspace.settings import Settings
from tests.server.lsp.editor import BOOK


def test_only_a_change_to_its_own_dtd_makes_a_document_read_it_again(tmp_path):
    opened = OpenFiles()
    project = Project(Settings(), CoreEngine.over, opened, LinkIndex(opened))
    owners = Owners(project)
    (tmp_path / "book.dtd").write_text(BOOK)
    head = '<!DOCTYPE book SYSTEM "book.dtd" [<!ENTITY one SYSTEM "one.xml">]><book><title/>&one;'

    def edit(name, text):
        path = tmp_path / name
        project.opened.put(Buffer(path.as_uri(), path.as_posix(), text))
        for buffer in project.opened.buffers.values():
            report_for(project, owners.place(buffer))
        subject = project.subject_of(project.opened.buffers[(tmp_path / "doc.xml").as_uri()])
        return subject.workspace, subject.dtd().types

    (tmp_path / "one.xml").write_text("<para/>")
    warm = edit("doc.xml", f"{head}</book>")
    assert edit("doc.xml", f"{head}<pa") == warm
    assert edit("doc.xml", f"{head}<para/></book>") == warm
    assert edit("one.xml", "<para/>") == warm
    assert edit("one.xml", "<para>more</para>") == warm
    assert edit("other.dtd", "<!ELEMENT a ANY>") == warm
    assert edit("other.dtd", "<!ELEMENT b ANY>") == warm
    assert edit("book.dtd", BOOK) == warm
    assert edit("book.dtd", f"{BOOK} ") != warm
